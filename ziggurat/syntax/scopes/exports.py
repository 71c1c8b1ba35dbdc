"""Which binders a form passes on to the scopes around it.

A scan enters only the fields that may hold such binders, so a language pays nothing for the parts
that bind no names.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property
from typing import Any

from ziggurat.delegation.graphs import reachable
from ziggurat.syntax.environment import Vocabulary, syntax_fields
from ziggurat.syntax.fields import Field
from ziggurat.syntax.leaves import Reference
from ziggurat.syntax.names import LIBRARIES
from ziggurat.syntax.nodes import Invalid, Syntax
from ziggurat.syntax.scopes.layers import Entry, ScopeRules

Namespaces = frozenset[object]
Form = type[Syntax]


class Exports:
    """For each class of a language, the kinds of name that its objects may bind outside them."""

    def __init__(self, vocabulary: Vocabulary) -> None:
        self._vocabulary = vocabulary
        self._bodies: dict[object, list[ScopeRules]] = defaultdict(list)
        self._gathered: dict[object, set[object]] = defaultdict(set)
        """For each family, the kinds that some scope asks for from any depth."""
        for form in vocabulary.forms:
            for field in syntax_fields(form):
                if field.scope and field.scope.is_body:
                    self._bodies[field.kind.family].append(field.scope)
                elif field.scope and not field.scope.exports:
                    self._gathered[field.kind.family].update(k.scope() for k in field.scope.kinds)
        self._by_category: dict[Form, Namespaces] = {}
        self._by_form: dict[Form, dict[Field, Namespaces]] = {}

    @classmethod
    def of(cls, vocabulary: Vocabulary) -> Exports:
        if cls not in vocabulary.derived:
            vocabulary.derived[cls] = cls(vocabulary)
        known: Exports = vocabulary.derived[cls]
        return known

    def of_category(self, category: Form) -> Namespaces:
        if category not in self._by_category:
            self._solve(category)
        return self._by_category[category]

    def of_form(self, form: Form) -> dict[Field, Namespaces]:
        """The fields whose binders leave the form, each with their kinds."""
        if form not in self._by_form:
            for field in syntax_fields(form):
                self.of_category(field.kind)
            passed = ((field, self._passed(form, field)) for field in syntax_fields(form))
            # An import needs the name that it goes under, so it comes last.
            ordered = sorted(passed, key=lambda pair: pair[0].imports is not None)
            self._by_form[form] = {field: kinds for field, kinds in ordered if kinds}
        return self._by_form[form]

    def defines(self, form: Form) -> bool:
        """Whether a form binds names of its own, and does not only pass on those of operands."""
        gathered = set().union(*self._gathered.values())
        passing = self.of_form(form).items()
        return any(field.binder or field.spliced or kinds - gathered for field, kinds in passing)

    def bound_in(self, field: Field) -> Namespaces:
        """The kinds of name that the scope of a field may get."""
        return frozenset(filter(field.scope.collects, self.of_category(field.kind)))

    def binders(self, node: Syntax, category: type[Syntax]) -> Iterator[Entry]:
        """The binders that leave a node that is already parsed."""
        pending = [(node, self.of_category(category))]
        while pending:
            node, kinds = pending.pop()
            if "_imported" in vars(node):
                yield from (entry for entry in vars(node)["_imported"] if entry.scope() in kinds)
            elif isinstance(node, Reference):
                yield from (*node._qualifiers, node)[:1] if node.scope() in kinds else ()
            elif isinstance(node, Invalid) or not kinds:
                continue
            elif node.category is not None:
                pending.append((node.delegate, kinds))  # only a macro's expansion shows its binders
            else:
                pending += [(part, kinds & passed) for part, passed in self._parts(node)][::-1]

    def _parts(self, node: Syntax) -> Iterator[tuple[Syntax, Namespaces]]:
        """The operands whose binders leave a node. One alternative speaks for them all."""
        has_alternative = False
        for field, passed in self.of_form(type(node)).items():
            for part in field.items(getattr(node, field.name)):
                is_repeat = field.alternative and has_alternative
                has_alternative |= field.alternative
                may_bind = field.binder or "_imported" in vars(part) or not is_reference(part)
                if may_bind and not is_repeat:
                    yield part, passed

    @cached_property
    def _every_kind(self) -> Namespaces:
        """What an import may bring: any name that the language can refer to."""
        forms = self._vocabulary.forms
        fields = [field for form in forms for field in syntax_fields(form)]
        classes: set[Any] = {*forms, *(field.kind for field in fields)}
        names = (kind.scope() for kind in classes if issubclass(kind, Reference))
        return frozenset([*names, *(form.namespace for form in forms), LIBRARIES])

    def _forms_in(self, category: Form) -> list[Form]:
        forms = [form for form in self._vocabulary.forms if issubclass(form, category)]
        return [category, *forms] if category.is_record() or category.is_atom else forms

    def _solve(self, root: Form) -> None:
        """Find the least answer for a category and for all that it mentions, which may be it."""
        members: dict[Form, list[Form]] = {}

        def mentioned(category: Any) -> list[Any]:
            members[category] = self._forms_in(category)
            kinds = (field.kind for form in members[category] for field in syntax_fields(form))
            return [kind for kind in kinds if kind not in self._by_category]

        starts: list[Any] = [root]
        categories = list(reachable(starts, mentioned))
        self._by_category.update(dict.fromkeys(categories, frozenset()))
        changed = True
        while changed:
            changed = False
            for category in categories:
                found = frozenset().union(*map(self._of_member, members[category]))
                changed |= found != self._by_category[category]
                self._by_category[category] = found

    def _of_member(self, form: Form) -> Namespaces:
        if issubclass(form, Reference):
            return frozenset([form.scope()] if form.binds else ())
        return frozenset().union(*(self._passed(form, field) for field in syntax_fields(form)))

    def _passed(self, form: Form, field: Field) -> Namespaces:
        kinds = {field.kind.scope()} if field.binder else self._by_category[field.kind]
        if field.imports is not None:
            kinds = self._every_kind
        if field.scope is not None:
            return frozenset(kind for kind in kinds if not field.scope.keeps(kind))
        if field.name in form.shape().seen:
            return frozenset()
        if field.binder or field.spliced or field.imports:
            return frozenset(kinds)
        # A definition belongs to a body only as one of its items, and not from deep inside one.
        bodies, gathered = self._bodies[field.kind.family], self._gathered[field.kind.family]
        return frozenset(
            kind for kind in kinds if kind in gathered or not any(b.collects(kind) for b in bodies)
        )


def is_reference(node: Syntax) -> bool:
    """Whether a node that stands in no `Binder` field is a name that refers to a binder."""
    return isinstance(node, Reference) and not node.binds

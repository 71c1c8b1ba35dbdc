"""Which binders a form passes on to the scopes around it.

A scan enters only the fields that may hold such binders, so a language pays nothing for the parts
that bind no names.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

from ziggurat.delegation.graphs import reachable
from ziggurat.syntax.environment import Vocabulary
from ziggurat.syntax.fields import Field
from ziggurat.syntax.leaves import Reference
from ziggurat.syntax.nodes import Invalid, Syntax
from ziggurat.syntax.scopes.layers import ScopeRules

Namespaces = frozenset[object]
Form = type[Syntax]


class Exports:
    """For each class of a language, the kinds of name that its objects may bind outside them."""

    def __init__(self, vocabulary: Vocabulary) -> None:
        self._vocabulary = vocabulary
        self._bodies: dict[object, list[ScopeRules]] = defaultdict(list)
        for form in vocabulary.forms:
            for field in _syntax_fields(form):
                if field.scope and field.scope.is_body:
                    self._bodies[field.kind.family].append(field.scope)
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
            for field in _syntax_fields(form):
                self.of_category(field.kind)
            passed = ((field, self._passed(form, field)) for field in _syntax_fields(form))
            self._by_form[form] = {field: kinds for field, kinds in passed if kinds}
        return self._by_form[form]

    def binders(self, node: Syntax, category: type[Syntax]) -> Iterator[Reference]:
        """The binders that leave a node that is already parsed."""
        pending = [(node, self.of_category(category))]
        while pending:
            node, kinds = pending.pop()
            if isinstance(node, Reference):
                yield from [node] if node.scope() in kinds else ()
            elif isinstance(node, Invalid) or not kinds:
                continue
            elif node.category is not None:
                pending.append((node.delegate, kinds))  # only a macro's expansion shows its binders
            else:
                for field, passed in reversed(self.of_form(type(node)).items()):
                    parts = field.items(getattr(node, field.name))
                    parts = [part for part in parts if field.binder or not is_reference(part)]
                    pending += [(part, kinds & passed) for part in reversed(parts)]

    def _forms_in(self, category: Form) -> list[Form]:
        forms = [form for form in self._vocabulary.forms if issubclass(form, category)]
        return [category, *forms] if category.is_record() or category.is_atom else forms

    def _solve(self, root: Form) -> None:
        """Find the least answer for a category and for all that it mentions, which may be it."""
        members: dict[Form, list[Form]] = {}

        def mentioned(category: Any) -> list[Any]:
            members[category] = self._forms_in(category)
            kinds = (field.kind for form in members[category] for field in _syntax_fields(form))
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
        return frozenset().union(*(self._passed(form, field) for field in _syntax_fields(form)))

    def _passed(self, form: Form, field: Field) -> Namespaces:
        kinds = {field.kind.scope()} if field.binder else self._by_category[field.kind]
        if field.scope is not None:
            return frozenset(kind for kind in kinds if not field.scope.keeps(kind))
        if field.name in form.shape().seen:
            return frozenset()
        if field.binder or field.spliced:
            return frozenset(kinds)
        # A definition belongs to a body only as one of its items, and not from deep inside one.
        bodies = self._bodies.get(field.kind.family, ())
        return frozenset(k for k in kinds if not any(body.collects(k) for body in bodies))


def is_reference(node: Syntax) -> bool:
    """Whether a node that stands in no `Binder` field is a name that refers to a binder."""
    return isinstance(node, Reference) and not node.binds


def _syntax_fields(form: Form) -> list[Field]:
    if form.is_atom or form.category is not None:
        return []
    try:
        return form.shape().syntax_fields
    except (TypeError, NameError):
        return []  # a wrong annotation is reported where its form is used

"""Well-formed uses of forms, made from their declared fields."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from copy import deepcopy
from dataclasses import dataclass, field
from typing import Any, NamedTuple, TypeVar

from ziggurat.audit.catalogue import Catalogue, Form, Layout, Tree
from ziggurat.syntax.fields import Field
from ziggurat.syntax.leaves import Reference
from ziggurat.syntax.patterns.matching import Items, Pattern, Variable

Item = TypeVar("Item")
Choose = Callable[[int], int]
"""Gives a number below its argument. Zero leads to the simplest program."""
Bound = list[tuple[object, str]]

_DEEPEST = 12
_LENGTHS = (1, 0, 1, 2, 2, 3)


class UngeneratableError(Exception):
    """The declarations give no way to write what is needed here."""


class Scope(NamedTuple):
    """The names in sight. The lists may still grow, as while a `letrec`'s clauses are made."""

    bound: tuple[Bound, ...] = ()
    kinds: frozenset[object] = frozenset()


@dataclass
class _Use:
    """A form that is being written."""

    form: Form
    layout: Layout
    scope: Scope
    size: int
    depth: int
    exports: Bound
    goal: Sequence[Form] = ()
    """The forms that must lie inside it, each within the one before."""
    carrier: Field | None = None
    """The field in which they lie."""
    bound: dict[str, Bound] = field(default_factory=dict)


class Generator:
    """Writes trees by one source of choices. `names` are spellings to use besides the usual few."""

    def __init__(
        self,
        catalogue: Catalogue,
        choose: Choose,
        names: Sequence[str] = (),
        rarity: int = 6,
        endless: Sequence[Tree] = (),
    ) -> None:
        self._endless = endless
        """Statements that never halt, which chance alone would seldom write."""
        self._rarity = rarity
        """How much rarer a bound name is than a free one, where either may stand."""
        self.catalogue = catalogue
        self.choose = choose
        self._names = names
        self._references: list[tuple[list[Tree], int, Any, Scope]] = []
        self.used: list[str] = []
        """The free names written so far."""
        self.block: list[Tree] | None = None
        """The sequence whose last statement is the subject, if that is not at the top level."""
        self.scope = Scope()

    def pick(self, options: Sequence[Item]) -> Item:
        if not options:
            raise UngeneratableError
        return options[self.choose(len(options)) if len(options) > 1 else 0]

    def subject(self, form: Form) -> Tree:
        """A top-level form that is or holds a use of `form`, inside binders for its names."""
        catalogue, goal = self.catalogue, [form]
        operands = [atom for f in catalogue.fields(form) for atom in catalogue.atoms_of(f.kind)]
        possible = [atom.scope() for atom in operands if issubclass(atom, Reference)]
        for kind in dict.fromkeys(possible):
            needed = kind in catalogue.needs(form) and not catalogue.predefined(kind)
            binders = [other for other in catalogue.forms if self._scoping(other, kind, goal[0])]
            times = self.pick((1, 2, 0, 1) if kind in catalogue.needs(form) else (0, 0, 1))
            for _ in range(max(times, needed) if binders else 0):
                goal.insert(0, self.pick(binders))
        # A top level that parses by itself declares no fields, so the form is tried there as it is.
        top = catalogue.top if self._may_hold(catalogue.top, goal[0]) else goal[0]
        return self._finished(self._part(top, Scope(), 2, 0, [], goal))

    def statement(self, form: Form | None = None, scope: Scope | None = None) -> Tree:
        """A use of a top-level form; by default, of any."""
        scope = scope or Scope()
        if form is None:
            return self._finished(self._part(self.catalogue.top, scope, 1, 0, []))
        return self._finished(self._use(form, scope, 0, 0, []))

    def token(self, kind: Any) -> str:
        tokens = self.catalogue.tokens(kind)
        groups = [tokens.small, tokens.edges, tokens.small] if tokens.small else []
        groups += [group for group in (tokens.names, tokens.others) if group]
        group = self.pick([group for group in groups if group])
        if group is tokens.names:
            group = self._spellings(kind)
            self.used.append(name := self.pick(group))
            return name
        return self.pick(group)

    def _spellings(self, kind: Any) -> list[str]:
        """Names are few, so that operands are often aliased."""
        theirs = [name for name in self._names if self.catalogue.accepts(kind, name)]
        return theirs if theirs and self.choose(4) == 3 else self.catalogue.tokens(kind).names[:3]

    def _scoping(self, form: Form, kind: object, inner: Form) -> list[Field]:
        """The fields of a form that see names of a kind and may hold another form."""
        fields = self._carriers(form, inner)
        return [f for f in fields if f.sees and kind in self.catalogue.binds(form, f.sees)]

    def _carriers(self, form: Form, inner: Form) -> list[Field]:
        fields = [field for field in self.catalogue.fields(form) if not field.binder]
        return [field for field in fields if self._may_hold(field.kind, inner)]

    def _may_hold(self, category: Form, form: Form) -> bool:
        return any(issubclass(form, kind) for kind in self.catalogue.within(category))

    def _finished(self, tree: Tree) -> Tree:
        """Choose what each reference refers to, now that all the binders are written."""
        whole = self._listed([tree])
        for items, index, kind, scope in self._references:
            bound = [name for names in scope.bound for of, name in names if of == kind.scope()]
            predefined = self.catalogue.predefined(kind.scope())
            if bound and (not predefined or self.choose(6) < 5):
                unused = [name for name in (*bound, *predefined[:1]) if name not in items]
                items[index] = self.pick(unused * 3 + bound)
            else:
                # The first of the predefined names is taken to be the most useful.
                usual = predefined[:1] * 3 + predefined
                items[index] = self.pick(usual[-60:] or self.catalogue.tokens(kind).names)
        self._references.clear()
        return whole[0]

    def _listed(self, items: list[Any]) -> list[Tree]:
        for index, item in enumerate(items):
            if isinstance(item, tuple):
                kind, scope = item
                self._references.append((items, index, kind, scope))
        return items

    def _part(
        self,
        category: Any,
        scope: Scope,
        size: int,
        depth: int,
        exports: Bound,
        goal: Sequence[Form] = (),
    ) -> Any:
        """A tree of a category, or the kind and scope of a reference that is yet to be chosen."""
        catalogue = self.catalogue
        if depth > _DEEPEST:
            raise UngeneratableError
        forms = catalogue.forms_of(category)
        if goal and issubclass(goal[0], category):
            use = self._use(goal[0], scope, size, depth, exports, goal[1:])
            return use if goal[1:] or not depth else self._in_block(use, goal[0], scope)
        if goal:
            near = [
                f for f in forms if any(issubclass(goal[0], x.kind) for x in catalogue.fields(f))
            ]
            form = self.pick(near or [f for f in forms if self._carriers(f, goal[0])])
            return self._use(form, scope, size, depth, exports, goal)
        if depth and self._endless and category is catalogue.top and self.choose(10) == 9:
            return deepcopy(self.pick(self._endless))
        forms = [f for f in forms if all(self._in_sight(k, scope) for k in catalogue.needs(f))]
        atoms = catalogue.atoms_of(category)
        atoms = [
            a for a in atoms if not issubclass(a, Reference) or self._in_sight(a.scope(), scope)
        ]
        if atoms and (not forms or size <= 0 or self.choose(3) < 2):
            return self._atom(atoms, scope)
        if size <= 0 or self.choose(3) < 2:
            forms = [form for form in forms if catalogue.is_leaf(form)] or forms
        return self._use(self.pick(forms), scope, size - 1, depth, exports)

    def _in_block(self, use: Tree, form: Form, scope: Scope) -> Tree:
        """Put a statement in a sequence, so that others can be added in its scope."""
        top = self.catalogue.top
        for sequence in self.catalogue.forms_of(top) if issubclass(form, top) else ():
            fields = sequence.fields()
            if len(fields) == 1 and fields[0].rest and fields[0].kind is top and sequence.keyword:
                self.block, self.scope = [sequence.keyword, use], scope
                return self.block
        return use

    def _in_sight(self, kind: object, scope: Scope) -> bool:
        catalogue = self.catalogue
        return bool(
            kind in scope.kinds or catalogue.predefined(kind) or not catalogue.is_bindable(kind)
        )

    def _atom(self, atoms: list[Any], scope: Scope) -> Any:
        free = [atom for atom in atoms if not issubclass(atom, Reference)]
        has_names = any(self.catalogue.tokens(atom).names for atom in free)
        atom = self.pick(free * self._rarity + atoms if has_names else atoms)
        if samples := self.catalogue.samples(atom):
            return self.pick(samples)
        return (atom, scope) if issubclass(atom, Reference) else self.token(atom)

    def _use(
        self,
        form: Form,
        scope: Scope,
        size: int,
        depth: int,
        exports: Bound,
        goal: Sequence[Form] = (),
    ) -> Tree:
        if not goal and (samples := self.catalogue.samples(form)):
            return self.pick(samples)
        layouts, carrier = self.catalogue.layouts(form), None
        if goal:
            carriers = self._carriers(form, goal[0])
            carriers = [field for field in carriers if field.sees] or carriers
            direct = [field for field in carriers if issubclass(goal[0], field.kind)]
            carrier = self.pick(direct * 2 + carriers)
            layouts = [one for one in layouts if any(f is carrier for f in one.fields.values())]
            size = min(size, 1)
        use = _Use(form, self.pick(layouts), scope, size, depth + 1, exports, goal, carrier)
        items = self._written(use.layout.pattern, use)
        if form.keyword is not None:
            items[0] = form.keyword
        return items

    def _written(self, pattern: Pattern, use: _Use) -> Any:
        if isinstance(pattern, Variable):
            if pattern.name is not None:
                return self._field(use.layout.fields[pattern.name], use)
            if pattern.category is None:
                return "0"
            return self._part(pattern.category, use.scope, use.size, use.depth, [])
        if not isinstance(pattern, Items):
            return str(pattern)
        repeated = []
        if pattern.repeated is not None:
            fields = [use.layout.fields[v.name] for v, _ in pattern.repeated.variables()]
            needed = any(field is use.carrier for field in fields)
            needed |= (
                bool(use.goal) and use.carrier is not None and fields[0].name in use.carrier.sees
            )
            length = self.pick(_LENGTHS if use.size > 0 else _LENGTHS[:4])
            repeated = [pattern.repeated] * max(length, needed)
        parts = (*pattern.before, *repeated, *pattern.after)
        return self._listed([self._written(part, use) for part in parts])

    def _field(self, field: Field, use: _Use) -> Any:
        if not field.holds_syntax:
            return self.token(field.kind)
        seen = any(field.name in other.sees for other in use.layout.fields.values())
        exports = use.bound.setdefault(field.name, []) if seen else use.exports
        if field.binder:
            spellings = [*self._spellings(field.kind), *self.catalogue.tokens(field.kind).names]
            kind = field.kind.scope()
            name = self.pick([name for name in spellings if (kind, name) not in exports])
            exports.append((kind, name))
            return name
        scope = use.scope
        if field.sees:
            names = tuple(use.bound.setdefault(name, []) for name in field.sees)
            kinds = scope.kinds | self.catalogue.binds(use.form, field.sees)
            scope = Scope(scope.bound + names, kinds)
        goal: Sequence[Form] = ()
        if field is use.carrier:
            goal, use.carrier = use.goal, None
        return self._part(field.kind, scope, use.size, use.depth, exports, goal)

"""Let-polymorphism, and the order in which the definitions of a body are typed.

A rewrite may ask for types, so expansions cannot be searched beforehand for the names that they
use. Instead a definition is typed when it is first needed, and those that turn out to need one
another are generalised together (Gabow's method, run on the inference itself).
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence

from languages.expr.types.blame import Need
from languages.expr.types.inference import (
    Inference,
    holds_no_new_cell,
    is_value,
    marked_fields,
    may_be_integer,
)
from languages.expr.types.terms import parameters_in
from ziggurat import Binding, Invalid, Reference, SourceError, Syntax, error, lower, note, walk
from ziggurat.logic import Term
from ziggurat.logic.polymorphism import ClashError, Group, TypeScheme, TypeVariable, known


class Defined:
    """One pattern with its value, in a body or a `let`."""

    def __init__(self, form: Syntax, pattern: Syntax, value: Syntax, scope: Definitions) -> None:
        self.form = form
        self.pattern = pattern
        self.value = value
        self.scope = scope
        self.binders = binders_of(pattern)
        self.is_top_level = scope.level == 0
        self.companions = [self]
        """Those that are started with it, whether or not they need one another."""
        self.type: Term = None
        self.position: int | None = None
        """Its place among those that are being typed, once it has been started."""
        self.group: Group | None = None
        self.members: Sequence[Defined] = ()
        """Those that it was generalised with, itself among them."""


class Definitions:
    """Definitions that may use one another."""

    def __init__(self, inference: Inference) -> None:
        self.inference = inference
        self.level = inference.solver.level
        self._started: list[Defined] = []
        self._boundaries: list[int] = []

    def add(self, form: Syntax, pattern: Syntax, value: Syntax) -> Defined:
        defined = self.inference.defined[pattern] = Defined(form, pattern, value, self)
        for binder in defined.binders:
            self.inference.definitions[binder.binding] = defined
        return defined

    def require(self, defined: Defined) -> None:
        """See that a definition's names have types: their schemes, unless it is being typed now."""
        if defined.members:
            return
        if defined.position is not None:
            while self._boundaries[-1] > defined.position:
                self._boundaries.pop()
            return
        inference, solver = self.inference, self.inference.solver
        level, named = solver.level, inference.named_variables
        position = len(self._started)
        self._started += defined.companions
        self._boundaries.append(position)
        solver.level = self.level
        if self.level == 0:
            require_distinct(binder for each in defined.companions for binder in each.binders)
        group = Group(solver, inference.report_late)
        if self.level == 0:
            inference.named_variables = {}
        try:
            solver.level += 1
            for each in defined.companions:
                each.position, each.type = position, solver.fresh()
                inference.match(each.pattern, Need(each.type, each.form), each.value)
            for each in defined.companions:
                inference.take(each.value, Need(each.type, each.form))
            if self._boundaries[-1] == position:
                members = self._started[self._boundaries.pop() :]
                del self._started[position:]
                self._close(group, members)
        finally:
            solver.level, inference.named_variables = level, named

    def _close(self, group: Group, members: list[Defined]) -> None:
        for member in members:
            member.members, member.group = members, group
        types = [member.type for member in members]
        if not all(holds_no_new_cell(member.value) for member in members):
            self._default_integers(members)
            group.restrict(types)
            return
        # Each use that makes its own choices gets its own value: not after a pattern or an effect.
        if not all(isinstance(m.pattern.core, Reference) and is_value(m.value) for m in members):
            self._default_integers(members)
            group.restrict(types, only_undecided=True)
        group.generalise(types, parameters_in(types), may_be_integer)
        schemes, hidden = self.inference.schemes, group.reified
        for binder in (binder for member in members for binder in member.binders):
            if binder.binding in schemes:
                body = schemes[binder.binding].body
                schemes[binder.binding] = TypeScheme(body, group.constraints, hidden)

    def _default_integers(self, members: list[Defined]) -> None:
        """A variable that holds an integer is an integer, whatever some use converts it to."""
        schemes = self.inference.schemes
        for binder in (binder for member in members for binder in member.binders):
            term = known(schemes[binder.binding].body) if binder.binding in schemes else None
            if type(term) is not TypeVariable or term.level <= self.level:
                continue
            if may_be_integer(term) and all(each.is_met for each in term.waiting or ()):
                try:
                    self.inference.solver.choose_default(term)
                except ClashError as clash:
                    self.inference.report_late(clash, binder)


def scheme_of(binding: Binding, inference: Inference) -> TypeScheme:
    """The type of a program's own variable. One whose binder is not yet typed gets a variable."""
    if (defined := inference.definitions.get(binding)) is not None:
        defined.scope.require(defined)
    if binding not in inference.schemes and not isinstance(form := binding.owner, Invalid | None):
        for field, mark in marked_fields(type(form)):
            if field.binder:
                mark.check(form, field, inference)
    if binding not in inference.schemes:
        inference.schemes[binding] = _Awaited(inference.solver.fresh())
    return inference.schemes[binding]


class _Awaited(TypeScheme):
    """The type of a variable that was used before its binder had one."""


def untyped_binders(inference: Inference) -> Iterator[Reference]:
    """The binders that no pattern, definition or mark has given a type, though they are checked."""
    for binding, scheme in inference.schemes.items():
        if type(scheme) is _Awaited and inference.types.get(binding.binder) is scheme.body:
            yield binding.binder


def untyped_binder(binder: Reference) -> SourceError:
    """The error, which is the author's, for a name whose uses could otherwise take any type."""
    message = f"`{type(binder.owner).__name__}` binds {binder.describe()}, but gives it no type"
    advice = 'mark the binder, as with Typed("value"), or rewrite the form to one that binds it'
    return SourceError("macro-fault", message, binder, help=advice)


def require_distinct(binders: Iterable[Reference], noun: str = "variable") -> None:
    """In a body that is read in order, a definition may hide another, but no part of itself."""
    first: dict[object, Reference] = {}
    for binder in binders:
        earlier = first.setdefault(binder.binding.identifier, binder)
        if earlier.binding is not binder.binding:
            message = f"the {noun} `{binder}` is bound twice"
            notes = [note("it is first bound here", earlier)]
            binder.report(error("duplicate-binding", message, binder, notes=notes))


def binders_of(pattern: Syntax) -> list[Reference]:
    """The variables that a pattern binds."""
    if isinstance(pattern, Reference):
        return [pattern]
    names = (node for node in walk(pattern, lower) if isinstance(node, Reference))
    found = {name.binding: name for name in names if _lies_in(name.binding.binder, pattern, name)}
    return list(found.values())


def _lies_in(binder: Reference | None, pattern: Syntax, name: Reference) -> bool:
    """Whether a name in a pattern is its own binder or a copy of it, and not a constructor."""
    return binder is not None and (binder is name or binder.datum is name.datum)

"""Polymorphic types: generalising the types of definitions, and copying them at each use."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from typing import Any

from ziggurat.delegation.graphs import reachable
from ziggurat.logic.polymorphism.choices import Choice
from ziggurat.logic.polymorphism.solver import ClashError, Constraint, TypeSolver
from ziggurat.logic.polymorphism.variables import (
    GENERIC,
    TypeVariable,
    known,
    substituted,
    variables_in,
)
from ziggurat.logic.terms import Term

_MOST_CONSTRAINTS = 256


class Group:
    """Definitions that are typed together, one level deeper than what is around them.

    Make it before inferring their types, and then call `generalise` or `restrict`.
    `on_clash` hears of each failure that only comes to light then, and of its cause.
    """

    def __init__(self, solver: TypeSolver, on_clash: Callable[[ClashError, Any], None]) -> None:
        self.variables: list[TypeVariable] = []
        """Those that each use copies."""
        self.constraints: list[Constraint] = []
        """The choices that are still open, which each use makes for itself."""
        self._solver = solver
        self._on_clash = on_clash
        self._level = solver.level
        self._first = len(solver.pending)

    @property
    def reified(self) -> list[TypeVariable]:
        """The variables whose types a use must hand to the running definitions."""
        own = dict.fromkeys(map(known, self.variables))
        return [v for v in own if type(v) is TypeVariable and v.is_generic and v.reified]

    def generalise(
        self, types: Sequence[Term], given: Iterable[Term], may_default: Callable[[Any], bool]
    ) -> None:
        """Make the types polymorphic in all that is theirs alone.

        `given` are the parts that a user of the definitions supplies. A variable that they do not
        decide takes its default if `may_default` says so, as does one that no use could affect.
        """
        if len(self._solver.pending) > self._first:
            self._share_results()
            decided = set(self._connected([*given, *self._from_outside()], forward_only=True))
            self._default(lambda variable: variable not in decided and may_default(variable))
            if len(self._open()) > _MOST_CONSTRAINTS:
                self._equate_operands()
            self._sink_results()
            wanted = set(self._connected(types))
            tied = self._connected(self._from_outside())
            self._solver.lower(
                [variable for variable in tied if variable not in wanted], self._level
            )
            self._default(lambda variable: variable not in wanted)
            self.variables = self._connected(types)
            self._divide_constraints()
        else:
            self.variables = [v for v in variables_in(types) if v.level > self._level]
        self._solver.spend(len(self.variables))
        for variable in self.variables:
            variable.level = GENERIC
            variable.instances = None if variable.options is None else []

    def restrict(self, types: Sequence[Term], only_undecided: bool = False) -> None:
        """Keep the types from being polymorphic; or with `only_undecided`, their open choices."""
        open_parts = [term for item in self._unsettled() for term in _terms_of(item)]
        self._solver.lower(open_parts if only_undecided else [*types, *open_parts], self._level)

    def settle(self) -> None:
        """Make every choice that is still open, as at the end of a program."""
        self._level = -1
        self._default(lambda variable: True)
        self._force(self._open())
        self._default(lambda variable: True)
        del self._solver.pending[self._first :]

    def _unsettled(self) -> list[TypeVariable | Constraint]:
        pending = self._solver.pending
        self._solver.spend(len(pending) - self._first)
        pending[self._first :] = [
            item
            for item in pending[self._first :]
            if (not item.is_met if isinstance(item, Constraint) else item.link is None)
        ]
        return pending[self._first :]

    def _open(self) -> list[Constraint]:
        return [item for item in self._unsettled() if isinstance(item, Constraint)]

    def _is_own(self, variable: TypeVariable) -> bool:
        return self._level < variable.level < GENERIC

    def _own(self, terms: Iterable[Term]) -> list[TypeVariable]:
        return [variable for variable in variables_in(terms) if self._is_own(variable)]

    def _attempt(self, cause: Any, action: Callable[..., None], *arguments: Any) -> None:
        try:
            action(*arguments)
        except ClashError as clash:
            self._on_clash(clash, cause)

    def _share_results(self) -> None:
        """Two constraints of one kind with the same inputs are one."""
        first: dict[object, Constraint] = {}
        for constraint in self._open():
            inputs = map(known, constraint.terms[: constraint.inputs])
            earlier = first.setdefault((constraint.key(), *inputs), constraint)
            if earlier is not constraint and not earlier.is_met:
                constraint.is_met = True
                for pair in zip(constraint.terms, earlier.terms, strict=True):
                    self._attempt(constraint.cause, self._solver.unify, *pair)

    def _sink_results(self) -> None:
        """What only outer variables decide belongs to the outer level too."""
        for constraint in self._open():
            if not self._own(constraint.terms[: constraint.inputs]):
                self._solver.lower(constraint.terms, self._level)

    def _from_outside(self) -> list[Term]:
        """The results that depend on variables of the levels around."""
        return [
            result
            for each in self._open()
            if not all(map(self._is_own, variables_in(each.terms[: each.inputs])))
            for result in each.terms[each.inputs :]
        ]

    def _connected(self, terms: Iterable[Term], forward_only: bool = False) -> list[TypeVariable]:
        """The own variables of some terms, and those that constraints tie to them."""
        neighbours: dict[TypeVariable, list[TypeVariable]] = {}
        starts = self._own(terms)
        for constraint in self._open():
            every = self._own(constraint.terms)
            sources = self._own(constraint.terms[: constraint.inputs]) if forward_only else every
            targets = self._own(constraint.terms[constraint.inputs :]) if forward_only else every
            for variable in sources:
                neighbours.setdefault(variable, []).extend(targets)
        return list(reachable(starts, lambda variable: neighbours.get(variable, ())))

    def _default(self, chosen: Callable[[TypeVariable], bool]) -> None:
        """Operands take their defaults before results, which then mostly follow from them."""
        unsettled = self._unsettled()
        results = {
            known(term)
            for item in unsettled
            if isinstance(item, Constraint)
            for term in item.terms[item.inputs :]
        }
        variables = [item for item in unsettled if isinstance(item, TypeVariable)]
        for variable in sorted(variables, key=results.__contains__):
            if variable.link is None and self._is_own(variable) and chosen(variable):
                self._attempt(variable.cause, self._solver.choose_default, variable)

    def _force(self, constraints: Iterable[Constraint]) -> None:
        for constraint in constraints:
            if not constraint.is_met:
                self._attempt(constraint.cause, constraint.force, self._solver)
                constraint.is_met = True

    def _equate_operands(self) -> None:
        """Open choices can double with each definition. Past a limit, give up mixed operands."""
        for choice in self._open():
            if isinstance(choice, Choice) and choice.relation.is_exact:
                first, *others = choice.terms[: choice.inputs]
                for other in others if self._own([first]) else ():
                    if self._own([other]):
                        self._attempt(choice.cause, self._solver.unify, other, first)

    def _divide_constraints(self) -> None:
        """Each goes into the schemes, is left to the level around, or is decided now."""
        generic, outer = set(self.variables), []
        for item in self._unsettled():
            mentioned = list(variables_in(_terms_of(item)))
            if not generic.isdisjoint(mentioned):
                self.constraints += [item] if isinstance(item, Constraint) else []
            elif any(variable.level <= self._level for variable in mentioned):
                self._solver.lower(mentioned, self._level)
                outer.append(item)
            elif isinstance(item, Constraint):
                self._force([item])
        self._solver.pending[self._first :] = outer


class TypeScheme:
    """A type whose generic variables are new at each use, as are the constraints on them."""

    def __init__(
        self, body: Term, constraints: Sequence[Constraint] = (), hidden: Sequence[Term] = ()
    ) -> None:
        self.body = body
        self.constraints = constraints
        self.hidden = hidden
        """Variables that each use must choose even if the type does not mention them."""

    @classmethod
    def closed(cls, body: Term, constraints: Sequence[Constraint] = ()) -> TypeScheme:
        """The scheme in which every variable of the type and the constraints is generic."""
        for variable in variables_in([body, *(t for each in constraints for t in each.terms)]):
            variable.level = GENERIC
        return cls(body, constraints)

    def instantiate(self, solver: TypeSolver, copies: dict[Term, Term]) -> Term:
        """The type of one use. `copies` learns what each part has become. May raise ClashError."""

        def copy(variable: TypeVariable) -> Term:
            if variable.level != GENERIC:
                return variable
            fresh = solver.fresh(variable.options)
            fresh.reified, fresh.cause = variable.reified, variable.cause
            if variable.instances is not None:
                variable.instances.append(fresh)
            return fresh

        body = substituted(self.body, copy, copies)
        for variable in self.hidden:
            substituted(variable, copy, copies)
        for constraint in self.constraints:
            if not constraint.is_met:
                solver.post(constraint.on([substituted(t, copy, copies) for t in constraint.terms]))
        solver.spend(len(copies))
        return body


def _terms_of(item: TypeVariable | Constraint) -> Sequence[Term]:
    return item.terms if isinstance(item, Constraint) else [item]

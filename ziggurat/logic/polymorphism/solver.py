"""Unification in place, and the constraints that it wakes."""

from __future__ import annotations

import copy
from collections.abc import Iterable, Sequence
from typing import Any, Self

from ziggurat.logic.polymorphism.variables import (
    Options,
    TypeVariable,
    head_of,
    known,
    substituted,
    variables_in,
)
from ziggurat.logic.terms import Term, Type
from ziggurat.logic.unifier import Bindings, alike, unify_types
from ziggurat.source.diagnostics import ZigguratError


class ClashError(Exception):
    """Two types that had to be equal are not. `found` and `wanted` are the parts that differ."""

    def __init__(self, found: Term, wanted: Term, *, unmet: Constraint | None = None) -> None:
        self.found = found
        self.wanted = wanted
        self.unmet = unmet
        """The constraint that `found` does not meet, if that is the trouble."""
        self.is_circular = False


class TooLargeError(ZigguratError):
    """Inference has done more work than the size of the program allows."""


class Constraint:
    """A condition on some types, which is looked at again whenever more is known of them."""

    inputs = 1
    """How many of the terms, from the first, decide the others."""

    def __init__(self, *terms: Term) -> None:
        self.terms: Sequence[Term] = terms
        self.cause: Any = None
        self.is_met = False

    def advance(self, solver: TypeSolver) -> bool:
        """Draw what follows from the terms so far, and say whether nothing is left to check.

        Raise ClashError if the condition cannot hold.
        """
        raise NotImplementedError

    def force(self, solver: TypeSolver) -> None:
        """Nothing more will be learnt of the terms: choose among the ways that are left."""

    def key(self) -> object:
        """Equal for constraints that relate their terms in the same way."""
        return type(self)

    def on(self, terms: Sequence[Term]) -> Self:
        """The same condition on other terms."""
        twin = copy.copy(self)
        twin.terms, twin.is_met = terms, False
        return twin


class _Links(Bindings):
    """What a type with a unifier of its own is given, to look its parts up."""

    def walk(self, term: Term) -> Term:
        return known(term)


class TypeSolver:
    """The variables and constraints of one program. `budget` bounds the work that it may do."""

    def __init__(self, budget: float = float("inf")) -> None:
        self.budget = budget
        self.level = 0
        self.cause: Any = None
        """What is being checked. Variables remember it, for the sake of messages."""
        self.pending: list[TypeVariable | Constraint] = []
        """Variables with options and constraints, oldest first. Some are settled by now."""
        self._count = 0
        self._frozen = 0
        self._woken: list[Constraint] = []
        self._is_waking = False
        self._methods: dict[tuple[type, type], Any] = {}

    def fresh(self, options: Options | None = None) -> TypeVariable:
        """A new variable. `options` are the only constructors that it may become."""
        self._count += 1
        variable = TypeVariable(self.level, self._count)
        if options is not None:
            variable.options, variable.cause = options, self.cause
            self.pending.append(variable)
        return variable

    def adopt(self, term: Term, adopted: dict[Term, Term]) -> Term:
        """A term with a variable of this solver for each logic variable, as `adopted` records."""
        return substituted(term, self._adopted, adopted)

    def freeze(self) -> None:
        """From now on, let the variables that exist agree with anything, and stay as they are."""
        self._frozen = self._count

    def spend(self, work: int) -> None:
        self.budget -= work
        if self.budget < 0:
            raise TooLargeError

    def unify(self, found: Term, wanted: Term) -> None:
        """Make two types equal, or raise ClashError."""
        work, seen = [(found, wanted)], set()
        try:
            while work:
                found, wanted = pair = work.pop()
                left, right = known(found), known(wanted)
                if left is right:
                    continue
                if type(left) is TypeVariable:
                    agree = self._bind(left, right)
                elif type(right) is TypeVariable:
                    agree = self._bind(right, left)
                elif (left, right) in seen:
                    continue
                elif agree := (parts := self._parts(left, right)) is not None:
                    seen.add((left, right))
                    work += parts or ()
                if not agree:
                    raise ClashError(*pair)
            self.spend(len(seen))
        finally:
            if self._woken:
                self._wake()

    def narrow(self, term: Term, options: Options) -> None:
        """Require a type to have one of these constructors, or raise ClashError."""
        term = known(term)
        if type(term) is not TypeVariable:
            if head_of(term) not in options:
                raise ClashError(term, self._only(options))
        elif term.number > self._frozen:
            if not self._restrict(term, options):
                raise ClashError(term, self._only(options))
            if self._woken:
                self._wake()

    def post(self, constraint: Constraint) -> None:
        """Require a constraint to hold, now or later. May raise ClashError."""
        constraint.cause = self.cause
        self.pending.append(constraint)
        self._woken.append(constraint)
        self._wake()

    def choose_default(self, variable: TypeVariable) -> None:
        """Bind a variable to the first of its options."""
        assert variable.options is not None
        self.unify(variable, self._instance(next(iter(variable.options.values()))))

    def lower(self, terms: Iterable[Term], level: int) -> None:
        """Keep the variables of some terms from being generalised by any deeper definition."""
        for variable in variables_in(terms):
            variable.level = min(variable.level, level)

    def _adopted(self, variable: Any) -> Term:
        return variable if type(variable) is TypeVariable else self.fresh()

    def _only(self, options: Options) -> TypeVariable:
        variable = TypeVariable(self.level, 0)
        variable.options = options
        return variable

    def _instance(self, constructor: Type) -> Type:
        parts = constructor.arguments
        return constructor.rebuilt([self.fresh() for _ in parts]) if parts else constructor

    def _parts(self, left: Type, right: Type) -> list[tuple[Term, Term]] | None:
        """The pairs that must be equal for two types to be, with the first of them last."""
        kinds = type(left), type(right)
        if kinds not in self._methods:
            self._methods[kinds] = unify_types.dispatch(*kinds, dict)
        method = self._methods[kinds]
        if method is alike:
            pairs = alike(left, right, None)
        else:
            adopted: dict[Term, Term] = {}
            pairs = method(left, right, _Links())
            pairs = pairs and [(self.adopt(a, adopted), self.adopt(b, adopted)) for a, b in pairs]
        return None if pairs is None else list(pairs)[::-1]

    def _bind(self, variable: TypeVariable, term: Term) -> bool:
        if type(term) is TypeVariable:
            # The older variable stands for both, which keeps chains of links short.
            older, newer = (term, variable) if term.number < variable.number else (variable, term)
            return newer.number <= self._frozen or self._merge(newer, older)
        if variable.number <= self._frozen:
            return True
        if variable.options is not None and head_of(term) not in variable.options:
            return False
        if not term.ground:
            self._require_finite(variable, term)
        if variable.options is None or len(variable.options) > 1:
            variable.cause = self.cause
        variable.link = term
        self._notify(variable)
        return True

    def _merge(self, newer: TypeVariable, older: TypeVariable) -> bool:
        options = newer.options
        if options and older.options and options.keys().isdisjoint(older.options):
            return False
        newer.link = older
        older.level = min(older.level, newer.level)
        older.reified |= newer.reified
        older.name = older.name or newer.name
        self._notify(newer)
        if options is not None and older.number > self._frozen:
            cause = older.cause if older.options else newer.cause
            self._restrict(older, options)
            older.cause = cause
        return True

    def _restrict(self, variable: TypeVariable, options: Options) -> bool:
        if variable.options is None:
            self.pending.append(variable)
        elif variable.options.keys() <= options.keys():
            return True
        else:
            options = {head: kind for head, kind in variable.options.items() if head in options}
            if not options:
                return False
        variable.options, variable.cause = options, self.cause
        if len(options) == 1:
            level, self.level = self.level, variable.level
            variable.link = self._instance(*options.values())
            self.level = level
        self._notify(variable)
        return True

    def _require_finite(self, variable: TypeVariable, term: Type) -> None:
        """The occurs check. On the way, the term's variables sink to the level of `variable`."""
        pending, seen = list(term.arguments), set()
        while pending:
            part = known(pending.pop())
            if part is variable:
                clash = ClashError(term, variable)
                clash.is_circular = True
                raise clash
            if type(part) is TypeVariable:
                if part.level > variable.level and part.number > self._frozen:
                    part.level = variable.level
            elif not part.ground and part not in seen:
                seen.add(part)
                pending += part.arguments
        self.spend(len(seen))

    def _notify(self, variable: TypeVariable) -> None:
        if variable.waiting:
            self._woken += variable.waiting
            variable.waiting = None

    def _wake(self) -> None:
        """Advance each woken constraint. The first that fails is raised once all have run."""
        if self._is_waking:
            return
        failure = None
        self._is_waking = True
        try:
            while self._woken:
                constraint = self._woken.pop()
                try:
                    self._advance(constraint)
                except ClashError as clash:
                    constraint.is_met = True
                    failure = failure or clash
        finally:
            self._is_waking = False
        if failure is not None:
            raise failure

    def _advance(self, constraint: Constraint) -> None:
        if constraint.is_met:
            return
        self.spend(len(constraint.terms))
        constraint.is_met = constraint.advance(self)
        for variable in () if constraint.is_met else variables_in(constraint.terms):
            if variable.waiting is None:
                variable.waiting = [constraint]
            elif constraint not in variable.waiting[-_RECENT:]:
                variable.waiting.append(constraint)


_RECENT = 8
"""A constraint that waits twice on one variable only runs once more, so the search is short."""

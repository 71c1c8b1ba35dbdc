"""A type rule, run forward: from the types that operands have to those that its exits promise."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from itertools import islice
from typing import Any, NamedTuple, cast

from languages.asm.analyses.inference import WORD, Change, TypeScope, Typing, infer
from languages.asm.base import Stmt
from languages.asm.operands import NEXT, Exp, Label, Register
from ziggurat import Binding, Identifier
from ziggurat.logic import Code, Equations, Goal, Scheme, Substitution, Term, Type, Unknown, solve

Known = Type | None
"""What the rules that have run say of a value. None is nothing, as after a raw `ld`."""
Rule = Callable[[Typing], Iterable[Goal]]

_DEEPEST = 4


class Exit(NamedTuple):
    target: Exp | None
    """None if the rule does not say by which label."""
    changes: dict[Identifier, Known]


class Contract(NamedTuple):
    reads: list[tuple[Exp, Known]]
    exits: list[Exit] | None
    """None if the operands' types do not fit the rule, or fit it in several ways."""


class _NotLocalError(Exception):
    """The rule types other statements as well, so it says nothing of its own form alone."""


class _Scope:
    """Stands in for a TypeScope. Every label requires nothing."""

    rule: Rule | None = None
    consulted = False

    def conclude(self, statement: Stmt, rule: Rule) -> Scheme:
        if self.rule is not None:
            raise _NotLocalError
        self.rule = rule
        return Scheme()

    def scheme(self, label: object) -> Scheme:
        self.consulted = True
        return Scheme()

    solution = scheme

    def __getattr__(self, name: str) -> Any:
        raise _NotLocalError


class _Recorder(Typing):
    """Its goals bind a mark, which tells the branches of a `conde` that a solution has taken."""

    def __init__(self, statement: Stmt, known: Callable[[Identifier], Known]) -> None:
        self.stand_in = _Scope()
        super().__init__(statement, cast(TypeScope, self.stand_in))
        self._known = known
        self._stops = False
        self._given: dict[Identifier, Term] = {}
        self.operands: list[tuple[Unknown, Exp, Term]] = []
        self.ways_out: list[tuple[Unknown, Exp | None, tuple[Change, ...]]] = []

    def reads(self, operand: Exp, wanted: Term) -> Goal:
        core = operand.core
        given: Term = Code(Unknown()) if isinstance(core, Label) else WORD
        if isinstance(core, Register):
            given = self._given.setdefault(core.name, _instance(self._known(core.name)))
        self.operands.append((mark := Unknown(), operand, wanted))
        return Equations((mark, WORD), (wanted, given))

    def continues(self, *changes: Change) -> Goal:
        return self._way_out(Label(NEXT), changes)

    def jumps(self, target: Exp, *changes: Change) -> Goal:
        if isinstance(target.core, Label):
            return self._way_out(target, changes)
        goals: Any = self.reads(target, Code(Unknown())), self._way_out(None, changes)
        return Equations(*goals[0].pairs, *goals[1].pairs)

    def stops(self) -> Goal:
        self._stops = True
        return Equations()

    def goals(self, rule: Rule) -> list[Goal]:
        goals = list(rule(self))
        return goals if self.ways_out or self._stops else [*goals, self.continues()]

    def enters(self, scheme: Scheme, *changes: Change) -> Goal:
        self.stand_in.consulted = False
        return self._way_out(None, changes)

    def _way_out(self, target: Exp | None, changes: tuple[Change, ...]) -> Goal:
        self.ways_out.append((mark := Unknown(), target, changes))
        return Equations((mark, WORD))


class Contracts:
    """The contracts of one run. Equal types are one object here, so they can be keys."""

    def __init__(self) -> None:
        self._types: dict[object, Type] = {}
        self._rules: dict[Stmt, tuple[Rule, list[Identifier]] | None] = {}
        self._contracts: dict[tuple[object, ...], Contract] = {}
        self.word = self._resolved(WORD, Substitution())

    def is_local(self, statement: Stmt) -> bool:
        """Whether a statement has a `type_rule` that speaks of it alone."""
        if statement not in self._rules:
            self._rules[statement] = _local_rule(statement)
        return self._rules[statement] is not None

    def of(self, statement: Stmt, known: Callable[[Identifier], Known]) -> Contract:
        local = self._rules[statement]
        assert local is not None
        key = statement, *map(known, local[1])
        if key not in self._contracts:
            self._contracts[key] = self._solved(_Recorder(statement, known), local[0])
        return self._contracts[key]

    def _solved(self, recorder: _Recorder, rule: Rule) -> Contract:
        goals = recorder.goals(rule)
        if all(isinstance(goal, Equations) for goal in goals):
            state = solve(goals, Substitution())
        else:
            from kanren.core import lall

            states: list[Any] = list(islice(lall(*goals)(Substitution()), 2))
            if len(states) != 1:
                return Contract([], None)
            (state,) = states
        if state is None:
            wanted = [(e, self._resolved(term, Substitution())) for _, e, term in recorder.operands]
            return Contract(wanted, None)
        reads = [(e, self._resolved(t, state)) for mark, e, t in recorder.operands if mark in state]
        exits = [
            Exit(target, {dest.name: self._resolved(term, state) for dest, term in changes})
            for mark, target, changes in recorder.ways_out
            if mark in state
        ]
        return Contract(reads, exits)

    def _resolved(self, term: Term, state: Substitution, depth: int = _DEEPEST) -> Known:
        term = state.resolve(term)
        if not (depth and isinstance(term, Type)):
            return None
        parts = tuple(self._resolved(part, state, depth - 1) for part in term.arguments)
        key = type(term), term.tag, parts
        if key not in self._types:
            whole = Code(Unknown()) if isinstance(term, Code) else None
            self._types[key] = whole or term.rebuilt([part or Unknown() for part in parts])
        return self._types[key]


def label_of(way_out: Exit) -> Binding | None:
    return None if way_out.target is None else way_out.target.core.binding


def _local_rule(statement: Stmt) -> tuple[Rule, list[Identifier]] | None:
    """A statement's rule, and the registers that it reads."""
    method = infer.method_for(type(statement))
    if method is None or any(isinstance(part, Stmt) for part in statement.children()):
        return None
    scope: Any = _Scope()
    names: list[Identifier] = []
    try:
        method(statement, scope)
        if scope.rule is None:
            return None
        recorder = _Recorder(statement, names.append)
        recorder.goals(scope.rule)
    except _NotLocalError:
        return None
    return None if recorder.stand_in.consulted else (scope.rule, names)


def _instance(known: Term) -> Term:
    """A copy of a type with fresh variables."""
    if not isinstance(known, Type):
        return Unknown()
    if isinstance(known, Code):
        return Code(Unknown())
    return known if known.ground else known.rebuilt([_instance(part) for part in known.arguments])

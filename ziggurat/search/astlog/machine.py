"""Unification and backtracking, in constant stack.

A goal is (term, frame, current object, next goal). Matching a term gives the goal to go on with,
or None for failure. Terms share structure: an instance is a term with the frame of its variables.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import Any

from ziggurat.source.diagnostics import SourceError
from ziggurat.source.text import Span

Frame = list[Any]
Goal = tuple["Term", Frame, Any, Any]
UNBOUND: Any = object()


class Term:
    """A piece of a script."""

    operands: tuple[Term, ...] = ()
    functor: object = None
    """Two instances can unify only if their terms have equal functors."""

    def __init__(self, span: Span) -> None:
        self.span = span

    def match(self, machine: Machine, frame: Frame, current: Any, then: Goal) -> Goal | None:
        raise NotImplementedError

    def instance(self, frame: Frame) -> Any:
        """The term as a value."""
        return Instance(self, frame)

    def opcodes(self) -> frozenset[str] | None:
        """If the term first of all demands one of some opcodes, those."""
        return None

    def slots(self) -> Iterator[int]:
        """Where in its frame the term's variables are."""
        for operand in self.operands:
            yield from operand.slots()

    def fault(self, message: str) -> SourceError:
        return SourceError("query-error", message, self.span)


class Variable:
    __slots__ = ("value",)

    def __init__(self) -> None:
        self.value = UNBOUND


class Instance:
    __slots__ = ("frame", "term")

    def __init__(self, term: Term, frame: Frame) -> None:
        self.term = term
        self.frame = frame

    def operands(self) -> list[Any]:
        return [operand.instance(self.frame) for operand in self.term.operands]


def resolved(value: Any) -> Any:
    """An object, an Instance, or a Variable that is unbound."""
    while type(value) is Variable and value.value is not UNBOUND:
        value = value.value
    return value


def equal(one: Any, other: Any) -> bool:
    """Equality of objects. An opcode or an index also equals each of its names."""
    if one == other:
        return isinstance(one, bool) == isinstance(other, bool)
    if type(one) is str:
        return one in getattr(other, "names", ())
    return type(other) is str and other in getattr(one, "names", ())


def copied(value: Any) -> Any:
    """A value with fresh variables in place of its unbound ones, and none of its bound ones."""
    copies: dict[int, Any] = {}
    result = [value]
    pending = [(result, 0)]
    while pending:
        frame, slot = pending.pop()
        original = frame[slot] = resolved(frame[slot])
        if type(original) not in (Variable, Instance):
            continue
        if id(original) not in copies:
            if type(original) is Variable:
                copies[id(original)] = Variable()
            else:
                copy = copies[id(original)] = Instance(original.term, list(original.frame))
                pending += [(copy.frame, used) for used in set(original.term.slots())]
        frame[slot] = copies[id(original)]
    return result[0]


class Run:
    """What a query and its embedded queries share while they examine one tree."""

    def __init__(self, limit: int, emit: Callable[[Span | None, str], None]) -> None:
        self.limit = self.steps_left = limit
        self.emit = emit
        self.depth = 0
        self.context: dict[type, Any] = {}
        """What primitives may ask for by type, such as the C types of the file."""

    def exceeded(self, term: Term) -> SourceError:
        message = f"the query passed the limit of {self.limit:,} steps (raise it with --max-steps)"
        return SourceError("limit-exceeded", message, term.span)


class _Success(Term):
    def __init__(self) -> None:
        pass


_SUCCESS: Goal = (_Success(), [], None, None)


class Machine:
    """The state of one query. `advance` finds its next hit."""

    def __init__(self, run: Run, term: Term, frame: Frame, current: Any) -> None:
        self.run = run
        self.trail: list[Variable] = []
        self.choices: list[tuple[int, Any]] = [(0, (term, frame, current, _SUCCESS))]
        """For each: the length of the trail, and a goal or an iterator of goals."""
        self.found = Variable()
        """The node at which the outermost traversal stands."""

    def choose(self, alternative: Goal | Iterator[Goal]) -> None:
        """Leave something to try if what follows fails."""
        self.choices.append((len(self.trail), alternative))

    def bind(self, variable: Variable, value: Any) -> None:
        variable.value = value
        self.trail.append(variable)

    def advance(self) -> bool:
        run, trail, choices = self.run, self.trail, self.choices
        while choices:
            mark, goal = choices[-1]
            while len(trail) > mark:
                trail.pop().value = UNBOUND
            if type(goal) is tuple or (goal := next(goal, None)) is None:
                choices.pop()
            while goal is not None:
                if goal is _SUCCESS:
                    return True
                term, frame, current, then = goal
                run.steps_left -= 1
                if run.steps_left < 0:
                    raise run.exceeded(term)
                goal = term.match(self, frame, current, then)
        return False

    def unify(self, one: Any, other: Any) -> bool:
        """With no occurs check a term may hold itself, so a pair met again counts as equal."""
        pending, met = [(one, other)], set()
        while pending:
            one, other = map(resolved, pending.pop())
            if one is other:
                continue
            if type(other) is Variable:
                self.bind(other, one)
            elif type(one) is Variable:
                self.bind(one, other)
            elif type(one) is not Instance or type(other) is not Instance:
                if not equal(one, other):
                    return False
            elif one.term.functor != other.term.functor:
                return False
            elif (pair := (one.term, id(one.frame), other.term, id(other.frame))) not in met:
                met.add(pair)
                self.run.steps_left -= 1
                pending += zip(one.operands(), other.operands(), strict=True)
        return True

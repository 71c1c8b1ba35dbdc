"""What the value analysis knows, in the kernel's terms."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import permutations
from typing import Any

from languages.asm.base import Ld
from languages.asm.forms.data import Kar, Kdr
from languages.asm.termination.kernel.actions import (
    Action,
    Assign,
    Assume,
    AtLeast,
    Choose,
    Claim,
    Congruent,
    Edge,
)
from languages.asm.termination.lists import PART, Depth
from languages.asm.values.graph import Graph, Step
from languages.asm.values.solver import Solution
from languages.asm.values.state import Condition, State, term
from languages.asm.words import MAX_WORD, MIN_WORD
from ziggurat import lower, walk

_MOST_PAIRED = 6
_MOST_STRIDES = 4
_CHECKABLE = ("eq", "lt", "le", "sub")
"""The operators with which a loop leaves its next test in a register."""


def parts_taken(graph: Graph) -> dict[Step, Action]:
    """For the step with which each `kar` or `kdr` loads, what it really does."""
    return {
        graph.first[load]: Assign(form.dest.name, PART, term(form.pair))
        for form in graph.first
        if type(form) in (Kar, Kdr) and isinstance(form, Kar | Kdr)
        for load in walk(form, lower)
        if isinstance(load, Ld) and load in graph.first
    }


def edges_of(solution: Solution, step: Step) -> list[Edge]:
    """Where a step can go, and what its `transfer` does on each way."""
    state = solution.states[step.number]
    exits = solution.onward(step, state.traced()) if state else ()
    return [(target, list(_actions(after))) for target, after in exits]


def _actions(end: State) -> Iterator[Action]:
    if end.trace is None:
        yield Choose(None)
        return
    states = [*(before for before, _ in end.trace), end]
    for (_, deed), after in zip(end.trace, states[1:], strict=True):
        if deed is None:
            yield Choose(None)
        elif isinstance(deed, Condition):
            yield Assume(*deed)
        elif deed.operator is None:
            yield Choose(deed.dest, *after.bounds(deed.dest))
        else:
            right = 0 if deed.operator == "mv" else deed.right
            yield Assign(deed.dest, deed.operator, deed.left, right, deed.bits)


def claims_of(state: State | None, registers: Sequence[Any]) -> Iterator[Claim]:
    """What a state says of some registers."""
    if state is None:
        yield AtLeast((), 1)  # that the place is never reached
        return
    for name in registers:
        yield from _between(((1, name),), *state.bounds(name))
    for number, name in enumerate(registers):
        for _, sign, other, low, high in state.links(name):
            if other in registers[:number]:
                yield from _between(((1, name), (sign, other)), low, high)
    for dest, operator, left, right, bits in state.definitions:
        is_about_them = all(isinstance(x, int) or x in registers for x in (dest, left, right))
        if operator is not None and operator in _CHECKABLE and is_about_them:
            yield Assign(dest, operator, left, right, bits)


def guesses(arrivals: Sequence[State], registers: Sequence[Any]) -> Iterator[Claim]:
    """What may hold at a loop head, though widening has lost it. The strongest come first."""
    words = [name for name in registers if not isinstance(name, Depth)]
    for name in words:
        limits = {-1, 0, 1, *(bound for state in arrivals for bound in state.bounds(name))}
        for limit in sorted(limits - {MIN_WORD, MAX_WORD}):
            yield from _between(((1, name),), limit, limit)
    for larger, smaller in permutations(words if len(words) <= _MOST_PAIRED else (), 2):
        yield from (AtLeast(((1, larger), (-1, smaller)), gap) for gap in (1, 0, -1))


def strides(
    actions: Iterable[Action], arrivals: Sequence[State], registers: Sequence[Any]
) -> Iterator[Claim]:
    """For a counter that takes long steps to a `!=`: that it keeps in step, and never passes."""
    constants: dict[str, dict[int, None]] = defaultdict(dict)
    for action in actions:
        if not isinstance(action, Choose):
            kind = action.relation if isinstance(action, Assume) else action.operator
            constants[kind] |= {x: None for x in (action.left, action.right) if isinstance(x, int)}
    steps = sorted({abs(n) for n in constants["add"] | constants["sub"]} - {0, 1})[:_MOST_STRIDES]
    goals = [*(constants["eq"] | constants["ne"] | constants["xor"])][:_MOST_STRIDES]
    for name in registers if steps and goals else ():
        starts = (state.constant(name) for state in arrivals if not isinstance(name, Depth))
        if (start := next((word for word in starts if word is not None), None)) is not None:
            yield from (Congruent(name, step, start % step) for step in steps)
            for goal in goals:
                yield from _between(((1, name),), goal, goal)


def _between(terms: Any, low: int | None, high: int | None) -> Iterator[Claim]:
    is_one = len(terms) == 1
    if low is not None and not (is_one and low == MIN_WORD):
        yield AtLeast(terms, low)
    if high is not None and not (is_one and high == MAX_WORD):
        yield AtLeast(tuple((-factor, name) for factor, name in terms), -high)

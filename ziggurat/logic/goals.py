"""Type goals. Each statement is a small miniKanren problem of its own."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from typing import Any

from ziggurat.logic.terms import Term
from ziggurat.logic.unifier import Substitution

Goal = Callable[[Any], Iterator[Any]]
"""A miniKanren goal: from a state to the states in which it holds."""


class Equations:
    """The goal that each pair unifies: `lall` of `eq`, in a form that `solve` can run in place."""

    __slots__ = ("pairs",)

    def __init__(self, *pairs: tuple[Term, Term]) -> None:
        self.pairs = pairs

    def __call__(self, state: Substitution) -> Iterator[Substitution]:
        extended = state.copy()
        if extended.equate_all(self.pairs):
            yield extended


def solve(goals: Sequence[Goal], state: Substitution) -> Substitution | None:
    """The first state in which all the goals hold, or None. It may change `state`."""
    pairs: list[tuple[Term, Term]] = []
    for number, goal in enumerate(goals):
        if not isinstance(goal, Equations):
            from kanren.core import lall

            every: list[Any] = [Equations(*pairs), *goals[number:]]
            found: Any = next(iter(lall(*every)(state)), None)
            return found if isinstance(found, Substitution) else None
        pairs += goal.pairs
    return state if state.equate_all(pairs) else None

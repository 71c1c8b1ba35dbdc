"""Type goals. Plain equations are solved in place; any other goal starts a miniKanren search."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from typing import Any, TypeVar

from unification import unify

from ziggurat.logic.terms import Term
from ziggurat.logic.unifier import Bindings

Goal = Callable[[Any], Iterator[Any]]
"""A miniKanren goal: from a state to the states in which it holds."""
State = TypeVar("State", bound=Bindings)


class Equations:
    """The goal that each pair unifies: `lall` of `eq`, in a form that `solve` can run in place."""

    __slots__ = ("pairs",)

    def __init__(self, *pairs: tuple[Term, Term]) -> None:
        self.pairs = pairs

    def __call__(self, state: Any) -> Iterator[Any]:
        lefts, rights = (tuple(pair[side] for pair in self.pairs) for side in (0, 1))
        if (extended := unify(lefts, rights, state)) is not False:
            yield extended


def solve(goals: Sequence[Goal], state: State) -> State | None:
    """The first state in which all the goals hold, or None. It may change `state`."""
    pairs: list[tuple[Term, Term]] = []
    for number, goal in enumerate(goals):
        if not isinstance(goal, Equations):
            from ziggurat.logic.search import first_solution

            return first_solution([Equations(*pairs), *goals[number:]], state)
        pairs += goal.pairs
    return state if state.equate_all(pairs) else None


def solutions(terms: Sequence[Term], goals: Sequence[Goal]) -> Iterator[Sequence[Term]]:
    """What some terms come to in each solution of the goals, as miniKanren finds them."""
    from ziggurat.logic import search  # miniKanren is slow to import

    return search.solutions(terms, goals)

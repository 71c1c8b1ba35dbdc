"""Fixpoint variables, and the worklist that brings them to rest."""

from __future__ import annotations

from collections.abc import Callable
from heapq import heappop, heappush
from itertools import count
from typing import Any, Generic

from ziggurat.tsuriai.lattices import SETS, UNCHANGED, Lattice, Value

Goal = Callable[["Solver"], None]
"""A constraint on variables, as a function that tells a `Solver` about it."""


class Variable(Generic[Value]):
    """A `value` that only grows in its `lattice`. Make one with `fresh`.

    Of the variables that have changed, the one with the lowest `priority` is dealt with first.
    """

    __slots__ = ("lattice", "news", "priority", "readers", "value")

    def __init__(self, lattice: Lattice[Value], priority: int) -> None:
        self.lattice = lattice
        self.priority = priority
        self.value = lattice.bottom()
        self.news: Any = UNCHANGED
        self.readers: list[Callable[[Any], None]] = []


def fresh(lattice: Lattice[Value] = SETS, priority: int = 0) -> Variable[Value]:
    """A variable at the bottom of its lattice."""
    return Variable(lattice, priority)


class Solver:
    """What a goal acts on. A variable waits in the queue at most once, however often it grows."""

    def __init__(self) -> None:
        self._goals: list[Goal] = []
        self._changed: list[tuple[int, int, Variable[Any]]] = []
        self._tickets = count()

    def pursue(self, goal: Goal | None) -> None:
        """Add a goal to those that must hold. None adds nothing."""
        if goal is not None:
            self._goals.append(goal)

    def join(self, variable: Variable[Any], value: Any) -> None:
        """Make the variable at least `value`."""
        waiting = variable.news
        variable.value, variable.news = variable.lattice.absorb(variable.value, value, waiting)
        if not variable.readers:
            variable.news = UNCHANGED  # a later reader is told all when it starts to watch
        elif waiting is UNCHANGED and variable.news is not UNCHANGED:
            heappush(self._changed, (variable.priority, next(self._tickets), variable))

    def watch(self, variable: Variable[Any], reader: Callable[[Any], None]) -> None:
        """Tell `reader` what the variable holds, and from then on whatever is new in it."""
        variable.readers.append(reader)
        known = variable.lattice.without(variable.value, variable.news)
        if known is not UNCHANGED:
            reader(known)

    def settle(self, on_step: Callable[[], None] | None = None) -> None:
        goals, changed = self._goals, self._changed
        while goals or changed:
            if on_step is not None:
                on_step()
            if goals:
                goals.pop()(self)
                continue
            variable = heappop(changed)[2]
            news, variable.news = variable.news, UNCHANGED
            for reader in variable.readers[:]:
                reader(news)


def run(*goals: Goal | None, on_step: Callable[[], None] | None = None) -> None:
    """Raise the variables to the least values that meet the goals. `on_step` may raise to stop.

    >>> a, b = fresh(), fresh()
    >>> run(assign(a, [1], b), assign(b, [2], a))
    >>> sorted(a.value), sorted(b.value)
    ([1, 2], [1, 2])
    """
    solver = Solver()
    for goal in reversed(goals):
        solver.pursue(goal)
    solver.settle(on_step)

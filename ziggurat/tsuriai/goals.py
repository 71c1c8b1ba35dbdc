"""The goals of Tsuriai. Wherever a goal is expected, None is the goal that always holds."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import Any

from ziggurat.tsuriai.solver import Goal, Solver, Variable


def assign(variable: Variable[Any], *sources: Any) -> Goal:
    """The variable is at least the join of the sources, which are variables or constants."""

    def goal(solver: Solver) -> None:
        for source in sources:
            if isinstance(source, Variable):
                solver.watch(source, lambda news: solver.join(variable, news))
            else:
                solver.join(variable, source)

    return goal


def compute(variable: Variable[Any], function: Callable[..., Any], *inputs: Variable[Any]) -> Goal:
    """The variable is at least a monotone function of the values of other variables."""

    def goal(solver: Solver) -> None:
        def update(_: object = None) -> None:
            solver.join(variable, function(*[source.value for source in inputs]))

        for source in inputs:
            source.readers.append(update)
        update()

    return goal


def maps(variable: Variable[Any], goal_for: Callable[[Any], Goal | None]) -> Goal:
    """A goal holds for each member of a set. `goal_for` is called once for each."""

    def goal(solver: Solver) -> None:
        def pursue(members: Iterable[Any]) -> None:
            for member in members:
                solver.pursue(goal_for(member))

        solver.watch(variable, pursue)

    return goal


def whenever(variable: Variable[Any], goal_for: Callable[[Any], Goal | None]) -> Goal:
    """A goal holds for the variable's value. `goal_for` is called again each time it grows."""
    return lambda solver: solver.watch(variable, lambda _: solver.pursue(goal_for(variable.value)))


def all_of(goals: Iterable[Goal | None]) -> Goal:
    """Every one of the goals holds."""
    listed = list(goals)

    def goal(solver: Solver) -> None:
        for part in reversed(listed):
            solver.pursue(part)

    return goal

"""Puts a body's definitions in an order in which few need to be variables that change.

A procedure is made just before the first step that can reach it. Only a variable that a step can
reach before its definition is `early`, and so is checked at each use.
"""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence

from languages.scheme.terms import Lambda, Procedures, Step, Var
from ziggurat import components

Uses = Collection[Var]


def ordered(steps: Sequence[tuple[Step, Uses]], result_uses: Uses) -> list[Step | Procedures]:
    """The steps of a block, given the variables that each one and the result mention."""
    to_come = {step.variable for step, _ in steps}
    waiting: Procedures = {}
    uses_of: dict[Var, Uses] = {}

    def reached(variables: Uses) -> Iterator[Var]:
        for variable in variables:
            variable.early |= variable in to_come
            if variable in waiting:
                yield variable

    def needed(uses: Uses) -> list[Procedures]:
        groups = list(components(reached(uses), lambda variable: reached(uses_of[variable])))
        return [{variable: waiting.pop(variable) for variable in group} for group in groups]

    placed: list[Step | Procedures] = []
    for step, uses in steps:
        variable, value = step
        if variable and isinstance(value, Lambda) and not (variable.assigned or variable.early):
            waiting[variable], uses_of[variable] = value, uses
        else:
            placed += [*needed(uses), step]
        to_come.discard(variable)
    placed += needed(result_uses)
    return placed + needed(list(waiting))

"""Termination by counters: the quick argument, which serves for most loops.

A word has finitely many values. So if every assignment to a register in a loop moves it one way
without wrapping, those that surely move it can run only finitely often. They are taken out of the
graph, and the argument repeats on the cycles that remain. That the counter cannot wrap is what the
interval analysis learns from the loop's test.
"""

from __future__ import annotations

from collections.abc import Iterator

from languages.asm.termination.kernel.actions import Measure
from languages.asm.values.graph import Step
from languages.asm.values.ranges import signed
from languages.asm.values.solver import Solution
from languages.asm.values.state import Definition, State
from ziggurat import Identifier, components

_EFFORT_PER_STEP, _LEAST_EFFORT = 20, 100_000
Move = tuple[int, bool] | None
"""A direction, which is -1, 0 or 1, and whether the move surely happens. None is any change."""


class Counters:
    """Finds the counters of one solution's loops."""

    def __init__(self, solution: Solution) -> None:
        self.solution = solution
        self._effort = _LEAST_EFFORT + _EFFORT_PER_STEP * len(solution.graph.steps)
        self._traces: dict[Step, tuple[list[Step], dict[Identifier | None, Move]]] = {}

    def measures(self, loop: list[Step], labels: set[Step]) -> list[Measure] | None:
        """Counters that end each cycle of a loop through some labels; None if there are too few."""
        found: dict[Measure, None] = {}
        pending = [loop]
        while pending:
            loop = pending.pop()
            if not labels.isdisjoint(loop):
                counting = self._counting(loop)
                if not counting or self._effort < 0:
                    return None
                found.update(dict.fromkeys(counting.values()))
                pending += self.loops([step for step in loop if step not in counting])
        return list(found)

    def loops(self, steps: list[Step]) -> Iterator[list[Step]]:
        """The strongly connected components among some steps, by the edges that can be taken."""
        self._effort -= len(steps)
        members = set(steps)

        def successors(step: Step) -> list[Step]:
            return [target for target in self._trace(step)[0] if target in members]

        for component in components(steps, successors):
            if len(component) > 1 or component[0] in successors(component[0]):
                yield component

    def _counting(self, loop: list[Step]) -> dict[Step, Measure]:
        """The steps that surely move a register which the whole loop moves only that way."""
        moves: dict[Identifier | None, Move] = {}
        for step in loop:
            for name, move in self._trace(step)[1].items():
                moves[name] = _both(moves.get(name, (0, False)), move)
        if None in moves:
            return {}
        return {
            step: Measure(((-move[0], name),))
            for step in loop
            for name, move in self._trace(step)[1].items()
            if move is not None and move[1] and moves[name] is not None
        }

    def _trace(self, step: Step) -> tuple[list[Step], dict[Identifier | None, Move]]:
        """Where a step can go, and how it moves each register that it assigns, on every exit."""
        if step not in self._traces:
            state = self.solution.states[step.number]
            exits = list(self.solution.onward(step, state.traced())) if state else []
            each = [_moves(after) for _, after in exits]
            moves: dict[Identifier | None, Move] = {}
            for name in {name: None for found in each for name in found}:
                options = {found.get(name, (0, False)) for found in each}
                moves[name] = options.pop() if len(options) == 1 else None
            self._traces[step] = [target for target, _ in exits], moves
        return self._traces[step]


def _moves(state: State) -> dict[Identifier | None, Move]:
    """How a traced state has moved registers. The key None says that any may have changed."""
    if state.writes is None:
        return {None: None}
    moves: dict[Identifier | None, Move] = {}
    for before, made in state.writes:
        if made is None:
            return {None: None}
        moves[made.dest] = _both(moves.get(made.dest, (0, False)), _move(before, made))
    return moves


def _both(first: Move, second: Move) -> Move:
    if first is None or second is None or first[0] * second[0] < 0:
        return None
    return first[0] or second[0], first[1] or second[1]


def _move(state: State, made: Definition) -> Move:
    counter = state.original(made.dest)
    if made.operator == "mv":
        source = state.original(made.left)
        if source is not None and source in (made.dest, counter):
            return 0, False
        made = state.definition(source) or made
    operator, left, right = made.operator, state.original(made.left), state.original(made.right)
    if operator in ("add", "mul") and right == counter:
        left, right = right, left
    if left != counter:
        return None
    (low, high), (least, most) = state.bounds(counter), state.bounds(right)
    floor, ceiling = signed(made.bits)
    if not floor <= low <= high <= ceiling:
        return None
    if operator == "sub":
        operator, least, most = "add", -most, -least
    if operator == "add" and least >= 0 and high + most <= ceiling:
        return 1, least > 0
    if operator == "add" and most <= 0 and low + least >= floor:
        return -1, most < 0
    if operator == "mul" and low >= 0 and least >= 1 and high * most <= ceiling:
        return 1, low > 0 and least > 1
    if operator == "div" and low >= 0 and least >= 1:
        return -1, low > 0 and least > 1
    if operator in ("shr", "ushr") and low >= 0 and least >= 0 and most < made.bits:
        return -1, low > 0 and least > 0
    return None

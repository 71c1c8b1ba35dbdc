"""The fixpoint: each loop is widened until it is stable and then narrowed, before what follows."""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterator
from functools import partial
from typing import Any

from languages.asm.base import Arithmetic
from languages.asm.operands import Const, Exp
from languages.asm.values.domain import WORDS
from languages.asm.values.graph import Graph, Step
from languages.asm.values.rules import operator_of
from languages.asm.values.schedule import Run, schedule
from languages.asm.values.state import State, join_all, term
from ziggurat import Binding, Identifier, Syntax, tsuriai

_NARROWINGS = 3
_MOST_LANDMARKS = 12
_EFFORT_PER_STEP, _LEAST_EFFORT = 25, 60_000
_VERSIONS = tsuriai.Lattice(0, max)


class Solution:
    """A sound state before each statement of a graph, at every level."""

    def __init__(self, graph: Graph, start: State) -> None:
        self.graph = graph
        self.start = start
        self.states: list[State | None] = [None] * len(graph.steps)
        self.arrivals: dict[Step, dict[Run | None, State]] = defaultdict(dict)
        """For the first step of each run, the state on each edge that leads to it."""
        self._departures: dict[Run, dict[Step, State]] = {}
        self.arrivals[graph.entry][None] = start
        for group in schedule(graph):
            run = group[0]
            if len(group) > 1 or run in run.successors:
                _Loop(self, group).solve()
            else:
                self.visit(run, join_all(self.arrivals[run.steps[0]].values()))

    def before(self, statement: Syntax) -> State | None:
        """What holds whenever a statement starts. It is None only if the statement never does."""
        step = self.graph.start_of(statement)
        return self.start.forget() if step is None else self.states[step.number]

    def exits(self) -> list[tuple[Exp | Binding, State]]:
        """The state in which control leaves for each free label, or for a computed one."""
        places: list[tuple[Exp | Binding, Step]] = [*self.graph.exits.items()]
        places.append((Const(0), self.graph.elsewhere))
        return [(to, state) for to, step in places if (state := self.states[step.number])]

    def onward(self, step: Step, state: State | None = None) -> Iterator[tuple[Step, State]]:
        """The steps that may follow one, and the state that each then starts in."""
        state = state or self.states[step.number]
        if state is None:
            return iter(())
        if step.rule is None:
            return ((target, state) for target in step.successors())
        return step.follow(step.rule(step.statement, state))

    def visit(self, run: Run, state: State | None) -> list[Step]:
        """Take a state through a run, and give the steps whose arrivals that changes."""
        states = self.states
        for step in run.steps[:-1]:
            states[step.number] = state
            if state is not None and step.rule is not None:
                outcome = step.rule(step.statement, state)
                is_plain = isinstance(outcome, State)
                state = outcome if is_plain else join_all(s for _, s in step.follow(outcome))
        states[run.steps[-1].number] = state
        departures: dict[Step, State] = {}
        for target, after in self.onward(run.steps[-1]):
            departures[target] = departures[target].join(after) if target in departures else after
        earlier, self._departures[run] = self._departures.get(run, {}), departures
        changed = [target for target in earlier if target not in departures]
        for target in changed:
            del self.arrivals[target][run]
        for target, after in departures.items():
            if earlier.get(target) is not after:
                self.arrivals[target][run] = after
                changed.append(target)
        return changed


class _TooCostlyError(Exception):
    """A loop has used up its share of work."""


class _Loop:
    """The fixpoint of one strongly connected component.

    A run starts in the join of its forward edges. Its back edges add only the registers that they
    have been seen to change, so an inner loop neither widens nor compares those of an outer one.
    """

    def __init__(self, solution: Solution, runs: list[Run]) -> None:
        self._solution = solution
        self._runs = {run.steps[0]: run for run in runs}
        self._carried: dict[Run, tuple[State, set[Identifier]]] = {}
        steps = [step for run in runs for step in run.steps]
        self._landmarks = _landmarks(steps)
        self._effort = _LEAST_EFFORT + _EFFORT_PER_STEP * len(steps)
        # A variable counts the changes to a run's arrivals. A jump to anywhere wakes many runs,
        # so it waits until all else is at rest.
        last = runs[-1].rank + 1
        self._versions = {
            run: tsuriai.fresh(_VERSIONS, last if first is solution.graph.anywhere else run.rank)
            for first, run in self._runs.items()
        }

    def solve(self) -> None:
        solver = tsuriai.Solver()
        for run, version in self._versions.items():
            solver.pursue(tsuriai.whenever(version, partial(self._visit, run)))
        try:
            self._ascend(solver, list(self._versions))
            for _ in range(_NARROWINGS):
                self._ascend(solver, [run for run in self._carried if self._narrow(run)])
        except _TooCostlyError:
            for run in self._versions:
                self._solution.visit(run, self._solution.start.forget())

    def _ascend(self, solver: tsuriai.Solver, runs: list[Run]) -> None:
        """Reach states that cover every edge. That is checked, so no rule need be monotone."""
        while runs:
            solver.pursue(tsuriai.all_of(map(self._wake, runs)))
            solver.settle()
            runs = [
                run
                for run in self._versions
                if any(self._widen(run, state) for state in self._arriving(run, back=True))
            ]

    def _wake(self, run: Run) -> tsuriai.Goal:
        version = self._versions[run]
        return tsuriai.assign(version, version.value + 1)

    def _visit(self, run: Run, _: int) -> tsuriai.Goal:
        state = join_all(self._arriving(run, back=False))
        if run in self._carried:
            carried, names = self._carried[run]
            state = carried if state is None else state.join(carried, names)
            self._effort -= len(names) // 4
        changed = self._solution.visit(run, state)
        self._effort -= len(run.steps) + len(changed)
        if self._effort < 0:
            raise _TooCostlyError
        woken = []
        for step in changed:
            if (target := self._runs.get(step)) is not None:
                arrival = self._solution.arrivals[step].get(run)
                if target.rank > run.rank or (arrival and self._widen(target, arrival)):
                    woken.append(self._wake(target))
        return tsuriai.all_of(woken)

    def _arriving(self, run: Run, back: bool) -> list[State]:
        arrivals = self._solution.arrivals[run.steps[0]].items()
        return [
            state
            for source, state in arrivals
            if back == (source in self._versions and source.rank >= run.rank)
        ]

    def _widen(self, run: Run, arrival: State) -> bool:
        """Make a run's state cover what a back edge brings, and say whether it had to grow."""
        number = run.steps[0].number
        current = self._solution.states[number]
        names = self._carried[run][1] if run in self._carried else set()
        if current is None:
            widened = arrival
            # There is no state to compare with, so all that is in this one is carried.
            names.update(name for name, _ in arrival.cells.items())
        else:
            differing = list(current.differences(arrival))
            self._effort -= len(differing) // 4
            widened = current.join(arrival, differing, self._widened)
            if widened is current:
                return False
            names.update(current.differences(widened))
        self._carried[run] = widened, names
        self._solution.states[number] = widened
        return True

    def _widened(self, old: Any, new: Any) -> Any:
        domain = self._solution.start.domain
        joined = domain.join(old, new)
        if joined == old:
            return old
        low, high = domain.bounds(joined)
        marks = self._landmarks
        limits = domain.between(
            marks[bisect_right(marks, low) - 1], marks[bisect_left(marks, high)]
        )
        return domain.meet(domain.widen(old, joined), limits)

    def _narrow(self, run: Run) -> bool:
        """Carry only what the edges really bring, and say whether that is less."""
        current = self._solution.states[run.steps[0].number]
        exact = join_all(self._solution.arrivals[run.steps[0]].values())
        if current is None or exact is None or exact.join(current) is exact:
            return False
        self._carried[run] = exact, self._carried[run][1]
        return True


def _landmarks(steps: list[Step]) -> list[int]:
    """Where widening should pause: at the constants that a loop compares with, if they are few.

    A test for equality bounds a counter only if the counter does not leap past it, and narrowing
    cannot undo that leap. So those come first, with their neighbours.
    """
    compared: dict[str, set[int]] = defaultdict(set)
    for step in steps:
        if isinstance(test := step.statement, Arithmetic):
            words = (term(test.left), term(test.right))
            compared[operator_of(test)].update(w for w in words if isinstance(w, int))
    near = {word + n for word in compared["eq"] | compared["xor"] for n in (-1, 0, 1)}
    choices: tuple[set[int], ...] = near | compared["lt"] | compared["le"], near, set()
    chosen = next(words for words in choices if len(words) <= _MOST_LANDMARKS)
    return sorted({*WORDS, *(word for word in chosen if WORDS[0] < word < WORDS[1])})

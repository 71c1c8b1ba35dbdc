"""The search for a proof that control passes through a `letrec`'s labels only finitely often.

There are three attempts, each dearer than the last: counters; measures on the loop's paths, with
intervals at its heads; and the same with octagons and with guesses, which the kernel checks.
"""

from __future__ import annotations

from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property, partial
from itertools import combinations, islice
from typing import Any

from languages.asm.base import Letrec
from languages.asm.termination.counters import Counters
from languages.asm.termination.kernel.actions import Claim, Graph, Measure
from languages.asm.termination.kernel.loops import Loop, TooLargeError
from languages.asm.termination.kernel.measures import rank
from languages.asm.termination.kernel.walk import Claims, Walk
from languages.asm.termination.lists import Depth, pairs_seem_acyclic, with_depths
from languages.asm.termination.reasons import reason
from languages.asm.termination.traces import claims_of, edges_of, guesses, parts_taken, strides
from languages.asm.values.analysis import solve_entry, sound_solutions
from languages.asm.values.domains import Intervals
from languages.asm.values.graph import Step
from languages.asm.values.octagons import Octagons
from languages.asm.values.solver import Solution
from languages.asm.values.state import State
from languages.asm.values.views import Entry
from ziggurat import CycleError, Syntax, cached_generic, whole_program

_MOST_STEPS = 3000
_MOST_PAIRED = 6
_MOST_FROM_TESTS = 12


@dataclass
class Proof:
    """A ranking for the loops through a `letrec`'s labels, unless there is a `doubt`."""

    prover: _Prover
    doubt: str = ""
    measures: list[Measure] = field(default_factory=list)
    """The parts of a lexicographic ranking."""
    is_relational: bool = False
    """Whether intervals are not enough for it."""
    lemmas: dict[Hashable, list[Claim]] = field(default_factory=dict)
    """The claims that have been found to hold at loop heads."""

    def claims(self, statement: Syntax, registers: Sequence[Any], relational: bool) -> list[Claim]:
        """What the checker may want to confirm at a statement, in order to confirm rankings."""
        step = self.prover.solution.graph.start_of(statement)
        if step is None:
            return []
        known = list(self.prover.known(step, registers, relational))
        return known + self.lemmas.get(step, []) if relational else known


@cached_generic
def proof(letrec: Letrec) -> Proof:
    """What is found for a `letrec`, from each entry of the program that holds it."""
    raise NotImplementedError


@proof.override(Letrec)
def _(letrec: Letrec) -> Proof:
    try:
        provers = [prover for prover in _provers(letrec) if letrec in prover.solution.graph.extent]
    except CycleError:  # a rewrite is asking, so the whole program is not there yet
        provers = []
    provers = provers or [_Prover(solve_entry(Entry(letrec), Intervals(), {}, False))]
    proofs = [prover.prove(letrec) for prover in provers]
    return next((found for found in proofs if found.doubt), proofs[0])


@whole_program
def _provers(root: Syntax) -> list[_Prover]:
    return [_Prover(solution) for solution in sound_solutions(root)]


class _Prover:
    def __init__(self, solution: Solution) -> None:
        self.solution = solution
        self._counters = Counters(solution)

    @cached_property
    def _related(self) -> Solution:
        start = self.solution.start
        return Solution(self.solution.graph, State(Octagons(), start.rest, start.cells))

    @cached_property
    def _parts(self) -> dict[Step, Any]:
        return parts_taken(self.solution.graph)

    def known(self, step: Step, registers: Sequence[Any], relational: bool) -> Iterator[Claim]:
        """What the value analysis says before a step."""
        yield from claims_of(self.solution.states[step.number], registers)
        if relational:
            yield from claims_of(self._related.states[step.number], registers)

    def prove(self, letrec: Letrec) -> Proof:
        found, graph = Proof(self), self.solution.graph
        steps = [graph.steps[number] for number in graph.extent.get(letrec, ())]
        if not steps or self.solution.before(letrec) is None:
            found.doubt = _doubt(letrec, "it is never reached, so nothing is known there")
        elif any(step in graph.taken for step in steps):
            found.doubt = _doubt(letrec, "control can come back into it through a register")
        else:
            # Cycles that avoid these labels lie within one part, which answers for itself.
            labels = {graph.first[clause.body] for clause in letrec.clauses}
            for loop in self._counters.loops(steps):
                if (counters := self._counters.measures(loop, labels)) is not None:
                    found.measures += counters
                elif why := self._by_paths(loop, labels, found):
                    head = min(labels.intersection(loop), key=lambda step: step.number)
                    found.doubt = _doubt(head.statement or letrec, why)
                    break
        return found

    def _by_paths(self, steps: list[Step], labels: set[Step], found: Proof) -> str:
        """Add a ranking for a loop to a proof, or else say why there is none."""
        if len(steps) > _MOST_STEPS:
            return "it has no counter, and is too large to search for another ranking"
        graph: Graph = {step: self._edges(step) for step in steps}
        takes_apart = any(step in self._parts for step in steps)
        trusts_pairs = takes_apart and _may_trust_pairs(steps[0].graph.root)
        graph = with_depths(graph) if trusts_pairs else graph
        for relational in False, True:
            try:
                entries = list(self._entries(graph, relational))
                walk = Walk(graph, entries, partial(self._offered, graph, relational))
                loops = walk.nest.loops_through(step for step in steps if step in labels)
                measures, why, is_final = _ranked(walk, loops)
            except TooLargeError:
                return "it has no counter, and too many paths to search for another ranking"
            if not why:
                found.measures += measures
                found.is_relational |= relational
                found.lemmas |= walk.claims
                return ""
            if is_final:
                break
        if takes_apart and not trusts_pairs:
            why += ", and pairs may have cycles, as they meet raw memory or are ill typed"
        return why

    def _edges(self, step: Step) -> list[Any]:
        edges = edges_of(self.solution, step)
        return [(to, [self._parts[step]]) for to, _ in edges] if step in self._parts else edges

    def _entries(self, graph: Graph, relational: bool) -> Iterator[tuple[Hashable, Claims]]:
        """Each way into a loop, with what the value analysis says of it."""
        solutions = [self.solution, self._related] if relational else [self.solution]
        step: Any
        for step in graph:
            for source in _arrivals(self.solution, step):
                if source not in graph:
                    states = [_arrivals(solution, step).get(source) for solution in solutions]
                    yield step, partial(_given, states)

    def _offered(
        self, graph: Graph, relational: bool, head: Step, registers: Sequence[Any]
    ) -> Iterator[Claim]:
        yield from self.known(head, registers, relational)
        if relational:
            arrivals = list(_arrivals(self.solution, head).values())
            actions = (action for edges in graph.values() for _, own in edges for action in own)
            yield from guesses(arrivals, registers)
            yield from strides(actions, arrivals, registers)


def _may_trust_pairs(node: Syntax) -> bool:
    try:
        return pairs_seem_acyclic(node)
    except CycleError:
        return False


def _arrivals(solution: Solution, step: Step) -> dict[Step | None, State]:
    """The state on each edge into a step where paths join, by the step that it comes from."""
    arrivals = solution.arrivals.get(step, {})
    return {run.steps[-1] if run else None: state for run, state in arrivals.items()}


def _given(states: list[State | None], _: Step, registers: Sequence[Any]) -> list[Claim]:
    return [claim for state in states for claim in claims_of(state, registers)]


def _doubt(at: Syntax, why: str) -> str:
    return f"line {at.datum.site.line}: this loop may not end: {why}"


def _ranked(walk: Walk, loops: list[Loop]) -> tuple[list[Measure], str, bool]:
    """The measures for some loops; or a reason, and whether knowing more could not help."""
    used: list[Measure] = []
    for loop in loops:
        trips = walk.trips.get(loop, [])
        matter = {register for trip in trips for register in trip.path.start.registers}
        written = walk.written(loop)
        tested = [register for register in written if register in matter]
        outcome = rank(loop, trips, _candidates(tested, trips), walk.budget)
        if outcome.left:
            if None in written:
                return [], "a form in it may change any register", True
            words = [register for register in tested if not isinstance(register, Depth)]
            why = reason(outcome.left, words or tested)
            if any(not isinstance(register, Depth) for register in walk.chosen(loop)):
                why += ", and what it tests depends on input or memory"
            return [], why, not tested
        used += outcome.used
    return used, "", True


def _candidates(registers: list[Hashable], trips: Sequence[Any]) -> list[Measure]:
    """Measures to try, the simplest first."""
    words = [register for register in registers if not isinstance(register, Depth)]
    depths = [register for register in registers if isinstance(register, Depth)]
    found = [Measure(((1, register),)) for register in registers]
    found += [Measure(((-1, register),)) for register in words]
    found += [Measure(((1, register),), absolute=True) for register in words]
    for x, y in combinations(words[:_MOST_PAIRED], 2):
        found += [Measure(((s, x), (t, y))) for s in (1, -1) for t in (-1, 1)]
    found += [Measure(((1, x), (1, y))) for x, y in combinations(depths[:_MOST_PAIRED], 2)]
    found += islice(dict.fromkeys(_distances(trips)), _MOST_FROM_TESTS)
    return list(dict.fromkeys(found))


def _distances(trips: Sequence[Any]) -> Iterator[Measure]:
    """For each condition on the registers at a head, how far they are from breaking it."""
    for path, _ in trips:
        start = path.start
        names = {start.path.values.get(name).symbol: name for name in start.registers}
        for row in path.facts.rows:
            if names.keys() >= row.terms.keys():
                terms = tuple((factor, names[symbol]) for symbol, factor in row.terms.items())
                yield from (Measure(terms), Measure(terms, absolute=True))

"""Rules out the endless runs of a loop, by measures.

If no trip on a cycle raises a measure, those that lower it can be made only finitely often. They
are taken out, and the argument repeats on the cycles that remain, so the measures that are used
make a lexicographic ranking. Where that fails, each trip becomes a node that leads only to the
trips that can follow it. Then each phase of a loop may have a measure of its own.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable, Iterator, Sequence
from typing import NamedTuple

from languages.asm.termination.kernel.actions import Measure
from languages.asm.termination.kernel.linear import Facts, Linear, Symbol
from languages.asm.termination.kernel.loops import Budget, Loop
from languages.asm.termination.kernel.operations import Cases, words
from languages.asm.termination.kernel.paths import Path, Values, totals
from languages.asm.termination.kernel.walk import Trip
from ziggurat import components

_MOST_PHASED_TRIPS = 24


class _Arc(NamedTuple):
    source: Hashable
    target: Hashable
    trip: Trip


class Outcome(NamedTuple):
    used: list[Measure]
    left: list[Trip]
    """Trips that may be made for ever, for all that the measures show. None are, in a proof."""


def rank(loop: Loop, trips: Sequence[Trip], measures: Sequence[Measure], budget: Budget) -> Outcome:
    """Try to show that a run passes a loop's heads only finitely often while it stays inside."""
    used: list[Measure] = []
    left: list[Trip] = []
    arcs = [_Arc(trip.path.start.head, trip.head, trip) for trip in trips]
    for cycle in _unranked(loop, arcs, measures, used, budget):
        rest = [cycle]
        if len(cycle) <= _MOST_PHASED_TRIPS:
            rest = _unranked(
                loop, _phased([arc.trip for arc in cycle], budget), measures, used, budget
            )
        left += [arc.trip for arcs in rest for arc in arcs]
    return Outcome(list(dict.fromkeys(used)), left)


def _unranked(
    loop: Loop, arcs: list[_Arc], measures: Sequence[Measure], used: list[Measure], budget: Budget
) -> list[list[_Arc]]:
    """The cycles through a head of the loop that no measure breaks. Inner loops have their own."""
    pending, left = _cycles(arcs), []
    while pending:
        cycle = pending.pop()
        if not any(arc.trip.head in loop.heads for arc in cycle):
            continue
        for measure in measures:
            if (level := _level(measure, cycle, budget)) is not None and len(level) < len(cycle):
                used.append(measure)
                pending += _cycles(level)
                break
        else:
            left.append(cycle)
    return left


def _cycles(arcs: list[_Arc]) -> list[list[_Arc]]:
    """The arcs within each strongly connected component that has any."""
    leaving: dict[Hashable, list[_Arc]] = defaultdict(list)
    for arc in arcs:
        leaving[arc.source].append(arc)
    cycles = []
    for nodes in components(list(leaving), lambda node: [arc.target for arc in leaving[node]]):
        members = set(nodes)
        cycles.append([arc for node in nodes for arc in leaving[node] if arc.target in members])
    return [cycle for cycle in cycles if cycle]


def _level(measure: Measure, arcs: list[_Arc], budget: Budget) -> list[_Arc] | None:
    """The arcs on which a measure may stay as it is; None if one of them may raise it."""
    level = []
    for arc in arcs:
        budget.spend(1)
        is_strict = True
        for facts, fall in falls(measure, arc.trip.path):
            if not facts.implies(fall):
                return None
            is_strict = is_strict and facts.implies(fall - 1)
        level += [] if is_strict else [arc]
    return level


def falls(measure: Measure, path: Path) -> Cases:
    """How far a measure has fallen since a path's start."""
    earlier = path.start.path.values
    forms = [(earlier.get(register), path.values.get(register)) for _, register in measure.terms]
    if all(old is not None and old == new for old, new in forms):
        yield path.facts, Linear({})
        return
    for case, before in _sizes(measure, path.facts, earlier):
        for facts, after in _sizes(measure, case, path.values):
            yield facts, before - after


def _sizes(measure: Measure, facts: Facts, values: Values) -> Cases:
    for case, total in totals(facts, values, measure.terms):
        if not measure.absolute:
            yield case, total
            continue
        for size, row in (total, total), (-total, -total - 1):
            if (signed := case.assuming(row)) is not None:
                yield signed, size


def _phased(trips: list[Trip], budget: Budget) -> list[_Arc]:
    """An arc from each trip to each that can follow it, for the runs in which it does."""
    budget.spend(4 * len(trips) ** 2)
    return [
        _Arc(number, later, Trip(trip.path._replace(facts=facts), trip.head))
        for number, trip in enumerate(trips)
        for later, follower in enumerate(trips)
        if follower.path.start.head == trip.head
        for facts in _followed(trip.path, follower.path)
    ]


def _followed(path: Path, follower: Path) -> Iterator[Facts]:
    """The cases of a path whose end meets the conditions of another, which starts there."""
    start = follower.start
    cases: list[tuple[Facts, dict[Symbol, Linear]]] = [(path.facts, {})]
    for register in start.registers:
        symbol, form = start.path.values.get(register).symbol, path.values.get(register)
        if symbol is not None and form is not None and len(cases) <= _MOST_PHASED_TRIPS:
            cases = [
                (facts, {**meanings, symbol: word})
                for case, meanings in cases
                for facts, word in words(case, form)
            ]
    for case, meanings in cases:
        rows: list[Linear] = []
        for symbol, word in meanings.items():
            low, high = follower.facts.range(Linear({symbol: 1}))
            rows += word - low, -word + high
        for row in follower.facts.rows:
            translated = Linear({}, row.constant)
            for symbol, factor in row.terms.items():
                if symbol not in meanings:
                    meanings[symbol] = Linear.unknown(*follower.facts.range(Linear({symbol: 1})))
                translated = translated.plus(meanings[symbol], factor)
            rows.append(translated)
        if (facts := case.assuming(*rows)) is not None:
            yield facts

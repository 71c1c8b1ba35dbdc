"""Proving that recursion ends, by the size-change principle of Lee, Jones and Ben-Amram.

Each function has some measures: the sizes of its parameters, and the sums that its tests compare.
A call says which measures of the callee are at most, or below, which of the caller's. Recursion
ends if every way round makes some measure fall. A function that is passed on, rather than called,
counts as a call that says nothing of its parameters.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from functools import cache
from typing import Any

from languages.expr.compiler.translation import Translation
from languages.expr.forms.compound_patterns import TuplePattern
from languages.expr.forms.data import Tuple
from languages.expr.termination.arithmetic import ZERO, Arithmetic, Facts, Linear, unannotated
from languages.expr.termination.survey import Function, Mention, Survey, bare
from ziggurat import Binding, Syntax, components

Measure = Binding | Linear
Change = frozenset[tuple[Measure, Measure, bool]]
"""Pairs of a measure before and one after, each with whether the second is surely lower."""

_WORK_PER_CALL = 400


def unproved(survey: Survey, translation: Translation) -> Iterator[Function]:
    """The functions whose recursion is not known to end."""
    calls: dict[Function, list[Mention]] = {each: [] for each in survey.functions.values()}
    for mention in survey.mentions:
        if mention.variable.binding in survey.functions and mention.inside in calls:
            calls[mention.inside].append(mention)

    def callee(mention: Mention) -> Function:
        return survey.functions[mention.variable.binding]

    arithmetic = cache(lambda: Arithmetic(survey, translation))
    for group in components(calls, lambda function: map(callee, calls[function])):
        members = set(group)
        inner = [(call, callee(call)) for each in group for call in calls[each]]
        inner = [(call, target) for call, target in inner if target in members]
        if inner and not _always_falls(_Changes(survey, arithmetic(), inner).all()):
            yield from group


class _Changes:
    """What the calls within one group of functions do to their measures."""

    def __init__(
        self, survey: Survey, arithmetic: Arithmetic, calls: Sequence[tuple[Mention, Function]]
    ) -> None:
        self._owners, self._arithmetic = survey.owners, arithmetic
        self._calls = [(call, target, arithmetic.facts(call.condition)) for call, target in calls]
        self._parameters: dict[Function, dict[Syntax, Binding]] = {}
        self._sums: dict[Function, dict[Linear, None]] = {}
        for call, _, facts in self._calls:
            sums = self._sums.setdefault(call.inside, {})
            sums.update((Linear(terms), None) for terms in facts if terms)

    def all(self) -> list[tuple[Function, Function, Change]]:
        measures = {function: list(self._measures(function)) for function in self._sums}
        return [
            (call.inside, target, frozenset(self._change(call, target, facts, measures)))
            for call, target, facts in self._calls
        ]

    def _parameters_of(self, function: Function) -> dict[Syntax, Binding]:
        if function not in self._parameters:
            patterns = (part for group in function.groups for part in _flattened(group))
            self._parameters[function] = {p: self._arithmetic.add_parameter(p) for p in patterns}
        return self._parameters[function]

    def _measures(self, function: Function) -> Iterator[Measure]:
        """Those that mention only its parameters, and variables from around it."""
        own = self._parameters_of(function).values()
        around = {None, *function.chain()} - {function}
        for each in function.chain():
            parameters = self._parameters_of(each)
            yield from parameters.values()
            integers = (name for p, name in parameters.items() if self._arithmetic.is_integer(p))
            plain = (Linear.of(("value", binding)) for binding in integers)
            for sum_ in dict.fromkeys([*self._sums.get(each, ()), *plain]):
                bindings = (binding for (_, binding), _ in sum_.terms)
                if all(b in own or self._owners.get(b) in around for b in bindings):
                    yield sum_

    def _change(
        self, call: Mention, target: Function, facts: Facts, measures: dict[Function, list[Measure]]
    ) -> Iterator[tuple[Measure, Measure, bool]]:
        parameters = self._parameters_of(target)
        given: dict[Binding, Syntax | None] = dict.fromkeys(parameters.values())
        for patterns, operands in zip(target.groups, call.groups, strict=False):
            given.update((parameters[p], operand) for p, operand in _paired(patterns, operands))
        before = set(measures[call.inside])
        for after in measures[target]:
            if isinstance(after, Linear):
                value = self._value(after, given)
                if value is not None and value.constant <= 0 and Linear(value.terms) in before:
                    yield Linear(value.terms), after, value.constant < 0 and value.terms in facts
            elif after not in given:
                yield after, after, False
            elif (operand := given[after]) is not None:
                bounds = self._arithmetic.no_larger_than(operand, facts).items()
                yield from ((whole, after, falls) for whole, falls in bounds if whole in before)

    def _value(self, sum_: Linear, given: dict[Binding, Syntax | None]) -> Linear | None:
        """What a sum of the callee's comes to, in the caller's terms."""
        total = ZERO
        for (kind, binding), times in sum_.terms:
            part: Linear | None = Linear.of((kind, binding))
            if binding in given:
                measure = self._arithmetic.integer if kind == "value" else self._arithmetic.length
                part = None if (operand := given[binding]) is None else measure(operand)
            if part is None:
                return None
            total = total.plus(part, times)
        return total


def _flattened(patterns: Iterable[Syntax]) -> Iterator[Syntax]:
    """Each part of a tuple is a parameter of its own."""
    pending = list(patterns)[::-1]
    while pending:
        pattern = unannotated(pending.pop())
        if isinstance(pattern, TuplePattern):
            pending += pattern.parts[::-1]
        else:
            yield pattern


def _paired(patterns: Iterable[Syntax], operands: Iterable[Syntax]) -> Iterator[tuple[Any, Any]]:
    pending = list(zip(patterns, operands, strict=False))
    while pending:
        pattern, operand = pending.pop()
        if not isinstance(pattern := unannotated(pattern), TuplePattern):
            yield pattern, operand
        elif isinstance(whole := bare(operand), Tuple):
            pending += zip(pattern.parts, whole.items, strict=False)


def _always_falls(calls: list[tuple[Function, Function, Change]]) -> bool:
    """Whether every sequence of calls that can repeat itself lowers some measure.

    Every cycle passes through the target of a call that leads back to an earlier function, so only
    sequences that start at one of those are followed.
    """
    leaving: dict[Function, dict[tuple[Function, Change], None]] = {}
    for source, target, change in calls:
        leaving.setdefault(source, {})[target, change] = None
    order = {function: number for number, function in enumerate(leaving)}
    backward = {target for source, target, _ in calls if order[target] <= order[source]}
    forward = {target for source, target, _ in calls if order[target] >= order[source]}
    pending = [
        (start, *call) for start in min(backward, forward, key=len) for call in leaving[start]
    ]
    seen, work = set(pending), _WORK_PER_CALL * len(calls)
    while pending:
        start, end, change = pending.pop()
        repeats = start is end and _composed(change, change) == change
        if repeats and not any(falls and before == after for before, after, falls in change):
            return False
        for target, further in leaving[end]:
            if (work := work - 1) < 0:
                return False
            if (longer := (start, target, _composed(change, further))) not in seen:
                seen.add(longer)
                pending.append(longer)
    return True


def _composed(first: Change, second: Change) -> Change:
    onward: dict[Measure, list[tuple[Measure, bool]]] = {}
    for before, after, falls in second:
        onward.setdefault(before, []).append((after, falls))
    arcs: dict[tuple[Measure, Measure], bool] = {}
    for before, middle, falls in first:
        for after, falls_later in onward.get(middle, ()):
            arcs[before, after] = arcs.get((before, after), False) or falls or falls_later
    return frozenset((*pair, falls) for pair, falls in arcs.items())

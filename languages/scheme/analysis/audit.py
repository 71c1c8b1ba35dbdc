"""Holds the answers of `flow` to a run of the real expansions, where a form has a stand-in."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from io import BytesIO
from typing import Any

from languages.scheme.analysis import machine, report
from languages.scheme.analysis.solution import Values
from languages.scheme.data import Scalar
from languages.scheme.levels import File, WatchedFile
from languages.scheme.overrides import flow_as
from languages.scheme.terms import Call, Lambda, Watched, all_terms
from ziggurat import RunError, Span, Syntax
from ziggurat.audit import Override

_REPORT = re.compile(rb"\xff(\d+) (\w+) ?([^\xfe]*)\xfe")
_STEPS_OF_WATCHING = 20
"""A watched run takes about so many times as long."""


def watch(trial: Any) -> None:
    root = trial.program.root
    if not (isinstance(root, File) and root.module.claims):
        return
    watched, output = WatchedFile.holding(root), BytesIO()
    with suppress(RunError):
        trial.program.run(
            "python",
            part=watched,
            input=trial.input,
            output=output,
            fuel=trial.fuel * _STEPS_OF_WATCHING,
            memory=trial.memory,
            isolated=True,
            **trial.request,
        )
    trial.ran = True
    predictions = _Predictions(root, has_handlers="handlers" in watched.executable.features)
    suspect: Syntax | None = None
    previous: Watched | None = None
    for point, value in _reports(output.getvalue(), watched.expanded.watched):
        if point.event in ("starts", "gives"):
            suspect = point.node
            trial.exercised[_override(suspect)] += point.event == "gives"
        if suspect is not None and (surprise := predictions.surprise(point, value, previous)):
            claim = f"the stand-in of {suspect.describe()} hides something that it does"
            trial.lie(_override(suspect), point.node, claim, surprise)
            return  # all that follows from it would be unforeseen too
        previous = point


def _override(form: Syntax) -> Override:
    return Override.of("flow", type(form), flow_as.handler(form)[1])


def _reports(output: bytes, points: list[Watched]) -> Iterator[tuple[Watched, Scalar]]:
    """What `%observe` has written."""
    for number, kind, details in (match.groups() for match in _REPORT.finditer(output)):
        words, value = details.decode().split(), Scalar(kind.decode())
        if value.kind in ("string", "symbol"):
            value = Scalar(value.kind, "".join(chr(int(word)) for word in words))
        elif words:
            value = Scalar(value.kind, int(words[0]) if words[0][-1].isdigit() else words[0])
        yield points[int(number)], value


class _Predictions:
    """What `flow` says by default, by place, since a stand-in has its own copies of operands."""

    def __init__(self, root: File, *, has_handlers: bool) -> None:
        module = root.module
        solution = machine.solve(module, 1)
        self._has_handlers = has_handlers
        self._values: dict[tuple[str, Span], Values] = defaultdict(frozenset)
        for form, variable in module.claims:
            self._values["gives", form.span] |= solution.values(variable)
        for variable in module.variables:
            if variable.binder is not None:
                self._values["reads", variable.binder.span] |= solution.values(variable)
        self._callees: dict[Span, set[Span | None]] = defaultdict(set)
        for call in (term for term in all_terms(module.body) if isinstance(term, Call)):
            found = report.callees(call, solution)
            self._callees[call.place.node.span].update(map(_written_at, found))
        self._entered = set[Span | None]().union(*self._callees.values())

    def surprise(self, point: Watched, value: Scalar, previous: Watched | None) -> str | None:
        """What is wrong with the answers, if a run does this."""
        node = point.node
        if point.event in ("gives", "reads"):
            where = node.span if point.event == "gives" else vars(node)["binding"].binder.span
            predicted = self._values[point.event, where]
            if not _covers(predicted, value):
                said = ", ".join(report.shown(predicted)) or "nothing"
                return f"the run has {value} here, but flow says {said}"
        if point.event == "enters" and node.origin is None:
            if node.span not in self._entered:
                return "the run calls this procedure, but flow says that nothing does"
            if previous and previous.event == "calls" and not self._has_handlers:
                targets = self._callees[previous.node.span]
                if targets.isdisjoint([node.span, None]):
                    call = previous.node.span
                    return f"the call at {call.line}:{call.column} enters this, but flow says not"
        return None


def _written_at(callee: Scalar | Lambda) -> Span | None:
    """None for the library's procedures and for continuations, which may go on to any other."""
    is_users = isinstance(callee, Lambda) and not callee.place.in_library
    return callee.place.node.span if is_users and isinstance(callee, Lambda) else None


def _covers(predicted: Values, value: Scalar) -> bool:
    kinds = {"procedure" if isinstance(each, Lambda) else each.kind for each in predicted}
    if value.value is None and value.kind != "number":
        return value.kind in kinds
    return value in predicted or Scalar(value.kind) in predicted

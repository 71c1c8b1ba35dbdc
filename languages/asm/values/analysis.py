"""From the options of a request to its solutions and its report."""

from __future__ import annotations

import re
from bisect import bisect_left
from collections.abc import Collection, Mapping
from itertools import islice
from typing import Any

from languages.asm.operands import asm
from languages.asm.values.domain import WORDS, Domain
from languages.asm.values.domains import SIGNS
from languages.asm.values.graph import Graph, Replacement
from languages.asm.values.report import Report
from languages.asm.values.solver import Solution
from languages.asm.values.state import Cell, State, Status
from languages.asm.values.views import Entry, entries
from languages.asm.values.warnings import warnings_of
from ziggurat import (
    Diagnostic,
    Identifier,
    Point,
    SharedMap,
    Span,
    Syntax,
    UsageError,
    Values,
    did_you_mean,
    services,
    whole_program,
)

DomainChoice = str | type[Domain[Any]]
Inputs = Mapping[str, str | int | tuple[int, int]]

_RANGE = re.compile(r"([-+]?[0-9]{1,30})?\s*\.\.\s*([-+]?[0-9]{1,30})?|([-+]?[0-9]{1,30})")


def chosen_domain(choice: DomainChoice, assume_no_overflow: bool = False) -> Domain[Any]:
    if isinstance(choice, str):
        known = asm.services(services.DOMAIN)
        if choice not in known:
            hint = did_you_mean(choice, known) or f"; the domains are {', '.join(known)}"
            raise UsageError(f"unknown domain `{choice}`{hint}")
        choice = known[choice]
    assert not isinstance(choice, str)
    return choice(assume_no_overflow)


def solve_entry(
    entry: Entry,
    domain: Domain[Any],
    inputs: Inputs,
    zeroed: bool,
    replacement: Replacement | None = None,
) -> Solution:
    """Analyse from an entry. Other registers than its inputs start at zero, or else unknown."""
    rest = Cell(domain.top, Status.UNSET)
    if zeroed:
        rest = Cell(domain.constant(0), Status.UNSET, frozenset())
    given: dict[Identifier, Any] = {}
    for name, (register, low, high) in entry.parameters.items():
        value = domain.between(low, high)
        if name in inputs and (value := domain.meet(value, _input(domain, name, inputs))) is None:
            raise UsageError(f"the input `{name}` must be between {low} and {high}")
        given[register] = value
    for name in () if entry.parameters else inputs:
        given[name] = _input(domain, name, inputs)
    cells: SharedMap[Identifier, Cell] = SharedMap()
    cells = cells.update((name, Cell(value, Status.INPUT)) for name, value in given.items())
    return Solution(Graph(entry.statement, replacement), State(domain, rest, cells))


def _input(domain: Domain[Any], name: str, inputs: Inputs) -> Any:
    given = inputs[name]
    text = "..".join(map(str, given)) if isinstance(given, tuple | list) else str(given).strip()
    if (value := domain.parse(text)) is not None:
        return value
    if text in SIGNS:
        return domain.covering(SIGNS[text])
    if match := _RANGE.fullmatch(text):
        low, high = int(match[3] or match[1] or WORDS[0]), int(match[3] or match[2] or WORDS[1])
        if WORDS[0] <= low <= high <= WORDS[1]:
            return domain.between(low, high)
    raise UsageError(
        f"the input `{name}` cannot be `{text}`: give a word such as 5, a range such as 1..10, "
        f"or one of {', '.join(SIGNS)}"
    )


@whole_program
def _kept(root: Syntax) -> dict[object, Any]:
    """The results for one program, by request."""
    return {}


def sound_solutions(node: Syntax, domain: DomainChoice = "interval") -> list[Solution]:
    """The solutions for a node's program that hold whatever its registers start with."""
    kept, root = _kept(node), node.env.context.root
    assert root is not None
    if domain not in kept:
        chosen = chosen_domain(domain)
        kept[domain] = [solve_entry(entry, chosen, {}, False) for entry in entries(root, None)]
    solutions: list[Solution] = kept[domain]
    return solutions


def sound_warnings(root: Syntax, codes: Collection[str]) -> list[Diagnostic]:
    return [found for solution in sound_solutions(root) for found in warnings_of(solution, codes)]


def values_of(
    node: Syntax,
    domain: DomainChoice,
    entry: str | None,
    inputs: Inputs,
    assume_no_overflow: bool,
    codes: Collection[str],
) -> Values:
    kept, root = _kept(node), node.env.context.root
    assert root is not None
    request = domain, entry, repr(sorted(inputs.items())), assume_no_overflow
    if request not in kept:
        chosen = chosen_domain(domain, assume_no_overflow)
        kept[request] = _whole(entries(root, entry), chosen, inputs, codes)
    whole: Values = kept[request]
    if node is root:
        return whole
    if (request, _start) not in kept:
        kept[request, _start] = sorted(whole.points, key=_start)
    return _part(whole, kept[request, _start], node.datum.site)


def _whole(starts: list[Entry], domain: Domain[Any], inputs: Inputs, codes: Any) -> Values:
    reports = [Report(solve_entry(start, domain, inputs, True)) for start in starts]
    is_plain = len(starts) == 1 and all(p.view.variables is None for p in reports[0].places)
    names = [
        *(reports[0].variables if is_plain else ()),
        *(n for s in starts for n in s.parameters),
    ]
    for name in inputs:
        if name not in names:
            raise UsageError(f"the program has no input `{name}`{did_you_mean(name, names)}")
    return Values(
        [point for report in reports for point in report.points],
        reports[0].end if is_plain else None,
        domain,
        lambda: [found for report in reports for found in warnings_of(report.solution, codes)],
        lambda: (e for r in reports for e in r.edges() if is_plain or e[1] is not r.end),
    )


def _start(point: Point) -> int:
    return point.span.start


def _part(whole: Values, in_order: list[Point], span: Span) -> Values:
    def inside(part: Span, around: Span = span) -> bool:
        return part.source is around.source and around.start <= part.start <= part.end <= around.end

    first, last = (bisect_left(in_order, at, key=_start) for at in (span.start, span.end + 1))
    points = [point for point in in_order[first:last] if inside(point.span)]
    around = (in_order[n] for n in reversed(range(last)) if inside(span, in_order[n].span))
    return Values(
        points or list(islice(around, 1)),
        None,
        whole.domain,
        lambda: [found for found in whole.warnings() if inside(found.span)],
        lambda: (edge for edge in whole.edges() if all(inside(point.span) for point in edge)),
    )

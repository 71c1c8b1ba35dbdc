"""The answer of a flow analysis, in terms of the user's source."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from operator import attrgetter, itemgetter
from typing import Any

from ziggurat.answers.places import SpanIndex
from ziggurat.source.text import Span


@dataclass(frozen=True)
class Site:
    """A place that passes control on, such as a jump or a call."""

    span: Span
    """Where it is written."""
    targets: tuple[Span | str, ...]
    """Where control may go: places in the source, or the names of built-in things."""
    unknown: bool = False
    """Whether control may also go somewhere that the analysis cannot name."""
    explicit: bool = True
    """False for a statement that only falls through to the next."""

    def to_json(self) -> dict[str, Any]:
        """The site as `zig flow --format json` gives it."""
        targets = [{"name": t} if isinstance(t, str) else _position(t) for t in self.targets]
        return {**_position(self.span), "unknown": self.unknown, "targets": targets}

    def destinations(self) -> str:
        """The targets as one line of text, such as `3:5, unknown`."""
        names = [t if isinstance(t, str) else f"{t.line}:{t.column}" for t in self.targets]
        return ", ".join(names + ["unknown"] * self.unknown) or "nowhere"


@dataclass(frozen=True)
class Flow:
    """The answer of the analysis `flow`: where control may go from each site."""

    sites: list[Site]
    """In source order."""
    result: list[str] = field(default_factory=list)
    """In a language with values, descriptions of those that the program may end with."""
    variables: list[tuple[Span, list[str]]] = field(default_factory=list)
    """In such a language, where each variable is bound, and what it may hold."""
    entries: dict[Span | str, list[Span]] = field(default_factory=dict)
    """For a target that is not a site, such as a procedure, the sites that entering it leads to."""
    has_values: bool = False
    """Whether the language has values, so that an empty `result` says something."""

    @classmethod
    def of(cls, sites: Iterable[Site], **others: Any) -> Flow:
        """Sites in source order, with those that a macro has copied joined into one."""
        groups: dict[Span, list[Site]] = {}
        for site in sites:
            groups.setdefault(site.span, []).append(site)
        joined = [_joined(group) for group in groups.values()]
        return cls(sorted(joined, key=lambda site: site.span.start), **others)

    def within(self, span: Span) -> Flow:
        """The part that concerns a piece of the source."""
        sites, variables = self._indexes
        return Flow(sites.within(span), variables=variables.within(span))

    @cached_property
    def _indexes(self) -> tuple[SpanIndex[Site], SpanIndex[tuple[Span, list[str]]]]:
        return SpanIndex(self.sites, attrgetter("span")), SpanIndex(self.variables, itemgetter(0))

    def to_json(self) -> dict[str, Any]:
        """The answer as `zig flow --format json` gives it."""
        variables = [
            {**_position(span), "name": span.text, "values": values}
            for span, values in self.variables
        ]
        sites = [site.to_json() for site in self.sites]
        return {"sites": sites, "result": self.result, "variables": variables}

    def __str__(self) -> str:
        rows = [(site.span, f"-> {site.destinations()}") for site in self.sites]
        rows += [(span, f"= {', '.join(values) or 'nothing'}") for span, values in self.variables]
        cells = [(f"{span.line}:{span.column}", span.summary(40), fact) for span, fact in rows]
        place, text = (max((len(row[n]) for row in cells), default=0) for n in (0, 1))
        lines = [f"{at:<{place}}  {summary:<{text}}  {fact}" for at, summary, fact in cells]
        if self.result or self.has_values:
            result = ", ".join(self.result) or "none, as every run fails, exits or goes on for ever"
            lines.append(f"result: {result}")
        return "\n".join(lines)

    def edges(self) -> Iterator[tuple[Span | str, Span | str]]:
        for site in self.sites:
            for target in (*site.targets, *["unknown"] * site.unknown):
                yield site.span, target
        for entered, sites in self.entries.items():
            yield from ((entered, span) for span in sites)


def _position(span: Span) -> dict[str, int]:
    line, column = span.source.position(span.start)
    return {"line": line, "column": column}


def _joined(copies: list[Site]) -> Site:
    if len(copies) == 1 and len(copies[0].targets) < 2:
        return copies[0]
    targets = {target for site in copies for target in site.targets}
    ordered = sorted(targets, key=lambda t: (1, 0, t) if isinstance(t, str) else (0, t.start, ""))
    unknown = any(site.unknown for site in copies)
    return Site(copies[0].span, tuple(ordered), unknown, any(site.explicit for site in copies))

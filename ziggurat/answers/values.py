"""The answer of a value analysis, in terms of the user's source."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from ziggurat.source.diagnostics import Diagnostic
from ziggurat.source.text import Source, Span

_WIDEST_CODE = 56
_LONGEST_SUMMARY = 200


class Facts(NamedTuple):
    """The abstract values at one place. The top of the stack is last."""

    values: Mapping[str, Any]
    stack: Sequence[Any] = ()
    unset: Sequence[str] = ()
    """The variables that some path leaves without a value."""
    relations: Sequence[Any] | None = None
    """In a relational domain, named tuples that bound pairs of variables. `str` shows one."""


class Point(NamedTuple):
    """A statement. All variables at all points would be quadratic, so facts are made on demand."""

    span: Span
    label: int | str | None
    reachable: bool
    facts: Callable[[], Facts]
    highlights: Callable[[], Facts]
    """Those of the facts that are worth showing beside the statement."""


class Values(NamedTuple):
    """What holds before each statement, in source order, and at the end of the program."""

    points: list[Point]
    end: Point | None
    domain: Any
    """It has a `name`, and can `show` a value and turn one `to_json`."""
    warnings: Callable[[], list[Diagnostic]]
    edges: Callable[[], Iterable[tuple[Point, Point]]]
    """The ways in which control may pass from one point to the next."""

    def describe(self, point: Point) -> str:
        """The facts at a point, on one line. A `?` marks a variable that may be unset."""
        if not point.reachable:
            return "unreachable"
        facts, show = point.highlights(), self.domain.show
        words = [f"{n}={show(v)}{'?' * (n in facts.unset)}" for n, v in facts.values.items()]
        words += map(str, facts.relations or ())
        if facts.stack:
            words.append(f"stack: {' '.join(map(show, facts.stack))}")
        return "  ".join(words)

    def listing(self) -> Iterator[str]:
        """The source, with the facts that hold at the first statement of each line beside it."""
        lines: dict[Source, dict[int, Point]] = {}
        for point in self.points:
            lines.setdefault(point.span.source, {}).setdefault(point.span.line, point)
        for source, points in lines.items():
            texts = [_printable(line) for line in source.text.rstrip().split("\n")]
            width = min(_WIDEST_CODE, max(len(texts[number - 1]) for number in points))
            digits = len(str(len(texts)))
            for number, text in enumerate(texts, 1):
                facts = f" | {self.describe(points[number])}" if number in points else ""
                yield f"{number:>{digits}}  {text:<{width}}{facts}".rstrip()
        if self.end is not None:
            yield self._ending(self.end)

    def to_json(self) -> dict[str, Any]:
        return {
            "domain": self.domain.name,
            "points": [self._point_json(point) for point in self.points],
            "end": self.end and self._facts_json(self.end),
            "diagnostics": [found.to_json() for found in self.warnings()],
        }

    def __str__(self) -> str:
        """One line: the facts before a statement, or at the end of a whole program."""
        if self.end is not None:
            text = self._ending(self.end)
        else:
            text = (self.describe(self.points[0]) if self.points else "") or "no variable is set"
        return text if len(text) <= _LONGEST_SUMMARY else f"{text[:_LONGEST_SUMMARY]} ..."

    def _ending(self, end: Point) -> str:
        return f"at the end: {self.describe(end) or 'no variables'}"

    def _point_json(self, point: Point) -> dict[str, Any]:
        line, column = point.span.source.position(point.span.start)
        return {"line": line, "column": column, "label": point.label, **self._facts_json(point)}

    def _facts_json(self, point: Point) -> dict[str, Any]:
        facts, encode = point.facts(), self.domain.to_json
        related = [relation._asdict() for relation in facts.relations or ()]
        return {
            "reachable": point.reachable,
            "values": {name: encode(value) for name, value in facts.values.items()},
            "stack": [encode(value) for value in facts.stack],
            "unset": list(facts.unset),
            **({} if facts.relations is None else {"relations": related}),
        }


def _printable(line: str) -> str:
    line = line.expandtabs(4).rstrip()
    return line if line.isprintable() else "".join(c if c.isprintable() else " " for c in line)

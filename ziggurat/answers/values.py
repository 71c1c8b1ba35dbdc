"""The answer of a value analysis, in terms of the user's source."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from ziggurat.source.diagnostics import Diagnostic
from ziggurat.source.text import Source, Span

_WIDEST_CODE = 56
_LONGEST_SUMMARY = 200


class Facts(NamedTuple):
    """The abstract values at one place in a program."""

    values: Mapping[str, Any]
    """The abstract value of each variable, by name."""
    stack: Sequence[Any] = ()
    """Those on the operand stack, if the language has one. The top is last."""
    unset: Sequence[str] = ()
    """The variables that some path leaves without a value."""
    relations: Sequence[Any] | None = None
    """In a relational domain, named tuples that bound pairs of variables. `str` shows one."""


class Point(NamedTuple):
    """A statement, and what holds before it runs."""

    span: Span
    """Where it is written."""
    label: int | str | None
    """What its language calls it, if anything: a bytecode offset, say."""
    reachable: bool
    """False if no run can get here."""
    facts: Callable[[], Facts]
    """Computes the facts. To keep them for every variable at every point would be quadratic."""
    highlights: Callable[[], Facts]
    """Those of the facts that are worth showing beside the statement."""


class Values(NamedTuple):
    """The answer of the analysis `values`: what each variable may hold, and where."""

    points: list[Point]
    """One for each statement, in source order."""
    end: Point | None
    """The point at the end of the program, if it has one."""
    domain: Any
    """It has a `name`, and can `show` a value and turn one `to_json`."""
    warnings: Callable[[], list[Diagnostic]]
    """Computes the warnings that follow, such as of a division by zero."""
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
        """The answer as `zig analyze --format json` gives it."""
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

"""How `grep` shows matches."""

import json
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from ziggurat import Source, Span
from ziggurat.search import Match
from ziggurat.tools.cli._output import harmless, painted

_WIDEST_LINE = 400


def json_line(match: Match, **more: str) -> str:
    span = match.span
    end_line, end_column = span.source.position(span.end)
    place = {"path": span.source.path, "line": span.line, "column": span.column}
    end = {"end_line": end_line, "end_column": end_column}
    return json.dumps(place | end | {"text": span.text, "bindings": match.texts()} | more) + "\n"


@dataclass(frozen=True)
class Listing:
    """One line for each match. With context, the rest of the match and the lines around it too."""

    colour: bool
    before: int | None = None
    after: int | None = None

    def place(self, span: Span) -> str:
        path = painted(harmless(span.source.path), "path", self.colour)
        return f"{path}:{painted(str(span.line), 'number', self.colour)}:{span.column}:"

    def lines(self, matches: Sequence[Match]) -> Iterator[str]:
        if self.before is None and self.after is None:
            yield from (self._matched(match.span) for match in matches)
            return
        source = matches[0].span.source
        last_line = source.position(len(source.text.removesuffix("\n")))[0]
        starting: dict[int, list[Span]] = {}
        around: dict[int, Span] = {}
        reached = 0
        for span in (match.span for match in matches):
            starting.setdefault(span.line, []).append(span)
            first = max(span.line - (self.before or 0), reached + 1)
            reached = max(reached, min(source.position(span.end)[0] + (self.after or 0), last_line))
            around |= dict.fromkeys(range(first, reached + 1), span)
        for number, span in around.items():
            if number - 1 not in around and number != next(iter(around)):
                yield "--\n"
            if number in starting:
                yield from map(self._matched, starting[number])
            else:
                yield self._context(source, number, span)

    def _matched(self, span: Span) -> str:
        return f"{self.place(span)}{self._line(span.source, span.line, span)}\n"

    def _context(self, source: Source, number: int, span: Span) -> str:
        path = painted(harmless(source.path), "path", self.colour)
        line = painted(str(number), "number", self.colour)
        return f"{path}-{line}-{self._line(source, number, span)}\n"

    def _line(self, source: Source, number: int, span: Span) -> str:
        """A line with the match's part coloured. A very long one is cut down around the match."""
        text, line_start = source.text, source.offset(number)
        line_end = line_start + len(source.line(number))
        is_far = number == span.line and span.start - line_start > _WIDEST_LINE // 2
        start = span.start - _WIDEST_LINE // 4 if is_far else line_start
        end = min(line_end, start + _WIDEST_LINE)
        left, right = (min(max(offset, start), end) for offset in (span.start, span.end))
        inside = painted(harmless(text[left:right]), "match", self.colour)
        whole = harmless(text[start:left]) + inside + harmless(text[right:end])
        return "..." * is_far + whole + "..." * (end < line_end)

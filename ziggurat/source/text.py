"""Source text and places in it."""

from __future__ import annotations

import re
from bisect import bisect_right
from functools import cached_property


class Source:
    """A `text`, and the `path` by which errors name it.

    A byte-order mark is dropped, and every line ending becomes a line feed.
    """

    def __init__(self, text: str, path: str = "<text>", *, is_internal: bool = False) -> None:
        self.text = text.removeprefix("\ufeff").replace("\r\n", "\n").replace("\r", "\n")
        self.path = path
        self.is_internal = is_internal
        """Whether it is part of a language, and would mean nothing to that language's users."""

    @cached_property
    def _line_starts(self) -> list[int]:
        return [0, *(match.end() for match in re.finditer("\n", self.text))]

    @property
    def span(self) -> Span:
        """The whole text."""
        return Span(self, 0, len(self.text))

    def position(self, offset: int) -> tuple[int, int]:
        """The line and column of an offset. Both count from 1, and columns count code points."""
        line = bisect_right(self._line_starts, offset)
        return line, offset - self._line_starts[line - 1] + 1

    def offset(self, line: int, column: int = 1) -> int:
        """The inverse of `position`. A place past the end of a line or the text is that end."""
        if line > len(self._line_starts):
            return len(self.text)
        return self._line_starts[line - 1] + min(column - 1, len(self.line(line)))

    def line(self, number: int) -> str:
        """The text of a line, without its end."""
        start = self._line_starts[number - 1]
        end = self.text.find("\n", start)
        return self.text[start:] if end < 0 else self.text[start:end]


class Span:
    """The text of `source` from offset `start` up to offset `end`."""

    __slots__ = ("end", "source", "start")

    def __init__(self, source: Source, start: int, end: int) -> None:
        self.source = source
        self.start = start
        self.end = end

    @property
    def text(self) -> str:
        """The characters that it covers."""
        return self.source.text[self.start : self.end]

    @property
    def line(self) -> int:
        """The line on which it starts, from 1."""
        return self.source.position(self.start)[0]

    @property
    def column(self) -> int:
        """The column at which it starts, from 1, in code points."""
        return self.source.position(self.start)[1]

    def summary(self, width: int = 48) -> str:
        """The text on one line, cut short to fit."""
        start = self.source.text[self.start : min(self.end, self.start + 8 * width)]
        words = " ".join(start.split())
        whole = len(start) == self.end - self.start and len(words) <= width
        return words if whole else words[: width - 4].rstrip() + " ..."

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, Span)
            and self.source is other.source
            and (self.start, self.end) == (other.start, other.end)
        )

    def __hash__(self) -> int:
        return self.start * 31 + self.end

    def __repr__(self) -> str:
        return f"{self.source.path}:{self.line}:{self.column}"

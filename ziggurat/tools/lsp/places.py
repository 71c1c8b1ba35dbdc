"""Places as the protocol counts them, in a text that may have changed since it was checked."""

from __future__ import annotations

import os
from bisect import bisect_left
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from ziggurat import Source, Span
from ziggurat.tools.lsp.jobs import Buffer, Json, Setup

_CODE_UNITS = {"utf-8": ("utf-8", 1), "utf-16": ("utf-16-le", 2), "utf-32": ("utf-32-le", 4)}


class ChangedError(Exception):
    """A position lies in text that an earlier program does not have."""


class Change:
    """Two texts that differ only from `start` up to `old_end` or `new_end`."""

    def __init__(self, old: Source, new: Source) -> None:
        self.old, self.new = old, new
        first, second = old.text, new.text
        sizes = range(1, min(len(first), len(second)) + 1)
        self.start = bisect_left(sizes, True, key=lambda n: first[:n] != second[:n])
        sizes = sizes[: len(sizes) - self.start]
        ending = bisect_left(sizes, True, key=lambda n: first[-n:] != second[-n:])
        self.old_end, self.new_end = len(first) - ending, len(second) - ending

    def forward(self, offset: int) -> int:
        """Where an old offset is now. One in replaced text goes to the start of the new."""
        if offset >= self.old_end and offset > self.start:
            return offset + self.new_end - self.old_end
        return min(offset, self.start)

    def back(self, offset: int) -> int:
        return min(offset, self.start) if offset < self.new_end else offset - self.growth

    @property
    def growth(self) -> int:
        return self.new_end - self.old_end

    def touches(self, offset: int) -> bool:
        """Whether the word at a new offset may be a different one now."""
        first, last = sorted((offset, min(max(offset, self.start), self.new_end)))
        is_changed = self.start < max(self.old_end, self.new_end)
        return is_changed and not any(map(str.isspace, self.new.text[first:last]))


@dataclass(frozen=True)
class Places:
    """Converts places. pygls's own codec also ends lines at form feeds, as editors do not."""

    buffer: Buffer
    buffers: Mapping[str, Buffer]
    setup: Setup
    change: Change | None = None
    """How the buffer differs from the source of the program that answers, if it does."""

    def units(self, text: str) -> int:
        if text.isascii():
            return len(text)
        codec, size = _CODE_UNITS[self.setup.encoding]
        return len(text.encode(codec, "surrogatepass")) // size

    def position(self, source: Source, offset: int) -> Json:
        if self.change is not None and source is self.change.old:
            source, offset = self.change.new, self.change.forward(offset)
        line, column = source.position(offset)
        before = source.text[offset - column + 1 : offset]
        return {"line": line - 1, "character": self.units(self._mark(source, line) + before)}

    def offset(self, source: Source, position: Json, exact: bool = True) -> int:
        """If it must be `exact`, this raises ChangedError for a position in changed text."""
        if self.change is not None and source is self.change.old:
            offset = self.offset(self.change.new, position)
            if exact and self.change.touches(offset):
                raise ChangedError
            return self.change.back(offset)
        line = position["line"] + 1
        offset = source.offset(line)
        left = position["character"] - self.units(self._mark(source, line))
        while left > 0 and source.text[offset : offset + 1] not in ("", "\n"):
            left -= self.units(source.text[offset])
            offset += 1
        return offset

    def range(self, span: Span) -> Json:
        ends = {"start": span.start, "end": span.end}
        return {end: self.position(span.source, offset) for end, offset in ends.items()}

    def edit(self, span: Span, text: str) -> Json:
        return {"range": self.range(span), "newText": self.with_line_ends(text)}

    def with_line_ends(self, text: str) -> str:
        is_windows = "\n" in text and "\r\n" in self.buffer.text
        return text.replace("\n", "\r\n") if is_windows else text

    def is_here(self, source: Source) -> bool:
        return source.path == str(self.buffer.path)

    def uri(self, source: Source) -> str | None:
        """None for a text that is in no file, such as a template that Python has computed."""
        if self.is_here(source):
            return self.buffer.uri
        path = Path(source.path).resolve()
        known = (each.uri for each in self.buffers.values() if each.path == path and each.is_file)
        return next(known, path.as_uri() if os.path.isfile(path) else None)

    def location(self, span: Span) -> Json | None:
        uri = self.uri(span.source)
        return None if uri is None else {"uri": uri, "range": self.range(span)}

    def _mark(self, source: Source, line: int) -> str:
        """A byte-order mark that the editor has left in the text, and that Source has dropped."""
        return "\ufeff" * (line == 1 and self.buffer.text[:1] == "\ufeff" and self.is_here(source))

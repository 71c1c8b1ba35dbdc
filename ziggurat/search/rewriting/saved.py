"""A file's text as it was saved, with its own encoding, line ends and stray bytes."""

import re
from collections.abc import Iterable

from ziggurat.source.diagnostics import SourceError
from ziggurat.source.text import Source, Span

# UTF-32's little-endian mark begins with UTF-16's, so it comes first.
_WIDE_ENCODINGS = ("utf-32-le", "utf-32-be", "utf-16-le", "utf-16-be")
_LINE_END = re.compile(r"\r\n|\r|\n")
_STRAY_BYTE = re.compile("[\udc80-\udcff]")


class SavedText:
    """Offsets are those of `source`, in which every line ends with a line feed."""

    def __init__(self, source: Source, data: bytes, declared: str | None) -> None:
        self.source, self._data = source, data
        wide = next((n for n in _WIDE_ENCODINGS if data.startswith("\ufeff".encode(n))), None)
        self._is_wide = wide is not None
        self._encoding = wide or declared or "utf-8"
        self._errors = "surrogateescape" if self._encoding == "utf-8" else "strict"
        self._text = data.decode(self._encoding, self._errors)
        first = int(self._text.startswith("\ufeff"))
        self._line_starts = [first, *(found.end() for found in _LINE_END.finditer(self._text))]

    def slice(self, start: int, end: int) -> str:
        return self._text[self._offset(start) : self._offset(end)]

    def line_end(self, line: int) -> str:
        """The kind of line end that is in use around a line."""
        found = _LINE_END.search(self._text, self._line_starts[max(line - 2, 0)])
        return found[0] if found else "\n"

    def require_room_for(self, texts: Iterable[str], at: Span) -> None:
        """Raise SourceError unless the file can take these texts, and keep its other bytes."""
        new = "".join(texts)
        if _STRAY_BYTE.search(self._text) and not new.isascii():
            message = "the file is not UTF-8, so the template's characters cannot be put in it"
            raise SourceError("rewrite-refused", message, at)
        try:
            new.encode(self._encoding, self._errors)
        except UnicodeEncodeError as error:
            message = f"the file's encoding, {self._encoding}, has no `{new[error.start]}`"
            raise SourceError("rewrite-refused", message, at) from None
        if self._text.encode(self._encoding, self._errors) != self._data:
            message = f"saving the file in {self._encoding} would change bytes outside the matches"
            raise SourceError("rewrite-refused", message, at)

    def encoded(self, text: str) -> bytes:
        """The file with another text, between any byte-order mark and any end-of-file mark."""
        start, end = self._offset(0), self._offset(len(self.source.text))
        return (self._text[:start] + text + self._text[end:]).encode(self._encoding, self._errors)

    def for_diff(self, data: bytes) -> str:
        """A diff carries a file's own bytes, if it has lines that `patch` can find."""
        if self._is_wide:
            return data.decode(self._encoding)
        return data.decode("utf-8", "surrogateescape")

    def _offset(self, offset: int) -> int:
        line, column = self.source.position(offset)
        return self._line_starts[line - 1] + column - 1

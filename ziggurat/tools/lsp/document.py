"""An open file as a program, and its places as the protocol counts them."""

from __future__ import annotations

import os
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from ziggurat import Language, Program, Source, SourceError, Span, Syntax, Workbench
from ziggurat.tools.editing.facts import operands
from ziggurat.tools.editing.names import Named, Names
from ziggurat.tools.editing.tokens import reads_s_expressions
from ziggurat.tools.lsp.jobs import Buffer, Json, Setup

_CODE_UNITS = {"utf-8": ("utf-8", 1), "utf-16": ("utf-16-le", 2), "utf-32": ("utf-32-le", 4)}


@dataclass(frozen=True)
class Places:
    """Converts places. pygls's own codec also ends lines at form feeds, as editors do not."""

    buffer: Buffer
    buffers: Mapping[str, Buffer]
    setup: Setup

    def units(self, text: str) -> int:
        if text.isascii():
            return len(text)
        codec, size = _CODE_UNITS[self.setup.encoding]
        return len(text.encode(codec, "surrogatepass")) // size

    def position(self, source: Source, offset: int) -> Json:
        line, column = source.position(offset)
        before = source.text[offset - column + 1 : offset]
        return {"line": line - 1, "character": self.units(self._mark(source, line) + before)}

    def offset(self, source: Source, position: Json) -> int:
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
        line_end = "\r\n" if "\r\n" in self.buffer.text else "\n"
        return {"range": self.range(span), "newText": text.replace("\n", line_end)}

    def is_here(self, source: Source) -> bool:
        return source.path == str(self.buffer.path)

    def uri(self, source: Source) -> str | None:
        """None for a text that is in no file, such as a template that Python has computed."""
        if self.is_here(source):
            return self.buffer.uri
        path = Path(source.path).resolve()
        known = (buffer.uri for buffer in self.buffers.values() if buffer.path == path)
        return next(known, path.as_uri() if os.path.isfile(path) else None)

    def location(self, span: Span) -> Json | None:
        uri = self.uri(span.source)
        return None if uri is None else {"uri": uri, "range": self.range(span)}

    def _mark(self, source: Source, line: int) -> str:
        """A byte-order mark that the editor has left in the text, and that Source has dropped."""
        return "\ufeff" * (line == 1 and self.buffer.text[:1] == "\ufeff" and self.is_here(source))


class Document:
    """Nothing is parsed until it is asked for."""

    def __init__(self, places: Places, workbench: Workbench, language: Language) -> None:
        self.places = places
        self.workbench = workbench
        self.language = language
        self.path = places.buffer.path

    @cached_property
    def program(self) -> Program:
        text, limits = self.places.buffer.text, self.workbench.limits
        if len(text) > limits.file_size:
            message = f"the file is larger than {limits.describe('file_size')}"
            raise SourceError("limit-exceeded", message, Source("", str(self.path)).span)
        return self.variant(text)

    @property
    def checked(self) -> Program:
        self.program.check()
        return self.program

    @cached_property
    def names(self) -> Names:
        return Names(self.checked)

    @cached_property
    def is_s_expressions(self) -> bool:
        return reads_s_expressions(self.language)

    def variant(self, text: str) -> Program:
        """The program that this file would be with another text."""
        return self.workbench.loads(text, self.language, str(self.path))

    def offset(self, position: Json) -> int:
        return self.places.offset(self.program.source, position)

    def name_at(self, position: Json) -> tuple[Span, Named] | None:
        return self.names.near(self.offset(position))


def nodes_around(program: Program, offset: int) -> list[Syntax]:
    """The nodes that the user wrote around an offset, innermost first."""
    chain: list[Syntax] = []
    parts = program.forms
    while inner := [part for part in parts if _covers(part.span, program.source, offset)]:
        chain.append(inner[0])
        parts = operands(inner[0])
    return chain[::-1]


def _covers(span: Span, source: Source, offset: int) -> bool:
    return span.source is source and span.start <= offset < span.end

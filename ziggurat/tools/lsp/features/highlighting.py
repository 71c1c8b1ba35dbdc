"""Semantic tokens."""

from __future__ import annotations

import re

from ziggurat import Span
from ziggurat.tools.editing.colours import KINDS, colours
from ziggurat.tools.editing.names import Named
from ziggurat.tools.lsp.document import Document
from ziggurat.tools.lsp.jobs import Json

MODIFIERS = ("declaration", "defaultLibrary")


def semantic_tokens(document: Document, params: Json) -> Json:
    places, names = document.places, document.names
    data: list[int] = []
    line = column = 0
    for span, kind in colours(document.program, names):
        modifiers = _modifiers(span, names.at.get(span))
        for row in re.finditer(".+", span.text):  # few editors take a token of several lines
            start = places.position(span.source, span.start + row.start())
            down = start["line"] - line
            across = start["character"] - (0 if down else column)
            data += down, across, places.units(row[0]), KINDS.index(kind), modifiers
            line, column = start["line"], start["character"]
    return {"data": data}


def _modifiers(span: Span, named: Named | None) -> int:
    """One bit for each of MODIFIERS."""
    return 0 if named is None else (span == named.definition) | named.built_in << 1

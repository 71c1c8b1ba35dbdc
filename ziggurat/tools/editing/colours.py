"""Each word of a program, classed by what the parser took it for."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from pygments.token import Comment, Keyword, Literal, String

from ziggurat import Program, Span
from ziggurat.tools.editing.names import Named, Names
from ziggurat.tools.editing.outlines import keywords
from ziggurat.tools.highlighting import LanguageLexer

KINDS = (
    "comment", "function", "keyword", "macro", "number", "parameter", "string", "type", "variable",
)  # fmt: skip
"""These are also the names that the editor protocol has for them."""

_BY_NOUN = {"type": "type", "pattern": "parameter", "label": "function", "funclet": "function"}
_LEXICAL = {
    Comment: "comment",
    String: "string",
    Literal: "number",
    Keyword.Constant: "number",
    Keyword: "keyword",
}


def colours(program: Program, names: Names) -> Iterator[tuple[Span, str]]:
    """Spans in order, none overlapping, each with one of KINDS."""
    kinds = {span.start: (span, kind) for span, kind in _tokens(program)}
    kinds.update((span.start, (span, _kind(named))) for span, named in names.written)
    end = 0
    for _, (span, kind) in sorted(kinds.items()):
        if span.start >= end:
            end = span.end
            yield span, kind


def _kind(named: Named) -> str:
    if named.form is not None:
        return "macro" if named.noun == "macro" else "keyword"
    return next((_BY_NOUN[word] for word in named.noun.split() if word in _BY_NOUN), "variable")


def _tokens(program: Program) -> Iterator[tuple[Span, str]]:
    """What is plain without a parse, which is all there is while the text does not read."""
    lexer = LanguageLexer(keywords(program), language=program.language)
    for start, style, text in lexer.get_tokens_unprocessed(program.source.text):
        if kind := lexical_kind(style):
            yield Span(program.source, start, start + len(text)), kind


def lexical_kind(style: Any) -> str | None:
    """Which of KINDS a Pygments type of token is, if it is coloured at all."""
    return next((kind for wider, kind in _LEXICAL.items() if style in wider), None)

"""Each word of a program, classed by what the parser took it for."""

from __future__ import annotations

import re
from collections.abc import Iterator

from ziggurat import Program, Span, tokenize
from ziggurat.tools.editing.names import Named, Names
from ziggurat.tools.editing.outlines import keywords
from ziggurat.tools.editing.tokens import reads_s_expressions

KINDS = (
    "comment", "function", "keyword", "macro", "number", "parameter", "string", "type", "variable",
)  # fmt: skip
"""These are also the names that the editor protocol has for them."""

_BY_NOUN = {"type": "type", "pattern": "parameter", "label": "function", "funclet": "function"}
_NUMBER = re.compile(r"[+-]?\.?\d|#[xob]|#[tf]")
_LEXICAL = {"comment": "comment", "block": "comment", "string": "string", "char": "string"}


def colours(program: Program, names: Names) -> Iterator[tuple[Span, str]]:
    """Spans in order, none overlapping, each with one of KINDS."""
    lex = _s_expression_tokens if reads_s_expressions(program.language) else _other_tokens
    kinds = {span.start: (span, kind) for span, kind in lex(program)}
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


def _s_expression_tokens(program: Program) -> Iterator[tuple[Span, str]]:
    """What is plain without a parse, which is all there is while the text does not read."""
    heads = {*keywords(program), "use", "syntax-rules"}
    is_head = False
    for token in tokenize(program.source.text):
        span = Span(program.source, token.start, token.end)
        if token.kind in _LEXICAL:
            yield span, _LEXICAL[token.kind]
        elif token.kind == "word" and _NUMBER.match(token.text):
            yield span, "number"
        elif is_head and token.text in heads:
            yield span, "keyword"
        is_head = token.kind == "open"


def _other_tokens(program: Program) -> Iterator[tuple[Span, str]]:
    language = program.language
    reserved = {*getattr(language.reader, "keywords", ()), *keywords(program)}
    comment = re.escape(language.comment)
    pattern = rf'(?P<comment>{comment}.*)|(?P<string>"(?:[^"\\\n]|\\.)*")|(?P<number>\d\w*)|\w+'
    for match in re.finditer(pattern, program.source.text):
        if kind := match.lastgroup or "keyword" * (match[0] in reserved):
            yield Span(program.source, *match.span()), kind

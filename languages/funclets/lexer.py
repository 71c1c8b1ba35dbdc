"""A Pygments lexer for `.zasm`. Its keywords are the forms that the language declares."""

import re
from collections.abc import Iterator
from typing import Any, ClassVar

from pygments.lexer import Lexer
from pygments.token import Comment, Keyword, Name, Number, Punctuation, String, Whitespace

from languages.funclets import zasm
from ziggurat import Token, tokenize

_KEYWORDS = {"use", "syntax-rules", *(form.keyword for form in zasm.forms)}
_INTEGER = re.compile(r"[+-]?\d+|(?:[+-]?0[xob]|#[xob][+-]?)[0-9a-fA-F]+")
_BY_KIND = {
    "comment": Comment.Single,
    "block": Comment.Multiline,
    "open": Punctuation,
    "close": Punctuation,
    "prefix": Punctuation,
    "string": String,
    "unclosed": String,
    "char": String.Char,
}


class ZasmLexer(Lexer):  # type: ignore[misc]
    """Ziggurat's tower of assembly languages."""

    name = "Ziggurat assembly"
    aliases: ClassVar = ["zasm"]
    filenames: ClassVar = ["*.zasm"]
    mimetypes: ClassVar = ["text/x-zasm"]

    def get_tokens_unprocessed(self, text: str) -> Iterator[tuple[int, Any, str]]:
        position = 0
        for token, style in _styled(tokenize(text)):
            if token.start > position:
                yield position, Whitespace, text[position : token.start]
            yield token.start, style, token.text
            position = token.end
        if position < len(text):
            yield position, Whitespace, text[position:]


def _styled(tokens: Iterator[Token]) -> Iterator[tuple[Token, Any]]:
    is_head = False
    for token in tokens:
        if token.text == "#;":
            yield from ((each, Comment.Multiline) for each in (token, *_dropped(tokens)))
        else:
            yield token, _BY_KIND.get(token.kind) or _word_style(token.text, is_head)
        is_head = token.kind == "open"


def _dropped(tokens: Iterator[Token]) -> Iterator[Token]:
    """Take the tokens of the datum that a `#;` comments out."""
    depth = 0
    for token in tokens:
        yield token
        depth += (token.kind == "open") - (token.kind == "close")
        if depth <= 0 and token.kind != "prefix" and not token.is_comment:
            return


def _word_style(word: str, is_head: bool) -> Any:
    if is_head and word in _KEYWORDS:
        return Keyword
    if word in (".", "..."):
        return Punctuation
    if _INTEGER.fullmatch(word):
        return Number.Integer
    if word.startswith("*"):
        return Name.Label
    return Keyword.Type if word.startswith("asm-") else Name.Variable

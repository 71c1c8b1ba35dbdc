"""Tokens, and the classes of token that every notation may use."""

from __future__ import annotations

import json
import re
from collections.abc import Callable
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from ziggurat.source.atoms import read_quoted
from ziggurat.source.data import Datum
from ziggurat.source.text import Span

NEWLINE, INDENT, DEDENT = "NEWLINE", "INDENT", "DEDENT"
END, COMMENT, UNKNOWN = "END", "COMMENT", "UNKNOWN"
HOLE = "HOLE"
"""The kind of the token that recovery puts in place of a whole operand."""

LAYOUT_NOUNS = {
    NEWLINE: "the end of the line",
    INDENT: "an indented block",
    DEDENT: "the end of the block",
    END: "the end of the text",
}
_LONGEST_NUMBER = 1000


def keyword_kind(text: str) -> str:
    """The kind of a keyword's tokens. The quotes keep it apart from the names of classes."""
    return f'"{text}"'


def keyword_of(kind: str) -> str | None:
    """The inverse of `keyword_kind`; None for any other kind."""
    return kind[1:-1] if kind[0] == '"' else None


BRACKETS = {'"("': '")"', '"["': '"]"', '"{"': '"}"', INDENT: DEDENT}


class Token:
    """The text from `start` to `end`. `kind` is a keyword in double quotes, or a class's name."""

    __slots__ = ("datum", "end", "kind", "next", "start")

    next: Token
    """The token that the parser reads after this one. Recovery edits this chain."""

    def __init__(self, kind: str, start: int, end: int, datum: Datum | None = None) -> None:
        self.kind = kind
        self.start = start
        self.end = end
        self.datum = datum

    def __repr__(self) -> str:
        return f"<Token {self.kind} {self.start}:{self.end}>"


@dataclass(frozen=True)
class TokenClass:
    """The tokens that match a regular expression. See `Notation.token`."""

    name: str
    pattern: str
    noun: str
    value: Callable[[str], Any] | None = None
    write: Callable[[Any], str] = str
    datum: Callable[[Span], Datum] | None = None
    signed: bool = False

    @property
    def compiled(self) -> re.Pattern[str]:
        return re.compile(self.pattern)


def _integer(text: str) -> int:
    if len(text) > _LONGEST_NUMBER:
        raise ValueError(f"it has more than {_LONGEST_NUMBER} digits")
    if not text.isdecimal():
        raise ValueError
    return int(text)


STANDARD_CLASSES = (
    TokenClass("NAME", r"[^\W\d]\w*", "name"),
    TokenClass("INTEGER", r"[0-9]\w*", "integer", _integer),
    TokenClass("DECIMAL", r"[0-9]+\.[0-9]+", "number", Decimal, "{:f}".format),
    TokenClass(
        "STRING",
        r'"(?:[^"\\\n]++|\\.)*+"',
        "string",
        write=lambda value: json.dumps(value, ensure_ascii=not value.isprintable()),
        datum=read_quoted,
    ),
)

"""The tokens of s-expressions, for the reader and for tools that must take any text."""

import re
from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

CLOSERS = {"(": ")", "[": "]", "{": "}", "#(": ")"}
WORD_CHARACTER = r"""[^\s()\[\]{}";'`,]"""
WORD = rf"{WORD_CHARACTER}++(?:'{WORD_CHARACTER}*+)*+"

# A `name` is a word that cannot be a number or a misspelling, so the reader takes it as it is.
_TOKEN = rf"""(?:
        (?P<name>[a-zA-Z*][a-zA-Z0-9*?!-]*+(?=[\s()])) | (?P<open>[(\[{{]|\#\()
      | (?P<close>[)\]}}]) | (?P<comment>;[^\n]*) | (?P<block>\#\|)
      | (?P<prefix>\#;|'|`|,@?|\#[0-9]+=|\#[uU]8(?=\())
      | (?P<char>\#\\.{WORD_CHARACTER}*) | (?P<word>{WORD})
      | (?P<string>"(?:[^"\\]+|\\.)*+") | (?P<unclosed>"[^\n]*) | (?P<end>\Z))"""
_BARRED = r"(?P<barred>\|(?:[^|\\]+|\\.)*+\|) | (?P<unbarred>\|[^\n]*)"


@cache
def token_pattern(*, skips_comments: bool, has_bars: bool) -> re.Pattern[str]:
    """Matches anywhere, past blanks. The group that matches names the kind."""
    skipped = r"(?:\s+|;[^\n]*)*+" if skips_comments else r"\s*+"
    token = f"(?:{_BARRED}|{_TOKEN})" if has_bars else _TOKEN
    return re.compile(skipped + token, re.VERBOSE | re.DOTALL)


_KINDS = {"name": "word", "barred": "word", "unbarred": "unclosed"}
_BLOCK_MARK = re.compile(r"#\||\|#")


class Token(NamedTuple):
    """A piece of an s-expression's text.

    `kind` is "open", "close", "prefix" (such as a quote), "word", "string", "char", "comment",
    "block" (a comment between `#|` and `|#`) or "unclosed" (a string that never ends).
    """

    kind: str
    text: str
    start: int

    @property
    def end(self) -> int:
        return self.start + len(self.text)

    @property
    def is_comment(self) -> bool:
        return self.kind in ("comment", "block")


def tokenize(text: str, reader: object = None) -> Iterator[Token]:
    """The tokens that `read` sees in a text, comments included. Only blanks lie between them.

    Nothing is an error: an unclosed string ends with its line, and an unclosed block with the text.
    If a language's `reader` is given and is a `BracketReader`, a symbol between bars is one word.
    """
    position = 0
    pattern = token_pattern(skips_comments=False, has_bars=getattr(reader, "has_bars", False))
    while (match := pattern.match(text, position)) and match.lastgroup != "end":
        kind = str(match.lastgroup)
        start, position = match.span(kind)
        if kind == "block":
            position = block_end(text, start, len(text)) or len(text)
        yield Token(_KINDS.get(kind, kind), text[start:position], start)


def block_end(text: str, start: int, limit: int) -> int | None:
    """Where the block comment that opens at `start` closes, if it does before `limit`."""
    depth = 0
    for mark in _BLOCK_MARK.finditer(text, start, limit):
        depth += 1 if mark[0] == "#|" else -1
        if depth == 0:
            return mark.end()
    return None

"""The tokens of s-expressions, with the comments that the reader drops. Any text has tokens."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from ziggurat import Language, Limits, List, Source, ZigguratError

CLOSERS = {"(": ")", "[": "]", "{": "}", "#(": ")"}
WORD = r"""[^\s()\[\]{}";'`,]"""

_TOKEN = re.compile(
    rf"""(?P<comment>;[^\n]*) | (?P<block>\#\|) | (?P<open>[(\[{{]|\#\() | (?P<close>[)\]}}])
      | (?P<prefix>\#;|'|`|,@?) | (?P<char>\#\\.{WORD}*) | (?P<word>{WORD}(?:{WORD}|')*+)
      | (?P<string>"(?:[^"\\]+|\\.)*+") | (?P<unclosed>"[^\n]*)""",
    re.VERBOSE | re.DOTALL,
)
_BLOCK_MARK = re.compile(r"#\||\|#")


class Token(NamedTuple):
    kind: str
    text: str
    start: int

    @property
    def end(self) -> int:
        return self.start + len(self.text)

    @property
    def is_comment(self) -> bool:
        return self.kind in ("comment", "block")


def tokens(text: str) -> Iterator[Token]:
    position = 0
    while match := _TOKEN.search(text, position):
        kind = str(match.lastgroup)
        position = _block_end(text, match.start()) if kind == "block" else match.end()
        yield Token(kind, text[match.start() : position], match.start())


def _block_end(text: str, start: int) -> int:
    depth = 0
    for mark in _BLOCK_MARK.finditer(text, start):
        depth += 1 if mark[0] == "#|" else -1
        if depth == 0:
            return mark.end()
    return len(text)


def reads_s_expressions(language: Language) -> bool:
    """A language may wrap the standard reader, so this asks what its reader does."""
    try:
        data = language.reader(Source("(a (b) c)"), Limits())
    except ZigguratError:
        return False
    items = data[0].items if len(data) == 1 and isinstance(data[0], List) else ()
    return [item.span.text for item in items] == ["a", "(b)", "c"]

"""Tokens for the ends of lines and for indentation, in the languages that ask for them."""

from __future__ import annotations

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from itertools import pairwise

from ziggurat.source.diagnostics import SourceError
from ziggurat.source.text import Span
from ziggurat.syntax.notation.lexing.lexer import Scan
from ziggurat.syntax.notation.lexing.tokens import BRACKETS, DEDENT, END, INDENT, NEWLINE, Token

_OPENERS = {closer: opener for opener, closer in BRACKETS.items()}


def partners(tokens: Sequence[Token]) -> dict[Token, Token]:
    """The closer of each opening bracket that has one."""
    found = {}
    waiting: dict[str, list[Token]] = {opener: [] for opener in BRACKETS}
    for token in tokens:
        if token.kind in waiting:
            waiting[token.kind].append(token)
        elif token.kind in _OPENERS and (openers := waiting[_OPENERS[token.kind]]):
            found[openers.pop()] = token
    return found


@dataclass(frozen=True)
class Lines:
    """How a language treats its lines."""

    indents: bool
    joining: Collection[str]
    """The opening brackets inside which a line's end is only space."""
    starts_line: Callable[[str], bool]
    """Whether a kind of token can follow NEWLINE. Any other, such as `else`, continues a block."""

    def mark(self, scan: Scan, recovering: bool) -> None:
        """Add the tokens. In recovery, a bracket that is never closed joins only deeper lines."""
        text = _with_comments_on_one_line(scan)
        closed = partners(scan.tokens)
        marked = scan.tokens[:1]
        margin = _margin(text, marked[0])
        margins = [margin]
        brackets: list[tuple[Token, str]] = []
        for before, token in pairwise(scan.tokens):
            if before.kind in BRACKETS:
                brackets.append((before, margin))
            elif brackets and before.kind == BRACKETS[brackets[-1][0].kind]:
                brackets.pop()
            if token.kind == END:
                if not brackets:
                    marked += [Token(DEDENT, token.start, token.start) for _ in margins[1:]]
            elif text.find("\n", before.end, token.start) >= 0:
                margin = _margin(text, token)
                while recovering and brackets and brackets[-1][0] not in closed:
                    if len(margin) > len(brackets[-1][1]):
                        break
                    brackets.pop()
                if not brackets or brackets[-1][0].kind not in self.joining:
                    kinds = self._between(margins, margin, token, scan)
                    marked += [Token(kind, before.end, before.end) for kind in kinds]
            marked.append(token)
        scan.tokens = marked

    def _between(self, margins: list[str], margin: str, token: Token, scan: Scan) -> list[str]:
        if not self.indents or margin == margins[-1]:
            return [NEWLINE]
        if margin.startswith(margins[-1]):
            margins.append(margin)
            return [INDENT]
        kinds = []
        while len(margins) > 1 and len(margin) <= len(margins[-2]):
            margins.pop()
            kinds.append(DEDENT)
        if margin != margins[-1]:
            message = "this line is not indented as any block around it is"
            at = Span(scan.source, token.start, token.end)
            mixed = len(set(margin + margins[-1])) > 1
            advice = "tabs and spaces are not the same" if mixed else ""
            scan.errors.append(SourceError("bad-syntax", message, at, help=advice))
        return [*kinds, NEWLINE] if not kinds or self.starts_line(token.kind) else kinds


def _with_comments_on_one_line(scan: Scan) -> str:
    """A line does not end inside a comment."""
    text, done = scan.source.text, 0
    parts: list[str] = []
    for comment in scan.comments:
        parts += text[done : comment.start], "#" * (comment.end - comment.start)
        done = comment.end
    return "".join([*parts, text[done:]])


def _margin(text: str, token: Token) -> str:
    line = text[text.rfind("\n", 0, token.start) + 1 : token.start]
    return line[: len(line) - len(line.lstrip())]

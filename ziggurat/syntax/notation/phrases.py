"""The concrete tree of a text, in which every token has its place: for formatters and editors."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from ziggurat.syntax.notation.lexing.tokens import Token
from ziggurat.syntax.notation.parser import Parser
from ziggurat.syntax.notation.rules import Position, Rule


@dataclass(eq=False)
class Phrase:
    """One use of a rule. Each part is a token or a phrase, with its position in the rule."""

    rule: Rule
    parts: list[tuple[Position, Any]]

    def tokens(self) -> Iterator[Any]:
        """The tokens at any depth, in order."""
        pending: list[Any] = [self]
        while pending:
            part = pending.pop()
            if isinstance(part, Phrase):
                pending += (inner for _, inner in reversed(part.parts))
            else:
                yield part


class PhraseParser(Parser):
    """Gives phrases in place of data. A token that recovery supplied has a Broken datum."""

    def build(self, trail: Any, first: Token, last: Token) -> Phrase:
        position = trail[0].accepted
        phrase = Phrase(position.rule, [])
        while position is not None:
            _, value, trail = trail
            phrase.parts.append((position, value))
            position = trail and trail[0].source_of(position)
        phrase.parts.reverse()
        return phrase

"""The tree that the printer lays out."""

from __future__ import annotations

from enum import IntEnum
from typing import Any, NamedTuple

from ziggurat.source.data import Identifier
from ziggurat.syntax.nodes import Syntax


class Breaks(IntEnum):
    """When a gap is a new line."""

    NEVER = 0
    IF_LONG = 1
    WITH_BLOCK = 2
    """Unless the author has written the whole phrase on one line, and it fits."""
    ALWAYS = 3


class Gap(NamedTuple):
    """What stands before a part of a phrase: `text`, or a new line that is `indent` steps in."""

    text: str = " "
    indent: int = 1
    breaks: Breaks = Breaks.NEVER

    @property
    def is_forced(self) -> bool:
        """Whether the printer, which has no author's choice to keep, always starts a line here."""
        return self.breaks >= Breaks.WITH_BLOCK


class Piece:
    """A token, or a list of pieces, with the syntax objects that it shows.

    A list that has `gaps` is a phrase in a notation, and has no parentheses of its own. Its
    `absorbed` pieces are those that the notation's keywords stand for.
    """

    __slots__ = (
        "absorbed",
        "end",
        "gaps",
        "name",
        "nodes",
        "parts",
        "size",
        "start",
        "text",
        "value",
    )

    def __init__(self, text: str = "", parts: list[Piece] | None = None, value: Any = None) -> None:
        self.text = text
        self.parts = parts
        self.value = value
        self.name: Identifier | None = None
        self.nodes: tuple[Syntax, ...] = ()
        self.gaps: list[Gap] | None = None
        self.absorbed: tuple[Piece, ...] = ()
        self.size = self.start = self.end = 0

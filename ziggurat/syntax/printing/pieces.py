"""The tree that the printer lays out."""

from __future__ import annotations

from typing import Any, NamedTuple

from ziggurat.source.data import Identifier
from ziggurat.syntax.nodes import Syntax


class Gap(NamedTuple):
    """What stands before a part of a phrase.

    It is `text` while the phrase fits on its line. Otherwise it is a new line, `indent` steps in
    from the phrase's own, unless that is None. A gap that is `forced` is always a new line.
    """

    text: str = " "
    indent: int | None = None
    forced: bool = False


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

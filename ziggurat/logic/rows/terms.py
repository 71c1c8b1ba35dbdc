"""Rows, code types, and sealed types: those that share no variable with anything."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

from ziggurat.delegation.stack import descend
from ziggurat.logic.terms import Term, Type, Unknown

ANY = Unknown()
"""In a sealed type, a variable that occurs nowhere else."""


class Row:
    """A type for each of some names; `tail`, a row or a variable, covers all the others."""

    __slots__ = ("fields", "tail")

    def __init__(self, fields: Mapping[Any, Term], tail: Term = None) -> None:
        self.fields = fields
        """The type of each name."""
        self.tail = Unknown() if tail is None else tail


class Code(Type):
    """The type of code that may be entered with `row`. It alone may contain itself."""

    symbol = "code"
    noun = "code pointer"
    ground = False

    def __init__(self, row: Term) -> None:
        super().__init__()
        self.row = row

    def rebuilt(self, arguments: Sequence[Term]) -> Type:
        twin = Code(self.row)
        twin.evidence = self.evidence
        return twin


def opened(sealed: Term) -> Term:
    """A fresh instance of a sealed type."""
    if sealed is ANY:
        return Unknown()
    return sealed if sealed.ground else Unknown(sealed)


def one_level(sealed: Type) -> Type:
    """A fresh instance of a sealed type, with its constructor showing."""
    return sealed if sealed.ground else sealed.rebuilt([opened(a) for a in sealed.arguments])


def same_sealed(left: Term, right: Term, known: set[tuple[Term, Term]] | None = None) -> bool:
    """Whether two sealed types are equal."""
    if left is right:
        return True
    if left is ANY or type(left) is not type(right) or left.depth != right.depth:
        return False
    if left.tag != right.tag or len(left.arguments) != len(right.arguments):
        return False
    known = set() if known is None else known
    for pair in zip(left.arguments, right.arguments, strict=True):
        if pair not in known and not descend(same_sealed, *pair, known):
            return False
        known.add(pair)
    return True

"""What the kernel is told: the actions on the edges of a graph, and claims about registers."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from typing import NamedTuple

from languages.asm.words import BITS, MAX_WORD, MIN_WORD

Operand = Hashable
"""An int is a constant, None is any word, and anything else is a register."""


class Assign(NamedTuple):
    """An operator of assembly or of the value analysis, or `mv`, which takes only `left`."""

    dest: Hashable
    operator: str
    left: Operand
    right: Operand = 0
    bits: int = BITS


class Choose(NamedTuple):
    """A register gets any word of a range. If `dest` is None, every register gets any word."""

    dest: Hashable
    low: int = MIN_WORD
    high: int = MAX_WORD


class Assume(NamedTuple):
    """The edge is taken only if `eq`, `ne`, `lt`, `le`, `gt` or `ge` holds."""

    relation: str
    left: Operand
    right: Operand


Action = Assign | Choose | Assume
Edge = tuple[Hashable, Sequence[Action]]
Graph = Mapping[Hashable, Sequence[Edge]]
"""The edges that leave each node. A target that is not a node is outside."""


class AtLeast(NamedTuple):
    """A sum of multiples of registers is at least `least`."""

    terms: tuple[tuple[int, Hashable], ...]
    least: int


class Congruent(NamedTuple):
    """A register's word is `remainder` more than a multiple of `modulus`."""

    register: Hashable
    modulus: int
    remainder: int


Claim = AtLeast | Congruent | Assign
"""As a claim, an assignment says that it would change nothing: a flag holds its comparison, say."""


class Measure(NamedTuple):
    """A sum of multiples of registers, or its magnitude, that a loop is meant to bring down.

    It needs no lower bound: registers hold words, so it has only finitely many values.
    """

    terms: tuple[tuple[int, Hashable], ...]
    absolute: bool = False


def is_register(operand: Operand) -> bool:
    return operand is not None and not isinstance(operand, int)

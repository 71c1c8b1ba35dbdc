"""How values are laid out in words, and what is where in memory.

A fixnum is itself. Any other value is at least 2^62, with its kind in the top byte; the rest is a
code or an address. A pair or a record is two words. Any other object is a count and that many
words. Labels are smaller than 2^61, so the collector takes them for fixnums.
"""

from __future__ import annotations

from collections.abc import Hashable, Sequence

from languages.scheme.data import (
    FALSE,
    MULTIPLE,
    NULL,
    TRUE,
    UNDEFINED,
    VOID,
    Data,
    Scalar,
    Structure,
)
from languages.scheme.linker import MESSAGE_CAPACITY
from ziggurat import Binding, Name, descend

TAG_SHIFT = 56
_KINDS = ("special", "char", "symbol", "string", "vector", "procedure", "record", "pair", "moved")
TAGS = {kind: (0x40 + number) << TAG_SHIFT for number, kind in enumerate(_KINDS)}
"""In this order, one comparison finds the pointers, the two-word objects or the pairs."""
ADDRESS_MASK = (1 << TAG_SHIFT) - 1
SPECIALS = {
    value: TAGS["special"] + code
    for code, value in enumerate((FALSE, TRUE, NULL, VOID, UNDEFINED, MULTIPLE))
}

# The runtime's own words, at the start of memory.
CALLER, RESUME, GROWTH, REQUEST, SPACE_SIZE, STACK_TOP, MESSAGE = range(1, 8)
ROOTS = MESSAGE + MESSAGE_CAPACITY // 8 + 1
"""Where the global variables and the constants start."""

# Only these registers are live across a call or a return.
HP, SP, SELF, ARGC = map(Name, ("hp", "sp", "self", "argc"))
IN_REGISTERS = 5
ARGUMENTS = [Name(f"r{number}") for number in range(IN_REGISTERS + 1)]
"""The first also takes the result. The last takes a list of the arguments that do not fit."""

T, U = Name("t"), Name("u")
"""Scratch registers, which no variable lives in."""

Word = int | Binding
"""A constant or a label."""


class Statics:
    """The global variables and the constants, which have fixed addresses."""

    def __init__(self) -> None:
        self.words: list[Word] = []
        self._placed: dict[Hashable, int] = {}

    @property
    def end(self) -> int:
        return ROOTS + len(self.words)

    def place(self, key: Hashable, words: Sequence[Word]) -> int:
        """The address of some words, which are laid out once for each key."""
        if key not in self._placed:
            self._placed[key] = self.end
            self.words += words
        return self._placed[key]

    def word(self, data: Data) -> int:
        """The word that stands for a constant."""
        if isinstance(data, Structure):
            address = self._placed.get(data) or descend(self._structure, data)
        elif data.kind in ("string", "symbol"):
            address = self._placed.get(data) or self._text(data)
        elif data.kind == "char":
            address = data.value
        else:
            return int(data.value) if data.kind == "number" else SPECIALS[data]
        return TAGS[data.kind] + address

    def _text(self, text: Scalar) -> int:
        return self.place(text, [len(text.value), *(TAGS["char"] + ord(c) for c in text.value)])

    def _structure(self, data: Structure) -> int:
        items = [self.word(item) for item in data.items]
        if data.tail is None:
            return self.place(data, [len(items), *items])
        tail = self.word(data.tail)
        links = [TAGS["pair"] + self.end + 2 * number for number in range(1, len(items))]
        return self.place(
            data, [w for pair in zip(items, [*links, tail], strict=True) for w in pair]
        )

"""How values are laid out in words, and what is where in memory.

| Words from | Are |
| --- | --- |
| -2^61 | fixnums, each of which is itself |
| 2^61 | floats: zeros, infinities, NaNs, and all from about 1e-38 to 1e38 in size |
| 3 * 2^61 | a kind in the top byte, and then a code or an address |

Such a float's bits are biased and turned two places, which brings its exponent's middle bits to the
top; so arithmetic on floats seldom allocates. A pair, a record and any other number are two words.
Any other object is a count and that many words. Labels are small, so the collector takes them for
fixnums.
"""

from __future__ import annotations

from collections.abc import Hashable, Sequence

from languages.asm import wrap
from languages.scheme.data import (
    EOF,
    FALSE,
    FIXNUM_LIMIT,
    MULTIPLE,
    NULL,
    RECORD_TYPES,
    TRUE,
    UNDEFINED,
    VOID,
    Data,
    Flonum,
    Ratio,
    Scalar,
    Structure,
    number,
)
from languages.scheme.library.constants import MESSAGE_CAPACITY
from ziggurat import Binding, Name, descend

TAG_SHIFT = 56
_KINDS = """special char symbol string bytevector vector procedure flonum bignum ratnum record pair
    moved"""
TAGS = {kind: (0x60 + code) << TAG_SHIFT for code, kind in enumerate(_KINDS.split())}
"""In this order, one comparison finds the pointers, the two-word objects or the pairs."""
ADDRESS_MASK = (1 << TAG_SHIFT) - 1
SPECIALS = {
    value: TAGS["special"] + code
    for code, value in enumerate((FALSE, TRUE, NULL, VOID, UNDEFINED, MULTIPLE, EOF, *RECORD_TYPES))
}
FLOAT_BIAS = 1 << 60
LOW_HALF = (1 << 32) - 1
_DIGIT_BITS = 30  # as in library/tower.scm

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
        elif data.kind in ("string", "symbol", "bytevector"):
            address = self._placed.get(data) or self._sequence(data)
        elif data.kind == "char":
            address = data.value
        elif data.is_fixnum or data.kind == "bits":
            return int(data.value)
        else:
            return self._number(data) if data.kind == "number" else SPECIALS[data]
        return TAGS[data.kind] + address

    def _sequence(self, data: Scalar) -> int:
        is_text = isinstance(data.value, str)
        items = [TAGS["char"] + ord(char) for char in data.value] if is_text else data.value
        return self.place(data, [len(items), *items])

    def _number(self, data: Scalar) -> int:
        match data.value:
            case Flonum(bits):
                biased = wrap(bits + FLOAT_BIAS)
                turned = wrap(biased << 2 | biased >> 62 & 3)
                if FIXNUM_LIMIT <= turned < TAGS["special"]:
                    return turned
                return TAGS["flonum"] + self.place(data, [bits >> 32, bits & LOW_HALF])
            case Ratio(top, bottom):
                words = [self.word(number(top)), self.word(number(bottom))]
                return TAGS["ratnum"] + self.place(data, words)
        size, base = abs(data.value), 1 << _DIGIT_BITS
        digits = [(size >> at) % base for at in range(0, size.bit_length(), _DIGIT_BITS)]
        vector = TAGS["vector"] + self.place((data, "digits"), [len(digits), *digits])
        return TAGS["bignum"] + self.place(data, [-1 if data.value < 0 else 1, vector])

    def _structure(self, data: Structure) -> int:
        """It gets its address before its parts do, since it may be one of them."""
        size = len(data.items) + 1 if data.tail is None else 2 * len(data.items)
        address = self.place(data, [0] * size)
        items = [self.word(item) for item in data.items]
        if data.tail is None:
            words = [len(items), *items]
        else:
            links = [TAGS["pair"] + address + offset for offset in range(2, size, 2)]
            pairs = zip(items, [*links, self.word(data.tail)], strict=True)
            words = [word for pair in pairs for word in pair]
        self.words[address - ROOTS : address - ROOTS + size] = words
        return address

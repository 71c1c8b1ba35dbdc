"""Between a float as a Scheme value and its bare bits, which the base level's instructions take."""

from __future__ import annotations

from languages.scheme.compiler.assembler import Source
from languages.scheme.compiler.cps import Instruction
from languages.scheme.compiler.frames import Mover
from languages.scheme.compiler.layout import FLOAT_BIAS, LOW_HALF, TAGS, T, U
from languages.scheme.data import FIXNUM_LIMIT
from ziggurat import Binding, Name


class Floats(Mover):
    """Bare bits must not reach the collector, so they live only between two checks of the heap."""

    def decode(self, bits: Name, word: Source) -> None:
        """The bits of a float that is held in the word itself."""
        self.emit("shl", T, word, 62)
        self.emit("shr", bits, word, 2)
        self.emit("or", bits, bits, T)
        self.emit("sub", bits, bits, FLOAT_BIAS)

    def encode(self, word: Name, bits: Source, otherwise: Binding) -> None:
        """Put a float in a word, or go elsewhere if it does not fit."""
        self.emit("add", word, bits, FLOAT_BIAS)
        self.emit("shr", T, word, 62)
        self.emit("and", T, T, 3)
        self.emit("shl", word, word, 2)
        self.emit("or", word, word, T)
        self.require_span(word, FIXNUM_LIMIT, otherwise)

    def require_span(self, word: Source, least: int, otherwise: Binding, bits: int = 62) -> None:
        """Go elsewhere unless a word is among the 2^bits from `least` on."""
        self.emit("sub", T, word, least)
        self.emit("shr", T, T, bits)
        self.demand("eq", T, 0, otherwise)

    def unwrap(self, bits: Name, value: Source) -> None:
        boxed, done = Binding("*boxed"), Binding("*unwrapped")
        self.demand("lt", value, TAGS["flonum"], boxed)
        self.decode(bits, value)
        self.emit("jmp", done)
        self.code = self.section(boxed)
        self.load(bits, value, -TAGS["flonum"])
        self.load(U, value, 1 - TAGS["flonum"])
        self._join_halves(bits, bits, U)
        self.emit("rejoin", done)
        self.code = self.section(done)

    def wrap(self, value: Name, bits: Source) -> None:
        boxed, done = Binding("*box"), Binding("*wrapped")
        self.encode(value, bits, boxed)
        self.emit("jmp", done)
        self.code = self.section(boxed)
        self.emit("shr", value, bits, 32)
        self.emit("and", U, bits, LOW_HALF)
        self.allocate(value, "flonum", [value, U])
        self.emit("rejoin", done)
        self.code = self.section(done)

    def on_halves(self, step: Instruction, result: Name, sources: list[int | Name]) -> None:
        match step.operator:
            case "%flonum-high":
                self.emit("shr", result, sources[0], 32)
            case "%flonum-low":
                self.emit("and", result, sources[0], LOW_HALF)
            case "%make-flonum":
                self._join_halves(result, *sources)

    def _join_halves(self, bits: Name, high: Source, low: Source) -> None:
        self.emit("shl", bits, high, 32)
        self.emit("or", bits, bits, low)

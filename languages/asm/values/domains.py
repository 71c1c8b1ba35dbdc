"""Signs, constants and intervals."""

from __future__ import annotations

from typing import Any

from languages.asm.operands import asm
from languages.asm.values.domain import WORDS, Domain
from languages.asm.values.ranges import Range, overlap, signed
from languages.asm.words import MAX_WORD, MIN_WORD
from ziggurat import services

_NEG, _ZERO, _POS = (MIN_WORD, -1), (0, 0), (1, MAX_WORD)
SIGNS: dict[str, list[Range]] = {
    "neg": [_NEG],
    "zero": [_ZERO],
    "pos": [_POS],
    "nonpos": [_NEG, _ZERO],
    "nonneg": [_ZERO, _POS],
    "nonzero": [_NEG, _POS],
    "top": [_NEG, _ZERO, _POS],
}
_SIGN_OF = {frozenset(parts): sign for sign, parts in SIGNS.items()}

# Stopping at 0 keeps a countdown from wrapping; stopping at 32 bits does so for a narrower level.
_STOPS = sorted((*WORDS, *signed(32), -1, 0, 1))
_BOUND_NAMES = {MIN_WORD: "min", MAX_WORD: "max"}


@asm.service(services.DOMAIN, "sign")
class Signs(Domain[str]):
    """Which of negative, zero and positive a word may be."""

    name = "sign"
    top = "top"

    def between(self, low: int, high: int) -> str:
        return _SIGN_OF[frozenset(part for part in SIGNS["top"] if overlap(part, (low, high)))]

    def join(self, left: str, right: str) -> str:
        return _SIGN_OF[frozenset(SIGNS[left] + SIGNS[right])]

    def meet(self, left: str, right: str) -> str | None:
        return _SIGN_OF.get(frozenset(SIGNS[left]).intersection(SIGNS[right]))

    def ranges(self, value: str) -> list[Range]:
        return SIGNS[value]


@asm.service(services.DOMAIN, "constant")
class Constants(Domain[int | str]):
    """One word, or `top`."""

    name = "constant"
    top = "top"

    def between(self, low: int, high: int) -> int | str:
        return low if low == high else self.top

    def join(self, left: int | str, right: int | str) -> int | str:
        return left if left == right else self.top

    def meet(self, left: int | str, right: int | str) -> int | str | None:
        return right if left == self.top else left if right in (left, self.top) else None

    def ranges(self, value: int | str) -> list[Range]:
        return [(value, value) if isinstance(value, int) else WORDS]

    def to_json(self, value: int | str) -> Any:
        return value


@asm.service(services.DOMAIN, "interval")
class Intervals(Domain[Range]):
    """The least and the greatest that a word may be."""

    name = "interval"
    top = WORDS

    def between(self, low: int, high: int) -> Range:
        return low, high

    def join(self, left: Range, right: Range) -> Range:
        return min(left[0], right[0]), max(left[1], right[1])

    def meet(self, left: Range, right: Range) -> Range | None:
        return overlap(left, right)

    def widen(self, old: Range, new: Range) -> Range:
        low = old[0] if new[0] >= old[0] else max(stop for stop in _STOPS if stop <= new[0])
        high = old[1] if new[1] <= old[1] else min(stop for stop in _STOPS if stop >= new[1])
        return low, high

    def ranges(self, value: Range) -> list[Range]:
        return [value]

    def show(self, value: Range) -> str:
        low, high = value
        if low == high:
            return str(low)
        if value == WORDS:
            return "top"
        return f"[{_BOUND_NAMES.get(low, low)}, {_BOUND_NAMES.get(high, high)}]"

    def to_json(self, value: Range) -> Any:
        return list(value)

"""Floating point: a word holds the bits of an IEEE 754 double. No operation fails."""

import math
import operator
import struct
from collections.abc import Callable

from languages.asm.words import MAX_WORD, MIN_WORD

_WORD, _DOUBLE = struct.Struct("q"), struct.Struct("d")

NAN = 0x7FF8 << 48
"""The one NaN that operations give. Processors and compilers differ on its sign."""


def float_bits(number: float) -> int:
    """The word that holds a float."""
    return NAN if number != number else int(_WORD.unpack(_DOUBLE.pack(number))[0])


def float_in(word: int) -> float:
    """The float that a word holds."""
    return float(_DOUBLE.unpack(_WORD.pack(word))[0])


def _divide(left: float, right: float) -> float:
    return left / right if right else left * math.copysign(math.inf, right)


def _power(base: float, exponent: float) -> float:
    try:
        return math.pow(base, exponent)
    except (ValueError, OverflowError):
        if base < 0 and not exponent.is_integer():
            return math.nan
        return math.copysign(math.inf, base) if exponent % 2 == 1 else math.inf


def _total(function: Callable[[float], float]) -> Callable[[float], float]:
    """Python raises an exception where IEEE 754 gives an infinity or a NaN."""

    def total(number: float) -> float:
        try:
            return function(number)
        except OverflowError:
            return math.inf
        except ValueError:
            return -math.inf if function in (math.log, math.log10) and number == 0 else math.nan

    return total


def _floor(number: float) -> float:
    return float(math.floor(number)) if number and math.isfinite(number) else number


def _truncated(word: int) -> int:
    number = float_in(word)
    return 0 if number != number else int(max(MIN_WORD, min(MAX_WORD, number)))


def _unary(function: Callable[[float], float]) -> Callable[[int], int]:
    return lambda word: float_bits(function(float_in(word)))


def _binary(function: Callable[[float, float], float]) -> Callable[[int, int], int]:
    return lambda left, right: float_bits(function(float_in(left), float_in(right)))


def _comparison(holds: Callable[[float, float], bool]) -> Callable[[int, int], int]:
    return lambda left, right: int(holds(float_in(left), float_in(right)))


COMPARISONS = {"feq": operator.eq, "flt": operator.lt, "fle": operator.le}
FUNCTIONS = ("sqrt", "exp", "log", "log10", "sin", "cos", "tan", "asin", "acos", "atan")

OPERATIONS: dict[str, Callable[..., int]] = {
    "fadd": _binary(operator.add),
    "fsub": _binary(operator.sub),
    "fmul": _binary(operator.mul),
    "fdiv": _binary(_divide),
    "fpow": _binary(_power),
    "fatan2": _binary(math.atan2),
    **{keyword: _comparison(holds) for keyword, holds in COMPARISONS.items()},
    **{f"f{name}": _unary(_total(getattr(math, name))) for name in FUNCTIONS},
    "ffloor": _unary(_floor),
    "itof": lambda word: float_bits(float(word)),
    "ftoi": _truncated,
}
"""What each instruction gives for the words that it reads."""

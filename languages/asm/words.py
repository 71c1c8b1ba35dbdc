"""Words: 64 bits, two's complement, wrapping."""

import operator
from collections.abc import Callable

BITS = 64
MIN_WORD = -(1 << BITS - 1)
"""The least word, `-2**63`."""
MAX_WORD = (1 << BITS - 1) - 1
"""The greatest word, `2**63 - 1`."""


def wrap(number: int) -> int:
    """The word with the same low 64 bits.

    >>> wrap(MAX_WORD + 1) == MIN_WORD
    True
    """
    return (number - MIN_WORD) % (1 << BITS) + MIN_WORD


def _quotient(left: int, right: int) -> int:
    magnitude = abs(left) // abs(right)
    return magnitude if (left < 0) == (right < 0) else -magnitude


_EXACT: dict[str, Callable[[int, int], int]] = {
    "add": operator.add,
    "sub": operator.sub,
    "mul": operator.mul,
    "div": _quotient,
    "rem": lambda left, right: left - right * _quotient(left, right),
    "and": operator.and_,
    "or": operator.or_,
    "xor": operator.xor,
    "shl": lambda left, right: left << right % BITS,
    "shr": lambda left, right: left >> right % BITS,
    "eq": operator.eq,
    "lt": operator.lt,
    "le": operator.le,
}

OPERATORS = tuple(_EXACT)


def calculate(keyword: str, left: int, right: int) -> int:
    """What an arithmetic instruction gives. May raise ZeroDivisionError."""
    return wrap(_EXACT[keyword](left, right))

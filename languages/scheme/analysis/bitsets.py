"""Sets of abstract values as integers, and their lattice for Tsuriai."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple, TypeVar

from languages.scheme.analysis.domain import MOST_CONSTANTS, WIDENING_KINDS, is_exact
from languages.scheme.data import Scalar
from languages.scheme.terms import Call, Lambda, Term
from ziggurat.tsuriai import UNCHANGED, Lattice

Result = TypeVar("Result")
Context = tuple[Term, ...]
"""The innermost `m` calls and `let`s."""


class Cell(NamedTuple):
    """The pairs, vectors or records of one allocation site. A call has one for each argument."""

    kind: str
    site: Term
    position: int = 0


class Closure(NamedTuple):
    """A procedure, or the continuation of a `call/cc`."""

    kind: str
    code: Lambda | Call
    context: Context


Value = Scalar | Cell | Closure


def cached_by_sets(function: Callable[..., Result]) -> Callable[..., Result]:
    """As `functools.cache`. Powers of two have only 61 hashes, so each set's length is added."""
    known: dict[object, Result] = {}

    def cached(*arguments: Any) -> Result:
        key = *arguments, *[each.bit_length() for each in arguments if type(each) is int]
        found = known.get(key)
        if found is None:
            found = known[key] = function(*arguments)
        return found

    return cached


class ValueSets(Lattice[int]):
    """Gives each value a bit as it turns up. A join widens."""

    def __init__(self) -> None:
        super().__init__(0, int.__or__)
        self._numbers: dict[Value, int] = {}
        self._values: list[Value] = []
        self.of_kind: dict[str, int] = defaultdict(int)
        self.exact = 0
        self._widening = 0
        self._tops = [(kind, self.bit(Scalar(kind))) for kind in WIDENING_KINDS]

    def bit(self, value: Value) -> int:
        if value in self._numbers:
            return 1 << self._numbers[value]
        self._numbers[value], bit = len(self._values), 1 << len(self._values)
        self._values.append(value)
        self.of_kind[value.kind] |= bit
        if value.kind in WIDENING_KINDS:
            self._widening |= bit
        if isinstance(value, Scalar) and is_exact(value):
            self.exact |= bit
        return bit

    def members(self, bits: int) -> Iterator[Any]:
        while bits:
            number = bits.bit_length() - 1
            bits ^= 1 << number
            yield self._values[number]

    def absorb(self, current: int, incoming: int, news: Any) -> tuple[int, Any]:
        # A large set is a large integer, so one that is only passed on is not copied.
        new = incoming & ~current if current else incoming
        if new & self._widening:
            for kind, top in self._tops:
                if arriving := new & (mask := self.of_kind[kind]):
                    if current & top:
                        new ^= arriving
                    elif arriving & top or (arriving | current & mask).bit_count() > MOST_CONSTANTS:
                        new = new ^ arriving | top
        if not new:
            return current, news
        return current | new if current else new, new if news is UNCHANGED else news | new

    def without(self, current: int, news: Any) -> Any:
        return (current if news is UNCHANGED else current & ~news) or UNCHANGED

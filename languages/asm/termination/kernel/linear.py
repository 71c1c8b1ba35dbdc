"""Linear inequalities over exact integers, decided by Fourier-Motzkin elimination.

Where it gives up, it forgets inequalities. So the answer "impossible" can always be relied on.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from math import gcd

from languages.asm.values.ranges import Range
from languages.asm.words import MAX_WORD, MIN_WORD
from ziggurat import SharedMap

_ROWS_KEPT = 32
_MOST_ROWS = 120
"""The most inequalities that one elimination may make."""


class Symbol:
    """An unknown integer, with the bounds that it has from the start."""

    __slots__ = ("bounds", "differs")

    def __init__(self, low: int = MIN_WORD, high: int = MAX_WORD) -> None:
        self.bounds = low, high
        self.differs: Linear | None = None
        """If given, it is zero exactly when this is."""


class Linear:
    """A constant plus multiples of symbols. As a row, it says that it is not negative."""

    __slots__ = ("constant", "terms")

    def __init__(self, terms: dict[Symbol, int], constant: int = 0) -> None:
        self.terms = terms
        self.constant = constant

    @staticmethod
    def unknown(low: int = MIN_WORD, high: int = MAX_WORD) -> Linear:
        return Linear({}, low) if low == high else Linear({Symbol(low, high): 1})

    @property
    def symbol(self) -> Symbol | None:
        """The symbol, if that is all that this is."""
        is_one = not self.constant and list(self.terms.values()) == [1]
        return next(iter(self.terms)) if is_one else None

    def plus(self, other: Linear, times: int = 1) -> Linear:
        terms = dict(self.terms)
        for symbol, factor in other.terms.items():
            if total := terms.get(symbol, 0) + times * factor:
                terms[symbol] = total
            else:
                terms.pop(symbol, None)
        return Linear(terms, self.constant + times * other.constant)

    def __add__(self, other: Linear | int) -> Linear:
        if isinstance(other, int):
            return Linear(self.terms, self.constant + other)
        return self.plus(other)

    def __sub__(self, other: Linear | int) -> Linear:
        return self + -other if isinstance(other, int) else self.plus(other, -1)

    def __mul__(self, times: int) -> Linear:
        terms = {symbol: factor * times for symbol, factor in self.terms.items()} if times else {}
        return Linear(terms, self.constant * times)

    def __neg__(self) -> Linear:
        return self * -1

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Linear):
            return False
        return self.constant == other.constant and self.terms == other.terms

    def __hash__(self) -> int:
        return hash((frozenset(self.terms.items()), self.constant))

    def reduced(self) -> Linear:
        """The same row over the integers, with no common factor."""
        common = gcd(*self.terms.values())
        if common <= 1:
            return self
        return Linear({s: f // common for s, f in self.terms.items()}, self.constant // common)


class Facts:
    """What is known of symbols: narrower bounds, and rows of two symbols or more. Immutable."""

    __slots__ = ("bounds", "rows")

    def __init__(
        self, bounds: SharedMap[Symbol, Range] | None = None, rows: tuple[Linear, ...] = ()
    ) -> None:
        self.bounds: SharedMap[Symbol, Range] = bounds or SharedMap()
        self.rows = rows

    def range(self, form: Linear) -> Range:
        """Bounds on a form, from those of its symbols alone."""
        low = high = form.constant
        for symbol, factor in form.terms.items():
            least, most = self.bounds.get(symbol) or symbol.bounds
            low += factor * (least if factor > 0 else most)
            high += factor * (most if factor > 0 else least)
        return low, high

    def implies(self, row: Linear) -> bool:
        return self.range(row)[0] >= 0 or self.assuming(-row - 1) is None

    def assuming(self, *rows: Linear) -> Facts | None:
        """These facts and some more, or None if they cannot all hold."""
        facts: Facts | None = self
        for row in rows:
            facts = facts and facts._with(row)
        return facts

    def within(self, form: Linear, low: int, high: int) -> Facts | None:
        return self.assuming(form - low, -form + high)

    def _with(self, row: Linear) -> Facts | None:
        low, high = self.range(row)
        if low >= 0 or high < 0:
            return self if low >= 0 else None
        row = row.reduced()
        if any(known.constant <= row.constant and known.terms == row.terms for known in self.rows):
            return self
        related = _connected(row, self.rows)
        rows = (*self.rows[1 - _ROWS_KEPT :], row) if len(row.terms) > 1 else self.rows
        facts: Facts | None = Facts(self.bounds, rows)
        for each in row, *related:
            facts = facts and facts._propagated(each)
        if facts is None or (related and facts._refutes([row, *related])):
            return None
        return facts

    def _propagated(self, row: Linear) -> Facts | None:
        """With each symbol of a row bounded by what the others can make up for."""
        slack, bounds = self.range(row)[1], self.bounds
        if slack < 0:
            return None
        for symbol, factor in row.terms.items():
            low, high = bounds.get(symbol) or symbol.bounds
            if (room := slack // abs(factor)) < high - low:
                bounds = bounds.set(
                    symbol, (high - room, high) if factor > 0 else (low, low + room)
                )
        return self if bounds is self.bounds else Facts(bounds, self.rows)

    def _refutes(self, rows: Iterable[Linear]) -> bool:
        """Whether eliminating one symbol after another leads to a contradiction."""
        while True:
            strongest: dict[object, Linear] = {}
            for row in rows:
                low, high = self.range(row)
                if high < 0:
                    return True
                key = frozenset(row.terms.items())
                if low < 0 and row.constant <= strongest.get(key, row).constant:
                    strongest[key] = row
            if not 1 < len(strongest) <= _MOST_ROWS:
                return False
            rows = self._eliminated(list(strongest.values()))

    def _eliminated(self, rows: list[Linear]) -> list[Linear]:
        """What follows from rows once the cheapest symbol is gone."""
        sides: dict[Symbol, tuple[list[Linear], list[Linear]]] = {}
        for row in rows:
            for symbol, factor in row.terms.items():
                sides.setdefault(symbol, ([], []))[factor < 0].append(row)
        symbol = min(sides, key=lambda s: (len(sides[s][0]) + 1) * (len(sides[s][1]) + 1))
        low, high = self.bounds.get(symbol) or symbol.bounds
        lowers = [*sides[symbol][0], Linear({symbol: 1}, -low)]
        uppers = [*sides[symbol][1], Linear({symbol: -1}, high)]
        return [row for row in rows if symbol not in row.terms] + [
            (lower * -upper.terms[symbol]).plus(upper, lower.terms[symbol]).reduced()
            for lower in lowers
            for upper in uppers
        ]


def common(alternatives: Sequence[Facts]) -> Facts:
    """What holds whichever of the alternatives does."""
    bounds, rows = alternatives[0].bounds, alternatives[0].rows
    for other in alternatives[1:]:
        bounds = bounds.update(
            (symbol, ours and theirs and (min(ours[0], theirs[0]), max(ours[1], theirs[1])))
            for symbol, ours, theirs in bounds.differences(other.bounds)
        )
        rows = tuple(row for row in rows if row in other.rows)
    return Facts(bounds, rows)


def _connected(start: Linear, rows: Sequence[Linear]) -> list[Linear]:
    """The rows that share a symbol with one, directly or by way of others, nearest first."""
    found: list[Linear] = []
    symbols = set(start.terms)
    while near := [row for row in rows if not symbols.isdisjoint(row.terms)]:
        rows = [row for row in rows if symbols.isdisjoint(row.terms)]
        symbols.update(symbol for row in near for symbol in row.terms)
        found += near
    return found

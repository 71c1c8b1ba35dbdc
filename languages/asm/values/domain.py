"""What an abstract domain is, and the operations that every domain gets from its ranges."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any, Generic, TypeVar

from languages.asm.values.ranges import Range, exact, overlap, related, signed, wrapped
from languages.asm.words import BITS

Value = TypeVar("Value")
WORDS = signed(BITS)


class Domain(Generic[Value]):
    """Abstract values, each of which stands for a set of words. None is the empty set.

    A subclass gives `name`, `top`, `between`, `join` and `meet`. If its values bound their
    members, it gives `ranges`, and arithmetic and comparison follow. If they say something else,
    it gives `contains`, and overrides `operate` for the operators that it understands.
    """

    name: str
    """What reports call the domain."""
    top: Value
    """The value that covers every word."""

    def __init__(self, assume_no_overflow: bool = False) -> None:
        self.assume_no_overflow = assume_no_overflow
        self.keeps_constants = self.bounds(self.constant(2)) == (2, 2)
        """If not, the analysis takes the trouble to use literals as they are."""

    def between(self, low: int, high: int) -> Value:
        """A value that covers the words from `low` to `high`, both included."""
        raise NotImplementedError(f"the domain `{self.name}` needs a `between` method")

    def join(self, left: Value, right: Value) -> Value:
        """A value that covers both."""
        raise NotImplementedError(f"the domain `{self.name}` needs a `join` method")

    def meet(self, left: Value, right: Value) -> Value | None:
        """A value that covers what the two have in common."""
        raise NotImplementedError(f"the domain `{self.name}` needs a `meet` method")

    def widen(self, old: Value, new: Value) -> Value:
        """A join that cannot grow for ever. A domain with long chains must override it."""
        return self.join(old, new)

    def relations(self) -> Any:
        """For a domain that relates registers, the `Relations` that know nothing yet."""
        return None

    def ranges(self, value: Value) -> list[Range]:
        """Ranges that cover the value, in ascending order."""
        return [WORDS]

    def contains(self, value: Value, word: int) -> bool:
        """Whether a value covers a word."""
        return any(low <= word <= high for low, high in self.ranges(value))

    def show(self, value: Value) -> str:
        """The text of a value."""
        return str(value)

    def to_json(self, value: Value) -> Any:
        """A value as JSON data; by default, its text."""
        return self.show(value)

    def parse(self, text: str) -> Value | None:
        """The value that an input names, if it is one of this domain's own words."""
        return None

    def constant(self, word: int) -> Value:
        """A value that covers one word."""
        return self.between(word, word)

    def bounds(self, value: Value) -> Range:
        """The least and the greatest word that the value may be."""
        ranges = self.ranges(value)
        return ranges[0][0], ranges[-1][1]

    def covering(self, ranges: Iterable[Range]) -> Value | None:
        """A value that covers all of the ranges."""
        value = None
        for low, high in ranges:
            part = self.between(low, high)
            value = part if value is None else self.join(value, part)
        return value

    def operate(self, operator: str, left: Value, right: Value, bits: int = BITS) -> Value | None:
        """The results of an arithmetic instruction, `ushr` or `cmp`, on integers of `bits` bits."""
        return self.operate_on_ranges(operator, self.ranges(left), self.ranges(right), bits)

    def operate_on_ranges(
        self, operator: str, lefts: list[Range], rights: list[Range], bits: int
    ) -> Value | None:
        width = signed(bits)
        if bits != BITS:
            lefts, rights = _within(lefts, width), _within(rights, width)
        results = [part for x in lefts for y in rights for part in exact(operator, x, y, bits)]
        fitting = _within(results, width)
        # An overflow that is certain cannot be assumed away.
        if fitting == results or (fitting and self.assume_no_overflow):
            return self.covering(fitting)
        return self.covering(part for result in results for part in wrapped(result, bits))

    def truncate(self, value: Value, bits: int, unsigned: bool = False) -> Value:
        """The low `bits` bits of the value. A cast is meant to lose bits, so it always wraps."""
        shift = 1 << bits - 1 if unsigned else 0
        parts = [p for x, y in self.ranges(value) for p in wrapped((x - shift, y - shift), bits)]
        result = self.covering((low + shift, high + shift) for low, high in parts)
        assert result is not None
        return result

    def assume(self, relation: str, left: Value, right: Value) -> tuple[Value, Value] | None:
        """What remains of two values if `eq`, `ne`, `lt`, `le`, `gt` or `ge` holds of them."""
        if relation == "eq":
            common = self.meet(left, right)
            return None if common is None else (common, common)
        candidates = (
            related(relation, x, y) for x in self.ranges(left) for y in self.ranges(right)
        )
        pairs = [pair for pair in candidates if pair]
        first, second = (self.covering(pair[side] for pair in pairs) for side in (0, 1))
        if first is None or second is None:
            return None
        first, second = self.meet(left, first), self.meet(right, second)
        return None if first is None or second is None else (first, second)


def _within(ranges: list[Range], limits: Range) -> list[Range]:
    return [part for whole in ranges if (part := overlap(whole, limits))]

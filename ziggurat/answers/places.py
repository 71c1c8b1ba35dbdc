"""Finding the part of an answer that concerns one piece of the source."""

from bisect import bisect_left
from collections.abc import Callable, Sequence
from typing import Generic, TypeVar

from ziggurat.source.text import Span

Item = TypeVar("Item")


class SpanIndex(Generic[Item]):
    """Items by their places. A page asks about every form, so no question looks at them all."""

    def __init__(self, items: Sequence[Item], span_of: Callable[[Item], Span]) -> None:
        self._items = items
        self._spans = [span_of(item) for item in items]
        self._order = sorted(range(len(items)), key=self._start)

    def within(self, span: Span) -> list[Item]:
        """The items that lie inside a span, in their first order."""
        first, last = (
            bisect_left(self._order, at, key=self._start) for at in (span.start, span.end + 1)
        )
        return [
            self._items[number]
            for number in sorted(self._order[first:last])
            if self._spans[number].source is span.source and self._spans[number].end <= span.end
        ]

    def _start(self, number: int) -> int:
        return self._spans[number].start

"""Lists that share their tails, so that a macro that recurses down a list takes linear time."""

from __future__ import annotations

from collections.abc import Hashable, Iterator, Sequence
from itertools import islice
from typing import Any

from ziggurat.source.data import Datum

SHORTEST_SHARED = 8
"""A shorter tail is quicker to copy than to share."""


class Run(Sequence[Datum]):
    """The items of `chunk` from `start` on, followed by those of `rest`."""

    __slots__ = ("chunk", "length", "rest", "start", "verdicts")

    def __init__(self, chunk: Sequence[Datum], start: int = 0, rest: Run | None = None) -> None:
        self.chunk = chunk
        self.start = start
        self.rest = rest if rest else None
        self.length: int = len(chunk) - start + (rest.length if rest else 0)
        self.verdicts: dict[Hashable, int] = {}
        """For a test made on each item: the length left at the first failure, or 0 for none."""

    def drop(self, count: int) -> Run:
        """The run without its first `count` items."""
        run = self
        while run.rest is not None and count >= len(run.chunk) - run.start:
            count -= len(run.chunk) - run.start
            run = run.rest
        if count == 0:
            return run
        shorter = Run(run.chunk, run.start + count, run.rest)
        shorter.verdicts = {test: at for test, at in run.verdicts.items() if at <= shorter.length}
        return shorter

    def own_items(self) -> Iterator[Datum]:
        """The items before `rest`."""
        return map(self.chunk.__getitem__, range(self.start, len(self.chunk)))

    def __len__(self) -> int:
        return self.length

    def __iter__(self) -> Iterator[Datum]:
        run: Run | None = self
        while run is not None:
            yield from run.own_items()
            run = run.rest

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, slice):
            return tuple(self)[index]
        if not -self.length <= index < self.length:
            raise IndexError(index)
        return next(islice(self, index % self.length, None))


def as_run(items: Sequence[Datum]) -> Run:
    return items if isinstance(items, Run) else Run(items)


def joined(front: Sequence[Datum], rest: Sequence[Datum]) -> Sequence[Datum]:
    """`front` and then `rest`, without copying a long `rest`."""
    if len(rest) < SHORTEST_SHARED:
        return (*front, *rest)
    return Run(front, 0, as_run(rest)) if front else rest

"""A program's expansion as a tree that a run moves about in. It unfolds as it is reached."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property
from typing import Any

from languages.asm.base import Let, Letrec, labelled
from languages.asm.operands import NEXT
from ziggurat import Binding, SharedMap, Syntax, improvement


class Region:
    """A statement of any level, with the labels that it sees.

    `after` is what `*next` means. If `improved` is given, that one node is expanded as by `-O`.
    """

    def __init__(
        self,
        statement: Any,
        parent: Region | None,
        labels: SharedMap[Binding, Region],
        after: Region | None,
        improved: Syntax | None = None,
    ) -> None:
        self.statement = statement
        self.parent = parent
        self.depth: int = 0 if parent is None else parent.depth + 1
        self.labels = labels
        self.after = after
        self.improved: Syntax | None = improved if parent is None else parent.improved
        self.entered = False

    @cached_property
    def inner(self) -> Region | None:
        """Where control goes on entering this region; None for an instruction."""
        statement = self.statement
        better = improvement(self.statement) if statement is self.improved else None
        if (lower := better.replacement if better else statement.delegate) is not None:
            return Region(lower, self, self.labels, self.after)
        if not isinstance(statement, Let | Letrec):
            return None
        bodies = labelled(statement).items()
        named = {label: Region(body, self, self.labels, self.after) for label, body in bodies}
        labels = self.labels.update(entry for entry in named.items() if entry[0] is not NEXT)
        after = named.get(NEXT, self.after)
        for region in named.values() if isinstance(statement, Letrec) else ():
            region.labels, region.after = labels, after
        return Region(statement.body, self, labels, after)

    def named(self, label: Binding) -> Region | None:
        return self.after if label is NEXT else self.labels.get(label)

    def inward(self) -> list[Region]:
        """This region and those that are entered with it, down to an instruction."""
        chain = [self]
        while (inner := chain[-1].inner) is not None:
            chain.append(inner)
        return chain

    def outward(self) -> Iterator[Region]:
        """This region and those around it."""
        region: Region | None = self
        while region is not None:
            yield region
            region = region.parent


def common(first: Region | None, second: Region | None) -> Region | None:
    """The innermost region that holds both."""
    while first is not second:
        if first is None or second is None:
            return None
        if first.depth < second.depth:
            first, second = second, first
        first = first.parent
    return first

"""Expansion one rewrite at a time, by watching the real delegates."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from itertools import islice

from ziggurat.syntax.nodes import Invalid, Syntax
from ziggurat.syntax.printer import WIDTH, Listing
from ziggurat.syntax.walk import walk


class Stepper:
    """The rewrites of a node, leftmost and outermost first. `hidden` forms stay as they are."""

    def __init__(self, root: Syntax, hidden: Callable[[Syntax], bool] = lambda node: False) -> None:
        self.root = root
        self._hidden = hidden
        self._steps: list[Syntax] = []
        self._pending = self._rewritten()

    def step(self, number: int) -> Syntax | None:
        """The form that a step rewrites, or None past the last. Steps count from 1."""
        self._steps += islice(self._pending, max(0, number - len(self._steps)))
        return self._steps[number - 1] if 0 < number <= len(self._steps) else None

    def listing(self, steps: int | None = None, width: int = WIDTH) -> Listing:
        """The text after so many steps, or after all of them."""
        if steps is None:
            return self._listing(self._expands, width)
        self.step(steps)
        return self._listing(set(self._steps[:steps]).__contains__, width)

    def _listing(self, expands: Callable[[Syntax], bool], width: int) -> Listing:
        top = self.root
        while expands(top) and top.delegate is not None:
            top = top.delegate
        return Listing(top.top_level_forms(), expands, width)

    def _expands(self, node: Syntax) -> bool:
        if isinstance(node, Invalid) or node.splices or self._hidden(node):
            return False
        return node.delegate is not None

    def _rewritten(self) -> Iterator[Syntax]:
        def below(node: Syntax) -> list[Syntax]:
            return [node.delegate] if self._expands(node) else node.children()

        return filter(self._expands, walk(self.root, below))

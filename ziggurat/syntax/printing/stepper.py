"""Expansion one rewrite at a time, by watching the real delegates."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from itertools import islice

from ziggurat.syntax.macros.optimizing import improvement
from ziggurat.syntax.nodes import Invalid, Syntax
from ziggurat.syntax.printing.printer import WIDTH, Listing
from ziggurat.syntax.walk import walk


class Stepper:
    """The rewrites of a node, leftmost and outermost first. `hidden` forms stay as they are.

    With `optimize`, a form's improvement takes the place of its delegate.
    """

    def __init__(
        self,
        root: Syntax,
        hidden: Callable[[Syntax], bool] = lambda node: False,
        *,
        optimize: bool = False,
    ) -> None:
        self._optimize = optimize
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

    def reasons(self, steps: int | None = None) -> list[tuple[Syntax, str]]:
        """The forms that so many steps improve, each with the fact that allows it."""
        forms = islice(self._rewritten(), steps) if self._optimize else ()
        return [(form, better.reason) for form in forms if (better := improvement(form))]

    def _below(self, node: Syntax) -> Syntax | None:
        if self._optimize and (better := improvement(node)):
            return better.replacement
        return None if node.splices else node.delegate

    def _listing(self, expands: Callable[[Syntax], bool], width: int) -> Listing:
        top = self.root
        while expands(top) and (lower := self._below(top)) is not None:
            top = lower
        return Listing(top.top_level_forms(), expands, width, below=self._below)

    def _expands(self, node: Syntax) -> bool:
        if type(node).rewrite is Syntax.rewrite and not self._optimize:
            return False
        if isinstance(node, Invalid) or self._hidden(node):
            return False
        return self._below(node) is not None

    def _rewritten(self) -> Iterator[Syntax]:
        def below(node: Syntax) -> list[Syntax]:
            lower = self._below(node) if self._expands(node) else None
            return node.children() if lower is None else [lower]

        return filter(self._expands, walk(self.root, below))

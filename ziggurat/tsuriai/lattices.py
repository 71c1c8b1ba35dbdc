"""Lattices, with the notion of a change that lets the solver pass on only what is new."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable
from typing import Any, Generic, TypeVar

Value = TypeVar("Value")

UNCHANGED: Any = object()
"""Stands for no news: a join has added nothing to a variable's value."""


class Lattice(Generic[Value]):
    """A least value and a join. A join that widens will do as well."""

    def __init__(self, bottom: Value, join: Callable[[Value, Value], Value]) -> None:
        self._bottom = bottom
        self.join = join
        """Gives a value that is at least each of two."""

    def bottom(self) -> Value:
        """The least value, with which a variable starts."""
        return self._bottom

    def absorb(self, current: Value, incoming: Any, news: Any) -> tuple[Value, Any]:
        """The joined value, and the news so far with what this adds. No news is UNCHANGED."""
        joined = self.join(current, incoming)
        return (current, news) if joined is current or joined == current else (joined, joined)

    def without(self, current: Value, news: Any) -> Any:
        """What a new reader must be told now, given that `news` will reach it later."""
        return current if news is UNCHANGED else UNCHANGED


class _Sets(Lattice[Any]):
    """Sets in order of arrival, so that results never depend on hashing."""

    def __init__(self) -> None:
        super().__init__(None, lambda left, right: {**left, **right})

    def bottom(self) -> dict[Hashable, None]:
        return {}

    def absorb(self, current: Any, incoming: Iterable[Hashable], news: Any) -> tuple[Any, Any]:
        for member in incoming:
            if member not in current:
                current[member] = None
                if news is UNCHANGED:
                    news = [member]
                else:
                    news.append(member)
        return current, news

    def without(self, current: Any, news: Any) -> Any:
        told = list(current)
        return (told if news is UNCHANGED else told[: len(told) - len(news)]) or UNCHANGED


SETS: Lattice[Any] = _Sets()
"""Sets under union. Assign any iterable; a value is a dict whose keys are the members."""

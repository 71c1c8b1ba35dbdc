"""The text of an LLVM function, and what is known at a point in it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import accumulate, pairwise, starmap
from typing import NamedTuple

from languages.asm.failures import NUMBER, TEXT_WORDS, Fail, Failure, unpacked
from languages.asm.words import wrap
from ziggurat import Identifier, RunError, Syntax

CONVENTION = "preserve_nonecc"
"""It passes a dozen arguments in machine registers, and saves none."""


class Word(NamedTuple):
    """An LLVM value plus a constant. Keeping them apart lets one bound check cover a record."""

    base: str
    offset: int = 0

    @classmethod
    def constant(cls, value: int) -> Word:
        return cls("0", value)

    @property
    def known(self) -> int | None:
        return self.offset if self.base == "0" else None

    def plus(self, amount: int) -> Word:
        return Word(self.base, wrap(self.offset + amount))


class Site(NamedTuple):
    """A way to fail. The program ends by returning -1 minus the site's number."""

    failure: Failure | None
    """None for a `fail` statement."""
    statement: Syntax

    @property
    def message(self) -> str:
        return self.failure.value if self.failure else self.statement.view(Fail).message

    def places(self) -> list[range]:
        """The words of `@shown` that hold each value in the message. A zero follows a text."""
        holes = [NUMBER] if self.failure else self.statement.view(Fail).holes
        ends = accumulate((1 if hole == NUMBER else TEXT_WORDS + 1 for hole in holes), initial=0)
        return list(starmap(range, pairwise(ends)))

    def error(self, shown: Sequence[int]) -> RunError:
        if self.failure is not None:
            return self.failure.at(self.statement, shown[0])
        parts = (shown[place.start : place.stop] for place in self.places())
        return self.statement.view(Fail).error(p[0] if len(p) == 1 else unpacked(p) for p in parts)


@dataclass
class Path:
    """What is known since paths last joined."""

    values: dict[Identifier, Word] = field(default_factory=dict)
    unsaved: dict[Identifier, None] = field(default_factory=dict)
    """The registers whose values are nowhere else."""
    checked: dict[str, tuple[int, int]] = field(default_factory=dict)
    """For a base, the least and greatest offsets that are addresses. Memory never shrinks."""

    def fork(self) -> Path:
        return Path(self.values.copy(), self.unsaved.copy(), self.checked.copy())


class Code:
    """The lines of a function's body. Those that seldom run are kept for the end."""

    def __init__(self, sites: list[Site]) -> None:
        self.lines: list[str] = []
        self.unlikely: list[str] = []
        self._sites = sites
        self._names = 0

    def name(self) -> str:
        self._names += 1
        return f"v{self._names}"

    def do(self, instruction: str) -> None:
        self.lines.append(f"  {instruction}")

    def let(self, instruction: str) -> str:
        name = self.name()
        self.lines.append(f"  %{name} = {instruction}")
        return f"%{name}"

    def start(self, label: str) -> None:
        self.lines.append(f"{label}:")

    def text(self, word: Word) -> str:
        if word.known is not None:
            return str(word.offset)
        return self.let(f"add i64 {word.base}, {word.offset}") if word.offset else word.base

    def site(self, failure: Failure | None, statement: Syntax) -> int:
        self._sites.append(Site(failure, statement))
        return len(self._sites) - 1

    def aside(self, *instructions: str) -> str:
        """The label of a block that seldom runs."""
        label = self.name()
        self.unlikely += [f"{label}:", *(f"  {instruction}" for instruction in instructions)]
        return label

    def failure(self, routine: str, *arguments: object) -> str:
        """The label of a block that ends the run by a routine of the runtime."""
        result = self.name()
        passed = ", ".join(f"i64 {argument}" for argument in arguments)
        call = f"%{result} = tail call {CONVENTION} i64 @{routine}({passed})"
        return self.aside(call, f"ret i64 %{result}")

    def require(self, condition: str, otherwise: str, then: str | None = None) -> None:
        """Go on if a comparison holds, as it nearly always will."""
        then = then or self.name()
        holds = self.let(f"icmp {condition}")
        self.do(f"br i1 {holds}, label %{then}, label %{otherwise}, !prof !0")
        self.start(then)

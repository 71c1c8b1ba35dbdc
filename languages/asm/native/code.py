"""The text of an LLVM function, and what is known at a point in it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import accumulate, pairwise, starmap
from typing import NamedTuple

from languages.asm.forms.failures import NUMBER, TEXT_WORDS, Fail, Failure, unpacked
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
    offset: int = 0
    """For an access in a batch, how far it is above the lowest."""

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
        self._lines: list[str] = []
        self._unlikely: list[str] = []
        self._sites = sites
        self._names = 0
        self.doubles: dict[str, str] = {}
        """For each word that a float instruction has given, the float itself."""
        self._failures: dict[str, list[list[str]]] = {}
        self.start("start")

    def name(self) -> str:
        self._names += 1
        return f"v{self._names}"

    def do(self, instruction: str) -> None:
        self._lines.append(f"  {instruction}")

    def let(self, instruction: str) -> str:
        name = self.name()
        self._lines.append(f"  %{name} = {instruction}")
        return f"%{name}"

    def start(self, label: str) -> None:
        self.label = label
        self._lines.append(f"{label}:")

    def text(self, word: Word) -> str:
        if word.known is not None:
            return str(word.offset)
        return self.let(f"add i64 {word.base}, {word.offset}") if word.offset else word.base

    def site(self, failure: Failure | None, statement: Syntax, offset: int = 0) -> int:
        self._sites.append(Site(failure, statement, offset))
        return len(self._sites) - 1

    def aside(self, *instructions: str) -> str:
        """The label of a block that seldom runs."""
        label = self.name()
        self._unlikely += [f"{label}:", *(f"  {instruction}" for instruction in instructions)]
        return label

    def expect(self, comparison: str, otherwise: str, then: str) -> None:
        """Branch on a comparison that nearly always holds, and go on where it does."""
        holds = self.let(f"icmp {comparison}")
        self.do(f"br i1 {holds}, label %{then}, label %{otherwise}, !prof !0")
        self.start(then)

    def require(self, comparison: str, routine: str, *arguments: object) -> None:
        """Unless a comparison holds, end the run by a routine of the runtime."""
        edge = [f"[{argument}, %{self.label}]" for argument in arguments]
        self._failures.setdefault(routine, []).append(edge)
        self.expect(comparison, routine, self.name())

    def finished(self) -> list[str]:
        """All the lines. Checks share one call of each routine, as calls are slow to compile."""
        for routine, edges in self._failures.items():
            self.start(routine)
            merged = [self.let(f"phi i64 {', '.join(one)}") for one in zip(*edges, strict=True)]
            arguments = ", ".join(f"i64 {value}" for value in merged)
            self.do(f"ret i64 {self.let(f'tail call {CONVENTION} i64 @{routine}({arguments})')}")
        return self._lines + self._unlikely

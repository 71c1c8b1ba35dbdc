"""A function's view of the registers. It puts off each load and store as long as it can."""

from __future__ import annotations

from languages.asm.engines.blocks import BasicBlock, Operand
from languages.asm.native.code import Code, Path, Word
from languages.asm.native.homes import Homes, Signature
from languages.asm.native.regions import Region
from languages.asm.optimize.liveness import Registers
from ziggurat import Identifier

_MOST_UNSAVED = 16  # Both sides of a branch repeat the stores that were put off.


def home(index: int) -> str:
    return f"getelementptr (i64, ptr @registers, i64 {index})"


class RegisterFile:
    """Where paths join, a carried register is in a variable, and any other is in its home.

    With no region, all of them start in their homes.
    """

    def __init__(self, code: Code, homes: Homes, region: Region | None) -> None:
        self.path = Path()
        self._code = code
        self._homes = homes
        self._holds = homes.liveness.holds
        self._variables: dict[Identifier, str] = {}
        self._away: list[Identifier] = []
        if region is not None:
            self._receive(region)

    def _receive(self, region: Region) -> None:
        code, homes = self._code, self._homes
        arriving = homes.signature(region)
        carried = homes.carried(region) if region.joins and region.repeats else []
        self._variables = {name: code.let("alloca i64") for name in carried}
        changed = homes.written(region).union(arriving)
        self._away = [name for name in carried if name in changed]
        for slot, name in enumerate(arriving):
            if name is not None:
                self.write(name, Word(f"%slot{slot}"))
        live = homes.liveness.before[region.entry]
        for name in carried:
            if name not in arriving and self._holds(live, name):
                self.write(name, Word(code.let(f"load i64, ptr {self._home(name)}")))

    def read(self, operand: Operand) -> Word:
        if isinstance(operand, BasicBlock):
            return Word.constant(operand.address or 0)
        if isinstance(operand, int):
            return Word.constant(operand)
        values = self.path.values
        if operand not in values:
            values[operand] = Word(self._code.let(f"load i64, ptr {self._place(operand)}"))
        return values[operand]

    def write(self, name: Identifier, value: Word) -> None:
        self.path.values[name] = value
        self.path.unsaved[name] = None

    def prepare_to_branch(self, live: Registers) -> None:
        self.path.unsaved = {name: None for name in self.path.unsaved if self._holds(live, name)}
        if len(self.path.unsaved) > _MOST_UNSAVED:
            self.save(live)

    def save(self, live: Registers) -> None:
        """Put the live registers where a join expects them."""
        for name in self.path.unsaved:
            if self._holds(live, name):
                self._store(name, self._place(name))
        self.path.unsaved = {}

    def hand_over(self, live: Registers, signature: Signature) -> list[str]:
        """Put the live registers where another function expects them, and give its slots."""
        for name in dict.fromkeys([*self._away, *self.path.unsaved]):
            stale = name in self._away or name not in self._variables
            if stale and name not in signature and self._holds(live, name):
                self._store(name, self._home(name))
        return [
            self._code.text(self.read(name))
            if name is not None and self._holds(live, name)
            else "poison"
            for name in signature
        ]

    def _store(self, name: Identifier, place: str) -> None:
        self._code.do(f"store i64 {self._code.text(self.read(name))}, ptr {place}")

    def _home(self, name: Identifier) -> str:
        return home(self._homes.index[name])

    def _place(self, name: Identifier) -> str:
        return self._variables.get(name) or self._home(name)

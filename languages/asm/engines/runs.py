"""What the engines make of a request to run, so that they all make the same of it."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

from languages.asm.engines.blocks import FIRST_ADDRESS, BasicBlock, basic_blocks, named_registers
from languages.asm.optimize import optimized
from languages.asm.words import MAX_WORD, MIN_WORD
from ziggurat import Run, Syntax, UsageError


class Runnable(NamedTuple):
    """A statement's blocks, and the registers that a run reports. `-O` does not change those."""

    blocks: list[BasicBlock]
    results: list[str]

    @classmethod
    def of(cls, root: Syntax, optimize: bool, first_address: int = FIRST_ADDRESS) -> Runnable:
        blocks = basic_blocks(root, first_address)
        results = named_registers(blocks)
        # What the analyses have found holds only for a run of the whole program, from its start.
        if optimize and root is root.env.context.root:
            blocks = basic_blocks(root, first_address, lowering=optimized)
        return cls(blocks, results)


def calls_system(blocks: Iterable[BasicBlock]) -> bool:
    """Whether a program has a `sys`, and so may read its arguments."""
    return any(step.operator == "sys" for block in blocks for step in block.instructions)


def initial_registers(run: Run, *, takes_arguments: bool = False) -> dict[str, int]:
    """The registers that a run sets. Raises UsageError for a request that assembly cannot meet."""
    if run.entry is not None or (run.arguments and not takes_arguments):
        raise UsageError("this language has no entry points or arguments; use --set REG=N")
    if run.memory < 0 or (run.fuel or 0) < 0:
        raise UsageError("neither fuel nor memory can be negative")
    for name, value in run.registers.items():
        if not (isinstance(value, int) and MIN_WORD <= value <= MAX_WORD):
            raise UsageError(f"the value of `{name}` does not fit in a 64-bit word")
    return {name: int(value) for name, value in run.registers.items()}


def limits(run: Run) -> tuple[int, int]:
    """A run's memory and fuel, as words."""
    return min(run.memory, MAX_WORD), min(run.fuel or 0, MAX_WORD)

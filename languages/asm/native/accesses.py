"""Finds the loads and stores that one bound check can serve."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from languages.asm.base import FLOATING
from languages.asm.engines.blocks import BasicBlock, Instruction
from languages.asm.words import OPERATORS
from ziggurat import Syntax

_HARMLESS = {"mv", *OPERATORS, *FLOATING} - {"div", "rem"}


class Access(NamedTuple):
    statement: Syntax
    offset: int
    """Its address, less that of the first access of its batch."""


def assured_words(entry: BasicBlock) -> int:
    """How many words are sure to be allocated once a program's first block has run."""
    sizes = (step.operands[0] for step in entry.instructions if step.operator == "alloc")
    return sum(size for size in sizes if isinstance(size, int) and size > 0)


def batches(steps: Sequence[Instruction]) -> dict[Instruction, list[Access]]:
    """For the first of some accesses at known distances, all of them.

    Nothing between them can fail or be seen, so if any is to fail it may as well do so at once.
    """
    sums: dict[object, tuple[object, int]] = {}
    found: dict[Instruction, list[Access]] = {}
    batch: list[Access] = []
    first: tuple[object, int] = None, 0

    def value(operand: object) -> tuple[object, int]:
        return (0, operand) if isinstance(operand, int) else sums.get(operand, (operand, 0))

    for step in steps:
        result = object(), 0
        match step.operator, step.operands:
            case "ld" | "st", [address, *_]:
                base, offset = value(address)
                if not batch or base != first[0]:
                    first = base, offset
                    batch = found[step] = []
                batch.append(Access(step.statement, offset - first[1]))
            case "mv", [source]:
                result = value(source)
            case "add" | "sub", [source, int(amount)]:
                base, offset = value(source)
                result = base, offset + (amount if step.operator == "add" else -amount)
            case operator, _ if operator not in _HARMLESS:
                batch = []
        sums[step.dest] = result
    return found

"""A program as basic blocks: what every engine starts from."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple, TypeGuard

from languages.asm import base
from languages.asm.base import Stmt
from languages.asm.failures import Fail
from languages.asm.memory import Alloc
from languages.asm.operands import MALLOC, NEXT, Const, Exp, Register
from ziggurat import (
    Binding,
    Identifier,
    SharedMap,
    SourceError,
    Syntax,
    improvement,
    on_cycles,
    reachable,
)

FIRST_ADDRESS = 1 << 48
"""The value of the first label. It is far from small numbers, so a stray jump is caught."""

_LONGEST = 200  # Compilers, Python's among them, take more than linear time over one block.


class BasicBlock:
    """Instructions, and then a transfer of control.

    If `test` is given and is not zero, control goes to `otherwise`. If not, it goes to `target`,
    which may be a register; with no target, the program ends.
    """

    __slots__ = (
        "address",
        "cost",
        "entries",
        "instructions",
        "jump",
        "otherwise",
        "target",
        "test",
    )

    def __init__(self, jump: Syntax) -> None:
        self.instructions: list[Instruction] = []
        self.test: Operand | None = None
        self.target: Operand | None = None
        self.otherwise: BasicBlock | None = None
        self.jump = jump
        """The statement that makes the transfer."""
        self.cost = 0
        """The fuel that the block takes: one for each instruction or jump that was written."""
        self.address: int | None = None
        """The block's value as a word, if the program uses it as one."""
        self.entries = 0
        """How many transfers name the block."""

    @property
    def first(self) -> Syntax:
        return self.instructions[0].statement if self.instructions else self.jump

    @property
    def is_computed(self) -> bool:
        """Whether the target is a word, rather than a label."""
        return not (self.target is None or isinstance(self.target, BasicBlock))

    @property
    def fails(self) -> bool:
        return bool(self.instructions) and self.instructions[-1].operator == "fail"

    def registers(self) -> Iterator[Identifier]:
        """Each mention of a register."""
        for step in self.instructions:
            yield from filter(is_register, (*step.operands, step.dest))
        yield from filter(is_register, (self.test, self.target))

    def successors(self) -> list[BasicBlock]:
        """The blocks that the transfer names."""
        return [block for block in (self.target, self.otherwise) if isinstance(block, BasicBlock)]

    def labels(self) -> list[BasicBlock]:
        """The blocks that this one uses as values."""
        operands = [self.test, *(o for step in self.instructions for o in step.operands)]
        return [operand for operand in operands if isinstance(operand, BasicBlock)]


Operand = int | Identifier | BasicBlock
"""A constant, the name of a register, or a label."""


def is_register(operand: Operand | None) -> TypeGuard[Identifier]:
    return not (operand is None or isinstance(operand, int | BasicBlock))


class Instruction(NamedTuple):
    """`operator` is the keyword of a base statement, or `alloc`."""

    operator: str
    dest: Identifier | None
    operands: tuple[Operand, ...]
    statement: Syntax


Lowering = Callable[[Syntax], Syntax | None]
"""Gives the statement to run in place of another, or None for one that runs as it is."""


def usual(statement: Syntax) -> Syntax | None:
    return None if isinstance(statement, Alloc) else statement.delegate


def improved(statement: Syntax) -> Syntax | None:
    better = improvement(statement)
    return better.replacement if better else usual(statement)


def basic_blocks(
    root: Syntax, first_address: int = FIRST_ADDRESS, *, lowering: Lowering = usual
) -> list[BasicBlock]:
    """The blocks that can be reached from a statement, its own first."""
    entry = BasicBlock(root)
    pending = [_Task(root, entry, SharedMap(), BasicBlock(root))]
    while pending:
        pending.pop().translate(pending, lowering)
    entry.entries = 1
    blocks = list(reachable([entry], lambda block: block.successors() + block.labels()))
    for block in blocks:
        for successor in block.successors():
            successor.entries += 1
        for label in block.labels():
            if label.address is None:
                label.address, first_address = first_address, first_address + 1
    absorbed: set[BasicBlock] = set()
    for block in blocks:
        if block not in absorbed:
            _absorb_successors(block, absorbed)
    return [block for block in blocks if block not in absorbed]


def named_registers(blocks: Sequence[BasicBlock]) -> list[str]:
    """The registers that the user can name: a run's results. The others belong to macros."""
    names = (name for block in blocks for name in block.registers() if isinstance(name, str))
    return list(dict.fromkeys(names))


def repeatable(blocks: Sequence[BasicBlock]) -> set[BasicBlock]:
    """The blocks that may run more than once."""
    labels = [block for block in blocks if block.address is not None]

    def following(block: BasicBlock | None) -> Sequence[BasicBlock | None]:
        # None stands between computed jumps and labels, so that the graph stays linear.
        return labels if block is None else [*block.successors(), *[None] * block.is_computed]

    return {block for block in on_cycles(blocks, following) if block is not None}


def _absorb_successors(block: BasicBlock, absorbed: set[BasicBlock]) -> None:
    while block.test is None and isinstance(after := block.target, BasicBlock):
        if after.entries > 1 or after.address is not None or after is block:
            return
        if len(block.instructions) >= _LONGEST:
            return
        absorbed.add(after)
        block.instructions += after.instructions
        block.cost += after.cost
        block.test, block.target, block.otherwise = after.test, after.target, after.otherwise
        block.jump = after.jump


class _Task(NamedTuple):
    statement: Syntax
    block: BasicBlock
    labels: SharedMap[Binding, BasicBlock]
    after: BasicBlock

    def translate(self, pending: list[_Task], lowering: Lowering) -> None:
        statement, block = self.statement, self.block
        while (lower := lowering(statement)) is not None:
            statement = lower
        block.jump = statement
        if isinstance(statement, base.Let | base.Letrec):
            bodies = base.labelled(statement)
            blocks = {label: BasicBlock(body) for label, body in bodies.items()}
            labels = self.labels.update(entry for entry in blocks.items() if entry[0] is not NEXT)
            inner = labels, blocks.get(NEXT, self.after)
            around = inner if isinstance(statement, base.Letrec) else (self.labels, self.after)
            pending += [_Task(body, blocks[label], *around) for label, body in bodies.items()]
            pending.append(_Task(statement.body, block, *inner))
            return
        block.cost = 1
        if isinstance(statement, base.Jmp | base.Bez):
            block.target = self._operand(statement.target, statement)
            if isinstance(statement, base.Bez):
                block.test, block.otherwise = self._operand(statement.test, statement), self.after
        else:
            block.instructions.append(self._instruction(statement))
            block.target = None if isinstance(statement, base.Halt | Fail) else self.after

    def _instruction(self, statement: Syntax) -> Instruction:
        if isinstance(statement, Fail):
            shown = tuple(self._operand(operand, statement) for operand in statement.operands)
            return Instruction("fail", None, shown, statement)
        kind = next((kind for kind in type(statement).__mro__ if kind in _INSTRUCTIONS), None)
        if kind is None:
            message = f"{statement.describe()} cannot run: it has no rewrite"
            raise SourceError("unhandled-message", message, statement)
        names = kind.__match_args__  # type: ignore[attr-defined]
        operands = [self._operand(getattr(statement, n), statement) for n in names if n != "dest"]
        dest = statement.dest.name if "dest" in names else None  # type: ignore[attr-defined]
        return Instruction(_INSTRUCTIONS[kind], dest, tuple(operands), statement)

    def _operand(self, operand: Exp, statement: Syntax) -> Operand:
        value = operand.core
        if isinstance(value, Register):
            return value.name
        if isinstance(value, Const):
            return value.value
        if value.binding is MALLOC:
            # A block for each mention, so that a failure can name the caller.
            allocator = BasicBlock(statement)
            allocator.instructions.append(Instruction("alloc", "rv", ("arg1",), statement))
            allocator.target, allocator.cost = "rp", 1
            return allocator
        block = self.after if value.binding is NEXT else self.labels.get(value.binding)
        if block is None:
            raise SourceError("unbound-name", f"`{value.binding}` is not in scope here", statement)
        return block


_KINDS: list[type[Stmt]] = [base.Mv, base.Ld, base.St, base.Print, base.Putc, base.Getc, base.Halt]
_INSTRUCTIONS = {kind: str(kind.keyword) for kind in (*_KINDS, *base.ARITHMETIC.values(), Alloc)}

"""A program as basic blocks: what every engine starts from."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple, TypeGuard

from languages.asm import base
from languages.asm.base import Stmt
from languages.asm.forms.failures import Fail
from languages.asm.forms.memory import Alloc
from languages.asm.forms.sequence import Seq
from languages.asm.operands import MALLOC, NEXT, Const, Register
from ziggurat import Binding, Identifier, SharedMap, SourceError, Syntax, on_cycles, reachable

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
        "name",
        "otherwise",
        "rejoins",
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
        self.name: Binding | None = None
        """The label that means this block and no other, if there is one."""
        self.entries = 0
        """How many transfers name the block."""
        self.rejoins = 0
        """How many of those are seldom taken."""

    @property
    def first(self) -> Syntax:
        return self.instructions[0].statement if self.instructions else self.jump

    @property
    def is_computed(self) -> bool:
        """Whether the target is a word, rather than a label."""
        return not (self.target is None or isinstance(self.target, BasicBlock))

    @property
    def rejoined(self) -> BasicBlock | None:
        """The target, if the transfer is a `rejoin` that is not the only way to it."""
        target = self.target if isinstance(self.jump, base.Rejoin) else None
        return target if isinstance(target, BasicBlock) and target.rejoins else None

    @property
    def is_join(self) -> bool:
        """Whether control usually comes here in more than one way."""
        return self.entries - self.rejoins > 1 or self.address is not None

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
    """The delegate. `alloc` and `seq` are understood directly, as their expansions are slower."""
    if (
        isinstance(statement, Seq)
        and type(statement).rewrite is Seq.rewrite
        and statement.statements
    ):
        return None
    return None if isinstance(statement, Alloc) else statement.delegate


def basic_blocks(
    root: Syntax, first_address: int = FIRST_ADDRESS, *, lowering: Lowering = usual
) -> list[BasicBlock]:
    """The blocks that can be reached from a statement, its own first."""
    entry = _Translation(root, lowering).entry
    entry.entries = 1
    blocks = list(reachable([entry], lambda block: block.successors() + block.labels()))
    for block in blocks:
        for successor in block.successors():
            successor.entries += 1
        for label in block.labels():
            if label.address is None:
                label.address, first_address = first_address, first_address + 1
    _count_rejoins(blocks)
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

    starts: list[BasicBlock | None] = [*blocks]
    return {block for block in on_cycles(starts, following) if block is not None}


def reverse_postorder(
    starts: Sequence[BasicBlock], successors: Callable[[BasicBlock], list[BasicBlock]]
) -> list[BasicBlock]:
    """The blocks that the starts lead to, each before its successors, except along loops."""
    order: list[BasicBlock] = []
    seen: set[BasicBlock] = set()
    path: list[BasicBlock] = []
    remaining = [iter(starts)]
    while remaining:
        block = next((block for block in remaining[-1] if block not in seen), None)
        if block is None:
            remaining.pop()
            order += [path.pop()] if path else []
        else:
            seen.add(block)
            path.append(block)
            remaining.append(iter(successors(block)))
    return order[::-1]


def _count_rejoins(blocks: list[BasicBlock]) -> None:
    """A `rejoin` counts only if its target can be reached without any."""
    rejoining = {b: b.target for b in blocks if isinstance(b.jump, base.Rejoin)}
    if rejoining:
        jumps_to_words = any(block.is_computed for block in blocks)
        starts = [blocks[0], *(b for b in blocks if b.address is not None and jumps_to_words)]
        usual = set(reachable(starts, lambda b: [] if b in rejoining else b.successors()))
        for target in rejoining.values():
            if isinstance(target, BasicBlock) and target in usual:
                target.rejoins += 1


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


class _Translation:
    """Gives each statement a block of its own."""

    def __init__(self, root: Syntax, lowering: Lowering) -> None:
        self.entry = BasicBlock(root)
        self._lowering = lowering
        self._named: dict[Binding, BasicBlock] = {}
        self._pending = [_Task(root, self.entry, SharedMap(), BasicBlock(root))]
        # An improvement may name a label from outside its scope, so operands wait for all labels.
        self._simple: list[_Task] = []
        while self._pending:
            self._unfold(self._pending.pop())
        for task in self._simple:
            self._fill(task)

    def _lowest(self, node: Syntax) -> Syntax:
        while (lower := self._lowering(node)) is not None:
            node = lower
        return node

    def _unfold(self, task: _Task) -> None:
        statement = self._lowest(task.statement)
        _, block, labels, after = task
        if isinstance(statement, Seq):
            starts = [block, *map(BasicBlock, statement.statements[1:]), after]
            for number, part in enumerate(statement.statements):
                self._pending.append(_Task(part, starts[number], labels, starts[number + 1]))
        elif isinstance(statement, base.Let | base.Letrec):
            self._bind(statement, task)
        else:
            block.jump, block.cost = statement, 1
            self._simple.append(task)

    def _bind(self, statement: base.Let | base.Letrec, task: _Task) -> None:
        _, block, labels, after = task
        bodies = base.labelled(statement)
        blocks = {label: BasicBlock(body) for label, body in bodies.items()}
        named = [entry for entry in blocks.items() if entry[0] is not NEXT]
        for label, target in named:
            first = self._named.setdefault(label, target)
            first.name = label if first is target else None
        inner = labels.update(named) if named else labels, blocks.get(NEXT, after)
        around = inner if isinstance(statement, base.Letrec) else (labels, after)
        self._pending += [_Task(body, blocks[label], *around) for label, body in bodies.items()]
        self._pending.append(_Task(statement.body, block, *inner))

    def _fill(self, task: _Task) -> None:
        block, statement = task.block, task.block.jump
        if isinstance(statement, base.Jmp | base.Bez):
            block.target = self._operand(statement.target, task)
            if isinstance(statement, base.Bez):
                block.test, block.otherwise = self._operand(statement.test, task), task.after
            return
        kind = next((kind for kind in type(statement).__mro__ if kind in INSTRUCTIONS), None)
        if kind is None:
            message = f"{statement.describe()} cannot run: it has no rewrite"
            raise SourceError("unhandled-message", message, statement)
        operands = [self._operand(operand, task) for operand in statement.children()]
        dest = operands.pop(0) if hasattr(statement, "dest") else None
        assert dest is None or is_register(dest)
        block.instructions.append(Instruction(INSTRUCTIONS[kind], dest, tuple(operands), statement))
        block.target = None if isinstance(statement, base.Halt | Fail) else task.after

    def _operand(self, operand: Syntax, task: _Task) -> Operand:
        value: Any = operand if isinstance(operand, Register | Const) else self._lowest(operand)
        if isinstance(value, Register):
            return value.name
        if isinstance(value, Const):
            return value.value
        label, statement = value.binding, task.block.jump
        if label is NEXT:
            return task.after
        if label is MALLOC:
            # A block for each mention, so that a failure can name the caller.
            allocator = BasicBlock(statement)
            allocator.instructions.append(Instruction("alloc", "rv", ("arg1",), statement))
            allocator.target, allocator.cost = "rp", 1
            return allocator
        block = task.labels.get(label)
        if block is None and self._lowering is not usual:
            block = self._named.get(label)
        if block is None:
            raise SourceError("unbound-name", f"`{label}` is not in scope here", statement)
        return block


_KINDS: list[type[Stmt]] = [base.Mv, base.Ld, base.St, base.Print, base.Putc, base.Getc, base.Halt]
_KINDS += [Alloc, Fail, base.Sys, *base.ARITHMETIC.values(), *base.FLOATING.values()]
INSTRUCTIONS: dict[type[Stmt], str] = {kind: str(kind.keyword) for kind in _KINDS}

"""The value analysis of a program's basic blocks.

Improvements replace expansions and may jump to labels that are out of scope. So the blocks of the
improved program are written out as one `letrec`, and the usual solver is run on that.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from languages.asm import base
from languages.asm.base import Stmt
from languages.asm.engines.blocks import (
    FIRST_ADDRESS,
    INSTRUCTIONS,
    BasicBlock,
    Instruction,
    Operand,
)
from languages.asm.forms.sequence import Seq
from languages.asm.operands import Const, Exp, Label, Register
from languages.asm.values import State, transfer
from languages.asm.values.domains import Intervals
from languages.asm.values.graph import Graph
from languages.asm.values.solver import Solution
from languages.asm.values.state import Cell
from ziggurat import Binding, Identifier

_FORMS = {keyword: form for form, keyword in INSTRUCTIONS.items()}


class _HoldsLabel(Stmt):
    """Says that a register's value is too great to be one of the numbers that it held before."""

    register: Register


@transfer.override(_HoldsLabel)
def _(note: _HoldsLabel, state: State) -> State | None:
    return state.assume("ge", note.register, FIRST_ADDRESS)


class Facts:
    """What holds in each block, whatever the registers start with."""

    def __init__(self, blocks: Sequence[BasicBlock]) -> None:
        self._blocks = blocks
        self._labels = {block: Binding("*block") for block in blocks}
        self._statements = {block: list(self._written(block)) for block in blocks}
        bodies = {block: Seq(statements) for block, statements in self._statements.items()}
        clauses = [base.Clause(Label(self._labels[block]), bodies[block]) for block in blocks]
        graph = Graph(base.Letrec(clauses, base.Jmp(self._exp(blocks[0]))))
        self._block_at = {graph.first[body]: block for block, body in bodies.items()}
        domain = Intervals()
        self._solution = Solution(graph, State(domain, Cell(domain.top)))

    def states(self, block: BasicBlock) -> list[State | None]:
        """The state before each instruction, and then the one before the transfer."""
        real = [s for s in self._statements[block] if not isinstance(s, _HoldsLabel)]
        return list(map(self._solution.before, real[: len(block.instructions) + 1]))

    def labels(self, state: State, register: Identifier) -> list[BasicBlock] | None:
        """The labels that a register may hold, if they are known. See `is_label` as well."""
        held = state.cell(register).labels
        if held is None:
            return None
        return [self._block_at[step] for step in sorted(held, key=lambda step: step.number)]

    def is_label(self, state: State, register: Identifier) -> bool:
        """Whether a register whose labels are known is sure to hold one, and not a small number."""
        return state.bounds(register)[0] >= FIRST_ADDRESS

    def _written(self, block: BasicBlock) -> Iterator[Stmt]:
        for step in block.instructions:
            yield (statement := self._statement(step))
            if isinstance(statement, base.Mv) and isinstance(statement.source, Label):
                yield _HoldsLabel(statement.dest)
        if block.target is None:
            yield base.Halt(Const(0))
        elif block.test is None or block.otherwise is None:
            yield base.Jmp(self._exp(block.target))
        else:
            yield base.Bez(self._exp(block.test), self._exp(block.target))
            yield base.Jmp(self._exp(block.otherwise))

    def _statement(self, step: Instruction) -> Stmt:
        if step.operator == "fail":
            return base.Halt(Const(0))
        operands = step.operands if step.dest is None else (step.dest, *step.operands)
        return _FORMS[step.operator](*map(self._exp, operands))

    def _exp(self, operand: Operand) -> Exp:
        if isinstance(operand, BasicBlock):
            return Label(self._labels[operand])
        return Const(operand) if isinstance(operand, int) else Register(operand)

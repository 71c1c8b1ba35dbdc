"""The value analysis of a program's basic blocks.

The usual analysis cannot serve `-O`: it is of the usual expansions, which improvements replace. So
the blocks are written out as one `letrec` of base statements, and the same solver is run on that.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cached_property

from languages.asm import base
from languages.asm.base import Stmt
from languages.asm.blocks import INSTRUCTIONS, BasicBlock, Instruction, Operand, is_register
from languages.asm.operands import Const, Exp, Label, Register
from languages.asm.sequence import Seq
from languages.asm.values import Intervals, State
from languages.asm.values.graph import Graph
from languages.asm.values.solver import Solution
from languages.asm.values.state import Cell
from languages.asm.words import OPERATORS
from ziggurat import Binding, Identifier, reachable

_FORMS = {keyword: form for form, keyword in INSTRUCTIONS.items()}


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
        statements = self._statements[block][: len(block.instructions) + 1]
        return [self._solution.before(statement) for statement in statements]

    def labels(self, state: State, register: Identifier) -> list[BasicBlock] | None:
        """The labels that a register may hold, if they are known. It may hold a number instead."""
        held = state.cell(register).labels
        if held is None:
            return None
        return [self._block_at[step] for step in sorted(held, key=lambda step: step.number)]

    @cached_property
    def numeric(self) -> set[Identifier]:
        """The registers that are used as numbers, and those that are copied to or from them."""
        numbers: list[Operand | None] = [block.test for block in self._blocks]
        copies: dict[Identifier, list[Identifier]] = defaultdict(list)
        for block in self._blocks:
            for operator, dest, operands, _ in block.instructions:
                if operator != "mv" or isinstance(operands[0], int):
                    numbers += [dest, *(operands if operator in OPERATORS else ())]
                elif is_register(source := operands[0]) and dest is not None:
                    copies[dest].append(source)
                    copies[source].append(dest)
        return set(reachable(filter(is_register, numbers), copies.__getitem__))

    def _written(self, block: BasicBlock) -> Iterator[Stmt]:
        yield from map(self._statement, block.instructions)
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

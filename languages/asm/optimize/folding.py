"""Constants fold, branches that go one way become jumps, and dead assignments go."""

from __future__ import annotations

from typing import Any

from languages.asm.base import ARITHMETIC, FLOATING, Bez, Clause, Jmp, Let, Mv, Stmt
from languages.asm.engines.blocks import (
    FIRST_ADDRESS,
    BasicBlock,
    Instruction,
    basic_blocks,
    is_register,
    named_registers,
)
from languages.asm.forms.failures import Fail
from languages.asm.forms.sequence import Seq
from languages.asm.operands import NEXT, Const, Exp, Label, Register
from languages.asm.optimize import expanded
from languages.asm.optimize.facts import Facts
from languages.asm.optimize.liveness import Liveness
from languages.asm.values import State
from languages.asm.words import MAX_WORD, MIN_WORD, OPERATORS
from ziggurat import Binding, Identifier, Improvement, Name, Syntax, reachable, whole_program

_MOST_TARGETS = 4
_MOST_SWEEPS = 4
_DIVISIONS = ("div", "rem")


@whole_program
def folded(root: Syntax) -> dict[Syntax, Improvement]:
    """The improvement of each base statement that has one."""
    return _Folding(basic_blocks(root, lowering=expanded)).found


class _Folding:
    """It keeps the blocks in step with its improvements, so that each can lead to others."""

    def __init__(self, blocks: list[BasicBlock]) -> None:
        self.found: dict[Syntax, Improvement] = {}
        self._facts = Facts(blocks)
        self._cannot_fail: set[Syntax] = set()
        self._more_targets: dict[BasicBlock, list[BasicBlock]] = {}
        results = named_registers(blocks)
        for block in blocks:
            self._fold(block)
        blocks = list(reachable(blocks[:1], self._mentions))
        for _ in range(_MOST_SWEEPS):
            liveness = Liveness(blocks, results)
            if sum(self._sweep(block, liveness) for block in blocks) == 0:
                break

    def _mentions(self, block: BasicBlock) -> list[BasicBlock]:
        return [*block.successors(), *block.labels(), *self._more_targets.get(block, ())]

    def _fold(self, block: BasicBlock) -> None:
        states = self._facts.states(block)
        for number, step in enumerate(block.instructions):
            if (state := states[number]) is not None and step.operator != "alloc":
                block.instructions[number] = self._fold_instruction(step, state, states[number + 1])
        # The block of `*malloc` shares its statement with the one that names it.
        is_written = not block.instructions or block.instructions[-1].statement is not block.jump
        if (state := states[-1]) is not None and is_written and isinstance(block.jump, Bez | Jmp):
            self._fold_transfer(block, block.jump, state)

    def _fold_instruction(
        self, step: Instruction, state: State, after: State | None
    ) -> Instruction:
        operator, dest, operands, statement = step
        divides = operator in _DIVISIONS
        if divides and not isinstance(by := operands[1], BasicBlock) and not state.allows(by, 0):
            self._cannot_fail.add(statement)
        read = list(dict.fromkeys(filter(is_register, operands)))
        if dest is not None and after is not None and self._is_pure(step):
            value = after.constant(dest)
            if value is not None and (read or operator != "mv"):
                facts = _describe(state, read) or "the operands are constants"
                reason = f"{facts}, so `{dest}` becomes {value}"
                self.found[statement] = Improvement(Mv(Register(dest), Const(value)), reason)
                return Instruction("mv", dest, (value,), statement)
        known: dict[Any, int] = {n: v for n in read if (v := state.constant(n)) is not None}
        if not known:
            return step
        self.found[statement] = Improvement(_with(step, known), _describe(state, list(known)))
        return step._replace(operands=tuple(known.get(operand, operand) for operand in operands))

    def _fold_transfer(self, block: BasicBlock, jump: Bez | Jmp, state: State) -> None:
        reasons = []
        if (test := block.test) is not None and not isinstance(test, BasicBlock):
            fact = _describe(state, [test]) if is_register(test) else f"the test is {test}"
            if state.assume("eq", test, 0) is None:
                block.test, block.target, block.otherwise = None, block.otherwise, None
                self.found[jump] = Improvement(Jmp(Label(NEXT)), f"{fact}, so it never branches")
                return
            if state.assume("ne", test, 0) is None:
                block.test = block.otherwise = None
                reasons.append(f"{fact}, so it always branches")
        go: Stmt = Jmp(jump.target)
        if is_register(word := block.target) and (direct := self._direct(block, word, state)):
            go = direct.replacement  # type: ignore[assignment]
            reasons.append(direct.reason)
        if reasons:
            if isinstance(jump, Bez) and block.test is not None:
                taken = Binding(Name("*taken"))
                go = Let([Clause(Label(taken), go)], Bez(jump.test, Label(taken)))
            self.found[jump] = Improvement(go, "; ".join(reasons))

    def _direct(self, block: BasicBlock, word: Identifier, state: State) -> Improvement | None:
        """A computed jump as a choice among the labels that its register may hold."""
        targets = self._facts.labels(state, word) or []
        names = [target.name for target in targets if target.name is not None]
        if not 0 < len(names) == len(targets) <= _MOST_TARGETS:
            return None
        reason = f"the only label{'s' * (len(names) > 1)} that `{word}` can hold: "
        reason += ", ".join(f"`{name}`" for name in names)
        # If the register may hold a number, the jump must still be able to fail.
        last: Exp = Label(names.pop()) if self._facts.is_label(state, word) else Register(word)
        if not names:
            block.target = targets[0]
        self._more_targets[block] = targets
        other = Register(Name("other"))
        steps: list[Stmt] = []
        for name in names:
            steps += ARITHMETIC["xor"](other, Register(word), Label(name)), Bez(other, Label(name))
        return Improvement(Seq([*steps, Jmp(last)]) if steps else Jmp(last), reason)

    def _is_pure(self, step: Instruction) -> bool:
        if step.operator in _DIVISIONS:
            return step.statement in self._cannot_fail
        return step.operator == "mv" or step.operator in OPERATORS or step.operator in FLOATING

    def _sweep(self, block: BasicBlock, liveness: Liveness) -> int:
        """Drop the assignments that nothing reads, and count them."""
        beyond = liveness.after(block)
        is_read: dict[object, bool] = {block.test: True, block.target: True}
        kept = []
        for step in reversed(block.instructions):
            if (dest := step.dest) is not None:
                if self._is_pure(step) and not is_read.get(dest, liveness.holds(beyond, dest)):
                    reason = f"nothing reads this value of `{dest}`"
                    self.found[step.statement] = Improvement(Jmp(Label(NEXT)), reason)
                    continue
                is_read[dest] = False
            is_read.update(dict.fromkeys(step.operands, True))
            kept.append(step)
        dropped = len(block.instructions) - len(kept)
        block.instructions = kept[::-1]
        return dropped


def _with(step: Instruction, known: dict[Any, int]) -> Syntax:
    """An instruction's statement, with constants in place of the registers that it reads."""
    statement = step.statement
    parts: list[Any] = statement.children()
    for number, operand in enumerate(step.operands, len(parts) - len(step.operands)):
        if operand in known:
            parts[number] = Const(known[operand])
    if isinstance(statement, Fail):
        return Fail(statement.message, parts)
    return type(statement)(*parts)


def _describe(state: State, registers: list[Identifier]) -> str:
    def fact(register: Identifier) -> str:
        low, high = state.bounds(register)
        if low == high:
            return f"`{register}` is {low}"
        if state.cell(register).labels and low == FIRST_ADDRESS:
            return f"`{register}` is a label"
        if low == MIN_WORD:
            return f"`{register}` is {'any word' if high == MAX_WORD else f'at most {high}'}"
        return f"`{register}` is {f'at least {low}' if high == MAX_WORD else f'{low} to {high}'}"

    return " and ".join(map(fact, registers))

"""Basic blocks as Python source.

A function runs some blocks and returns the function to run next. A loop is one function, with its
registers in local variables; other code keeps them in globals.
"""

from __future__ import annotations

from collections.abc import Callable, Container, Iterator, Sequence

from languages.asm.base import FLOATING
from languages.asm.engines.blocks import BasicBlock, Instruction, Operand
from languages.asm.words import MAX_WORD, MIN_WORD
from ziggurat import Identifier, Syntax

_DEEPEST = 40
_MOST_LOCALS = 200
_LONGEST_LOOP = 4000
_LONGEST_FUNCTION = 400
_SMALL = (1 << 30) - 1  # Python compares integers up to this size on a faster path.
_FITS = "if not {small_low} <= {d} <= {small} and not {low} <= {d} <= {high}: {d} = wrap({d})"
_NOT_ABOVE = "if {d} > {small} and {d} > {high}: {d} = wrap({d})"
_NOT_BELOW = "if {d} < {small_low} and {d} < {low}: {d} = wrap({d})"
_IN_MEMORY = "if not 0 < {a} < len(memory): fail(ADDRESS, {at}, {a})"
_LINES = {
    "mv": ["{d} = {a}"],
    "add": ["{d} = {a} + {b}", _FITS],
    "sub": ["{d} = {a} - {b}", _FITS],
    "mul": ["{d} = {a} * {b}", _FITS],
    "div": ["{d} = {a} // {b} if {a} >= 0 < {b} else divide('div', {a}, {b}, {at})"],
    "rem": ["{d} = {a} % {b} if {a} >= 0 < {b} else divide('rem', {a}, {b}, {at})"],
    "and": ["{d} = {a} & {b}"],
    "or": ["{d} = {a} | {b}"],
    "xor": ["{d} = {a} ^ {b}"],
    "shl": ["{d} = {a} << ({b} & 63)", _FITS],
    "shr": ["{d} = {a} >> ({b} & 63)"],
    "eq": ["{d} = 1 if {a} == {b} else 0"],
    "lt": ["{d} = 1 if {a} < {b} else 0"],
    "le": ["{d} = 1 if {a} <= {b} else 0"],
    "ld": [_IN_MEMORY, "{d} = memory[{a}]"],
    "st": [_IN_MEMORY, "memory[{a}] = {b}"],
    "alloc": ["{d} = allocate({a}, {at})"],
    "print": ["write(b'%d\\n' % {a})"],
    "putc": ["write(b'%c' % ({a} & 255))"],
    "getc": ["{d} = read()"],
    "halt": ["halt({a})"],
    **{keyword: [f"{{d}} = {keyword}({{operands}})"] for keyword in (*FLOATING, "sys")},
}
# Code that runs once spends its time being compiled, so there the shortest text is the fastest.
_SHORT_LINES = {
    "add": ["{d} = wrap({a} + {b})"],
    "sub": ["{d} = wrap({a} - {b})"],
    "mul": ["{d} = wrap({a} * {b})"],
    "div": ["{d} = divide('div', {a}, {b}, {at})"],
    "rem": ["{d} = divide('rem', {a}, {b}, {at})"],
    "shl": ["{d} = wrap({a} << ({b} & 63))"],
    "ld": ["{d} = load({a}, {at})"],
    "st": ["store({a}, {b}, {at})"],
}


class Names:
    """The Python names of registers and blocks, and the numbers of statements."""

    def __init__(self, on_new_block: Callable[[str, BasicBlock], None]) -> None:
        self.registers: dict[Identifier, str] = {}
        self.statements: list[Syntax] = []
        self._blocks: dict[BasicBlock, str] = {}
        self._on_new_block = on_new_block

    def register(self, name: Identifier) -> str:
        return self.registers.setdefault(name, f"r{len(self.registers)}")

    def block(self, block: BasicBlock) -> str:
        if block not in self._blocks:
            self._blocks[block] = f"b{len(self._blocks)}"
            self._on_new_block(self._blocks[block], block)
        return self._blocks[block]

    def statement(self, statement: Syntax) -> int:
        self.statements.append(statement)
        return len(self.statements) - 1


def fits_in_locals(loop: Sequence[BasicBlock]) -> bool:
    """A loop loads and stores all its registers on each visit, and is compiled all at once."""
    written = {step.dest for block in loop for step in block.instructions}
    return len(written) <= _MOST_LOCALS and sum(block.cost for block in loop) <= _LONGEST_LOOP


class Function:
    """The source of `run(pc)`, which starts at `heads[pc]`. It stays within `loop`, if given."""

    def __init__(
        self,
        start: BasicBlock,
        loop: Sequence[BasicBlock],
        names: Names,
        fuelled: bool,
        run_once: Container[BasicBlock],
    ) -> None:
        self._run_once = run_once
        self._length = 0
        self._names = names
        self._fuelled = fuelled
        self._loop = set(loop)
        self._globals: dict[str, None] = {"fuel": None} if fuelled else {}
        self._head = start
        self.heads = {start: 0}
        self._unwritten = [start]
        for block in loop:
            if block.is_join:
                self._number(block)
        bodies = [list(self._from_head(head)) for head in self._unwritten]
        self.source = "\n".join(self._wrapped(bodies))

    def _wrapped(self, bodies: list[list[str]]) -> Iterator[str]:
        yield "def run(pc=0):"
        if self._globals:
            yield f" global {', '.join(self._globals)}"
        if not self._loop:
            yield from _indented(bodies[0], 1)
            return
        yield from (f" _{name} = {name}" for name in self._globals)
        yield from (" try:", "  while True:", *_dispatch(bodies, 0, len(bodies), 3), " finally:")
        yield from [f"  {name} = _{name}" for name in self._globals] or ["  pass"]

    def _number(self, head: BasicBlock) -> int:
        if head not in self.heads:
            self.heads[head] = len(self.heads)
            self._unwritten.append(head)
        return self.heads[head]

    def _from_head(self, head: BasicBlock) -> Iterator[str]:
        self._head = head
        yield "while True:"
        yield from self._tree(head, 1)

    def _tree(self, block: BasicBlock, depth: int) -> Iterator[str]:
        """A block, and in line after it those that nothing else leads to."""
        while True:
            yield from _indented(self._straight(block), depth)
            target = block.target
            if block.test is not None:
                yield " " * depth + f"if not {self._value(block.test)}:"
                if self._inlines(target) and depth < _DEEPEST:
                    assert isinstance(target, BasicBlock)
                    yield from self._tree(target, depth + 1)
                else:
                    yield " " * (depth + 1) + self._transfer(target, block.jump)
                target = block.otherwise
            if block.rejoined or not self._inlines(target):
                yield " " * depth + self._transfer(target, block.jump)
                return
            assert isinstance(target, BasicBlock)
            block = target

    def _inlines(self, target: Operand | None) -> bool:
        if not isinstance(target, BasicBlock) or target in self.heads:
            return False
        belongs = target in self._loop if self._loop else self._length < _LONGEST_FUNCTION
        return belongs and not target.is_join

    def _transfer(self, target: Operand | None, jump: Syntax) -> str:
        if target is None:
            return "return None"
        if not isinstance(target, BasicBlock):
            value = self._value(target)
            return f"return labels.get({value}) or enter({value}, {self._names.statement(jump)})"
        if target is self._head:
            return "continue"
        if target in self._loop:
            return f"pc = {self._number(target)}; break"
        return f"return {self._names.block(target)}"

    def _straight(self, block: BasicBlock) -> Iterator[str]:
        self._length += block.cost
        if self._fuelled and block.cost:
            fuel = self._variable("fuel")
            yield f"{fuel} -= {block.cost}"
            yield f"if {fuel} < 0: exhausted({self._names.statement(block.first)})"
        for instruction in block.instructions:
            yield self._instruction(instruction, block in self._run_once)

    def _instruction(self, instruction: Instruction, runs_once: bool) -> str:
        operator, dest, operands, statement = instruction
        if operator == "fail":
            shown = ", ".join(map(self._value, operands))
            return f"give_up({self._names.statement(statement)}, [{shown}])"
        lines = _LINES[operator]
        if runs_once:
            lines = _SHORT_LINES.get(operator, lines)
        elif operator in ("add", "sub") and isinstance(step := operands[1], int):
            lines = [lines[0], _NOT_ABOVE if (step > 0) == (operator == "add") else _NOT_BELOW]
        values = list(map(self._value, operands))
        a, b = [*values, "", ""][:2]
        return "\n".join(lines).format(
            d="" if dest is None else self._value(dest),
            a=a,
            b=b,
            operands=", ".join(values),
            at=self._names.statement(statement),
            low=MIN_WORD,
            high=MAX_WORD,
            small=_SMALL,
            small_low=-_SMALL,
        )

    def _value(self, operand: Operand) -> str:
        if isinstance(operand, BasicBlock):
            return str(operand.address)
        if isinstance(operand, int):
            return f"({operand})"
        return self._variable(self._names.register(operand))

    def _variable(self, name: str) -> str:
        self._globals[name] = None
        return f"_{name}" if self._loop else name


def _dispatch(bodies: list[list[str]], low: int, high: int, depth: int) -> Iterator[str]:
    if high - low == 1:
        yield from _indented(bodies[low], depth)
        return
    middle = (low + high) // 2
    yield " " * depth + f"if pc < {middle}:"
    yield from _dispatch(bodies, low, middle, depth + 1)
    yield " " * depth + "else:"
    yield from _dispatch(bodies, middle, high, depth + 1)


def _indented(texts: Iterator[str] | list[str], depth: int) -> Iterator[str]:
    return (" " * depth + line for text in texts for line in text.split("\n"))

"""Each base instruction in LLVM. None has undefined behaviour, whatever its operands are."""

from __future__ import annotations

from collections.abc import Sequence

from languages.asm.base import FLOATING
from languages.asm.engines.blocks import Instruction
from languages.asm.forms.failures import Failure
from languages.asm.native.accesses import Access, batches
from languages.asm.native.code import Code, Site, Word
from languages.asm.native.floats import float_operation
from languages.asm.native.homes import TOP
from languages.asm.native.registers import RegisterFile
from languages.asm.words import OPERATORS, calculate
from ziggurat import Syntax

_COMPARISONS = {"eq": "eq", "lt": "slt", "le": "sle"}
_SHIFTS = {"shl": "shl", "shr": "ashr"}
_WIDEST_BATCH = 1 << 16
_NEAR = 1 << 32  # Between two addresses whose offsets are this small, the sum cannot have wrapped.


class Instructions:
    """Writes the instructions of one function."""

    def __init__(self, code: Code, registers: RegisterFile) -> None:
        self._code = code
        self._registers = registers
        self._assured = 0

    def write(self, steps: Sequence[Instruction], assured: int) -> None:
        """Write a block's instructions. At least `assured` words are allocated when it starts."""
        self._assured = assured
        starts = batches(steps)
        for step in steps:
            operands = [self._registers.read(operand) for operand in step.operands]
            if step in starts:
                self._check_together(operands[0], starts[step])
            result = self._result(step.operator, operands, step.statement)
            if step.dest is not None and result is not None:
                self._registers.write(step.dest, result)

    def _result(self, operator: str, operands: list[Word], statement: Syntax) -> Word | None:
        code = self._code
        match operator, operands:
            case "mv", [source]:
                return source
            case _, [left, right] if operator in OPERATORS:
                return self._arithmetic(operator, left, right, statement)
            case "ld", [address]:
                return Word(code.let(f"load i64, ptr {self._cell(address, statement)}"))
            case "st", [address, source]:
                code.do(f"store i64 {code.text(source)}, ptr {self._cell(address, statement)}")
            case "alloc", [size]:
                return self._allocate(size, statement)
            case _ if operator in FLOATING:
                return Word(float_operation(code, operator, [*map(code.text, operands)]))
            case "sys", _:
                arguments = ", ".join(f"i64 {code.text(operand)}" for operand in operands)
                return Word(code.let(f"call i64 @host.sys({arguments})"))
            case "getc", []:
                return Word(code.let("call i64 @zig.getc()"))
            case "print" | "putc", [source]:
                code.do(f"call void @zig.{operator}(i64 {code.text(source)})")
            case "halt", [status]:
                low_byte = code.let(f"and i64 {code.text(status)}, 255")
                code.do(f"store i64 {low_byte}, ptr @status")
            case "fail", _:
                self._fail(operands, statement)
        return None

    def _fail(self, operands: list[Word], statement: Syntax) -> None:
        code = self._code
        for operand, words in zip(operands, Site(None, statement).places(), strict=True):
            value = f"i64 {code.text(operand)}"
            place = f"ptr getelementptr (i64, ptr @shown, i64 {words.start})"
            if len(words) == 1:
                code.do(f"store {value}, {place}")
            else:
                memory = f"ptr %memory, i64 {code.text(self._registers.read(TOP))}"
                code.do(f"call void @zig.copy({place}, i64 {len(words) - 1}, {value}, {memory})")
        code.do(f"ret i64 {-1 - code.site(None, statement)}")

    def _arithmetic(self, operator: str, left: Word, right: Word, statement: Syntax) -> Word:
        code = self._code
        divides = operator in ("div", "rem")
        if right.known is not None and (right.known or not divides):
            if left.known is not None:
                return Word.constant(calculate(operator, left.known, right.known))
            if operator in ("add", "sub"):
                return left.plus(right.known if operator == "add" else -right.known)
        if operator == "add" and left.known is not None:
            return right.plus(left.known)
        a, b = code.text(left), code.text(right)
        if divides:
            return self._divide(operator, a, b, right.known, statement)
        if operator in _COMPARISONS:
            holds = code.let(f"icmp {_COMPARISONS[operator]} i64 {a}, {b}")
            return Word(code.let(f"zext i1 {holds} to i64"))
        if operator in _SHIFTS:
            operator, b = _SHIFTS[operator], code.let(f"and i64 {b}, 63")
        return Word(code.let(f"{operator} i64 {a}, {b}"))

    def _divide(self, operator: str, a: str, b: str, known: int | None, statement: Syntax) -> Word:
        code = self._code
        if known is not None and known not in (0, -1):
            return Word(code.let(f"s{operator} i64 {a}, {b}"))
        site = code.site(Failure.DIVISION, statement)
        code.require(f"ne i64 {b}, 0", "zig.fail", site, 0)
        return Word(code.let(f"call i64 @zig.{operator}(i64 {a}, i64 {b})"))

    def _check_together(self, first: Word, batch: list[Access]) -> None:
        """One comparison does for a batch, provided that memory is at least as long as it is."""
        code = self._code
        unchecked = [access for access in batch if not self._is_checked(first.plus(access.offset))]
        offsets = [access.offset for access in unchecked]
        if len(unchecked) < 2 or max(offsets) - min(offsets) > min(self._assured, _WIDEST_BATCH):
            return
        low, high = min(offsets), max(offsets)
        sites = [code.site(Failure.ADDRESS, at, offset - low) for at, offset in unchecked]
        index, top = code.text(first.plus(low - 1)), self._registers.read(TOP)
        fits = f"ult i64 {index}, {code.text(top.plus(low - high))}"
        code.require(fits, "zig.fail_among", sites[0], index, code.text(top))
        self._note_checked(first.plus(low))
        self._note_checked(first.plus(high))

    def _cell(self, address: Word, statement: Syntax) -> str:
        """The pointer to a word of memory. Address 1 is the first."""
        code = self._code
        index = code.text(address.plus(-1))
        if not self._is_checked(address):
            site, top = code.site(Failure.ADDRESS, statement), self._registers.read(TOP)
            code.require(f"ult i64 {index}, {code.text(top)}", "zig.fail_index", site, index)
            self._note_checked(address)
        return code.let(f"getelementptr inbounds i64, ptr %memory, i64 {index}")

    def _is_checked(self, address: Word) -> bool:
        if address.known is not None and 0 < address.known <= self._assured:
            return True
        low, high = self._registers.path.checked.get(address.base, (1, 0))
        return low <= address.offset <= high

    def _note_checked(self, address: Word) -> None:
        checked, (base, offset) = self._registers.path.checked, address
        if abs(offset) < _NEAR:
            low, high = checked.get(base, (offset, offset))
            checked[base] = min(low, offset), max(high, offset)

    def _allocate(self, size: Word, statement: Syntax) -> Word:
        code = self._code
        top, words = code.text(self._registers.read(TOP)), code.text(size)
        room = code.let(f"sub i64 {code.let('load i64, ptr @capacity')}, {top}")
        site = code.site(Failure.SIZE, statement)
        code.site(Failure.MEMORY, statement)
        code.require(f"ule i64 {words}, {room}", "zig.fail_alloc", site, words, top)
        self._registers.write(TOP, Word(code.let(f"add i64 {top}, {words}")))
        address = code.let(f"add i64 {top}, 1")
        if size.known is not None and 0 < size.known < _NEAR:
            self._registers.path.checked[address] = 0, size.known - 1
        return Word(address)

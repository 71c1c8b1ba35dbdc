"""The assembly for each primitive."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

from languages.asm import Stmt
from languages.scheme.compiler.arithmetic import Arithmetic
from languages.scheme.compiler.assembler import Source
from languages.scheme.compiler.checks import Checked
from languages.scheme.compiler.cps import Instruction, Operand, Procedure, Temp
from languages.scheme.compiler.layout import (
    ADDRESS_MASK,
    CALLER,
    MESSAGE,
    SPECIALS,
    TAG_SHIFT,
    TAGS,
    T,
    U,
)
from languages.scheme.data import FALSE, FIXNUM_LIMIT, UNDEFINED
from languages.scheme.primitives import PRIMITIVES, Primitive
from languages.scheme.terms import Executable, Term
from ziggurat import Binding, Name

if TYPE_CHECKING:
    from languages.scheme.analysis.solution import Solution

_SECOND_WORD = ("cdr", "contents")
_SEQUENCES = ("vector", "string", "bytevector")
_NOUNS = {"char": "character"}


class Operations(Arithmetic):
    """`flow` is called only if `-O` asks whether a check is needed."""

    def __init__(self, main: Procedure, program: Executable, flow: Callable[[], Solution]) -> None:
        super().__init__(main, program)
        self.flow = flow
        self.heap_starts: list[Stmt] = []
        """Comparisons whose left operand is to be the end of the constants, once that is known."""
        self._boxes_numbers = "bignums" in program.features  # floats and ratios bring that too

    def test(self, step: Instruction, no: Binding) -> None:
        """Go on if a predicate holds, and otherwise go to `no`."""
        sources = self._checked_operands(step)
        if not self._may_detour(step):
            self._truth(step, sources)
            self.emit("bez", T, no)
        elif step.operator == "eqv?":
            self.equivalent(sources, no)
        else:
            self.compare(step, sources, no)

    def _may_detour(self, step: Instruction) -> bool:
        has_routine = PRIMITIVES[step.operator].routine is not None
        return has_routine and (step.operator != "eqv?" or self._boxes_numbers)

    def _truth(self, step: Instruction, sources: list[int | Name]) -> None:
        """Set `T` to 1 if a predicate holds, and otherwise to 0."""
        primitive = PRIMITIVES[step.operator]
        if kind := primitive.tests or primitive.made_of:
            self.code += self.kind_test(sources[0], kind)
        else:
            self.emit(str(primitive.instruction), T, *sources)

    def perform(self, step: Instruction) -> None:
        primitive = PRIMITIVES.get(step.operator)
        if primitive and primitive.gives == "boolean":
            assert step.result is not None
            self._truth(step, self._checked_operands(step))
            self.emit("add", self.define(step.result), T, SPECIALS[FALSE])
            return
        sources = self._checked_operands(step)
        result = self.define(step.result) if step.result else T
        if primitive is None:
            self._variable_operation(step, result, sources)
        elif primitive.routine:
            self.generic(step, result, sources)
        elif primitive.instruction:
            self.emit(primitive.instruction, result, *sources)
        elif primitive.fills:
            header = [] if primitive.takes else [len(sources)]
            self.allocate(result, str(primitive.gives), [*header, *sources])
        elif primitive.takes[1:2] == ("number",) and primitive.takes[0] in _SEQUENCES:
            self._element(step, result, *sources)
        elif field := primitive.reads or primitive.writes:
            offset = (field in _SECOND_WORD) - TAGS[str(primitive.takes[0])]
            if primitive.reads:
                self.load(result, sources[0], offset)
            else:
                self.store(sources[0], offset, sources[1])
        else:
            self._other(step, primitive, result, sources)

    def kind_test(self, source: Source, kind: str) -> list[Stmt]:
        """Statements that set `T` to whether a value is of a kind, or is a sort of number."""
        code, self.code = self.code, []
        if kind == "fixnum":
            self.emit("lt", T, source, FIXNUM_LIMIT)
        elif kind == "pair":
            self.emit("le", T, TAGS["pair"], source)
        elif kind == "number":
            self.emit("lt", T, source, TAGS["special"])
            self._or_between(source, "flonum", "record")
        elif kind == "flonum":
            self.emit("sub", T, source, FIXNUM_LIMIT)
            self.emit("shr", T, T, 62)
            self.emit("eq", T, T, 0)
            self._or_between(source, "flonum", "bignum")
        else:
            self.emit("shr", T, source, TAG_SHIFT)
            self.emit("eq", T, T, TAGS[kind] >> TAG_SHIFT)
        test, self.code = self.code, code
        return test

    def _or_between(self, source: Source, first: str, past: str) -> None:
        if self._boxes_numbers:
            for bound in (first, past):
                self.emit("le", U, TAGS[bound], source)
                self.emit("xor", T, T, U)

    def _checked_operands(self, step: Instruction) -> list[int | Name]:
        """Fetch the operands, and check all but numbers, which the operation itself sorts out."""
        sources = [self.fetch(operand) for operand in step.operands]
        if step.term and not (primitive := PRIMITIVES[step.operator]).trusts:
            wanted = zip(primitive.takes, step.operands, step.term.operands, strict=False)
            for kind, operand, term in wanted:
                if kind not in (None, "number", self.frame.kind(operand)):
                    self._require(operand, str(kind), term, self.called(step).lstrip("%"))
        return sources

    def _require(self, operand: Operand, kind: str, term: Term, name: str) -> None:
        noun = _NOUNS.get(kind, kind)
        is_internal = self.place.in_library and name not in ("car", "cdr")
        message = f"the argument is not a {noun}" if is_internal else f"`{name}` needs a {noun}"
        check = self.kind_test(self.fetch(operand), kind)
        check.append(self.statement("bez", T, self.failure(message)))
        self.code.append(
            self.placed(Checked(check, unless=partial(self._proven, term, kind, name)))
        )
        if isinstance(operand, Temp):
            self.frame.kinds[operand] = kind

    def _proven(self, term: Term, kind: str, name: str) -> tuple[list[Stmt], str] | None:
        if self.flow().kinds(term) != {kind}:
            return None
        return [], f"flow proves that this operand of `{name}` is a {_NOUNS.get(kind, kind)}"

    def _element(self, step: Instruction, result: Name, *sources: int | Name) -> None:
        whole, index, *value = sources
        primitive = PRIMITIVES[step.operator]
        self.emit("sub", U, whole, TAGS[str(primitive.takes[0])])
        if value and primitive.takes[0] == "string":  # the analysis trusts a literal's text
            self.heap_starts.append(compare := self.statement("le", T, 0, U))
            self.code.append(compare)
            self.emit("bez", T, self.failure("a literal string cannot be changed"))
        if not primitive.trusts:
            outside = self._bad_index(step, index)
            self.emit("ld", T, U)
            self.demand("lt", index, T, outside)
            if not (isinstance(index, int) and index >= 0):
                self.demand("le", 0, index, outside)
            if isinstance(checked := step.operands[1], Temp):
                self.frame.kinds[checked] = "fixnum"
        self.emit("add", U, U, index)
        if value:
            self.store(U, 1, value[0])
        else:
            self.load(result, U, 1)

    def _bad_index(self, step: Instruction, index: int | Name) -> Binding:
        """Whatever is not a fixnum is past the end, so only a failure needs to tell which it is."""
        name = self.called(step)
        outside = self.failure(f"`{name}`: the index {{}} is out of range", index)
        if self.is_fixnum(step.operands[1]):
            return outside
        code, label = self.code, Binding("*bad-index")
        self.code = self.section(label)
        wrong = self.failure(f"`{name}` needs a number that is a small exact integer")
        self.demand("lt", index, FIXNUM_LIMIT, wrong)
        self.emit("jmp", outside)
        self.code = code
        return label

    def _other(
        self, step: Instruction, primitive: Primitive, result: Name, sources: list[int | Name]
    ) -> None:
        match step.operator:
            case "%flonum-high" | "%flonum-low" | "%make-flonum":
                self.on_halves(step, result, sources)
            case "%make-bignum" | "%make-ratnum":
                self.allocate(result, str(primitive.made_of), sources)
            case "%first" | "%second":
                self.emit("and", U, sources[0], ADDRESS_MASK)
                self.load(result, U, int(step.operator == "%second"))
            case "%items":
                self.emit("and", result, sources[0], ADDRESS_MASK)
                self.emit("add", result, result, TAGS["vector"])
            case "%length" | "vector-length" | "string-length" | "bytevector-length":
                self.load(result, sources[0], -TAGS[str(primitive.takes[0])])
            case "%put-byte":
                self.emit("putc", *sources)
            case "%get-byte":
                self.emit("getc", result)
            case "%sys":
                self.emit("sys", result, *sources)
            case "%exit":
                self.emit("halt", *sources)
            case "%caller":
                self.emit("ld", result, CALLER)
            case "%set-caller!":
                self.emit("st", CALLER, *sources)
            case "%put-message-byte":
                self._put_message_byte(*sources)
            case _:
                old, new = (TAGS.get(str(k), 0) for k in (primitive.takes[0], primitive.gives))
                self.emit("add", result, sources[0], new - old)

    def _put_message_byte(self, index: Source, byte: Source) -> None:
        """The message starts out as zeros, and a run ends with its first uncaught error."""
        address = Name("address")
        self.emit("shr", address, index, 3)
        self.emit("add", address, address, MESSAGE)
        self.emit("shl", U, index, 3)
        self.emit("shl", U, byte, U)
        self.emit("ld", T, address)
        self.emit("or", T, T, U)
        self.emit("st", address, T)

    def _variable_operation(
        self, step: Instruction, result: Name, sources: list[int | Name]
    ) -> None:
        match step.operator:
            case "%global":
                self.emit("ld", result, self.statics.place(step.variable, [0]))
            case "%set-global!":
                self.emit("st", self.statics.place(step.variable, [0]), sources[0])
            case "%box":
                self.allocate(result, "record", [sources[0], 0])
            case "%unbox":
                self.load(result, sources[0], -TAGS["record"])
            case "%set-box!":
                self.store(sources[0], -TAGS["record"], sources[1])
            case "%require-defined":
                self.emit("xor", T, sources[0], SPECIALS[UNDEFINED])
                self.emit(
                    "bez", T, self.failure(f"`{step.variable}` is used before its definition")
                )
            case "%wrap":
                self.wrap(result, sources[0])
            case "%unwrap":
                self.unwrap(result, sources[0])

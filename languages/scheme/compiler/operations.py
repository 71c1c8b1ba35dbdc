"""The assembly for each primitive."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from typing import TYPE_CHECKING

from languages.asm import If, Seq, Stmt
from languages.scheme.compiler.assembler import Source
from languages.scheme.compiler.checks import Checked
from languages.scheme.compiler.cps import Instruction, Operand, Procedure, Temp
from languages.scheme.compiler.frames import Mover
from languages.scheme.compiler.layout import (
    CALLER,
    HP,
    MESSAGE,
    SPECIALS,
    TAG_SHIFT,
    TAGS,
    T,
    U,
)
from languages.scheme.data import FALSE, FIXNUM_LIMIT, UNDEFINED
from languages.scheme.primitives import PRIMITIVES
from languages.scheme.terms import Term
from ziggurat import Binding, Name

if TYPE_CHECKING:
    from languages.scheme.analysis.solution import Solution

_COMPARISONS = {"=": "eq", "<": "lt", "<=": "le", "eq?": "eq"}
_SECOND_WORD = ("cdr", "contents")
_NOUNS = {"char": "character"}
_HALF_WIDTH = 30
"""Two numbers of so many bits and a sign have a product that is a fixnum."""


class Operations(Mover):
    """`flow` is called only if `-O` asks whether a check is needed."""

    def __init__(self, main: Procedure, flow: Callable[[], Solution]) -> None:
        super().__init__(main)
        self.flow = flow
        self.heap_starts: list[Stmt] = []
        """Comparisons whose left operand is to be the end of the constants, once that is known."""

    def test(self, step: Instruction) -> None:
        """Set `T` to 1 if a predicate holds, and otherwise to 0."""
        sources = self._checked_operands(step)
        if kind := PRIMITIVES[step.operator].tests:
            self.code += self.kind_test(sources[0], kind)
        else:
            self.emit(_COMPARISONS[step.operator], T, *sources)

    def perform(self, step: Instruction) -> None:
        primitive = PRIMITIVES.get(step.operator)
        if primitive and primitive.gives == "boolean":
            assert step.result is not None
            self.test(step)
            self.emit("add", self.define(step.result), T, SPECIALS[FALSE])
            return
        sources = self._checked_operands(step)
        result = self.define(step.result) if step.result else T
        if primitive is None:
            self._variable_operation(step, result, sources)
        elif primitive.fills:
            header = [] if primitive.takes else [len(sources)]
            self.allocate(result, str(primitive.gives), [*header, *sources])
        elif primitive.takes[:2] in (("vector", "number"), ("string", "number")):
            self._element(step, result, *sources)
        elif field := primitive.reads or primitive.writes:
            offset = (field in _SECOND_WORD) - TAGS[str(primitive.takes[0])]
            if primitive.reads:
                self.load(result, sources[0], offset)
            else:
                self.store(sources[0], offset, sources[1])
        elif primitive.takes == ("number", "number"):
            self._arithmetic(step, result, *sources)
        else:
            self._conversion_or_output(step.operator, result, sources)

    def allocate(self, result: Name, kind: str, words: Sequence[Source]) -> None:
        self.reserve(len(words))
        for offset, word in enumerate(words):
            self.store(HP, offset, word)
        self.emit("add", result, HP, TAGS[kind])
        self.emit("add", HP, HP, len(words))

    def kind_test(self, source: Source, kind: str) -> list[Stmt]:
        if kind == "number":
            return [self.statement("lt", T, source, FIXNUM_LIMIT)]
        if kind == "pair":
            return [self.statement("le", T, TAGS["pair"], source)]
        top_byte = self.statement("shr", T, source, TAG_SHIFT)
        return [top_byte, self.statement("eq", T, T, TAGS[kind] >> TAG_SHIFT)]

    def _name(self, step: Instruction) -> str:
        """What the user called."""
        name = None if step.place.in_library else step.place.procedure
        return name if name and name[0] != "%" else step.operator.lstrip("%")

    def _checked_operands(self, step: Instruction) -> list[int | Name]:
        sources = [self.fetch(operand) for operand in step.operands]
        if step.term:
            takes = PRIMITIVES[step.term.primitive].takes
            for kind, operand, term in zip(takes, step.operands, step.term.operands, strict=False):
                if kind and self.frame.kind(operand) != kind:
                    self._require(operand, kind, term, self._name(step))
        return sources

    def _require(self, operand: Operand, kind: str, term: Term, name: str) -> None:
        needs = "the argument must be" if name == "check-operands" else f"`{name}` needs"
        failure = self.failure(f"{needs} a {_NOUNS.get(kind, kind)}")
        check = [*self.kind_test(self.fetch(operand), kind), self.statement("bez", T, failure)]
        self.code.append(
            self.placed(Checked(check, unless=partial(self._proven, term, kind, name)))
        )
        if isinstance(operand, Temp):
            self.frame.kinds[operand] = kind

    def _proven(self, term: Term, kind: str, name: str) -> tuple[list[Stmt], str] | None:
        if self.flow().kinds(term) != {kind}:
            return None
        return [], f"flow proves that this operand of `{name}` is a {_NOUNS.get(kind, kind)}"

    def _demand(self, comparison: str, left: Source, right: Source, failure: Binding) -> None:
        self.emit(comparison, T, left, right)
        self.emit("bez", T, failure)

    def _element(self, step: Instruction, result: Name, *sources: int | Name) -> None:
        whole, index, *value = sources
        kind = str(PRIMITIVES[step.operator].takes[0])
        outside = self.failure(f"`{self._name(step)}`: the index {{}} is out of range", index)
        self.emit("sub", U, whole, TAGS[kind])
        if value and kind == "string":  # the analysis takes a literal's text for granted
            self.heap_starts.append(compare := self.statement("le", T, 0, U))
            self.code.append(compare)
            self.emit("bez", T, self.failure("a literal string cannot be changed"))
        self.emit("ld", T, U)
        self._demand("lt", index, T, outside)
        if not (isinstance(index, int) and index >= 0):
            self._demand("le", 0, index, outside)
        self.emit("add", U, U, index)
        if value:
            self.store(U, 1, value[0])
        else:
            self.load(result, U, 1)

    def _arithmetic(self, step: Instruction, result: Name, *sources: int | Name) -> None:
        operator, (left, right) = step.operator, sources
        if operator in ("quotient", "remainder"):
            if not (isinstance(right, int) and right):
                self.emit("bez", right, self.failure("division by zero"))
            self.emit("div" if operator == "quotient" else "rem", result, left, right)
            if operator == "quotient" and not (isinstance(right, int) and right > 0):
                self._demand("lt", result, FIXNUM_LIMIT, self._overflow(step))
            return
        overflow = self._overflow(step)
        if operator != "-" and isinstance(left, int):
            left, right = right, left
        self.emit({"+": "add", "-": "sub", "*": "mul"}[operator], result, left, right)
        if operator == "*":
            self._check_product(result, left, right, overflow)
        elif not isinstance(right, int):
            self.code += self._is_fixnum(result, overflow)
        elif (right > 0) == (operator == "+"):
            self._demand("lt", result, FIXNUM_LIMIT, overflow)
        else:
            self._demand("le", -FIXNUM_LIMIT, result, overflow)

    def _overflow(self, step: Instruction) -> Binding:
        return self.failure(f"fixnum overflow in `{self._name(step)}`")

    def _is_fixnum(self, word: Name, overflow: Binding) -> list[Stmt]:
        return [
            self.statement("add", T, word, FIXNUM_LIMIT),
            self.statement("shr", T, T, FIXNUM_LIMIT.bit_length()),
            self.statement("eq", T, T, 0),
            self.statement("bez", T, overflow),
        ]

    def _check_product(self, product: Name, left: Source, right: Source, overflow: Binding) -> None:
        if isinstance(right, int) and right > 0:
            self._demand("le", left, (FIXNUM_LIMIT - 1) // right, overflow)
            self._demand("le", -(FIXNUM_LIMIT // right), left, overflow)
            return
        self.emit("add", T, left, 1 << _HALF_WIDTH)
        self.emit("add", U, right, 1 << _HALF_WIDTH)
        self.emit("or", T, T, U)
        self.emit("shr", T, T, _HALF_WIDTH + 1)
        undone = [
            *self._is_fixnum(product, overflow),
            self.statement("div", T, product, left),
            self.statement("eq", T, T, right),
            self.statement("bez", T, overflow),
        ]
        self.code.append(self.placed(If(self.atom(T), If(self.atom(left), Seq(undone)))))

    def _conversion_or_output(self, operator: str, result: Name, sources: list[int | Name]) -> None:
        first, primitive = sources[0], PRIMITIVES[operator]
        match operator:
            case "vector-length" | "string-length":
                self.load(result, first, -TAGS[str(primitive.takes[0])])
            case "%put-byte":
                self.emit("putc", first)
            case "%exit":
                self.emit("halt", first)
            case "%put-message-byte":
                self._put_message_byte(first, sources[1])
            case _:
                old, new = (TAGS.get(str(k), 0) for k in (primitive.takes[0], primitive.gives))
                self.emit("add", result, first, new - old)

    def _put_message_byte(self, index: Source, byte: Source) -> None:
        """The message starts out as zeros, and a run ends with its first error."""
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
            case "%caller":
                self.emit("ld", result, CALLER)
            case "%set-caller!":
                self.emit("st", CALLER, sources[0])

"""Generic arithmetic. Fixnums are dealt with in line, and so are floats if the program has any.

All else takes a detour: the live registers go on the stack, a routine of the library does the
work, and control rejoins the usual path.
"""

from __future__ import annotations

from languages.asm import If, Seq, float_bits
from languages.scheme.compiler.cps import Instruction, Operand, Temp
from languages.scheme.compiler.floats import Floats
from languages.scheme.compiler.layout import (
    ARGUMENTS,
    SP,
    SPECIALS,
    TAGS,
    T,
    U,
)
from languages.scheme.data import FALSE, FIXNUM_LIMIT, UNDEFINED, Flonum, Scalar
from languages.scheme.primitives import PRIMITIVES, Primitive
from ziggurat import Binding, Name

_HALF_WIDTH = 30
"""Two numbers of so many bits and a sign have a product that is a fixnum."""
_SMALL_STEP = 1 << 32
_EXACT_AS_FLOAT = 1 << 53
_DIVISIONS = ("/", "quotient", "remainder", "modulo")
_BITS = Name("left"), Name("right")


class Arithmetic(Floats):
    dying: frozenset[Temp] | set[Temp] = frozenset()
    """The variables that the present instruction is the last to use."""

    def detour_to(self, routine: str) -> Binding:
        """Where to call a routine, so that it returns with room on the heap for any region."""
        raise NotImplementedError

    def is_fixnum(self, operand: Operand) -> bool:
        if isinstance(operand, Scalar):
            return operand.is_fixnum
        return self.frame.kind(operand) == "fixnum"

    def called(self, step: Instruction) -> str:
        """What the user called."""
        name = None if step.place.in_library else step.place.procedure
        return name if name and name[0] != "%" else step.operator.removeprefix("%integer")

    def generic(self, step: Instruction, result: Name, sources: list[int | Name]) -> None:
        """Set `result` to a number."""
        divides, right = step.operator in _DIVISIONS, sources[1]
        if divides and not (isinstance(right, int) and right):
            self.emit("bez", right, self.failure("division by zero"))
        primitive, done, back = PRIMITIVES[step.operator], Binding("*done"), "jmp"
        for path in (self._on_fixnums, self._on_floats):
            if path(step, primitive, result, sources, otherwise := Binding("*otherwise")):
                self.emit("jmp", done)
                self.code, back = self.section(otherwise), "rejoin"
        self._ask_routine(step, result, sources)
        self.emit("mv", result, U)
        self.emit(back, done)
        self.code = self.section(done)

    def compare(self, step: Instruction, sources: list[int | Name], no: Binding) -> None:
        """Go on if a comparison of numbers holds, and otherwise go to `no`."""
        primitive, yes, back = PRIMITIVES[step.operator], Binding("*then"), "jmp"
        if (unknown := self._unknown(step, sources)) is not None:
            # Whatever is not a fixnum is above them all, so only the larger word needs a check.
            left, right = ([source] if source in unknown else [] for source in sources)
            if_not = left + right if primitive.instruction == "eq" else left
            if_so = right[: len(left)] if primitive.instruction == "eq" else right
            fails, otherwise = Binding("*unless"), Binding("*otherwise")
            self.demand(str(primitive.instruction), sources[0], sources[1], fails)
            for checked, target, following in ((if_so, yes, fails), (if_not, no, otherwise)):
                for source in checked:
                    self.demand("lt", source, FIXNUM_LIMIT, otherwise)
                self.emit("jmp", target)
                self.code, back = self.section(following), "rejoin"
        if self._on_floats(step, primitive, T, sources, otherwise := Binding("*otherwise")):
            self._choose("jmp", yes, no)
            self.code, back = self.section(otherwise), "rejoin"
        self._ask_routine(step, T, sources)
        self.emit(str(primitive.instruction), T, U, 0)
        self._choose(back, yes, no)
        self.code = self.section(yes)

    def equivalent(self, sources: list[int | Name], no: Binding) -> None:
        """Likewise for `eqv?`, which differs from `eq?` only for the numbers that are objects."""
        yes, plain, boxed = Binding("*then"), Binding("*plain"), Binding("*boxed")
        self.demand("le", TAGS["flonum"], sources[0], plain)
        self.demand("le", TAGS["record"], sources[0], boxed)
        self.emit("jmp", plain)
        self.code = self.section(plain)
        self.emit("eq", T, *sources)
        self._choose("jmp", yes, no)
        self.code = self.section(boxed)
        self._detour("%same-number?", T, sources, blames=False)
        self.emit("sub", T, U, SPECIALS[FALSE])
        self._choose("rejoin", yes, no)
        self.code = self.section(yes)

    def _choose(self, jump: str, yes: Binding, no: Binding) -> None:
        """Go one way or the other, as `T` says."""
        if jump == "rejoin":
            self.section(by_way_of := Binding("*no")).append(self.statement(jump, no))
            no = by_way_of
        self.emit("bez", T, no)
        self.emit(jump, yes)

    def _unknown(self, step: Instruction, sources: list[int | Name]) -> list[int | Name] | None:
        """The operands that may not be fixnums; or None if one is sure not to be."""
        found = [s for s, o in zip(sources, step.operands, strict=True) if not self.is_fixnum(o)]
        return None if any(isinstance(source, int) for source in found) else found

    def _ask_routine(self, step: Instruction, result: Name, sources: list[int | Name]) -> None:
        primitive = PRIMITIVES[step.operator]
        self._detour(str(primitive.routine), result, sources, blames=step.operator in _DIVISIONS)
        needs = "an integer" if step.operator in _DIVISIONS[1:] else "a number"
        self.emit("xor", T, U, SPECIALS[UNDEFINED])
        self.emit("bez", T, self.failure(f"`{self.called(step)}` needs {needs}"))

    def _detour(self, routine: str, result: Name, sources: list[int | Name], blames: bool) -> None:
        """Call a routine, and leave its answer in `U`."""
        frame, back = self.frame, Binding("*back")
        live = {t: r for t, r in frame.registers.items() if r is not result and t not in self.dying}
        depths = {temp: frame.slots[temp] + 1 for temp in live if temp in frame.slots}
        size = frame.size
        for temp, register in live.items():
            if temp not in depths:
                self.store(SP, -size, register)
                depths[temp], size = size, size + 1
        self.largest_frame = max(self.largest_frame, size)
        self.emit("mv", U, sources[1])
        self.emit("mv", ARGUMENTS[0], sources[0])
        self.emit("mv", ARGUMENTS[1], U)
        self.emit("sub", SP, SP, size)
        self.emit("st", SP, back)
        self.code += self.note_caller() if blames else []
        self.emit("rejoin", self.detour_to(routine))
        self.code = self.section(back)
        self.emit("mv", U, ARGUMENTS[0])
        self.emit("add", SP, SP, size)
        for temp, register in live.items():
            self.load(register, SP, -depths[temp])

    def _on_floats(
        self,
        step: Instruction,
        primitive: Primitive,
        result: Name,
        sources: list[int | Name],
        otherwise: Binding,
    ) -> bool:
        is_wanted = self.program.mentions_floats and not step.place.in_library
        constants = [_constant_bits(operand) for operand in step.operands]
        variables = [o for o in step.operands if isinstance(o, Temp) and not self.is_fixnum(o)]
        is_possible = variables and len(variables) == constants.count(None)
        if not (is_wanted and is_possible and primitive.on_floats):
            return False
        operands: list[int | Name] = []
        for source, constant, bits in zip(sources, constants, _BITS, strict=True):
            if constant is None:
                self.require_span(source, FIXNUM_LIMIT, otherwise)
                self.decode(bits, source)
            operands.append(bits if constant is None else constant)
        self.emit(primitive.on_floats, result, *operands)
        if primitive.gives == "number":
            self.encode(result, result, otherwise)
        return True

    def _on_fixnums(
        self,
        step: Instruction,
        primitive: Primitive,
        result: Name,
        sources: list[int | Name],
        otherwise: Binding,
    ) -> bool:
        instruction, (left, right) = primitive.instruction, sources
        if instruction is None or (unknown := self._unknown(step, sources)) is None:
            return False
        if instruction in ("add", "mul") and isinstance(left, int):
            left, right = right, left
        if instruction in ("add", "sub") and isinstance(right, int) and abs(right) < _SMALL_STEP:
            # What is not a fixnum is still out of range after a small step, so one check will do.
            self.emit(instruction, result, left, right)
            if (right >= 0) == (instruction == "add"):
                self.demand("lt", result, FIXNUM_LIMIT, otherwise)
            else:
                self.require_span(result, -FIXNUM_LIMIT // 2, otherwise, bits=61)
            return True
        for source in dict.fromkeys(unknown):
            self.demand("lt", source, FIXNUM_LIMIT, otherwise)
        self.emit(instruction, result, left, right)
        if instruction == "mul":
            self._check_product(result, left, right, otherwise)
        elif instruction == "div" and not (isinstance(right, int) and right > 0):
            self.demand("lt", result, FIXNUM_LIMIT, otherwise)
        elif step.operator == "modulo":
            self._take_sign(result, right)
        elif instruction in ("add", "sub"):
            self.require_span(result, -FIXNUM_LIMIT, otherwise)
        return True

    def _take_sign(self, remainder: Name, divisor: int | Name) -> None:
        """Add the divisor to a remainder of the opposite sign."""
        self.emit("xor", T, remainder, divisor)
        self.emit("lt", T, T, 0)
        adjusted = If(self.atom(remainder), self.statement("add", remainder, remainder, divisor))
        self.code.append(self.placed(If(self.atom(T), adjusted)))

    def _check_product(
        self, product: Name, left: int | Name, right: int | Name, overflow: Binding
    ) -> None:
        if isinstance(right, int) and right > 0:
            self.demand("le", left, (FIXNUM_LIMIT - 1) // right, overflow)
            self.demand("le", -(FIXNUM_LIMIT // right), left, overflow)
            return
        if right == -1:
            self.demand("lt", product, FIXNUM_LIMIT, overflow)
            return
        self.emit("add", T, left, 1 << _HALF_WIDTH)
        self.emit("add", U, right, 1 << _HALF_WIDTH)
        self.emit("or", T, T, U)
        self.emit("shr", T, T, _HALF_WIDTH + 1)
        code, self.code = self.code, []
        self.require_span(product, -FIXNUM_LIMIT, overflow)
        self.emit("div", T, product, left)
        self.demand("eq", T, right, overflow)
        code.append(self.placed(If(self.atom(T), If(self.atom(left), Seq(self.code)))))
        self.code = code


def _constant_bits(operand: Operand) -> int | None:
    """The bits of the float that a constant is, or is equal to."""
    value = operand.value if isinstance(operand, Scalar) and operand.kind == "number" else None
    if isinstance(value, Flonum):
        return value.bits
    is_exact = isinstance(value, int) and abs(value) <= _EXACT_AS_FLOAT
    return float_bits(float(value)) if is_exact and value is not None else None

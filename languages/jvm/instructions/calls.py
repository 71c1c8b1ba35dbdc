"""Calls, returns and `System.out`.

Each method has registers of its own, so a call saves nothing unless it can lead back to the
caller. One that can puts the caller's registers on a stack in memory.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, ClassVar

from languages.asm import Const, Jmp, Mv, Register, Seq, Stmt, halts
from languages.jvm.descriptors import (
    INT,
    LONG,
    PRINT_STREAM,
    RANGES,
    STRING,
    VOID,
    Signature,
    a_value_of,
    fits,
    java_name,
    on_stack,
)
from languages.jvm.instructions.library import MATH_CLASSES, math_assembly
from languages.jvm.instructions.moves import PREFIXES
from languages.jvm.verification.instruction import Instruction, declare, jvm

if TYPE_CHECKING:
    from languages.jvm.verification.routines import Point, Routine
    from languages.jvm.verification.verifier import Step

RESULT = "result"
"""The register in which a method leaves its value."""

STACK_WORDS = 1 << 20
PRINTABLE = (*RANGES, STRING, "[C")


class MemberUse(Instruction):
    """A use of a static member, which first initializes its class. `owner` may be empty."""

    owner: str
    name: str
    descriptor: str

    @property
    def qualified_name(self) -> str:
        return f"{self.owner.replace('/', '.')}.{self.name}".lstrip(".")

    def declarer(self, routine: Routine) -> str | None:
        """The class in the listing that declares the member."""
        raise NotImplementedError

    def initializers(self, routine: Routine) -> list[Routine]:
        """Those that may start here. A method's own class has begun, with those above it."""
        declarer = self.declarer(routine)
        if declarer is None or declarer == routine.owner:
            return []
        begun = set(routine.linked.superclasses(routine.owner))
        return [each for each in routine.linked.initializers([declarer]) if each.owner not in begun]

    def initializing(self, point: Point) -> list[Stmt]:
        caller, depth = point.routine, point.frame.stack.depth
        return [
            self._keeping(point, depth, [each.call_once()])
            if each.cycle is caller.cycle
            else each.call_once()
            for each in self.initializers(caller)
        ]

    def _keeping(self, point: Point, depth: int, steps: list[Stmt]) -> Stmt:
        """Statements that may run this method again. The locals and `depth` slots are kept."""
        caller = point.routine
        kept = [caller.back, *map(caller.slot, range(depth))]
        kept += [caller.local(slot) for slot, _ in point.frame.usable()]
        return self.template(
            """(seq (lt test stack-end stack-top) (when test (fail message))
                    (seq (st stack-top kept) (add stack-top stack-top 1)) ...
                    steps ...
                    (seq (sub stack-top stack-top 1) (ld restored stack-top)) ...)""",
            captures=("test", "stack-top", "stack-end"),
            message="StackOverflowError: the recursion is too deep",
            kept=kept,
            steps=steps,
            restored=kept[::-1],
        )


@jvm.form("invokestatic")
class Invoke(MemberUse):
    """Pop the arguments, call a static method, and push its result."""

    def callee(self, caller: Routine) -> Routine | None:
        return caller.linked.find_method(self.owner or caller.owner, self.name, self.descriptor)

    def declarer(self, routine: Routine) -> str | None:
        callee = self.callee(routine)
        return callee.owner if callee else None

    @property
    def assembly(self) -> str | None:
        """The code for a function of `Math`, which serves unless that class is in the listing."""
        return math_assembly(self.name, self.descriptor) if self.owner in MATH_CLASSES else None

    def obstacle(self, routine: Routine) -> str | None:
        if self.callee(routine) is not None or self.assembly:
            return None
        parameters = ",".join(map(java_name, Signature.of(self.descriptor).parameters))
        return f"it calls `{self.qualified_name}({parameters})`, which is not in this listing"

    def verify(self, step: Step) -> None:
        parameters, result = Signature.of(self.descriptor)
        for kind in reversed(parameters):
            step.pop(on_stack(kind))
        if result != VOID:
            step.push(on_stack(result))

    def lower(self, point: Point) -> Stmt:
        caller, callee = point.routine, self.callee(point.routine)
        if callee is None:
            return self._inlined(point)
        # From the stack itself: in a call to this same method, a local may be overwritten first.
        steps: list[Stmt] = [
            Mv(callee.local(slot), caller.slot(depth))
            for depth, slot in enumerate(callee.parameters, point.base)
        ]
        steps.append(callee.call())
        if callee.cycle is caller.cycle:
            steps = [self._keeping(point, point.base, steps)]
        if callee.result != VOID:
            steps.append(Mv(point.result, Register(RESULT)))
        return Seq([*self.initializing(point), *steps])

    def _inlined(self, point: Point) -> Stmt:
        size = "long" if self.descriptor[-1] == LONG else "integer"
        return self.template(
            f"(seq {self.assembly} (mv to r))",
            a=point.operands[0],
            b=point.operands[-1],
            to=point.result,
            overflow=f"ArithmeticException: {size} overflow",
        )


def reserve_stack(node: Stmt, largest_frame: int) -> Stmt:
    """The statement that makes the stack. A frame that starts within it may run past its end."""
    return node.template(
        "(unless stack-top (alloc stack-top size) (add stack-end stack-top words))",
        captures=("stack-top", "stack-end"),
        size=STACK_WORDS + largest_frame,
        words=STACK_WORDS,
    )


class Return(Instruction):
    kind: ClassVar[str]
    falls_through = False

    def verify(self, step: Step) -> None:
        given = VOID if self.kind == VOID else step.pop(self.kind)
        wanted = step.routine.result
        if wanted is not None and not fits(given, on_stack(wanted)):
            gives = "nothing" if given == VOID else a_value_of(given)
            raise step.error(f"returns {gives}, but the method's result is `{java_name(wanted)}`")

    def lower(self, point: Point) -> Stmt:
        routine = point.routine
        leave = Jmp(routine.exit)
        if self.kind == VOID:
            return leave
        if routine.result is None:
            text, kind = "(seq (write-line value declared) leave)", point.kinds[0]
        elif (kind := routine.result) != on_stack(kind):
            text = "(seq (narrow to value declared) leave)"
        else:
            text = "(seq (mv to value) leave)"
        value, to = point.operands[0], Register(RESULT)
        return self.template(text, value=value, to=to, declared=kind, leave=leave)


declare("return", Return, "Leave the method.", kind=VOID)
for _prefix, _kind in PREFIXES.items():
    _doc = f"Pop {a_value_of(_kind)}, and leave the method with it."
    declare(f"{_prefix}return", Return, _doc, kind=_kind)


@halts.override(Return)
def _(_: Return) -> bool:
    return True


@jvm.form("getstatic")
class SystemOut(Instruction):
    """Push `System.out`."""

    def verify(self, step: Step) -> None:
        step.push(PRINT_STREAM)

    def lower(self, point: Point) -> Stmt:
        return Mv(point.result, Const(-1))  # neither null nor any array


@jvm.form("invokevirtual")
class Print(Instruction):
    """Pop `System.out` and a value of the type `kind`, if one is given, and write the value."""

    kind: str
    newline: bool

    def verify(self, step: Step) -> None:
        if self.kind:
            step.pop(on_stack(self.kind))
        step.pop(PRINT_STREAM)

    def lower(self, point: Point) -> Stmt:
        value = point.operands[-1]
        if self.kind == "[C":
            text = """(seq (length-of length value)
                           (for i 0 length (element item value i) (ld item item) (write item "C"))
                           (putc ends) ...)"""
        elif not self.kind:
            text = "(putc 10)"
        else:
            text = "(write-line value kind)" if self.newline else "(write value kind)"
        return self.template(text, value=value, ends=[10] * self.newline)


@jvm.form("println")
class PrintLocal(Instruction):
    """Write the int or long in a local. This is the book's own instruction, not the JVM's."""

    slot: int

    def verify(self, step: Step) -> None:
        held = step.frame.locals.get(self.slot)
        step.load(self.slot, LONG if held and held.kind == LONG else INT)

    def lower(self, point: Point) -> Stmt:
        return self.template("(print local)", local=point.routine.local(self.slot))

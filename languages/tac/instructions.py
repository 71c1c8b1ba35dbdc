"""The instructions, and the assembly that each stands for."""

from __future__ import annotations

from typing import Any, ClassVar

from languages.asm import (
    ARITHMETIC,
    Bez,
    Const,
    Exp,
    Jmp,
    Label,
    Mv,
    Print,
    Putc,
    Register,
    Seq,
    Stmt,
)
from languages.asm.values import State, Uses, transfer, uses, view
from languages.tac.grammar import tac
from languages.tac.operands import OPERATORS, RELATIONS, Operator, Target, Text
from languages.tac.power import Power
from ziggurat import Name, Syntax

_TARGET = '(target:(NUMBER | NAME) | "(" target:(NUMBER | NAME) ")")'
_CONDITION = f"left [relation:({RELATIONS}) right]"
_PRINTED = "(source | source:STRING)"
_FLAG = Name("flag")
_NEGATION = {"eq": "ne", "ne": "eq", "lt": "ge", "ge": "lt", "le": "gt", "gt": "le"}
_SWAPPED = {"gt": "lt", "ge": "le"}


class Instruction(Stmt):
    """An instruction of three-address code."""


@view.override(Instruction)
def _(_: Instruction) -> None:
    """The point is the line that holds the instruction, or the statement that it comes from."""


@tac.form("copy", notation='dest ("=" | ":=") source')
class Copy(Instruction):
    """`x = y`"""

    dest: Register
    source: Exp

    def rewrite(self) -> Stmt:
        return Mv(self.dest, self.source)


@tac.form("operate", notation=f'dest ("=" | ":=") left operator:({OPERATORS}) right')
class Operate(Instruction):
    """`x = y OP z`. A comparison gives 1 or 0."""

    dest: Register
    left: Exp
    operator: Operator
    right: Exp

    def rewrite(self) -> Stmt:
        dest, operation = self.dest, self.operator.operation
        if operation == "pow":
            return Power(dest, self.left, self.right)
        if operation == "ne":
            return self.template("(seq (eq same left right) (eq dest same 0))")
        return _calculation(operation, dest, self.left, self.right)


def _calculation(operation: str, dest: Register, left: Exp, right: Exp) -> Stmt:
    if operation in _SWAPPED:
        operation, left, right = _SWAPPED[operation], right, left
    form: Any = ARITHMETIC[operation]
    calculation: Stmt = form(dest, left, right)
    return calculation


@tac.form("negate", notation='dest ("=" | ":=") minus:"-" source:NAME')
class Negate(Instruction):
    """`x = -y`"""

    dest: Register
    minus: Operator
    source: Exp

    def rewrite(self) -> Stmt:
        return Operate(self.dest, Const(0), self.minus, self.source)


@tac.form("goto", notation=f'"goto" {_TARGET}')
class Goto(Instruction):
    """`goto L`"""

    target: Target

    @classmethod
    def to(cls, label: Label) -> Goto:
        """A jump to a label, for a rewrite to put among other lines."""
        return cls(Target(label.binding))

    def rewrite(self) -> Stmt:
        return Jmp(self.target)


class Conditional(Instruction):
    """A jump that depends on a comparison, or on whether one operand is other than zero."""

    layout = ("left relation right target", "left target")
    jumps_when: ClassVar[bool]

    left: Exp
    relation: Operator | None
    right: Exp | None
    target: Target

    _subject: Syntax | None = None

    @classmethod
    def testing(
        cls, subject: Syntax | None, left: Exp, relation: Operator, right: Exp, target: Label
    ) -> Conditional:
        """A jump for a higher level. Warnings point at `subject`; with none, there are none."""
        jump = cls(left, relation, right, Target(target.binding))
        jump._subject = subject
        return jump

    def condition(self) -> tuple[str, Exp, Exp]:
        if self.relation is None or self.right is None:
            return "ne", self.left, Const(0)
        return self.relation.operation, self.left, self.right

    def rewrite(self) -> Stmt:
        relation, left, right = self.condition()
        stays = _NEGATION[relation] if self.jumps_when else relation
        test = _calculation("xor" if stays == "ne" else stays, Register(_FLAG), left, right)
        return Seq([test, Bez(Register(_FLAG), self.target)])


@tac.form("jump_if", notation=f'"if" {_CONDITION} "goto" {_TARGET}')
class JumpIf(Conditional):
    """`if x OP y goto L`"""

    jumps_when = True


@tac.form("jump_unless", notation=f'"ifFalse" {_CONDITION} "goto" {_TARGET}')
class JumpUnless(Conditional):
    """`ifFalse x OP y goto L`"""

    jumps_when = False


@uses.override(Conditional)
def _(jump: Conditional) -> Uses:
    is_users = jump.origin is None or jump._subject is not None
    return Uses(condition=jump.condition() if is_users else None, subject=jump._subject)


@tac.form("println", notation=f'("println" | "print") ({_PRINTED} | "(" {_PRINTED} ")")')
class Println(Instruction):
    """`println x` or `println "text"`: write a number or a string, and a newline."""

    source: Exp

    def rewrite(self) -> Stmt:
        if not isinstance(self.source, Text):
            return Print(self.source)
        encoded = f"{self.source.value}\n".encode(errors="replace")
        return Seq([Putc(Const(byte)) for byte in encoded])


@tac.form("skip", notation='"skip" | "nop"')
class Skip(Instruction):
    """`skip`: do nothing."""

    def rewrite(self) -> Stmt:
        return Seq([])


@tac.form("declare", notation='"def" variable')
class Declare(Instruction):
    """`def x`: from here on, `x` should be set before it is read. Its value stays as it is."""

    variable: Register

    def rewrite(self) -> Stmt:
        return Seq([])


@transfer.override(Declare)
def _(declare: Declare, state: State) -> State:
    return state.unset(declare.variable)


@tac.form("stop", notation='"halt"')
class Stop(Instruction):
    """`halt`: end the program."""

    def rewrite(self) -> Stmt:
        return self.template("(halt 0)")

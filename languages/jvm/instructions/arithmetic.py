"""Arithmetic and conversions, as a table: what each pops and pushes, and its assembly."""

from __future__ import annotations

from typing import TYPE_CHECKING, ClassVar

from languages.asm import Stmt
from languages.jvm.descriptors import INT, LONG
from languages.jvm.verification.instruction import Instruction, declare

if TYPE_CHECKING:
    from languages.jvm.verification.routines import Point
    from languages.jvm.verification.verifier import Step


class Operation(Instruction):
    """In `assembly`, `a` and `b` are the operands in the order of pushing, and `to` the result."""

    takes: ClassVar[str]
    gives: ClassVar[str]
    assembly: ClassVar[str]

    def verify(self, step: Step) -> None:
        for kind in reversed(self.takes):
            step.pop(kind)
        step.push(self.gives)

    def lower(self, point: Point) -> Stmt:
        a, b = point.operands[0], point.operands[-1]
        return self.template(self.assembly, a=a, b=b, to=point.result)


for _keyword, _takes, _gives, _assembly, _result in [
    ("iadd", "II", INT, "(add32 to a b)", "their sum"),
    ("isub", "II", INT, "(sub32 to a b)", "the lower minus the upper"),
    ("imul", "II", INT, "(mul32 to a b)", "their product"),
    ("idiv", "II", INT, "(div32 to a b)", "the lower divided by the upper, toward zero"),
    ("irem", "II", INT, "(rem32 to a b)", "the remainder of the lower by the upper"),
    ("ineg", "I", INT, "(sub32 to 0 a)", "its negative"),
    ("iand", "II", INT, "(and to a b)", "their bitwise and"),
    ("ior", "II", INT, "(or to a b)", "their bitwise or"),
    ("ixor", "II", INT, "(xor to a b)", "their bitwise exclusive or"),
    ("ishl", "II", INT, "(shl32 to a b)", "lower << upper"),
    ("ishr", "II", INT, "(shr32 to a b)", "lower >> upper"),
    ("iushr", "II", INT, "(ushr32 to a b)", "lower >>> upper"),
    ("ladd", "JJ", LONG, "(add to a b)", "their sum"),
    ("lsub", "JJ", LONG, "(sub to a b)", "the lower minus the upper"),
    ("lmul", "JJ", LONG, "(mul to a b)", "their product"),
    ("ldiv", "JJ", LONG, "(div64 to a b)", "the lower divided by the upper, toward zero"),
    ("lrem", "JJ", LONG, "(rem64 to a b)", "the remainder of the lower by the upper"),
    ("lneg", "J", LONG, "(sub to 0 a)", "its negative"),
    ("land", "JJ", LONG, "(and to a b)", "their bitwise and"),
    ("lor", "JJ", LONG, "(or to a b)", "their bitwise or"),
    ("lxor", "JJ", LONG, "(xor to a b)", "their bitwise exclusive or"),
    ("lshl", "JI", LONG, "(shl to a b)", "lower << upper"),
    ("lshr", "JI", LONG, "(shr to a b)", "lower >> upper"),
    ("lushr", "JI", LONG, "(ushr64 to a b)", "lower >>> upper"),
    ("lcmp", "JJ", INT, "(cmp64 to a b)", "-1, 0 or 1 as the lower is less, equal or greater"),
    ("i2l", "I", LONG, "(mv to a)", "it as a long"),
    ("l2i", "J", INT, '(narrow to a "I")', "its low 32 bits"),
    ("i2b", "I", INT, '(narrow to a "B")', "it as a byte"),
    ("i2c", "I", INT, '(narrow to a "C")', "it as a char"),
    ("i2s", "I", INT, '(narrow to a "S")', "it as a short"),
]:
    _popped = {"I": "an int", "J": "a long", "II": "two ints", "JJ": "two longs"}
    _doc = f"Pop {_popped.get(_takes, 'a long and an int')}, and push {_result}."
    declare(_keyword, Operation, _doc, takes=_takes, gives=_gives, assembly=_assembly)

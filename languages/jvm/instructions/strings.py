"""Joining strings with `+`: one instruction from Java 9 on, and a `StringBuilder` before that."""

from __future__ import annotations

from typing import TYPE_CHECKING

from languages.asm import Exp, Register, Seq, Stmt, halts
from languages.jvm.descriptors import BUILDER, RANGES, STRING, on_stack
from languages.jvm.running.output import Intern, Join
from languages.jvm.verification.instruction import Instruction, jvm
from ziggurat import Name

if TYPE_CHECKING:
    from languages.jvm.verification.routines import Point, Routine
    from languages.jvm.verification.verifier import Step

JOINABLE = (*RANGES, STRING)


class StringOperation(Instruction):
    """It halts, and pushes at most a reference."""


@halts.override(StringOperation)
def _(_: StringOperation) -> bool:
    return True


@jvm.form("join-strings")
class Concatenate(StringOperation):
    """Pop values of some `kinds`, and push them as one string. `invokedynamic` reads as this.

    There is one of `texts` before each value, and one after the last.
    """

    kinds: list[str]
    texts: list[str]

    def obstacle(self, routine: Routine) -> str | None:
        if len(self.texts) != len(self.kinds) + 1:
            return "its recipe does not fit its operands"
        return None if set(self.kinds) <= set(JOINABLE) else "it makes a string of an object"

    def verify(self, step: Step) -> None:
        for kind in reversed(self.kinds):
            step.pop(on_stack(kind))
        step.push(STRING)

    def lower(self, point: Point) -> Stmt:
        steps: list[Stmt] = []
        values: list[Exp] = []
        kinds: list[str] = []
        for number, text in enumerate(self.texts):
            if text:
                values.append(kept := point.routine.linked.string(text))
                kinds.append(STRING)
                steps.append(Intern(kept, text))
            values += point.operands[number : number + 1]
            kinds += self.kinds[number : number + 1]
        return Seq([*steps, Join(point.result, values, kinds)])


@jvm.form("new-builder")
class NewBuilder(StringOperation):
    """Push an empty `StringBuilder`, which is a word that holds a string."""

    def verify(self, step: Step) -> None:
        step.push(BUILDER)

    def lower(self, point: Point) -> Stmt:
        text = '(seq (intern empty "") (alloc to 1) (st to empty))'
        return self.template(text, empty=point.routine.linked.string(""), to=point.result)


@jvm.form("builder-append")
class Append(StringOperation):
    """Pop a builder and a value of the type `kind`, if one is given, and add the value to it."""

    kind: str
    gives_builder: bool

    def verify(self, step: Step) -> None:
        if self.kind:
            step.pop(on_stack(self.kind))
        step.pop(BUILDER)
        if self.gives_builder:
            step.push(BUILDER)

    def lower(self, point: Point) -> Stmt:
        if not self.kind:
            return Seq([])
        text = Register(Name("text"))
        return self.template(
            "(seq (text-of text builder) join (st builder text) (mv to builder))",
            text=text,
            builder=point.operands[0],
            join=Join(text, [text, point.operands[1]], [STRING, self.kind]),
            to=point.result,
        )


@jvm.form("builder-text")
class BuiltText(StringOperation):
    """Pop a builder, and push its string."""

    def verify(self, step: Step) -> None:
        step.pop(BUILDER)
        step.push(STRING)

    def lower(self, point: Point) -> Stmt:
        return self.template("(text-of to builder)", builder=point.operands[0], to=point.result)

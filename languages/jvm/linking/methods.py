"""Methods, and instructions that are in none."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from languages.asm import NEXT, Clause, Fail, Jmp, Label, Let, Seq, Stmt
from languages.jvm.verification.instruction import Instruction, jvm
from ziggurat import Name, Rest

if TYPE_CHECKING:
    from languages.jvm.verification.routines import Routine


@jvm.form("method")
class Method(Stmt):
    """A method of the class `owner`. `handlers` are the offsets of its exception handlers."""

    noun = "method"

    owner: str
    name: str
    descriptor: str
    modifiers: list[str]
    handlers: list[int]
    code: Rest[Instruction]

    @property
    def routine(self) -> Routine:
        return _routine_of(self)

    def rewrite(self) -> Stmt:
        routine = self.routine
        if routine.obstacle is not None or routine.linked.errors:
            return Fail(f"{routine} cannot run", [])
        body = routine.body(self.code[0])
        return Seq([Prerequisites.of(routine), body]) if routine.prerequisites else body

    def describe(self) -> str:
        return f"the method `{self.name}`"


class Prerequisites(Stmt):
    """The calls with which an initializer starts those of the classes above it."""

    _routine: Routine

    @classmethod
    def of(cls, routine: Routine) -> Prerequisites:
        node = cls.__new__(cls)
        node._routine = routine
        return node

    def rewrite(self) -> Stmt:
        return Seq([initializer.call_once() for initializer in self._routine.prerequisites])


class Headless(Stmt):
    """Instructions that have no header. A return goes on to `*next`."""

    keyword = "instructions"

    _start: Instruction

    @classmethod
    def starting(cls, start: Instruction) -> Headless:
        node = cls.blank(start.datum, start.env).at(start)
        node._start = start
        return node

    @property
    def routine(self) -> Routine:
        return _routine_of(self._start)

    def written(self) -> list[Any]:
        return [Name(str(self.keyword)), *self.routine.code]

    def rewrite(self) -> Stmt:
        routine = self.routine
        return Let([Clause(Label(routine.end), Jmp(Label(NEXT)))], routine.body(self._start))


def _routine_of(form: Stmt) -> Routine:
    root: Any = form.env.context.root
    found: Routine = root.linked.routine_of[form]
    return found

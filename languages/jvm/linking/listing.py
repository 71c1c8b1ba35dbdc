"""The form of a whole file, and the assembly that calls one of its methods."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from typing import Any

from languages.asm import (
    ARITHMETIC,
    Clause,
    Const,
    Fail,
    Label,
    Letrec,
    Mv,
    Register,
    Seq,
    St,
    Stmt,
)
from languages.jvm.descriptors import STRING, VOID
from languages.jvm.instructions.calls import RESULT, MemberUse, reserve_stack
from languages.jvm.instructions.fields import FieldUse
from languages.jvm.linking.linker import Linked
from languages.jvm.linking.methods import Headless, Method
from languages.jvm.running.output import Intern
from languages.jvm.running.runtime import NewArray
from languages.jvm.verification.instruction import Instruction, jvm
from languages.jvm.verification.routines import INITIALIZER, Routine
from ziggurat import AlreadyReportedError, Invalid, Name, Rest, reachable

Value = int | str | list[Any] | None
"""An argument: a number, a string, an array or null."""


@jvm.program
class Listing(Stmt):
    """Methods, and instructions that are in none. It runs those instructions, or else `main`."""

    noun = "listing"

    forms: Rest[Stmt]

    _call: tuple[Routine, Sequence[Value]] | None = None

    @cached_property
    def linked(self) -> Linked:
        root = self.env.context.root
        if isinstance(root, Listing) and root is not self:
            return root.linked
        code = [step for form in self.forms for step in (form, *form.children())]
        if any(isinstance(step, Invalid) for step in code):
            raise AlreadyReportedError
        linked = Linked(self.forms)
        for diagnostic in (*linked.errors, *linked.warnings):
            self.report(diagnostic)
        return linked

    @property
    def is_file(self) -> bool:
        """False for entries in a REPL, where defining a method does not run it."""
        return self is self.env.context.root

    @property
    def methods(self) -> list[Routine]:
        """The static methods that a user may call."""
        named = (routine for routine in self.linked.routines if routine.name and routine.static)
        return [routine for routine in named if routine.name != INITIALIZER]

    @property
    def default_entry(self) -> Routine | None:
        """The instructions outside methods, or else `main`, or else the only static method."""
        if first := self._first_instruction:
            return self.linked.routine_of[first]
        if not self.is_file:
            return None
        choices = [routine for routine in self.methods if is_main(routine)] or self.methods
        return choices[0] if len(choices) == 1 else None

    @property
    def _first_instruction(self) -> Instruction | None:
        return next((form for form in self.forms if isinstance(form, Instruction)), None)

    def initializers(self, entry: Routine) -> list[Routine]:
        """The static initializers that are started before a method."""
        return self.linked.initializers([entry.owner])

    def calling(self, entry: Routine, arguments: Sequence[Value]) -> Listing:
        """This listing, made to run another method, or to pass arguments."""
        twin = self.blank(self.datum, self.env)
        twin.forms, twin._call = self.forms, (entry, arguments)
        return twin

    def rewrite(self) -> Stmt:
        if self.linked.errors:
            raise AlreadyReportedError
        entry, arguments = self._call or (self.default_entry, ())
        if entry is None or entry.obstacle:
            return self._with_methods(self.methods, self._without_entry(entry))
        if is_main(entry) and not arguments:
            arguments = [[]]
        initializers = self.initializers(entry)
        steps = [initializer.call_once() for initializer in initializers]
        for slot, value in zip(entry.parameters, arguments, strict=False):
            steps += self._building(entry.local(slot), value)
        steps += self._running(entry)
        others = [] if self._call else self.methods
        return self._with_methods([*initializers, entry, *others], Seq(steps))

    def _without_entry(self, entry: Routine | None) -> Stmt:
        if entry is not None:
            return Fail(f"{entry} cannot run", [])
        return Fail("there is no `main` to run", []) if self.is_file and self.forms else Seq([])

    def _running(self, entry: Routine) -> list[Stmt]:
        if not entry.name:
            first = self._first_instruction or entry.code[0]
            return [entry.node if first is entry.code[0] else Headless.starting(first)]
        if entry.result == VOID:
            return [entry.call()]
        value, kind = Register(RESULT), entry.result
        return [entry.call(), self.template("(write-line value kind)", value=value, kind=kind)]

    def _with_methods(self, wanted: Sequence[Routine], body: Stmt) -> Stmt:
        """A statement, in the scope of some methods and of all that they call."""
        covered = [routine for routine in wanted if not routine.obstacle]
        routines = list(reachable(covered, lambda routine: routine.callees))
        if recursive := {routine for routine in routines if routine.is_recursive}:
            points = [point for point in self.linked.points.values() if point.routine in recursive]
            calls = [point for point in points if isinstance(point.instruction, MemberUse)]
            sizes = (point.frame.stack.depth + len(point.frame.usable()) for point in calls)
            body = Seq([reserve_stack(self, 1 + max(sizes, default=0)), body])
        if cells := _cells(routines):
            body = self.template(
                "(seq (unless cells (alloc cells 1)) ... body)", cells=cells, body=body
            )
        methods = [(r.entry, r.node) for r in routines if isinstance(r.node, Method)]
        clauses = [Clause(Label(label), method) for label, method in methods]
        return Letrec(clauses, body) if clauses else body

    def _building(self, register: Register, value: Value) -> list[Stmt]:
        """The statements that put an argument in a register."""
        if isinstance(value, str):
            kept = self.linked.string(value)
            return [Intern(kept, value), Mv(register, kept)]
        if not isinstance(value, list):
            return [Mv(register, Const(value or 0))]
        item, place = Register(Name("item")), Register("place")
        steps: list[Stmt] = [NewArray(register, [Const(len(value))])]
        for index, part in enumerate(value, 1):
            steps += self._building(item, part)
            steps += ARITHMETIC["add"](place, register, Const(index)), St(place, item)
        return steps


def _cells(routines: Sequence[Routine]) -> list[Register]:
    """The registers that must hold the address of a word before the methods run."""
    cells = [routine.begun for routine in routines if routine.name == INITIALIZER]
    for routine in routines:
        cells += (use.cell(routine) for use in routine.code if isinstance(use, FieldUse))
    return list({cell.name: cell for cell in cells}.values())


def is_main(routine: Routine) -> bool:
    return routine.name == "main" and list(routine.parameters.values()) == [f"[{STRING}"]

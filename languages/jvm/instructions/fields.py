"""Static fields. Each is a word of memory, so no analysis can miss that a call changes it."""

from __future__ import annotations

from typing import TYPE_CHECKING

from languages.asm import Register, Seq, Stmt
from languages.jvm.descriptors import LONG, RANGES, a_value_of, is_covered, on_stack
from languages.jvm.instructions.calls import MemberUse
from languages.jvm.verification.instruction import jvm

if TYPE_CHECKING:
    from languages.jvm.verification.routines import Point, Routine
    from languages.jvm.verification.verifier import Step


class FieldUse(MemberUse):
    def declarer(self, routine: Routine) -> str | None:
        return routine.linked.find_field(self.owner or routine.owner, self.name)

    def cell(self, routine: Routine) -> Register:
        """The register that holds the field's address."""
        return Register(f"static.{self.declarer(routine)}.{self.name}")

    def obstacle(self, routine: Routine) -> str | None:
        if self.declarer(routine) is None:
            return f"it uses the field `{self.qualified_name}`, which is not in this listing"
        if not is_covered(self.descriptor):
            return f"the field `{self.name}` holds {a_value_of(self.descriptor)}"
        return None


@jvm.form("get-static")
class GetStatic(FieldUse):
    """Push the value of a static field. `getstatic` reads as this."""

    def verify(self, step: Step) -> None:
        step.push(on_stack(self.descriptor))

    def lower(self, point: Point) -> Stmt:
        low, high = RANGES.get(self.descriptor, RANGES[LONG])
        cell, text = self.cell(point.routine), "(fetch to cell low high)"
        fetch: Stmt = self.template(text, to=point.result, cell=cell, low=low, high=high)
        return Seq([*self.initializing(point), fetch])


@jvm.form("put-static")
class PutStatic(FieldUse):
    """Pop a value into a static field. `putstatic` reads as this."""

    def verify(self, step: Step) -> None:
        step.pop(on_stack(self.descriptor))

    def lower(self, point: Point) -> Stmt:
        text = "(st cell value)"
        if on_stack(self.descriptor) != self.descriptor:
            text = "(seq (narrow part value descriptor) (st cell part))"
        cell = self.cell(point.routine)
        store: Stmt = self.template(text, cell=cell, value=point.operands[0])
        return Seq([*self.initializing(point), store])

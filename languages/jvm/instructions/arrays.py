"""Instructions on arrays."""

from __future__ import annotations

from typing import TYPE_CHECKING, ClassVar

from languages.asm import Stmt, halts
from languages.jvm.descriptors import (
    INT,
    LONG,
    NULL,
    OBJECT,
    RANGES,
    a_value_of,
    fits,
    is_covered,
    on_stack,
)
from languages.jvm.verification.instruction import Instruction, declare, jvm

if TYPE_CHECKING:
    from languages.jvm.verification.routines import Point, Routine
    from languages.jvm.verification.verifier import Step

ELEMENTS = {"i": INT, "l": LONG, "b": "B", "c": "C", "s": "S", "a": OBJECT}
"""The type of element that the first letter of a mnemonic stands for."""


@jvm.form("newarray")
class New(Instruction):
    """Pop some lengths, and push a new array. `anewarray` and `multianewarray` read as this."""

    kind: str
    dimensions: int

    def obstacle(self, routine: Routine) -> str | None:
        return None if is_covered(self.kind) else f"it makes {a_value_of(self.kind)}"

    def verify(self, step: Step) -> None:
        for _ in range(self.dimensions):
            step.pop(INT)
        step.push(self.kind)

    def lower(self, point: Point) -> Stmt:
        text = "(new-array to (lengths ...))"
        return self.template(text, to=point.result, lengths=point.operands)


@halts.override(New)
def _(_: New) -> bool:
    return True


@jvm.form("arraylength")
class Length(Instruction):
    """Pop an array, and push its length."""

    def verify(self, step: Step) -> None:
        if (given := step.pop(OBJECT)) != NULL and given[0] != "[":
            raise step.mismatch("an array", given)
        step.push(INT)

    def lower(self, point: Point) -> Stmt:
        text = "(length-of to array)"
        return self.template(text, array=point.operands[0], to=point.result)


class Access(Instruction):
    """An instruction on an element of the type `kind`. Those for bytes serve booleans too."""

    kind: ClassVar[str]

    def element_kind(self, array: str) -> str:
        return (NULL if self.kind == OBJECT else self.kind) if array == NULL else array[1:]

    def pop_place(self, step: Step) -> str:
        """Pop an index and an array, and give the type of the element."""
        step.pop(INT)
        array = step.pop(OBJECT)
        if not (fits(array, f"[{self.kind}") or (self.kind, array) == ("B", "[Z")):
            raise step.mismatch(a_value_of(f"[{self.kind}"), array)
        return self.element_kind(array)


class LoadElement(Access):
    def verify(self, step: Step) -> None:
        step.push(on_stack(self.pop_place(step)))

    def lower(self, point: Point) -> Stmt:
        array, index = point.operands
        low, high = RANGES.get(self.element_kind(point.kinds[0]), RANGES[LONG])
        return self.template(
            "(seq (element place array index) (fetch to place low high))",
            captures=("place",),
            array=array,
            index=index,
            to=point.result,
            low=low,
            high=high,
        )


class StoreElement(Access):
    def verify(self, step: Step) -> None:
        given = step.pop(on_stack(self.kind))
        wanted = self.pop_place(step)
        # Java checks such a store as it runs. Arrays here do not know their class.
        is_safe = NULL in (given, wanted) or (given == wanted and is_covered(wanted))
        if self.kind == OBJECT and not is_safe:
            raise step.unsupported(f"it stores {a_value_of(given)} in an array of objects")

    def lower(self, point: Point) -> Stmt:
        array, index, value = point.operands
        kind = self.element_kind(point.kinds[0])
        text = "(seq (element place array index) (st place value))"
        if on_stack(kind) != kind:
            text = "(seq (element place array index) (narrow part value small) (st place part))"
        return self.template(
            text, captures=("place", "part"), array=array, index=index, value=value, small=kind
        )


for _prefix, _kind in ELEMENTS.items():
    _value = a_value_of(_kind)
    _doc = f"Pop an array and an index, and push the element: {_value}."
    declare(f"{_prefix}aload", LoadElement, _doc, kind=_kind)
    _doc = f"Pop an array, an index and {_value}, and set the element."
    declare(f"{_prefix}astore", StoreElement, _doc, kind=_kind)

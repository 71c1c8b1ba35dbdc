"""Jumps, conditional jumps and switches."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, ClassVar

from languages.asm import Const, Jmp, Stmt
from languages.jvm.descriptors import INT, OBJECT
from languages.jvm.verification.instruction import Instruction, declare, jvm

if TYPE_CHECKING:
    from languages.jvm.verification.routines import Point
    from languages.jvm.verification.verifier import Step

_LONGEST_SCAN = 3


class Jump(Instruction):
    target: int

    def targets(self) -> Sequence[int]:
        return (self.target,)


@jvm.form("goto")
class Goto(Jump):
    """Go to an offset."""

    falls_through = False

    def lower(self, point: Point) -> Stmt:
        return Jmp(point.routine.label(self.target))


class Conditional(Jump):
    """`assembly` goes to `there` if `a` and `b` are in the relation. With one operand, `b` is 0."""

    takes: ClassVar[tuple[str, ...]]
    relation: ClassVar[str]
    assembly: ClassVar[str]

    def verify(self, step: Step) -> None:
        for kind in self.takes:
            step.pop(kind)

    def lower(self, point: Point) -> Stmt:
        a, b, *_ = *point.operands, Const(0)
        there = point.routine.label(self.target)
        return self.template(self.assembly, captures=("test",), a=a, b=b, there=there)


for _relation, _symbol, _assembly in [
    ("eq", "==", "(seq (eq test a b) (bnz test there))"),
    ("ne", "!=", "(seq (eq test a b) (bez test there))"),
    ("lt", "<", "(seq (le test b a) (bez test there))"),
    ("ge", ">=", "(seq (lt test a b) (bez test there))"),
    ("gt", ">", "(seq (le test a b) (bez test there))"),
    ("le", "<=", "(seq (lt test b a) (bez test there))"),
]:
    _forms: dict[str, tuple[tuple[str, ...], str]] = {
        f"if{_relation}": ((INT,), f"Pop an int, and jump if it is {_symbol} 0."),
        f"if_icmp{_relation}": ((INT, INT), f"Pop two ints, and jump if lower {_symbol} upper."),
    }
    if _null_test := {"eq": "ifnull", "ne": "ifnonnull"}.get(_relation):
        _forms[_null_test] = (OBJECT,), f"Pop a reference, and jump if it is {_symbol} null."
        _doc = f"Pop two references, and jump if lower {_symbol} upper."
        _forms[f"if_acmp{_relation}"] = (OBJECT, OBJECT), _doc
    for _keyword, (_takes, _doc) in _forms.items():
        declare(_keyword, Conditional, _doc, takes=_takes, relation=_relation, assembly=_assembly)


class Switch(Instruction):
    falls_through = False

    keys: list[int]
    places: list[int]
    default: int

    def targets(self) -> Sequence[int]:
        return (*self.places, self.default)

    def verify(self, step: Step) -> None:
        step.pop(INT)

    def lower(self, point: Point) -> Stmt:
        return self._search(point, sorted(zip(self.keys, self.places, strict=True)))

    def _search(self, point: Point, cases: list[tuple[int, int]]) -> Stmt:
        """A binary search, so that every target stays a plain label that analyses can follow."""
        if len(cases) <= _LONGEST_SCAN:
            return self.template(
                "(seq (seq (eq test key values) (bnz test labels)) ... (jmp otherwise))",
                captures=("test",),
                key=point.operands[0],
                values=[key for key, _ in cases],
                labels=[point.routine.label(place) for _, place in cases],
                otherwise=point.routine.label(self.default),
            )
        middle = len(cases) // 2
        return self.template(
            "(seq (lt test key pivot) (if test low high))",
            captures=("test",),
            key=point.operands[0],
            pivot=cases[middle][0],
            low=self._search(point, cases[:middle]),
            high=self._search(point, cases[middle:]),
        )


declare("tableswitch", Switch, "Pop an int, and jump by a table of consecutive keys.")
declare("lookupswitch", Switch, "Pop an int, and jump by a table of keys.")

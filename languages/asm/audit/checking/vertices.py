"""The parts of the graph that the checker of certificates works on."""

from __future__ import annotations

from typing import Any

from languages.asm.base import Letrec
from languages.asm.forms.data import Kar, Kdr, Kons, Left, Right
from languages.asm.forms.memory import Alloc
from languages.asm.operands import Const, Exp, Register
from ziggurat import Identifier, SharedMap, Syntax

Operand = Identifier | int | None


_SINGLE_STEPS = frozenset([Alloc, Kons, Kar, Kdr, Left, Right])
"""Trusted, as instructions are, to write only `dest` and go on. Their subclasses are not."""


def expansion_of(node: Any) -> Any:
    """One step down, or None for what the checker takes as an instruction."""
    kind = type(node)
    return None if kind.rewrite is Syntax.rewrite or kind in _SINGLE_STEPS else node.delegate


def value_of(operand: Exp) -> Operand:
    """A register's name or a constant's value; None for a label."""
    core = operand.core
    return core.name if isinstance(core, Register) else core.value if type(core) is Const else None


class UnprovenError(Exception):
    """Why a statement is not known to halt."""

    def __init__(self, flaw: str, at: Syntax) -> None:
        super().__init__(f"line {at.datum.site.line}: {flaw}")


class Scope:
    """A `letrec`, and the vertices that its labels name."""

    def __init__(self, letrec: Letrec, around: Scope | None) -> None:
        self.letrec = letrec
        self.around = around
        self.depth: int = 0 if around is None else around.depth + 1
        self.labels: list[Vertex] = []

    def holds(self, vertex: Any) -> bool:
        inner = vertex.scope
        while inner is not None and inner.depth > self.depth:
            inner = inner.around
        return inner is self


class Vertex:
    """An instruction that writes `dest`, or a form that is sure to be left and `writes` many.

    The first successor of a `bez` is the one for zero.
    """

    statement: Any = None
    dest: Identifier | None = None
    writes: SharedMap[Identifier, bool] | None = None
    start: Any = None
    """The outermost statement that starts here."""
    is_label = False
    """Whether a label of its scope's `letrec` names it."""

    def __init__(self, scope: Scope | None = None) -> None:
        self.scope = scope
        self.successors: list[Vertex] = []

    def changes(self, register: Operand) -> bool:
        if register is None or isinstance(register, int):
            return False
        return self.dest == register if self.writes is None else bool(self.writes.get(register))

    @property
    def instruction(self) -> Any:
        return self.statement if self.writes is None else None

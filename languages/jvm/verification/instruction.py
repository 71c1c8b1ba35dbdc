"""The `jvm` language, and what all of its instructions have in common."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, ClassVar

from languages.asm import Fail, Stmt
from languages.jvm.running.runtime import runtime
from ziggurat import Language

if TYPE_CHECKING:
    from languages.jvm.verification.routines import Point, Routine
    from languages.jvm.verification.verifier import Step


jvm = Language(
    "jvm",
    uses=runtime,
    suffixes=[".jbc", ".javap", ".class"],
    doc="JVM bytecode: static methods over integers and their arrays",
    comment="//",
)
"""The language of class files and their listings."""


UNNUMBERED = -1
"""The offset of an instruction that was written without one."""


class Instruction(Stmt):
    """One line of a listing. `verify` is its rule of types, and `lower` its meaning."""

    noun = "instruction"
    expand_on_check = False
    falls_through: ClassVar[bool] = True

    offset: int

    @property
    def mnemonic(self) -> str:
        """The name as it was written: `iload_1`, where the keyword is `iload`."""
        written = re.search(r"[a-z]\w*", self.span.text)
        return written[0] if written else str(self.keyword)

    @property
    def where(self) -> str:
        """How messages name this instruction."""
        return f"`{self.mnemonic}` at offset {self.offset}"

    @property
    def point(self) -> Point | None:
        """What the verifier found here; None if the instruction can never run."""
        root: Any = self.env.context.root
        found: Point | None = root.linked.points.get(self)
        return found

    def targets(self) -> Sequence[int]:
        """The offsets that the instruction may jump to."""
        return ()

    def obstacle(self, routine: Routine) -> str | None:
        """Why the instruction is outside the part of the JVM that is covered, if it is."""
        return None

    def verify(self, step: Step) -> None:
        """Pop and push types as the instruction pops and pushes values."""

    def lower(self, point: Point) -> Stmt:
        """The assembly for the instruction, given where its operands and its result are."""
        return self.template("(jmp *next)")

    def rewrite(self) -> Stmt:
        point = self.point
        return Fail("this instruction cannot run", []) if point is None else self.lower(point)

    def describe(self) -> str:
        return self.where


def declare(keyword: str, family: type[Instruction], doc: str, **members: object) -> None:
    """Make a form for one mnemonic of a family of instructions."""
    name = keyword.title().replace("_", "")
    members |= {"__doc__": doc, "__module__": family.__module__}
    jvm.form(keyword)(type(name, (family,), members))


@jvm.form("nop")
class Nop(Instruction):
    """Do nothing."""


@jvm.form("foreign")
class Foreign(Instruction):
    """An instruction of the JVM that is not covered, for the `reason` given."""

    reason: str

    def obstacle(self, routine: Routine) -> str:
        return self.reason


@jvm.form("foreign-exit")
class ForeignExit(Foreign):
    """An instruction that is not covered, and that does not go on to the next."""

    falls_through = False

"""Instructions that move values: constants, locals, and the stack's own operations."""

from __future__ import annotations

from typing import TYPE_CHECKING, ClassVar

from languages.asm import Const, Mv, Register, Seq, Stmt
from languages.jvm.descriptors import INT, LONG, NULL, OBJECT, STRING, a_value_of, width
from languages.jvm.verification.instruction import Instruction, declare, jvm

if TYPE_CHECKING:
    from languages.jvm.verification.routines import Point
    from languages.jvm.verification.verifier import Step

PREFIXES = {"i": INT, "l": LONG, "a": OBJECT}
"""The type that the first letter of a mnemonic stands for."""


class Push(Instruction):
    kind: ClassVar[str]

    value: int

    def verify(self, step: Step) -> None:
        step.push(self.kind)

    def lower(self, point: Point) -> Stmt:
        return Mv(point.result, Const(self.value))


declare("iconst", Push, "Push an int. `bipush`, `sipush` and `ldc` read as this.", kind=INT)
declare("lconst", Push, "Push a long. `ldc2_w` reads as this.", kind=LONG)


@jvm.form("aconst_null")
class PushNull(Instruction):
    """Push null."""

    def verify(self, step: Step) -> None:
        step.push(NULL)

    def lower(self, point: Point) -> Stmt:
        return Mv(point.result, Const(0))


@jvm.form("ldc")
class PushString(Instruction):
    """Push a string constant."""

    text: str

    def verify(self, step: Step) -> None:
        step.push(STRING)

    def lower(self, point: Point) -> Stmt:
        kept = point.routine.linked.string(self.text)
        return self.template("(seq (intern kept text) (mv to kept))", kept=kept, to=point.result)


class LocalAccess(Instruction):
    """An instruction that names a local, which holds a `kind`."""

    kind: ClassVar[str] = INT

    slot: int


class Load(LocalAccess):
    def verify(self, step: Step) -> None:
        step.push(step.load(self.slot, self.kind))

    def lower(self, point: Point) -> Stmt:
        return Mv(point.result, point.routine.local(self.slot))


class Store(LocalAccess):
    def verify(self, step: Step) -> None:
        step.store(self.slot, step.pop(self.kind))

    def lower(self, point: Point) -> Stmt:
        return Mv(point.routine.local(self.slot), point.operands[0])


for _prefix, _kind in PREFIXES.items():
    declare(f"{_prefix}load", Load, f"Push {a_value_of(_kind)} from a local.", kind=_kind)
    declare(f"{_prefix}store", Store, f"Pop {a_value_of(_kind)} into a local.", kind=_kind)


@jvm.form("iinc")
class Increment(LocalAccess):
    """Add a constant to an int in a local."""

    amount: int

    def verify(self, step: Step) -> None:
        step.store(self.slot, step.load(self.slot, INT))

    def lower(self, point: Point) -> Stmt:
        return self.template("(add32 local local amount)", local=point.routine.local(self.slot))


class Shuffle(Instruction):
    """Takes groups of values off the stack, and puts them back in another order.

    `groups` gives the size of each in words, from the top down; a long counts as two.
    `order` names the groups that go back, from the bottom up.
    """

    groups: ClassVar[tuple[int, ...]]
    order: ClassVar[tuple[int, ...]]

    def verify(self, step: Step) -> None:
        taken = [step.pop_words(words) for words in self.groups]
        for number in self.order:
            for kind in taken[number]:
                step.push(kind)

    def lower(self, point: Point) -> Stmt:
        slot, kinds, depths = point.routine.slot, list(point.kinds), []
        for words in self.groups:
            top = point.base + len(kinds)
            while words:
                words -= width(kinds.pop())
            depths.append(range(point.base + len(kinds), top))
        sources = [depth for number in self.order for depth in depths[number]]
        moves = [move for move in enumerate(sources, point.base) if move[0] != move[1]]
        overwritten = {to for to, _ in moves} & {source for _, source in moves}
        spare = {depth: Register(f"spare{depth - point.base}") for depth in sorted(overwritten)}
        saves: list[Stmt] = [Mv(register, slot(depth)) for depth, register in spare.items()]
        return Seq(
            saves + [Mv(slot(to), spare.get(source) or slot(source)) for to, source in moves]
        )


for _keyword, _groups, _order, _doc in [
    ("pop", (1,), (), "Discard the top value."),
    ("pop2", (2,), (), "Discard a long, or two other values."),
    ("dup", (1,), (0, 0), "Push a copy of the top value."),
    ("dup_x1", (1, 1), (0, 1, 0), "Put a copy of the top value under the next."),
    ("dup_x2", (1, 2), (0, 1, 0), "Put a copy of the top value under the next two words."),
    ("dup2", (2,), (0, 0), "Push a copy of the top two words."),
    ("dup2_x1", (2, 1), (0, 1, 0), "Put a copy of the top two words under the next value."),
    ("dup2_x2", (2, 2), (0, 1, 0), "Put a copy of the top two words under the next two."),
    ("swap", (1, 1), (0, 1), "Exchange the top two values."),
]:
    declare(_keyword, Shuffle, _doc, groups=_groups, order=_order)

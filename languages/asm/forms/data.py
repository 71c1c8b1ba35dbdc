"""Pairs and sums. Each is two words of memory, and has a type that is not `word`."""

from collections.abc import Iterator

from languages.asm.analyses.inference import WORD, Typing, type_rule
from languages.asm.base import Stmt
from languages.asm.forms.memory import Step
from languages.asm.operands import Exp, Label, Register, asm
from ziggurat.logic import Goal, Type, unknowns


class Pair(Type):
    """`Pair(a, b)` is the type of what `kons` makes. It is written `(x a b)`."""

    symbol = "x"
    noun = "pair"

    def rewrite(self) -> Type:
        return WORD


class Sum(Type):
    """`Sum(a, b)` is the type of what `left` and `right` make. It is written `(+ a b)`."""

    symbol = "+"
    noun = "sum"

    def rewrite(self) -> Type:
        return WORD


@asm.form("kons")
class Kons(Step):
    """Set `dest` to a new pair."""

    dest: Register
    first: Exp
    second: Exp

    def rewrite(self) -> Stmt:
        return self.template("""
            (seq (alloc cell 2) (st cell first) (add slot cell 1) (st slot second)
                 (mv dest cell))""")


@type_rule(Kons)
def _(kons: Kons, t: Typing) -> Iterator[Goal]:
    a, b = unknowns(2)
    yield t.reads(kons.first, a)
    yield t.reads(kons.second, b)
    yield t.writes(kons.dest, Pair(a, b))


@asm.form("kar")
class Kar(Step):
    """Set `dest` to the first part of a pair."""

    dest: Register
    pair: Exp

    def rewrite(self) -> Stmt:
        return self.template("(ld dest pair)")


@asm.form("kdr")
class Kdr(Step):
    """Set `dest` to the second part of a pair."""

    dest: Register
    pair: Exp

    def rewrite(self) -> Stmt:
        return self.template("(seq (add slot pair 1) (ld dest slot))")


@type_rule(Kar, Kdr)
def _(part: Kar | Kdr, t: Typing) -> Iterator[Goal]:
    a, b = unknowns(2)
    yield t.reads(part.pair, Pair(a, b))
    yield t.writes(part.dest, a if isinstance(part, Kar) else b)


@asm.form("left")
class Left(Step):
    """Set `dest` to a sum whose left side holds `payload`."""

    dest: Register
    payload: Exp

    def rewrite(self) -> Stmt:
        return self.template("(kons dest 0 payload)")


@asm.form("right")
class Right(Step):
    """Set `dest` to a sum whose right side holds `payload`."""

    dest: Register
    payload: Exp

    def rewrite(self) -> Stmt:
        return self.template("(kons dest 1 payload)")


@type_rule(Left, Right)
def _(side: Left | Right, t: Typing) -> Iterator[Goal]:
    a, b = unknowns(2)
    yield t.reads(side.payload, a if isinstance(side, Left) else b)
    yield t.writes(side.dest, Sum(a, b))


@asm.form("branch")
class Branch(Stmt):
    """Replace the sum in a register by its payload, and go to the label for its side."""

    sum: Register
    on_left: Label
    on_right: Label

    def rewrite(self) -> Stmt:
        return self.template("(seq (kar side sum) (kdr sum sum) (bez side on_left) (jmp on_right))")


@type_rule(Branch)
def _(branch: Branch, t: Typing) -> Iterator[Goal]:
    a, b = unknowns(2)
    yield t.reads(branch.sum, Sum(a, b))
    yield t.jumps(branch.on_left, (branch.sum, a))
    yield t.jumps(branch.on_right, (branch.sum, b))

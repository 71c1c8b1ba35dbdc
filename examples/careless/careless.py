"""A language with five mistakes that `zig check` cannot see and `zig audit` finds.

zig audit --load examples/careless/careless.py --lang careless
"""

from collections.abc import Iterator

from languages.asm import (
    MAX_WORD,
    Const,
    Exp,
    FlowScope,
    Label,
    Pair,
    Register,
    Stmt,
    Typing,
    flow,
    halts,
    type_rule,
)
from languages.asm.values import State, transfer
from languages.funclets import zasm
from ziggurat import Language, logic, tsuriai

careless = Language("careless", extends=zasm, doc="Five overrides that lie, for `zig audit`")


@careless.form("repeat")
class Repeat(Stmt):
    """Run `body` so many times. The counter is never taken below zero."""

    count: Const
    body: Stmt

    def rewrite(self) -> Stmt:
        return self.template("""
            (seq (mv i count)
                 (while i body (lt positive 0 i) (sub i i positive)))""")


@halts.override(Repeat)
def _(loop: Repeat) -> bool:
    return halts(loop.body)  # Mistake: a negative count never reaches zero.


@careless.form("kons")
class Kons(Stmt):
    """Set `dest` to a new pair."""

    dest: Register
    first: Exp
    second: Exp

    def rewrite(self) -> Stmt:
        # Mistake: `rp` and `arg1` are put back, but `rv` is not.
        return self.template(
            """(let ((*back (seq (mv rp old-rp) (mv arg1 old-arg1)
                                 (st rv x) (add slot rv 1) (st slot y) (mv dest rv))))
                 (seq (mv x first) (mv y second) (mv old-rp rp) (mv old-arg1 arg1)
                      (mv arg1 2) (mv rp *back) (jmp *malloc)))""",
            captures=("rv", "rp", "arg1"),
        )


@type_rule(Kons)
def _(kons: Kons, t: Typing) -> Iterator[logic.Goal]:
    a, b = logic.unknowns(2)
    yield t.reads(kons.first, a)
    yield t.reads(kons.second, b)
    yield t.writes(kons.dest, Pair(a, b))


@careless.form("kdr")
class Kdr(Stmt):
    """Set `dest` to the second part of a pair."""

    dest: Register
    pair: Exp

    def rewrite(self) -> Stmt:
        return self.template("(seq (add slot pair -1) (ld dest slot))")  # Mistake: it is +1.


@type_rule(Kdr)
def _(kdr: Kdr, t: Typing) -> Iterator[logic.Goal]:
    a, b = logic.unknowns(2)
    yield t.reads(kdr.pair, Pair(a, b))
    yield t.writes(kdr.dest, b)


@careless.form("bsign")
class BranchOnSign(Stmt):
    """Go to one label if `test` is negative and to another if it is zero, or else go on."""

    test: Exp
    on_negative: Label
    on_zero: Label

    def rewrite(self) -> Stmt:
        return self.template("(seq (bez test on_zero) (lt up 0 test) (bez up on_negative))")


@flow.override(BranchOnSign)
def _(branch: BranchOnSign, scope: FlowScope) -> tsuriai.Goal:
    # Mistake: `on_zero` is a target too.
    return tsuriai.all_of([scope.jumps(branch, branch.on_negative), scope.continues(branch)])


@careless.form("square")
class Square(Stmt):
    """Set `dest` to `source` times itself."""

    dest: Register
    source: Exp

    def rewrite(self) -> Stmt:
        return self.template("(mul dest source source)")


@transfer.override(Square)
def _(square: Square, state: State) -> State:
    low, high = state.bounds(square.source)
    # Mistake: a large square wraps around, to zero or below.
    return state.set(square.dest, state.domain.between(int(low > 0 or high < 0), MAX_WORD))

"""Conditionals, loops and subroutines."""

from typing import Annotated

from languages.asm.analyses.control_flow import FlowScope, flow
from languages.asm.analyses.halting import halts
from languages.asm.analyses.inference import TypeScope, infer
from languages.asm.base import Stmt, is_next
from languages.asm.operands import NEXT, Const, Exp, Label, Register, asm
from ziggurat import Binder, Rest, Sees
from ziggurat.logic import Scheme
from ziggurat.tsuriai import Goal, all_of


@asm.form("nop")
class Nop(Stmt):
    """Do nothing."""

    def rewrite(self) -> Stmt:
        return self.template("(jmp *next)")


@asm.form("inc")
class Inc(Stmt):
    """Add 1 to a register."""

    dest: Register

    def rewrite(self) -> Stmt:
        return self.template("(add dest dest 1)")


@asm.form("dec")
class Dec(Stmt):
    """Take 1 from a register."""

    dest: Register

    def rewrite(self) -> Stmt:
        return self.template("(sub dest dest 1)")


@asm.form("bnz")
class Bnz(Stmt):
    """Go to `target` unless `test` is zero."""

    test: Exp
    target: Exp

    def rewrite(self) -> Stmt:
        return self.template("(if test (jmp target))")


@asm.form("if")
class If(Stmt):
    """Run `then` unless `test` is zero, and `otherwise` if it is."""

    test: Exp
    then: Stmt
    otherwise: Stmt | None = None

    def rewrite(self) -> Stmt:
        if self.otherwise is None:
            return self.template("(let ((*skip (jmp *next)) (*next then)) (bez test *skip))")
        return self.template("(let ((*else otherwise) (*next then)) (bez test *else))")


@asm.form("when")
class When(Stmt):
    """Run the body unless `test` is zero."""

    test: Exp
    body: Rest[Stmt]

    def rewrite(self) -> Stmt:
        return self.template("(if test (seq body ...))")


@asm.form("unless")
class Unless(Stmt):
    """Run the body if `test` is zero."""

    test: Exp
    body: Rest[Stmt]

    def rewrite(self) -> Stmt:
        return self.template("(let ((*zero (seq body ...))) (bez test *zero))")


@asm.form("block")
class Block(Stmt):
    """Run the body, in which a jump to `exit` leaves the block."""

    exit: Binder[Label]
    body: Annotated[Rest[Stmt], Sees("exit")]

    def rewrite(self) -> Stmt:
        return self.template("(let ((exit (jmp *next))) (seq body ...))")


@asm.form("while")
class While(Stmt):
    """Run the body again and again, until `test` is zero at the start of a round."""

    test: Exp
    body: Rest[Stmt]

    def rewrite(self) -> Stmt:
        return self.template("""
            (let ((*done (jmp *next)))
              (letrec ((*again (seq (bez test *done) body ... (jmp *again))))
                (jmp *again)))""")


@asm.form("run-n")
class RunN(Stmt):
    """Run `body` a fixed number of times."""

    count: Const
    body: Stmt

    def rewrite(self) -> Stmt:
        return self.template("""
            (let ((*done (jmp *next)))
              (letrec ((*again (seq (bez rounds *done) body (sub rounds rounds 1) (jmp *again))))
                (seq (mv rounds count) (jmp *again))))""")


@halts.override(RunN)
def _(loop: RunN) -> bool:
    return loop.count.value >= 0 and halts(loop.body)


@infer.override(RunN)
def _(loop: RunN, scope: TypeScope) -> Scheme:
    def before_round(again: TypeScope) -> Scheme:
        body = again.infer(loop.body)
        return scope.conclude(loop, lambda t: [t.enters(body), t.continues()])

    return scope.loop(loop, before_round)


@flow.override(RunN)
def _(loop: RunN, scope: FlowScope) -> Goal:
    body = flow(loop.body, scope.bind({NEXT: loop}))
    return all_of([scope.jumps(loop, loop.body), scope.continues(loop), body])


@asm.form("for")
class For(Stmt):
    """Run the body with `index` set to each of `low` up to, but not including, `high`.

    The bounds are read once, and the body cannot change how often it runs.
    """

    index: Register
    low: Exp
    high: Exp
    body: Rest[Stmt]

    def rewrite(self) -> Stmt:
        return self.template("""
            (let ((*done (jmp *next)))
              (letrec ((*again (seq (lt more i end) (bez more *done)
                                    (mv index i) body ...
                                    (add i i 1) (jmp *again))))
                (seq (mv i low) (mv end high) (jmp *again))))""")


@halts.override(For)
def _(loop: For) -> bool:
    return all(map(halts, loop.body))


@asm.form("call")
class Call(Stmt):
    """Go to `target` with the way back in `rp`, and afterwards restore `rp`.

    Subroutines may call others. One that calls itself must keep a stack of its own, or be a
    procedure.
    """

    target: Exp

    def rewrite(self) -> Stmt:
        self.env.context.results[Call] = True  # so that the check of calls knows to run
        # Clearing `saved` gives it one type on all paths to the caller's own `ret`.
        return self.template(
            """(let ((*back (seq (mv rp saved) (mv saved 0))))
                 (seq (mv saved rp) (mv rp *back) (jmp callee)))""",
            captures=("rp",),
            callee=self.target if not self._through_rp() else self.template("saved", Exp),
        )

    @property
    def is_plain(self) -> bool:
        """Whether the target is neither `rp` nor `*next`, which the expansion must rename."""
        return not (self._through_rp() or is_next(self.target))

    def _through_rp(self) -> bool:
        return isinstance(self.target.core, Register) and self.target.core.name == "rp"


@asm.form("ret")
class Ret(Stmt):
    """Return from a subroutine."""

    def rewrite(self) -> Stmt:
        return self.template("(jmp rp)", captures=("rp",))

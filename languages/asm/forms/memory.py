"""`alloc`: a call to `*malloc` that disturbs no register."""

from collections.abc import Iterator

from languages.asm.analyses.control_flow import FlowScope, first_part, flow
from languages.asm.analyses.halting import halts
from languages.asm.analyses.inference import WORD, Typing, type_rule
from languages.asm.base import Stmt
from languages.asm.operands import Exp, Register, asm
from ziggurat import Binding, Name, logic, tsuriai


class Step(Stmt):
    """A form that acts as one instruction: it always ends, and goes on to `*next`.

    With a type rule as well it answers all that `check` asks, so it is expanded only to be run.
    """

    expand_on_check = False


@halts.override(Step)
def _(_: Step) -> bool:
    return True


@flow.override(Step)
def _(step: Step, scope: FlowScope) -> tsuriai.Goal:
    return scope.continues(step)


@first_part.override(Step)
def _(_: Step) -> None:
    return None


@asm.form("alloc")
class Alloc(Step):
    """Set `dest` to the address of `size` new words, all zero."""

    dest: Register
    size: Exp

    def rewrite(self) -> Stmt:
        return self.template(
            """(let ((back (seq (mv block rv) (mv rv old-rv) (mv rp old-rp) (mv arg1 old-arg1)
                                (mv dest block))))
                 (seq (mv old-rv rv) (mv old-rp rp) (mv old-arg1 arg1)
                      (mv arg1 size) (mv rp back) (jmp *malloc)))""",
            captures=("rv", "rp", "arg1"),
            back=Binding(Name("*back")),
        )


@type_rule(Alloc)
def _(alloc: Alloc, t: Typing) -> Iterator[logic.Goal]:
    yield t.reads(alloc.size, WORD)
    yield t.writes(alloc.dest, WORD)

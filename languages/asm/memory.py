"""`alloc`: a call to `*malloc` that disturbs no register."""

from collections.abc import Iterator

from languages.asm.base import Stmt
from languages.asm.control_flow import FlowScope, flow
from languages.asm.halting import halts
from languages.asm.inference import WORD, Typing, type_rule
from languages.asm.operands import Exp, Register, asm
from ziggurat import logic, tsuriai


@asm.form("alloc")
class Alloc(Stmt):
    """Set `dest` to the address of `size` new words, all zero."""

    dest: Register
    size: Exp

    def rewrite(self) -> Stmt:
        return self.template(
            """(let ((*back (seq (mv block rv) (mv rv old-rv) (mv rp old-rp) (mv arg1 old-arg1)
                                 (mv dest block))))
                 (seq (mv old-rv rv) (mv old-rp rp) (mv old-arg1 arg1)
                      (mv arg1 size) (mv rp *back) (jmp *malloc)))""",
            captures=("rv", "rp", "arg1"),
        )


@type_rule(Alloc)
def _(alloc: Alloc, t: Typing) -> Iterator[logic.Goal]:
    yield t.reads(alloc.size, WORD)
    yield t.writes(alloc.dest, WORD)


@halts.override(Alloc)
def _(_: Alloc) -> bool:
    return True


@flow.override(Alloc)
def _(alloc: Alloc, scope: FlowScope) -> tsuriai.Goal:
    return scope.continues(alloc)

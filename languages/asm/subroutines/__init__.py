"""What follows from how calls and returns match. The work is imported on first need."""

from collections.abc import Iterable

from languages.asm.analyses.inference import Deaths, deaths
from languages.asm.base import Stmt
from languages.asm.forms.control import Call
from languages.asm.operands import asm
from ziggurat import Diagnostic, Syntax
from ziggurat.logic import Scheme


@deaths.override(Stmt)
def _(root: Stmt, schemes: dict[Syntax, Scheme]) -> Deaths:
    from languages.asm.subroutines.dead import dead_registers

    return dead_registers(root, schemes)


@asm.check("calls")
def _(root: Stmt) -> Iterable[Diagnostic]:
    if Call not in root.env.context.results:
        return ()
    from languages.asm.subroutines.reentry import reentries

    return reentries(root)

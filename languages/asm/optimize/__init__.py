"""The improvements of the base level, for `-O`. What finds them is imported on first need.

They come in three stages, and each looks at the program that the earlier ones leave:
those of higher forms; then folding.py, on instructions and jumps; then labels.py, on `let`.
"""

from languages.asm import base
from languages.asm.engines.blocks import usual
from languages.asm.forms.failures import Fail
from languages.asm.forms.sequence import Seq
from ziggurat import Improvement, Syntax, improve, improvement

__all__ = ["expanded"]


@improve.override(base.Mv, base.Arithmetic, base.Ld, base.St, base.Bez, base.Jmp)
@improve.override(base.Print, base.Putc, base.Halt, base.Intrinsic, Fail)
def _fold(statement: base.Stmt) -> Improvement | None:
    from languages.asm.optimize.folding import folded

    return folded(statement).get(statement)


@improve.override(base.Let, base.Letrec, Seq)
def _rebind(form: base.Let | base.Letrec | Seq) -> Improvement | None:
    from languages.asm.optimize.labels import labels_of

    return labels_of(form).improvement(form)


def expanded(node: Syntax) -> Syntax | None:
    """One step down under `-O`, short of the base level's own improvements.

    An improvement that needs to see the rest of the improved program can walk it with this,
    going on to a node's children where it gives None.
    """
    method = improve.method_for(type(node))
    if method is None or method is _fold or method is _rebind:
        return usual(node)
    better = improvement(node)
    return better.replacement if better else usual(node)


def optimized(node: Syntax) -> Syntax | None:
    """One step down under `-O`. It leaves out labels.py, whose work basic blocks do anyway."""
    if improve.method_for(type(node)) is _fold and (better := improvement(node)):
        return better.replacement
    return expanded(node)

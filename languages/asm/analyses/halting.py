"""Termination analysis, for code without loops. The rule for `letrec` is in ../termination/."""

from languages.asm.base import Bez, Jmp, Let, Stmt, labelled
from languages.asm.operands import MALLOC, Label, asm
from ziggurat import Invalid, cached_generic


@asm.analysis("halts", Stmt, show=lambda known: "yes" if known else "unknown", on_check=True)
@cached_generic
def halts(statement: Stmt) -> bool:
    """Whether control is sure to leave the statement. False means only that it is not known."""
    raise NotImplementedError


halts.result_type = bool


@halts.default
def _(instruction: Stmt) -> bool:
    return True


@halts.override(Invalid)
def _(_: Stmt) -> bool:
    return False


@halts.override(Jmp, Bez)
def _(jump: Jmp | Bez) -> bool:
    target = jump.target.core
    return isinstance(target, Label) and target.binding is not MALLOC


@halts.override(Let)
def _(let: Let) -> bool:
    return all(map(halts, (let.body, *labelled(let).values())))

"""Termination analysis, for code without loops. The rule for `letrec` is in ../termination/."""

from languages.asm.base import Bez, Jmp, Let, Stmt, labelled
from languages.asm.operands import MALLOC, Label, asm
from ziggurat import Invalid, Syntax, cached_generic, generic


@generic
def doubt(statement: Stmt) -> str:
    """Why a form is not known to halt, though its parts are. It starts with the line."""
    raise NotImplementedError


def why_unknown(statement: Syntax) -> str:
    """The doubt about the innermost statement that is to blame for `halts` being unknown."""
    while doubt.method_for(type(statement)) is None or _unknown_part(statement):
        inner = _unknown_part(statement) or statement.delegate
        if inner is None or halts(inner):
            return f"line {statement.datum.site.line}: {statement.describe()} is not known to end"
        statement = inner
    return doubt(statement)  # type: ignore[arg-type]


def _unknown_part(statement: Syntax) -> Stmt | None:
    """The first statement written within another for which `halts` is unknown."""
    if halts.method_for(type(statement)) is None:
        return None  # Its expansion answers for it, and may not hold all its parts.
    pending = statement.children()[::-1]
    while pending:
        if not isinstance(part := pending.pop(), Stmt):
            pending += part.children()[::-1]
        elif not halts(part):
            return part
    return None


@asm.analysis(
    "halts", Stmt, show=lambda known: "yes" if known else "unknown", on_check=True, why=why_unknown
)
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


@doubt.override(Jmp, Bez)
def _(jump: Jmp | Bez) -> str:
    site = jump.datum.site
    return f"line {site.line}: `{site.summary(24)}` jumps through a register, which may lead back"


@doubt.override(Invalid)
def _(statement: Stmt) -> str:
    return f"line {statement.datum.site.line} has an error"

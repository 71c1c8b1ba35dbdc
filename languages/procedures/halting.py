"""A procedure that is not recursive halts if its body does, though it returns by a register."""

from languages.asm import Stmt, doubt, halts
from languages.procedures.forms import Pcall, Pletrec, recursive_procedures


@halts.override(Pletrec)
def _(pletrec: Pletrec) -> bool:
    bodies: list[Stmt] = [statement for each in pletrec.procedures for statement in each.body]
    is_recursive = not recursive_procedures(pletrec).isdisjoint(pletrec.procedures)
    return not is_recursive and all(map(halts, (*bodies, pletrec.body)))


@halts.override(Pcall)
def _(call: Pcall) -> bool:
    return call.callee.binding.bound and call.procedure not in recursive_procedures(call)


@doubt.override(Pcall, Pletrec)
def _(form: Pcall | Pletrec) -> str:
    named = [form.procedure] if isinstance(form, Pcall) else form.procedures
    procedure = next(each for each in named if each in recursive_procedures(form))
    return f"line {form.datum.site.line}: the procedure `{procedure.name}` may call itself"

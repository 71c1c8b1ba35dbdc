"""The type of a `call` through a register, inside a procedure.

A label in a register has one type, and that covers every register. If it covered those of a
recursive procedure, all depths of the recursion would need the same types in them, and the same way
back. But code outside a procedure cannot change its registers, so their types go round the call.
"""

from collections.abc import Iterator

from languages.asm import NEXT, Call, Label, Register, Typing, type_rule
from languages.procedures.forms import (
    Callback,
    Procedure,
    as_written,
    recursive_procedures,
    takes_label,
)
from ziggurat import Identifier, Syntax, walk, whole_program
from ziggurat.logic import Code, Equations, Goal, Row, Unknown


@type_rule(Callback)
def _(call: Callback, t: Typing) -> Iterator[Goal]:
    kept = {name: Unknown() for name in ("rp", *_out_of_reach(call))}
    way_back, *others = registers = [Register(name).at(call) for name in kept]
    yield from map(t.reads, registers, kept.values())
    rest = Unknown()
    yield Equations((Row(kept, rest), t.scope.scheme(NEXT).instantiate()))
    back = Code(Row({name: Unknown() for name in kept}, rest))
    yield t.jumps(call.target, (way_back, back), *((other, Unknown()) for other in others))


@whole_program
def _out_of_reach(root: Syntax) -> list[Identifier]:
    """The registers of the recursive procedures that hand out no label of their own."""
    closed = (each for each in recursive_procedures(root) if not _gives_own_label(each))
    return [name for procedure in closed for name in procedure.saved]


def _gives_own_label(procedure: Procedure) -> bool:
    nodes = [node for statement in procedure.body for node in walk(statement, _short_of_calls)]
    inside = {NEXT, *(n.binding for n in nodes if isinstance(n, Label) and n.binding.binder is n)}
    given = (operand.core for node in nodes if takes_label(node) for operand in node.children())
    return any(isinstance(operand, Label) and operand.binding in inside for operand in given)


def _short_of_calls(node: Syntax) -> list[Syntax]:
    return [] if isinstance(node, Call) else as_written(node)

"""Termination analysis."""

from languages.asm.base import Bez, Jmp, Let, Letrec, Stmt, labelled
from languages.asm.operands import MALLOC, NEXT, Label, asm
from ziggurat import Binding, Invalid, Syntax, cached_generic, on_cycles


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


@halts.override(Letrec)
def _(letrec: Letrec) -> bool:
    bodies = labelled(letrec)
    if NEXT in bodies or not all(map(halts, (letrec.body, *bodies.values()))):
        return False
    if not on_cycles(bodies, lambda label: mentions(bodies[label]) & bodies.keys()):
        return True
    from languages.asm.values.termination import counts_to_an_end

    return counts_to_an_end(letrec)


@cached_generic
def mentions(node: Syntax) -> frozenset[Binding]:
    """The labels that occur free in a node."""
    raise NotImplementedError


@mentions.default
def _(node: Syntax) -> frozenset[Binding]:
    found = [mentions(child) for child in node.children() if not _is_plain(child)]
    return found[0] if len(found) == 1 else frozenset().union(*found)


@mentions.override(Invalid)
def _(_: Syntax) -> frozenset[Binding]:
    return frozenset()


@mentions.override(Label)
def _(label: Label) -> frozenset[Binding]:
    return frozenset([label.binding])


@mentions.override(Let, Letrec)
def _(form: Let | Letrec) -> frozenset[Binding]:
    bodies = labelled(form)
    return mentions(form.body).union(*map(mentions, bodies.values())).difference(bodies)


def _is_plain(node: Syntax) -> bool:
    return node.is_atom and not isinstance(node, Label)

"""Whether a `letrec` halts. The prover of loops is imported when one is first met."""

from languages.asm.analyses.halting import doubt, halts
from languages.asm.base import Let, Letrec, labelled
from languages.asm.operands import NEXT, Label
from ziggurat import Binding, Invalid, Syntax, cached_generic, generic, on_cycles


@halts.override(Letrec)
def _(letrec: Letrec) -> bool:
    return all(map(halts, (letrec.body, *labelled(letrec).values()))) and not _own_doubt(letrec)


@doubt.override(Letrec)
def _own_doubt(letrec: Letrec) -> str:
    """Why control may pass through the labels of a `letrec` for ever; empty if it cannot."""
    bodies = labelled(letrec)
    if NEXT in bodies:
        return f"line {letrec.datum.site.line}: a `letrec` of `*next` comes back to it"
    if not on_cycles(bodies, lambda label: mentions(bodies[label]) & bodies.keys()):
        return ""
    if counts_plainly(letrec):
        return ""
    from languages.asm.termination.prover import proof

    return proof(letrec).doubt


@generic
def counts_plainly(letrec: Letrec) -> bool:
    """Whether a `letrec`'s own code shows that it is left, with no analysis of the program.

    The checker of certificates answers this, and so has nothing more to do for such a loop.
    """
    raise NotImplementedError


@cached_generic
def mentions(node: Syntax) -> frozenset[Binding]:
    """The labels that occur free in a node."""
    raise NotImplementedError


@mentions.default
def _(node: Syntax) -> frozenset[Binding]:
    found = [mentions(child) for child in node.children() if _may_hold_labels(child)]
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


def _may_hold_labels(node: Syntax) -> bool:
    return not node.is_atom or isinstance(node, Label)

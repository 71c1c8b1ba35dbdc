"""Rewrites that consult analyses, for `-O`.

An improvement is a second delegate, beside the ordinary one. Analyses never see it, so it may ask
them anything without making a cycle.
"""

from typing import Any, NamedTuple

from ziggurat.delegation.objects import generic
from ziggurat.syntax.expansions import Rewriting
from ziggurat.syntax.nodes import Syntax


class Improvement(NamedTuple):
    """A `replacement` for a form's usual expansion, and the `reason` why it is allowed."""

    replacement: Syntax
    reason: str


@generic
def improve(node: Any) -> Improvement | None:
    """Override this to offer `-O` another expansion of a form, or None to keep the usual one."""
    raise NotImplementedError


def improvement(node: Syntax) -> Improvement | None:
    """What `improve` offers for this very node. It is built on first need, and then kept."""
    if improve.method_for(type(node)) is None:
        return None
    if "_improvement" not in vars(node):
        # An expansion of its own lets it reuse the operands that the usual one has taken. So the
        # usual one is built first, lest an analysis ask for it in the meantime.
        _ = node.delegate
        usual, own = node._rewriting, Rewriting(node)
        node._rewriting = own
        try:
            found = improve(node)
        finally:
            node._rewriting = usual
        placed = found and Improvement(own.place(found.replacement), found.reason)
        vars(node)["_improvement"] = placed
    known: Improvement | None = vars(node)["_improvement"]
    return known

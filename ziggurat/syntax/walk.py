"""Traversals of syntax objects. None of them recurses."""

from collections.abc import Callable, Iterator

from ziggurat.source.diagnostics import AlreadyReportedError
from ziggurat.syntax.nodes import Invalid, Syntax


def walk(root: Syntax, below: Callable[[Syntax], list[Syntax]] | None = None) -> Iterator[Syntax]:
    """The root and its operands at any depth, in source order. `below` chooses other parts.

    >>> (form,) = loads("(+ 1 (abs x))", "expr").forms
    >>> [node.span.text for node in walk(form)]
    ['(+ 1 (abs x))', '+', '1', '(abs x)', 'abs', 'x']
    """
    pending = [root]
    while pending:
        node = pending.pop()
        yield node
        if not node.is_atom:
            try:
                parts = node.children() if below is None else below(node)
            except AlreadyReportedError:
                continue
            pending += reversed(parts)


def lower(node: Syntax) -> list[Syntax]:
    """For `walk`: a node's expansion if it has one, and otherwise its operands.

    So `walk(root, lower)` goes through every level, down to the lowest.
    """
    if isinstance(node, Invalid):
        return []
    delegate = node.delegate
    return node.children() if delegate is None else [delegate]

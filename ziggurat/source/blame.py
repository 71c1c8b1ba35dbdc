"""From a fault inside a template back to what the user wrote.

A template can only pass the user's operands about. So when an analysis objects to something that a
template wrote, such as a temporary, it asks where the value came from, until that is an operand.
"""

from collections.abc import Callable, Iterable
from typing import Any, TypeVar

from ziggurat.delegation.graphs import reachable
from ziggurat.source.data import Datum
from ziggurat.source.diagnostics import HasDatum

Node = TypeVar("Node", bound=HasDatum)


def written_by_user(node: HasDatum) -> bool:
    """Whether a node stands in the user's source, rather than in a template."""
    return node.datum.origin is None


def users_operand(node: Node, sources: Callable[[Node], Iterable[Node]]) -> Node | None:
    """The nearest node that the user wrote and that gives `node` its value, or None.

    `sources` says which nodes a node takes its value from unchanged: a temporary's initial value,
    say, or the branches of a conditional.
    """

    def behind(part: Any) -> Iterable[Any]:
        return () if written_by_user(part) else sources(part)

    starts: list[Any] = [node]
    return next((part for part in reachable(starts, behind) if written_by_user(part)), None)


def users_keyword(node: HasDatum) -> str | None:
    """The keyword of the form in the user's source whose expansion wrote a node.

    It is None if the user wrote the node.
    """
    keyword = None
    datum: Datum = node.datum
    while datum.origin is not None:
        keyword, datum = datum.origin.keyword, datum.origin.use
    return keyword

"""Syntax objects that stand among data, where a Python template has put them."""

from typing import Any

from ziggurat.delegation.stack import descend
from ziggurat.source.data import Datum


class Embedded(Datum):
    """A datum that is already parsed. `node` is its syntax object."""

    __slots__ = ("node", "taken")

    def __init__(self, node: Any) -> None:
        self.node = node
        self.span = node.datum.span
        self.origin = node.datum.origin
        self.visits = 0
        self.taken = False

    def take(self) -> Any:
        """The object itself the first time, and then copies: two uses are two program points."""
        if self.taken:
            return descend(self.node.copy)
        self.taken = True
        return self.node


def unwrapped(datum: Datum) -> Datum:
    """The datum as it was written, whether or not it has been parsed."""
    return datum.node.datum if type(datum) is Embedded else datum

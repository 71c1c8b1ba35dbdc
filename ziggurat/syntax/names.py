"""The two kinds of name that hygiene needs, after Clinger and Rees."""

from __future__ import annotations

from typing import Any

from ziggurat.source.data import Identifier, Name
from ziggurat.source.diagnostics import AlreadyReportedError


class Alias(Name):
    """An identifier that one expansion wrote. Unless it is bound, it means `original`.

    `home` is the environment of the macro's definition, where that is looked up.
    """

    __slots__ = ("bound", "called", "home", "original", "pieces")

    called: str
    """Set only by a notation, to how its users write the name."""

    def __init__(self, original: Identifier, home: Any, piecewise: bool = False) -> None:
        self.text = str(original)
        self.original = original
        self.home = home
        self.bound = False
        # A Python rewrite may build a reference in one template and bind it in the next.
        self.pieces: dict[object, Binding] | None = {} if piecewise else None


class Binding(Name):
    """What a reference means. All references to one binder share one Binding."""

    __slots__ = ("_owner", "binder", "bound", "early", "identifier", "predefined")

    def __init__(self, identifier: Identifier, *, bound: bool = True) -> None:
        self.text = str(identifier)
        self.identifier = identifier
        self.bound = bound
        self.early = not bound
        self.predefined = False
        self.binder: Any = None
        """The occurrence that binds the name."""
        self._owner: Any = None

    @property
    def owner(self) -> Any:
        """The syntax object that has the binder as a field. An unbound name has none."""
        if not self.bound:
            raise AlreadyReportedError
        return self._owner

    @owner.setter
    def owner(self, node: Any) -> None:
        self._owner = node


def plain_name(identifier: Identifier) -> Identifier:
    """The identifier as it was before any expansion renamed it."""
    while isinstance(identifier, Alias):
        identifier = identifier.original
    return identifier

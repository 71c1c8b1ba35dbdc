"""The two kinds of name that hygiene needs, after Clinger and Rees; and names with dots."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import Any

from ziggurat.source.data import Datum, Identifier, Name, Symbol
from ziggurat.source.diagnostics import AlreadyReportedError
from ziggurat.source.text import Span

Key = tuple[object, Any]
"""A namespace and a name. Any object can be a namespace, so a level can add a kind of binding."""

LIBRARIES = "library"
"""The namespace of the names under which libraries are imported."""

_DOTTED = re.compile(r"[^.]+(?:\.[^.]+)+")


class Alias(Name):
    """An identifier that one expansion wrote. Unless it is bound, it means `original`.

    `home` is the environment of the macro's definition, where that is looked up.
    """

    __slots__ = ("bound", "called", "home", "original", "pieces", "renamer")

    called: str
    """Set only by a notation, to how its users write the name."""

    def __init__(
        self, original: Identifier, home: Any, piecewise: bool = False, renamer: Any = None
    ) -> None:
        self.text = str(original)
        self.original = original
        self.home = home
        self.bound = False
        self.renamer = renamer
        """The expansion that wrote it, which must also rename the segments of a dotted name."""
        # A Python rewrite may build a reference in one template and bind it in the next.
        self.pieces: dict[object, Binding] | None = {} if piecewise else None


class Binding(Name):
    """What a reference means. All references to one binder share one Binding."""

    __slots__ = (
        "_owner", "binder", "bound", "early", "identifier", "inspected", "later_binders",
        "members", "predefined",
    )  # fmt: skip

    def __init__(self, identifier: Identifier, *, bound: bool = True) -> None:
        self.text = str(identifier)
        self.identifier = identifier
        """The name as its binder has it."""
        self.bound = bound
        self.early = not bound
        self.predefined = False
        self.binder: Any = None
        """The occurrence that binds the name."""
        self.later_binders: list[Any] | None = None
        self.members: Any = None
        """The names that may follow this one after a dot, if there are any."""
        self.inspected = False
        """Whether `owner` has been read, after which an edit to it may matter to other files."""
        self._owner: Any = None

    @property
    def binders(self) -> list[Any]:
        """Every occurrence that binds the name. Each has the form that holds it as its `owner`."""
        return [] if self.binder is None else [self.binder, *(self.later_binders or ())]

    @property
    def reopens(self) -> bool:
        """Whether a second definition of the name adds to its members."""
        return self.members is not None and bool(self.members.reopens)

    @property
    def owner(self) -> Any:
        """The syntax object that has the binder as a field. An unbound name has none."""
        if not self.bound:
            raise AlreadyReportedError
        self.inspected = True
        return self._owner

    @owner.setter
    def owner(self, node: Any) -> None:
        self._owner = node

    def holder_of(self, binder: Any) -> Any:
        """The form that holds a binder, for a tool. Unlike `owner`, it links no files."""
        return getattr(binder, "_owner", None) or self._owner

    def absorb(self, other: Binding) -> None:
        """Make the binders of another binding bind this one."""
        if other is not self:
            self.later_binders = self.later_binders or []
            for binder in other.binders:
                binder.binding = self
                self.later_binders.append(binder)

    def become(self, other: Binding) -> None:
        """Take the place of a newer binding, so that what refers to this one stays right."""
        for slot in self.__slots__:
            setattr(self, slot, getattr(other, slot))
        for binder in self.binders:
            binder.binding = self


class Dotted(Symbol):
    """A name with dots, whose segments a parser has given apart."""

    __slots__ = ("segments",)

    def __init__(self, segments: Sequence[Symbol], whole: Datum) -> None:
        super().__init__(".".join(part.text for part in segments), whole.span, whole.origin)
        self.segments = [inner for part in segments for inner in segments_of(part)]


def segments_of(symbol: Symbol) -> list[Symbol]:
    """The parts of a name between its dots, each with its own span."""
    if isinstance(symbol, Dotted):
        return symbol.segments
    span, names = symbol.span, split_name(symbol.name)
    if len(names) == 1:
        return [symbol]
    if span.text != symbol.text:
        return [Symbol(name, span, symbol.origin) for name in names]
    segments, start = [], span.start
    for name in names:
        end = start + len(str(name))
        segments.append(Symbol(name, Span(span.source, start, end), symbol.origin))
        start = end + 1
    return segments


def split_name(name: Identifier) -> list[Identifier]:
    """The parts of a name between its dots, renamed as if each had been written alone."""
    aliases, plain = [], name
    while isinstance(plain, Alias):
        aliases.append(plain)
        plain = plain.original
    if not (isinstance(plain, str) and _DOTTED.fullmatch(plain)):
        return [name]
    parts: list[Identifier] = [*plain.split(".")]
    for alias in reversed(aliases):
        renamer = alias.renamer
        parts = [renamer.rename(part) if renamer else Alias(part, alias.home) for part in parts]
    return parts


def plain_name(identifier: Identifier) -> Identifier:
    """The identifier as it was before any expansion renamed it."""
    while isinstance(identifier, Alias):
        identifier = identifier.original
    return identifier

"""S-expressions that know where they came from."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from ziggurat.source.text import Span


class Name:
    """A name that differs from every other, even from one with the same `text`."""

    __slots__ = ("text",)

    def __init__(self, text: str) -> None:
        self.text = text

    def __str__(self) -> str:
        return self.text

    def __repr__(self) -> str:
        return f"<{type(self).__name__} {self.text}>"


Identifier = str | Name
"""A name as the user wrote it, or one that hygiene has set apart. `str` gives its spelling."""


class Origin:
    """The macro use that wrote a datum."""

    __slots__ = ("_keyword", "depth", "root", "use")

    def __init__(self, use: Datum, keyword: str) -> None:
        self.use = use
        self._keyword = keyword
        outer = use.origin
        self.depth: int = 1 if outer is None else outer.depth + 1
        self.root: Datum = use if outer is None else outer.root

    @property
    def keyword(self) -> str:
        """What the use calls its macro."""
        return called(self.use, self._keyword)


class Datum:
    """What a reader gives: a token or a list, which has not been parsed as any form.

    `span` is its text. If a template wrote it, `origin` is the use of that macro, and otherwise
    None.
    """

    __slots__ = ("origin", "span", "visits")

    def __init__(self, span: Span, origin: Origin | None = None) -> None:
        self.span = span
        self.origin = origin
        self.visits = 0  # lets the size limit tell first uses of the source from copies

    @property
    def site(self) -> Span:
        """The place in the user's source: this datum's own, or that of the outermost macro use."""
        return self.span if self.origin is None else self.origin.root.span

    def describe(self) -> str:
        """How messages name this datum."""
        return f"`{self.span.summary(32)}`"


class Symbol(Datum):
    """A word that is no literal. Its `name` is a string, or a `Name` if hygiene has renamed it."""

    __slots__ = ("name",)

    def __init__(self, name: Identifier, span: Span, origin: Origin | None = None) -> None:
        self.name = name
        self.span = span
        self.origin = origin
        self.visits = 0

    @property
    def text(self) -> str:
        """How it is spelt."""
        return str(self.name)

    def describe(self) -> str:
        return f"`{getattr(self.name, 'called', self.text)[:64]}`"


class Char(NamedTuple):
    """A character, as distinct from a string of length one. `text` is that string."""

    text: str


class Foreign(NamedTuple):
    """A constant that only its own language understands, and that prints as it was written."""

    text: str
    meaning: object


LiteralValue = int | float | bool | str | Char | Decimal | date | Foreign


class Literal(Datum):
    """A number, string, character or boolean; or, from a notation, a Decimal or a date.

    `value` is the Python value, in which a character is a `Char`.
    """

    __slots__ = ("value",)

    def __init__(self, value: LiteralValue, span: Span, origin: Origin | None = None) -> None:
        self.value = value
        self.span = span
        self.origin = origin
        self.visits = 0


class List(Datum):
    """A list of `items`. `tail` is what follows the dot in `(a . b)`, and otherwise None."""

    __slots__ = ("items", "tail", "with_absent")

    with_absent: Sequence[Datum]
    """Set only by a Grammar: the items, with an Absent for each optional part that is left out."""

    def __init__(
        self,
        items: Sequence[Datum],
        span: Span,
        origin: Origin | None = None,
        tail: Datum | None = None,
    ) -> None:
        self.items = items
        self.tail = tail
        self.span = span
        self.origin = origin
        self.visits = 0

    @property
    def head(self) -> Symbol | None:
        """The first item, if it is a symbol."""
        first = self.items[0] if self.items else None
        return first if isinstance(first, Symbol) else None


class Vector(Datum):
    """A list of `items` that is written `#( ... )`."""

    __slots__ = ("items",)

    def __init__(self, items: Sequence[Datum], span: Span, origin: Origin | None = None) -> None:
        super().__init__(span, origin)
        self.items = items


class Absent(Datum):
    """An optional operand that was left out, ahead of others that were not. Its field is None."""

    __slots__ = ()

    def describe(self) -> str:
        return "nothing"


class Broken(Datum):
    """Text that is wrong or missing, and that the reader has reported. It parses as Invalid."""

    __slots__ = ()


def called(use: Datum, keyword: str) -> str:
    """How the user spelt a form's keyword: a notation may write `and` as `&&`."""
    head = use.head if isinstance(use, List) else None
    return getattr(head.name, "called", keyword) if head and head.text == keyword else keyword


def is_symbol(datum: Datum | None, text: str) -> bool:
    """Whether the datum is a symbol with this spelling."""
    return isinstance(datum, Symbol) and datum.text == text


def symbols_in(datum: Datum) -> Iterator[Symbol]:
    """The symbols at any depth of a list."""
    pending = [datum]
    while pending:
        part = pending.pop()
        if isinstance(part, List):
            pending += part.items if part.tail is None else [*part.items, part.tail]
        elif isinstance(part, Symbol):
            yield part

"""The datum that a rule gives: a template that can be filled, and read backwards for printing."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from dataclasses import dataclass
from typing import Any

from ziggurat.source.data import Absent, Datum, List, Literal, Symbol, is_symbol
from ziggurat.source.text import Span
from ziggurat.syntax.environment import Environment
from ziggurat.syntax.names import Alias
from ziggurat.syntax.notation.parts import NotationError

Values = dict[Any, Any]
"""For each operand that was written, its datum or a list of them."""


class Output:
    """A part of a template."""

    def fill(self, values: Values, span: Span) -> Datum:
        raise NotImplementedError

    def walk(self, depth: int = 0) -> Iterator[tuple[Output, int]]:
        """This part and those inside it, each with the number of `...` that it is under."""
        yield self, depth

    def operands(self) -> dict[str, int]:
        return {part.name: depth for part, depth in self.walk() if isinstance(part, Slot)}


@dataclass(eq=False)
class Slot(Output):
    """The place of an operand."""

    name: str

    def fill(self, values: Values, span: Span) -> Datum:
        return values.get(self.name) or Absent(Span(span.source, span.end, span.end))


@dataclass(eq=False)
class Constant(Output):
    value: Any

    def fill(self, values: Values, span: Span) -> Datum:
        return Literal(self.value, span)


class Fixed(Output):
    """A name that the template writes. It means what it does in `home`, whatever the user binds."""

    def __init__(self, name: str, home: Environment, known: bool) -> None:
        self.name = name
        self.home = home
        # A name that the language does not know may be bound by the template, once for each use.
        self.alias = Alias(name, home) if known else None

    def fill(self, values: Values, span: Span) -> Datum:
        alias = values.get((self.name,)) or self.alias
        if alias is None:
            alias = values[self.name,] = Alias(self.name, self.home)
        return Symbol(alias, values.get(self) or span)


@dataclass(eq=False)
class Several(Output):
    """A part followed by `...`."""

    body: Output

    def __post_init__(self) -> None:
        self.names = list(self.body.operands())

    def walk(self, depth: int = 0) -> Iterator[tuple[Output, int]]:
        return self.body.walk(depth + 1)

    def fill_all(self, values: Values, span: Span) -> list[Datum]:
        if type(self.body) is Slot:
            return values.get(self.body.name) or []
        filled = []
        for row in zip(*(values.get(name, ()) for name in self.names), strict=True):
            start, end = min(d.span.start for d in row), max(d.span.end for d in row)
            inner = {**values, **dict(zip(self.names, row, strict=True))}
            filled.append(self.body.fill(inner, Span(span.source, start, end)))
        return filled


@dataclass(eq=False)
class Group(Output):
    """A list. Operands that are left out at its end are dropped, unless it `keeps_absent`."""

    parts: list[Output]
    keeps_absent: bool = False

    def walk(self, depth: int = 0) -> Iterator[tuple[Output, int]]:
        yield self, depth
        for part in self.parts:
            yield from part.walk(depth)

    def fill(self, values: Values, span: Span) -> Datum:
        items: list[Datum] = []
        for part in self.parts:
            if type(part) is Several:
                items += part.fill_all(values, span)
            else:
                items.append(part.fill(values, span))
        while items and type(items[-1]) is Absent and not self.keeps_absent:
            items.pop()
        return List(tuple(items), span)


def read_output(
    datum: Datum,
    operands: Collection[str],
    home: Environment,
    known: Collection[str],
    keeps_absent: bool = False,
) -> Output:
    """The template that a datum spells. `known` holds the names that mean something in `home`."""
    if isinstance(datum, Symbol):
        name = datum.text
        return Slot(name) if name in operands else Fixed(name, home, name in known)
    if isinstance(datum, Literal):
        return Constant(datum.value)
    if not isinstance(datum, List) or datum.tail is not None:
        raise NotationError("the template of a notation holds only lists, names and constants")
    parts: list[Output] = []
    for item in datum.items:
        if not is_symbol(item, "..."):
            parts.append(read_output(item, operands, home, known, keeps_absent))
        elif parts and parts[-1].operands():
            parts.append(Several(parts.pop()))
        else:
            raise NotationError("`...` must follow an operand, or a list that holds one")
    return Group(parts, keeps_absent)

"""The three ways to write patterns: typed, as in Scheme, and the layout of a form."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence

from ziggurat.delegation.stack import descend
from ziggurat.source.data import Datum, Identifier, List, Literal, Symbol, Vector, is_symbol
from ziggurat.source.diagnostics import SourceError, did_you_mean
from ziggurat.syntax.patterns.matching import (
    Category,
    Constant,
    Items,
    Pattern,
    Setting,
    Variable,
    Word,
)

CATEGORIES = "categories"
"""The namespace of the names that patterns give to categories."""

UNTYPED = "datum"
"""The category, in a typed pattern, of anything at all."""


class PatternReader:
    """Reads patterns. A subclass says what a symbol stands for."""

    def __init__(self) -> None:
        self.ellipsis: str | None = "..."
        self._seen: set[Identifier] = set()

    def symbol(self, symbol: Symbol) -> Pattern:
        raise NotImplementedError

    def is_ellipsis(self, datum: Datum) -> bool:
        return isinstance(datum, Symbol) and datum.text == self.ellipsis

    def variable(self, symbol: Symbol, category: Category | None = None) -> Variable:
        if symbol.text == "_":
            return Variable(None, category)
        if symbol.name in self._seen:
            raise SourceError("bad-pattern", f"the pattern names {symbol.describe()} twice", symbol)
        self._seen.add(symbol.name)
        return Variable(symbol.name, category)

    def read(self, datum: Datum) -> Pattern:
        if isinstance(datum, Symbol):
            return self.symbol(datum)
        if isinstance(datum, Literal):
            return Constant(datum.value)
        if not isinstance(datum, List | Vector):
            raise SourceError("bad-pattern", f"{datum.describe()} is not a pattern", datum)
        pattern = descend(self.items, datum.items, getattr(datum, "tail", None))
        pattern.kind = type(datum)
        return pattern

    def items(self, data: Sequence[Datum], tail: Datum | None = None) -> Items:
        pattern = Items(tail=None if tail is None else self.read(tail))
        for datum in self.spelt_out(data):
            if not self.is_ellipsis(datum):
                (pattern.after if pattern.repeated else pattern.before).append(self.read(datum))
            elif pattern.repeated is not None:
                raise SourceError("bad-pattern", "a list may have only one `...`", datum)
            elif not pattern.before:
                raise SourceError("bad-pattern", "`...` must follow a pattern", datum)
            else:
                pattern.repeated = pattern.before.pop()
        return pattern

    def spelt_out(self, data: Sequence[Datum]) -> Iterator[Datum]:
        return iter(data)


class Typed(PatternReader):
    """`(name category)` is a variable, and a bare symbol is a literal keyword."""

    def __init__(self, env: Setting) -> None:
        super().__init__()
        self._env = env

    def symbol(self, symbol: Symbol) -> Pattern:
        return Variable(None) if symbol.text == "_" else Word(symbol.name)

    def read(self, datum: Datum) -> Pattern:
        if not (isinstance(datum, List) and len(datum.items) == 2 and datum.tail is None):
            return super().read(datum)
        name, category = datum.items
        if not (isinstance(name, Symbol) and isinstance(category, Symbol)):
            return super().read(datum)
        if category.text == UNTYPED:
            return self.variable(name)
        return self.variable(name, category_named(category, self._env))

    def spelt_out(self, data: Sequence[Datum]) -> Iterator[Datum]:
        """`(name category ...)` is short for `(name category) ...`."""
        for datum in data:
            parts = datum.items if isinstance(datum, List) else ()
            symbols = all(isinstance(part, Symbol) for part in parts)
            if len(parts) == 3 and symbols and is_symbol(parts[2], "..."):
                yield List(parts[:2], datum.span, datum.origin)
                yield parts[2]
            else:
                yield datum


class Standard(PatternReader):
    """R7RS's: a symbol is a variable unless it is listed as a literal."""

    def __init__(self, literals: Collection[Identifier], namespace: object, env: Setting):
        super().__init__()
        self._literals = literals
        self._home = namespace, env

    def symbol(self, symbol: Symbol) -> Pattern:
        if symbol.name in self._literals:
            return Word(symbol.name, self._home)
        return self.variable(symbol)


class Layout(PatternReader):
    """A symbol is a field if the form has one of that name, and otherwise a literal keyword."""

    def __init__(self, fields: Collection[str]) -> None:
        super().__init__()
        self._fields = fields

    def symbol(self, symbol: Symbol) -> Pattern:
        return self.variable(symbol) if symbol.text in self._fields else Word(symbol.name)


def category_named(name: Datum, env: Setting) -> Category:
    found: Category | None = env.lookup(CATEGORIES, name.text) if isinstance(name, Symbol) else None
    if found is not None:
        return found
    categories = env.visible(CATEGORIES)
    suggestion = did_you_mean(name.span.text, [*categories, UNTYPED])
    known = ", ".join(sorted([*categories, UNTYPED]))
    message = f"unknown category {name.describe()}{suggestion}"
    raise SourceError("unknown-category", message, name, help=f"the categories are {known}")

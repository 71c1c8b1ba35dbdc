"""The parser and the printer that a form's fields give it."""

from __future__ import annotations

from contextlib import suppress
from datetime import date
from decimal import Decimal
from functools import cached_property
from itertools import islice
from typing import TYPE_CHECKING, Any

from ziggurat.source.data import Absent, Broken, Datum, List, Literal, Name, Symbol
from ziggurat.source.diagnostics import AlreadyReportedError, SourceError
from ziggurat.source.reader import read
from ziggurat.source.text import Source
from ziggurat.syntax.embedding import unwrapped
from ziggurat.syntax.fields import PLAIN_KINDS, Field, resolve
from ziggurat.syntax.parser import parse
from ziggurat.syntax.patterns.code import Tiered
from ziggurat.syntax.patterns.compiling import matching
from ziggurat.syntax.patterns.matching import Items, Match, Matcher, Pattern, Variable, Word
from ziggurat.syntax.patterns.reading import Layout

if TYPE_CHECKING:
    from ziggurat.syntax.environment import Environment
    from ziggurat.syntax.nodes import Syntax


class Shape:
    """How one class of syntax object is written."""

    def __init__(self, form: type[Syntax]) -> None:
        self.form = form
        self.fields = [resolve(form, name) for name in form.__match_args__]
        for field in self.fields:
            for mark in field.marks:
                mark.connect(field, {other.name: other for other in self.fields})
        self.syntax_fields = [field for field in self.fields if field.holds_syntax]
        self.depths = tuple((field.name, field.depth) for field in self.fields)
        self.seen = {name for field in self.fields for name in field.sees}
        """The fields whose binders some field sees."""
        if unknown := self.seen - {field.name for field in self.syntax_fields}:
            raise TypeError(f"`{form.__name__}` has no field `{unknown.pop()}` to be seen")
        self.plan: Any = None
        """Where the parser of a form with marks keeps what it has worked out."""
        self._skip = 0 if form.keyword is None else 1
        marks = (mark for field in self.fields for mark in field.marks)
        self._parser = next((type(mark).parser for mark in marks if mark.parser), None)
        # Most forms are a fixed row of operands or one list of them, and need no pattern.
        is_plain = not (self._parser or form.layout or "enter" in _own_names(form))
        is_plain &= self.syntax_fields == self.fields
        is_row = is_plain and not any(field.depth for field in self.fields)
        is_row &= not any(field.optional for field in self.fields[:-1])
        self._row = [(field.name, field.kind) for field in self.fields] if is_row else None
        is_list = is_plain and [(field.rest, field.depth) for field in self.fields] == [(True, 1)]
        self._list = self.fields[0] if is_list else None

    @cached_property
    def patterns(self) -> list[Items]:
        """The ways to write the form, the one with most operands first."""
        layouts = self.form.layout
        if layouts is None:
            words = [field.layout() for field in self.fields]
            ends = [n for n, field in enumerate(self.fields) if field.optional]
            layouts = tuple(" ".join(words[:end]) for end in [len(words), *reversed(ends)])
        patterns = []
        for layout in [layouts] if isinstance(layouts, str) else layouts:
            (datum,) = read(
                Source(f"({'_ ' * self._skip}{layout})", f"{self.form.__name__}.layout")
            )
            pattern = Layout(("_", *self.form.__match_args__)).read(datum)
            assert isinstance(pattern, Items)
            patterns.append(pattern)
        return patterns

    @cached_property
    def _attempts(self) -> list[Tiered]:
        return [matching(pattern) for pattern in self.patterns]

    @cached_property
    def in_scope_order(self) -> list[Field]:
        """The fields, with each scope that another field sees ahead of the others."""
        return sorted(self.fields, key=lambda field: not (field.scope and field.name in self.seen))

    def parse(self, datum: List, env: Environment) -> Syntax:
        row, items = self._row, datum.items
        if row is not None and len(items) == len(row) + self._skip and datum.tail is None:
            node = self.form.blank(datum, env)
            index = self._skip
            for name, kind in row:
                setattr(node, name, parse(items[index], kind, env))
                index += 1
        elif (only := self._list) and datum.tail is None:
            node = self.form.blank(datum, env)
            operands = islice(items, self._skip, None)
            setattr(node, only.name, [parse(item, only.kind, env) for item in operands])
        elif self._parser is not None:
            node = self._parser(self.form, datum, env)
        else:
            node = self.start(datum, env)
            for field in self.fields:
                inner, value = node.enter(field.name, env), getattr(node, field.name)
                setattr(node, field.name, field.mapped(parse_item, value, field, inner))
        return node

    def start(self, datum: List, env: Environment) -> Syntax:
        """A node whose fields hold the data that they match, still unparsed."""
        found = self.match(datum, env)
        node = self.form.blank(datum, env)
        for field in self.fields:
            value = found.get(field.name)
            if value is None or (field.optional and type(value) is Absent):
                value = [] if field.depth and value is None else None
            setattr(node, field.name, value)
        return node

    def match(self, datum: List, env: Environment) -> Match:
        if hasattr(datum, "with_absent") and (found := self._match_in_place(datum, env)):
            return found
        for attempt in self._attempts:
            matched: Match | None = attempt.call(datum, env, False)
            if matched is not None:
                return matched
        matcher = Matcher(env)
        for pattern in self.patterns:
            pattern.match(datum, {}, matcher)
        name = f"`{self.form.keyword}`" if self.form.keyword else f"this {self.form.noun}"
        raise matcher.error(datum, name, self.form.signature())

    def _match_in_place(self, datum: List, env: Environment) -> Match | None:
        """The match in which what a grammar left out falls on optional fields, if there is one."""
        items = list(datum.with_absent)
        while items and isinstance(items[-1], Absent):
            items.pop()
        for pattern in self.patterns:
            found: Match = {}
            if pattern.match(List(items, datum.span), found, Matcher(env)):
                taken = [found.get(field.name) for field in self.fields if field.optional]
                if all(item in taken for item in items if isinstance(item, Absent)):
                    return found
        return None

    @cached_property
    def _keyword(self) -> Word:
        return Word(self.form.keyword or "")

    @cached_property
    def _is_written_in_order(self) -> bool:
        return not (self.form.layout or any(f.optional or f.depth > 1 for f in self.fields))

    def written(self, node: Syntax) -> list[Any]:
        """Nested lists of the node's keywords and fields, as its layout arranges them."""
        if self._is_written_in_order:
            row: list[Any] = [self._keyword] * self._skip
            for field in self.fields:
                value = getattr(node, field.name)
                if field.rest:
                    row += value
                else:
                    row.append(list(value) if field.depth else value)
            return row
        values = {field.name: getattr(node, field.name) for field in self.fields}
        given = {name for name, value in values.items() if value is not None and value != []}

        def fits(pattern: Pattern) -> bool:
            names = {variable.name for variable, _ in pattern.variables()}
            return given <= names and all(values[str(name)] is not None for name in names)

        pattern = next(filter(fits, self.patterns), self.patterns[0])
        parts: list[Any] = _filled(pattern, {**values, None: self._keyword})
        return parts


def _filled(pattern: Pattern, values: Match) -> Any:
    if isinstance(pattern, Variable):
        return values[pattern.name]
    if not isinstance(pattern, Items):
        return Word(str(pattern))
    parts = [_filled(part, values) for part in pattern.before]
    if pattern.repeated is not None:
        names = [variable.name for variable, _ in pattern.repeated.variables()]
        for row in zip(*(values[name] for name in names), strict=True):
            parts.append(_filled(pattern.repeated, dict(zip(names, row, strict=True))))
    parts += [_filled(part, values) for part in pattern.after]
    return parts if pattern.tail is None else [*parts, Word("."), _filled(pattern.tail, values)]


def _own_names(form: type) -> set[str]:
    """The attributes that classes below Syntax define."""
    below = [base for base in form.__mro__ if getattr(base, "family", None)]
    return {name for base in below for name in vars(base)}


def parse_item(datum: Datum, field: Field, env: Environment) -> Any:
    """One of a field's values: a syntax object, a constant or the datum itself."""
    kind = field.kind
    if field.holds_syntax:
        return parse(datum, kind, env)
    if kind is Datum:
        return datum
    datum = unwrapped(datum)
    if isinstance(datum, kind):
        return datum
    if isinstance(datum, Literal) and type(datum.value) is kind:
        return datum.value
    if kind in (float, Decimal) and type(getattr(datum, "value", None)) in (int, float, Decimal):
        return _number(datum, kind)
    if isinstance(datum, Broken):
        return _stand_in(datum, kind)
    expected = PLAIN_KINDS.get(kind) or (
        "a name" if kind is Symbol else f"a {kind.__name__.lower()}"
    )
    raise SourceError("wrong-category", f"expected {expected}, but found {datum.describe()}", datum)


def _number(literal: Any, kind: Any) -> Any:
    """A number as the kind that its field wants. A Decimal keeps the digits that were written."""
    text = literal.span.text
    with suppress(ValueError):
        if isinstance(literal.value, float) and float(text) == literal.value:
            return kind(text)
    return kind(str(literal.value))


def _stand_in(broken: Broken, kind: Any) -> Any:
    """A value for a constant that did not parse, so that the form around it can be checked."""
    if kind is Symbol:
        return Symbol(Name("?"), broken.span)
    if kind not in PLAIN_KINDS:
        raise AlreadyReportedError
    return broken.span.text if kind is str else date.min if kind is date else kind()

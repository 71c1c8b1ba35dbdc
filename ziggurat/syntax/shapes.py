"""The parser and the printer that a form's fields give it."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property
from itertools import islice
from typing import TYPE_CHECKING, Any

from ziggurat.source.data import Datum, List, Literal, Symbol
from ziggurat.source.diagnostics import SourceError, note
from ziggurat.source.reader import read
from ziggurat.source.text import Source
from ziggurat.syntax.fields import PLAIN_KINDS, Field, resolve
from ziggurat.syntax.parser import Embedded, form_for, parse, plain_form_for, wrong_category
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
        self.syntax_fields = [field for field in self.fields if field.holds_syntax]
        self.depths = tuple((field.name, field.depth) for field in self.fields)
        self._seen = {name for field in self.fields for name in field.sees}
        if unknown := self._seen - set(form.__match_args__):
            raise TypeError(f"`{form.__name__}` has no field `{unknown.pop()}` to be seen")
        self._skip = 0 if form.keyword is None else 1
        simple = all(
            field.holds_syntax and not (field.depth or field.binder or field.sees)
            for field in self.fields
        )
        fixed = simple and form.layout is None and "enter" not in _own_names(form)
        only = self.fields[0] if len(self.fields) == 1 and form.layout is None else Field("")
        is_list = only.rest and only.depth == 1 and only.holds_syntax and not only.binder
        self._list = only if is_list and "enter" not in _own_names(form) else None
        self._flat = [(field.name, field.kind) for field in self.fields] if fixed else None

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
    def binding_fields(self) -> list[Field]:
        return [
            field
            for field in self.syntax_fields
            if field.binder or field.name in self._seen or _exports_names(field.kind)
        ]

    def parse(self, datum: List, env: Environment) -> Syntax:
        flat, items = self._flat, datum.items
        if (only := self._list) and datum.tail is None and not self.binding_fields:
            node = self.form.blank(datum, env)
            operands = islice(items, self._skip, None)
            setattr(node, only.name, [parse(item, only.kind, env) for item in operands])
            return node
        if flat is None or len(items) != len(flat) + self._skip or datum.tail is not None:
            node = self.start(datum, env)
            self.finish(node, env)
            return node
        node = self.form.blank(datum, env)
        index = self._skip
        for name, kind in flat:
            setattr(node, name, parse(items[index], kind, env))
            index += 1
        return node

    def start(self, datum: List, env: Environment) -> Syntax:
        """Match the form and make its binders. The scopes of a `letrec` need them all first."""
        found = self.match(datum, env)
        node = self.form.blank(datum, env)
        for field in self.fields:
            setattr(node, field.name, found.get(field.name, [] if field.depth else None))
        for field in self.binding_fields:
            setattr(node, field.name, field.mapped(_start, getattr(node, field.name), field, node))
        return node

    def finish(self, node: Syntax, env: Environment) -> None:
        """Parse the remaining fields of a started form, each in its scope."""
        node.env = env
        scopes: dict[tuple[str, ...], Environment] = {(): env}
        for field in self.fields:
            if field.sees not in scopes:
                scopes[field.sees] = self._scope(node, field.sees, env)
            inner, value = node.enter(field.name, scopes[field.sees]), getattr(node, field.name)
            if field in self.binding_fields:
                for item in field.items(value):
                    item.parse_rest(inner)
            else:
                read_item = parse if field.holds_syntax else _value
                parsed = field.mapped(read_item, value, field.kind, inner)
                setattr(node, field.name, parsed)

    def binders(self, node: Syntax, names: tuple[str, ...] | None = None) -> Iterator[Any]:
        """The binders in the named fields; by default, those that the form does not scope."""
        for field in self.binding_fields:
            if field.name in names if names else field.name not in self._seen:
                for item in field.items(getattr(node, field.name)):
                    yield from [item] if field.binder else item.exported_binders()

    def _scope(self, node: Syntax, names: tuple[str, ...], env: Environment) -> Environment:
        scope = env.child()
        earlier: dict[object, Any] = {}
        for binder in self.binders(node, names):
            name = binder.binding.identifier
            if (first := earlier.setdefault((binder.scope(), name), binder)) is not binder:
                message = f"the {binder.noun} `{name}` is bound twice"
                notes = [note("it is first bound here", first)]
                raise SourceError("duplicate-binding", message, binder, notes=notes)
            scope.define(binder.scope(), name, binder.binding)
        return scope

    def match(self, datum: List, env: Environment) -> Match:
        matcher = Matcher(env)
        for pattern in self.patterns:
            found: Match = {}
            if pattern.match(datum, found, matcher):
                return found
        name = f"`{self.form.keyword}`" if self.form.keyword else f"this {self.form.noun}"
        raise matcher.error(datum, name, self.form.signature())

    def written(self, node: Syntax) -> list[Any]:
        """Nested lists of the node's keywords and fields, as its layout arranges them."""
        values = {field.name: getattr(node, field.name) for field in self.fields}
        given = {name for name, value in values.items() if value is not None and value != []}

        def fits(pattern: Pattern) -> bool:
            names = {variable.name for variable, _ in pattern.variables()}
            return given <= names and all(values[str(name)] is not None for name in names)

        pattern = next(filter(fits, self.patterns), self.patterns[0])
        parts: list[Any] = _filled(pattern, {**values, None: Word(self.form.keyword or "")})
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


def _exports_names(kind: type[Syntax]) -> bool:
    if not kind.is_record():
        return False
    shape = kind.shape()
    return any(field.binder and field.name not in shape._seen for field in shape.fields)


def _start(datum: Datum, field: Field, owner: Syntax) -> Any:
    if not field.binder:
        return start_record(datum, field.kind, owner.env)
    binder = field.kind.bind(datum, owner.env)
    if binder.binding.binder is binder:
        binder.binding.owner = owner
    return binder


def start_record(datum: Datum, category: type[Syntax], env: Environment) -> Syntax:
    """Parse a clause as far as its binders."""
    if isinstance(datum, Embedded):
        return parse(datum, category, env)  # type: ignore[no-any-return]
    if isinstance(datum, List):
        form = form_for(datum, category, env) or plain_form_for(category, env)
        if form is not None and issubclass(form, category):
            return form.parse_binders(datum, env)  # type: ignore[no-any-return]
    raise wrong_category(datum, category, env)


def _value(datum: Datum, kind: Any, env: Environment) -> Any:
    if kind is Datum:
        return datum
    datum = datum.node.datum if isinstance(datum, Embedded) else datum
    if isinstance(datum, kind):
        return datum
    if isinstance(datum, Literal) and type(datum.value) is kind:
        return datum.value
    expected = PLAIN_KINDS.get(kind) or (
        "a name" if kind is Symbol else f"a {kind.__name__.lower()}"
    )
    raise SourceError("wrong-category", f"expected {expected}, but found {datum.describe()}", datum)

"""Attributes, items and slices."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable
from typing import Any

from languages.expr import (
    DATE,
    DICT,
    LIST,
    OPTION,
    STRING,
    TUPLE,
    Constant,
    Expr,
    FieldOf,
    Kind,
    Variable,
    kind_of,
    primitive,
)
from languages.formula.iterables import items_of, require_plain, type_so_far
from languages.formula.language import formula, library, rule
from languages.formula.names import BuiltinName, Routine
from languages.formula.narrowing import narrowed, path_of, primitive_in
from languages.formula.wording import described, how_to_mend
from ziggurat import (
    Binding,
    Datum,
    DottedName,
    Environment,
    Keyword,
    List,
    SourceError,
    Symbol,
    Syntax,
    descend,
    did_you_mean,
)
from ziggurat.logic import Unknown

METHODS: defaultdict[Kind | None, dict[str, Routine]] = defaultdict(dict)
"""The methods of each built-in type."""

_CHANGING_METHODS = ("append", "extend", "insert", "pop", "remove", "reverse", "sort", "update")
PARTS_OF_A_DATE = {"year": "(year value)", "month": "(month value)", "day": "(day value)"}


class Module(Binding):
    """A built-in name such as `math`, which only stands before a dot."""

    def __init__(self, name: str, constants: dict[str, str]) -> None:
        super().__init__(name)
        self.functions: dict[str, Routine] = {}
        self.constants = constants
        """The template for each."""


@library.form("field")  # if it were formula's own, `field` would be a keyword there
class Attribute(Expr):
    """`value.name`: a field of one of the host's classes, or a part of a date."""

    value: Expr
    name: Keyword

    @classmethod
    def parse(cls, datum: List, env: Environment) -> Syntax:
        """In a language that has scopes with members, `a.b` may be one name instead."""
        names = qualified_names(datum, env)
        if names and env.context.root is None:
            return Postponed.blank(datum, env)
        if names and len(env.follow(Variable.scope(), [n.name for n in names])) >= len(names) - 1:
            whole = List((datum.items[0], *names), datum.span, datum.origin)
            return env.parse(DottedName.joined(whole), Expr)
        return super().parse(datum, env)

    @property
    def label(self) -> str:
        return str(self.name.name)

    @property
    def module(self) -> Module | None:
        binding = self.value.binding if isinstance(self.value, BuiltinName) else None
        return binding if isinstance(binding, Module) else None

    def rewrite(self) -> Expr:
        if (module := self.module) is not None:
            if self.label not in module.constants:
                raise no_attribute(self.value, self.name)
            return self.template(module.constants[self.label])
        if self.label == "days" and (dates := _dates_subtracted(self.value)):
            return self.template("(negate (days-between dates ...))", dates=dates)
        whole = type_so_far(self.value)
        if whole is DATE and self.label in PARTS_OF_A_DATE:
            return self.template(PARTS_OF_A_DATE[self.label])
        kind = kind_of(whole)
        is_missing = kind is not None and self.label not in (kind.fields or ())
        if self.origin is None and (is_missing or self.label.startswith("_")):
            raise no_attribute(self.value, self.name)
        return narrowed(self, FieldOf(self.value, self.name))


rule(Attribute, 'value "." name', called=".")


class Postponed(Expr):
    """Where a dotted name ends and its attributes start is known only once all is parsed."""

    home = formula

    def rewrite(self) -> Expr:
        return self.env.parse(self.datum, Expr)

    def children(self) -> list[Syntax]:
        return [self.delegate]

    def written(self) -> Any:
        return self.delegate


def qualified_names(datum: Datum, env: Environment) -> list[Symbol]:
    """The names in `a.b.c`, if `a` is a scope that has members; otherwise none."""
    parts: list[Datum] = []
    while isinstance(datum, List) and len(datum.items) == 3 and _is_attribute(datum):
        _, datum, name = datum.items
        parts.append(name)
    names = [each for each in (datum, *parts[::-1]) if isinstance(each, Symbol)]
    if not parts or len(names) <= len(parts) or env.lookup(Variable.scope(), names[0].name):
        return []
    is_scope = any(env.lookup(kind, names[0].name) for kind in env.vocabulary.qualifiers)
    return names if is_scope else []


def _is_attribute(datum: List) -> bool:
    return datum.head is not None and datum.head.text == Attribute.keyword


def _dates_subtracted(node: Expr) -> list[Syntax]:
    operands = node.children()[1:] if primitive_in(node) == "-" else []
    return operands if operands and type_so_far(operands[0]) is DATE else []


def no_attribute(value: Expr, name: Keyword) -> SourceError:
    """The error for a name after a dot that is not there, or that is not used as it must be."""
    label, binding = str(name.name), value.binding if isinstance(value, BuiltinName) else None
    if isinstance(binding, Module):
        owner, functions, fields = f"`{binding}`", binding.functions, [*binding.constants]
    else:
        whole = type_so_far(value)
        if (kind := kind_of(whole)) is OPTION:
            return _may_be_none(value)
        owner, functions = described(value, whole), METHODS.get(kind, {})
        fields = [*(PARTS_OF_A_DATE if whole is DATE else (kind and kind.fields) or ())]
    if label in functions:
        return SourceError("bad-syntax", f"`{label}` must be called, as in `.{label}(...)`", name)
    if label in fields:
        return SourceError("type-mismatch", f"`{label}` is not a function", name)
    message = f"{owner} has no attribute `{label}`{did_you_mean(label, [*fields, *functions])}"
    advice = "" if isinstance(binding, Module) else _instead_of_attribute(value, label)
    return SourceError("unknown-field", message, name, help=advice)


def _instead_of_attribute(value: Expr, label: str) -> str:
    text, function = value.span.summary(), "len" if label in ("length", "size") else label
    if label == "format":
        return 'write an f-string, as in f"{x:.2f}"'
    if label in _CHANGING_METHODS:
        return "no value is ever changed; make a new one, as `items + [x]` and `sorted(items)` do"
    if (kind := kind_of(type_so_far(value))) is DICT:
        return f'for the value of a key, write `{text}["{label}"]`'
    is_function = value.env.lookup(BuiltinName, function) and not (kind and kind.fields)
    return f"write `{function}({text})`" if is_function else ""


def _may_be_none(value: Expr) -> SourceError:
    advice = how_to_mend(value.span.summary(), type_so_far(value), Unknown())
    return SourceError("type-mismatch", f"{value.datum.describe()} may be None", value, help=advice)


@formula.form("item-of", notation='value "[" index "]"', called="[]")
class Subscript(Expr):
    """`value[index]`: an item, from 0 or back from -1, or the value of a key."""

    value: Expr
    index: Expr

    def rewrite(self) -> Expr:
        whole = _subscripted(self.value)
        if kind_of(whole) is not TUPLE:
            return narrowed(self, self.template("(item value index)"))
        if (position := _constant(self.index)) is None:
            return self.template("(item items index)", items=items_of(self, self.value))
        names = [self.fresh("item") for _ in whole.arguments]
        if not -len(names) <= position < len(names):
            message = f"tuple index out of range: {self.value.datum.describe()} has {len(names)}"
            raise SourceError("type-mismatch", f"{message} items", self.index)
        chosen = "(let (((tuple names ...) value)) chosen)"
        return narrowed(self, self.template(chosen, names=names, chosen=names[position]))


def _subscripted(value: Expr) -> Any:
    """The type of a value that has brackets after it."""
    require_plain(value)
    whole = type_so_far(value)
    if (kind := kind_of(whole)) is OPTION:
        raise _may_be_none(value)
    if kind is not None and kind.fields is not None:
        message = f"{described(value, whole)} is not subscriptable"
        example = f"{value.span.summary()}.{next(iter(kind.fields), 'name')}"
        advice = f"a field is read with a dot, as in `{example}`"
        raise SourceError("type-mismatch", message, value, help=advice)
    return whole


def _constant(index: Syntax) -> int | None:
    """The value of an integer that is written out, perhaps with a minus sign."""
    is_negated = primitive_in(index) == "negate"
    literal = index.children()[-1] if is_negated else index
    if not (isinstance(literal, Constant) and type(literal.value) is int):
        return None
    return -literal.value if is_negated else literal.value


@path_of.register(Attribute)
def _(attribute: Attribute) -> Hashable | None:
    inner = descend(path_of, attribute.value)
    return inner and (inner, attribute.label)


@path_of.register(Subscript)
def _(subscript: Subscript) -> Hashable | None:
    inner, index = descend(path_of, subscript.value), descend(path_of, subscript.index)
    return inner and index and (inner, index)


primitive(
    library,
    "sliced",
    "(-> 'a (option int) (option int) (option int) 'a)",
    "{0}[{1}:{2}:{3}]",
    "A slice of a list or a string.",
    where={"a": [LIST(Unknown()), STRING]},
    cost="linear",
)


@formula.form("slice-of", notation='value "[" [start] ":" [~stop] [":" [~step]] "]"', called="[:]")
class Slice(Expr):
    """`value[start:stop:step]`, of a list or a string. Any of the three may be left out."""

    value: Expr
    start: Expr | None = None
    stop: Expr | None = None
    step: Expr | None = None

    def rewrite(self) -> Expr:
        _subscripted(self.value)
        bounds = [each or self.template("none") for each in (self.start, self.stop, self.step)]
        return self.template("(sliced value bounds ...)", bounds=bounds)

"""Types as programs write them."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from languages.expr.categories import TypeExpr, expr
from languages.expr.types import terms
from languages.expr.types.terms import Kind, python_name, record
from ziggurat import (
    Datum,
    Invalid,
    Keyword,
    Language,
    List,
    Reference,
    Rest,
    SourceError,
    Symbol,
    Syntax,
    counted,
    generic,
    read,
)
from ziggurat.logic import Term, Type
from ziggurat.logic.polymorphism import substituted

Variables = Callable[["TypeParameter"], Term]
"""What each `'a` stands for."""


@generic
def denoted(written: Any, variables: Variables) -> Term:
    """The type that a TypeExpr stands for."""
    raise NotImplementedError


class Abbreviation(Kind):
    """A name for another type, in which the parameters may stand."""

    def __init__(self, name: str, arity: int, meaning: Callable[[], Term]) -> None:
        super().__init__(name, arity)
        self._meaning = meaning

    def __call__(self, *arguments: Term) -> Type:
        given = dict(zip(self.parameters, arguments, strict=True))
        return substituted(self._meaning(), given.__getitem__, {})  # type: ignore[no-any-return]


@expr.atom
class TypeName(Reference, TypeExpr):
    """The name of a built-in or declared type."""

    noun = "type"

    def applied(self, arguments: list[Term], at: Syntax) -> Term:
        binding = self.binding
        kind: Kind = binding if isinstance(binding, Kind) else binding.owner.kind
        if kind.arity not in (None, len(arguments)) or (kind is terms.FUNCTION and not arguments):
            wanted = counted(kind.arity or 0, "type") if kind.arity is not None else "a result"
            message = f"{self.describe()} takes {wanted}, but is given {len(arguments)}"
            raise SourceError("arity-mismatch", message, at)
        return kind(*arguments)


@denoted.override(TypeName)
def _(name: TypeName, variables: Variables) -> Term:
    return name.applied([], name)


@expr.form()
class AppliedType(TypeExpr):
    """A type with arguments, such as `(list int)`. In `(-> int int bool)` the result is last."""

    name: TypeName
    arguments: Rest[TypeExpr]


@denoted.override(AppliedType)
def _(applied: AppliedType, variables: Variables) -> Term:
    return applied.name.applied([denoted(each, variables) for each in applied.arguments], applied)


@expr.form("quote")
class TypeParameter(TypeExpr):
    """`'a`: any one type, the same wherever the name stands in a top-level form."""

    name: Keyword

    @property
    def text(self) -> str:
        return str(self.name.name)


@denoted.override(TypeParameter)
def _(parameter: TypeParameter, variables: Variables) -> Term:
    return variables(parameter)


class FieldType(Syntax):
    """A field of a record, with its type."""

    noun = "field"

    name: Keyword
    type: TypeExpr


@expr.form("record")
class RecordType(TypeExpr):
    """The type of the anonymous records with just these fields."""

    members: Rest[FieldType]


@denoted.override(RecordType)
def _(written: RecordType, variables: Variables) -> Term:
    return record(field_types(written.members, variables))


def field_types(members: list[FieldType], variables: Variables) -> dict[str, Term]:
    types = [denoted(member.type, variables) for member in members]
    return dict(zip(labels([member.name for member in members]), types, strict=True))


def labels(names: list[Keyword]) -> list[str]:
    """What Python calls some fields of one record. No two may be the same."""
    found: dict[str, None] = {}
    for name in names:
        if (label := python_name(str(name.name))) in found:
            message = f"the field `{name.name}` is given twice"
            raise SourceError("duplicate-binding", message, name)
        found[label] = None
    return list(found)


def define_type(language: Language, name: str, meaning: Kind | Type) -> None:
    """Let a language's programs write a type, or a kind of type, by this name."""
    kind = meaning if isinstance(meaning, Kind) else Abbreviation(name, 0, lambda: meaning)
    if kind.text != name:
        other = kind
        kind = Abbreviation(name, other.arity or 0, lambda: other(*kind.parameters))
    language.predefine(TypeName, kind)


def parse_type(text: str, language: Language, variable: Callable[[str], Term]) -> Term:
    """The type that an author has written, in the names that a language's templates see."""

    def parse(datum: Datum) -> Term:
        head, *rest = datum.items if isinstance(datum, List) and datum.items else [datum]
        name = head.text if isinstance(head, Symbol) else ""
        if name == "quote" and len(rest) == 1:
            return variable(rest[0].span.text)
        if not isinstance(kind := language.environment.lookup(TypeName.scope(), name), Kind):
            raise TypeError(f"in the type `{text}`, {head.describe()} is unknown")
        return kind(*map(parse, rest))

    (datum,) = read(text)
    return parse(datum)


@denoted.override(Invalid)
def _(invalid: Invalid, variables: Variables) -> Term:
    return invalid.rewrite()


for _type in (terms.INT, terms.FLOAT, terms.DECIMAL, terms.BOOL, terms.STRING, terms.DATE):
    define_type(expr, str(_type.tag), _type.tag)  # type: ignore[arg-type]
for _kind in (terms.LIST, terms.ARRAY, terms.CELL, terms.DICT, terms.OPTION, terms.TUPLE):
    define_type(expr, _kind.text, _kind)
define_type(expr, "->", terms.FUNCTION)
define_type(expr, "exception", terms.EXCEPTION.tag)  # type: ignore[arg-type]
define_type(expr, "unit", terms.UNIT)

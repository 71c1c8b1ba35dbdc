"""The types that Python's annotations stand for."""

from __future__ import annotations

import dataclasses
import threading
import types
import typing
from collections import abc
from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from decimal import Decimal
from enum import Enum
from typing import Any, TypeVar

from languages.expr.builtins import Builtin, Constructor, Use
from languages.expr.compiler.terms import Python, Term, Value
from languages.expr.forms.atoms import Variable
from languages.expr.forms.data import record_of
from languages.expr.types.names import TypeName
from languages.expr.types.terms import (
    ANONYMOUS,
    BOOL,
    DATE,
    DECIMAL,
    DICT,
    FLOAT,
    FUNCTION,
    INT,
    KINDS_OF_CLASSES,
    LIST,
    OPTION,
    STRING,
    TUPLE,
    UNIT,
    Kind,
    generic_variables,
    kind_of,
    python_name,
    record,
)
from ziggurat import Binding, Language, Reference, UsageError, logic
from ziggurat.logic.polymorphism import TypeScheme, known

SCALARS: dict[Any, logic.Type] = {
    int: INT,
    float: FLOAT,
    Decimal: DECIMAL,
    bool: BOOL,
    str: STRING,
    date: DATE,
}
_LISTS = (list, abc.Sequence, abc.Collection, abc.Iterable)
_DICTS = (dict, abc.Mapping)
_declaring = threading.Lock()

TypeVariables = dict[TypeVar, logic.Term]


class ClassKind(Kind):
    """A dataclass or a named tuple. Its instances are records as they stand."""

    def __init__(self, cls: type) -> None:
        parameters = getattr(cls, "__parameters__", ())
        super().__init__(cls.__name__, len(parameters), fields=self._hinted, python_type=cls)
        self._variables = dict(zip(parameters, self.parameters, strict=True))

    def _hinted(self) -> dict[str, logic.Term]:
        hints = hints_of(self.python_type)
        # A field is read by its label, so one that Python spells otherwise cannot be offered.
        names = [name for name in public_fields(self.python_type) if python_name(name) == name]
        return {name: self._field_type(hints.get(name, Any)) for name in names}

    def _field_type(self, annotation: Any) -> logic.Term:
        """One odd field must not rule out a whole class. Programs can only pass it about."""
        try:
            return type_for(annotation, dict(self._variables))
        except UsageError:
            opaque = Kind(_spelt(annotation))
            opaque.python_type = object
            return opaque()


class EnumKind(Kind):
    """An enum. Its members are the constructors."""

    def __init__(self, cls: type[Enum]) -> None:
        def members() -> list[_Member]:
            return [_Member(member, self()) for member in cls]

        super().__init__(cls.__name__, hashable=True, constructors=members, python_type=cls)


class _Member(Constructor):
    def __init__(self, member: Enum, result: logic.Type) -> None:
        super().__init__(member.name, result, [])
        self.member = member

    def applied(self, operands: Sequence[Term], use: Use) -> Term:
        return Value(use.at, self.member, python_name(self.text))

    def test(self, value: Term) -> Term | None:
        member = Value(value.at, self.member, python_name(self.text))
        return Python(value.at, "{0} is {1}", value, member)

    def parts(self, value: Term, types: Sequence[logic.Type | None]) -> list[Term]:
        return []


class _Members(Builtin):
    """An enum's own name, as a record of its members: `Colour.RED`."""

    def __init__(self, kind: EnumKind) -> None:
        super().__init__(kind.text)
        self._members = {python_name(each.name): each for each in kind.python_type}
        self._scheme = TypeScheme(record(dict.fromkeys(self._members, kind())))

    @property
    def scheme(self) -> TypeScheme:
        return self._scheme

    def applied(self, operands: Sequence[Term], use: Use) -> Term:
        fields = {
            label: Value(use.at, each, label) for label, each in sorted(self._members.items())
        }
        return record_of(ANONYMOUS, list(fields), fields, use.at)


def type_for(annotation: Any, variables: TypeVariables | None = None) -> Any:
    """The type that a Python annotation stands for. Raises UsageError if there is none.

    A class that is no dataclass, named tuple or enum is opaque: programs can only pass it about.
    `variables` records what each `TypeVar` stands for; without it they are refused.
    """
    origin, arguments = typing.get_origin(annotation), typing.get_args(annotation)

    def each(annotations: Iterable[Any]) -> list[Any]:
        return [type_for(part, variables) for part in annotations]

    if isinstance(annotation, logic.Type):
        return annotation
    if annotation is None or annotation is types.NoneType:
        return UNIT
    if isinstance(annotation, TypeVar) and variables is not None:
        return variables.setdefault(annotation, generic_variables(1)[0])
    if isinstance(annotation, typing.NewType):
        return type_for(annotation.__supertype__, variables)
    if type(annotation) is getattr(typing, "TypeAliasType", None):
        return type_for(annotation.__value__, variables)
    if origin is typing.Annotated:
        return type_for(arguments[0], variables)
    if origin is typing.Literal and len({type(value) for value in arguments}) == 1:
        return type_for(type(arguments[0]))
    if origin in (typing.Union, types.UnionType) and _is_optional(arguments):
        return OPTION(*each(part for part in arguments if part is not types.NoneType))
    if (origin in _LISTS and arguments) or (origin is tuple and ... in arguments):
        return LIST(*each(arguments[:1]))
    if origin is tuple:
        return TUPLE(*each(arguments))
    if origin in _DICTS and arguments:
        return DICT(*each(arguments))
    if origin is abc.Callable and arguments and isinstance(arguments[0], list):
        return FUNCTION(*each([*arguments[0], arguments[1]]))
    if annotation in SCALARS:
        return SCALARS[annotation]
    if _is_own_class(origin or annotation):
        kind = kind_for(origin or annotation)
        if kind.arity == len(arguments):
            return kind(*each(arguments))
    raise UsageError(
        f"no type stands for `{_spelt(annotation)}`; use one such as `int`, `list[str]`, "
        "`str | None`, `Callable[[int], bool]` or a dataclass"
    )


def kind_for(cls: type) -> Kind:
    """The kind that was declared for a class, or else one that is made for it now."""
    with _declaring:
        if cls in KINDS_OF_CLASSES:
            return KINDS_OF_CLASSES[cls]
        if issubclass(cls, Enum):
            return EnumKind(cls)
        return ClassKind(cls) if public_fields(cls) else Kind(cls.__name__, python_type=cls)


def hints_of(annotated: Any) -> dict[str, Any]:
    """The annotations of a class or a function, with any that are strings evaluated."""
    own = {annotated.__name__: annotated} if isinstance(annotated, type) else None
    try:
        return typing.get_type_hints(annotated, localns=own)
    except NameError as error:
        raise UsageError(f"cannot read the annotations of `{_spelt(annotated)}`: {error}") from None


def names_in(wholes: Iterable[logic.Term]) -> Iterator[tuple[type[Reference], Binding]]:
    """The names that come with some types: those of the host's classes, and of enums' members."""
    pending, seen = list(wholes), set()
    while pending:
        kind = kind_of(whole := known(pending.pop()))
        pending += whole.arguments if kind else ()
        if kind is None or kind in seen or kind.python_type in (None, object):
            continue
        seen.add(kind)
        pending += (kind.fields or {}).values()
        yield TypeName, kind
        if isinstance(kind, EnumKind):
            yield Variable, _Members(kind)
            yield from ((Variable, member) for member in kind.constructors or ())


def offer_names(language: Language, whole: logic.Term) -> None:
    """Give a language those of a type's names that it has no other meaning for."""
    for kind, binding in names_in([whole]):
        if language.environment.lookup(kind.scope(), binding.text) is None:
            language.predefine(kind, binding)


def _is_optional(alternatives: Sequence[Any]) -> bool:
    return len(alternatives) == 2 and types.NoneType in alternatives


def _is_own_class(candidate: Any) -> bool:
    """Whether it is a class that says more than a bare `list` or `Any` does."""
    if not isinstance(candidate, type):
        return False
    is_vague = candidate in (object, list, dict, tuple, Any, types.UnionType)
    is_vague |= candidate.__module__ == abc.__name__ or typing.is_typeddict(candidate)
    return candidate in KINDS_OF_CLASSES or not is_vague


def public_fields(cls: type) -> list[str]:
    if dataclasses.is_dataclass(cls):
        names = [field.name for field in dataclasses.fields(cls)]
    else:
        names = getattr(cls, "_fields", []) if issubclass(cls, tuple) else []
    return [name for name in names if not name.startswith("_")]


def _spelt(annotation: Any) -> str:
    is_plain = typing.get_origin(annotation) is None and hasattr(annotation, "__qualname__")
    return str(annotation.__qualname__ if is_plain else annotation).replace("typing.", "")

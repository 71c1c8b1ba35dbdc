"""The fields of a form, read from its annotations."""

from __future__ import annotations

import inspect
import re
import sys
import types
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from functools import cached_property
from operator import attrgetter
from typing import Annotated, Any, ClassVar, TypeAlias, TypeVar, Union, get_args, get_origin

from ziggurat.source.data import Datum

Item = TypeVar("Item")

Rest: TypeAlias = Annotated[list[Item], "rest"]
"""Any number of operands, written without parentheses of their own."""

PLAIN_KINDS: dict[type, str] = {
    int: "an integer",
    str: "a string",
    bool: "a boolean",
    float: "a number",
    Decimal: "a number",
    date: "a date",
}


class HasFields:
    """The base of syntax objects, as far as the modules below theirs need to know them."""


class Mark:
    """The base of the marks that say something about a field, in its `Annotated`."""

    parser: ClassVar[Callable[..., Any] | None] = None
    """Parses the forms that use the mark, given the form, a datum and an environment."""

    def apply(self, field: Field) -> None:
        """Record on the field what the mark says. It is called once, for the form's class."""
        raise NotImplementedError

    def connect(self, field: Field, fields: dict[str, Field]) -> None:
        """Say something about the form's other fields. Raises TypeError if they do not fit."""


@dataclass(eq=False)
class Field:
    """One operand of a form. `kind` is a Syntax class, one of PLAIN_KINDS or a Datum class."""

    name: str
    """The name of the form's attribute."""
    kind: Any = None
    depth: int = 0
    """How many lists deep the values are."""
    rest: bool = False
    """Whether it is declared as `Rest`."""
    optional: bool = False
    """Whether a use may leave it out."""
    binder: bool = False
    """Whether it is declared as a `Binder`."""
    sees: tuple[str, ...] = ()
    seeing: Any = None
    """The rules for the names that it sees, if they are not the usual ones."""
    scope: Any = None
    """The rules for the names that are bound inside it, if it is their scope."""
    spliced: bool = False
    members: Any = None
    """The mark that makes the names in it the members of a binder."""
    has_members: bool = False
    """Whether it is such a binder."""
    imports: Any = None
    """The mark that says what to import from it."""
    shared: bool = False
    exported: bool = False
    alternative: bool = False
    marks: tuple[Mark, ...] = ()
    """The marks in its `Annotated`."""

    @cached_property
    def holds_syntax(self) -> bool:
        return is_syntax_class(self.kind)

    def items(self, value: Any) -> list[Any]:
        """The values in a field, however deep its lists are."""
        if self.depth == 1 and value is not None:
            return list(value)
        found = [] if value is None else [value]
        for _ in range(self.depth):
            found = [item for items in found for item in items]
        return found

    def mapped(self, function: Any, value: Any, *extra: Any) -> Any:
        """The field's value, with a function applied to each item and any extra arguments."""
        if self.depth == 0:
            return None if value is None else function(value, *extra)
        return _mapped(self.depth, function, value, extra)

    def layout(self) -> str:
        """How the field stands in its form's signature, such as `body ...`."""
        text = self.name
        for level in range(self.depth, 0, -1):
            text = f"{text} ..." if self.rest and level == 1 else f"({text} ...)"
        return text


def is_syntax_class(kind: object) -> bool:
    return isinstance(kind, type) and issubclass(kind, HasFields)


def _mapped(depth: int, function: Any, value: Any, extra: tuple[Any, ...]) -> Any:
    if depth == 1:
        return [function(item, *extra) for item in value]
    return [_mapped(depth - 1, function, item, extra) for item in value]


def annotations_of(owner: Any) -> dict[str, Any]:
    """A class's or a function's own annotations, which may name what is not defined yet."""
    if sys.version_info >= (3, 14):
        from annotationlib import Format, get_annotations

        return get_annotations(owner, format=Format.FORWARDREF)
    return inspect.get_annotations(owner)


def field_names(cls: type) -> Iterator[str]:
    """The fields that a class itself declares. Their annotations need not be resolvable yet."""
    for name, annotation in annotations_of(cls).items():
        annotation = getattr(annotation, "__forward_arg__", annotation)
        text = annotation if isinstance(annotation, str) else ""
        constant = ClassVar in (annotation, get_origin(annotation)) or "ClassVar" in text
        if not constant and not name.startswith("_"):
            yield name


def declare_fields(cls: Any) -> tuple[str, ...]:
    """The names of a new class's fields. One that it inherits but does not lay out is delegated."""
    # Annotations are looked up later, by which time the module may have been loaded again.
    cls._module = sys.modules.get(cls.__module__)
    inherited = [name for base in cls.__bases__ for name in getattr(base, "__match_args__", ())]
    if layout := vars(cls).get("layout"):
        words = re.findall(r"\w+", layout if isinstance(layout, str) else " ".join(layout))
        for name in set(inherited) - set(words):
            setattr(cls, name, property(attrgetter(f"delegate.{name}")))
        inherited = [name for name in inherited if name in words]
    return tuple(dict.fromkeys((*inherited, *field_names(cls))))


def resolve(owner: type, name: str) -> Field:
    """The field that an annotation of `owner` or of one of its bases declares."""
    cls = next(base for base in owner.__mro__ if name in field_names(base))
    field = Field(name)
    annotation = annotations_of(cls)[name]
    while field.kind is None:
        annotation = evaluated(annotation, cls)
        origin: Any = get_origin(annotation)
        arguments = get_args(annotation)
        if origin is Annotated:
            for mark in arguments[1:]:
                field.rest |= mark == "rest"
                if isinstance(mark, type) and issubclass(mark, Mark):
                    mark = mark()
                if isinstance(mark, Mark):
                    field.marks += (mark,)
                    mark.apply(field)
        elif origin is list:
            field.depth += 1
        elif origin in (Union, types.UnionType) and arguments[1:] == (type(None),):
            field.optional = True
        else:
            field.kind = annotation
        annotation = arguments[0] if arguments else annotation
    kind = field.kind
    is_datum = isinstance(kind, type) and issubclass(kind, Datum)
    if not (field.holds_syntax or is_datum or kind in PLAIN_KINDS):
        raise TypeError(
            f"the field `{owner.__name__}.{name}` is declared as {kind!r}; a field holds a Syntax "
            "class, int, str, bool, float, Decimal, date or Datum, or a list of them"
        )
    return field


def evaluated(annotation: Any, cls: type) -> Any:
    """What an annotation stands for, if it is an alias, or text to look up in `cls`'s module."""
    annotation = getattr(annotation, "__forward_arg__", annotation)
    alias = get_origin(annotation) or annotation
    if type(alias).__name__ == "TypeAliasType":  # Python 3.11 has no such class
        meant = alias.__value__
        if alias is not annotation:
            given = dict(zip(alias.__type_params__, get_args(annotation), strict=True))
            is_bare = isinstance(meant, TypeVar)
            meant = given[meant] if is_bare else meant[tuple(map(given.get, meant.__parameters__))]
        return evaluated(meant, cls)
    if not isinstance(annotation, str):
        return annotation
    module = vars(cls).get("_module")
    known = {base.__name__: base for base in cls.__mro__}
    return evaluated(eval(annotation, {**known, **(vars(module) if module else {})}), cls)

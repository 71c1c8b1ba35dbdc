"""Type constructors, and the built-in ones."""

from __future__ import annotations

import keyword
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cached_property
from typing import Any
from weakref import WeakValueDictionary

from ziggurat import Binding, indefinite
from ziggurat.logic import Term, Type
from ziggurat.logic.polymorphism import TypeScheme, TypeVariable, head_of, known, substituted

KINDS_OF_CLASSES: dict[type, Kind] = {}
MODULE_PATH = object(), "path"
"""What an environment looks up to learn the modules around it, such as `Outer.Inner.`."""


class Kind(Binding):
    """A type constructor, and what a type's name means. Call it with arguments to get a type.

    Its values are opaque unless it has `fields` or `constructors`. `ordered` and `hashable` say
    whether `<` and dictionaries accept them, provided that they accept the type's arguments.
    With a `python_type`, that class stands for it in annotations, and its instances are its values.
    """

    definition: Any = None
    """The form that declares it, if a program does."""

    def __new__(cls, name: str, *arguments: Any, **options: Any) -> Any:
        # A class of its own lets multipledispatch tell it from the others.
        return super().__new__(type(name, (Kind,), {}) if cls is Kind else cls)

    def __init__(
        self,
        name: str,
        arity: int | None = 0,
        *,
        noun: str | None = None,
        ordered: bool = False,
        hashable: bool = False,
        fields: Callable[[], Mapping[str, Term]] | None = None,
        constructors: Callable[[], Sequence[Any]] | None = None,
        python_type: type | None = None,
    ) -> None:
        super().__init__(name)
        self.arity = arity
        """How many arguments it takes; None for any number."""
        self.noun = noun
        self.ordered = ordered
        self.hashable = hashable
        self.parameters = generic_variables(arity or 0)
        """What its fields and constructors call its arguments."""
        self.python_type: Any = python_type
        if python_type is not None:
            KINDS_OF_CLASSES[python_type] = self
        self._fields, self._constructors = fields, constructors
        self._bare = Named(tag=self)

    def __call__(self, *arguments: Term) -> Type:
        if self.arity not in (None, len(arguments)):
            raise TypeError(f"the type `{self}` takes {self.arity} arguments")
        return Named(*arguments, tag=self) if arguments else self._bare

    @cached_property
    def fields(self) -> Mapping[str, Term] | None:
        """For a record, each field's type by its label. They may mention the type itself."""
        return self._fields() if self._fields else None

    @cached_property
    def constructors(self) -> Sequence[Any] | None:
        """For a variant, all the ways to make one."""
        return self._constructors() if self._constructors else None

    def specialised(self, part: Term, whole: Type) -> Term:
        """The type of a field or of a constructor's operand, in one of this kind's types."""
        given = dict(zip(self.parameters, whole.arguments, strict=True))
        return substituted(part, lambda variable: given.get(variable, variable), {})

    def parts(self, whole: Type) -> list[Term]:
        """The types of all that a value of one of this kind's types may hold."""
        if self.fields is not None:
            return [self.specialised(part, whole) for part in self.fields.values()]
        if self.constructors is not None:
            return [self.specialised(p, whole) for each in self.constructors for p in each.operands]
        return list(whole.arguments)


class RecordKind(Kind):
    """A kind whose values are named tuples."""


class VariantKind(Kind):
    """A kind whose values are tuples that start with a tag."""


class Named(Type):
    """A Kind, which is its tag, applied to arguments."""

    tag: Kind

    def written(self, arguments: list[str]) -> str:
        return f"({self.tag} {' '.join(arguments)})" if arguments else str(self.tag)

    def describe(self) -> str:
        return indefinite(self.tag.noun or str(self.tag))

    def __repr__(self) -> str:
        return self.written([repr(part) for part in self.arguments])


def generic_variables(count: int) -> list[TypeVariable]:
    """Variables for a type that is declared, rather than inferred."""
    return [TypeScheme.closed(TypeVariable(0, 0)).body for _ in range(count)]


def kind_of(term: Term) -> Kind | None:
    """A type's constructor, or None if it is not known."""
    term = known(term)
    return term.tag if isinstance(term, Named) else None


def options_of(*types: Type) -> dict[Any, Type]:
    return {head_of(each): each for each in types}


def _scalar(name: str, noun: str) -> Type:
    return Kind(name, noun=noun, ordered=True, hashable=True)()


INT = _scalar("int", "integer")
"""The type of integers of any size, which are Python's `int`."""
FLOAT = _scalar("float", "float")
"""The type of Python's `float`."""
DECIMAL = _scalar("decimal", "decimal")
"""The type of Python's `Decimal`."""
BOOL = _scalar("bool", "boolean")
"""The type of Python's `bool`."""
STRING = _scalar("string", "string")
"""The type of Python's `str`."""
DATE = _scalar("date", "date")
"""The type of Python's `datetime.date`."""
EXCEPTION = VariantKind("exception", noun="exception")()
"""The type of what a program raises and catches."""

LIST = Kind("list", 1, noun="list", ordered=True)
"""`LIST(a)` is the type of lists of `a`, which cannot be changed."""
ARRAY = Kind("array", 1, noun="array")
"""`ARRAY(a)` is the type of arrays of `a`, whose items can be changed."""
CELL = Kind("cell", 1, noun="cell")
"""`CELL(a)` is the type of a place that holds one `a`, and can be changed."""
DICT = Kind("dict", 2, noun="dictionary")
"""`DICT(k, v)` is the type of dictionaries from `k` to `v`."""
OPTION = Kind("option", 1, noun="option", hashable=True)
"""`OPTION(a)` is the type of an `a` that may be missing."""
TUPLE = Kind("tuple", None, noun="tuple", ordered=True, hashable=True)
"""`TUPLE(a, b, ...)` is the type of tuples with a part of each of these types."""
FUNCTION = Kind("->", None, noun="function")
"""`FUNCTION(a, b, r)` is the type of functions from an `a` and a `b` to an `r`."""
UNIT = TUPLE()
"""The type of the empty tuple, which a form gives if it has no useful value."""

NUMBERS = options_of(INT, FLOAT, DECIMAL)
FRACTIONS = options_of(FLOAT, DECIMAL)

_anonymous: WeakValueDictionary[tuple[str, ...], Kind] = WeakValueDictionary()
_NOT_IN_A_NAME = re.compile(r"[^a-zA-Z0-9_]")
ANONYMOUS = "record"


def record(fields: Mapping[str, Term]) -> Type:
    """The type of the anonymous records with just these fields.

    >>> Spelling().text(record({"name": STRING, "sizes": LIST(INT)}))
    '(record (name string) (sizes (list int)))'
    """
    by_label = {python_name(name): part for name, part in fields.items()}
    labels = tuple(sorted(by_label))
    kind: Kind = RecordKind(
        ANONYMOUS,
        len(labels),
        noun="record",
        hashable=True,
        fields=lambda: dict(zip(labels, kind.parameters, strict=True)),
    )
    return _anonymous.setdefault(labels, kind)(*(by_label[label] for label in labels))


def is_anonymous_record(kind: Kind) -> bool:
    return kind.fields is not None and _anonymous.get(tuple(kind.fields)) is kind


def python_name(name: str) -> str:
    """What Python calls a field or a definition: `unit-price` is `unit_price`.

    The result never starts with an underscore, so it cannot name one of Python's own attributes.
    """
    if not name.isidentifier():
        name = _NOT_IN_A_NAME.sub(_spelt_out, name)
    if not name[:1].isalpha():
        return f"x{name}"
    return f"{name}_" if keyword.iskeyword(name) else name


def _spelt_out(match: re.Match[str]) -> str:
    if f"x{match[0]}".isidentifier():
        return match[0]
    return {"-": "_", "?": "_p", "!": "_b"}.get(match[0], f"_{ord(match[0]):x}")


def parameters_in(types: Iterable[Term]) -> list[Term]:
    """The parameter types of every function type inside some types."""
    found: list[Term] = []
    pending, seen = list(types), set()
    while pending:
        term = known(pending.pop())
        if isinstance(term, Type) and not term.ground and term not in seen:
            seen.add(term)
            pending += term.arguments
            found += term.arguments[:-1] if term.tag is FUNCTION else ()
    return found

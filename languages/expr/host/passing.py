"""Values on their way between Python and a program.

What happens to one depends on two things, its type in the program and its class in Python, so both
directions are multiple dispatch.
"""

from __future__ import annotations

import decimal
import reprlib
from collections.abc import Callable, Iterable, Mapping, Sequence
from datetime import date, datetime
from decimal import Decimal
from types import NoneType
from typing import Any, NamedTuple, TypeVar

from multipledispatch import Dispatcher

from languages.expr.compiler.programs import ArgumentError, HostError
from languages.expr.host.annotations import SCALARS, ClassKind, public_fields
from languages.expr.runtime import Cell, record_class, some, unwrap, updated
from languages.expr.runtime.meter import LimitError, current_run
from languages.expr.types.constraints import HasField
from languages.expr.types.spelling import Spelling
from languages.expr.types.terms import (
    ARRAY,
    BOOL,
    CELL,
    DATE,
    DECIMAL,
    DICT,
    FLOAT,
    FUNCTION,
    INT,
    LIST,
    OPTION,
    STRING,
    TUPLE,
    Kind,
    Named,
    RecordKind,
    VariantKind,
    python_name,
    record,
)
from ziggurat import RunError, counted, descend, logic
from ziggurat.logic.polymorphism import TypeVariable, known

CLASSES = {scalar: cls for cls, scalar in SCALARS.items()}
_DEEPEST_UNDER_LIMITS = 5000
Method = TypeVar("Method", bound=Callable[[Any, Any, "Passing"], Any])


class Variant(NamedTuple):
    """A value of a type that a program has declared, as Python sees it.

    `case` is the name of its constructor, and `operands` are what that was given.
    """

    case: str
    operands: tuple[Any, ...] = ()


class MismatchError(Exception):
    """A Python value, or the part of it at `path`, is not of the type that it must have."""

    def __init__(self, value: Any, wanted: logic.Term) -> None:
        self.value = value
        self.wanted = wanted
        self.path = ""

    def explained(self, name: str, spelling: Spelling) -> str:
        found = f"{reprlib.repr(self.value)}, of the class `{type(self.value).__name__}`"
        return f"`{name}{self.path}` must be {spelling.describe(self.wanted)}, but is {found}"


class Direction:
    """The methods that pass values one way. Calling it passes a value at a type."""

    def __init__(self, name: str) -> None:
        self._dispatcher = Dispatcher(name)

    def __call__(self, value: Any, its_type: logic.Term, *, unit: Any = None) -> Any:
        """`unit` is what Python is given for the empty tuple."""
        return Passing(self._dispatcher, unit)(value, its_type)

    def register(
        self, at: Kind | logic.Type | type[Kind], *classes: type
    ) -> Callable[[Method], Method]:
        """Decorate the method for a type, a kind or a class of kinds, and for some classes.

        It takes the value, its type, and a function that passes a part at the part's type.
        """
        kind = at.tag if isinstance(at, logic.Type) else at

        def add(method: Method) -> Method:
            signature = kind if isinstance(kind, type) else type(kind), classes or object
            self._dispatcher.add((*signature, object, object), lambda _, *given: method(*given))
            return method

        return add


class Passing:
    """The passing of one value. A part that occurs twice, or holds itself, is passed once."""

    def __init__(self, dispatcher: Dispatcher, unit: Any = None) -> None:
        self._dispatcher = dispatcher
        self.unit = unit
        self.run = current_run()
        self._depth = 0
        self._done: dict[tuple[int, object], tuple[Any, Any]] = {}
        self._keys: dict[object, object] = {}

    def __call__(self, value: Any, its_type: logic.Term, step: str = "") -> Any:
        """`step` leads from the whole value to this part, for errors."""
        its_type = known(its_type)
        if type(its_type) is TypeVariable and its_type.waiting:
            return self._with_fields(value, its_type, step)
        if CLASSES.get(its_type) is type(value) or not isinstance(its_type, Named):
            return value
        key = id(value), self._key(its_type)
        if key not in self._done:
            self._done[key] = value, value
            self._depth += 1
            if self._depth > _DEEPEST_UNDER_LIMITS and self.run.limits.steps is not None:
                raise LimitError(f"this is nested deeper than the limit of {self._depth - 1:,}")
            try:
                passed = descend(self._dispatcher, its_type.tag, value, its_type, self)
            except MismatchError as mismatch:
                mismatch.path = step + mismatch.path
                raise
            finally:
                self._depth -= 1
            self._done[key] = value, passed
        return self._done[key][1]

    def _with_fields(self, value: Any, its_type: TypeVariable, step: str) -> Any:
        """A type that nothing has settled may still be known to have some fields."""
        for need in its_type.waiting or ():
            if isinstance(need, HasField) and known(need.terms[0]) is its_type:
                if need.label not in public_fields(type(value)):
                    raise MismatchError(value, record({need.label: need.terms[1]}))
                old = getattr(value, need.label)
                new = self(old, need.terms[1], f"{step}.{need.label}")
                value = value if new is old else updated(value, need.label, new)
        return value

    def are_plain(self, values: Iterable[Any], its_type: logic.Term) -> bool:
        """Whether some values are constants that pass as they are."""
        return set(map(type, values)) <= {CLASSES.get(known(its_type))}

    def items(self, values: Sequence[Any], item_type: logic.Term) -> list[Any]:
        if self.are_plain(values, item_type):
            return list(values)
        return [self(value, item_type, f"[{number}]") for number, value in enumerate(values)]

    def _key(self, term: logic.Term) -> object:
        """One object for all types that are equal."""
        term = known(term)
        if not getattr(term, "arguments", None):
            return term
        if term not in self._keys:
            shape = term.tag, *(descend(self._key, part) for part in term.arguments)
            self._keys[term] = self._keys.setdefault(shape, term)
        return self._keys[term]


from_python = Direction("from_python")
"""From a Python value to a program's value of a type. Raises MismatchError if there is none.

It dispatches on the type and on the value's class. Add a way with
`@from_python.register(DECIMAL, Fraction)` on a function of the value, its type, and a function
that passes one of its parts.
"""

to_python = Direction("to_python")
"""From a program's value of a type to a Python value.

Add a way with `register`, as for `from_python`.
"""


def _unless_same(old: Sequence[Any], new: list[Any]) -> list[Any]:
    is_same = type(old) is list and all(a is b for a, b in zip(old, new, strict=True))
    return old if is_same else new  # type: ignore[return-value]


def _field_types(whole: Named) -> Iterable[tuple[str, logic.Term]]:
    fields = (whole.tag.fields or {}).items()
    return ((a, whole.tag.specialised(b, whole)) for a, b in fields) if whole.arguments else fields


# Constants, and what is opaque


@from_python.register(Kind)
def _(value: Any, wanted: Named, _: Passing) -> Any:
    if not isinstance(value, wanted.tag.python_type or ()):
        raise MismatchError(value, wanted)
    return value


@to_python.register(Kind)
def _(value: Any, *_: Any) -> Any:
    return value


@from_python.register(INT, bool)
@from_python.register(FLOAT, bool)
@from_python.register(DECIMAL, bool)
@from_python.register(DATE, datetime)
def _(value: Any, wanted: Named, _: Passing) -> Any:
    """Python takes these for numbers and for dates, but passing one is nearly always a mistake."""
    raise MismatchError(value, wanted)


@from_python.register(INT, int)
@from_python.register(FLOAT, int, float)
@from_python.register(DECIMAL, int, Decimal)
def _(value: Any, wanted: Named, _: Passing) -> Any:
    try:
        return CLASSES[wanted](value)
    except OverflowError:
        raise MismatchError(value, wanted) from None


from_python.register(BOOL, bool)(lambda value, *_: value)
from_python.register(STRING, str)(lambda value, *_: str.__str__(value))
from_python.register(DATE, date)(lambda value, *_: date(value.year, value.month, value.day))

# Collections


@from_python.register(LIST, list, tuple, range)
@from_python.register(ARRAY, list)
@to_python.register(ARRAY)
def _(items: Sequence[Any], wanted: Named, passing: Passing) -> list[Any]:
    return _unless_same(items, passing.items(items, wanted.arguments[0]))


@to_python.register(LIST)
def _(items: list[Any], its_type: Named, passing: Passing) -> list[Any]:
    return passing.items(items, its_type.arguments[0])  # a copy, since the host may change it


@from_python.register(DICT, Mapping)
@to_python.register(DICT)
def _(table: Mapping[Any, Any], wanted: Named, passing: Passing) -> dict[Any, Any]:
    keys, values = wanted.arguments
    if type(table) is dict and passing.are_plain(table, keys):
        # A copy hashes nothing again, which matters if the keys were chosen to collide.
        copy = table.copy()
        for key, value in () if passing.are_plain(table.values(), values) else table.items():
            copy[key] = passing(value, values, f"[{reprlib.repr(key)}]")
        return copy
    return {
        passing(key, keys, ".keys()"): passing(value, values, f"[{reprlib.repr(key)}]")
        for key, value in table.items()
    }


@from_python.register(TUPLE, tuple, list, NoneType)
def _(parts: Sequence[Any] | None, wanted: Named, passing: Passing) -> tuple[Any, ...]:
    if len(parts or ()) != len(wanted.arguments):
        raise MismatchError(parts, wanted)
    return _passed_parts(parts or (), wanted.arguments, passing)


@to_python.register(TUPLE)
def _(parts: tuple[Any, ...], its_type: Named, passing: Passing) -> tuple[Any, ...] | None:
    return _passed_parts(parts, its_type.arguments, passing) or passing.unit


def _passed_parts(parts: Sequence[Any], types: Sequence[Any], passing: Passing) -> tuple[Any, ...]:
    pairs = enumerate(zip(parts, types, strict=True))
    return tuple([passing(part, its_type, f"[{number}]") for number, (part, its_type) in pairs])


@from_python.register(OPTION)
def _(value: Any, wanted: Named, passing: Passing) -> Any:
    return None if value is None else some(passing(value, wanted.arguments[0]))


@to_python.register(OPTION)
def _(option: Any, its_type: Named, passing: Passing) -> Any:
    return None if option is None else passing(unwrap(option), its_type.arguments[0])


@from_python.register(CELL, Cell)
def _(cell: Cell, wanted: Named, passing: Passing) -> Cell:
    cell.value = passing(cell.value, wanted.arguments[0], ".value")
    return cell


# Records and variants


@from_python.register(ClassKind)
@to_python.register(ClassKind)
def _(instance: Any, wanted: Named, passing: Passing) -> Any:
    """The instance itself; or, if some field has to be converted, a copy."""
    if not isinstance(instance, wanted.tag.python_type):
        raise MismatchError(instance, wanted)
    for label, its_type in _field_types(wanted):
        old = getattr(instance, label)
        new = passing(old, its_type, f".{label}")
        if new is not old and not (type(old) in (list, dict, tuple) and _is_copy(new, old)):
            instance = updated(instance, label, new)
    return instance


def _is_copy(new: Any, old: Any) -> bool:
    if type(new) is not type(old):
        return False
    if isinstance(old, dict):
        new, old = ([*table, *table.values()] for table in (new, old))
    return len(new) == len(old) and all(a is b for a, b in zip(new, old, strict=True))


@from_python.register(RecordKind)
@to_python.register(RecordKind)
def _(value: Any, wanted: Named, passing: Passing) -> Any:
    """Any object or dictionary that has the fields will do."""
    fields = {}
    for label, its_type in _field_types(wanted):
        try:
            part = value[label] if isinstance(value, Mapping) else getattr(value, label)
        except (KeyError, AttributeError):
            raise MismatchError(value, wanted) from None
        fields[label] = passing(part, its_type, f".{label}")
    return record_class(python_name(wanted.tag.text), tuple(fields))(**fields)


@from_python.register(VariantKind, Variant)
def _(variant: Variant, wanted: Named, passing: Passing) -> tuple[Any, ...]:
    for case in wanted.tag.constructors or ():
        if case.text == variant.case and len(case.operands) == len(variant.operands):
            types = [wanted.tag.specialised(operand, wanted) for operand in case.operands]
            return case.tag, *_passed_parts(variant.operands, types, passing)
    raise MismatchError(variant, wanted)


@to_python.register(VariantKind)
def _(value: tuple[Any, ...], its_type: Named, passing: Passing) -> Variant:
    kind, (tag, *operands) = its_type.tag, value
    if kind.constructors is None:  # an exception, whose constructors anyone may add to
        return Variant(tag.name, tuple(operands))
    types = [kind.specialised(part, its_type) for part in kind.constructors[tag.index].operands]
    return Variant(tag.name, _passed_parts(operands, types, passing))


# Functions


@from_python.register(FUNCTION)
def _(function: Any, wanted: Named, _: Passing) -> Callable[..., Any]:
    if not callable(function):
        raise MismatchError(function, wanted)
    return calling_host(function, getattr(function, "__name__", "function"), wanted)


def calling_host(function: Callable[..., Any], name: str, signature: Named) -> Callable[..., Any]:
    """A Python function as a program calls it. Whatever goes wrong in it is a HostError."""
    *parameters, result_type = signature.arguments

    def call(*operands: Any) -> Any:
        arguments = list(map(to_python, operands, parameters))
        ours = decimal.getcontext()
        decimal.setcontext(current_run().outer_context or ours)
        try:
            result = function(*arguments)
        except RunError:
            raise  # from a function of the program's that it was given, and located already
        except Exception as error:
            raise HostError(f"`{name}` raised {type(error).__name__}: {error}") from error
        finally:
            decimal.setcontext(ours)
        try:
            return from_python(result, result_type)
        except MismatchError as mismatch:
            raise HostError(mismatch.explained(f"{name}(...)", Spelling())) from None

    call.__name__ = python_name(name)
    return call


@to_python.register(FUNCTION)
def _(function: Callable[..., Any], signature: Named, passing: Passing) -> Callable[..., Any]:
    code = passing.run.code

    def call(*arguments: Any) -> Any:
        with code.entered():
            return called(function, "the function", arguments, signature)

    return call


def called(
    function: Callable[..., Any], name: str, arguments: Sequence[Any], signature: Any
) -> Any:
    """Call a program's function on Python's values. Its code must have been entered."""
    *parameters, result_type = known(signature).arguments
    if len(arguments) != len(parameters):
        wanted = counted(len(parameters), "argument")
        raise ArgumentError(f"{name} takes {wanted}, but is given {len(arguments)}")
    operands = []
    for number, (argument, its_type) in enumerate(zip(arguments, parameters, strict=True), 1):
        try:
            operands.append(from_python(argument, its_type))
        except MismatchError as mismatch:
            spelling = current_run().code.translation.inference.conventions.spelling
            problem = mismatch.explained(f"argument {number}", spelling)
            raise ArgumentError(f"in a call of {name}, {problem}") from None
    return to_python(function(*operands), result_type)

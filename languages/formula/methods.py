"""The methods of strings, lists, dicts and dates that change nothing."""

from __future__ import annotations

from collections.abc import Callable
from datetime import date
from typing import Any, TypeVar

from languages.expr import (
    DATE,
    DICT,
    LIST,
    OPTION,
    STRING,
    TUPLE,
    Expr,
    Hashable,
    Kind,
    kind_of,
    primitive,
)
from languages.expr.runtime import reserve, weighed
from languages.formula.iterables import items_of, require_plain, type_so_far
from languages.formula.language import library
from languages.formula.members import METHODS
from languages.formula.names import Routine

Function = TypeVar("Function", bound=Callable[..., Any])

_QUADRATIC = ("strip", "lstrip", "rstrip", "rfind", "rindex", "rsplit", "rpartition")
"""Python may compare each character of the string with each of the argument."""

_KINDS: dict[type, Kind | None] = {
    str: kind_of(STRING),
    list: LIST,
    dict: DICT,
    date: kind_of(DATE),
}


def _declare(owner: type, name: str, expand: Callable[..., Expr], shape: Any = None) -> Routine:
    doc = (getattr(owner, name).__doc__ or "").strip()
    routine = METHODS[_KINDS[owner]][name] = Routine(name, expand, doc, shape)
    return routine


def _native(owner: type, names: str, signature: str, shape: Callable[..., Any]) -> None:
    """Methods that are Python's own. `shape` has their parameters, with any defaults."""
    for name in names.split():
        holes = ", ".join(f"{{{n}}}" for n in range(1, shape.__code__.co_argcount))
        charge = "spend(len({0}) * len({1} or '') // 1024) or " * (name in _QUADRATIC)
        _primitive(owner, name, signature, f"{charge}{{0}}.{name}({holes})", shape)


def _method(owner: type, signature: str) -> Callable[[Function], Function]:
    """Decorate a method that needs more care than Python's own takes."""

    def declare(function: Function) -> Function:
        _primitive(owner, function.__name__, signature, function, function)
        return function

    return declare


def _primitive(owner: type, name: str, signature: str, python: Any, shape: Any) -> None:
    head = f"{owner.__name__}-{name}"
    cost = "deep" if owner is list else "linear"
    primitive(library, head, f"(-> {signature})", python, cost=cost, widens="as is")

    def expand(call: Expr, /, *positional: Expr, **named: Expr) -> Expr:
        require_plain(positional[0])
        given = routine.signature.bind(*positional, **named)
        given.apply_defaults()
        operands = [call.template("none") if each is None else each for each in given.args]
        return call.template(f"({head} each ...)", each=operands)

    routine = _declare(owner, name, expand, shape)


# Strings

_CASES = "upper lower title capitalize swapcase casefold"
_TESTS = "isalpha isalnum isascii isdecimal isdigit islower isnumeric isspace istitle isupper"
_BOUNDED = "string string (option int) (option int)"

_native(str, _CASES, "string string", lambda self, /: ...)
_native(str, _TESTS, "string bool", lambda self, /: ...)
_native(
    str, "strip lstrip rstrip", "string (option string) string", lambda self, chars=None, /: ...
)
_native(str, "removeprefix removesuffix", "string string string", lambda self, part, /: ...)
_native(str, "splitlines", "string bool (list string)", lambda self, /, keepends=False: ...)
_native(
    str,
    "split rsplit",
    "string (option string) int (list string)",
    lambda self, /, sep=None, maxsplit=-1: ...,
)
_native(
    str,
    "partition rpartition",
    "string string (tuple string string string)",
    lambda self, sep, /: ...,
)
_native(
    str,
    "count find rfind index rindex",
    f"{_BOUNDED} int",
    lambda self, sub, start=None, end=None, /: ...,
)


@_method(str, "string string string int string")
def replace(self: str, old: str, new: str, count: int = -1, /) -> str:
    times = self.count(old) if count < 0 else min(count, self.count(old))
    reserve(len(self) + times * (len(new) - len(old)))
    return self.replace(old, new, count)


@_method(str, "string int string")
def zfill(self: str, width: int, /) -> str:
    reserve(width)
    return self.zfill(width)


@_method(str, "string int string string")
def ljust(self: str, width: int, fillchar: str = " ", /) -> str:
    return self.ljust(*_padding(width, fillchar))


@_method(str, "string int string string")
def rjust(self: str, width: int, fillchar: str = " ", /) -> str:
    return self.rjust(*_padding(width, fillchar))


@_method(str, "string int string string")
def center(self: str, width: int, fillchar: str = " ", /) -> str:
    return self.center(*_padding(width, fillchar))


def _padding(width: int, fillchar: str) -> tuple[int, str]:
    if len(fillchar) != 1:
        raise ValueError("the fill character must be exactly one character long")
    reserve(width)
    return width, fillchar


def _join(call: Expr, self: Expr, iterable: Expr, /) -> Expr:
    return call.template("(join text parts)", text=self, parts=items_of(call, iterable))


_declare(str, "join", _join)


def _at_one_end(name: str, test: str) -> None:
    python = f"{{0}}.{name}(tuple({{1}}))"
    primitive(library, f"{name}-any", "(-> string (list string) bool)", python, cost="deep")

    def expand(call: Expr, self: Expr, part: Expr, /) -> Expr:
        if kind_of(type_so_far(part)) is TUPLE:
            return call.template(f"({name}-any text parts)", text=self, parts=items_of(call, part))
        return call.template(f"({test} text part)", text=self, part=part)

    _declare(str, name, expand)


_at_one_end("startswith", "starts-with?")
_at_one_end("endswith", "ends-with?")

# Lists

_native(list, "count", "(list 'a) 'a int", lambda self, value, /: ...)


@_method(list, "(list 'a) 'a int")
def index(self: list[Any], value: Any, /) -> int:
    """Python's own message would hold the `repr` of the value, which may be the host's."""
    if value not in self:
        raise ValueError("the value is not in the list")
    return self.index(value)


# Dicts


def value_or(table: dict[Any, Any], key: Any, default: Any = None) -> Any:
    """The value of a key, or else a default."""
    return table.get(weighed(key), default)


_KEYED: Any = {"where": {"k": Hashable}}
primitive(library, "value-if-any", "(-> (dict 'k 'v) 'k (option 'v))", value_or, **_KEYED)
primitive(library, "value-or", "(-> (dict 'k 'v) 'k 'v 'v)", value_or, **_KEYED)


def _get(call: Expr, self: Expr, key: Expr, default: Expr | None = None, /) -> Expr:
    """Python has one None, so a value that may be None gains no second way to be missing."""
    table = type_so_far(self)
    holds_options = kind_of(table) is DICT and kind_of(table.arguments[1]) is OPTION
    if holds_options or (default is not None and kind_of(type_so_far(default)) is not OPTION):
        other = default or call.template("none")
        return call.template("(value-or table key other)", table=self, key=key, other=other)
    if default is None:
        return call.template("(value-if-any table key)", table=self, key=key)
    found: Expr = call.template("(value-if-any table key)", table=self, key=key)
    either = "(let ((value found) (other default)) (if (none? value) other value))"
    return call.template(either, found=found, default=default)


_declare(dict, "get", _get)


def _simply(owner: type, name: str, template: str) -> Routine:
    return _declare(owner, name, lambda call, self, /: call.template(template, x=self))


for _name, _head in {"keys": "keys", "values": "values", "items": "entries"}.items():
    _simply(dict, _name, f"({_head} x)").is_lazy = True

# Dates

_simply(date, "isoformat", "(date->string x)")
_simply(date, "isoweekday", "(weekday x)")
_simply(date, "weekday", "(- (weekday x) 1)")

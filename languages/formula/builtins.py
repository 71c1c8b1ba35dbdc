"""Python's built-in functions. Each takes its call and its arguments, and gives the expansion."""

from __future__ import annotations

import inspect
import math
from collections.abc import Callable
from typing import Any, TypeVar

from languages.expr import (
    BOOL,
    DECIMAL,
    DICT,
    FLOAT,
    INT,
    LIST,
    STRING,
    TUPLE,
    Expr,
    Ordered,
    Pattern,
    kind_of,
    primitive,
)
from languages.expr.runtime import reserve, weighed
from languages.formula.calls import BuiltinCall, MethodCall
from languages.formula.comprehensions import Generator, Goal
from languages.formula.iterables import items_of, require_plain, type_so_far
from languages.formula.language import formula, library
from languages.formula.members import Module
from languages.formula.names import BuiltinName, Routine
from languages.formula.strings import Printable
from ziggurat import SourceError
from ziggurat.logic.polymorphism import known

Expander = TypeVar("Expander", bound=Callable[..., Expr])
Maybe = Expr | None


def builtin(*, is_lazy: bool = False) -> Callable[[Expander], Expander]:
    """Decorate the expansion of the function with this name, less any underscore at its end."""

    def declare(expand: Expander) -> Expander:
        routine = Routine(expand.__name__.removesuffix("_"), expand, inspect.getdoc(expand) or "")
        routine.is_lazy = is_lazy
        formula.predefine(BuiltinName, routine)
        return expand

    return declare


def _simply(name: str, template: str, doc: str) -> Routine:
    """A function of one argument, which its template calls `x`."""

    def expand(call: Expr, x: Expr, /) -> Expr:
        require_plain(x)
        return call.template(template, x=x)

    return Routine(name, expand, doc)


primitive(library, "truth", "(-> 'a bool)", "bool({0})", where={"a": Printable}, widens="no")
for _routine in (
    _simply("abs", "(abs x)", "A number without its sign."),
    _simply("int", "(int x)", "The int that a string spells, or a number without its fraction."),
    _simply("float", "(float x)", "The float that a string spells, or that is nearest a number."),
    _simply("str", "(str-of x)", "A value as text."),
    _simply("repr", "(repr-of x)", "A value as text, with any strings in quotes."),
    _simply("bool", "(truth x)", "Whether a value is neither zero, nor empty, nor None."),
    _simply("ord", "(code-point x)", "The number of a character."),
    _simply("chr", "(character x)", "The character with a number."),
):
    formula.predefine(BuiltinName, _routine)

# Numbers

primitive(
    library,
    "exact-decimal",
    "(-> 'a decimal)",
    "Decimal({0})",
    "The decimal that is exactly equal to a number.",
    where={"a": [INT, FLOAT, DECIMAL, BOOL]},
    widens="no",
)


@builtin()
def Decimal_(call: Expr, value: Expr, /) -> Expr:
    """The Decimal that a string spells, or that is exactly equal to a number."""
    is_text = type_so_far(value) is STRING
    return call.template("(decimal x)" if is_text else "(exact-decimal x)", x=value)


@builtin()
def round_(call: Expr, number: Expr, ndigits: Maybe = None) -> Expr:
    """The nearest int, or the nearest number with so many places. A tie goes to the even one."""
    if ndigits is None:
        return call.template("(round number)", number=number)
    return call.template("(round-to number places)", number=number, places=ndigits)


@builtin()
def pow_(call: Expr, base: Expr, exp: Expr) -> Expr:
    """`base ** exp`"""
    return call.template("(** base power)", base=base, power=exp)


@builtin()
def divmod_(call: Expr, x: Expr, y: Expr, /) -> Expr:
    """`(x // y, x % y)`"""
    return call.template("(let ((a x) (b y)) (tuple (// a b) (% a b)))", x=x, y=y)


@builtin()
def format_(call: Expr, value: Expr, specification: Maybe = None, /) -> Expr:
    """A value as text, in a format such as ".2f"."""
    require_plain(value)
    return call.template("(formatted x layout)", x=value, layout=specification or "")


@builtin()
def date_(call: Expr, year: Expr, month: Expr, day: Expr) -> Expr:
    """The date with this year, month and day."""
    return call.template("(date y m d)", y=year, m=month, d=day)


_math = Module("math", {"pi": "pi", "e": repr(math.e)})
for _name, _doc in {
    "floor": "The greatest int that is not above a number.",
    "ceil": "The least int that is not below a number.",
    "sqrt": "The square root.",
    "exp": "The power of e.",
    "log": "The natural logarithm.",
    **dict.fromkeys(["sin", "cos", "tan", "atan"], "With angles in radians."),
}.items():
    _math.functions[_name] = _simply(_name, f"({_name.replace('ceil', 'ceiling')} x)", _doc)
formula.predefine(BuiltinName, _math)

# Going through collections


def _require_length(value: Expr) -> None:
    """A range and a view of a dict have one, though they are not lists."""
    is_range = isinstance(value, BuiltinCall) and value.noun == "range"
    require_plain(None if is_range or isinstance(value, MethodCall) else value)


@builtin()
def len_(call: Expr, value: Expr, /) -> Expr:
    """How many items or characters there are."""
    _require_length(value)
    if kind_of(whole := type_so_far(value)) is TUPLE:
        return call.template("(begin x count)", x=value, count=len(whole.arguments))
    return call.template("(length x)", x=value)


@builtin()
def list_(call: Expr, iterable: Expr, /) -> Expr:
    """The items of a tuple or a range, the characters of a string, or the keys of a dict."""
    return call.template("(begin items)", items=items_of(call, iterable))


@builtin()
def dict_(call: Expr, pairs: Expr, /) -> Expr:
    """The dict with these pairs of a key and a value."""
    if kind_of(type_so_far(pairs)) is DICT:
        return pairs
    return call.template("(list->dict items)", items=items_of(call, pairs))


def stepped_range(start: int, stop: int, step: int) -> list[int]:
    """The integers from the first towards the second, by steps of the third."""
    numbers = range(start, stop, step)
    reserve((stop - start) // step * (1 + max(abs(start), abs(stop)).bit_length() // 256))
    return list(numbers)


primitive(library, "stepped-range", "(-> int int int (list int))", stepped_range, cost="linear")


@builtin(is_lazy=True)
def range_(call: Expr, start: Expr, stop: Maybe = None, step: Maybe = None, /) -> Expr:
    """The ints from `start` up to but not including `stop`. With one argument, those below it."""
    if stop is None:
        return call.template("(range 0 stop)", stop=start)
    if step is None:
        return call.template("(range start stop)", start=start, stop=stop)
    return call.template("(stepped-range start stop step)", start=start, stop=stop, step=step)


@builtin(is_lazy=True)
def reversed_(call: Expr, sequence: Expr, /) -> Expr:
    """The items, from the last to the first."""
    _require_length(sequence)
    return call.template("(reverse items)", items=items_of(call, sequence))


def numbered(items: list[Any], start: int) -> list[tuple[int, Any]]:
    """Each item with its number, counting from `start`."""
    return list(zip(stepped_range(start, start + len(items), 1), items, strict=True))


primitive(library, "numbered", "(-> (list 'a) int (list (tuple int 'a)))", numbered, cost="linear")


@builtin(is_lazy=True)
def enumerate_(call: Expr, iterable: Expr, start: Maybe = None) -> Expr:
    """Each item as a pair of its number and itself."""
    return call.template("(numbered items start)", items=items_of(call, iterable), start=start or 0)


@builtin(is_lazy=True)
def zip_(call: Expr, first: Expr, second: Expr, /, *others: Expr) -> Expr:
    """Tuples of the items at the same place, as far as the shortest goes."""
    lists = [items_of(call, each) for each in (first, second, *others)]
    names = [call.fresh("item") for _ in lists]
    zipped, pattern = lists[0], call.template("name", Pattern, name=names[0])
    for items, name in zip(lists[1:], names[1:], strict=True):
        zipped = call.template("(zip a b)", a=zipped, b=items)
        pattern = call.template("(tuple a b)", Pattern, a=pattern, b=name)
    if not others:
        return zipped
    flat = "(map (lambda (nested) (tuple names ...)) zipped)"
    return call.template(flat, nested=pattern, names=names, zipped=zipped)


@builtin(is_lazy=True)
def map_(call: Expr, function: Expr, iterable: Expr, /) -> Expr:
    """What a function gives for each item."""
    return call.template("(map f items)", f=function, items=items_of(call, iterable))


@builtin(is_lazy=True)
def filter_(call: Expr, function: Expr, iterable: Expr, /) -> Expr:
    """The items for which a function gives True."""
    return call.template("(filter f items)", f=function, items=items_of(call, iterable))


@builtin()
def sum_(call: Expr, iterable: Expr, /, start: Maybe = None) -> Expr:
    """The sum of some numbers, or how many of some bools are True."""
    items = items_of(call, iterable)
    whole = type_so_far(iterable)
    if kind_of(whole) in (LIST, TUPLE) and BOOL in map(known, whole.arguments):
        items = call.template("(map (lambda (x) (if x 1 0)) items)", items=items)
    if start is None:
        return call.template("(sum items)", items=items)
    if type_so_far(start) is STRING:
        advice = 'write `"".join(items)`'
        raise SourceError("type-mismatch", "`sum` does not join strings", start, help=advice)
    folded = "(let ((all items)) (fold (lambda (a b) (+ a b)) start all))"
    return call.template(folded, items=items, start=start)


def _quantified(call: Expr, iterable: Expr, goal: Goal) -> Expr:
    """Python stops at the first item that settles the matter, and so evaluates no later one."""
    if isinstance(iterable, Generator):
        return iterable.first.expansion(goal)
    if isinstance(iterable, BuiltinCall) and iterable.noun == "map" and len(iterable.operands) == 2:
        test, mapped = iterable.operands
        return call.template(f"({goal} test items)", test=test, items=items_of(call, mapped))
    every = f"({goal} (lambda (x) x) (the (list bool) items))"
    return call.template(every, items=items_of(call, iterable))


@builtin()
def any_(call: Expr, iterable: Expr, /) -> Expr:
    """Whether some item is True."""
    return _quantified(call, iterable, "any?")


@builtin()
def all_(call: Expr, iterable: Expr, /) -> Expr:
    """Whether every item is True."""
    return _quantified(call, iterable, "all?")


# Order


def ordered(items: list[Any], key: Callable[[Any], Any], is_reversed: bool) -> list[Any]:
    """The items in the order of what a function gives for them. Equals keep their order."""
    keys = weighed([key(item) for item in items])
    places = sorted(range(len(items)), key=keys.__getitem__, reverse=is_reversed)
    return [items[place] for place in places]


def extreme(items: list[Any], key: Callable[[Any], Any], is_greatest: bool) -> Any:
    """The first item for which a function gives its least value, or its greatest."""
    if not items:
        raise ValueError("the list is empty")
    keys = weighed([key(item) for item in items])
    return items[(max if is_greatest else min)(range(len(items)), key=keys.__getitem__)]


_BY_KEY: Any = {"where": {"b": Ordered}, "cost": "linear"}
primitive(library, "ordered", "(-> (list 'a) (-> 'a 'b) bool (list 'a))", ordered, **_BY_KEY)
primitive(library, "extreme", "(-> (list 'a) (-> 'a 'b) bool 'a)", extreme, **_BY_KEY)


@builtin()
def sorted_(call: Expr, iterable: Expr, /, *, key: Maybe = None, reverse: Maybe = None) -> Expr:
    """A list of the items in order, or in the order of what `key` gives for them."""
    items = items_of(call, iterable)
    if key is None and reverse is None:
        return call.template("(sort items)", items=items)
    key = key or call.template("(lambda (x) x)")
    return call.template("(ordered items key down)", items=items, key=key, down=reverse or False)


def _extreme(call: Expr, name: str, values: list[Expr], key: Maybe, default: Maybe) -> Expr:
    if len(values) > 1 and default is not None:
        message = f"`{name}` takes a `default` only with one collection, which may be empty"
        raise SourceError("arity-mismatch", message, default)
    if len(values) > 1 and key is None:
        return call.template(f"({name} values ...)", values=values)
    if len(values) > 1:
        items: Expr = call.template("(list values ...)", values=values)
    else:
        items = items_of(call, values[0])
    chosen = f"({name}imum all)" if key is None else "(extreme all key greatest)"
    given: dict[str, Any] = {"key": key, "greatest": name == "max"} if key else {}
    if default is None:
        return call.template(chosen, all=items, **given)
    either = f"(let ((all items) (other default)) (if (empty? all) other {chosen}))"
    return call.template(either, items=items, default=default, **given)


@builtin()
def min_(
    call: Expr, first: Expr, /, *others: Expr, key: Maybe = None, default: Maybe = None
) -> Expr:
    """The least of several arguments, or of the items of one."""
    return _extreme(call, "min", [first, *others], key, default)


@builtin()
def max_(
    call: Expr, first: Expr, /, *others: Expr, key: Maybe = None, default: Maybe = None
) -> Expr:
    """The greatest of several arguments, or of the items of one."""
    return _extreme(call, "max", [first, *others], key, default)

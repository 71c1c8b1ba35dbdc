"""Arithmetic, comparisons and logic."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from decimal import Decimal
from typing import Any

from languages.expr.builtins import Primitive, Use, call_of
from languages.expr.categories import expr
from languages.expr.compiler.terms import Bounded, Python, Term, Value
from languages.expr.forms.atoms import Variable
from languages.expr.library.declaring import defined, inline
from languages.expr.runtime import compare, spend, too_large
from languages.expr.runtime.meter import current_run
from languages.expr.types.constraints import Ordered
from languages.expr.types.terms import BOOL, DECIMAL, FLOAT, INT, STRING

_NUMBER = [INT, FLOAT, DECIMAL]
_CONVERTIBLE = [*_NUMBER, STRING, BOOL]
_SMALL_POWER = 8
_MOST_PLACES = 100


def arithmetic_signatures(of_integers: str = "int") -> list[str]:
    """An integer goes with any number, but a float and a decimal do not go together."""
    mixed = [
        f"(-> {left} {right} {kind})"
        for kind in ("float", "decimal")
        for left, right in (("int", kind), (kind, "int"), (kind, kind))
    ]
    return [f"(-> int int {of_integers})", *mixed]


class Operator(Primitive):
    """One of Python's arithmetic operators. `method` does the same in a decimal context."""

    def __init__(self, symbol: str, method: str, signatures: Sequence[str], doc: str) -> None:
        spread: Any = "fold" if symbol in ("+", "-", "*", "/") else None
        super().__init__(expr, symbol, signatures, f"{{0}} {symbol} {{1}}", doc, spread=spread)
        self._method = method
        expr.predefine(Variable, self)

    def applied(self, operands: Sequence[Term], use: Use) -> Term:
        at, translation, result = use.at, use.translation, use.concrete(-1)
        if result is DECIMAL and not (translation.is_metered and self._may_be_slow(operands)):
            return call_of(translation.decimal_method(self._method), operands, at)
        translation.needs_decimal_context |= result in (None, DECIMAL)
        is_slow = self._may_be_slow(operands)
        term = call_of(power, operands, at) if is_slow else Python(at, self.python, *operands)
        if (
            not translation.is_metered
            or result in (FLOAT, DECIMAL)
            or self.text in ("/", "//", "%")
        ):
            return term
        measure = None if result is None else "digits" if result is INT else "length"
        has_constant = any(isinstance(operand, Value) for operand in operands)
        adds_integers = result is INT and self.text in ("+", "-")
        return Bounded(at, term, measure, self.text == "**" or not (has_constant or adds_integers))

    def _may_be_slow(self, operands: Sequence[Term]) -> bool:
        exponent = operands[1].value if isinstance(operands[1], Value) else None
        return self.text == "**" and not (type(exponent) is int and 0 <= exponent <= _SMALL_POWER)


def power(base: Any, exponent: Any) -> Any:
    """Python's `**`, with an error wherever that would give a number of another type."""
    if type(base) is int and type(exponent) is int:
        if exponent < 0:
            raise ValueError("an integer has no negative power that is an integer")
        if (abs(base).bit_length() - 1) * exponent > current_run().bits:
            too_large("digits", current_run().limits.digits)
    elif Decimal in (type(base), type(exponent)) and current_run().limits.steps is not None:
        # One power of a decimal with thousands of digits takes seconds.
        digits = max(len(Decimal(each).as_tuple().digits) for each in (base, exponent))
        spend(digits**2)
    result = base**exponent
    if isinstance(result, complex):
        raise ValueError("a negative number has no fractional power")
    return result


_SEQUENCES = ["(-> string string string)", "(-> (list 'a) (list 'a) (list 'a))"]
Operator("+", "add", [*arithmetic_signatures(), *_SEQUENCES], "Add numbers; join strings or lists.")
Operator("-", "subtract", arithmetic_signatures(), "Subtract; with one operand, negate.")
Operator("*", "multiply", arithmetic_signatures(), "Multiply.")
Operator("/", "divide", arithmetic_signatures("float"), "Divide. Two integers give a float.")
Operator("//", "divide_int", arithmetic_signatures(), "Divide to a whole number, as Python does.")
Operator("%", "remainder", arithmetic_signatures(), "What `//` leaves over.")
Operator("**", "power", arithmetic_signatures(), "Raise to a power.")


def _comparison(name: str, symbol: str, doc: str, where: Any = None) -> None:
    options = {"where": where, "cost": "deep", "widens": "as is", "spread": "chain"}
    inline(name, "(-> 'a 'a bool)", f"{{0}} {symbol} {{1}}", doc, **options)


_comparison("=", "==", "Whether two values are equal, part by part.")
_comparison("!=", "!=", "Whether two values differ.")
for _symbol, _meaning in (("<", "less"), ("<=", "at most"), (">", "more"), (">=", "at least")):
    _doc = f"Whether the first is {_meaning}{' than' * (len(_symbol) == 1)} the second."
    _comparison(_symbol, _symbol, _doc, {"a": Ordered})
inline("compare", "(-> 'a 'a int)", compare, "-1, 0 or 1, for values of any type.", cost="deep")
inline("not", "(-> bool bool)", "not {0}", "Whether the operand does not hold.")

_ORDERED: Any = {"where": {"a": Ordered}, "cost": "deep", "spread": "fold"}
inline("min", "(-> 'a 'a 'a)", "min({0}, {1})", "The least operand.", **_ORDERED)
inline("max", "(-> 'a 'a 'a)", "max({0}, {1})", "The greatest operand.", **_ORDERED)

_Shortcut = Callable[[Sequence[Term], Use], Term | None]


class _OnNumber(Primitive):
    """A function of any number. For a known type, a shortcut may need no meter."""

    def __init__(
        self, name: str, signature: str, python: Any, doc: str, shortcuts: Mapping[Any, _Shortcut]
    ) -> None:
        options: Any = {"where": {"a": _NUMBER}, "widens": "no", "rounds": True}
        cost: Any = "constant" if isinstance(python, str) else "linear"
        super().__init__(expr, name, signature, python, doc, cost=cost, **options)
        self._shortcuts = shortcuts
        expr.predefine(Variable, self)

    def applied(self, operands: Sequence[Term], use: Use) -> Term:
        shortcut = self._shortcuts.get(use.concrete(0))
        return (shortcut and shortcut(operands, use)) or super().applied(operands, use)


def _by(function: Callable[..., Any]) -> _Shortcut:
    return lambda operands, use: call_of(function, operands, use.at)


def _in_context(method: str) -> _Shortcut:
    return lambda operands, use: _by(use.translation.decimal_method(method))(operands, use)


def _quantized(operands: Sequence[Term], use: Use) -> Term | None:
    number, places = operands
    if not (isinstance(places, Value) and 0 <= places.value <= _MOST_PLACES):
        return None
    unit = Value(use.at, Decimal((0, (1,), -places.value)), "unit")
    return _in_context("quantize")([number, unit], use)


_SIGN = "(-> 'a 'a)"
_OnNumber(
    "negate", _SIGN, "-{0}", "The number with its sign changed.", {DECIMAL: _in_context("minus")}
)
_OnNumber("abs", _SIGN, "abs({0})", "The number without its sign.", {DECIMAL: _in_context("abs")})
inline("even?", "(-> int bool)", "{0} % 2 == 0", "Whether an integer is even.")
inline("odd?", "(-> int bool)", "{0} % 2 == 1", "Whether an integer is odd.")
inline("gcd", "(-> int int int)", math.gcd, "The greatest common divisor.")
inline("pi", "float", math.pi, "The ratio of a circle's circumference to its diameter.")
for _function, _doc in (
    (math.sqrt, "The square root."),
    (math.exp, "The power of e."),
    (math.log, "The natural logarithm."),
    (math.sin, "The sine of an angle in radians."),
    (math.cos, "The cosine of an angle in radians."),
    (math.tan, "The tangent of an angle in radians."),
    (math.atan, "The angle, in radians, that has this tangent."),
):
    inline(_function.__name__, "(-> float float)", _function, _doc)


def _within_digits(number: Any) -> Any:
    """A short decimal, such as 1e999999, may stand for a vast integer."""
    most = current_run().limits.digits
    if most is not None and isinstance(number, Decimal) and number.adjusted() > most:
        too_large("digits", most)
    return number


def floor(number: Any) -> int:
    return math.floor(_within_digits(number))  # type: ignore[no-any-return]


def ceiling(number: Any) -> int:
    return math.ceil(_within_digits(number))  # type: ignore[no-any-return]


def nearest(number: Any) -> int:
    return round(_within_digits(number))  # type: ignore[no-any-return]


def round_to(number: Any, places: int) -> Any:
    if type(number) is int and -places > number.bit_length():
        return 0  # Python would first work out ten to that power
    return round(number, places)


for _name, _guarded, _plain, _doc in (
    ("floor", floor, math.floor, "The greatest integer that is not above a number."),
    ("ceiling", ceiling, math.ceil, "The least integer that is not below a number."),
    ("round", nearest, round, "The nearest integer. A tie goes to the even one."),
):
    _OnNumber(_name, "(-> 'a int)", _guarded, _doc, dict.fromkeys([INT, FLOAT], _by(_plain)))
_OnNumber(
    "round-to",
    "(-> 'a int 'a)",
    round_to,
    "Round to so many places after the point. A decimal rounds by the language's context.",
    {FLOAT: _by(round), DECIMAL: _quantized},
)


@defined("int", "(-> 'a int)", where={"a": _CONVERTIBLE}, widens="no")
def integer(value: Any) -> int:
    """The integer that a string spells, or a number without its fraction."""
    return int(_within_digits(value))


@defined("decimal", "(-> 'a decimal)", where={"a": _CONVERTIBLE}, widens="no")
def decimal(value: Any) -> Decimal:
    """The decimal that a string spells. A float gives the digits that it prints with."""
    if isinstance(value, str) and (most := current_run().limits.digits) and len(value) > most:
        too_large("digits", most)
    try:
        return Decimal(repr(value) if isinstance(value, float) else value)
    except ArithmeticError:
        raise ValueError(f"{value[:40]!r} is not a decimal") from None


_FLOAT_DOC = "The float that a string spells, or that is nearest to a number."
inline("float", "(-> 'a float)", "float({0})", _FLOAT_DOC, where={"a": _CONVERTIBLE}, widens="no")


@defined("sum", "(-> (list 'a) 'a)", where={"a": _NUMBER}, rounds=True, takes_class=True)
def total(numbers: list[Any], kind: type) -> Any:
    """The sum of a list of numbers."""
    return sum(numbers) if numbers else kind(0)

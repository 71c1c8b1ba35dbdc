"""Arithmetic, comparisons and logic."""

from __future__ import annotations

import math
from collections.abc import Sequence
from decimal import Decimal
from typing import Any

from languages.expr.builtins import Primitive, Use, call_of
from languages.expr.categories import expr
from languages.expr.compiler.terms import Bounded, Python, Term, Value
from languages.expr.forms.atoms import Variable
from languages.expr.library.declaring import defined, inline
from languages.expr.runtime import compare, too_large
from languages.expr.runtime.meter import current_run
from languages.expr.types.constraints import Ordered
from languages.expr.types.terms import BOOL, DECIMAL, FLOAT, INT, STRING

_NUMBER = [INT, FLOAT, DECIMAL]
_CONVERTIBLE = [*_NUMBER, STRING, BOOL]
_SMALL_POWER = 8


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
        if result is DECIMAL:
            return call_of(translation.decimal_method(self._method), operands, at)
        translation.needs_decimal_context |= result is None
        term = self._on_others(operands, use)
        if not translation.is_metered or result is FLOAT or self.text in ("/", "//", "%"):
            return term
        measure = None if result is None else "digits" if result is INT else "length"
        has_constant = any(isinstance(operand, Value) for operand in operands)
        adds_integers = result is INT and self.text in ("+", "-")
        return Bounded(at, term, measure, self.text == "**" or not (has_constant or adds_integers))

    def _on_others(self, operands: Sequence[Term], use: Use) -> Term:
        if self.text == "**":
            exponent = operands[1].value if isinstance(operands[1], Value) else None
            if not (type(exponent) is int and 0 <= exponent <= _SMALL_POWER):
                return call_of(power, operands, use.at)
        return Python(use.at, self.python, *operands)


def power(base: Any, exponent: Any) -> Any:
    """Python's `**`, with an error wherever that would give a number of another type."""
    if type(base) is int and type(exponent) is int:
        if exponent < 0:
            raise ValueError("an integer has no negative power that is an integer")
        if (abs(base).bit_length() - 1) * exponent > current_run().bits:
            too_large("digits", current_run().limits.digits)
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

_ON_NUMBER: Any = {"where": {"a": _NUMBER}, "widens": "no", "rounds": True}
inline("negate", "(-> 'a 'a)", "-{0}", "The number with its sign changed.", **_ON_NUMBER)
inline("abs", "(-> 'a 'a)", "abs({0})", "The number without its sign.", **_ON_NUMBER)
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


@defined("floor", "(-> 'a int)", **_ON_NUMBER)
def floor(number: Any) -> int:
    """The greatest integer that is not above a number."""
    return math.floor(_within_digits(number))  # type: ignore[no-any-return]


@defined("ceiling", "(-> 'a int)", **_ON_NUMBER)
def ceiling(number: Any) -> int:
    """The least integer that is not below a number."""
    return math.ceil(_within_digits(number))  # type: ignore[no-any-return]


@defined("round", "(-> 'a int)", **_ON_NUMBER)
def nearest(number: Any) -> int:
    """The nearest integer. A tie goes to the even one."""
    return round(_within_digits(number))  # type: ignore[no-any-return]


@defined("round-to", "(-> 'a int 'a)", **_ON_NUMBER)
def round_to(number: Any, places: int) -> Any:
    """Round to so many places after the point. A decimal rounds by the language's context."""
    if type(number) is int and -places > number.bit_length():
        return 0  # Python would first work out ten to that power
    return round(number, places)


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

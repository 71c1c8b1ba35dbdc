"""What operations and conditions mean for linear forms, case by case.

A form stands for a word modulo 2 ** 64. So sums and multiples need no care until their value
matters, and only then is there a case in which they have wrapped. In that case nothing is known of
the word: a loop that ends only by wrapping takes too long to be called ending.
"""

from __future__ import annotations

from collections.abc import Iterator

from languages.asm.termination.kernel.linear import Facts, Linear, Symbol
from languages.asm.values.ranges import NEGATION, Range, exact, overlap, signed
from languages.asm.words import BITS, wrap

Cases = Iterator[tuple[Facts, Linear]]

_MOST_TERMS = 8
_BOUNDED = ("mul", "and", "or", "xor", "shl", "shr", "ushr")
_ZERO, _ONE = Linear({}, 0), Linear({}, 1)


class Wrapped(Symbol):
    """The word that a form has wrapped to."""

    __slots__ = ()


def words(facts: Facts, form: Linear, bits: int = BITS) -> Cases:
    """The integer of so many bits that a form stands for."""
    (least, most), (low, high) = signed(bits), facts.range(form)
    if least <= low and high <= most:
        yield facts, form
    elif not form.terms:
        yield facts, Linear({}, (low - least) % (1 << bits) + least)
    else:
        if (fitting := facts.within(form, least, most)) is not None:
            yield fitting, form
        for beyond in form - most - 1, -form + least - 1:
            if (case := facts.assuming(beyond)) is not None:
                yield case, Linear({Wrapped(least, most): 1})


def holding(facts: Facts, relation: str, left: Linear, right: Linear) -> Iterator[Facts]:
    """The cases in which two words are so related."""
    difference = left - right
    symbol = difference.symbol
    if relation in ("eq", "ne") and symbol is not None and symbol.differs is not None:
        difference = symbol.differs
    for rows in _rows(relation, difference):
        if (case := facts.assuming(*rows)) is not None:
            yield case


def _rows(relation: str, difference: Linear) -> list[list[Linear]]:
    match relation:
        case "eq":
            return [[difference, -difference]]
        case "ne":
            return [[difference - 1], [-difference - 1]]
        case "lt" | "le":
            return [[-difference - (relation == "lt")]]
    return [[difference - (relation == "gt")]]


def results(facts: Facts, operator: str, left: Linear, right: Linear, bits: int) -> Cases:
    """What an operation gives. A division by zero has no case."""
    if operator == "shl" and not right.terms:
        operator, right = "mul", Linear({}, 1 << right.constant % bits)
    if operator in ("add", "sub"):
        found: Cases = iter([(facts, left.plus(right, 1 if operator == "add" else -1))])
    elif operator == "mul" and not (left.terms and right.terms):
        product = left * right.constant if left.terms else right * left.constant
        terms = {symbol: wrap(factor) for symbol, factor in product.terms.items() if wrap(factor)}
        found = iter([(facts, Linear(terms, wrap(product.constant)))])
    else:
        found = (
            result
            for first, x in words(facts, left, bits)
            for second, y in ([(first, x)] if right is left else words(first, right, bits))
            for result in _of_words(second, operator, x, y, bits)
        )
    for case, form in found:
        form = form if len(form.terms) <= _MOST_TERMS else Linear.unknown()
        yield from [(case, form)] if bits == BITS else words(case, form, bits)


def _of_words(facts: Facts, operator: str, x: Linear, y: Linear, bits: int) -> Cases:
    if operator in NEGATION or operator == "cmp":
        for relation, result in _answers(operator):
            yield from ((case, result) for case in holding(facts, relation, x, y))
    elif operator in ("div", "rem"):
        yield from _divided(facts, operator, x, y)
    elif operator not in _BOUNDED:
        yield facts, Linear.unknown()
    else:
        ranges = exact(operator, _range(facts, x, bits), _range(facts, y, bits), bits)
        result = Linear.unknown(min(low for low, _ in ranges), max(high for _, high in ranges))
        if operator == "xor" and result.symbol is not None:
            result.symbol.differs = x - y
        if (case := facts.assuming(*_laws(facts, operator, x, y, result, bits))) is not None:
            yield case, result


def _range(facts: Facts, word: Linear, bits: int) -> Range:
    return overlap(facts.range(word), signed(bits)) or signed(bits)


def _answers(comparison: str) -> list[tuple[str, Linear]]:
    if comparison == "cmp":
        return [("lt", -_ONE), ("eq", _ZERO), ("gt", _ONE)]
    return [(comparison, _ONE), (NEGATION[comparison], _ZERO)]


def _laws(
    facts: Facts, operator: str, x: Linear, y: Linear, result: Linear, bits: int
) -> Iterator[Linear]:
    """Rows that tie the exact result of an operation that is not linear to its operands."""
    (a, b), (c, d) = _range(facts, x, bits), _range(facts, y, bits)
    if operator == "mul":
        # McCormick's envelope: (x - a)(y - c) is not negative, and so on for each corner.
        for sign, p, q in (1, a, c), (1, b, d), (-1, a, d), (-1, b, c):
            yield (result - x * q - y * p + p * q) * sign
    elif operator == "and":
        yield from (operand - result for operand, low in ((x, a), (y, c)) if low >= 0)
    elif operator == "shr" or (operator == "ushr" and a >= 0):
        if c == d:
            yield x - result * (1 << c % bits)
            yield (result + 1) * (1 << c % bits) - x - 1
        elif a >= 0:
            yield x - result * (1 << c if c >= 0 and d < bits else 1)


def _divided(facts: Facts, operator: str, x: Linear, y: Linear) -> Cases:
    """Division rounds toward zero, so it is done on magnitudes, with a case for each sign."""
    for x_sign, y_sign in (1, 1), (1, -1), (-1, 1), (-1, -1):
        dividend, divisor = x * x_sign, y * y_sign
        if (signs := facts.assuming(dividend - (x_sign < 0), divisor - 1)) is None:
            continue
        for case, quotient, rest in _divided_magnitudes(signs, dividend, divisor):
            yield case, quotient * (x_sign * y_sign) if operator == "div" else rest * x_sign


def _divided_magnitudes(
    facts: Facts, dividend: Linear, divisor: Linear
) -> Iterator[tuple[Facts, Linear, Linear]]:
    (low, high), (least, most) = facts.range(dividend), facts.range(divisor)
    low, least = max(low, 0), max(least, 1)
    quotient = Linear.unknown(low // most, high // least)
    if least == most:
        rest = dividend - quotient * least
        rows = [rest, divisor - 1 - rest]
    else:
        if (smaller := facts.assuming(divisor - dividend - 1)) is not None:
            yield smaller, _ZERO, dividend
        # Otherwise the divisor goes in once, and is at least `least` each further time.
        rest = Linear.unknown(0, min(high, most - 1))
        further = (quotient - 1) * least
        rows = [quotient - 1, divisor - 1 - rest, dividend - rest - divisor - further]
    if (case := facts.assuming(*rows)) is not None:
        yield case, quotient, rest

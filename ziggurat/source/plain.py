"""Data as plain Python values, in the form that sexpdata uses."""

from decimal import Decimal
from typing import Any

from ziggurat.delegation.stack import descend
from ziggurat.source.atoms import write_literal
from ziggurat.source.data import Char, Datum, List, Literal, Symbol, Vector
from ziggurat.source.reader import read
from ziggurat.source.wording import indefinite


def to_sexpdata(datum: Datum) -> Any:
    """A datum as plain Python values: lists, `sexpdata.Symbol`s and constants.

    A vector becomes `sexpdata.Brackets`.

    >>> to_sexpdata(read('(greet "you" 2)')[0])
    [Symbol('greet'), 'you', 2]
    """
    import sexpdata

    if isinstance(datum, Symbol):
        return sexpdata.Symbol(datum.text)
    if isinstance(datum, Literal):
        return datum.value
    if not isinstance(datum, List | Vector):
        raise TypeError(f"{datum.describe()} has no plain form")
    items = [descend(to_sexpdata, item) for item in datum.items]
    if isinstance(datum, Vector):
        return sexpdata.Brackets(items)
    if datum.tail is not None:
        items += [sexpdata.Symbol("."), descend(to_sexpdata, datum.tail)]
    return items


def from_sexpdata(value: Any) -> Datum:
    """The datum for a plain value. Its spans lie in the value's printed form."""
    data = read(plain_text(value))
    if len(data) != 1:
        raise ValueError(f"{value!r} does not print as one datum")
    return data[0]


def plain_text(value: Any) -> str:
    """A plain value as source text."""
    import sexpdata

    if isinstance(value, sexpdata.Symbol):
        name = str(value)
        if name != "." and [to_sexpdata(datum) for datum in read(name)] != [value]:
            raise ValueError(f"{name!r} cannot be written as a symbol")
        return name
    if isinstance(value, sexpdata.Quoted):
        return "'" + descend(plain_text, value.x)
    if isinstance(value, sexpdata.Brackets):
        return "#" + plain_text(list(value.I))
    if isinstance(value, Decimal) and value.is_finite():
        return format(value, "f")
    if isinstance(value, int | float | str | Char):
        return write_literal(value)
    if isinstance(value, list | tuple):
        return "(" + " ".join([descend(plain_text, item) for item in value]) + ")"
    raise TypeError(f"{indefinite(type(value).__name__)} is not an s-expression")

"""What `for` can go through. Where Python has an iterator or a view, a formula has a list."""

from __future__ import annotations

from functools import singledispatch
from typing import Any

from languages.expr import (
    DECIMAL,
    FLOAT,
    INT,
    LIST,
    OPTION,
    TUPLE,
    Expr,
    Tuple,
    kind_of,
    primitive,
    type_of,
)
from languages.formula.language import library
from ziggurat import SourceError, Syntax

_NUMBERS, _OPEN = (INT, FLOAT, DECIMAL), {None, OPTION}

primitive(
    library,
    "iterated",
    ["(-> (list 'a) (list 'a))", "(-> string (list string))", "(-> (dict 'k 'v) (list 'k))"],
    "list({0})",
    "The items of a list, the characters of a string, or the keys of a dictionary.",
    cost="linear",
)


def type_so_far(value: Syntax) -> Any:
    """What is known of an operand's type. That of a parameter may have to wait for its uses."""
    return type_of(value, partly=True)


def items_of(form: Syntax, value: Expr) -> Expr:
    """For the expansion of `form`: a list of what Python would find on going through `value`."""
    if isinstance(value, Tuple):
        return form.template("(list each ...)", Expr, each=value.items)
    whole = type_so_far(value)
    if kind_of(whole) is LIST:
        return value
    if kind_of(whole) is TUPLE:
        kinds = {kind_of(FLOAT if each in _NUMBERS else each) for each in whole.arguments}
        if len(kinds - _OPEN) > 1:
            message = f"the items of {value.datum.describe()} are of different types"
            raise SourceError("type-mismatch", message, value, help="take each by its number")
        names = [form.fresh("item") for _ in whole.arguments]
        taken_apart = "(let (((tuple each ...) whole)) (list each ...))"
        return form.template(taken_apart, Expr, each=names, whole=value)
    return form.template("(iterated whole)", Expr, whole=value)


@singledispatch
def is_lazy(node: Any) -> bool:
    """Whether in Python this gives something that is not a list, such as a `range`."""
    return False


def require_plain(*operands: Syntax | None) -> None:
    """Refuse an operand with which a list would not do just what Python's own object does."""
    for operand in operands:
        if operand is not None and is_lazy(operand):
            message = f"{operand.datum.describe()} is not a list, and can only be gone through"
            advice = "put `list(...)` around it"
            raise SourceError("type-mismatch", message, operand, help=advice)

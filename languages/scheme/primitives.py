"""The procedures that are not written in Scheme. Only the library sees those that start with %."""

from __future__ import annotations

import operator
from collections.abc import Callable
from typing import NamedTuple

from languages.asm import calculate


class Primitive(NamedTuple):
    """What the compiler and the analyses need to know of an operation."""

    takes: tuple[str | None, ...]
    """The kind that each operand must have, if any."""
    gives: str | None = None
    """The kind of the result, if it is always the same; "nothing" if it never returns."""
    fold: Callable[..., int] | None = None
    """The operation on numbers and code points."""
    tests: str | None = None
    """The kind of which it is the predicate."""
    fills: tuple[str | None, ...] = ()
    """For a constructor, the field that each operand goes to."""
    reads: str | None = None
    writes: str | None = None
    """The field of the first operand that it sets to the last."""


_NUMBERS = ("number", "number")
_ANY = (None,)

PRIMITIVES: dict[str, Primitive] = {
    "+": Primitive(_NUMBERS, "number", operator.add),
    "-": Primitive(_NUMBERS, "number", operator.sub),
    "*": Primitive(_NUMBERS, "number", operator.mul),
    "quotient": Primitive(_NUMBERS, "number", lambda a, b: calculate("div", a, b)),
    "remainder": Primitive(_NUMBERS, "number", lambda a, b: calculate("rem", a, b)),
    "=": Primitive(_NUMBERS, "boolean", operator.eq),
    "<": Primitive(_NUMBERS, "boolean", operator.lt),
    "<=": Primitive(_NUMBERS, "boolean", operator.le),
    "char->integer": Primitive(("char",), "number", int),
    "%integer->char": Primitive(("number",), "char", int),
    "eq?": Primitive(_ANY * 2, "boolean"),
    **{
        f"{kind}?": Primitive(_ANY, "boolean", tests=kind)
        for kind in ("number", "char", "string", "symbol", "pair", "vector", "procedure")
    },
    "%record?": Primitive(_ANY, "boolean", tests="record"),
    "cons": Primitive(_ANY * 2, "pair", fills=("car", "cdr")),
    "car": Primitive(("pair",), reads="car"),
    "cdr": Primitive(("pair",), reads="cdr"),
    "set-car!": Primitive(("pair", None), "void", writes="car"),
    "set-cdr!": Primitive(("pair", None), "void", writes="cdr"),
    "%record": Primitive(_ANY * 2, "record", fills=("type", "contents")),
    "%record-type": Primitive(("record",), reads="type"),
    "%record-contents": Primitive(("record",), reads="contents"),
    "%vector": Primitive((), "vector", fills=("item",)),  # takes any number of items
    "%make-vector": Primitive(("number", None), "vector", fills=(None, "item")),
    "vector-length": Primitive(("vector",), "number"),
    "vector-ref": Primitive(("vector", "number"), reads="item"),
    "vector-set!": Primitive(("vector", "number", None), "void", writes="item"),
    "%make-string": Primitive(("number", "char"), "string"),
    "string-length": Primitive(("string",), "number"),
    "string-ref": Primitive(("string", "number"), "char"),
    "string-set!": Primitive(("string", "number", "char"), "void"),
    "%symbol->string": Primitive(("symbol",), "string"),
    "%string->symbol": Primitive(("string",), "symbol"),
    "%put-byte": Primitive(_ANY, "void"),
    "%put-message-byte": Primitive(_ANY * 2, "void"),
    "%raise-message": Primitive((), "nothing"),
    "%exit": Primitive(("number",), "nothing"),
}


def filled_fields(primitive: Primitive, operands: int) -> tuple[str | None, ...]:
    """The field that each of a constructor's operands goes to."""
    return primitive.fills if primitive.takes else primitive.fills * operands

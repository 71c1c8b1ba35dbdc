"""Scheme's constants, as the compiler and the analyses see them."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

from ziggurat import Char, Datum, Environment, List, Literal, SourceError, Symbol, Vector, descend

FIXNUM_LIMIT = 1 << 61
"""Fixnums run from minus this to one less than this."""

CHARACTER_NAMES = {
    0: "null", 7: "alarm", 8: "backspace", 9: "tab", 10: "newline", 13: "return", 27: "escape",
    32: "space", 127: "delete",
}  # fmt: skip
_ESCAPES = {"\n": "\\n", "\t": "\\t", "\r": "\\r", '"': '\\"', "\\": "\\\\"}


class Scalar(NamedTuple):
    """A value with no parts. To the analyses, one whose `value` is None is any of its kind."""

    kind: str
    value: Any = None

    def __str__(self) -> str:
        kind, value = self
        if value is None:
            return kind
        if kind == "char":
            plain = chr(value) if chr(value).isprintable() else f"x{value:x}"
            return "#\\" + CHARACTER_NAMES.get(value, plain)
        if kind == "string":
            escaped = (_ESCAPES.get(c, c if c.isprintable() else f"\\x{ord(c):x};") for c in value)
            return f'"{"".join(escaped)}"'
        return str(value)


@dataclass(eq=False)
class Structure:
    """A quoted vector, or a quoted list with at least one item."""

    items: list[Data]
    tail: Data | None
    """What the last pair ends in; None for a vector."""

    @property
    def kind(self) -> str:
        return "vector" if self.tail is None else "pair"


Data = Scalar | Structure

FALSE, TRUE = Scalar("boolean", "#f"), Scalar("boolean", "#t")
NULL = Scalar("null", "()")
VOID = Scalar("void", "void")
UNDEFINED = Scalar("marker", "undefined")
"""What a variable holds until its definition has run."""
MULTIPLE = Scalar("marker", "multiple-values")
"""The type of the record that carries any number of values but one."""


def number(value: int) -> Scalar:
    return Scalar("number", value)


def boolean(value: bool) -> Scalar:
    return TRUE if value else FALSE


def quoted(datum: Datum, env: Environment) -> Data:
    """The value of a quotation. Raises SourceError for a number that is no fixnum."""
    if isinstance(datum, Symbol):
        return Scalar("symbol", datum.text)
    if isinstance(datum, Literal):
        return _literal(datum)
    if not isinstance(datum, List | Vector):
        return quoted(datum.node.datum, env)  # type: ignore[attr-defined]  # a Python template's operand
    if datum.origin is not None:  # a macro can write a datum that shares its parts exponentially
        env.context.spend(len(datum.items), datum)
    items = [descend(quoted, item, env) for item in datum.items]
    if isinstance(datum, Vector):
        return Structure(items, None)
    tail = NULL if datum.tail is None else descend(quoted, datum.tail, env)
    return Structure(items, tail) if items else tail


def _literal(datum: Literal) -> Scalar:
    value = datum.value
    if isinstance(value, bool):
        return boolean(value)
    if isinstance(value, Char):
        return Scalar("char", ord(value.text))
    if isinstance(value, str):
        return Scalar("string", value)
    if not isinstance(value, int):
        message = f"{datum.describe()} is a float, and floats are not supported"
        raise SourceError("unsupported-feature", message, datum, help="numbers are fixnums")
    if not -FIXNUM_LIMIT <= value < FIXNUM_LIMIT:
        advice = f"fixnums run from {-FIXNUM_LIMIT} to {FIXNUM_LIMIT - 1}"
        raise SourceError(
            "bad-literal", f"{datum.describe()} overflows a fixnum", datum, help=advice
        )
    return number(value)


def parts(data: Data) -> Iterator[Data]:
    """A constant and everything in it."""
    pending = [data]
    while pending:
        yield (part := pending.pop())
        if isinstance(part, Structure):
            pending += part.items if part.tail is None else [*part.items, part.tail]

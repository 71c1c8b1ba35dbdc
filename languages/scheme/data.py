"""Scheme's constants, as the compiler and the analyses see them."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal
from typing import Any, NamedTuple

from languages.asm import float_bits, float_in
from ziggurat import Char, Datum, Environment, Foreign, List, Literal, Symbol, Vector, descend

FIXNUM_LIMIT = 1 << 61
"""Fixnums run from minus this to one less than this."""

CHARACTER_NAMES = {
    0: "null", 7: "alarm", 8: "backspace", 9: "tab", 10: "newline", 13: "return", 27: "escape",
    32: "space", 127: "delete",
}  # fmt: skip
_ESCAPES = {"\n": "\\n", "\t": "\\t", "\r": "\\r", "\\": "\\\\"}
_NEEDS_BARS = re.compile(
    r"""\.? | \#.* | [+-]?\.?[0-9](.*[0-9.i])? | [+-](i|inf\.0.*|nan\.0.*)
      | .*[\s()\[\]{}"';`,|\\\x00-\x1f\x7f-\x9f].*""",
    re.VERBOSE | re.DOTALL | re.IGNORECASE,
)


class Flonum(NamedTuple):
    """A float, by its bits, so that it equals no integer, and a NaN equals itself."""

    bits: int

    def __str__(self) -> str:
        value = float_in(self.bits)
        return repr(value) if math.isfinite(value) else f"{value:+}.0"


class Ratio(NamedTuple):
    """A fraction in its lowest terms that is not an integer."""

    numerator: int
    denominator: int

    def __str__(self) -> str:
        return f"{number(self.numerator)}/{number(self.denominator)}"


class Scalar(NamedTuple):
    """A value with no parts. To the analyses, one whose `value` is None is any of its kind."""

    kind: str
    value: Any = None

    @property
    def is_fixnum(self) -> bool:
        is_integer = self.kind == "number" and isinstance(self.value, int)
        return is_integer and -FIXNUM_LIMIT <= self.value < FIXNUM_LIMIT

    @property
    def needs_bars(self) -> bool:
        """Whether it is a symbol whose bare name would read as something else."""
        return self.kind == "symbol" and _NEEDS_BARS.fullmatch(self.value) is not None

    def __str__(self) -> str:
        kind, value = self
        if value is None:
            return kind
        if kind == "char":
            plain = chr(value) if chr(value).isprintable() else f"x{value:x}"
            return "#\\" + CHARACTER_NAMES.get(value, plain)
        if kind == "string" or self.needs_bars:
            return _between('"' if kind == "string" else "|", value)
        if kind == "bytevector":
            return f"#u8({' '.join(map(str, value))})"
        return str(Decimal(value) if isinstance(value, int) else value)  # `str` limits an int


def _between(mark: str, text: str) -> str:
    escapes = {**_ESCAPES, mark: "\\" + mark}
    escaped = (escapes.get(c, c if c.isprintable() else f"\\x{ord(c):x};") for c in text)
    return mark + "".join(escaped) + mark


@dataclass(eq=False)
class Structure:
    """A quoted vector, or a quoted list with at least one item. It may lie inside itself."""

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
EOF = Scalar("eof", "eof")
UNDEFINED = Scalar("marker", "undefined")
"""What a variable holds until its definition has run."""
MULTIPLE = Scalar("marker", "multiple-values")
"""The type of the record that carries any number of values but one."""
RECORD_TYPES = [
    Scalar("marker", f"{name}-type") for name in ("error", "mark", "parameter", "port", "promise")
]
"""Those of the library's other records."""
COMPLEX = Scalar("complex", "complex")
"""Stands for a complex number, which no run can make."""


class Label:
    """What `#0=` names. It, and each `#0#`, is read as a literal that holds this."""

    datum: Datum


def number(value: int | float | Ratio) -> Scalar:
    return Scalar("number", Flonum(float_bits(value)) if isinstance(value, float) else value)


def boolean(value: bool) -> Scalar:
    return TRUE if value else FALSE


def listed(items: list[Data]) -> Data:
    return Structure(items, NULL) if items else NULL


def label_of(datum: Datum) -> Label | None:
    value = datum.value if isinstance(datum, Literal) else None
    meaning = value.meaning if isinstance(value, Foreign) else None
    return meaning if isinstance(meaning, Label) else None


def quoted(datum: Datum, env: Environment, labelled: dict[Datum, Data] | None = None) -> Data:
    """The value of a quotation. `labelled` has the values of its labelled parts so far."""
    labelled = {} if labelled is None else labelled
    has_label = label_of(datum) is not None
    while label := label_of(datum):
        datum = label.datum
    if has_label and datum in labelled:
        return labelled[datum]
    if isinstance(datum, Symbol):
        return Scalar("symbol", datum.text)
    if isinstance(datum, Literal):
        return _literal(datum.value)
    if not isinstance(datum, List | Vector):
        return quoted(datum.node.datum, env)  # type: ignore[attr-defined]  # a Python template's operand
    if datum.origin is not None:  # a macro can write a datum that shares its parts exponentially
        env.context.spend(len(datum.items), datum)
    if isinstance(datum, List) and not datum.items:
        return NULL if datum.tail is None else descend(quoted, datum.tail, env, labelled)
    whole = labelled[datum] = Structure([], None if isinstance(datum, Vector) else NULL)
    whole.items += [descend(quoted, item, env, labelled) for item in datum.items]
    if isinstance(datum, List) and datum.tail is not None:
        whole.tail = descend(quoted, datum.tail, env, labelled)
    return whole


def _literal(value: Any) -> Scalar:
    if isinstance(value, Foreign):
        assert isinstance(value.meaning, Scalar)
        return value.meaning
    if isinstance(value, bool):
        return boolean(value)
    if isinstance(value, Char):
        return Scalar("char", ord(value.text))
    return Scalar("string", value) if isinstance(value, str) else number(value)


def inside(whole: Structure) -> list[Data]:
    return whole.items if whole.tail is None else [*whole.items, whole.tail]


def parts(data: Data) -> Iterator[Data]:
    """A constant and everything in it. A part that is shared comes again, but its parts do not."""
    pending, entered = [data], set()
    while pending:
        yield (part := pending.pop())
        if isinstance(part, Structure) and part not in entered:
            entered.add(part)
            pending += inside(part)


def features_of(data: Data) -> set[str]:
    """What the library must be ready for in a program that has this constant."""
    found, structures = set(), []
    for part in parts(data):
        if isinstance(part, Structure):
            structures.append(part)
        elif part.kind == "number" and not part.is_fixnum:
            found.add({Flonum: "floats", Ratio: "ratios"}.get(type(part.value), "bignums"))
        elif part.needs_bars:
            found.add("bars")
    return found | {"cycles"} if len(set(structures)) < len(structures) else found

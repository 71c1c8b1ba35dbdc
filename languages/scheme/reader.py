"""R7RS's lexical syntax, where it goes beyond the workbench's s-expressions."""

from __future__ import annotations

import math
import re
from decimal import Decimal

from languages.scheme.data import COMPLEX, Label, Ratio, Scalar, label_of, number
from ziggurat import BracketReader, Datum, Foreign, List, Literal, Source, SourceError, Span, Symbol

Number = int | float | Ratio

_RADIXES = {"b": 2, "o": 8, "d": 10, "x": 16}
_PREFIXED = re.compile(r"(?:#([bodx])(?:#([ei]))?|#([ei])(?:#([bodx]))?)?([^#]+)")
_RATIONAL = re.compile(r"([0-9a-f]+)(?:/([0-9a-f]+))?")
_DECIMAL = re.compile(r"([0-9]+\.?[0-9]*|\.[0-9]+)(?:[esfdl]([+-]?[0-9]+))?")
_LARGEST_EXACT_EXPONENT = 10_000
_PLAIN_BITS = 3000


class SchemeReader(BracketReader):
    """Adds all of R7RS's numbers, bytevectors, datum labels and the two directives."""

    _folds_case = False

    def __init__(self) -> None:
        self._labels: dict[str, Label] = {}
        self._unfinished: list[Label] = []

    def word(self, text: str, span: Span) -> Datum | None:
        if text[0] == "|":
            return Symbol(self.unescaped(span), span)
        if text[0] not in "#+-.0123456789":
            return super().word(text.casefold() if self._folds_case else text, span)
        lower = text.lower()
        if lower in ("#!fold-case", "#!no-fold-case"):
            self._folds_case = lower == "#!fold-case"
            return None
        if re.fullmatch("#[0-9]+#", text):
            if (label := self._labels.get(text[1:-1].lstrip("0"))) is None:
                raise SourceError("bad-literal", f"no `{text[:-1]}=` comes before this", span)
            return Literal(Foreign(text, label), span)
        try:
            value = _number(lower) if text.isascii() else None
        except OverflowError:
            raise SourceError("bad-literal", "this exponent is too large", span) from None
        if value is not None:
            return _literal(value, span)
        if text[0] == "#":
            return super().word(lower, span)
        return super().word(text.casefold() if self._folds_case else text, span)

    def character(self, span: Span) -> Literal:
        if self._folds_case and len(span.text) > len("#\\a"):
            folded = Source(span.text.lower(), span.source.path).span
            try:
                return Literal(super().character(folded).value, span)
            except SourceError:
                pass  # it is reported below, in its place
        return super().character(span)

    def begin(self, mark: str) -> None:
        if mark.endswith("="):
            self._unfinished.append(label := Label())
            self._labels[mark[1:-1].lstrip("0")] = label

    def marked(self, mark: str, datum: Datum, span: Span) -> Datum:
        if not mark.endswith("="):
            return Literal(Foreign(span.text, Scalar("bytevector", _bytes(datum))), span)
        label = self._unfinished.pop()
        inner: Datum | None = datum
        while inner is not None and (named := label_of(inner)):
            if named is label:
                raise SourceError("bad-literal", "this label stands only for itself", span)
            inner = getattr(named, "datum", None)
        label.datum = datum
        return Literal(Foreign(span.text, label), span)


class FoldingReader(SchemeReader):
    """Reads a text as if it started with `#!fold-case`."""

    _folds_case = True


def _bytes(datum: Datum) -> bytes:
    assert isinstance(datum, List)
    values = [getattr(item, "value", None) for item in datum.items]
    for item, value in zip(datum.items, values, strict=True):
        if type(value) is not int or not 0 <= value < 256:
            raise SourceError("bad-literal", "a byte is an integer from 0 to 255", item)
    if datum.tail is not None:
        raise SourceError("misplaced-dot", "a bytevector cannot have a dot", datum.tail)
    return bytes(values)  # type: ignore[arg-type]


def _literal(value: Number | Scalar, span: Span) -> Literal:
    """A number that the workbench could not print again is foreign to it."""
    if isinstance(value, int) and value.bit_length() < _PLAIN_BITS:
        return Literal(value, span)
    if isinstance(value, float) and math.isfinite(value):
        return Literal(value, span)
    return Literal(Foreign(span.text, value if isinstance(value, Scalar) else number(value)), span)


def _number(text: str) -> Number | Scalar | None:
    """What a word in lower case stands for, if it is a number: its value, or `COMPLEX`."""
    if not (match := _PREFIXED.fullmatch(text)):
        return None
    radix, exactness, body = _RADIXES[match[1] or match[4] or "d"], match[2] or match[3], match[5]
    if (whole := _real(body, radix, exactness)) is not None:
        return whole
    splits = [body.split("@", 1)] if "@" in body else []
    for sign in list(re.finditer("[+-]", body))[-2:] if body.endswith("i") else ():
        imaginary = body[sign.start() : -1]
        splits.append([body[: sign.start()] or "0", imaginary if imaginary[1:] else "1"])
    for split in splits:
        first, second = (_real(part, radix, exactness) for part in split)
        if first is not None and second is not None:
            return first if type(second) is int and second == 0 else COMPLEX
    return None


def _real(text: str, radix: int, exactness: str | None) -> Number | None:
    if text in ("+inf.0", "-inf.0", "+nan.0", "-nan.0"):
        return None if exactness == "e" else float(text[:4])
    sign = -1 if text.startswith("-") else 1
    size = text[1:] if text[:1] in "+-" else text
    if (match := _RATIONAL.fullmatch(size)) and int(max(size.replace("/", "")), 16) < radix:
        top, bottom = (_integer(digits, radix) for digits in (match[1], match[2] or "1"))
        if bottom == 0:
            return None
        return sign * _nearest(top, bottom) if exactness == "i" else _exact(sign * top, bottom)
    if radix != 10 or not (match := _DECIMAL.fullmatch(size)):
        return None
    decimal = f"{match[1]}e{match[2] or 0}"
    if exactness != "e":
        return sign * float(decimal)
    if abs(float(match[2] or 0)) > _LARGEST_EXACT_EXPONENT:
        raise OverflowError
    top, bottom = Decimal(decimal).as_integer_ratio()
    return _exact(sign * top, bottom)


def _integer(digits: str, radix: int) -> int:
    return int(Decimal(digits)) if radix == 10 else int(digits, radix)  # `int` limits the length


def _exact(top: int, bottom: int) -> int | Ratio:
    divisor = math.gcd(top, bottom)
    return top // divisor if divisor == bottom else Ratio(top // divisor, bottom // divisor)


def _nearest(top: int, bottom: int) -> float:
    try:
        return top / bottom
    except OverflowError:
        return math.inf

"""String literals and f-strings, and values as text."""

from __future__ import annotations

import codecs
import re
from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from enum import Enum
from typing import Any

from languages.expr import (
    BOOL,
    DATE,
    DECIMAL,
    DICT,
    FLOAT,
    INT,
    LIST,
    OPTION,
    STRING,
    TUPLE,
    Expr,
    Kind,
    Property,
    kind_of,
    primitive,
)
from languages.expr.runtime import reserve
from languages.formula.iterables import require_plain, type_so_far
from languages.formula.language import formula, library, notation, rule
from ziggurat import Datum, Environment, List, Literal, Rest, SourceError, Span, Syntax

_QUOTED = "|".join(
    [
        *(rf"{q * 3}(?:[^{q}\\]++|\\[\s\S]|{q}(?!{q * 2}))*+{q * 3}" for q in "\"'"),
        *(rf"{q}(?:[^{q}\\\n]++|\\[\s\S])*+{q}" for q in "\"'"),
    ]
)
_OPENING = re.compile(r"""(\w*)('''|\"\"\"|'|")""")
_ESCAPE = re.compile(
    r"""\\(?:[\n\\'"abfnrtv]|[0-7]{1,3}|x.{0,2}|u.{0,4}|U.{0,8}|N(?:\{[^}]*\})?)"""
)
_PLAIN_TEXT = re.compile(r"(?:\\N\{[^}]*\}|\\\\|[^{}]|\{\{|\}\})*")
_IN_A_FIELD = re.compile(r"""'[^']*'|"[^"]*"|!=|[\s\S]""")
_AFTER_A_FIELD = re.compile(r"(?:!([rs]))?(?::([^{}]*))?\}")
_WIDEST = 9
"""The digits of a width that is sure to be past any limit."""


def _inside(literal: Span) -> tuple[Span, bool]:
    """The text between the quotes, and whether it is raw."""
    opening = _OPENING.match(literal.text)
    assert opening is not None
    inside = Span(literal.source, literal.start + opening.end(), literal.end - len(opening[2]))
    return inside, "r" in opening[1].lower()


def _unescaped(text: Span, is_raw: bool) -> str:
    def meaning(escape: re.Match[str]) -> str:
        if escape[0][1].isdigit():
            return chr(int(escape[0][1:], 8))
        try:
            return codecs.decode(escape[0].encode("ascii"), "unicode_escape")
        except UnicodeError:
            at = Span(text.source, text.start + escape.start(), text.start + escape.end())
            raise SourceError("bad-literal", f"`{at.text}` is not a valid escape", at) from None

    return text.text if is_raw else _ESCAPE.sub(meaning, text.text)


def _string(literal: Span) -> Datum:
    return Literal(_unescaped(*_inside(literal)), literal)


notation.token("STRING", f"[rRuU]?(?:{_QUOTED})", datum=_string, write=repr)
notation.token("F_STRING", f"(?:[fF][rR]?|[rR][fF])(?:{_QUOTED})", str, noun="string")
rule(Expr, "text:F_STRING", "(f-string text)")


class Printable(Property):
    """A class of the host's is not: its `repr` is the host's code, and may show private fields."""

    adjective = "printable"
    requirement = "a number, a string, a date, an enum or a collection of those"

    def holds_for(self, kind: Kind) -> bool:
        is_enum = isinstance(kind.python_type, type) and issubclass(kind.python_type, Enum)
        return is_enum or kind in (LIST, TUPLE, DICT, OPTION, *map(kind_of, _SAMPLES))


_SAMPLES: dict[Any, Any] = {
    INT: 1, FLOAT: 1.0, DECIMAL: Decimal(1), BOOL: True, STRING: "", DATE: date(2000, 1, 1),
}  # fmt: skip


def formatted(value: Any, layout: str) -> str:
    """Python's `format`, once it is known that the result will not be too long."""
    widths = [int(digits[:_WIDEST]) for digits in re.findall(r"[1-9]\d*", _ascii_digits(layout))]
    reserve(sum(widths) + (abs(value.adjusted()) if isinstance(value, Decimal) and layout else 0))
    try:
        return format(value, layout)
    except TypeError:
        raise ValueError(f"only a number, a string or a date has the format {layout!r}") from None


def _ascii_digits(layout: str) -> str:
    return re.sub(r"\d", lambda digit: str(int(digit[0])), layout)


_AS_TEXT: Any = {"where": {"a": Printable}, "cost": "deep", "widens": "no"}
primitive(library, "str-of", "(-> 'a string)", "str({0})", "Python's `str`.", **_AS_TEXT)
primitive(library, "repr-of", "(-> 'a string)", "repr({0})", "Python's `repr`.", **_AS_TEXT)
primitive(library, "formatted", "(-> 'a string string)", formatted, rounds=True, **_AS_TEXT)


@formula.form("f-string")
class FormattedString(Expr):
    """`f"{total:.2f} for {name}"`: text with the values of expressions in it."""

    parts: Rest[Expr]

    @classmethod
    def parse(cls, datum: List, env: Environment) -> Syntax:
        if not isinstance(literal := datum.items[1], Literal):
            return cls.invalid(datum, env)
        node = cls.blank(datum, env)
        node.parts = list(_parts(*_inside(literal.span), env))
        return node

    def written(self) -> Any:
        return self.datum

    def rewrite(self) -> Expr:
        return self.template('(join "" (list parts ...))')


class Placeholder(Expr):
    """`{value!r:layout}` in an f-string."""

    noun = "{}"
    home = formula

    value: Expr
    conversion: str
    specification: str

    def rewrite(self) -> Expr:
        require_plain(self.value)
        text = f"({self.conversion}-of value)" if self.conversion else "value"
        sample = "" if self.conversion else _SAMPLES.get(type_so_far(self.value))
        if sample is not None:
            try:
                format(sample, re.sub(r"\d{3,}", "1", self.specification))
            except ValueError as error:
                message = f"`{self.specification}` is no format for {self.value.datum.describe()}"
                raise SourceError("type-mismatch", message, self, help=str(error)) from None
        return self.template(f"(formatted {text} specification)")


def _parts(inside: Span, is_raw: bool, env: Environment) -> Iterator[Expr]:
    source, position = inside.source, inside.start
    while position < inside.end:
        plain = _PLAIN_TEXT.match(source.text, position, inside.end)
        assert plain is not None
        if plain[0]:
            yield env.parse(_plain(Span(source, *plain.span()), is_raw), Expr)
            position = plain.end()
        else:
            yield (placeholder := _placeholder(Span(source, position, inside.end), is_raw, env))
            position = placeholder.span.end


def _plain(text: Span, is_raw: bool) -> Literal:
    """Braces are undoubled first, so that an escape may stand for one."""
    pieces, start = [], text.start
    for doubled in re.finditer(r"\\N\{[^}]*\}|\\\\|(\{\{|\}\})", text.text):
        if doubled[1]:
            pieces.append(Span(text.source, start, text.start + doubled.start() + 1))
            start = text.start + doubled.end()
    pieces.append(Span(text.source, start, text.end))
    return Literal("".join(_unescaped(piece, is_raw) for piece in pieces), text)


def _placeholder(rest: Span, is_raw: bool, env: Environment) -> Placeholder:
    """The placeholder that the rest of an f-string starts with."""
    source, depth, end = rest.source, 0, rest.end
    for piece in _IN_A_FIELD.finditer(source.text, rest.start + 1, rest.end):
        if depth == 0 and piece[0] in ("}", "!", ":"):
            end = piece.start()
            break
        depth += (piece[0] in ("(", "[", "{")) - (piece[0] in (")", "]", "}"))
    after = _AFTER_A_FIELD.match(source.text, end, rest.end)
    if after is None or rest.text[0] == "}":
        message = "a placeholder is written `{value}`, `{value!r}` or `{value:.2f}`"
        at = Span(source, rest.start, rest.start + 1)
        raise SourceError("bad-syntax", message, at, help="for a brace itself, write two")
    reader: Any = env.context.reader
    datum = reader.embedded(Span(source, rest.start + 1, end), Expr, env.context.limits)
    layout = _unescaped(Span(source, *after.span(2)), is_raw) if after[2] else ""
    conversion = {"r": "repr", "s": "str"}.get(after[1], "")
    node = Placeholder(env.parse(datum, Expr), conversion, layout)
    node.datum, node.env = Datum(Span(source, rest.start, after.end())), env
    return node

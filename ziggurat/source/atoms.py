"""How atoms are spelt, in both directions."""

import re
import unicodedata
from collections.abc import Callable
from datetime import date
from decimal import Decimal

from ziggurat.source.data import Char, Datum, Foreign, Literal, LiteralValue, Symbol
from ziggurat.source.diagnostics import SourceError
from ziggurat.source.text import Span

_DECIMAL = re.compile(r"[+-]?[0-9]+")
_WITH_RADIX = re.compile(r"(?:([+-]?)0([xob])|#([xob])([+-]?))([0-9a-f]+)", re.IGNORECASE)
_FLOAT = re.compile(r"[+-]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][+-]?[0-9]+)?")
_RADIX = {"x": 16, "o": 8, "b": 2}
_LONGEST_NUMBER = 1000
_BOOLEANS = {"#t": True, "#true": True, "#f": False, "#false": False}
_CHAR_NAMES = {
    "alarm": "\a", "backspace": "\b", "delete": "\x7f", "escape": "\x1b", "newline": "\n",
    "null": "\0", "return": "\r", "space": " ", "tab": "\t",
}  # fmt: skip
_ESCAPES = {"a": "\a", "b": "\b", "f": "\f", "n": "\n", "r": "\r", "t": "\t", '"': '"', "\\": "\\"}
_ESCAPE = re.compile(r"\\(?:x([0-9a-fA-F]{1,6});|([ \t]*\n[ \t]*)|(.))")
_USUAL_ESCAPES = {**_ESCAPES, "'": "'", "/": "/", "v": "\v", "0": "\0"}
_USUAL_ESCAPE = re.compile(
    r"""\\(?: x(?P<code>[0-9a-fA-F]{1,6}); | (?P<continuation>[ \t]*\n[ \t]*)
      | u(?P<high>[dD][89abAB][0-9a-fA-F]{2})\\u(?P<low>[dD][c-fC-F][0-9a-fA-F]{2})
      | (?P<fixed>x[0-9a-fA-F]{2}|u[0-9a-fA-F]{4}|U[0-9a-fA-F]{8}) | (?P<letter>.))""",
    re.VERBOSE,
)
_LOOK_ALIKES = {
    **dict.fromkeys("\u2010\u2011\u2012\u2013\u2014\u2212\ufe63", "-"),
    **dict.fromkeys("\u201c\u201d\u201e\u00ab\u00bb", '"'),
    **dict.fromkeys("\u2018\u2019\u201a\u00b4", "'"),
    **dict.fromkeys("\u2217\u204e", "*"),
    "\u2026": "...",
    "\u037e": ";",
}


def read_word(text: str, span: Span) -> Datum:
    """The number, boolean or symbol that a run of characters between delimiters stands for."""
    if not (text.isascii() and text.isprintable()):
        reject_look_alikes(span)
    if text[0] not in "0123456789+-.#":
        return Symbol(text, span)
    if text in _BOOLEANS:
        return Literal(_BOOLEANS[text], span)
    if len(text) > _LONGEST_NUMBER:
        raise SourceError("bad-literal", "this number is too long for any word", span)
    if _DECIMAL.fullmatch(text):
        return Literal(int(text), span)
    if match := _WITH_RADIX.fullmatch(text):
        sign, radix = match[1] or match[4] or "", (match[2] or match[3]).lower()
        try:
            return Literal(int(sign + match[5], _RADIX[radix]), span)
        except ValueError:
            message = f"`{text}` is not a number in base {_RADIX[radix]}"
            raise SourceError("bad-literal", message, span) from None
    if _FLOAT.fullmatch(text):
        return Literal(float(text), span)
    if text[0] == "#":
        raise SourceError("bad-literal", f"`{span.summary()}` is not a known use of `#`", span)
    return Symbol(text, span)


def reject_look_alikes(span: Span) -> None:
    """Raise an error that names the first invisible character, or imitation of punctuation."""
    for offset, character in enumerate(span.text, span.start):
        full_width = "\uff01" <= character <= "\uff5e"
        meant = unicodedata.normalize("NFKC", character) if full_width else None
        meant = meant or _LOOK_ALIKES.get(character)
        if meant or not character.isprintable():
            name = unicodedata.name(character, "a control character")
            advice = f"write `{meant}` instead" if meant else "remove it"
            message = f"unexpected character U+{ord(character):04X} ({name}); {advice}"
            raise SourceError("bad-character", message, Span(span.source, offset, offset + 1))


def read_string(span: Span) -> Literal:
    """The string written at `span`, quotes included. Bars may stand for the quotes."""

    escapes = {**_ESCAPES, "|": "|"}

    def meaning(match: re.Match[str]) -> str | None:
        code, continuation, letter = match.groups()
        return "" if continuation else _code_point(code) if code else escapes.get(letter)

    return _unescaped(span, _ESCAPE, meaning)


def read_quoted(span: Span) -> Literal:
    """As `read_string`, and with the escapes of C, JSON and Python too, such as `\\u00e9`."""

    def meaning(match: re.Match[str]) -> str | None:
        if match["high"]:
            return bytes.fromhex(match["high"] + match["low"]).decode("utf-16-be")
        if code := match["code"] or (match["fixed"] or "")[1:]:
            return _code_point(code)
        return "" if match["continuation"] else _USUAL_ESCAPES.get(match["letter"])

    return _unescaped(span, _USUAL_ESCAPE, meaning)


def _unescaped(
    span: Span, escape: re.Pattern[str], meaning: Callable[[re.Match[str]], str | None]
) -> Literal:
    def unescape(match: re.Match[str]) -> str:
        if (meant := meaning(match)) is None:
            at = Span(span.source, span.start + 1 + match.start(), span.start + 1 + match.end())
            raise SourceError("bad-literal", f"unknown escape `{match[0]}` in a string", at)
        return meant

    return Literal(escape.sub(unescape, span.text[1:-1]), span)


def read_char(span: Span) -> Literal:
    """The character written at `span`, with its `#\\`."""
    name = span.text[2:]
    meant = name if len(name) == 1 else _CHAR_NAMES.get(name)
    if meant is None and re.fullmatch("x[0-9a-fA-F]{1,6}", name):
        meant = _code_point(name[1:])
    if meant is None:
        raise SourceError("bad-literal", f"unknown character `{span.summary()}`", span)
    return Literal(Char(meant), span)


def _code_point(digits: str) -> str | None:
    code = int(digits, 16)
    return chr(code) if code < 0xD800 or 0xDFFF < code <= 0x10FFFF else None


def write_literal(value: LiteralValue) -> str:
    """Text that reads back as `value`."""
    if isinstance(value, Foreign):
        return value.text
    if isinstance(value, bool):
        return "#t" if value else "#f"
    if isinstance(value, Char):
        plain = value.text if value.text.isprintable() else f"x{ord(value.text):x}"
        return "#\\" + next((n for n, c in _CHAR_NAMES.items() if c == value.text), plain)
    if isinstance(value, str):
        escaped = {meant: "\\" + letter for letter, meant in _ESCAPES.items()}
        pieces = (escaped.get(c) or (c if c.isprintable() else f"\\x{ord(c):x};") for c in value)
        return '"' + "".join(pieces) + '"'
    return str(value) if isinstance(value, Decimal | date) else repr(value)

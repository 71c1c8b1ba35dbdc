"""The values of number, character and string tokens in the languages that descend from C."""

import re

_INTEGER = re.compile(r"([-+]?(?:0x[\da-f]+|0b[01]+|0o[0-7]+|\d{1,4000}))[ulzn]*")
_QUOTED = re.compile(r"(\w*)(\"\"\"|'''|[\"'`])(.*)\2", re.DOTALL)
_ESCAPE = re.compile(r"\\(x[\da-fA-F]{1,2}|u[\da-fA-F]{4}|[0-7]{1,3}|.)", re.DOTALL)
_LETTERS = dict(zip("abfnrtv\\'\"`", "\a\b\f\n\r\t\v\\'\"`", strict=True)) | {"\n": ""}


def literal_value(token: str) -> int | float | str | None:
    """What a token denotes, or None if it is not a literal."""
    if quoted := _QUOTED.fullmatch(token):
        prefix, _, body = quoted.groups()
        return body if "r" in prefix.lower() else _ESCAPE.sub(_unescaped, body)
    if not re.match(r"[-+]?\.?\d", token):
        return None
    digits = re.sub("[_']", "", token.lower())
    try:
        if integer := _INTEGER.fullmatch(digits):
            return int(integer[1], 8 if re.fullmatch(r"[-+]?0\d+", integer[1]) else 0)
        return float.fromhex(digits.rstrip("fl")) if "x" in digits else float(digits.rstrip("fld"))
    except (ValueError, OverflowError):
        return None


def _unescaped(escape: re.Match[str]) -> str:
    body = escape[1]
    if body[0] in "xu" and len(body) > 1:
        return chr(int(body[1:], 16))
    return chr(int(body, 8)) if body[0] in "01234567" else _LETTERS.get(body, escape[0])

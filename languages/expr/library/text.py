"""Strings, and printing. A string is a sequence of Unicode code points."""

from typing import Any

from languages.expr.library.declaring import defined, inline
from languages.expr.runtime import displayed, reserve, shown, write

_LINEAR: Any = {"cost": "linear"}

inline("upper", "(-> string string)", "{0}.upper()", "The string in capitals.", **_LINEAR)
inline("lower", "(-> string string)", "{0}.lower()", "The string in small letters.", **_LINEAR)
inline("trim", "(-> string string)", "{0}.strip()", "Without blanks at either end.", **_LINEAR)
inline("words", "(-> string (list string))", "{0}.split()", "The parts between blanks.", **_LINEAR)
inline("characters", "(-> string (list string))", "list({0})", "Each character.", **_LINEAR)
inline(
    "starts-with?",
    "(-> string string bool)",
    "{0}.startswith({1})",
    "Whether the first string starts with the second.",
)
inline(
    "ends-with?",
    "(-> string string bool)",
    "{0}.endswith({1})",
    "Whether the first string ends with the second.",
)


@defined("split", "(-> string string (list string))")
def split(text: str, separator: str) -> list[str]:
    """The parts of a string between the places where a separator stands."""
    reserve(text.count(separator))
    return text.split(separator)


@defined("join", "(-> string (list string) string)")
def join(separator: str, parts: list[str]) -> str:
    """The strings of a list, with a separator between each two."""
    reserve(sum(map(len, parts)) + len(separator) * (len(parts) - 1))
    return separator.join(parts)


@defined("replace", "(-> string string string string)")
def replace(text: str, old: str, new: str) -> str:
    """The first string, with the second replaced by the third wherever it stands."""
    reserve(len(text) + text.count(old) * (len(new) - len(old)))
    return text.replace(old, new)


@defined("position", "(-> string string (option int))")
def position(text: str, part: str) -> int | None:
    """Where the second string first stands in the first, from 0."""
    found = text.find(part)
    return None if found < 0 else found


@defined("code-point", "(-> string int)")
def code_point(character: str) -> int:
    """The number of a string's one character."""
    if len(character) != 1:
        raise ValueError(f"the string must have one character, but has {len(character)}")
    return ord(character)


@defined("character", "(-> int string)")
def character(number: int) -> str:
    """The string of the one character with this number."""
    if not 0 <= number <= 0x10FFFF or 0xD800 <= number <= 0xDFFF:
        raise ValueError("no character has this number")
    return chr(number)


inline("string", "(-> 'a string)", displayed, "Any value as text. A string stays as it is.")
inline("show", "(-> 'a string)", shown, "Any value as the expression that would make it.")
inline("display", "(-> 'a unit)", "write(displayed({0}))", "Write a value as `string` gives it.")
inline("newline", "(-> unit)", r"write('\n')", "End the line.")
inline("print", "(-> 'a unit)", r"write(displayed({0}) + '\n')", "Display a value on a line.")
inline("write-string", "(-> string unit)", write, "Write a string.")

"""Java's types, spelt as class files spell them: `I`, `[J`, `Ljava/lang/String;`."""

import re
from typing import NamedTuple

from ziggurat import indefinite

INT, LONG, VOID, NULL = "I", "J", "V", "null"
OBJECT, STRING, PRINT_STREAM = "Ljava/lang/Object;", "Ljava/lang/String;", "Ljava/io/PrintStream;"
BUILDER = "Ljava/lang/StringBuilder;"

PRIMITIVES = {
    "boolean": "Z",
    "byte": "B",
    "char": "C",
    "short": "S",
    "int": INT,
    "long": LONG,
    "float": "F",
    "double": "D",
    "void": VOID,
}
RANGES = {
    "Z": (0, 1),
    "B": (-(1 << 7), (1 << 7) - 1),
    "C": (0, (1 << 16) - 1),
    "S": (-(1 << 15), (1 << 15) - 1),
    INT: (-(1 << 31), (1 << 31) - 1),
    LONG: (-(1 << 63), (1 << 63) - 1),
}
"""The least and greatest value of each integral type."""

TYPE = r"\[{0,255}(?:[ZBCSIJFD]|L[^;()\s]+;)"
METHOD = rf"\((?:{TYPE})*\)(?:{TYPE}|V)"
_NAMES = {letter: name for name, letter in PRIMITIVES.items()}


class Signature(NamedTuple):
    """What a method takes and gives."""

    parameters: tuple[str, ...]
    result: str

    @classmethod
    def of(cls, descriptor: str) -> "Signature":
        parameters, _, result = descriptor[1:].partition(")")
        return cls(tuple(re.findall(TYPE, parameters)), result)


def is_reference(kind: str) -> bool:
    return kind == NULL or kind[0] in "[L"


def on_stack(kind: str) -> str:
    """The type of a value on the stack or in a local, where the small integers are all ints."""
    return INT if kind in ("Z", "B", "C", "S") else kind


def width(kind: str) -> int:
    """How many locals a value takes."""
    return 2 if kind in (LONG, "D") else 1


def element(kind: str) -> str:
    """What is left of an array type without its dimensions."""
    return kind.lstrip("[")


def is_covered(kind: str) -> bool:
    """Whether an array or a field may hold values of a type."""
    return element(kind) in (*RANGES, STRING)


def common(first: str, second: str) -> str | None:
    """The narrowest type that holds the values of two others, if there is one."""
    if first == second:
        return first
    if not (is_reference(first) and is_reference(second)):
        return None
    if NULL in (first, second):
        return second if first == NULL else first
    inner = common(first[1:], second[1:]) if first[0] == second[0] == "[" else None
    return OBJECT if inner is None else f"[{inner}"


def fits(given: str, wanted: str) -> bool:
    """Whether a value of one type may stand for the other. Like the JVM, it trusts interfaces."""
    if given[0] == wanted[0] == "[":
        return fits(given[1:], wanted[1:])
    if wanted[0] == "L" and wanted not in (STRING, PRINT_STREAM, BUILDER):
        return is_reference(given)
    return given == wanted or (given == NULL and is_reference(wanted))


def java_name(kind: str) -> str:
    """A type as Java source spells it, without its package."""
    base = element(kind)
    name = _NAMES.get(base) or base.removeprefix("L").removesuffix(";").rpartition("/")[2]
    return name + "[]" * (len(kind) - len(base))


def a_value_of(kind: str) -> str:
    """The words for a value of a type, such as `an int`."""
    name = "reference" if kind == OBJECT else java_name(kind)
    return name if kind == NULL else indefinite(name)

"""The lines in which `javap` declares a class, a field or a method, in Java's own syntax."""

import re
from typing import NamedTuple

from languages.jvm.descriptors import OBJECT, PRIMITIVES, STRING, VOID

_LONGEST = 20_000
_MODIFIER = "public|protected|private|static|final|synchronized|native|abstract|strictfp|default"
_NAME = r"(?![0-9])[\w$-]+"
_TYPE = rf"({_NAME}(?:[./]{_NAME})*)((?:\[\]){{0,254}}(?:\.\.\.)?)"
_CLASS = re.compile(r"(?:[a-z-]+\s+){0,6}?(?:class|interface|enum)\s++([\w$./-]++)[^()=;:]*")
_METHOD = re.compile(
    rf"((?:(?:{_MODIFIER})\s+)*+)(?:{_TYPE}\s+)?([\w$.-]+)\s*\(([^()]*)\)"
    r"(?:\s+throws\s[\w$.,/\s]+)?\s*[;:]?"
)
_PARAMETER = re.compile(rf"{_TYPE}(?:\s+{_NAME}((?:\[\])?))?")
_FIELD = re.compile(rf"(?:[a-z]+\s+)*{_TYPE}\s+{_NAME}(?:\s*=.*)?;")
_BOUND = re.compile(r"[<,]\s*([\w$]+) extends ([\w$.]+)")


class Header(NamedTuple):
    name: str
    descriptor: str
    modifiers: list[str]


def class_name(line: str) -> str | None:
    """The class that a line declares, with slashes between its packages."""
    found = _CLASS.fullmatch(line)
    return found[1].replace(".", "/") if found else None


def is_field(line: str) -> bool:
    return _FIELD.fullmatch(_erased(line)) is not None


def method_header(line: str) -> Header | None:
    """The method that a line declares."""
    if re.fullmatch(r"static\s*\{\s*\};?", line):
        return Header("<clinit>", "()V", ["static"])
    if (found := _METHOD.fullmatch(_erased(line))) is None:
        return None
    modifiers, result, dimensions, name, listed = found.groups()
    parameters = [
        _PARAMETER.fullmatch(text.strip()) for text in listed.split(",") if listed.strip()
    ]
    if not all(parameters) or not (result or line.endswith(";")):
        return None
    bounds = dict(_BOUND.findall(line))
    kinds = [_descriptor(p[1], p[2] + (p[3] or ""), bounds) for p in parameters if p]
    gives = _descriptor(result, dimensions, bounds) if result else VOID
    if any(kind.endswith(VOID) for kind in kinds) or gives.endswith(f"[{VOID}"):
        return None
    return Header(name if result else "<init>", f"({''.join(kinds)}){gives}", modifiers.split())


def _erased(line: str) -> str:
    """A declaration without its type arguments; nothing, if it is too long to be one."""
    kept, depth = [], 0
    for piece in re.split("([<>])", line if len(line) <= _LONGEST else ""):
        depth += piece == "<"
        if depth <= 0:
            kept.append(piece)
        depth -= piece == ">"
    return " ".join("".join(kept).split())


def _descriptor(name: str, dimensions: str, bounds: dict[str, str]) -> str:
    name = bounds.get(name, name)
    if name in PRIMITIVES:
        kind = PRIMITIVES[name]
    elif name == "String":
        kind = STRING
    elif name == "Object" or re.fullmatch("[A-Z][0-9]?", name):  # a type variable, by custom
        kind = OBJECT
    else:
        kind = f"L{name.replace('.', '/')};"
    return "[" * (dimensions.count("[") + dimensions.endswith("...")) + kind

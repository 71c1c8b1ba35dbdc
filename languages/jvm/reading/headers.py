"""The lines in which `javap` declares a class, a field or a method, in Java's own syntax."""

import re
from typing import NamedTuple

from languages.jvm.descriptors import OBJECT, PRIMITIVES, STRING, VOID

_LONGEST = 20_000
_LONGEST_CHAIN = 8
_MODIFIER = "public|protected|private|static|final|synchronized|native|abstract|strictfp|default"
_NAME = r"(?![0-9])[\w$-]+"
_TYPE = rf"({_NAME}(?:[./]{_NAME})*)((?:\[\]){{0,254}}(?:\.\.\.)?)"
_CLASS = re.compile(r"(?:[a-z-]+\s+){0,6}?(class|interface|enum)\s++([\w$./-]++)[^()=;:]*")
_METHOD = re.compile(
    rf"((?:(?:{_MODIFIER})\s+)*+)(?:{_TYPE}\s+)?([\w$.-]+)\s*\(([^()]*)\)"
    r"(?:\s+throws\s[\w$.,/\s]+)?\s*[;:]?"
)
_PARAMETER = re.compile(rf"{_TYPE}(?:\s+{_NAME}((?:\[\])?))?")
_FIELD = re.compile(rf"((?:[a-z]+\s+)*){_TYPE}\s+({_NAME})(?:\s*=.*)?;")
_SUPERTYPES = re.compile(r"\b(extends|implements) ([\w$/]+(?:, ?[\w$/]+)*)")
_GENERIC = re.compile(rf"(?:(?:{_MODIFIER})\s+)*+<(.*)")
_VARIABLE = re.compile(r"\s*([\w$]+)(?: extends ([\w$.]+))?")


class Header(NamedTuple):
    name: str
    descriptor: str
    modifiers: list[str]


class ClassHeader(NamedTuple):
    """Its names have slashes between their packages."""

    name: str
    is_interface: bool
    superclass: str
    interfaces: list[str]


def class_header(line: str) -> ClassHeader | None:
    """The class that a line declares."""
    if (found := _CLASS.fullmatch(line)) is None:
        return None
    clauses = dict(_SUPERTYPES.findall(_erased(line).replace(".", "/")))
    extended, implemented = (
        [name for name in re.findall(r"[\w$/]+", clauses.get(word, "")) if name != OBJECT[1:-1]]
        for word in ("extends", "implements")
    )
    name = found[2].replace(".", "/")
    if found[1] == "interface":
        return ClassHeader(name, True, "", extended + implemented)
    return ClassHeader(name, False, next(iter(extended), ""), implemented)


def field_header(line: str) -> Header | None:
    """The field that a line declares."""
    found = _FIELD.fullmatch(_erased(line))
    return found and Header(found[4], _descriptor(found[2], found[3], {}), found[1].split())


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
    bounds = _bounds(line)
    kinds = [_descriptor(p[1], p[2] + (p[3] or ""), bounds) for p in parameters if p]
    gives = _descriptor(result, dimensions, bounds) if result else VOID
    if any(kind.endswith(VOID) for kind in kinds) or gives.endswith(f"[{VOID}"):
        return None
    return Header(name if result else "<init>", f"({''.join(kinds)}){gives}", modifiers.split())


def _bounds(line: str) -> dict[str, str]:
    """The class to which each of a method's type variables is erased."""
    generic = _GENERIC.match(line)
    declared = _erased(generic[1]).partition(">")[0].split(",") if generic else []
    bounds = {v[1]: v[2] or "Object" for v in map(_VARIABLE.match, declared) if v}
    for _ in range(min(len(bounds), _LONGEST_CHAIN)):  # a bound may be another variable
        bounds = {name: bounds.get(bound, bound) for name, bound in bounds.items()}
    return bounds


def _erased(line: str) -> str:
    """A declaration without its type arguments; nothing, if it is too long to be one."""
    kept, depth = [], 0
    for piece in re.split("([<>])", line if len(line) <= _LONGEST else ""):
        depth += piece == "<"
        if depth <= 0:
            kept.append(piece)
        depth -= piece == ">" and depth > 0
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

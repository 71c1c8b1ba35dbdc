"""The standard procedures that are written in Scheme, and the names that are left out.

A program gets only the definitions that it needs. Each starts a line, and its other lines are
indented. Names that start with % are private, and `name/2` is `name` for calls with two arguments.

| Definition | Meaning |
| --- | --- |
| `(define-inline (f x) body ...)` | the body takes the place of each call |
| `(define-opaque (f x) stand-in body ...)` | the analyses see only `stand-in` |
| `(define-with feature (f x) body ...)` | this is `f` in a program that has the feature |

An opaque body may call no procedure of the program's, and change nothing that analysed code reads.
A program has a feature, such as `floats` or `ports`, once one of its constants or primitives needs
it, or its part of the library says `(%enable 'feature)`. In a program without it, `f` has its plain
definition if there is one, and otherwise cannot be reached.
"""

from __future__ import annotations

import re
from collections.abc import Sequence
from functools import cache
from pathlib import Path
from typing import NamedTuple

from languages.scheme.primitives import PRIMITIVES
from ziggurat import List, Source, Span

_FILES = """numbers tower numerals lists graphs vectors characters strings control exceptions output
    ports read process"""
_SPECIAL = ("%fail", "%refuse", "%apply", "%call/cc", "%call/ec", "%enable", "%slot", "%set-slot!")
"""The linker makes terms of these."""
_DEFINITION = re.compile(
    r"^\(define(?:-(inline|opaque|with) )?(?:(?<=with )(\w+))? ?(\(?)([^\s()]+).*(?:\n[ \t].*)*",
    re.MULTILINE,
)
_LEFT_OUT = """eval environment scheme-report-environment null-environment interaction-environment
    load"""

FEATURES = ("r7rs", "exact-closed", "ratios", "ieee-float", "full-unicode", "ziggurat")
"""What `cond-expand` and `features` know of."""


class Definition(NamedTuple):
    span: Span
    style: str | None
    """What follows `define-`."""
    feature: str | None
    is_procedure: bool

    def read(self) -> List:
        from languages.scheme.reader import SchemeReader

        (datum,) = SchemeReader()(self.span)
        assert isinstance(datum, List)
        return datum


def source_of(name: str | Path) -> Source:
    """One of the library's files, or a file like them. Diagnostics do not quote these."""
    path = Path(__file__).with_name(f"{name}.scm") if isinstance(name, str) else name
    return Source(path.read_text(encoding="utf-8"), str(path), is_internal=True)


@cache
def _index(*files: str | Path) -> dict[str, list[Definition]]:
    """Where each definition is, so that a program pays for reading only those that it needs."""
    index: dict[str, list[Definition]] = {}
    for source in map(source_of, (*_FILES.split(), *files)):
        for match in _DEFINITION.finditer(source.text):
            found = Definition(Span(source, *match.span()), match[1], match[2], bool(match[3]))
            index.setdefault(match[4], []).append(found)
    return index


class Shelf:
    """The library, with some further files. Their definitions replace any of the same name."""

    def __init__(self, files: Sequence[Path] = ()) -> None:
        self._files = files

    def definitions(self, name: str) -> list[Definition]:
        """Those of a name. The last one that a program has the feature for is the one to use."""
        return _index(*self._files).get(name, [])

    def provides(self, name: str, *, private: bool = False) -> bool:
        """Whether there is such a procedure. Only a language's own code sees the private ones."""
        exists = bool(self.definitions(name)) or name in PRIMITIVES or name in _SPECIAL
        return exists and (private or not (name[:1] == "%" or re.search(r"./\d$", name)))


provides = Shelf().provides


def standard_names() -> list[str]:
    return [name for name in dict.fromkeys((*PRIMITIVES, *_index())) if provides(name)]


def why_unbound(name: str) -> str:
    """The message for a name that nothing defines."""
    if name in _LEFT_OUT.split():
        return f"`{name}` is unbound: `eval` and its environments are not supported"
    return f"`{name}` is unbound"

"""The standard procedures that are written in Scheme, and the names that are left out."""

from __future__ import annotations

import re
from functools import cache
from pathlib import Path

from languages.scheme.primitives import PRIMITIVES
from ziggurat import List, Source, Span, read

_FILES = ("numbers", "lists", "text", "control", "output")
_SPECIAL = ("%fail", "%apply", "%call/cc")  # the linker makes terms of these
_DEFINITION = re.compile(r"^\(define(-inline)? \(?([^\s()]+).*(?:\n[ \t].*)*", re.MULTILINE)

_LEFT_OUT = {
    "floats": """exact->inexact inexact exp log sin cos tan asin acos atan rationalize
        make-rectangular make-polar real-part imag-part magnitude angle current-second""",
    "files and ports": """open-input-file open-output-file close-input-port close-output-port
        close-port call-with-input-file call-with-output-file with-input-from-file read-line
        with-output-to-file current-input-port current-error-port input-port? output-port? read
        read-char peek-char char-ready? eof-object? load file-exists? delete-file
        open-input-string open-output-string get-output-string""",
    "`eval` and its environments": """eval scheme-report-environment null-environment
        interaction-environment environment""",
    "exception handlers": "guard raise raise-continuable with-exception-handler",
    "parameters": "make-parameter parameterize",
    "bytevectors": "bytevector make-bytevector bytevector-u8-ref bytevector-u8-set!",
}


def source_of(name: str) -> Source:
    """One of the library's files."""
    path = Path(__file__).with_name(f"{name}.scm")
    return Source(path.read_text(encoding="utf-8"), str(path))


@cache
def _index() -> dict[str, tuple[Span, bool]]:
    """Where each definition is, so that a program pays for reading only those that it needs."""
    return {
        match[2]: (Span(source, *match.span()), bool(match[1]))
        for source in map(source_of, _FILES)
        for match in _DEFINITION.finditer(source.text)
    }


def definition(name: str) -> List | None:
    """The text that defines a name. `name/2` is `name` for calls with two arguments."""
    if name not in _index():
        return None
    (datum,) = read(_index()[name][0])
    assert isinstance(datum, List)
    return datum


def defines(name: str) -> bool:
    return name in _index()


def is_inline(name: str) -> bool:
    """Whether a call is replaced by the procedure's body."""
    return name in _index() and _index()[name][1]


def provides(name: str, *, private: bool = False) -> bool:
    """Whether there is such a procedure. Only the language's own code sees the private ones."""
    hidden = name[:1] == "%" or re.search(r"./\d$", name)
    return (defines(name) or name in PRIMITIVES or name in _SPECIAL) and (private or not hidden)


def standard_names() -> list[str]:
    return [name for name in dict.fromkeys((*PRIMITIVES, *_index())) if provides(name)]


def why_unbound(name: str) -> str:
    """The message for a name that nothing defines."""
    if re.fullmatch(r"[+-]?\d+/\d+", name):
        return f"`{name}` is a fraction, and fractions are not supported"
    for feature, names in _LEFT_OUT.items():
        if name in names.split():
            return f"`{name}` is unbound: {feature} are not supported"
    return f"`{name}` is unbound"

"""How commands write diagnostics, complaints and JSON."""

import json
import os
import re
import sys
from collections.abc import Sequence
from typing import Any, TextIO

from ziggurat import Diagnostic, render

_MOST_SHOWN = 100
_STYLES = {"path": "35", "number": "32", "match": "1;31", "-": "31", "+": "32", "@": "36"}
_CONTROL = re.compile("[\0-\x08\n-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")
"""Control characters but the tab, and those that reverse the direction of text."""


def wants_colour(stream: TextIO) -> bool:
    if os.environ.get("NO_COLOR") or os.environ.get("TERM") == "dumb":
        return False
    return stream.isatty()


def harmless(text: str) -> str:
    """One line of text, such as a file's name, with nothing in it that a terminal would act on."""
    return text if text.isprintable() else _CONTROL.sub("\ufffd", text)


def show_diagnostics(diagnostics: Sequence[Diagnostic], stream: TextIO | None = None) -> None:
    """Write diagnostics, to standard error unless told otherwise."""
    stream = stream or sys.stderr
    stream.write(diagnostics_text(diagnostics, wants_colour(stream)))


def diagnostics_text(diagnostics: Sequence[Diagnostic], colour: bool) -> str:
    text = "".join(f"{render(each, colour)}\n\n" for each in diagnostics[:_MOST_SHOWN])
    if (rest := len(diagnostics) - _MOST_SHOWN) > 0:
        text += f"... and {rest:,} more; `zig check --format json` lists them all\n"
    return text


def complaint(problem: object) -> str:
    """How to report a problem that has no place in any source."""
    if isinstance(problem, OSError) and problem.strerror:
        place = "" if problem.filename is None else f"{harmless(str(problem.filename))}: "
        problem = f"{place}{problem.strerror}"
    return "error: " + "\n".join(map(harmless, str(problem).split("\n")))


def complain(problem: object) -> None:
    print(complaint(problem), file=sys.stderr)


def write_exactly(text: str) -> None:
    """Write a diff or a list of names, in which bytes that are not UTF-8 must stay as they were."""
    sys.stdout.flush()
    if sys.stdout.isatty():
        sys.stdout.write(text)
    else:
        sys.stdout.buffer.write(text.encode("utf-8", "surrogateescape"))
    sys.stdout.flush()


def show_json(value: Any) -> None:
    print(json.dumps(value))


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"


def painted(text: str, style: str, colour: bool) -> str:
    return f"\x1b[{_STYLES[style]}m{text}\x1b[0m" if colour and text else text

"""How commands write diagnostics, complaints and JSON."""

import json
import os
import sys
from collections.abc import Sequence
from typing import Any, TextIO

from ziggurat import Diagnostic, render

_MOST_SHOWN = 100


def wants_colour(stream: TextIO) -> bool:
    if os.environ.get("NO_COLOR") or os.environ.get("TERM") == "dumb":
        return False
    return stream.isatty()


def show_diagnostics(diagnostics: Sequence[Diagnostic], stream: TextIO | None = None) -> None:
    """Write diagnostics, to standard error unless told otherwise."""
    stream = stream or sys.stderr
    for diagnostic in diagnostics[:_MOST_SHOWN]:
        print(render(diagnostic, wants_colour(stream)), end="\n\n", file=stream)
    if len(diagnostics) > _MOST_SHOWN:
        rest = len(diagnostics) - _MOST_SHOWN
        print(f"... and {rest:,} more; `zig check --format json` lists them all", file=stream)


def complain(problem: object) -> None:
    """Report a problem that has no place in any source."""
    if isinstance(problem, OSError) and problem.strerror:
        place = "" if problem.filename is None else f"{problem.filename}: "
        problem = f"{place}{problem.strerror}"
    print(f"error: {problem}", file=sys.stderr)


def show_json(value: Any) -> None:
    print(json.dumps(value))


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"

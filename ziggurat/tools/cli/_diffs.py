"""Unified diffs that `patch -p0` and `git apply -p0` can apply."""

import os
import re
import sys
from collections.abc import Iterator

from ziggurat.tools.cli._output import harmless, painted


def diff(path: str, before: str, after: str) -> str:
    """The texts have their own line ends, and surrogates for bytes that are not UTF-8."""
    return "".join(
        line if line.endswith("\n") else f"{line}\n\\ No newline at end of file\n"
        for line in _lines(path, before, after)
    )


def shown_diff(path: str, before: str, after: str, colour: bool) -> str:
    """The diff for standard output: exact for a pipe, and safe to show on a terminal."""
    if not (colour or sys.stdout.isatty()):
        return diff(path, before, after)
    lines = (harmless(line.rstrip("\r\n")) for line in _lines(path, before, after))
    return "".join(f"{painted(line, line[0], colour and line[0] != ' ')}\n" for line in lines)


def _lines(path: str, before: str, after: str) -> Iterator[str]:
    from difflib import unified_diff

    old, new = (re.findall(r".*\n|.+", text) for text in (before, after))
    return unified_diff(old, new, _header_name(path), _header_name(path))


def _header_name(path: str) -> str:
    """As git writes it: a tab ends a name that has a blank, and an odd one is quoted as in C."""
    raw = os.fsencode(path.replace(os.sep, "/"))
    name = raw.decode("utf-8", "surrogateescape")
    if name.isprintable() and name == name.strip() and not re.search(r'["\\]', name):
        return f"{name}\t" if " " in name else name
    escaped = re.sub(rb'[^ -~]|["\\]', lambda odd: b"\\%03o" % odd[0][0], raw)
    return f'"{escaped.decode()}"'

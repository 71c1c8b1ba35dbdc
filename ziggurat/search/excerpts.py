"""The parts of a Python file that are worth parsing, when only some offsets matter.

Parsing is nearly all that a search costs, and a scan that knows only strings and comments is
many times faster. The caller parses the whole file after all if the excerpts have an error.
"""

import re
from bisect import bisect_right
from collections.abc import Sequence

from ziggurat.search.tree import Reach

_SKIPPED = b"|".join(
    [
        rb"""[^"'#\\\n]++""",
        rb"#[^\n]*+",
        rb"\\.",
        *(rb'"""(?:[^"\\]++|\\.|"(?!""))*+"""'.replace(b'"', quote) for quote in (b'"', b"'")),
        *(rb'"(?:[^"\\\n]++|\\.)*+"'.replace(b'"', quote) for quote in (b'"', b"'")),
    ]
)


def _scanner(indent: bytes) -> re.Pattern[bytes]:
    """Runs up to the next line that starts a definition, and stops at an unclosed string."""
    start = indent + rb"(?:(@)|(?:async[ \t]+def|def|class)[ \t])"
    uncaptured = start.replace(b"(@)", b"@")
    return re.compile(rb"(?:%s|\n(?!%s))*+\n(?=%s)" % (_SKIPPED, uncaptured, start), re.DOTALL)


def python_excerpts(data: bytes, offsets: Sequence[int], reach: Reach) -> list[tuple[int, int]]:
    """Ranges that hold the offsets, each from the start of one definition to that of another."""
    scanner = _scanner(rb"[ \t]*+" if reach is Reach.LINE else b"")
    cuts, position, decorated = [0], 0, data.startswith(b"@")
    while cuts[-1] <= offsets[-1] and (found := scanner.match(data, position)):
        position = found.end()
        if not decorated:
            cuts.append(position)
        decorated = found[1] is not None
    cuts.append(len(data))
    after = sorted({bisect_right(cuts, offset) for offset in offsets})
    return [(cuts[index - 1], cuts[index]) for index in after]

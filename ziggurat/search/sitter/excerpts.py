"""Cutting a file into pieces that can be parsed apart.

Parsing is nearly all that a search costs, and a scan that knows only strings and comments is many
times faster. Each function yields the offsets at which a piece starts.
"""

import re
from collections.abc import Iterator

from ziggurat.search.trees.protocol import Reach

_PYTHON_SKIPPED = "|".join(
    [
        r"""[^"'#\\\n]++""",
        r"#[^\n]*+",
        r"\\.",
        *(r'"""(?:[^"\\]++|\\.|"(?!""))*+"""'.replace('"', quote) for quote in "\"'"),
        *(r'"(?:[^"\\\n]++|\\.)*+"'.replace('"', quote) for quote in "\"'"),
    ]
)

C_COMMENT_OR_STRING = (
    r"""/\*.*?\*/|//(?:[^\\\n]++|\\.)*+|"(?:[^"\\\n]++|\\.)*+"|'(?:[^'\\\n]++|\\.)*+'"""
)
_C_LANDMARK = rf"""(?s)(?:[^{{}}#/"']++|{C_COMMENT_OR_STRING}|/)*+
    (?: (?P<brace>[{{}}])
      | \#[ \t]*+(?P<directive>\w*+)(?:[^\\\n/"']++|{C_COMMENT_OR_STRING}|\\.|[^\n])*+ )"""


def python_cuts(text: str, reach: Reach) -> Iterator[int]:
    """Before each definition; only at the top level, unless a match lies within one line."""
    indent = r"[ \t]*+" if reach is Reach.LINE else ""
    start = rf"{indent}(?:@|(?:async[ \t]+def|def|class)[ \t])"
    scanner = re.compile(rf"(?s)(?:{_PYTHON_SKIPPED}|\n(?!{start}))*+\n(?={indent}(@?))")
    position, is_decorated = 0, text.startswith("@")
    while found := scanner.match(text, position):
        position = found.end()
        if not is_decorated:
            yield position
        is_decorated = bool(found[1])


def c_cuts(text: str, reach: Reach) -> Iterator[int]:
    """After each function's body that no brace and no conditional directive encloses."""
    scanner = re.compile(_C_LANDMARK, re.VERBOSE)
    position = braces = conditions = 0
    is_function = False
    while (found := scanner.match(text, position)) and braces >= 0:
        start, position = found.span()
        if found["brace"] == "{":
            if braces == 0:
                is_function = text[start : position - 1].rstrip().endswith(")")
            braces += 1
        elif found["brace"]:
            braces -= 1
            if braces == conditions == 0 and is_function and text.startswith("\n}\n", position - 2):
                yield position + 1
        else:
            conditions += found["directive"].startswith("if") - (found["directive"] == "endif")

"""Conditional directives that split a C construct, so that no grammar can take in both branches.

    #ifdef FAST
        if (a &&
    #else
        if (
    #endif
            b) { ... }

Reading only one branch of such a conditional keeps the rest of the function in one piece.
"""

import re
from collections.abc import Iterator
from itertools import pairwise

from ziggurat.search.sitter.excerpts import C_COMMENT_OR_STRING

_DIRECTIVE = re.compile(r"^[ \t]*#[ \t]*(\w*)((?:[^\\\n]++|\\.)*+)\n?", re.MULTILINE | re.DOTALL)


def left_out(text: str) -> list[tuple[int, int]]:
    """In order, the directives of each such conditional, and all its branches but one."""
    bare = re.sub(f"(?s){C_COMMENT_OR_STRING}", _blanked, text)
    code = _DIRECTIVE.sub(lambda found: " " * len(found[0]), bare)
    stretches: list[tuple[int, int]] = []
    for directives in _conditionals(bare):
        if _splits_a_construct(code, directives):
            kept = 1 if directives[0][2].strip() == "0" and len(directives) > 2 else 0
            stretches.append((directives[0].start(), directives[kept].end()))
            stretches.append((directives[kept + 1].start(), directives[-1].end()))
    merged: list[tuple[int, int]] = []
    for start, end in sorted(stretches):
        if merged and start <= merged[-1][1]:
            merged[-1] = merged[-1][0], max(end, merged[-1][1])
        else:
            merged.append((start, end))
    return merged


def _blanked(found: re.Match[str]) -> str:
    return (" " if found[0].startswith("/") else "_") * len(found[0])


def _conditionals(text: str) -> Iterator[list[re.Match[str]]]:
    """The directives of each conditional, from `#if` to `#endif`."""
    opened: list[list[re.Match[str]]] = []
    for found in _DIRECTIVE.finditer(text):
        if found[1].startswith("if"):
            opened.append([found])
        elif opened and found[1].startswith(("el", "endif")):
            opened[-1].append(found)
            if found[1] == "endif":
                yield opened.pop()


def _splits_a_construct(code: str, directives: list[re.Match[str]]) -> bool:
    branches = [code[one.end() : other.start()].strip() for one, other in pairwise(directives)]
    if not any(branches):
        return False
    before = directives[0].start()
    while before and code[before - 1].isspace():
        before -= 1
    goes_on = re.compile(r"\s*else\b")
    return (
        (before > 0 and code[before - 1] not in ";{}:")
        or any(goes_on.match(code, directive.end()) for directive in directives)
        or any(branch and not _is_whole(branch) for branch in branches)
    )


def _is_whole(branch: str) -> bool:
    is_balanced = all(branch.count(pair[0]) == branch.count(pair[1]) for pair in ("()", "{}"))
    return is_balanced and branch[-1] in ";}" and branch.find("{") <= branch.find("}")

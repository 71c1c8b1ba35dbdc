"""Where a pattern can possibly match, told from the text alone."""

import re

from ziggurat.search.scanning import Scanned


class Filter:
    """The pieces of text that every match must hold."""

    def __init__(self, pattern: Scanned) -> None:
        needed = [_word(found, pattern) for found in re.finditer(r"\w+", pattern.text)]
        needed.sort(key=len, reverse=True)
        # Two `>` may stand apart, and the end of a line may stand for `;`.
        needed += [re.escape(sign) for sign in pattern.operators.values() if sign[0] != ">"]
        if not needed and pattern.lexicon.trivia:
            needed = [re.escape(sign) for sign in re.findall(r'[^\s\0;,"]', pattern.code)]
        self._needed = [re.compile(expression) for expression in dict.fromkeys(needed)]

    def anchors(self, text: str) -> list[int] | None:
        """The offsets of the rarest piece. None means that the pattern needs no piece at all."""
        if not self._needed:
            return None
        if not all(piece.search(text) for piece in self._needed):
            return []
        places = ([found.start() for found in piece.finditer(text)] for piece in self._needed[:4])
        return min(places, key=len)


def _word(found: re.Match[str], pattern: Scanned) -> str:
    """A word, with the `(` or `.` that comes next unless a comment gets between them."""
    follower, trivia = pattern.text[found.end() : found.end() + 1], pattern.lexicon.trivia
    if trivia is None or follower not in ("(", "."):
        return found[0]
    return rf"{found[0]}(?=\s*+(?:[{re.escape(follower + trivia)}]|[^ -~]))"

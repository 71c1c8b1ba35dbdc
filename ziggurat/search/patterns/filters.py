"""Where a pattern can possibly match, told from the text alone."""

import re
from collections.abc import Iterator

from ziggurat.search.patterns.scanning import Scanned
from ziggurat.search.trees.protocol import Clues, Side

_COUNTED = 4


class Filter:
    """The pieces of text that every match must hold."""

    def __init__(self, pattern: Scanned) -> None:
        self._pattern = pattern
        self._pieces: dict[re.Pattern[str], int] = {}
        """For each piece, where the pattern has it."""
        for expression, place in _pieces(pattern):
            self._pieces.setdefault(re.compile(expression), place)

    def __bool__(self) -> bool:
        return bool(self._pieces)

    def clues(self, text: str) -> Clues | None:
        """The places of the rarest piece, or None if the text lacks any piece."""
        if not self._holds(text, 0, len(text)):
            return None
        likeliest = list(self._pieces.items())[:_COUNTED]
        found = (([m.start() for m in piece.finditer(text)], place) for piece, place in likeliest)
        offsets, start = min(found, key=lambda each: len(each[0]))
        before, after = self._side(0, start), self._side(start + 1, self._pattern.end)
        return Clues(offsets, before, after, self._pattern.reach, self._holds)

    def _holds(self, text: str, start: int, end: int) -> bool:
        return all(piece.search(text, start, end) for piece in self._pieces)

    def _side(self, start: int, end: int) -> Side | None:
        pattern = self._pattern
        if any(start <= at < end and mark.sort == "run" for at, mark in pattern.marks.items()):
            return None
        tokens = (found.start() for found in re.finditer(r"\w+|\S", pattern.text))
        return Side(pattern.text[start:end], sum(start <= at < end for at in tokens))


def _pieces(pattern: Scanned) -> Iterator[tuple[str, int]]:
    """Regular expressions, roughly from the rarest on, and where the pattern has each."""
    text, trivia = pattern.text, pattern.lexicon.trivia

    def followed(piece: str, follower: str) -> str:
        """Only blanks and comments can come between the two."""
        others = rf"[{re.escape(trivia or '')}]|[^ -~]"
        return rf"{re.escape(piece)}(?=\s*+(?:{re.escape(follower)}|{others}))"

    if trivia:
        for compared in re.finditer(r"([=!]=)\s*(\w+)", pattern.code):
            if pattern.operators.get(compared.start()) == compared[1]:
                yield followed(*compared.groups()), compared.start()
    for word in sorted(re.finditer(r"\w+", text), key=lambda word: -len(word[0])):
        follower = text[word.end() : word.end() + 1]
        is_tight = trivia and follower in ("(", ".")
        yield followed(word[0], follower) if is_tight else word[0], word.start()
    if trivia:
        # Two `>` may stand apart, a comma may be left out, and a line's end may stand for `;`.
        for at, sign in pattern.operators.items():
            if sign[0] != ">":
                yield re.escape(sign), at
        for other in reversed(list(re.finditer(r'[^\w\s\0;,"]', pattern.code))):
            yield re.escape(other[0]), other.start()

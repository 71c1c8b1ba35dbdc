"""The text of a notation, such as `name "(" ",".arguments* ")"`, as a tree of its parts."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace

_HINT = re.compile(r"~(?:/>?)?|//?>?|_(?!\w)")
_PIECE = re.compile(rf"""\s*({_HINT.pattern}|"[^"]*"|'[^']*'|[^\W\d][\w-]*|\{{[0-9]+,\}}|\S)""")
_REPEATS = {"*": 0, "+": 1}


class NotationError(Exception):
    """A declaration is wrong. Whoever knows where it was made turns this into a SourceError."""


@dataclass(frozen=True)
class Leaf:
    """A keyword, a class of token, or else an operand. `name` is the operand that it fills."""

    name: str | None = None
    keyword: str | None = None
    token: str | None = None
    level: str | None = None
    hint: str = ""
    """How to lay out the gap before it."""


@dataclass(frozen=True)
class Series:
    parts: tuple[Part, ...]


@dataclass(frozen=True)
class Choice:
    """One of the parts. An optional part is a choice between it and an empty series."""

    parts: tuple[Part, ...]


@dataclass(frozen=True)
class Repeat:
    body: Part
    least: int
    separator: Part | None = None
    once: bool = False
    """Whether the body may stand only once, as in `items?`."""


Part = Leaf | Series | Choice | Repeat


def read_notation(text: str) -> Part:
    """The parts of a notation. Raises NotationError."""
    reader = _Reader(text)
    part = reader.choice()
    reader.expect("")
    return part


def leaves(part: Part) -> Iterator[Leaf]:
    """The leaves at any depth, in order."""
    if isinstance(part, Leaf):
        yield part
    elif isinstance(part, Repeat):
        yield from leaves(part.body)
        yield from leaves(part.separator or Series(()))
    else:
        for inner in part.parts:
            yield from leaves(inner)


def occurrences(part: Part, name: str) -> tuple[int, float]:
    """The fewest and the most times that a text in this notation can give an operand."""
    if isinstance(part, Leaf):
        return (1, 1) if part.name == name else (0, 0)
    if isinstance(part, Repeat):
        fewest, most = occurrences(part.body, name)
        between = occurrences(part.separator or Series(()), name)[1]
        return fewest * part.least, most if part.once or not most + between else float("inf")
    lows, highs = zip((0, 0), *(occurrences(inner, name) for inner in part.parts), strict=True)
    return (sum(lows), sum(highs)) if isinstance(part, Series) else (min(lows[1:]), max(highs))


def sketch(part: Part) -> str:
    """A notation as its users would write it, with the names of the operands."""
    if isinstance(part, Leaf):
        return part.keyword or part.name or part.token or ""
    if isinstance(part, Repeat):
        between = "" if part.separator is None else sketch(part.separator)
        gap = "" if between in (",", ";", "") else " "
        return f"[{sketch(part.body)}]" if part.once else f"{sketch(part.body)}{gap}{between} ..."
    inner = [text for each in part.parts if (text := sketch(each))]
    if isinstance(part, Series):
        return " ".join(inner)
    return f"[{' | '.join(inner)}]" if len(inner) < len(part.parts) else f"({' | '.join(inner)})"


class _Reader:
    def __init__(self, text: str) -> None:
        self._pieces = ["", *reversed(_PIECE.findall(text))]

    def _take(self, piece: str) -> bool:
        found = self._pieces[-1] == piece
        if found and piece:
            self._pieces.pop()
        return found

    def expect(self, piece: str) -> None:
        if not self._take(piece):
            raise self._unexpected(f"`{piece}`" if piece else "nothing more")

    def _unexpected(self, wanted: str) -> NotationError:
        found = f"`{self._pieces[-1]}`" if self._pieces[-1] else "its end"
        return NotationError(f"expected {wanted} in this notation, but found {found}")

    def choice(self) -> Part:
        parts = [self._series()]
        while self._take("|"):
            parts.append(self._series())
        return parts[0] if len(parts) == 1 else Choice(tuple(parts))

    def _series(self) -> Part:
        parts = [self._repeated()]
        while self._pieces[-1] not in ("", "|", ")", "]"):
            parts.append(self._repeated())
        return parts[0] if len(parts) == 1 else Series(tuple(parts))

    def _repeated(self) -> Part:
        if _HINT.fullmatch(self._pieces[-1]):
            hint = self._pieces.pop()
            return _hinted(self._repeated(), hint)
        body, separator = self._primary(), None
        if self._take("."):
            body, separator = self._primary(), body
        mark = self._pieces[-1]
        if mark in _REPEATS or re.fullmatch(r"\{[0-9]+,\}", mark):
            self._pieces.pop()
            return Repeat(body, _REPEATS[mark] if mark in _REPEATS else int(mark[1:-2]), separator)
        if separator is not None:
            return Repeat(body, 0, separator)
        return Repeat(body, 0, once=True) if self._take("?") else body

    def _primary(self) -> Part:
        for opener, closer in ("()", "[]"):
            if self._take(opener):
                inner = self.choice()
                self.expect(closer)
                return inner if opener == "(" else Choice((inner, Series(())))
        piece = self._pieces[-1]
        if _is_quoted(piece):
            return Leaf(keyword=self._word())
        if not re.match(r"[^\W\d]", piece):
            raise self._unexpected("an operand, or a keyword in quotes,")
        name = self._word()
        if name.isupper():
            return Leaf(token=name)
        if self._take(":"):
            return _named(self._primary(), name)
        return Leaf(name, level=self._word() if self._take("@") else None)

    def _word(self) -> str:
        piece = self._pieces[-1]
        word = " ".join(piece[1:-1].split()) if _is_quoted(piece) else piece
        if not word:
            raise self._unexpected("a word")
        self._pieces.pop()
        return word


def _is_quoted(piece: str) -> bool:
    return len(piece) > 1 and piece[0] in "\"'"


def _hinted(part: Part, hint: str) -> Part:
    """A hint goes to whatever may come first in a part: so, in a list, to each item."""
    if isinstance(part, Leaf):
        return replace(part, hint=part.hint or hint)
    if isinstance(part, Repeat):
        return replace(part, body=_hinted(part.body, hint))
    if isinstance(part, Choice):
        return Choice(tuple(_hinted(inner, hint) for inner in part.parts))
    return Series((*(_hinted(first, hint) for first in part.parts[:1]), *part.parts[1:]))


def _named(part: Part, name: str) -> Part:
    if isinstance(part, Choice):
        return Choice(tuple(_named(inner, name) for inner in part.parts))
    if isinstance(part, Leaf) and part.name is None:
        return replace(part, name=name)
    raise NotationError(f"`{name}:` must be followed by a keyword, a token, or a choice of those")

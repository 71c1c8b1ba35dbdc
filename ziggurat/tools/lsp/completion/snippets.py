"""A form as a snippet: the shortest way to write it, with a stop at each operand."""

from __future__ import annotations

import re
from collections.abc import Iterator
from itertools import count

from ziggurat import Language
from ziggurat.syntax.notation.lexing.tokens import DEDENT, INDENT, NEWLINE
from ziggurat.syntax.notation.reader import NotationReader
from ziggurat.syntax.notation.rules import Position

_LAYOUT = {INDENT: "\n\t", NEWLINE: "\n", DEDENT: ""}
_NO_SPACE_AFTER, _NO_SPACE_BEFORE = tuple("([.\t\n"), tuple(")].,:;")
_DEEPEST = 2


class Snippets:
    def __init__(self, reader: NotationReader, language: Language) -> None:
        self._rules = reader.grammar.rules
        self._forms = language.vocabulary.forms

    def __call__(self, start: Position) -> str:
        """The snippet for the rest of a rule, from a position."""
        text = ""
        for word in self._words(shortest_path(start), count(1), 0):
            is_closing = word in _NO_SPACE_BEFORE or word.startswith("\n")
            is_tight = is_closing or text.endswith(_NO_SPACE_AFTER)
            text += word if is_tight or not (text and word) else f" {word}"
        return text

    def _words(self, path: list[Position], stops: Iterator[int], depth: int) -> Iterator[str]:
        for before, position in zip([None, *path], path, strict=False):
            lists = [each for each in before.follow if each.many] if before else []
            if before and lists and position.keyword and not before.many:
                is_block = before.keyword == "{"
                yield f"\n\t${next(stops)}\n" if is_block else f"${{{next(stops)}:{lists[0].name}}}"
            if position.keyword is not None and (before is None or not position.name):
                yield re.sub(r"[$\\]", r"\\\g<0>", position.keyword)
            elif layout := position.kinds & _LAYOUT.keys():
                yield _LAYOUT[min(layout)]
            elif depth < _DEEPEST and (inner := self._helper(position)):
                yield from self._words(inner, stops, depth + 1)
            else:
                stop = f"${{{next(stops)}:{position.name}}}"
                yield f'"{stop}"' if position.kinds == {"STRING"} else stop

    def _helper(self, position: Position) -> list[Position] | None:
        """For an operand that is only a piece of its rule, as a case is, how that is written."""
        category = position.category
        if category is None or any(issubclass(form, category) for form in self._forms):
            return None
        starts = (each for rule in self._rules if rule.category is category for each in rule.first)
        paths = (path for path in map(shortest_path, starts) if len(path) > 1)
        ending = [path for path in paths if all(each.category is not category for each in path)]
        return min(ending, key=len, default=None)


def shortest_path(start: Position) -> list[Position]:
    """The fewest positions that finish a rule, from one of them."""
    paths, seen = [[start]], {start}
    for path in paths:  # it grows meanwhile
        if path[-1].is_last:
            return path
        fresh = [position for position in path[-1].follow if position not in seen]
        seen.update(fresh)
        paths += [[*path, position] for position in fresh]
    return [start]

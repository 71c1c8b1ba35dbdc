"""Finding the metavariables and metaparentheses in a pattern. The rest stays unparsed text."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import Literal, NamedTuple

from ziggurat.search.trees.protocol import OPERATOR, Lexicon, Reach
from ziggurat.source.diagnostics import Diagnostic, SourceError, warning
from ziggurat.source.text import Source, Span

HOLE = "\0"
"""Stands for a mark in a pattern's text. No source holds this character."""

_NAME = r"[^\W\d]\w*"
_MARK = rf"%(?:(?P<sign>[%()])|(?:<(?P<kind>[^\s<>]+)>|(?P<run>\*))?(?P<name>{_NAME})|(?P<bad><))"
_ROUND = str.maketrans("[]{}", "()()")


class Mark(NamedTuple):
    """A metavariable or a metaparenthesis."""

    sort: Literal["one", "run", "(", ")"]
    span: Span
    name: str = "_"
    kind: str | None = None


def pieces(source: Source, lexicon: Lexicon) -> Iterator[tuple[str | Mark, bool]]:
    """The marks and the text between them, each with whether it is inside quotes."""
    quoted = "|".join(rf"{quote}(?:[^{quote}\\]|\\.)*+{quote}" for quote in lexicon.quotes)
    position = 0
    for found in re.finditer(rf"(?s:(?P<quoted>{quoted}|\\.))|{_MARK}", source.text):
        yield source.text[position : found.start()], False
        span, position = Span(source, *found.span()), found.end()
        if found["quoted"]:
            yield found[0], True
        elif found["bad"]:
            message = "a typed metavariable is written %<kind>name"
            raise SourceError("bad-search-pattern", message, span, help="`%%` is a percent sign")
        elif found["name"]:
            yield Mark("run" if found["run"] else "one", span, found["name"], found["kind"]), False
        elif found["sign"] == "%":
            yield "%", False
        else:
            yield Mark("(" if found["sign"] == "(" else ")", span), False
    yield source.text[position:], False


class Scanned:
    """A pattern as the matchers read it: text with holes, and tables indexed by position."""

    def __init__(self, source: Source, lexicon: Lexicon) -> None:
        self.lexicon = lexicon
        self.marks: dict[int, Mark] = {}
        self.warnings: list[Diagnostic] = []
        text = code = ""
        for piece, is_quoted in pieces(source, lexicon):
            if isinstance(piece, Mark):
                self._note(piece, text)
                piece = HOLE
            elif HOLE in piece:
                raise SourceError("bad-search-pattern", "the pattern holds a NUL", source.span)
            elif lexicon.one_bracket and not is_quoted:
                piece = piece.translate(_ROUND)
            text += piece
            code += '"' * len(piece) if is_quoted else piece
        self.text = text.rstrip()
        self.code = code[: len(self.text)]
        """The text with its strings blotted out."""
        self.end = len(self.text)
        self.following = list(range(self.end + 1))
        """For each position, the next one that is not blank."""
        for blank in re.finditer(r"\s+", self.text):
            self.following[blank.start() : blank.end()] = [blank.end()] * len(blank[0])
        self.start = self.following[0]
        self.line_starts = {found.end() for found in re.finditer(r"\n\s*", self.text)}
        closers = (at for at, mark in self.marks.items() if mark.sort == ")")
        braces = (found.start() for found in re.finditer("}", self.code))
        self.statement_ends = {self.end, *self.line_starts, *braces, *closers}
        """Where a statement can be over, though there is no `;`."""
        inside = re.finditer(f"(?<={lexicon.word})(?={lexicon.word})", self.text)
        self.inside_word = {found.start() for found in inside}
        self.operators = {found.start(): found[0] for found in OPERATOR.finditer(self.code)}
        self.choices = {*self.marks, *(found.start() for found in re.finditer(",", self.code))}
        """The positions at which more than one rule may apply."""
        tight = re.finditer(r"[=!<>]=\s*(?=\w)|(?=[(.])", self.code)
        self.tight = {self.end, *(found.end() for found in tight)}
        """Where no modifier can be: before `(` or `.`, and between a comparison and a word."""
        names = [mark.name for mark in self.marks.values() if mark.name != "_"]
        self.repeated = sorted({name for name in names if names.count(name) > 1})
        self._check(source)
        self.reach = self._extent()

    def _note(self, mark: Mark, before: str) -> None:
        self.marks[len(before)] = mark
        if mark.sort == "one" and re.match(r"\w", before[-1:]):
            message = f"`{mark.span.text}` is read as a metavariable"
            advice = "for a remainder, put a blank after `%` or write `%%`"
            self.warnings.append(warning("percent-in-pattern", message, mark.span, help=advice))

    def _check(self, source: Source) -> None:
        if not self.text:
            raise SourceError("bad-search-pattern", "the pattern is empty", source.span)
        opened: list[int] = []
        for position, mark in self.marks.items():
            if mark.sort == "(":
                opened.append(position)
            elif mark.sort == ")" and not opened:
                raise SourceError("unbalanced", "this `%)` closes nothing", mark.span)
            elif mark.sort == ")" and self.following[opened.pop() + 1] == position:
                raise SourceError("bad-search-pattern", "`%(` and `%)` hold nothing", mark.span)
        if opened:
            advice = "for a remainder, put a blank after `%` or write `%%`"
            span = self.marks[opened[-1]].span
            raise SourceError("unbalanced", "this `%(` is never closed", span, help=advice)

    def _extent(self) -> Reach:
        depth, reach, terminators = 0, Reach.LINE, self.lexicon.terminators
        for position in range(self.start, self.end):
            character = self.code[position]
            depth += (character in "([{") - (character in ")]}")
            if depth > 0:
                continue
            # Where lines end statements, a final `;` is a sibling of the statement before it.
            is_inner = position + 1 < self.end or (character == ";" and "\n" in terminators)
            if character in terminators and is_inner:
                return Reach.SIBLINGS
            is_open_ended = character == HOLE and self.marks[position].sort != "one"
            if depth < 0 or is_open_ended or character == "#":
                reach = Reach.FILE
            elif character in ":@" and reach is Reach.LINE:
                reach = Reach.TOP_LEVEL_FORM
        return reach

    def rest(self, position: int) -> str:
        """What remains of the pattern from a position, as its author wrote it."""
        return "".join(
            self.marks[index].span.text if index in self.marks else self.text[index]
            for index in range(position, self.end)
        )

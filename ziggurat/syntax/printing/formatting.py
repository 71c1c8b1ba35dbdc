"""Lays out a text by its language's notation. Only the blanks between its tokens change.

The author's line breaks stay. A line that is too long is broken at the outermost phrase that has
a gap on it, until no phrase is left to break, so a second run finds nothing more to do.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cache
from typing import NamedTuple

from ziggurat.delegation.stack import descend
from ziggurat.source.diagnostics import SourceError
from ziggurat.source.limits import Limits
from ziggurat.source.text import Source
from ziggurat.syntax.notation.lexing.tokens import BRACKETS, COMMENT, DEDENT, END, INDENT, Token
from ziggurat.syntax.notation.phrases import Phrase
from ziggurat.syntax.notation.precedence import TIGHTEST
from ziggurat.syntax.notation.reader import NotationReader
from ziggurat.syntax.notation.rules import Position
from ziggurat.syntax.printing.matching import RuleFinder
from ziggurat.syntax.printing.pieces import Breaks, Gap
from ziggurat.syntax.printing.spacing import LAYOUT, closes, gaps

_DEEPEST_INDENT = 72
_LONGEST_RUN = 40
"""How much of the text before a token is looked at, to see whether the two would run together."""


def laid_out(reader: NotationReader, source: Source, limits: Limits, width: int) -> str:
    """The text, formatted. Raises SourceError if it does not read."""
    reader(source, limits)
    tree = reader.phrases(source, limits)
    words = _Words(reader, source).of_file(tree)
    text = "".join(_Lines(words, width, reader.grammar.step))
    if text != source.text:
        result = Source(text)
        if _spelt(reader.phrases(result, limits), result) != _spelt(tree, source):
            message = "this file cannot be laid out without changing how it reads"
            raise SourceError("bad-notation", message, source.span)
    return text


def _spelt(tree: Phrase, source: Source) -> list[tuple[str, str]]:
    return [(token.kind, source.text[token.start : token.end]) for token in tree.tokens()]


@dataclass(eq=False)
class _Group:
    """Gaps that break together, and are indented from one margin: those of a phrase or a chain."""

    depth: int
    is_operator: bool = False
    hangs: bool = False
    """Whether it is indented as a whole, if it does not start its line."""
    has_keyword: bool = False
    has_lines: bool = False
    continues: _Group | None = None
    """The phrase whose margin it takes if it does not start its line, as in `else if`."""
    margin: int = -1
    is_flush: bool = False
    """Whether its operators line up with its first operand."""


@dataclass(eq=False, slots=True)
class _Word:
    """A token or a comment, with the gap before it and the group which that gap belongs to."""

    text: str
    gap: Gap
    group: _Group
    line_ends: int
    is_comment: bool = False
    opens: list[_Group] = field(default_factory=list)


class _Block(NamedTuple):
    """An indented block: its column in the author's text, and how its lines are placed now."""

    column: int
    gap: Gap
    group: _Group


class _Words:
    """Turns a concrete tree into words, and decides all that does not depend on the width."""

    def __init__(self, reader: NotationReader, source: Source) -> None:
        self._source = source
        self._lines = reader.grammar.lines
        self._runs_together = cache(RuleFinder(reader.grammar).runs_together)
        self._comments = [token for token in reader.tokens(source) if token.kind == COMMENT][::-1]
        kinds = reader.grammar.lexer.comments.values()
        self._line_marks = tuple(kind.opener for kind in kinds if kind.closer is None)
        self._words: list[_Word] = []
        self._gap, self._group = Gap("", 0, Breaks.ALWAYS), _Group(0)
        self._opening: list[_Group] = []
        self._brackets: list[str] = []
        self._blocks: list[_Block] = []
        self._ended: list[_Block] = []
        """The blocks that have ended since the last token, the innermost first."""
        self._starts_block = False
        self._end = 0
        self._run = ""
        """The text since the last blank."""
        self._last_break = 0
        """The number of the last word that starts a line."""

    def of_file(self, file: Phrase) -> list[_Word]:
        top = self._group
        positions = [position for position, _ in file.parts]
        for (position, part), gap in zip(file.parts, gaps(positions, False), strict=True):
            starts_line = isinstance(part, Phrase) and self._lines is None
            self._gap = Gap(gap.text, 0, Breaks.ALWAYS if starts_line else Breaks.NEVER)
            self._group = top
            self._part(position, part, _Group(1))
        return self._words

    def _part(self, position: Position, part: Phrase | Token, group: _Group) -> None:
        if isinstance(part, Phrase):
            descend(self._phrase, part, group)
        elif part.kind == INDENT:
            self._starts_block = True
        elif part.kind == DEDENT:
            self._ended.append(self._blocks.pop())
        elif part.kind not in LAYOUT:
            self._token(position, part)

    def _phrase(self, phrase: Phrase, group: _Group) -> None:
        rule, positions = phrase.rule, [position for position, _ in phrase.parts]
        spaces = gaps(positions, lines_matter=False)
        if not group.is_operator:  # otherwise it is a further link of a chain
            self._open(group, phrase, spaces)
        start, in_block = len(self._words), list[int]()
        for number, ((position, part), gap) in enumerate(zip(phrase.parts, spaces, strict=True)):
            first_word = len(self._words)
            if number:
                self._gap, self._group = gap, group
            if number == 1 and rule.level is TIGHTEST:
                # A call's operands are indented from the line of its bracket.
                self._opening.append(group := _Group(group.depth))
            self._part(position, part, _inner_group(phrase, position, part, group))
            if gap.breaks is Breaks.WITH_BLOCK:
                in_block.append(first_word)
        if in_block and self._last_break > self._first_token(start):
            for number in in_block:
                self._require_line(number)

    def _open(self, group: _Group, phrase: Phrase, spaces: Sequence[Gap]) -> None:
        rule = phrase.rule
        group.is_operator = rule.is_operator and rule.level is not TIGHTEST
        group.has_keyword = any(position.keyword for position, _ in phrase.parts)
        group.has_lines = any(position.kinds & LAYOUT for position, _ in phrase.parts)
        is_block = any(gap.breaks is Breaks.WITH_BLOCK for gap in spaces)
        group.hangs = not is_block and any(
            gap.breaks and not gap.indent and not closes(position)
            for (position, _), gap in zip(phrase.parts, spaces, strict=True)
        )
        self._opening.append(group)

    def _token(self, position: Position, token: Token) -> None:
        text, gap, first = self._source.text[token.start : token.end], self._gap, len(self._words)
        if self._lines and not (self._brackets and self._brackets[-1] in self._lines.joining):
            gap = gap._replace(breaks=Breaks.NEVER)
        while self._comments and (self._comments[-1].start < token.start or token.kind == END):
            self._comment(self._comments.pop(), position, token)
        if token.kind == END:
            return
        blank = self._source.text[self._end : token.start]
        if len(self._words) > first:
            gap = gap._replace(text=" " * bool(blank))
        elif not (gap.text or self._source.text.endswith(self._run + text, 0, token.end)):
            gap = gap._replace(text=" " * self._runs_together(self._run, text))
        self._run = text if gap.text else self._run[-_LONGEST_RUN:] + text
        self._add(_Word(text, gap, self._group, blank.count("\n"), opens=self._opening), token)
        if self._starts_block:
            self._blocks.append(_Block(self._column(token), gap, self._group))
        self._opening, self._ended, self._starts_block = [], [], False
        if gap.breaks is Breaks.ALWAYS:
            self._require_line(first)
        if token.kind in BRACKETS:
            self._brackets.append(token.kind)
        elif self._brackets and token.kind == BRACKETS[self._brackets[-1]]:
            self._brackets.pop()

    def _comment(self, comment: Token, position: Position, following: Token) -> None:
        source, blank = self._source, self._source.text[self._end : comment.start]
        text = source.text[comment.start : comment.end].rstrip()
        is_last_on_line = not source.text[comment.end : following.start].split("\n")[0].strip()
        indent, group = self._gap.indent, self._group
        if following.kind == END or "\n" in source.text[comment.end : following.start]:
            indent, group = self._indentation(comment, position, following)
        # The blanks before a comment at the end of a line may line it up with others.
        spaces = len(blank if is_last_on_line else blank[:1]) or text.startswith(self._line_marks)
        gap = Gap(" " * spaces, indent)
        self._add(_Word(text, gap, group, blank.count("\n"), is_comment=True), comment)
        self._run = ""

    def _indentation(self, comment: Token, at: Position, following: Token) -> tuple[int, _Group]:
        """A line of comment is indented as the next token, unless it belongs to a block before."""
        for block in self._ended:
            if block.column <= self._column(comment):
                return block.gap.indent, block.group
        if self._opening or self._gap.indent or not self._group.depth or self._group.has_lines:
            return self._gap.indent, self._group
        return int(closes(at) or self._column(comment) > self._column(following)), self._group

    def _column(self, token: Token) -> int:
        return self._source.position(token.start)[1]

    def _add(self, word: _Word, token: Token) -> None:
        word.line_ends += not self._words
        if word.line_ends:
            self._last_break = len(self._words)
        self._words.append(word)
        self._end = token.end

    def _first_token(self, number: int) -> int:
        while self._words[number].is_comment:
            number += 1
        return number

    def _require_line(self, number: int) -> None:
        """See that a line starts at a word, or at one of the comments that lead up to a token."""
        token = self._first_token(number)
        leading = self._words[number : token + 1]
        if leading[-1].gap.breaks and not any(word.line_ends for word in leading):
            leading[-1].line_ends = 1
            self._last_break = max(self._last_break, token)


def _inner_group(phrase: Phrase, position: Position, part: Phrase | Token, group: _Group) -> _Group:
    if not isinstance(part, Phrase):
        return group
    if group.is_operator and part.rule.is_operator and part.rule.level is phrase.rule.level:
        return group
    is_same_again = part.rule is phrase.rule and position.is_last
    return _Group(group.depth + 1, continues=group if is_same_again else None)


class _Lines:
    """Puts words on lines."""

    def __init__(self, words: list[_Word], width: int, step: int) -> None:
        self._words, self._width, self._step = words, width, step
        self._logical_margin = 0
        """That of the line which the last NEWLINE, INDENT or DEDENT began."""

    def __iter__(self) -> Iterator[str]:
        words, start = self._words, 0
        while start < len(words):
            end = start + 1
            while end < len(words) and not words[end].line_ends:
                end += 1
            line, margin = words[start:end], self._margin(words[start])
            if not self._break(line, margin):
                self._place(line, margin)
                rest = "".join(word.gap.text + word.text for word in line[1:])
                blank_line = "\n" * (start > 0 and line[0].line_ends > 1)
                yield f"{blank_line}{' ' * margin}{line[0].text}{rest}\n"
                start = end

    def _margin(self, first: _Word) -> int:
        group = first.group
        if group.margin < 0:  # it is the file, or it starts with INDENT
            group.margin = self._logical_margin
        margin = group.margin + (0 if group.is_flush else self._step * first.gap.indent)
        return margin if group.has_lines else min(margin, self._logical_margin + _DEEPEST_INDENT)

    def _place(self, line: list[_Word], margin: int) -> None:
        """Give a margin to each group that starts on a line."""
        first = next((word for word in line if not word.is_comment), None)
        if first is not None and (first.group.has_lines or not first.group.depth):
            self._logical_margin = margin
        for word in line:
            for group in (each for each in word.opens if each.margin < 0):
                if group.has_lines:
                    group.margin = self._logical_margin
                elif word is first:
                    is_statement = word.gap.breaks >= Breaks.WITH_BLOCK or not word.group.depth
                    group.margin = margin
                    group.is_flush = group.is_operator and group.has_keyword and not is_statement
                elif group.continues is not None:
                    group.margin = group.continues.margin
                else:
                    group.margin = margin + self._step * group.hangs

    def _break(self, line: list[_Word], margin: int) -> bool:
        """If a line is too long, break it at one group's gaps. Say whether that was done."""
        column = widest = margin + len(line[0].text)
        places, follows_token = [], not line[0].is_comment
        for word in line[1:]:
            if follows_token:
                places.append((word, column))
            follows_token |= not word.is_comment
            column += len(word.gap.text) + len(word.text)
            widest = widest if word.is_comment else column
        if widest <= self._width:
            return False
        # Past the edge, as after a long string, a short phrase is better left whole.
        helps = [
            word.group
            for word, column in places
            if word.gap.breaks > Breaks.IF_LONG
            or (word.gap.breaks and (column <= self._width or widest - column > self._width // 4))
        ]
        if not helps:
            return False
        outermost = min(helps, key=lambda group: group.depth)
        own = [word for word, _ in places if word.group is outermost]
        strongest = max(word.gap.breaks for word in own)
        for word in own:
            word.line_ends = int(word.gap.breaks >= min(strongest, Breaks.WITH_BLOCK))
        return True

"""The reader that a language's notation gives it, and what editors can ask of it."""

from __future__ import annotations

import re
from collections.abc import Iterator
from contextlib import suppress
from functools import cached_property
from heapq import merge
from typing import Any, NamedTuple

from ziggurat.source.data import Datum, Symbol
from ziggurat.source.diagnostics import SourceError
from ziggurat.source.limits import Limits
from ziggurat.source.reader import IncompleteError, Reading
from ziggurat.source.text import Source, Span
from ziggurat.syntax.nodes import Syntax
from ziggurat.syntax.notation.combining import Combined, Spoken
from ziggurat.syntax.notation.expecting import first_positions
from ziggurat.syntax.notation.lexing.lexer import Scan
from ziggurat.syntax.notation.lexing.tokens import (
    DEDENT,
    END,
    LAYOUT_NOUNS,
    NEWLINE,
    Token,
    keyword_of,
)
from ziggurat.syntax.notation.parser import Parser
from ziggurat.syntax.notation.phrases import Phrase, PhraseParser
from ziggurat.syntax.notation.rules import Position, Rule


class Expected(NamedTuple):
    """Something that may stand at a place: a `keyword`, a token of some `kinds`, or an operand."""

    keyword: str | None
    kinds: frozenset[str]
    holds: Any
    """What the operand that it fills was declared as, such as a category or a kind of name."""
    position: Position
    """Its place in a rule. If it is among the rule's `leading` positions, the form starts here."""


class NotationReader:
    """Reads a language by its notation. Nothing is worked out until it is first used."""

    def __init__(self, language: Spoken, line_comment: str | None) -> None:
        self._language = language
        self._line_comment = line_comment

    @cached_property
    def grammar(self) -> Combined:
        """Raises SourceError, in the author's Python, for a bad notation or a conflict."""
        return Combined(self._language, self._line_comment)

    def __call__(self, source: Source, limits: Limits) -> list[Datum]:
        """The data of a text. Raises its first mistake, as IncompleteError at its end."""
        parser = self._parser(Parser, self._scan(source, recovering=False), limits)
        data = list(parser.parse().items)
        if errors := parser.recovery.errors:
            raise min(errors, key=_earliest)
        return data

    def recover(self, source: Source, limits: Limits) -> Reading:
        """The data of a text, however wrong it is, and its mistakes."""
        scan = self._scan(source)
        parser = self._parser(Parser, scan, limits)
        data = list(parser.parse().items)
        errors = parser.recovery.errors
        lost = set(_names_within(scan, parser.recovery.lost)) if errors else set()
        return Reading(data, [error.diagnostic for error in errors], lost)

    def embedded(self, span: Span, category: type[Syntax], limits: Limits) -> Datum:
        """The datum of one phrase inside a token, such as a string. Raises its first mistake."""
        scan = self.grammar.lexer.scan(span.source, span.end, span.start)
        setting = self.grammar.tables.setting(category)
        datum: Datum = self._parser(Parser, scan, limits).operand(setting)
        return datum

    def is_open(self, source: Source) -> bool:
        """Whether a phrase is still open at the end of a text, whatever mistakes come before."""
        parser = self._parser(Parser, self._scan(source, recovering=False), Limits())
        with suppress(SourceError):
            parser.parse()
        return any(isinstance(error, IncompleteError) for error in parser.recovery.errors)

    def tokens(self, source: Source) -> list[Token]:
        """The tokens and the comments of a text, in order. No text makes this fail."""
        scan = self.grammar.lexer.scan(source)
        return list(merge(scan.tokens[:-1], scan.comments, key=lambda token: token.start))

    def phrases(self, source: Source, limits: Limits) -> Phrase:
        """The concrete tree of a text, as recovery mends it. Comments are among the `tokens`."""
        tree: Phrase = self._parser(PhraseParser, self._scan(source), limits).parse()
        return tree

    def expected(self, source: Source, offset: int, limits: Limits | None = None) -> list[Expected]:
        """All that may start at an offset, given the text before it, which may have mistakes."""
        scan = self.grammar.lexer.scan(source, offset)
        lines = self.grammar.lines
        if lines is not None:
            # The end of a line is a token only between two others, so one stands at the offset.
            scan.tokens.insert(-1, cursor := Token("NAME", offset, offset))
            lines.mark(scan, recovering=True)
            scan.tokens[scan.tokens.index(cursor) :] = [Token(END, offset, offset)]
        parser = self._parser(Parser, scan, limits or Limits())
        parser.parse(finishes=False)
        # After a block, the line may also go on with a keyword such as `else`.
        after_block = [token.kind for token in scan.tokens[-3:-1]] == [DEDENT, NEWLINE]
        positions = dict.fromkeys(
            found.position
            for _, trail, _, _, stack in list(parser.recent)[-2 if after_block else -1 :]
            for found in first_positions((trail[0], stack))
        )
        return [
            Expected(_keyword(p), p.kinds, p.holds, p)
            for p in positions
            if not p.kinds & LAYOUT_NOUNS.keys()
        ]

    @property
    def keywords(self) -> list[str]:
        """The keywords that are words."""
        return [word for word in self.grammar.lexer.keywords if word.isidentifier()]

    @property
    def comment_patterns(self) -> list[str]:
        """A regular expression for each kind of comment, which takes no account of nesting."""
        return [
            re.escape(opener) + (".*" if closer is None else rf"[\s\S]*?{re.escape(closer)}")
            for opener, closer, *_ in self.grammar.lexer.comments.values()
        ]

    def keywords_after(self, text: str) -> list[str]:
        """The keywords that may follow a text."""
        source = Source(text)
        spelt = {each.keyword or "" for each in self.expected(source, len(source.text))}
        return sorted(word for word in spelt if word.replace(" ", "").isidentifier())

    def rules_of(self, form: type[Syntax]) -> list[Rule]:
        """The ways to write a form: its own notations, and the templates that are a use of it."""
        return [
            rule
            for rule in self.grammar.rules
            if rule.form is form
            or (rule.head and rule.head.home.lookup(form.namespace, rule.head.name) is form)
        ]

    def _scan(self, source: Source, recovering: bool = True) -> Scan:
        scan = self.grammar.lexer.scan(source)
        if self.grammar.lines is not None:
            self.grammar.lines.mark(scan, recovering)
        return scan

    def _parser(self, kind: type[Parser], scan: Scan, limits: Limits) -> Parser:
        return kind(self.grammar.tables, self.grammar.lexer, scan, limits)


def _keyword(position: Position) -> str | None:
    return keyword_of(min(position.kinds)) if position.keyword == "" else position.keyword


def _earliest(error: SourceError) -> int:
    return error.diagnostic.span.start


def _names_within(scan: Scan, stretches: list[tuple[int, int]]) -> Iterator[str]:
    pending, end = sorted(stretches, reverse=True), 0
    for token in scan.tokens:
        while pending and pending[-1][0] <= token.start:
            end = max(end, pending.pop()[1])
        if isinstance(token.datum, Symbol) and token.end <= end:
            yield token.datum.text

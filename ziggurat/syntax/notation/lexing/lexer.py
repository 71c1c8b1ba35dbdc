"""From text to tokens. The longest match wins; then a keyword; then the class declared last."""

from __future__ import annotations

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from ziggurat.source.atoms import reject_look_alikes
from ziggurat.source.data import Broken, Datum, Literal, Symbol
from ziggurat.source.diagnostics import SourceError
from ziggurat.source.reader import IncompleteError
from ziggurat.source.text import Source, Span
from ziggurat.source.wording import indefinite
from ziggurat.syntax.notation.lexing.tokens import (
    COMMENT,
    END,
    UNKNOWN,
    Token,
    TokenClass,
    keyword_kind,
    keyword_of,
)

_STRAY = re.compile(r"\w+|.", re.DOTALL)
_REST_OF_LINE = re.compile(r".*")


class Comment(NamedTuple):
    """A kind of comment. With no `closer`, it runs to the end of its line."""

    opener: str
    closer: str | None = None
    nested: bool = False
    skips: tuple[str, ...] = ()


@dataclass
class Scan:
    """The tokens of a text, the last of which is END, and what lies between them."""

    source: Source
    tokens: list[Token] = field(default_factory=list)
    comments: list[Token] = field(default_factory=list)
    errors: list[SourceError] = field(default_factory=list)
    signed: dict[Token, Token] = field(default_factory=dict)
    """For a sign after a soft keyword, the number that it starts if that keyword is no name."""


class Lexer:
    """The keywords, classes of token and comments of one language."""

    def __init__(
        self,
        keywords: Collection[str],
        classes: Sequence[TokenClass],
        comments: Sequence[Comment],
        ignore_case: bool,
        closers: Collection[str],
        advice: Mapping[str, str],
    ) -> None:
        self.keywords = sorted(keywords)
        self.classes = {each.name: each for each in classes}
        self.comments = {comment.opener: comment for comment in comments}
        self.ignore_case = ignore_case
        self.advice = advice
        self._kinds = {self._folded(word): keyword_kind(word) for word in keywords}
        self._ends_operand = {*closers, *self.classes}
        self._rivals = list(reversed(classes))
        spelt = f"(?i:{_any_of(keywords)})" if ignore_case else _any_of(keywords)
        patterns = [_any_of(self.comments), spelt, *(each.pattern for each in self._rivals)]
        # Each pattern looks ahead from the same place, so that one match tries them all.
        attempts = (f"(?=(?P<_{number}>(?:{text})|))" for number, text in enumerate(patterns))
        self._pattern = re.compile(r"\s*+" + "".join(attempts))
        self._groups = [self._pattern.groupindex[f"_{n}"] for n in range(len(patterns))]

    def _folded(self, word: str) -> str:
        return word.casefold() if self.ignore_case else word

    def scan(self, source: Source, end: int | None = None, position: int = 0) -> Scan:
        """The tokens from `position` to `end`. Wrong text gives an error, and still a token."""
        scan = Scan(source)
        text = source.text if end is None else source.text[:end]
        match, groups, add = self._pattern.match, self._groups, scan.tokens.append
        kinds, rivals = self._kinds, self._rivals
        first, has_own_groups = position, self._pattern.groups > len(groups)
        while True:
            found = match(text, position)
            assert found is not None
            start = found.end()
            candidates = found.group(*groups) if has_own_groups else found.groups()
            if candidates[0]:
                position = self._skip_comment(self.comments[candidates[0]], text, start, scan)
                continue
            longest = max(candidates)  # each is a prefix of the same text
            position = start + len(longest)
            if not longest:
                if start == len(text):
                    break
                add(self._stray(text, start, scan))
                position = scan.tokens[-1].end
            elif (number := candidates.index(longest)) == 1:
                kind = kinds.get(longest) or kinds.get(self._folded(longest), UNKNOWN)
                add(Token(kind, start, position))
            else:
                rival = rivals[number - 2]
                if rival.signed and candidates[1] in ("+", "-") and self._follows_operand(scan):
                    add(self._sign(rival, Span(source, start, position), scan))
                    position = start + 1
                    continue
                datum = _datum(rival, longest, Span(source, start, position), scan)
                add(Token(rival.name, start, position, datum))
        last = scan.tokens[-1].end if scan.tokens else first
        add(Token(END, last, last))
        return scan

    def _follows_operand(self, scan: Scan) -> bool:
        return bool(scan.tokens) and scan.tokens[-1].kind in self._ends_operand

    def _sign(self, kind: TokenClass, number: Span, scan: Scan) -> Token:
        sign = Token(keyword_kind(number.text[0]), number.start, number.start + 1)
        if (keyword_of(scan.tokens[-1].kind) or "").isidentifier():
            datum = _datum(kind, number.text, number, Scan(scan.source))
            scan.signed[sign] = Token(kind.name, number.start, number.end, datum)
        return sign

    def _skip_comment(self, comment: Comment, text: str, start: int, scan: Scan) -> int:
        inside = start + len(comment.opener)
        skipped = [self.classes[name].pattern for name in comment.skips]
        end = _end_of_comment(comment, skipped, text, inside)
        if end is None:
            opening = Span(scan.source, start, inside)
            scan.errors.append(
                IncompleteError("unbalanced", "this comment is never closed", opening)
            )
            end = len(text)
        scan.comments.append(Token(COMMENT, start, end))
        return end

    def _stray(self, text: str, start: int, scan: Scan) -> Token:
        """The token for text that nothing matches. The parser reports what is not known here."""
        quoted = (
            each for each in self._rivals if re.fullmatch(each.pattern, "x".join(text[start] * 2))
        )
        string = next(quoted, None) if text[start] in "\"'" else None
        match = (_REST_OF_LINE if string else _STRAY).match(text, start)
        assert match is not None
        span = Span(scan.source, start, match.end())
        try:
            if string:
                opening = Span(scan.source, start, start + 1)
                raise SourceError("unbalanced", f"this {string.noun} is never closed", opening)
            reject_look_alikes(span)
        except SourceError as error:
            scan.errors.append(error)
            return Token(string.name if string else UNKNOWN, start, span.end, Broken(span))
        return Token(UNKNOWN, start, span.end)


def _datum(kind: TokenClass, text: str, span: Span, scan: Scan) -> Datum:
    try:
        if kind.datum is not None:
            return kind.datum(span)
        return Symbol(text, span) if kind.value is None else Literal(kind.value(text), span)
    except SourceError as error:
        scan.errors.append(error)
    except (ValueError, ArithmeticError) as error:
        reason = f": {error}" if isinstance(error, ValueError) and str(error) else ""
        message = f"`{span.summary(32)}` is not {indefinite(f'valid {kind.noun}')}{reason}"
        scan.errors.append(SourceError("bad-literal", message, span))
    return Broken(span)


def _end_of_comment(comment: Comment, skipped: list[str], text: str, inside: int) -> int | None:
    if comment.closer is None:
        end = text.find("\n", inside)
        return len(text) if end < 0 else end
    marks = [comment.closer, comment.opener] if comment.nested else [comment.closer]
    depth = 1
    for mark in re.compile("|".join([*map(re.escape, marks), *skipped])).finditer(text, inside):
        depth += -1 if mark[0] == comment.closer else mark[0] == comment.opener
        if depth == 0:
            return mark.end()
    return None


def _any_of(spellings: Collection[str]) -> str:
    """A pattern for the longest of some spellings. One that ends in a letter must end a word."""
    ordered = sorted(spellings, key=lambda text: (-len(text), text))
    words = [re.escape(text) for text in ordered if re.match(r"\w", text[-1])]
    marks = [re.escape(text) for text in ordered if not re.match(r"\w", text[-1])]
    return "|".join([*marks, rf"(?:{'|'.join(words) or '(?!)'})(?!\w)"])

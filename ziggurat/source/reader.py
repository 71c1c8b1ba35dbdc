"""The s-expression reader. It keeps exact spans and does not recurse."""

from collections.abc import Collection, Sequence
from typing import NamedTuple

from ziggurat.source.atoms import read_char, read_string, read_word
from ziggurat.source.data import Datum, List, Literal, Symbol, Vector
from ziggurat.source.diagnostics import Diagnostic, Note, SourceError
from ziggurat.source.limits import Limits
from ziggurat.source.text import Source, Span
from ziggurat.source.tokens import CLOSERS, block_end, token_pattern

_PREFIXES = {"'": "quote", "`": "quasiquote", ",": "unquote", ",@": "unquote-splicing"}
_HOLDERS = {*CLOSERS, "", "#;"}
"""The marks that are not put together with the datum that follows."""


class IncompleteError(SourceError):
    """The text ends inside a form, so more text might mend it."""


class Reading(NamedTuple):
    """What the method `recover` of a reader gives: data, even for a text with mistakes."""

    data: list[Datum]
    diagnostics: Sequence[Diagnostic] = ()
    lost_names: Collection[str] = ()
    """The names in text that was skipped. It may have bound them, so none is called unknown."""


class BracketReader:
    """A reader of s-expressions that spells atoms in its own way. Override what differs.

    It also reads `|a symbol|` as one word, and `#u8` and `#0=` as marks on the next datum. Each
    text is read by a new instance, which may keep state.
    """

    has_bars = True

    def __call__(self, source: Source | Span, limits: Limits | None = None) -> list[Datum]:
        return _read(source, limits or Limits(), type(self)())

    def word(self, text: str, span: Span) -> Datum | None:
        """The datum for a run of characters between delimiters; None if it is only a directive."""
        return read_word(text, span)

    def unescaped(self, span: Span) -> str:
        """The text between two quotes or bars."""
        return str(read_string(span).value)

    def character(self, span: Span) -> Literal:
        return read_char(span)

    def begin(self, mark: str) -> None:
        """Hear of a prefix, before the datum that follows it is read."""

    def marked(self, mark: str, datum: Datum, span: Span) -> Datum:
        """What a mark and the datum after it stand for."""
        at = Span(span.source, span.start, span.start + len(mark))
        raise SourceError("bad-literal", f"`{mark}` is not a known use of `#`", at)


class _Usual(BracketReader):
    has_bars = False


def reads_brackets(reader: object) -> bool:
    """Whether a language's reader is `read` or a `BracketReader`."""
    return reader is read or isinstance(reader, BracketReader)


class _Open:
    """A list, or a prefix such as a quote, that is waiting for its contents."""

    __slots__ = ("dot", "items", "mark", "start")

    def __init__(self, mark: str, start: int) -> None:
        self.mark = mark
        self.start = start
        self.items: list[Datum] = []
        self.dot: tuple[int, Span] | None = None

    def span(self, source: Source) -> Span:
        return Span(source, self.start, self.start + len(self.mark))


def read(source: Source | Span | str, limits: Limits | None = None) -> list[Datum]:
    """The data in a source, a part of one, or a string. Raises SourceError at the first fault.

    >>> first, second = read("(+ 1 2) x")
    >>> first.head.text, first.items[2].value, second.span.column
    ('+', 2, 9)
    """
    return _read(
        Source(source) if isinstance(source, str) else source, limits or Limits(), _Usual()
    )


def _read(source: Source | Span, limits: Limits, reader: BracketReader) -> list[Datum]:
    whole = source if isinstance(source, Span) else source.span
    source, text, position = whole.source, whole.source.text, whole.start
    top = current = _Open("", position)
    outer: list[_Open] = []
    next_token = token_pattern(skips_comments=True, has_bars=reader.has_bars).match
    end, is_usual = whole.end, isinstance(reader, _Usual)
    while True:
        match = next_token(text, position, end)
        assert match is not None and match.lastgroup is not None
        kind = match.lastgroup
        start, position = match.span(kind)
        token = text[start:position]
        if kind == "name" and is_usual:
            datum: Datum = Symbol(token, Span(source, start, position))
        elif kind in ("name", "word", "barred"):
            span = Span(source, start, position)
            if token == ".":
                _note_dot(current, span)
                continue
            if (word := reader.word(token, span)) is None:
                continue
            datum = word
        elif kind in ("open", "prefix"):
            outer.append(current)
            current = _Open(token, start)
            if kind == "prefix":
                reader.begin(token)
            if len(outer) > limits.nesting:
                message = f"this is nested deeper than {limits.describe('nesting')}"
                raise SourceError("limit-exceeded", message, current.span(source))
            continue
        elif kind == "close":
            datum = _close(current, token, source, position)
            current = outer.pop()
        elif kind == "string":
            datum = read_string(Span(source, start, position))
        elif kind == "char":
            datum = reader.character(Span(source, start, position))
        elif kind == "block":
            position = _skip_block(Span(source, start, position), end)
            continue
        elif kind in ("unclosed", "unbarred"):
            span, noun = Span(source, start, start + 1), "string" if token[0] == '"' else "symbol"
            raise IncompleteError("unbalanced", f"this {noun} is never closed", span)
        elif current is top:
            return top.items
        else:
            raise _unfinished(current, source, IncompleteError)
        while current.mark not in _HOLDERS:
            span = Span(source, current.start, position)
            if current.mark in _PREFIXES:
                datum = List((Symbol(_PREFIXES[current.mark], current.span(source)), datum), span)
            else:
                datum = reader.marked(current.mark, datum, span)
            current = outer.pop()
        if current.mark == "#;":
            current = outer.pop()
        else:
            current.items.append(datum)


def _note_dot(current: _Open, span: Span) -> None:
    if current.mark not in ("(", "[", "{") or current.dot or not current.items:
        raise SourceError("misplaced-dot", "a dot belongs before the last item of a list", span)
    current.dot = len(current.items), span


def _close(current: _Open, closer: str, source: Source, end: int) -> Datum:
    if CLOSERS.get(current.mark) != closer:
        raise _bad_closer(current, Span(source, end - 1, end))
    span = Span(source, current.start, end)
    items = tuple(current.items)
    if current.mark == "#(":
        return Vector(items, span)
    if current.dot is None:
        return List(items, span)
    if current.dot[0] != len(items) - 1:
        raise SourceError("misplaced-dot", "exactly one item must follow a dot", current.dot[1])
    tail = items[-1]
    if isinstance(tail, List):
        return List((*items[:-1], *tail.items), span, tail=tail.tail)
    return List(items[:-1], span, tail=tail)


def _bad_closer(current: _Open, closer: Span) -> SourceError:
    if not current.mark:
        return SourceError("unbalanced", f"this `{closer.text}` closes nothing", closer)
    if current.mark not in CLOSERS:
        return _unfinished(current, closer.source, SourceError)
    message = f"expected `{CLOSERS[current.mark]}`, but found `{closer.text}`"
    opening = Note("the list opens here", current.span(closer.source))
    return SourceError("unbalanced", message, closer, notes=[opening])


def _unfinished(current: _Open, source: Source, kind: type[SourceError]) -> SourceError:
    fault = "is never closed" if current.mark in CLOSERS else "has nothing after it"
    return kind("unbalanced", f"this `{current.mark}` {fault}", current.span(source))


def _skip_block(opening: Span, limit: int) -> int:
    end = block_end(opening.source.text, opening.start, limit)
    if end is None:
        raise IncompleteError("unbalanced", "this comment is never closed", opening)
    return end

"""Surface syntax from a Lark grammar, read into the same data as s-expressions are."""

from __future__ import annotations

import re
import sys
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from functools import cached_property
from typing import TYPE_CHECKING, Any

from ziggurat.delegation.stack import descend
from ziggurat.source.atoms import read_quoted, read_word, reject_look_alikes
from ziggurat.source.data import Absent, Broken, Datum, List, Symbol
from ziggurat.source.diagnostics import SourceError
from ziggurat.source.limits import Limits
from ziggurat.source.reader import IncompleteError, Reading
from ziggurat.source.text import Source, Span
from ziggurat.source.wording import indefinite, listed

if TYPE_CHECKING:
    from lark import Lark, UnexpectedInput

_END = "$END"
_NUMBER = re.compile(r"[+-]?\.?[0-9]")
_LETTERS = re.compile(r"[^\W\d]\w*")
_MOST_EXPECTED = 8
_COMMON_NOUNS = {
    "CNAME": "name",
    "DEDENT": "end of the block",
    "ESCAPED_STRING": "string",
    "INDENT": "indented block",
    "INT": "integer",
    "NEWLINE": "new line",
    "NL": "new line",
    "SIGNED_INT": "integer",
    "SIGNED_NUMBER": "number",
}


class Grammar:
    """A reader for a Language. The children of the rule `start` are the top-level forms.

    A rule or an alias becomes a list headed by its name, so the form with that keyword parses it.
    A rule whose name ends in `_list` becomes a list with no head. A token becomes a number or a
    string if it looks like one, and otherwise a symbol; `tokens` may give a terminal its own
    function from a span to a datum. `words` says what errors call a terminal. A shift/reduce
    conflict is a Python warning, unless its terminal is among `shifts`. Other options go to Lark,
    which is imported only when something is read.
    """

    def __init__(
        self,
        text: str,
        *,
        tokens: Mapping[str, Callable[[Span], Datum]] | None = None,
        words: Mapping[str, str] | None = None,
        shifts: Iterable[str] = (),
        **options: Any,
    ) -> None:
        caller = sys._getframe(1)
        self._place = caller.f_code.co_filename, caller.f_lineno
        self._text = text
        self._tokens = tokens or {}
        self._words = {_END: "the end of the text", **(words or {})}
        self._shifts = set(shifts)
        self._options = {"parser": "lalr", "source_path": self._place[0], **options}
        self._spellings: dict[str, str] = {}

    @cached_property
    def _parser(self) -> Lark:
        from lark import Lark

        options = {"propagate_positions": True, **self._options}
        if options["parser"] == "earley" and "dynamic" in options.get("lexer", "dynamic"):
            options.setdefault("edit_terminals", self._end_at_a_word)
        with _shift_reduce_conflicts() as conflicts:
            parser = Lark(self._text, **options)
        for terminal in parser.terminals:
            if terminal.pattern.type == "str":
                self._spellings[terminal.name] = terminal.pattern.value
        for name, rule in dict.fromkeys(conflicts):
            if not {name, self._spellings.get(name)} & self._shifts:
                message = (
                    f"the grammar has a conflict at {self._word(name)}: it is taken to go on with"
                    f" a longer rule, and never to follow {rule}."
                    f" If that is meant, give Grammar shifts=[{self._spellings.get(name, name)!r}]"
                )
                warnings.warn_explicit(message, UserWarning, *self._place)
        return parser

    def _end_at_a_word(self, terminal: Any) -> None:
        """Earley's lexer would take a keyword from the front of a name."""
        from lark.lexer import PatternRE

        pattern = terminal.pattern
        if pattern.type == "str" and len(pattern.value) > 1 and pattern.value.isidentifier():
            self._spellings[terminal.name] = pattern.value
            terminal.pattern = PatternRE(rf"{pattern.value}(?![^\W\d])", pattern.flags)

    @property
    def comment_patterns(self) -> list[str]:
        """Regular expressions for all that the grammar ignores."""
        parser = self._parser
        return [parser.get_terminal(name).pattern.to_regexp() for name in parser.ignore_tokens]

    @property
    def keywords(self) -> list[str]:
        """The words that the grammar spells out."""
        assert self._parser is not None
        return sorted(word for word in self._spellings.values() if word.isidentifier())

    def keywords_after(self, text: str) -> list[str]:
        """The keywords that may follow a text; all of them if the text is already wrong."""
        from lark import LarkError

        if self._options["parser"] != "lalr":
            return self.keywords
        parser: Any = self._parser.parse_interactive(text)
        try:
            for token in parser.iter_parse():
                if not token and token.type not in self._spellings:
                    break  # an indenter is closing the blocks at the end of the text
        except LarkError:
            return self.keywords
        spelt = set(map(self._spellings.get, parser.accepts()))
        return [word for word in self.keywords if word in spelt]

    def __call__(self, source: Source, limits: Limits) -> list[Datum]:
        data, errors, _ = self._read(source, limits, recovers=False)
        if errors:
            raise errors[0]
        return data

    def recover(self, source: Source, limits: Limits) -> Reading:
        """The data and the mistakes of a text. With Earley or an indenter, it raises the first."""
        recovers = self._options["parser"] == "lalr" and not self._options.get("postlex")
        data, errors, lost = self._read(source, limits, recovers)
        return Reading(data, [error.diagnostic for error in errors], lost)

    def _read(
        self, source: Source, limits: Limits, recovers: bool
    ) -> tuple[list[Datum], list[SourceError], set[str]]:
        from lark import UnexpectedInput

        errors: list[SourceError] = []
        lost: set[str] = set()
        if self._options["parser"] == "lalr":
            tree = self._parse_lalr(source, errors if recovers else None, lost)
        else:
            try:
                tree = self._parser.parse(self._with_last_line(source))
            except UnexpectedInput as error:
                raise self._explained(error, None, source) from None
        if tree is None:
            return [Broken(source.span)], errors, lost
        tops = tree.children if getattr(tree, "data", None) == "start" else [tree]
        data = self._data(tops, source.span, 0, limits, errors)
        errors.sort(key=lambda error: error.diagnostic.span.start)
        return [datum for datum in data if not isinstance(datum, Absent)], errors, lost

    def _with_last_line(self, source: Source) -> str:
        """An indenter's grammar needs every line to be ended."""
        is_open = self._options.get("postlex") and not source.text.endswith("\n")
        return source.text + "\n" if is_open else source.text

    def _parse_lalr(self, source: Source, errors: list[SourceError] | None, lost: set[str]) -> Any:
        """The tree; or None, after a mistake that nothing mends. With no `errors`, it raises."""
        from lark import UnexpectedInput
        from lark.indenter import DedentError

        from ziggurat.source import lark_recovery

        text = self._with_last_line(source)
        parser: Any = self._parser.parse_interactive(text)
        token = None
        while True:
            try:
                for token in parser.iter_parse():
                    if token.type in self._spellings:
                        self._require_whole_word(token, text)
                return parser.feed_eof(token)
            except DedentError:
                end = min(getattr(token, "end_pos", 0), len(source.text))
                message = "this line is not indented as any block around it is"
                raise SourceError("bad-syntax", message, Span(source, end, end)) from None
            except UnexpectedInput as error:
                explained = self._explained(error, parser, source)
                if errors is None:
                    raise explained from None
            span = explained.diagnostic.span
            if errors and errors[-1].diagnostic.span.start >= span.start:
                return None
            errors.append(explained)
            end = span.end
            if explained.diagnostic.code == "unbalanced":
                end = span.start + len(source.line(span.line)) - span.column + 1
            terminals = sorted(parser.accepts() - {_END}, key=self._likelihood)
            repair = lark_recovery.find_repair(parser, text, span.start, end, terminals)
            if repair is None:
                return None
            values = parser.parser_state.value_stack
            start = min(map(_start, values[len(values) - repair.dropped :]), default=span.start)
            lost.update(_LETTERS.findall(text, min(start, span.start), repair.resume))
            lark_recovery.apply(parser, repair, span.start)

    def _likelihood(self, terminal: str) -> tuple[bool, bool, str]:
        """Closing marks are supplied first, and then names and literals, which become Broken."""
        spelling = self._spellings.get(terminal)
        return spelling not in tuple(")]};"), spelling is not None, terminal

    def _require_whole_word(self, token: Any, text: str) -> None:
        """Where no name may stand, Lark's lexer takes a keyword from the front of one."""
        from lark import Token, UnexpectedToken

        if token.isidentifier() and (rest := _LETTERS.match(text, token.end_pos)):
            word = text[token.start_pos : rest.end()]
            for terminal in self._parser.terminals:
                if re.fullmatch(terminal.pattern.to_regexp(), word):
                    whole = Token(terminal.name, word, token.start_pos)
                    raise UnexpectedToken(whole, set())  # type: ignore[no-untyped-call]

    def _data(
        self, parts: list[Any], around: Span, depth: int, limits: Limits, errors: list[SourceError]
    ) -> list[Datum]:
        if depth > limits.nesting:
            message = f"this is nested deeper than {limits.describe('nesting')}"
            raise SourceError("limit-exceeded", message, around)
        source = around.source
        data: list[Datum] = []
        for part in parts:
            here = data[-1].span.end if data else around.start
            if part is None:
                data.append(Absent(Span(source, here, here)))
            elif isinstance(part, str):
                data.append(self._atom(part, source, errors))
            else:
                ends = (here, here) if part.meta.empty else (part.meta.start_pos, part.meta.end_pos)
                span = self._span(source, *ends)
                items = descend(self._data, part.children, span, depth + 1, limits, errors)
                if not part.data.endswith("_list"):
                    items.insert(0, Symbol(str(part.data), span))
                data.append(made := List(tuple(i for i in items if type(i) is not Absent), span))
                if len(made.items) < len(items):
                    made.with_absent = items
        return data

    def _span(self, source: Source, start: int, end: int) -> Span:
        """An indenter's tokens hold the ends of lines, which are no part of a form."""
        end = min(end, len(source.text))
        while self._options.get("postlex") and end > start and source.text[end - 1].isspace():
            end -= 1
        return Span(source, min(start, end), end)

    def _atom(self, token: Any, source: Source, errors: list[SourceError]) -> Datum:
        span = Span(source, token.start_pos, token.end_pos)
        text = span.text
        if token.start_pos == token.end_pos:
            return Broken(span)  # recovery has supplied it
        try:
            if token.type in self._tokens:
                return self._tokens[token.type](span)
            if len(text) > 1 and text[0] == text[-1] and text[0] in "\"'":
                return read_quoted(span)
            return read_word(text, span) if _NUMBER.match(text) else Symbol(text, span)
        except SourceError as error:
            errors.append(error)
            return Broken(span)

    def _explained(self, error: UnexpectedInput, parser: Any, source: Source) -> SourceError:
        token = getattr(error, "token", None)
        # LALR's tables also list tokens that fail a step later, so ask the parser where possible.
        listed_in_error = getattr(error, "expected", None) or getattr(error, "allowed", None) or ()
        expected = self._alternatives(listed_in_error if parser is None else parser.accepts())
        start = error.pos_in_stream or 0
        is_last = self._options.get("postlex") and not source.text[start:].strip()
        if token is not None and (token.type in (_END, "<EOF>") or is_last):
            end = len(source.text.rstrip())
            message = f"expected {expected}, but the text ends"
            return IncompleteError("bad-syntax", message, Span(source, end, end))
        span = Span(source, start, start + (1 if token is None else len(token)))
        if token is None:
            try:
                reject_look_alikes(span)
            except SourceError as unexpected:
                return unexpected
            if self._opens_string(span.text):
                return SourceError("unbalanced", "this string is never closed", span)
        found = f"`{span.summary(32)}`" if span.text.strip() else "the end of the line"
        return SourceError("bad-syntax", f"expected {expected}, but found {found}", span)

    def _opens_string(self, mark: str) -> bool:
        patterns = (terminal.pattern.to_regexp() for terminal in self._parser.terminals)
        return mark in ("'", '"') and any(re.fullmatch(p, f"{mark}x{mark}") for p in patterns)

    def _alternatives(self, terminals: Iterable[str]) -> str:
        shown = set(terminals) - set(self._parser.ignore_tokens)
        words = sorted({self._word(name) for name in shown}, key=lambda w: (w[0] == "`", w))
        if len(words) > _MOST_EXPECTED:
            words[_MOST_EXPECTED - 1 :] = ["the like"]
        return listed(words) or "nothing more"

    def _word(self, terminal: str) -> str:
        if terminal in self._words:
            return self._words[terminal]
        if self._spellings.get(terminal, "").strip():
            return f"`{self._spellings[terminal]}`"
        name = terminal.strip("_")
        return indefinite(_COMMON_NOUNS.get(name, name.lower().replace("_", " ")))


def _start(value: Any) -> int:
    """Where a token or a tree on the parser's stack starts."""
    start: int = getattr(getattr(value, "meta", value), "start_pos", sys.maxsize)
    return start


@contextmanager
def _shift_reduce_conflicts() -> Iterator[list[tuple[str, str]]]:
    """The terminal and the rule of each conflict, of which Lark tells only its log."""
    import logging

    from lark import logger

    conflicts: list[tuple[str, str]] = []
    terminals: list[str] = []
    level = logger.level

    def collect(record: logging.LogRecord) -> bool:
        if isinstance(record.args, tuple) and record.args:
            if str(record.msg).startswith("Shift/Reduce"):
                terminals.append(str(record.args[0]))
            elif terminals:
                conflicts.append((terminals.pop(), str(record.args[0])))
        return record.levelno >= level

    logger.addFilter(collect)
    logger.setLevel(logging.DEBUG)
    try:
        yield conflicts
    finally:
        logger.setLevel(level)
        logger.removeFilter(collect)

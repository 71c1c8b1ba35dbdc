"""Surface syntax from a Lark grammar, read into the same data as s-expressions are."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Mapping
from functools import cached_property
from typing import TYPE_CHECKING, Any

from ziggurat.delegation.stack import descend
from ziggurat.source.atoms import read_string, read_word, reject_look_alikes
from ziggurat.source.data import Datum, List, Symbol
from ziggurat.source.diagnostics import SourceError
from ziggurat.source.limits import Limits
from ziggurat.source.reader import IncompleteError
from ziggurat.source.text import Source, Span
from ziggurat.source.wording import indefinite

if TYPE_CHECKING:
    from lark import Lark, UnexpectedInput

_END = "$END"
_NUMBER = re.compile(r"[+-]?\.?[0-9]")
_MOST_EXPECTED = 8


class Grammar:
    """A reader for a Language. The children of the rule `start` are the top-level forms.

    A rule or an alias becomes a list headed by its name, so the form with that keyword parses it.
    A rule whose name ends in `_list` becomes a list with no head. A token becomes a number or a
    string if it looks like one, and otherwise a symbol; `tokens` may give a terminal its own
    function from a span to a datum. `words` says what errors call a terminal. Other options go
    to Lark, which is imported only when something is read.
    """

    def __init__(
        self,
        text: str,
        *,
        tokens: Mapping[str, Callable[[Span], Datum]] | None = None,
        words: Mapping[str, str] | None = None,
        **options: Any,
    ) -> None:
        self._text = text
        self._tokens = tokens or {}
        self._words = {_END: "the end of the text", **(words or {})}
        self._options = {"parser": "lalr", **options}

    @cached_property
    def _parser(self) -> Lark:
        from lark import Lark

        return Lark(self._text, propagate_positions=True, **self._options)

    @property
    def keywords(self) -> list[str]:
        """The words that the grammar spells out."""
        spelt = (t.pattern.value for t in self._parser.terminals if t.pattern.type == "str")
        return sorted(word for word in spelt if word.isidentifier())

    def keywords_after(self, text: str) -> list[str]:
        """The keywords that may follow a text; all of them if the text is already wrong."""
        from lark import UnexpectedInput

        if self._options["parser"] != "lalr":
            return self.keywords
        parser: Any = self._parser.parse_interactive(text)
        try:
            parser.exhaust_lexer()
        except UnexpectedInput:
            return self.keywords
        terminals = map(self._parser.get_terminal, parser.accepts() - {_END})
        spelt = {terminal.pattern.value for terminal in terminals}
        return [word for word in self.keywords if word in spelt]

    def __call__(self, source: Source, limits: Limits) -> list[Datum]:
        from lark import UnexpectedInput

        try:
            tree = self._parser.parse(source.text)
        except UnexpectedInput as error:
            raise self._explained(error, source) from None
        tops = tree.children if getattr(tree, "data", None) == "start" else [tree]
        return self._data(tops, source.span, 0, limits)

    def _data(self, parts: list[Any], around: Span, depth: int, limits: Limits) -> list[Datum]:
        if depth > limits.nesting:
            message = f"this is nested deeper than {limits.describe('nesting')}"
            raise SourceError("limit-exceeded", message, around)
        data: list[Datum] = []
        for part in parts:
            if isinstance(part, str):
                data.append(self._atom(part, around.source))
            elif part is not None:
                here = data[-1].span.end if data else around.start
                ends = (here, here) if part.meta.empty else (part.meta.start_pos, part.meta.end_pos)
                span = Span(around.source, *ends)
                items = descend(self._data, part.children, span, depth + 1, limits)
                head = [] if part.data.endswith("_list") else [Symbol(str(part.data), span)]
                data.append(List((*head, *items), span))
        return data

    def _atom(self, token: Any, source: Source) -> Datum:
        span = Span(source, token.start_pos, token.end_pos)
        if token.type in self._tokens:
            return self._tokens[token.type](span)
        text = span.text
        if len(text) > 1 and text[0] == text[-1] and text[0] in "\"'":
            return read_string(span)
        return read_word(text, span) if _NUMBER.match(text) else Symbol(text, span)

    def _explained(self, error: UnexpectedInput, source: Source) -> SourceError:
        token = getattr(error, "token", None)
        expected = self._alternatives(_acceptable(error))
        if token is not None and token.type in (_END, "<EOF>"):
            end = len(source.text.rstrip())
            message = f"expected {expected}, but the text ends"
            return IncompleteError("bad-syntax", message, Span(source, end, end))
        start = error.pos_in_stream or 0
        span = Span(source, start, start + (1 if token is None else len(token)))
        if token is None:
            reject_look_alikes(span)
        found = f"`{span.summary(32)}`" if span.text.strip() else "the end of the line"
        return SourceError("bad-syntax", f"expected {expected}, but found {found}", span)

    def _alternatives(self, terminals: Iterable[str]) -> str:
        shown = set(terminals) - set(self._parser.ignore_tokens)
        words = sorted({self._word(name) for name in shown}, key=lambda w: (w[0] == "`", w))
        if len(words) > _MOST_EXPECTED:
            words[_MOST_EXPECTED - 1 :] = ["the like"]
        return " or ".join(filter(None, (", ".join(words[:-1]), *words[-1:]))) or "nothing more"

    def _word(self, terminal: str) -> str:
        if terminal in self._words:
            return self._words[terminal]
        pattern = self._parser.get_terminal(terminal).pattern
        if pattern.type == "str" and pattern.value.strip():
            return f"`{pattern.value}`"
        noun = _COMMON_NOUNS.get(terminal.strip("_"), terminal.strip("_").lower().replace("_", " "))
        return indefinite(noun)


_COMMON_NOUNS = {
    "CNAME": "name",
    "ESCAPED_STRING": "string",
    "INT": "integer",
    "NEWLINE": "new line",
    "NL": "new line",
    "SIGNED_INT": "integer",
    "SIGNED_NUMBER": "number",
}


def _acceptable(error: Any) -> Iterable[str]:
    """LALR's tables also list tokens that fail a step later, so ask the parser where possible."""
    parser = getattr(error, "interactive_parser", None)
    if parser is not None:
        return parser.accepts()  # type: ignore[no-any-return]
    return getattr(error, "expected", None) or getattr(error, "allowed", None) or ()

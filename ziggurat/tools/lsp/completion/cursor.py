"""The place that is being typed at, and the program with a placeholder in that place."""

from __future__ import annotations

import re
from collections.abc import Iterator
from functools import cached_property

from ziggurat import (
    Broken,
    Datum,
    Invalid,
    List,
    Program,
    Reference,
    Source,
    Span,
    Symbol,
    Syntax,
    ZigguratError,
    tokenize,
)
from ziggurat.syntax.notation.lexing.tokens import COMMENT
from ziggurat.syntax.notation.reader import Expected, NotationReader
from ziggurat.tools.lsp.completion.excerpts import Excerpt, excerpt
from ziggurat.tools.lsp.completion.mending import mended
from ziggurat.tools.lsp.completion.snippets import shortest_path
from ziggurat.tools.lsp.document import Document, nodes_around
from ziggurat.tools.lsp.jobs import Json

PLACEHOLDER = "ZigguratCursor"
_OPERAND = f"z{PLACEHOLDER}Operand"
_MOST_ENDINGS = 4
_NEAR = 80
_CLOSERS = {"(": ")", "[": "]", "{": "}"}


class Draft:
    """A program in which a name that ends with PLACEHOLDER stands at the cursor."""

    def __init__(self, program: Program, token: str = "") -> None:
        self.program = program
        self.token = token
        """The class of that name's token, in a notation."""
        self.offset = program.source.text.find(PLACEHOLDER)

    @cached_property
    def around(self) -> list[Syntax]:
        return nodes_around(self.program, self.offset)

    @cached_property
    def reference(self) -> Reference | None:
        """The name, if it was parsed as the use of one."""
        uses = (use for use in self.program.context.unresolved if use.origin is None)
        return next((use for use in uses if use.span.start <= self.offset < use.span.end), None)

    @cached_property
    def data_around(self) -> list[Datum]:
        """In s-expressions, the data around the cursor, outermost first."""
        try:
            items = self.program.language.reader(self.program.source, self.program.workbench.limits)
        except ZigguratError:  # a fault that mending does not reach, such as a misplaced dot
            return []
        found: list[Datum] = []
        while inner := [each for each in items if each.span.start <= self.offset < each.span.end]:
            found.append(inner[0])
            items = list(inner[0].items) if isinstance(inner[0], List) else []
        return found


class Cursor:
    """The word at a position. `typed` is the span of its part before the cursor."""

    def __init__(self, document: Document, position: Json) -> None:
        self.document = document
        source, reader = document.source, document.language.reader
        offset = document.places.offset(source, position)
        self._notation = reader if isinstance(reader, NotationReader) else None
        whole = Excerpt(source.text, offset, [])
        self._excerpt = excerpt(source, offset, document.last_good) if self._notation else whole
        self.text, self._offset, _ = self._excerpt
        self.start = self.end = self._offset
        """The word's offsets in `text`, which may be only an excerpt."""
        self.is_in_comment = self.is_in_constant = False
        if self._notation is not None:
            self._find_token(self._notation)
        elif document.is_s_expressions:
            self._find_atom()
        else:
            self._find_word()
        self.typed = Span(source, offset - (self._offset - self.start), offset)

    @cached_property
    def expected(self) -> list[Expected]:
        """What the notation allows where the word starts."""
        assert self._notation is not None
        limits = self.document.workbench.limits
        return self._notation.expected(Source(self.text), self.start, limits)

    def drafts(self) -> Iterator[Draft]:
        """One for each class of name that may stand here, such as variables and constructors."""
        before, after, typed = self.text[: self.start], self.text[self.end :], self.typed.text
        qualifier = typed[: typed.rfind(".") + 1]
        if self.document.is_s_expressions:
            text = mended(f"{before} {qualifier}{PLACEHOLDER} {after}", self.start + 1)
            yield Draft(self.document.variant(text))
        elif self._notation is None:
            yield Draft(self.document.variant(f"{before}{PLACEHOLDER} {after}"))
        else:
            wanted = {kind for each in self.expected for kind in each.kinds}
            starts = (typed, f"{qualifier}z", f"{qualifier}Z")
            for name in dict.fromkeys(start + PLACEHOLDER for start in starts):
                token, *others = self._notation.tokens(Source(name))
                if token.kind in wanted and not others:
                    wanted.remove(token.kind)
                    yield self._draft(before + name, after, token.kind)

    def _draft(self, before: str, after: str, token: str) -> Draft:
        """Recovery may give up or misread an unfinished expression, so its end is supplied."""
        closers, faults = self._missing_closers(), dict[Draft, tuple[bool, int]]()
        for _ in range(_MOST_ENDINGS):
            text = f"{before} {closers} {after}"
            draft = Draft(self.document.variant(text, self._excerpt.given), token)
            node, errors = next(iter(draft.around), None), draft.program.context.diagnostics
            is_lost = node is None or isinstance(node, Invalid) or not node.is_atom
            starts = (each.span.start for each in errors if each.code == "bad-syntax")
            near = sum(draft.offset - _NEAR < start < len(before) + _NEAR for start in starts)
            faults[draft] = is_lost, near
            if not (is_lost or near) or not (ending := self._ending(before)):
                break
            before += f" {ending}"
        return min(faults, key=faults.__getitem__)

    def _ending(self, text: str) -> str:
        """The fewest words that finish a phrase which is open at the end of a text."""
        assert self._notation is not None
        following = (each.position for each in self._notation.expected(Source(text), len(text)))
        under_way = (p for p in following if p not in (*p.rule.first, *p.rule.leading))
        paths = (shortest_path(p) for p in under_way if p.keyword not in (None, *_CLOSERS.values()))
        path = min(paths, key=len, default=[])
        return " ".join(_OPERAND if each.keyword is None else each.keyword for each in path)

    def _missing_closers(self) -> str:
        """For the brackets that are open at the cursor and that nothing later closes."""
        opened: list[tuple[str, int]] = []
        missing: list[tuple[str, int]] = []
        for start, end in self._spans:
            mark = self.text[start:end]
            if mark in _CLOSERS:
                opened.append((_CLOSERS[mark], start))
            elif mark in _CLOSERS.values() and any(mark == closer for closer, _ in opened):
                while opened[-1][0] != mark:
                    missing.append(opened.pop())
                opened.pop()
        line = self.text.rfind("\n", 0, self.start)
        here = [entry for entry in (*missing, *reversed(opened)) if line < entry[1] < self.start]
        return " ".join(closer for closer, _ in here)

    def _find_token(self, notation: NotationReader) -> None:
        tokens, offset = notation.tokens(Source(self.text)), self._offset
        self._spans = [(token.start, token.end) for token in tokens]
        for token in (token for token in tokens if token.start < offset <= token.end):
            text, is_inside = self.text[token.start : token.end], offset < token.end
            if token.kind == COMMENT:
                comments = notation.grammar.lexer.comments.values()
                is_closed = any(c.closer and text.endswith(c.closer) for c in comments)
                self.is_in_comment = is_inside or not is_closed
            elif isinstance(token.datum, Symbol) or text.isidentifier():
                self.start, self.end = token.start, token.end
            elif token.datum is not None:
                is_open = isinstance(token.datum, Broken) or text[-1].isalnum()
                self.is_in_constant = is_inside or is_open
        # Where one token may hold dots, a qualifier joins whatever is typed after its dot.
        if self.text[: self.start].endswith("."):
            first = next((start for start, end in self._spans if end == self.start - 1), self.start)
            if len(notation.tokens(Source(f"{self.text[first : self.start]}z"))) == 1:
                self.start = first

    def _find_atom(self) -> None:
        for token in tokenize(self.text):
            is_open_ended = token.kind in ("word", "comment", "unclosed")
            if token.start < self._offset < token.end + is_open_ended:
                if token.kind == "word":
                    self.start, self.end = token.start, token.end
                else:
                    self.is_in_comment, self.is_in_constant = token.is_comment, not token.is_comment

    def _find_word(self) -> None:
        """A reader of the author's own does not say what its tokens are."""
        line = self.text[self.text.rfind("\n", 0, self._offset) + 1 : self._offset]
        code = re.sub(r'"(?:[^"\\]|\\.)*"', " ", line)
        self.is_in_comment = self.document.language.comment in code
        self.is_in_constant = '"' in code
        self.start -= len(re.split(r"\W", line)[-1])
        self.end += len(re.split(r"\W", self.text[self.end : self.end + 200])[0])

"""A file's text with its matches replaced, and a record of where each substitution went."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple

from ziggurat.delegation.stack import descend
from ziggurat.search.patterns.pattern import Match
from ziggurat.search.patterns.scanning import Mark
from ziggurat.search.rewriting.saved import SavedText
from ziggurat.search.trees.protocol import Node, Role
from ziggurat.source.diagnostics import SourceError
from ziggurat.source.text import Span

WHOLE = -1
"""The slot of a match's whole replacement. A metavariable's is its index in the template."""

_LARGEST_GROWTH = 64 << 20


class Quoted(str):
    """A string in a template. Its lines must not be indented."""


class Site(NamedTuple):
    """One place in the template, as it is filled in for one match."""

    match: Span
    slot: int


class Piece(NamedTuple):
    """Where a substitution lies in a draft, inside any parentheses that were added."""

    site: Site
    start: int
    end: int
    nodes: Sequence[Node]
    """What was matched or bound, in the old tree."""


class _Shift(NamedTuple):
    """How the later lines of a binding are indented anew."""

    old: str = ""
    new: str = ""
    fixed: Collection[int] = ()
    """The offsets of lines that start inside a token, such as a string."""


class Draft:
    """`matches` come outermost first. What goes to the sites in `wrapped` gets parentheses."""

    def __init__(
        self,
        saved: SavedText,
        template: Sequence[str | Mark],
        matches: Sequence[Match],
        wrapped: Collection[Site],
    ) -> None:
        self._saved, self._template, self._wrapped = saved, template, wrapped
        self.pieces: list[Piece] = []
        self.replaced: set[Span] = set()
        self.overlapping: set[Span] = set()
        self._chunks: list[str] = []
        self._length = 0
        """As a Source would count it, with one character for a line end."""
        self._indent, self._is_line_blank, self._last_sign = "", True, ""
        self._require_bounded_growth(matches)
        self._copy(saved.source.span, matches, _Shift())
        self.text = "".join(self._chunks)

    def _require_bounded_growth(self, matches: Sequence[Match]) -> None:
        """A template that repeats a metavariable doubles the text for each level of nesting."""
        literal = sum(len(part) for part in self._template if isinstance(part, str))
        names = [part.name for part in self._template if isinstance(part, Mark)]

        def size(span: Span, within: Sequence[Match]) -> int:
            total = span.end - span.start
            for match, inner in self._outermost(within):
                bound = {name: match.span_of(name) for name in names}
                sizes = {n: descend(size, each, _inside(each, inner)) for n, each in bound.items()}
                total += literal + sum(sizes[name] for name in names)
                total -= match.span.end - match.span.start
                if total > len(span.source.text) + _LARGEST_GROWTH:
                    message = f"nested matches make this grow by over {_LARGEST_GROWTH >> 20} MiB"
                    raise SourceError("rewrite-refused", message, match.span)
            return total

        if len(set(names)) < len(names):
            size(self._saved.source.span, matches)

    def _outermost(self, matches: Sequence[Match]) -> Iterator[tuple[Match, list[Match]]]:
        """Each match that lies in no other, with those that lie in it."""
        index = 0
        while index < len(matches):
            match, inner = matches[index], []
            index += 1
            while index < len(matches) and (other := matches[index]).span.start < match.span.end:
                if other.span.end <= match.span.end:
                    inner.append(other)
                else:
                    self.overlapping.add(other.span)
                index += 1
            yield match, inner

    def _copy(self, span: Span, matches: Sequence[Match], shift: _Shift) -> None:
        """Write a stretch of the file, with the matches in it replaced."""
        position = span.start
        for match, inner in self._outermost(matches):
            self._write_old(position, match.span.start, shift)
            site = Site(match.span, WHOLE)
            start = self._open(site)
            descend(self._fill, match, inner)
            self._close(site, start, match.nodes)
            position = match.span.end
            is_doubled = self._last_sign == ";" and match.span.text[-1] != ";"
            if is_doubled and _is_optional_semicolon(match, position) and position < span.end:
                position += 1
        self._write_old(position, span.end, shift)

    def _fill(self, match: Match, inner: Sequence[Match]) -> None:
        self.replaced.add(match.span)
        line_end, indent = self._saved.line_end(match.span.line), self._indent
        for slot, part in enumerate(_without_idle_commas(self._template, match)):
            if isinstance(part, str):
                self._write(part.replace("\n", line_end + ("" if type(part) is Quoted else indent)))
                continue
            span, nodes = match.span_of(part.name), match.bindings[part.name]
            if self._last_sign == ":" and not self._is_line_blank and _needs_own_lines(span, nodes):
                self._start_block(line_end)
            site = Site(match.span, slot)
            start = self._open(site)
            self._copy(span, _inside(span, inner), self._shift(span, nodes))
            self._close(site, start, nodes)

    def _open(self, site: Site) -> int:
        self._write("(" if site in self._wrapped else "")
        return self._length

    def _close(self, site: Site, start: int, nodes: Sequence[Node]) -> None:
        if start < self._length:
            self.pieces.append(Piece(site, start, self._length, nodes))
        self._write(")" if site in self._wrapped else "")

    def _start_block(self, line_end: str) -> None:
        blanks = len(self._chunks[-1]) - len(self._chunks[-1].rstrip(" \t"))
        self._chunks[-1] = self._chunks[-1].rstrip(" \t")
        self._length -= blanks
        self._write(line_end + self._indent + ("\t" if "\t" in self._indent else "    "))

    def _shift(self, span: Span, nodes: Sequence[Node]) -> _Shift:
        if span.source.text.find("\n", span.start, span.end) < 0:
            return _Shift()
        old = _indent_of(span.source.line(span.line))
        if old == self._indent:
            return _Shift()
        tokens = (each.span for node in nodes for each in node.walk() if each.lexeme is not None)
        fixed = {t.start + found.end() for t in tokens for found in re.finditer("\n", t.text)}
        return _Shift(old, self._indent, fixed)

    def _write_old(self, start: int, end: int, shift: _Shift) -> None:
        if shift.old != shift.new:
            text = self._saved.source.text
            # A line that is empty, or is indented less than the binding's first, stays as it is.
            line_start = re.compile(f"\n({re.escape(shift.old)})")
            for found in line_start.finditer(text, start, end):
                if found.start(1) not in shift.fixed and not text.startswith("\n", found.end()):
                    self._write(self._saved.slice(start, found.start(1)) + shift.new)
                    start = found.end()
        self._write(self._saved.slice(start, end))

    def _write(self, text: str) -> None:
        if not text:
            return
        self._chunks.append(text)
        self._length += len(text) - text.count("\r\n")
        self._last_sign = text.rstrip()[-1:] or self._last_sign
        line = text[max(text.rfind("\n"), text.rfind("\r")) + 1 :]
        if len(line) < len(text):
            self._indent, self._is_line_blank = "", True
        if self._is_line_blank:
            self._indent += _indent_of(line)
            self._is_line_blank = _indent_of(line) == line


def _indent_of(line: str) -> str:
    return line[: len(line) - len(line.lstrip(" \t"))]


def _inside(span: Span, matches: Sequence[Match]) -> list[Match]:
    return [each for each in matches if span.start <= each.span.start < each.span.end <= span.end]


def _is_optional_semicolon(match: Match, offset: int) -> bool:
    """Whether a statement's `;` is here, which the pattern was free to leave out."""
    node: Node | None = match.nodes[-1]
    while node is not None and node.span.end <= offset:
        node = node.parent
    last = node.children[-1] if node and node.children else None
    while last is not None and last.children:
        last = last.children[-1]
    return last is not None and last.role is Role.SEMICOLON and last.span.start == offset


def _needs_own_lines(span: Span, nodes: Sequence[Node]) -> bool:
    """Whether these are several lines of statements, where indentation is what makes a block."""
    return "\n" in span.text and nodes[0].dialect.is_indented_code(nodes[0])


def _without_idle_commas(template: Sequence[str | Mark], match: Match) -> list[str | Mark]:
    """A run that is empty takes away the comma before it, or else the one after it."""
    parts = list(template)
    for index, part in enumerate(template):
        if isinstance(part, Mark) and not match.bindings[part.name]:
            for near, comma in ((index - 1, r",\s*\Z"), (index + 1, r"\A\s*,\s*")):
                text = parts[near] if 0 <= near < len(parts) else None
                if type(text) is str and re.search(comma, text):
                    parts[near] = re.sub(comma, "", text)
                    break
    return parts

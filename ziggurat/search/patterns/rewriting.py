"""Replacing matches by a template, and changing no other byte of the file."""

from __future__ import annotations

import codecs
import re
from collections.abc import Iterator, Sequence
from io import BytesIO
from typing import NamedTuple

from ziggurat.delegation.stack import descend
from ziggurat.search.patterns.pattern import Match, Pattern
from ziggurat.search.patterns.scanning import Mark, pieces
from ziggurat.search.trees.protocol import Dialect, Lexicon, Node
from ziggurat.source.diagnostics import Diagnostic, SourceError, did_you_mean, warning
from ziggurat.source.files import read_source
from ziggurat.source.limits import Limits
from ziggurat.source.text import Source, Span

# UTF-32's little-endian mark begins with UTF-16's, so it comes first.
_WIDE_ENCODINGS = ("utf-32-le", "utf-32-be", "utf-16-le", "utf-16-be")
_LINE_END = re.compile(r"\r\n|\r|\n")
_LARGEST_GROWTH = 64 << 20


class Rewritten(NamedTuple):
    data: bytes
    """The new content of the file."""
    before: str
    after: str
    """The two texts with their own line ends. Bytes that are not UTF-8 are surrogates."""
    replaced: int
    warnings: list[Diagnostic]
    """One for each match that was left as it is."""


class Rewrite:
    """A pattern, and the template that takes the place of each match."""

    def __init__(self, pattern: Pattern, template: str) -> None:
        self.pattern = pattern
        self.template = Source(template, "<template>")

    def parts(self, lexicon: Lexicon) -> list[str | Mark]:
        """The template's text and metavariables. Raises SourceError if the pattern lacks one."""
        bound = {mark.name for mark in self.pattern.marks(lexicon)} - {"_"}
        parts = [piece for piece, _ in pieces(self.template, lexicon) if piece != ""]
        for part in parts:
            if isinstance(part, Mark) and part.name not in bound:
                suggestion = did_you_mean(part.name, bound)
                message = f"the pattern does not bind `{part.span.text}`{suggestion}"
                raise SourceError("bad-search-pattern", message, part.span)
        return parts

    def apply(self, source: Source, data: bytes, dialect: Dialect) -> Rewritten | None:
        """Rewrite the `data` that `source` was read from; None if nothing matches.

        Raises SourceError if the result has more syntax errors than the original.
        """
        matches = self.pattern.search(source, dialect)
        if not matches:
            return None
        editor = _Editor(source, data, self.parts(dialect.lexicon))
        after = editor.whole(matches)
        result = after.encode(editor.encoding, editor.errors)
        if result != data:
            limits = Limits(file_size=len(result))
            changed = read_source(BytesIO(result), f"{source.path} (rewritten)", limits)[0]
            _refuse_new_faults(source, changed, dialect)
        warnings = sorted(editor.warnings.values(), key=lambda found: found.span.start)
        return Rewritten(result, editor.original, after, len(editor.replaced), warnings)


def _refuse_new_faults(before: Source, after: Source, dialect: Dialect) -> None:
    faults = dialect.faults(after)
    if faults and len(faults) > len(old := dialect.faults(before)):
        known = {before.line(span.line) for span in old}
        new = next((span for span in faults if after.line(span.line) not in known), faults[0])
        message = f"the rewrite would put a syntax error in {before.path}, which is left as it is"
        raise SourceError("rewrite-refused", message, new)


class _Editor:
    """Works on the file's own text, in which line ends and stray bytes are as they were saved."""

    def __init__(self, source: Source, data: bytes, template: list[str | Mark]) -> None:
        self.source, self.template = source, template
        marked = (name for name in _WIDE_ENCODINGS if data.startswith("\ufeff".encode(name)))
        self.encoding = next(marked, "utf-8")
        self.errors = "surrogateescape" if self.encoding == "utf-8" else "strict"
        self.original = data.decode(self.encoding, self.errors)
        has_mark = self.encoding != "utf-8" or data.startswith(codecs.BOM_UTF8)
        ends = _LINE_END.finditer(self.original)
        self._line_starts = [int(has_mark), *(found.end() for found in ends)]
        self._is_legacy = re.search("[\udc80-\udcff]", self.original) is not None
        self.replaced: set[Span] = set()
        self.warnings: dict[Span, Diagnostic] = {}

    def _offset(self, offset: int) -> int:
        line, column = self.source.position(offset)
        return self._line_starts[line - 1] + column - 1

    def _slice(self, start: int, end: int) -> str:
        return self.original[self._offset(start) : self._offset(end)]

    def whole(self, matches: Sequence[Match]) -> str:
        literal = "".join(part for part in self.template if isinstance(part, str))
        if self._is_legacy and not literal.isascii():
            message = "the file is not UTF-8, so the template's characters cannot be put in it"
            raise SourceError("rewrite-refused", message, matches[0].span)
        end = len(self.source.text)
        middle = self._text(0, end, [match for match in matches if self._keeps_all(match)])
        return self.original[: self._offset(0)] + middle + self.original[self._offset(end) :]

    def _leave(self, match: Match, reason: str) -> None:
        message = f"this match is left as it is: {reason}"
        self.warnings[match.span] = warning("match-not-rewritten", message, match.span)

    def _keeps_all(self, match: Match) -> bool:
        """Whether a match holds nothing that its pattern passed over without a word."""
        if match.skipped:
            self._leave(match, f"the template would drop `{match.skipped[0].span.summary()}`")
        elif any(re.search(r"[^\s\\;]", gap) for gap in _gaps(match)):
            self._leave(match, "the template would drop a comment")
        return match.span not in self.warnings

    def _text(self, start: int, end: int, matches: Sequence[Match]) -> str:
        """A stretch of the file with the matches in it replaced. They come outermost first."""
        texts, position, index = list[str](), start, 0
        while index < len(matches):
            match, first = matches[index], index + 1
            index = first
            while index < len(matches) and matches[index].span.start < match.span.end:
                index += 1
            inner = [other for other in matches[first:index] if other.span.end <= match.span.end]
            for other in matches[first:index]:
                if other.span.end > match.span.end:
                    self._leave(other, "it overlaps an earlier one")
            texts += self._slice(position, match.span.start), descend(self._filled, match, inner)
            position = match.span.end
        return "".join([*texts, self._slice(position, end)])

    def _filled(self, match: Match, inner: Sequence[Match]) -> str:
        """The template for one match. Matches inside its bindings are replaced too."""
        self.replaced.add(match.span)
        line = match.span.line
        ending = _LINE_END.search(self.original, self._line_starts[max(line - 2, 0)])
        indent = re.match(r"[ \t]*", self.source.line(line))
        newline = (ending[0] if ending else "\n") + (indent[0] if indent else "")
        values: dict[str, str] = {}
        text, drop_comma = "", False
        for part in self.template:
            if isinstance(part, str):
                part = re.sub(r"\A\s*,\s*", "", part) if drop_comma else part
                text, drop_comma = text + part.replace("\n", newline), False
                continue
            if part.name not in values:
                span = match.span_of(part.name)
                within = [m for m in inner if span.start <= m.span.start < m.span.end <= span.end]
                values[part.name] = self._text(span.start, span.end, within)
            if not match.bindings[part.name]:
                text, dropped = re.subn(r",\s*\Z", "", text)
                drop_comma = not dropped
            text += values[part.name]
        if len(text) > len(self.original) + _LARGEST_GROWTH:
            message = f"nested matches make this grow by more than {_LARGEST_GROWTH >> 20} MiB"
            raise SourceError("rewrite-refused", message, match.span)
        return text


def _gaps(match: Match) -> Iterator[str]:
    """The text of a match that lies neither in a token nor in what a metavariable stands for."""
    bound = {id(node) for nodes in match.bindings.values() for node in nodes}
    covered = [match.span_of(name) for name in match.bindings]
    pending: list[Node] = list(match.nodes)
    while pending:
        node = pending.pop()
        if node.lexeme is not None:
            covered.append(node.span)
        elif id(node) not in bound:
            pending += node.children
    position, text = match.span.start, match.span.source.text
    for span in sorted(covered, key=lambda span: span.start):
        yield text[position : span.start]
        position = max(position, span.end)

"""Replacing matches by a template, and changing no other byte of the file."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from functools import partial
from io import BytesIO
from typing import NamedTuple

from ziggurat.search.patterns.pattern import Match, Pattern
from ziggurat.search.patterns.scanning import Mark, pieces
from ziggurat.search.rewriting.drafts import Draft, Quoted
from ziggurat.search.rewriting.grouping import grouped
from ziggurat.search.rewriting.saved import SavedText
from ziggurat.search.trees.protocol import Dialect, Lexicon, Node
from ziggurat.source.diagnostics import Diagnostic, SourceError, did_you_mean, warning
from ziggurat.source.files import read_source
from ziggurat.source.limits import Limits
from ziggurat.source.text import Source, Span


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
        found = pieces(self.template, lexicon)
        parts = [Quoted(piece) if is_quoted else piece for piece, is_quoted in found if piece != ""]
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
        saved = SavedText(source, data, dialect.declared_encoding(data))
        template = self.parts(dialect.lexicon)
        saved.require_room_for(
            [part for part in template if isinstance(part, str)], matches[0].span
        )
        draft, left = _best_draft(saved, template, matches, dialect)
        result = saved.encoded(draft.text)
        if result != data:
            name, limits = f"{source.path} (rewritten)", Limits(file_size=len(result))
            changed, _ = read_source(
                BytesIO(result), name, limits, dialect.declared_encoding(result)
            )
            _refuse_new_faults(source, changed, dialect)
        warnings = [
            warning("match-not-rewritten", f"this match is left as it is: {left[span]}", span)
            for span in sorted(left, key=lambda span: span.start)
        ]
        before, after = saved.for_diff(data), saved.for_diff(result)
        return Rewritten(result, before, after, len(draft.replaced), warnings)


def _best_draft(
    saved: SavedText, template: list[str | Mark], matches: Sequence[Match], dialect: Dialect
) -> tuple[Draft, dict[Span, str]]:
    """The text with every match replaced that safely can be, and why each other one is left."""
    left = {match.span: reason for match in matches if (reason := _what_is_lost(match))}
    while True:
        kept = [match for match in matches if match.span not in left]
        draft, spilt = grouped(partial(Draft, saved, template, kept), dialect)
        if not spilt:
            return draft, left | dict.fromkeys(draft.overlapping, "it overlaps an earlier one")
        left |= dict.fromkeys(spilt, "the new code would not all stay in the statement around it")


def _what_is_lost(match: Match) -> str | None:
    """A template cannot keep what its pattern has passed over."""
    if match.skipped:
        return f"the template would drop `{match.skipped[0].span.summary()}`"
    if any(re.search(r"[^\s\\;]", gap) for gap in _gaps(match)):
        return "the template would drop a comment"
    return None


def _refuse_new_faults(before: Source, after: Source, dialect: Dialect) -> None:
    faults = dialect.faults(after)
    if faults and len(faults) > len(old := dialect.faults(before)):
        known = {before.line(span.line) for span in old}
        new = next((span for span in faults if after.line(span.line) not in known), faults[0])
        message = f"the rewrite would put a syntax error in {before.path}, which is left as it is"
        raise SourceError("rewrite-refused", message, new)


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

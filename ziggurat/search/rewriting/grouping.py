"""Parentheses where a substitution would change how the code groups.

Patterns know no grammar, so there is no table of precedence. Instead the new text is parsed: what
was one subtree must still be one. If it is not, and parentheses make it one, it gets them.
"""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Callable, Iterator
from functools import cache, cached_property

from ziggurat.search.rewriting.drafts import WHOLE, Draft, Piece, Site
from ziggurat.search.trees.protocol import Dialect, Node
from ziggurat.source.diagnostics import SourceError
from ziggurat.source.text import Source, Span

Sites = frozenset[Site]


def grouped(write: Callable[[Sites], Draft], dialect: Dialect) -> tuple[Draft, set[Span]]:
    """The draft with the parentheses that it needs, and the matches that still break a statement.

    `write` makes a draft with parentheses at the sites that it is given.
    """
    if dialect.lexicon.one_bracket:
        return write(frozenset()), set()

    @cache
    def attempt(wrapped: Sites) -> _Parsed:
        return _Parsed(write(wrapped), dialect)

    # Sites are tried a slot at a time, so a file is parsed a few times however many matches it has.
    slots = sorted({piece.site.slot for piece in attempt(frozenset()).draft.pieces}, reverse=True)
    wrapped = _added(frozenset(), slots, attempt)
    if len(wrapped) > 1:
        # One pair may have made another needless.
        for slot in slots:
            others = frozenset(site for site in wrapped if site.slot != slot)
            wrapped = others | (wrapped & attempt(others).broken(slot))
        wrapped = _added(wrapped, slots, attempt)
    return attempt(wrapped).draft, attempt(wrapped).spilt()


def _added(wrapped: Sites, slots: list[int], attempt: Callable[[Sites], _Parsed]) -> Sites:
    while True:
        before = wrapped
        for slot in slots:
            current = attempt(wrapped)
            broken = current.broken(slot) - wrapped
            trial = attempt(wrapped | broken)
            # A text that has no tree yet may need parentheses in a later slot as well.
            wrapped |= broken if current.root is None else broken & trial.mended()
        if wrapped == before:
            return wrapped


class _Parsed:
    """A draft, and what its tree says of each substitution."""

    def __init__(self, draft: Draft, dialect: Dialect) -> None:
        self.draft, self._dialect = draft, dialect
        try:
            self.root: Node | None = dialect.parse(Source(draft.text))
        except SourceError:
            self.root = None

    def broken(self, slot: int) -> Sites:
        """The sites of expressions that are not a subtree."""
        pieces = (piece for piece in self.draft.pieces if piece.site.slot == slot)
        return frozenset(
            piece.site for piece in pieces if self._may_wrap(piece) and not self._is_whole(piece)
        )

    def mended(self) -> Sites:
        """The sites at which parentheses hold one expression, of a kind that may need them."""
        return frozenset(
            piece.site
            for piece in self.draft.pieces
            if (outer := self._nodes.get((piece.start - 1, piece.end + 1)))
            and any(map(self._dialect.is_parenthesized_operation, outer))
        )

    def spilt(self) -> set[Span]:
        """The matches whose new code starts in an older statement, and runs on past its end."""
        return {
            piece.site.match
            for piece in self.draft.pieces
            if not self._is_whole(piece) and any(map(self._dialect.is_statement, self._cut(piece)))
        }

    def _may_wrap(self, piece: Piece) -> bool:
        if len(piece.nodes) != 1:
            return False
        return piece.site.slot == WHOLE or self._dialect.is_operation(piece.nodes[0])

    def _is_whole(self, piece: Piece) -> bool:
        if nodes := self._nodes.get((piece.start, piece.end)):
            return not any(map(self._dialect.is_misplaced, nodes))
        return piece.site.slot == WHOLE and self._is_list(piece)

    def _is_list(self, piece: Piece) -> bool:
        """Whether a template has put several items in the place of one, as among arguments."""
        for first in self._starting.get(piece.start, ()):
            siblings = first.parent.children if first.parent else ()
            within = [each for each in siblings if piece.start <= each.span.start < piece.end]
            if any(each.kind == "," for each in within) and within[-1].span.end == piece.end:
                return True
        return False

    def _cut(self, piece: Piece) -> Iterator[Node]:
        """The nodes that start before a piece and end inside it."""
        node = next(iter(self._starting.get(piece.start, ())), None)
        while node is not None and (span := node.span).end < piece.end:
            if span.start < piece.start:
                yield node
            node = node.parent

    @cached_property
    def _nodes(self) -> dict[tuple[int, int], list[Node]]:
        """By their spans, the nodes that hold the start of a piece."""
        starts = sorted({piece.start for piece in self.draft.pieces})
        found: dict[tuple[int, int], list[Node]] = {}
        pending = [self.root] if self.root else []
        while pending:
            node = pending.pop()
            span = node.span
            first = bisect_left(starts, span.start)
            if first < len(starts) and starts[first] < span.end:
                found.setdefault((span.start, span.end), []).append(node)
                pending += node.children
        return found

    @cached_property
    def _starting(self) -> dict[int, list[Node]]:
        found: dict[int, list[Node]] = {}
        for (start, _), nodes in self._nodes.items():
            found.setdefault(start, []).extend(nodes)
        return found

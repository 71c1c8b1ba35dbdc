"""A long text without the items that are far from the cursor, so that it is quick to read again.

The last good program says where those items are, and which names they bind.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from ziggurat import Binding, Invalid, Program, Source, Syntax
from ziggurat.tools.editing.facts import operands
from ziggurat.tools.lsp.places import Change

_SHORT = 10_000
_KEPT = 2
"""How many items of a list stay on each side of the cursor."""


class Excerpt(NamedTuple):
    text: str
    offset: int
    given: list[Binding]
    """The names that are visible at the cursor, and that the text no longer binds."""


def excerpt(source: Source, offset: int, earlier: Program | None) -> Excerpt:
    if earlier is None or len(source.text) < _SHORT:
        return Excerpt(source.text, offset, [])
    change = Change(earlier.source, source)
    cursor = change.back(offset)
    is_changed = change.start < max(change.old_end, change.new_end)
    ends = (cursor, change.start, change.old_end) if is_changed else (cursor,)
    low, high = min(ends), max(ends)
    cuts: list[tuple[int, int]] = []
    node: Syntax | None = earlier.root
    nearest = earlier.root
    while node is not None and not (node.is_atom or isinstance(node, Invalid)):
        cuts += _far_items(node, low, high)
        parts = [part for part in operands(node) if part.span.source is earlier.source]
        nearest = min(parts, key=lambda part: _distance(part, low), default=node)
        is_inside = nearest is not node and nearest.span.start <= low and high <= nearest.span.end
        node = nearest if is_inside else None
    pieces, position, removed = [], 0, 0
    for start, end in sorted((change.forward(start), change.forward(end)) for start, end in cuts):
        if position <= start:  # the items of two lists may alternate
            pieces.append(source.text[position:start])
            position, removed = end, removed + (end - start) * (end <= offset)
    text = "".join(pieces) + source.text[position:]
    return Excerpt(text, offset - removed, list(_left_out(nearest, cuts, earlier.source)))


def _far_items(node: Syntax, low: int, high: int) -> Iterator[tuple[int, int]]:
    """From start to start and from end to end, so that what separates the items goes with them."""
    for field in node.fields():
        items = getattr(node, field.name, None) if field.depth == 1 and field.holds_syntax else None
        spans = [item.datum.site for item in items or ()]
        before = [span for span in spans if span.end < low]
        after = [span for span in spans if span.start > high]
        if len(before) > _KEPT and before[0].start < before[-_KEPT].start:
            yield before[0].start, before[-_KEPT].start
        if len(after) > _KEPT and after[_KEPT - 1].end < after[-1].end:
            yield after[_KEPT - 1].end, after[-1].end


def _distance(node: Syntax, offset: int) -> tuple[int, int]:
    span = node.span
    return max(span.start - offset, offset - span.end, 0), span.end - span.start


def _left_out(node: Syntax, cuts: list[tuple[int, int]], source: Source) -> Iterator[Binding]:
    for _, meaning in node.env.definitions() if cuts else ():
        if isinstance(meaning, Binding) and meaning.binder is not None:
            span = meaning.binder.datum.site
            if span.source is not source or any(low <= span.start < high for low, high in cuts):
                yield meaning

"""Climbing a tree-sitter tree from a pattern's rarest token, only as far as the pattern reaches."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Iterable, Iterator
from operator import attrgetter
from typing import TYPE_CHECKING

from ziggurat.search.sitter.grammars import INTERPOLATIONS, Grammar
from ziggurat.search.trees.protocol import Clues, Reach, Side

if TYPE_CHECKING:
    from tree_sitter import Node

_start_byte = attrgetter("start_byte")
_FREE = frozenset([",", ";", "\n", "ERROR"])
"""Kinds that may use up nothing of a pattern."""


class Climber:
    """Finds the ancestors of a token that are small enough to match a pattern.

    The matcher unparses every node between that token and the root of a match. Each child of
    such a node uses up a token or a metavariable, so the climb ends when the pattern has no more.
    """

    def __init__(self, root: Node, grammar: Grammar, clues: Clues) -> None:
        self._root, self._strings, self._clues = root, grammar.strings, clues
        self._free = _FREE | {kind.rpartition("/")[2] for kind in grammar.modifiers}
        self._children: dict[Node, list[Node]] = {}

    def candidates(self, offsets: Iterable[int]) -> Iterator[Node]:
        """The nodes that may match, or whose children may, outermost first."""
        with_parents = self._clues.reach is Reach.SIBLINGS
        # An ordinary pattern matches a node with one child only if it matches that child.
        with_wrappers = with_parents or self._clues.reach is Reach.FILE
        found: dict[Node, None] = {}
        is_unbounded = self._clues.before is self._clues.after is None
        for offset in offsets:
            node = self._root.descendant_for_byte_range(offset, offset + 1)
            if node is None or (node.is_extra and not node.is_error):
                continue
            path: list[Node] = []
            for each in self._ancestors(node, with_parents):
                if each.type in self._strings and path and path[-1].type not in INTERPOLATIONS:
                    path.clear()
                path.append(each)
                if is_unbounded and each in found:
                    break
            found |= dict.fromkeys(reversed(path))
        return (node for node in found if with_wrappers or node.child_count != 1)

    def _ancestors(self, node: Node, with_parent: bool) -> Iterator[Node]:
        before, after = self._clues.before, self._clues.after
        while True:
            yield node
            if (parent := node.parent) is None:
                return
            if parent.type not in self._strings and node.type != "escape_sequence":
                children = self._children.get(parent) or parent.children
                self._children[parent] = children
                index = bisect_left(children, node.start_byte, key=_start_byte)
                while index + 1 < len(children) and children[index] != node:
                    index += 1
                try:
                    before = before and self._spend(before, children, range(index - 1, -1, -1))
                    after = after and self._spend(after, children, range(index + 1, len(children)))
                except _OutOfPatternError:
                    yield from [parent] if with_parent else []
                    return
            node = parent

    def _spend(self, side: Side, children: list[Node], indices: range) -> Side:
        text, left = side
        for index in indices:
            child = children[index]
            kind = child.type
            if kind in self._free or child.is_extra or child.start_byte == child.end_byte:
                continue
            left -= 1
            # A token's kind is its text, but for `is not` and `# if`, which may hold blanks.
            if left < 0 or not (child.is_named or kind in text or " " in kind or kind[0] == "#"):
                raise _OutOfPatternError
        return Side(text, left)


class _OutOfPatternError(Exception):
    pass

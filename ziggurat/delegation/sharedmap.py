"""An immutable map whose versions share structure, and whose comparisons exploit that.

Analyses keep a map for every program point, and neighbouring maps differ in a key or two. The
persistent maps on PyPI update in logarithmic time but compare and merge in linear time, which
would make such an analysis quadratic.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Iterator
from typing import Any, Generic, TypeVar

Key = TypeVar("Key", bound=Hashable)
Value = TypeVar("Value")

# A node is a dict of few entries, or a list of nodes indexed by some bits of the key's hash.
_Node = dict[Any, Any] | list[Any]
_BITS = 4
_MASK = (1 << _BITS) - 1
_LEAF_SIZE = 24
_HASH_BITS = 64


class SharedMap(Generic[Key, Value]):
    """An immutable map whose versions share what they have in common.

    So two versions compare and merge in time that depends only on how much they differ. Values may
    not be None, and the order of keys is arbitrary.

    >>> old = SharedMap().set("a", 1).set("b", 2)
    >>> list(old.differences(old.set("b", 3)))
    [('b', 2, 3)]
    """

    __slots__ = ("_root",)

    def __init__(self, root: _Node | None = None) -> None:
        self._root: _Node = {} if root is None else root

    def get(self, key: Key) -> Value | None:
        """The key's value, or None."""
        node = self._root
        if type(node) is list:
            bits = hash(key)
            while type(node) is list:
                node = node[bits & _MASK]
                bits >>= _BITS
        return node.get(key)  # type: ignore[union-attr]

    def set(self, key: Key, value: Value | None) -> SharedMap[Key, Value]:
        """A map in which `key` has `value`, or is absent if that is None."""
        root = _set(self._root, key, value, 0)
        return self if root is self._root else SharedMap(root)

    def update(self, entries: Iterable[tuple[Key, Value | None]]) -> SharedMap[Key, Value]:
        """A map with each of the entries set."""
        root = self._root
        for key, value in entries:
            root = _set(root, key, value, 0)
        return self if root is self._root else SharedMap(root)

    def items(self) -> Iterator[tuple[Key, Value]]:
        """Every key with its value."""
        pending = [self._root]
        while pending:
            node = pending.pop()
            if isinstance(node, dict):
                yield from node.items()
            else:
                pending.extend(node)

    def union(
        self, other: SharedMap[Key, Value], combine: Callable[[Key, Value, Value], Value | None]
    ) -> SharedMap[Key, Value]:
        """The entries of both. `combine` settles each key whose values are not one object."""
        return SharedMap(_union(self._root, other._root, combine, 0))

    def differences(
        self, other: SharedMap[Key, Value]
    ) -> Iterator[tuple[Key, Value | None, Value | None]]:
        """Each key whose values in the two maps are not one object, with those values."""
        pending = [(self._root, other._root, 0)]
        while pending:
            left, right, shift = pending.pop()
            if left is right:
                continue
            if isinstance(left, dict) and isinstance(right, dict):
                for key in left | right:
                    if left.get(key) is not right.get(key):
                        yield key, left.get(key), right.get(key)
            else:
                pairs = zip(_branches(left, shift), _branches(right, shift), strict=True)
                pending.extend((a, b, shift + _BITS) for a, b in pairs)


def _branches(node: _Node, shift: int) -> list[Any]:
    if isinstance(node, list):
        return node
    branches: list[dict[Any, Any]] = [{} for _ in range(_MASK + 1)]
    for key, value in node.items():
        branches[hash(key) >> shift & _MASK][key] = value
    return branches


def _set(node: _Node, key: Hashable, value: object, shift: int) -> _Node:
    if isinstance(node, list):
        index = hash(key) >> shift & _MASK
        branch = _set(node[index], key, value, shift + _BITS)
        if branch is not node[index]:
            node = node.copy()
            node[index] = branch
        return node
    if node.get(key) is value:
        return node
    node = node.copy()
    if value is None:
        del node[key]
    else:
        node[key] = value
    return _branches(node, shift) if len(node) > _LEAF_SIZE and shift < _HASH_BITS else node


def _union(left: _Node, right: _Node, combine: Callable[..., Any], shift: int) -> _Node:
    if left is right or not right:
        return left
    if not left:
        return right
    if isinstance(left, list) or isinstance(right, list):
        pairs = zip(_branches(left, shift), _branches(right, shift), strict=True)
        return [_union(a, b, combine, shift + _BITS) for a, b in pairs]
    merged: _Node = left
    for key, theirs in right.items():
        ours = left.get(key)
        if ours is not theirs:
            merged = _set(
                merged, key, theirs if ours is None else combine(key, ours, theirs), shift
            )
    return merged

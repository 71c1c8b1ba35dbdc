"""Frames: the sealed types that a row gives to names. Large ones may be packed into bits.

The labels of a state machine with thousands of registers each need nearly all of them, and no two
frames are near enough to share structure. As bits, they are joined a thousand names at a time.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from typing import Any

from ziggurat.delegation.sharedmap import SharedMap
from ziggurat.logic.terms import Type

_BITS_IN_A_CHUNK = 1024
Combine = Callable[[Any, Type, Type], Type | None]
Difference = tuple[Any, Type | None, Type | None]


class Packing:
    """Numbers the names that have the `usual` type. A packed name loses its type's evidence."""

    def __init__(self, usual: Type) -> None:
        self.usual = usual
        self.names: list[Any] = []
        self.places: dict[Any, tuple[int, int]] = {}
        """For each name, the number of its chunk and its bit there."""

    def packed(self, frame: Frame) -> PackedFrame:
        if isinstance(frame, PackedFrame) and frame.packing is self:
            return frame
        return PackedFrame(self, {}, SharedMap()).update(frame.items())

    def place(self, name: Any) -> tuple[int, int]:
        if name not in self.places:
            chunk, position = divmod(len(self.names), _BITS_IN_A_CHUNK)
            self.places[name] = chunk, 1 << position
            self.names.append(name)
        return self.places[name]

    def named(self, chunk: int, bits: int) -> Iterator[Any]:
        while bits:
            position = bits.bit_length() - 1
            bits ^= 1 << position
            yield self.names[chunk * _BITS_IN_A_CHUNK + position]


class PackedFrame:
    """An immutable map with a bit for each name of the usual type, and `others` for the rest."""

    __slots__ = ("chunks", "others", "packing")

    def __init__(self, packing: Packing, chunks: dict[int, int], others: SharedMap[Any, Type]):
        self.packing, self.chunks, self.others = packing, chunks, others

    def get(self, name: Any) -> Type | None:
        chunk, bit = self.packing.places.get(name, (0, 0))
        return self.packing.usual if self.chunks.get(chunk, 0) & bit else self.others.get(name)

    def set(self, name: Any, sealed: Type | None) -> PackedFrame:
        return self.update([(name, sealed)])

    def update(self, entries: Iterable[tuple[Any, Type | None]]) -> PackedFrame:
        packing, chunks, others = self.packing, self.chunks.copy(), self.others
        for name, sealed in entries:
            if type(sealed) is type(packing.usual) and not sealed.arguments and not sealed.tag:
                chunk, bit = packing.place(name)
                chunks[chunk], sealed = chunks.get(chunk, 0) | bit, None
            elif name in packing.places:
                chunk, bit = packing.places[name]
                if bits := chunks.pop(chunk, 0) & ~bit:
                    chunks[chunk] = bits
            others = others.set(name, sealed)
        return PackedFrame(packing, self.chunks if chunks == self.chunks else chunks, others)

    def items(self) -> Iterator[tuple[Any, Type]]:
        yield from self.others.items()
        for chunk, bits in self.chunks.items():
            yield from ((name, self.packing.usual) for name in self.packing.named(chunk, bits))


Frame = SharedMap[Any, Type] | PackedFrame


def united(left: Frame, right: Frame, combine: Combine) -> Frame:
    """The entries of both. `combine` settles each name whose types are not one object."""
    if isinstance(left, SharedMap) and isinstance(right, SharedMap):
        return left.union(right, combine)
    left, right = _both_packed(left, right)
    chunks = left.chunks.copy()
    for chunk, bits in right.chunks.items():
        if (ours := chunks.get(chunk, 0)) != (both := ours | bits):
            chunks[chunk] = bits if both == bits else both
    settled = []
    for name, _, _ in left.others.differences(right.others):
        one, other = left.get(name), right.get(name)
        settled.append((name, combine(name, one, other) if one and other else one or other))
    return PackedFrame(left.packing, chunks, left.others).update(settled)


def differences(left: Frame, right: Frame) -> Iterator[Difference]:
    """Each name whose types are not one object, with those. Names that are only bits come last."""
    if isinstance(left, SharedMap) and isinstance(right, SharedMap):
        yield from left.differences(right)
        return
    left, right = _both_packed(left, right)
    for name, _, _ in left.others.differences(right.others):
        yield name, left.get(name), right.get(name)
    for chunk in left.chunks | right.chunks:
        bits = left.chunks.get(chunk, 0) ^ right.chunks.get(chunk, 0)
        for name in left.packing.named(chunk, bits):
            if left.others.get(name) is right.others.get(name):
                yield name, left.get(name), right.get(name)


def _both_packed(left: Frame, right: Frame) -> tuple[PackedFrame, PackedFrame]:
    packing = next(frame.packing for frame in (left, right) if isinstance(frame, PackedFrame))
    return packing.packed(left), packing.packed(right)

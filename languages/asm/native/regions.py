"""Basic blocks, cut into the regions that become LLVM functions.

A region has one entry. Each label that is used as a value starts one, so a computed jump is a tail
call and no function has an edge to every label. Regions are of bounded size, which keeps the
compile time linear whatever LLVM does within one. A `rejoin` from outside goes to a second,
unoptimized copy of the rest of the region, so a rare detour costs the usual path nothing.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property

from languages.asm.base import Rejoin
from languages.asm.engines.blocks import BasicBlock, repeatable, reverse_postorder
from languages.asm.native.accesses import assured_words
from ziggurat import components, on_cycles, reachable

_LARGEST = 1000
_LONGEST_PREAMBLE = 200
_COST_OF_A_LOOP = 15
_PATIENCE = 4


@dataclass(eq=False)
class Region:
    """Blocks that control enters only through the first."""

    number: int
    blocks: list[BasicBlock] = field(default_factory=list)
    repeats: bool = False
    """Whether any of it may run twice. If not, it is not worth optimizing."""
    side_entries: dict[BasicBlock, int] = field(default_factory=dict)
    """The blocks that a `rejoin` enters from outside, and their numbers."""

    @property
    def entry(self) -> BasicBlock:
        return self.blocks[0]

    @cached_property
    def members(self) -> set[BasicBlock]:
        return set(self.blocks)

    @cached_property
    def looping(self) -> set[BasicBlock]:
        """The blocks on loops that lie wholly within the region."""
        return on_cycles([self.entry], lambda b: [s for s in b.successors() if s in self.members])

    @cached_property
    def joins(self) -> list[BasicBlock]:
        """The blocks with more than one way in."""
        return joins_among(self.blocks, [self.entry])

    @cached_property
    def copied(self) -> list[BasicBlock]:
        """The blocks that the side entries lead to, short of the entry."""
        inner = self.members - {self.entry}
        return list(
            reachable(self.side_entries, lambda b: [s for s in b.successors() if s in inner])
        )


def joins_among(blocks: Sequence[BasicBlock], entries: Iterable[BasicBlock]) -> list[BasicBlock]:
    ways = Counter([*entries, *(s for block in blocks for s in block.successors())])
    return [block for block in blocks if ways[block] > 1]


def _usual_successors(block: BasicBlock) -> list[BasicBlock]:
    return [] if block.rejoined else block.successors()


class Layout:
    """The regions of a program, the one that it starts in first."""

    def __init__(self, blocks: Sequence[BasicBlock]) -> None:
        jumps_to_words = any(block.is_computed for block in blocks)
        labels = (block for block in blocks if block.address is not None and jumps_to_words)
        self.labels = sorted(labels, key=lambda block: block.address or 0)
        """Where a computed jump may go, by address."""
        self._repeatable = repeatable(blocks)
        self._order = reverse_postorder([blocks[0], *self.labels], _usual_successors)
        position = {block: number for number, block in enumerate(self._order)}
        self._earlier: dict[BasicBlock, list[BasicBlock]] = defaultdict(list)
        self._back_edges = []
        for block in self._order:
            for successor in _usual_successors(block):
                if position[successor] > position[block]:
                    self._earlier[successor].append(block)
                else:
                    self._back_edges.append((block, successor))
        self._heads = {head for _, head in self._back_edges}
        self._loop_sizes = {
            min(loop, key=position.__getitem__): sum(map(self._size, loop))
            for loop in components(self._order, _usual_successors)
        }
        rejoining = [block for block in self._order if block.rejoined]
        self.checkpoints = self._heads | self._repeatable.intersection([*self.labels, *rejoining])
        """Blocks that every endless run keeps coming to."""
        self.doomed: set[BasicBlock] = set()
        """Blocks from which every path fails."""
        for block in reversed(self._order):
            is_direct = isinstance(block.target, BasicBlock)
            if block.fails or (is_direct and self.doomed.issuperset(block.successors())):
                self.doomed.add(block)
        self.seldom = self.doomed | {b for b in self._order if isinstance(b.jump, Rejoin)}
        """Blocks that a branch seldom goes to."""
        self._first, self._assured = blocks[0], assured_words(blocks[0])
        entries = {blocks[0], *self.labels}
        self._cut(entries, rejoining)
        # A run should not stay in a copy, so a loop that one would hold gets a region to itself.
        if copied_loops := self._heads.intersection(b for r in self.regions for b in r.copied):
            self._cut(entries | copied_loops, rejoining)

    def _cut(self, entries: set[BasicBlock], rejoining: list[BasicBlock]) -> None:
        self.region_of = self._partition(entries)
        self.regions = list(dict.fromkeys(self.region_of[b] for b in (self._first, *self._order)))
        for block in rejoining:
            target = block.rejoined
            assert target is not None
            region = self.region_of[target]
            if region is not self.region_of[block] and target is not region.entry:
                region.side_entries.setdefault(target, len(region.side_entries))

    def assured_words(self, block: BasicBlock) -> int:
        """How many words are sure to be allocated when a block starts."""
        return 0 if block is self._first else self._assured

    def _partition(self, entries: set[BasicBlock]) -> dict[BasicBlock, Region]:
        """A loop that turns out to span regions makes an entry of its head, and we try again."""
        for _ in range(_PATIENCE):
            region_of = self._grow(entries)
            strays = {
                head
                for tail, head in self._back_edges
                if region_of[tail] is not region_of[head] and region_of[head].entry is not head
            }
            if not strays:
                return region_of
            entries |= strays
        return self._grow(entries | self._heads)

    def _grow(self, entries: set[BasicBlock]) -> dict[BasicBlock, Region]:
        region_of: dict[BasicBlock, Region] = {}
        sizes: dict[Region, int] = {}
        for block in self._order:
            around = {region_of[source] for source in self._earlier[block]}
            region = around.pop() if len(around) == 1 and block not in entries else None
            if region is None or not self._has_room(region, sizes[region], block):
                region = Region(len(sizes))
            region.blocks.append(block)
            region.repeats |= block in self._repeatable
            region_of[block] = region
            sizes[region] = sizes.get(region, 0) + self._size(block)
        return region_of

    def _has_room(self, region: Region, size: int, block: BasicBlock) -> bool:
        if block.fails:
            return size < 2 * _LARGEST
        if block in self._repeatable and not region.repeats and size > _LONGEST_PREAMBLE:
            return False
        return size + self._loop_sizes.get(block, self._size(block)) <= _LARGEST

    def _size(self, block: BasicBlock) -> int:
        branches = block.test is not None
        return len(block.instructions) + branches + _COST_OF_A_LOOP * (block in self._heads)

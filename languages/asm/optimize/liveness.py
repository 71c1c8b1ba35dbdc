"""Which registers may still be read, at the boundaries of basic blocks."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from heapq import heappop, heappush

from languages.asm.engines.blocks import BasicBlock, is_register, reverse_postorder
from ziggurat import Identifier

_MOST_TRACKED = 8192  # Each block has a bit for each, so the rest count as always live.

Registers = int
"""A set of registers, as bits."""
EVERY_REGISTER: Registers = -1


class Liveness:
    """`results` are read when the program ends. A computed jump may go to any label."""

    def __init__(self, blocks: Sequence[BasicBlock], results: Iterable[Identifier]) -> None:
        results = list(results)
        self._inputs = {block: _inputs(block) for block in blocks}
        shared = Counter(name for names in (results, *self._inputs.values()) for name in names)
        tracked = shared.most_common(_MOST_TRACKED)
        self._bits = {name: 1 << number for number, (name, _) in enumerate(tracked)}
        self._temporaries = {s.dest for b in blocks for s in b.instructions} - shared.keys()
        self.before: dict[BasicBlock, Registers] = dict.fromkeys(blocks, 0)
        self.at_end = self._set_of(results)
        self.at_labels: Registers = 0
        self._solve(blocks)

    def holds(self, live: Registers, name: Identifier) -> bool:
        """Whether a register is among the live ones. One that no block mentions always is."""
        bit = self._bits.get(name)
        return name not in self._temporaries if bit is None else bool(live & bit)

    def after(self, block: BasicBlock) -> Registers:
        if block.target is None:
            return 0 if block.fails else self.at_end
        live = self.at_labels if block.is_computed else 0
        for successor in block.successors():
            live |= self.before[successor]
        return live

    def inputs(self, block: BasicBlock) -> list[Identifier]:
        """The registers that a block reads before it writes them."""
        return self._inputs[block]

    def _set_of(self, names: Iterable[Identifier | None]) -> Registers:
        return sum(self._bits[name] for name in set(names) if name in self._bits)

    def _solve(self, blocks: Sequence[BasicBlock]) -> None:
        read = {block: self._set_of(self._inputs[block]) for block in blocks}
        kept = {block: ~self._set_of(s.dest for s in block.instructions) for block in blocks}
        computed = [block for block in blocks if block.is_computed]
        sources: dict[BasicBlock, list[BasicBlock]] = defaultdict(list)
        for block in blocks:
            for successor in block.successors():
                sources[successor].append(block)
        # In this order a loop's registers reach all the loops within it together.
        exits = [block for block in blocks if not block.successors()]
        order = reverse_postorder([*exits, *blocks], sources.__getitem__)
        rank = {block: number for number, block in enumerate(order)}
        stale: Sequence[BasicBlock] = blocks
        while stale:
            at_labels = self.at_labels
            pending, waiting = sorted(map(rank.__getitem__, stale)), set(stale)
            while pending:
                waiting.remove(block := order[heappop(pending)])
                live = read[block] | self.after(block) & kept[block]
                if live != self.before[block]:
                    self.before[block] = live
                    if block.address is not None:
                        self.at_labels |= live
                    for source in sources[block]:
                        if source not in waiting:
                            waiting.add(source)
                            heappush(pending, rank[source])
            stale = computed if self.at_labels != at_labels else ()


def _inputs(block: BasicBlock) -> list[Identifier]:
    written: set[Identifier | None] = set()
    read = []
    for step in block.instructions:
        read += [operand for operand in step.operands if operand not in written]
        written.add(step.dest)
    read += [end for end in (block.test, block.target) if end is not None and end not in written]
    return list(dict.fromkeys(filter(is_register, read)))

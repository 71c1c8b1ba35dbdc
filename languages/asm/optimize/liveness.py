"""Which registers may still be read, at the boundaries of basic blocks."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence

from languages.asm.engines.blocks import BasicBlock, is_register, reverse_postorder
from ziggurat import Identifier, tsuriai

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
        self.before: dict[BasicBlock, Registers] = {}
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
        sources: dict[BasicBlock, list[BasicBlock]] = defaultdict(list)
        for block in blocks:
            for successor in block.successors():
                sources[successor].append(block)
        # In this order a loop's registers reach all the loops within it together.
        exits = [block for block in blocks if not block.successors()]
        order = reverse_postorder([*exits, *blocks], sources.__getitem__)

        # None stands for a computed jump, which leads to every label. It is visited last.
        def successors(block: BasicBlock | None) -> Sequence[BasicBlock | None]:
            if block is None:
                return [label for label in blocks if label.address is not None]
            return [*block.successors(), None] if block.is_computed else block.successors()

        def before(block: BasicBlock | None, live: Registers) -> Registers:
            if block is None:
                return live
            return read[block] | (self.after(block) if block.target is None else live) & kept[block]

        solved = tsuriai.liveness([*order, None], successors, before, 0)
        self.at_labels = solved[None]
        self.before = {block: solved[block] for block in blocks}


def _inputs(block: BasicBlock) -> list[Identifier]:
    written: set[Identifier | None] = set()
    read = []
    for step in block.instructions:
        read += [operand for operand in step.operands if operand not in written]
        written.add(step.dest)
    read += [end for end in (block.test, block.target) if end is not None and end not in written]
    return list(dict.fromkeys(filter(is_register, read)))

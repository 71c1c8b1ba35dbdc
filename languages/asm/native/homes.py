"""Where registers live.

Each has a home in one array. All functions take the same number of arguments, the *slots*, which
are machine registers. The busiest registers have a slot of their own, and travel in it instead.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence

from languages.asm.engines.blocks import BasicBlock
from languages.asm.native.regions import Layout, Region
from languages.asm.optimize.liveness import EVERY_REGISTER, Liveness, Registers
from ziggurat import Identifier, Name

TOP, FUEL, TICKS = Name("top"), Name("fuel"), Name("ticks")
"""The engine's own registers: words allocated, steps left, and checkpoints until the next pause."""

SLOTS = 10  # With the address of memory, this leaves x86-64 four registers for temporaries.
_MOST_PINNED = 9
_MOST_CARRIED = 48
_LOOP_WEIGHT = 4

Signature = Sequence[Identifier | None]
"""The register that each slot holds."""


class Homes:
    """The calling convention of each region."""

    def __init__(self, layout: Layout, results: list[str], fuelled: bool, pauses: bool) -> None:
        blocks = list(layout.region_of)
        self.layout, self.fuelled, self.pauses = layout, fuelled, pauses
        self.liveness = Liveness(blocks, results)
        # runtime.ll counts on the order of the first three.
        names = [TOP, FUEL, TICKS, *results, *(n for block in blocks for n in block.registers())]
        self.index = {name: number for number, name in enumerate(dict.fromkeys(names))}
        self._uses = {region: self._count_uses(region) for region in layout.regions}
        self.at_labels = self._pin()
        self._signatures = {region: self._sign(region) for region in layout.regions}

    def signature(self, region: Region) -> Signature:
        return self._signatures[region]

    def carried(self, region: Region) -> list[Identifier]:
        """The registers that stay out of their homes even where the region's paths join."""
        entering = self.liveness.before[region.entry]
        leaving = 0
        for live in self._exits(region):
            leaving |= live
        holds = self.liveness.holds
        in_loops = {name for block in region.looping for name in self._mentions(block)}
        private, busy = [], []
        for name, _ in self._uses[region].most_common():
            if not holds(EVERY_REGISTER, name):
                continue  # It never outlives a block.
            if not holds(entering | leaving, name):
                private.append(name)
            elif name in in_loops or not holds(entering, name):
                busy.append(name)
        arriving = [name for name in self.signature(region) if name is not None]
        return list(dict.fromkeys([*arriving, *private, *busy[:_MOST_CARRIED]]))

    def written(self, region: Region) -> set[Identifier | None]:
        steps = (step for block in region.blocks for step in block.instructions)
        return {
            FUEL,
            TICKS,
            *(n for s in steps for n in (s.dest, *[TOP] * (s.operator == "alloc"))),
        }

    def _exits(self, region: Region) -> Iterator[Registers]:
        for block in region.blocks:
            if block.target is None:
                yield self.liveness.after(block)
            if block.is_computed:
                yield self.liveness.at_labels
            for successor in block.successors():
                if successor not in region.members:
                    yield self.liveness.before[successor]

    def _mentions(self, block: BasicBlock) -> Iterator[Identifier]:
        yield from block.registers()
        yield from (TOP for step in block.instructions if step.operator in ("ld", "st", "alloc"))
        if self.fuelled:
            yield FUEL
        if self.pauses and block in self.layout.checkpoints:
            yield TICKS

    def _count_uses(self, region: Region) -> Counter[Identifier]:
        uses: Counter[Identifier] = Counter()
        for block in region.blocks:
            for name in self._mentions(block):
                uses[name] += _LOOP_WEIGHT if block in region.looping else 1
        return uses

    def _pin(self) -> Signature:
        """A slot saves a load in each region that a register enters, and a store on its way out."""
        savings: Counter[Identifier] = Counter()
        for region in self.layout.regions:
            if region.repeats:
                live = self.liveness.before[region.entry]
                savings.update(n for n in self._uses[region] if self.liveness.holds(live, n))
        pinned = [name for name, _ in savings.most_common(_MOST_PINNED)]
        return [*pinned, *[None] * (SLOTS - len(pinned))]

    def _sign(self, region: Region) -> Signature:
        """If all its callers are known, a region may put idle slots to its own use."""
        live = self.liveness.before[region.entry]
        holds = self.liveness.holds
        slots = [n if n is not None and holds(live, n) else None for n in self.at_labels]
        if (region.entry.address is not None and self.layout.labels) or not region.repeats:
            return slots
        wanted = (n for n, _ in self._uses[region].most_common() if holds(live, n))
        guests = (name for name in wanted if name not in slots)
        return [next(guests, None) if name is None else name for name in slots]

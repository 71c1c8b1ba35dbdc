"""Liveness: which variables may still be read, at the start of each block of a graph."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Sequence
from functools import partial
from typing import Any, TypeVar

from ziggurat.tsuriai.lattices import Lattice
from ziggurat.tsuriai.solver import Solver, fresh

Block = TypeVar("Block", bound=Hashable)
Live = TypeVar("Live")

# None, below the empty set, marks a block that has not been visited.
_UNIONS: Lattice[Any] = Lattice(None, lambda old, new: new if old is None else old | new)


def liveness(
    blocks: Sequence[Block],
    successors: Callable[[Block], Iterable[Block]],
    before: Callable[[Block, Live], Live],
    nothing: Live,
) -> dict[Block, Live]:
    """What is live at the start of each block.

    A set of variables is anything that `|` unites, such as a set or the bits of an integer, and
    `nothing` is the empty one. `before` takes a block and what is live after it, which it must not
    change. The work is least if each block is listed after those that it leads to.
    """
    solver = Solver()
    live: dict[Block, Live] = {}
    after = {block: fresh(_UNIONS, rank) for rank, block in enumerate(blocks)}
    sources: dict[Block, list[Block]] = {block: [] for block in blocks}

    def visit(block: Block, live_after: Live) -> None:
        found = before(block, live_after)
        if found != live.get(block):
            live[block] = found
            for source in sources[block]:
                solver.join(after[source], found)

    for block in blocks:
        for successor in successors(block):
            sources[successor].append(block)
        after[block].readers.append(partial(visit, block))
        solver.join(after[block], nothing)
    solver.settle()
    return live

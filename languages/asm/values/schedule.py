"""The order in which to visit a graph: runs of steps, grouped into loops, each after its causes."""

from __future__ import annotations

from collections import Counter
from heapq import heappop, heappush

from languages.asm.values.graph import Graph, Step
from ziggurat import components, reachable


class Run:
    """Steps that control enters only at the first and leaves only at the last."""

    __slots__ = ("rank", "steps", "successors")

    def __init__(self, first: Step) -> None:
        self.steps = [first]
        self.successors: list[Run] = []
        self.rank = 0
        """An edge to a run of no higher rank goes back. Every cycle has such an edge."""


def schedule(graph: Graph) -> list[list[Run]]:
    """The strongly connected components, each after all that lead to it, with its runs by rank."""
    runs = _runs(graph)
    _rank(runs)
    groups = list(components(runs[:1], lambda run: run.successors))
    return [sorted(group, key=lambda run: run.rank) for group in reversed(groups)]


def _runs(graph: Graph) -> list[Run]:
    steps = list(reachable([graph.entry], Step.successors))
    entries = Counter(target for step in steps for target in step.successors())
    starts = {graph.entry: Run(graph.entry)}
    for step in steps:
        if entries[step] > 1 and step not in starts:
            starts[step] = Run(step)
        if step.targets is not None or step is graph.anywhere:
            starts.update((t, Run(t)) for t in step.successors() if t not in starts)
    for run in starts.values():
        last = run.steps[0]
        while last.targets is None and last.after is not None and last.after not in starts:
            run.steps.append(last := last.after)
        run.successors = [starts[step] for step in dict.fromkeys(last.successors())]
    return list(starts.values())


def _rank(runs: list[Run]) -> None:
    """Sort by the forward edges, and otherwise as the source does: a loop's body, then its exit."""
    forward: dict[Run, list[Run]] = {runs[0]: []}
    path = {runs[0]: iter(runs[0].successors)}
    while path:
        run = next(reversed(path))
        target = next(path[run], None)
        if target is None:
            path.popitem()
        elif target not in path:
            forward[run].append(target)
            if target not in forward:
                forward[target], path[target] = [], iter(target.successors)
    waiting = Counter(target for targets in forward.values() for target in targets)
    ready = [(0, runs[0])]
    for rank in range(len(runs)):
        _, run = heappop(ready)
        run.rank = rank
        for target in forward[run]:
            waiting[target] -= 1
            if not waiting[target]:
                heappush(ready, (target.steps[0].number, target))

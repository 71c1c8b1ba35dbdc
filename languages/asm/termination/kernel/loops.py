"""The loops of a graph, and the actions that can bear on whether they end."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Collection, Hashable, Iterable, Iterator, Sequence
from typing import Any

from languages.asm.termination.kernel.actions import (
    Action,
    Assign,
    Assume,
    Choose,
    Edge,
    Graph,
    is_register,
)
from ziggurat import components, descend, reachable, tsuriai


class TooLargeError(Exception):
    """The work on a graph has used up its share."""


class Budget:
    """A count of work. It is not a time, so that every machine gives the same answer."""

    def __init__(self, work: int) -> None:
        self._left = work

    def spend(self, work: int) -> None:
        self._left -= work
        if self._left < 0:
            raise TooLargeError


class Loop:
    """Nodes that all lead to one another. `heads` are those that the outside leads to."""

    def __init__(self, nodes: list[Hashable], heads: list[Hashable], around: Loop | None) -> None:
        self.nodes = dict.fromkeys(nodes)
        self.heads = dict.fromkeys(heads)
        self.around = around
        self.parts: list[Any] = []
        """Its nodes and inner loops in order, once the edges into its heads are cut."""


class Nest:
    """A graph with its straight runs made single edges, as `parts`: nodes and loops in order."""

    def __init__(self, graph: Graph, entries: Collection[Hashable], budget: Budget) -> None:
        self._budget = budget
        self.edges: dict[Hashable, list[Edge]] = {}
        self._ends: dict[Hashable, tuple[Hashable, Hashable]] = {}
        """For each node that has been left out, the ends of the edge that passes it."""
        self._shorten(graph, entries)
        self.innermost: dict[Hashable, Loop] = {}
        self.parts = self._parts(list(entries), None)

    def targets(self, node: Hashable) -> list[Hashable]:
        return [target for target, _ in self.edges[node] if target in self.edges]

    def loops_through(self, nodes: Iterable[Hashable]) -> list[Loop]:
        """The loops that hold any of some nodes of the given graph."""
        found: dict[Loop, None] = {}
        for node in nodes:
            source, target = self._ends.get(node, (node, node))
            loop = self.innermost.get(source)
            while loop is not None and loop not in found:
                if target in loop.nodes:
                    found[loop] = None
                loop = loop.around
        return list(found)

    def actions(self, loop: Loop) -> Iterator[Action]:
        """The actions of the edges within a loop."""
        edges = (edge for node in loop.nodes for edge in self.edges[node])
        return (action for target, actions in edges if target in loop.nodes for action in actions)

    def _shorten(self, graph: Graph, entries: Collection[Hashable]) -> None:
        nodes = list(reachable(entries, lambda node: [to for to, _ in graph[node] if to in graph]))
        ways_in = Counter([*entries, *entries, *(to for n in nodes for to, _ in graph[n])])

        def is_passed(node: Hashable) -> bool:
            return ways_in[node] == 1 and len(graph.get(node, ())) == 1

        for node in nodes:
            if not is_passed(node):
                self.edges[node] = []
                for target, first in graph[node]:
                    actions, passed = list(first), []
                    while is_passed(target):
                        passed.append(target)
                        ((target, more),) = graph[target]
                        actions += more
                    self.edges[node].append((target, actions))
                    self._ends.update(dict.fromkeys(passed, (node, target)))

    def _parts(self, starts: list[Hashable], around: Loop | None) -> list[Any]:
        def targets(node: Hashable) -> list[Hashable]:
            found = self.targets(node)
            if around is None:
                return found
            return [to for to in found if to in around.nodes and to not in around.heads]

        parts: list[Any] = []
        entered = set(starts)
        for nodes in reversed(list(components(starts, targets))):
            self._budget.spend(len(nodes))
            if len(nodes) == 1 and nodes[0] not in targets(nodes[0]):
                parts.append(nodes[0])
            else:
                loop = Loop(nodes, [node for node in nodes if node in entered], around)
                self.innermost.update(dict.fromkeys(nodes, loop))
                loop.parts = descend(self._parts, list(loop.heads), loop)
                parts.append(loop)
            entered.update(target for node in nodes for target in targets(node))
        return parts

    def is_exit_test(self, node: Hashable) -> bool:
        """Whether a node is in a loop, and has an edge that leaves it."""
        loop = self.innermost.get(node)
        return loop is not None and any(to not in loop.nodes for to, _ in self.edges[node])


class Relevance:
    """The registers that may yet bear on the conditions at some nodes.

    This only saves work. A register that is thought irrelevant is taken to hold any word.
    """

    def __init__(self, nest: Nest, tested: Callable[[Hashable], bool]) -> None:
        self._bits: dict[Hashable, int] = {}
        self._tested = tested
        # Each edge is a block of its own, between two nodes.
        after: dict[Any, Sequence[Any]] = {}
        self._actions: dict[Any, Sequence[Action]] = {}
        for node in reversed(nest.edges):
            ways = [_Way(node) for _ in nest.edges[node]]
            for way, (target, actions) in zip(ways, nest.edges[node], strict=True):
                after[way], self._actions[way] = [target] if target in nest.edges else [], actions
            after[node] = ways
        self._live = tsuriai.liveness(list(after), after.__getitem__, self._before, 0)

    def at(self, node: Hashable, registers: Iterable[Hashable]) -> list[Hashable]:
        """Those of the registers that are relevant at a node."""
        live = self._live[node]
        return [register for register in registers if live & self._bits.get(register, 0)]

    def sliced(self, node: Hashable, edge: Edge) -> list[Action | Hashable]:
        """An edge's relevant actions, and in place of each other one the register that it sets."""
        kept: list[Any] = []
        self._through(node, edge[1], self._live.get(edge[0], 0), kept)
        return kept[::-1]

    def _before(self, block: Any, live: int) -> int:
        if not isinstance(block, _Way):
            return live
        return self._through(block.source, self._actions[block], live, [])

    def _through(
        self, node: Hashable, actions: Sequence[Action], live: int, kept: list[Any]
    ) -> int:
        for action in reversed(actions):
            if isinstance(action, Assume):
                if not self._tested(node):
                    continue
            elif action.dest is None:
                live = 0
            elif live & (bit := self._bits.get(action.dest, 0)):
                live ^= bit
            elif not (_may_fail(action) and self._tested(node)):
                kept.append(action.dest)
                continue
            kept.append(action)
            for operand in () if isinstance(action, Choose) else (action.left, action.right):
                if is_register(operand):
                    live |= self._bits.setdefault(operand, 1 << len(self._bits))
        return live


class _Way:
    def __init__(self, source: Hashable) -> None:
        self.source = source


def _may_fail(action: Action) -> bool:
    """A division by a register is a test as well, since a zero ends the run."""
    if not isinstance(action, Assign):
        return False
    return action.operator in ("div", "rem") and is_register(action.right)

"""Follows the paths of a graph from each loop head to the next, and checks the claims made there.

At a head, the registers that the loop writes are forgotten, and the claims are assumed. Each path
that comes to the head must meet them. A claim that fails is dropped, and the loop is walked again.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Sequence
from typing import Any, NamedTuple

from languages.asm.termination.kernel.actions import (
    Action,
    Assume,
    Choose,
    Claim,
    Congruent,
    Graph,
    is_register,
)
from languages.asm.termination.kernel.linear import Facts
from languages.asm.termination.kernel.loops import Budget, Loop, Nest, Relevance
from languages.asm.termination.kernel.paths import Path, merged
from ziggurat import SharedMap, descend

Claims = Callable[[Any, Sequence[Hashable]], Iterable[Claim]]
"""What may be claimed of some registers at a node."""

_WORK_PER_NODE, _LEAST_WORK = 100, 40_000
_SMALL_LOOP = 60
_PATHS_IN_SMALL_LOOPS, _PATHS_ELSEWHERE = 32, 4
_Arrivals = dict[Hashable, list[Path]]


class Start(NamedTuple):
    """The runs at a loop head, and the registers that matter there."""

    head: Hashable
    path: Path
    registers: list[Hashable]


class Trip(NamedTuple):
    """The runs that go from the head in `path.start` to another, or the same, and pass no other."""

    path: Path
    head: Hashable


class Walk:
    """The `trips` of each loop, and the `claims` that hold at each head. May raise TooLargeError.

    Each entry is a node, and what is taken on trust there. Without `claims`, the walk is a quick
    one, which looks only at the conditions that leave loops.
    """

    def __init__(
        self,
        graph: Graph,
        entries: Sequence[tuple[Hashable, Claims | None]],
        claims: Claims | None = None,
    ) -> None:
        self.budget = Budget(_LEAST_WORK + _WORK_PER_NODE * len(graph))
        nest = self.nest = Nest(graph, dict.fromkeys(node for node, _ in entries), self.budget)
        self._for_exits = Relevance(nest, nest.is_exit_test)
        self._relevance = self._for_exits if claims is None else Relevance(nest, lambda _: True)
        self._offered = claims
        self._sliced: dict[Hashable, list[tuple[Hashable, list[Any]]]] = {}
        self._registers: dict[Loop, tuple[list[Hashable], list[Hashable]]] = {}
        self.claims: dict[Hashable, list[Claim]] = {}
        self.trips: dict[Loop, list[Trip]] = {}
        """For each loop that is reached, the trips that start and end within it."""
        arrivals: _Arrivals = defaultdict(list)
        for node, given in entries:
            trusted: Iterable[Claim] = ()
            if given is not None and node in nest.innermost:
                trusted = given(node, self._matter(node, _outermost(nest, node)))
            arrivals[node] += _granting(Path(SharedMap(), Facts()), trusted)
        self._walk(nest.parts, arrivals, None)

    def written(self, loop: Loop) -> list[Hashable]:
        """The registers that a loop writes. None stands for all."""
        return self._mentioned(loop)[0]

    def chosen(self, loop: Loop) -> list[Hashable]:
        """The registers that get unknown words in a loop, and bear on its exits."""
        edges = ((n, e) for n in loop.nodes for e in self.nest.edges[n] if e[0] in loop.nodes)
        actions = (action for edge in edges for action in self._for_exits.sliced(*edge))
        return [action.dest for action in actions if isinstance(action, Choose)]

    def _mentioned(self, loop: Loop) -> tuple[list[Hashable], list[Hashable]]:
        if loop not in self._registers:
            actions = list(self.nest.actions(loop))
            self.budget.spend(len(actions) // 4)
            written = dict.fromkeys(a.dest for a in actions if not isinstance(a, Assume))
            read = (o for a in actions if not isinstance(a, Choose) for o in (a.left, a.right))
            every = filter(is_register, dict.fromkeys([*read, *written]))
            self._registers[loop] = list(written), list(every)
        return self._registers[loop]

    def _matter(self, head: Hashable, loop: Loop) -> list[Hashable]:
        return self._relevance.at(head, self._mentioned(loop)[1])

    def _walk(self, parts: list[Any], arrivals: _Arrivals, around: Loop | None) -> list[Trip]:
        """Take the arrivals at some parts through them. Those for other nodes are left."""
        trips: list[Trip] = []
        # What comes back to a head of the loop around is not for this round.
        starting = {head: arrivals.pop(head, []) for head in around.heads} if around else {}
        for part in parts:
            if isinstance(part, Loop):
                entering = {head: arrivals.pop(head, []) for head in part.heads}
                trips += [Trip(path, head) for head, paths in entering.items() for path in paths]
                for node, paths in descend(self._loop, part, entering).items():
                    arrivals[node] += paths if around else [p._replace(start=None) for p in paths]
                trips += self.trips.get(part, ())
            elif paths := (starting if part in starting else arrivals).pop(part, []):
                self._step(part, self._few(part, paths, around), arrivals, around)
        return trips

    def _loop(self, loop: Loop, entering: _Arrivals) -> _Arrivals:
        """Walk a loop until its claims hold, and give the paths that leave it."""
        self.trips.pop(loop, None)
        if not any(entering.values()):
            return {}
        base = merged([path for paths in entering.values() for path in paths])
        written = self.written(loop)
        forgotten = base.values.update((register, None) for register in written)
        base = Path(SharedMap() if None in written else forgotten, base.facts)
        self._refute(loop, entering)
        while True:
            arrivals: _Arrivals = defaultdict(list)
            for head in loop.heads:
                arrivals[head] += self._started(head, loop, base)
            trips = self._walk(loop.parts, arrivals, loop)
            returning = {head: arrivals.pop(head, []) for head in loop.heads}
            if not self._refute(loop, returning):
                trips += [Trip(path, head) for head, paths in returning.items() for path in paths]
                self.trips[loop] = trips
                self.budget.spend(len(trips))
                return arrivals

    def _refute(self, loop: Loop, arrivals: _Arrivals) -> bool:
        """Drop the claims that some arrival does not meet, and say whether there were any."""
        dropped = False
        for head, paths in arrivals.items():
            if head not in self.claims:
                offered = self._offered(head, self._matter(head, loop)) if self._offered else ()
                self.claims[head] = list(dict.fromkeys(offered))
            claims = self.claims[head]
            self.budget.spend(len(claims) * len(paths))
            self.claims[head] = [c for c in claims if all(path.meets(c) for path in paths)]
            dropped |= len(self.claims[head]) < len(claims)
        return dropped

    def _started(self, head: Hashable, loop: Loop, base: Path) -> list[Path]:
        registers = self._matter(head, loop)
        for register in registers:
            base = base.settled(register)
        # A congruence gives its register a new form, which the start must show.
        congruences = [claim for claim in self.claims[head] if isinstance(claim, Congruent)]
        (base,) = _granting(base, congruences)
        others = [claim for claim in self.claims[head] if claim not in congruences]
        return _granting(base._replace(start=Start(head, base, registers)), others)

    def _step(
        self, node: Hashable, paths: list[Path], arrivals: _Arrivals, around: Loop | None
    ) -> None:
        if node not in self._sliced:
            edges = (edge for edge in self.nest.edges[node] if edge[0] in self.nest.edges)
            self._sliced[node] = [(e[0], self._relevance.sliced(node, e)) for e in edges]
        for target, actions in self._sliced[node]:
            cases = paths
            for action in actions:
                if isinstance(action, Action):
                    self.budget.spend(len(cases))
                    cases = [case for path in cases for case in path.after(action)]
                    cases = self._few(node, cases, around)
                else:
                    cases = [path.holding(action, None) for path in cases]
            arrivals[target] += cases

    def _few(self, node: Hashable, paths: list[Path], around: Loop | None) -> list[Path]:
        """Merge paths if they are many: first those that agree on what the exits test."""
        if len(paths) < 2:
            return paths
        paths = list({(id(p.values), id(p.facts), id(p.start)): p for p in paths}.values())
        is_small = around is not None and len(around.nodes) <= _SMALL_LOOP
        most = _PATHS_IN_SMALL_LOOPS if is_small else _PATHS_ELSEWHERE
        if len(paths) <= most:
            return paths
        tested = self._for_exits.at(node, self._mentioned(around)[1]) if around else []
        for registers in tested, []:
            groups: dict[object, list[Path]] = defaultdict(list)
            for path in paths:
                groups[id(path.start), *map(path.values.get, registers)].append(path)
            if len(groups) <= most:
                break
        self.budget.spend(len(paths))
        return [merged(group) for group in groups.values()]


def _granting(path: Path, claims: Iterable[Claim]) -> list[Path]:
    paths = [path]
    for claim in claims:
        cases = [case for path in paths for case in path.granting(claim)]
        paths = cases if len(cases) <= _PATHS_IN_SMALL_LOOPS // 4 else paths
    return paths


def _outermost(nest: Nest, node: Hashable) -> Loop:
    loop = nest.innermost[node]
    while loop.around is not None:
        loop = loop.around
    return loop

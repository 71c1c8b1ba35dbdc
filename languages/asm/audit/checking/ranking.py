"""Confirms that a ranking register ends a loop.

In the loop, only steps of constant size may write the register, all in one direction, and nothing
may write the bound. Each step must follow a test which shows that the register has not passed its
bound and cannot wrap around. Then steps are finite in number, and so are cycles that take one.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator
from math import inf
from typing import Any, NamedTuple

from languages.asm.audit.certificates import Ranking
from languages.asm.audit.checking.vertices import Operand, Scope, UnprovenError, Vertex, value_of
from languages.asm.base import Arithmetic, Bez, Mv
from languages.asm.words import MAX_WORD, MIN_WORD
from ziggurat import Identifier, components


def rank_cycles(
    vertices: list[Vertex], rankings: list[Ranking], by_proof: Callable[[Scope], str | None]
) -> None:
    """Raise UnprovenError unless every endless path from the first vertex is ruled out.

    A loop that no ranking ends is left to `by_proof`, which is given its outermost `letrec`. That
    gives an empty text if it rules out the cycles through those labels, or else perhaps a flaw.
    """
    loops = _loops(vertices)
    while loops:
        loop = loops.pop()
        flaw = None
        steps: Collection[Vertex]
        for register, bound in _candidates(rankings, loop, vertices):
            try:
                steps = _Rank(register, bound, loop).confirmed_steps(vertices[0])
                break
            except UnprovenError as error:
                flaw = error
        else:
            scopes = [vertex.scope for vertex in loop if vertex.is_label and vertex.scope]
            scope = min(scopes, key=lambda scope: scope.depth)
            if (why := by_proof(scope)) != "":
                raise flaw or UnprovenError(
                    why or "a loop has no ranking register", loop[0].statement
                )
            steps = set(scope.labels)
        loops += _loops([vertex for vertex in loop if vertex not in steps])


def _loops(vertices: list[Vertex]) -> list[list[Vertex]]:
    among = set(vertices)
    found = components(vertices, lambda vertex: [s for s in vertex.successors if s in among])
    return [loop for loop in found if len(loop) > 1 or loop[0] in loop[0].successors]


def _candidates(
    rankings: list[Ranking], loop: list[Vertex], vertices: list[Vertex]
) -> Iterator[tuple[Identifier, Identifier | int]]:
    """The registers that rankings may mean: hygiene lets several have one spelling."""

    def spelt(name: Identifier, names: Iterator[Operand]) -> list[Any]:
        return [n for n in dict.fromkeys(names) if n is not None and str(n) == str(name)]

    for name, limit in rankings:
        for register in spelt(name, (vertex.dest for vertex in loop)):
            read = (operand for vertex in vertices for operand in _operands(vertex.instruction))
            for bound in [limit] if isinstance(limit, int) else spelt(limit, read):
                yield register, bound


def _operands(instruction: Any) -> tuple[Operand, ...]:
    if not isinstance(instruction, Arithmetic):
        return ()
    return value_of(instruction.left), value_of(instruction.right)


class _Fact(NamedTuple):
    """The distance to the bound is at least `least`, and is not `excluded`."""

    least: float = -inf
    excluded: int | None = None


_NOTHING = _Fact(), _Fact()
_Flags = frozenset[tuple[Identifier, tuple[_Fact, _Fact]]]
"""The registers that hold a comparison, each with what follows if it is zero and if it is not."""


class _Rank:
    """Follows the least distance, in exact integers, from a register to its bound."""

    def __init__(self, register: Identifier, bound: Identifier | int, loop: list[Vertex]) -> None:
        self._register, self._bound = register, bound
        for vertex in loop:
            if vertex.changes(bound):
                raise UnprovenError(f"the loop writes its bound `{bound}`", vertex.statement)
        moves = {vertex: self._move(vertex) for vertex in loop if vertex.changes(register)}
        self._sign = 1 if next(iter(moves.values())) < 0 else -1
        self._steps = {vertex: -self._sign * move for vertex, move in moves.items()}
        for vertex, size in self._steps.items():
            if size <= 0:
                flaw = f"`{register}` is written by more than steps toward its bound"
                raise UnprovenError(flaw, vertex.statement)
        # Distances are rounded down to these, so that the search ends soon.
        self._marks = sorted({0, 1, *self._steps.values()}, reverse=True)

    def confirmed_steps(self, entry: Vertex) -> dict[Vertex, int]:
        known: dict[Vertex, tuple[float, _Flags]] = {entry: (-inf, frozenset())}
        pending = [entry]
        while pending:
            vertex = pending.pop()
            least, flags = known[vertex]
            facts = None
            if isinstance(vertex.instruction, Bez):
                facts = self._meaning(value_of(vertex.statement.test), flags)
            elif vertex.dest is not None or vertex.writes is not None:
                least, flags = self._after(vertex, least, flags)
            for side, successor in enumerate(vertex.successors):
                state = least if facts is None else self._refined(least, facts[side]), flags
                if (earlier := known.get(successor)) is not None:
                    state = min(state[0], earlier[0]), flags & earlier[1]
                if state != earlier:
                    known[successor] = state
                    pending.append(successor)
        return self._steps

    def _move(self, vertex: Vertex) -> int:
        """What an instruction adds to the register; 0 if it does anything else."""
        match getattr(vertex.instruction, "keyword", None), *_operands(vertex.instruction):
            case ("add", name, int(size)) | ("add", int(size), name) if name == self._register:
                return size
            case ("sub", name, int(size)) if name == self._register:
                return -size
        return 0

    def _after(self, vertex: Vertex, least: float, flags: _Flags) -> tuple[float, _Flags]:
        instruction = vertex.instruction
        if vertex in self._steps:
            beyond = least - self._steps[vertex]
            if least < 0 or (beyond < 0 and not self._is_word(int(beyond))):
                flaw = f"nothing stops `{self._register}` at `{self._bound}`"
                raise UnprovenError(flaw, instruction)
            return self._rounded(beyond), frozenset()
        source = value_of(instruction.source) if isinstance(instruction, Mv) else None
        if vertex.changes(self._register):
            distance = self._distance(source)
            return -inf if distance is None else self._rounded(distance), frozenset()
        if vertex.changes(self._bound):
            return -inf, frozenset()
        facts = self._compared(instruction) if source is None else self._meaning(source, flags)
        if flags:
            flags = frozenset(flag for flag in flags if not vertex.changes(flag[0]))
        if vertex.dest is not None and facts is not _NOTHING:
            flags |= {(vertex.dest, facts)}
        return least, flags

    def _distance(self, value: Operand) -> int | None:
        """The distance if the register held this value."""
        if isinstance(value, int) and isinstance(self._bound, int):
            return self._sign * (value - self._bound)
        return 0 if value == self._bound else None

    def _is_word(self, distance: int) -> bool:
        bound = self._bound
        return isinstance(bound, int) and MIN_WORD <= bound + self._sign * distance <= MAX_WORD

    def _meaning(self, test: Operand, flags: _Flags) -> tuple[_Fact, _Fact]:
        """What follows if an operand is zero, and if it is not."""
        if test == self._register and (zero := self._distance(0)) is not None:
            return _Fact(zero), _Fact(excluded=zero)
        return next((facts for flag, facts in flags if flag == test), _NOTHING)

    def _compared(self, instruction: Any) -> tuple[_Fact, _Fact]:
        """What follows if an instruction gives zero, and if it does not."""
        operands = _operands(instruction)
        if self._register not in operands or instruction.keyword not in ("eq", "lt", "le"):
            return _NOTHING
        on_left = operands[0] == self._register
        other = self._distance(operands[on_left])
        if other is None:
            return _NOTHING
        if instruction.keyword == "eq":
            return _Fact(excluded=other), _Fact(other)
        strict = instruction.keyword == "lt"
        if on_left == (self._sign < 0):
            return _Fact(), _Fact(other + strict)
        return _Fact(other + (not strict)), _Fact()

    def _refined(self, least: float, fact: _Fact) -> float:
        return self._rounded(max(least + (least == fact.excluded), fact.least))

    def _rounded(self, distance: float) -> float:
        return next((mark for mark in self._marks if mark <= distance), -inf)

"""Confirms the rankings that the prover of loops has found.

The prover works from the value analysis, and so believes each override of `transfer`. Here its
measures and claims are only hints: the paths are read from base-level code, and each claim is shown
to hold on entry and after every round before it is used.
"""

from __future__ import annotations

from collections.abc import Hashable, Iterator, Sequence
from functools import cached_property, partial
from typing import Any

from languages.asm.audit.checking.vertices import Scope, Vertex
from languages.asm.base import Arithmetic, Bez, Getc, Mv
from languages.asm.forms.data import Kar, Kdr
from languages.asm.termination.kernel.actions import Action, Assign, Assume, Choose, Claim, Edge
from languages.asm.termination.kernel.loops import TooLargeError
from languages.asm.termination.kernel.measures import rank
from languages.asm.termination.kernel.walk import Walk
from languages.asm.termination.lists import PART, Depth, pairs_are_acyclic, with_depths
from languages.asm.termination.prover import Proof, proof
from languages.asm.values.rules import operator_of
from languages.asm.values.state import term


class Paths:
    """The paths through some vertices, from entries at which nothing is known."""

    def __init__(self, vertices: Sequence[Vertex], entries: Sequence[Vertex]) -> None:
        self._vertices = vertices
        self._entries = [(entry, None) for entry in entries]
        self._walks: dict[object, Walk | None] = {}

    def confirm(self, scope: Scope, found: Proof, with_claims: bool) -> bool:
        """Whether a run that stays in a `letrec` passes its labels only finitely often."""
        registers = (register for measure in found.measures for _, register in measure.terms)
        has_depths = any(isinstance(register, Depth) for register in registers)
        if has_depths and not (with_claims and pairs_are_acyclic(scope.letrec)):
            return False
        try:
            walk = self._walk(found.is_relational if with_claims else None, has_depths)
            return walk is not None and not any(
                rank(loop, walk.trips.get(loop, []), found.measures, walk.budget).left
                for loop in walk.nest.loops_through(scope.labels)
                if any(scope.holds(head) for head in loop.heads)
            )
        except TooLargeError:
            return False

    @cached_property
    def _graph(self) -> dict[Hashable, list[Edge]]:
        return {vertex: _edges(vertex) for vertex in self._vertices}

    def _walk(self, relational: bool | None, has_depths: bool) -> Walk | None:
        key = relational, has_depths
        if key not in self._walks:
            self._walks[key] = None  # It stays so if the graph is too large.
            graph = with_depths(self._graph) if has_depths else self._graph
            claims = None if relational is None else partial(_claims, relational)
            self._walks[key] = Walk(graph, self._entries, claims)
        return self._walks[key]


def _claims(relational: bool, head: Vertex, registers: Sequence[Any]) -> Iterator[Claim]:
    """What the proofs of the loops around a head have to say there."""
    scope = head.scope
    while scope is not None:
        yield from proof(scope.letrec).claims(head.start, registers, relational)
        scope = scope.around if relational else None


def _edges(vertex: Vertex) -> list[Edge]:
    instruction = vertex.instruction
    if isinstance(instruction, Bez):
        tests = [[Assume(relation, term(instruction.test), 0)] for relation in ("eq", "ne")]
        return list(zip(vertex.successors, tests, strict=True))
    actions = _actions(vertex, instruction)
    return [(successor, actions) for successor in vertex.successors]


def _actions(vertex: Vertex, instruction: Any) -> list[Action]:
    dest = vertex.dest
    if vertex.writes is not None:
        return [Choose(register) for register, _ in vertex.writes.items()]
    if dest is None:
        return []
    if isinstance(instruction, Mv):
        return [Assign(dest, "mv", term(instruction.source))]
    if isinstance(instruction, Arithmetic):
        left, right = term(instruction.left), term(instruction.right)
        return [Assign(dest, operator_of(instruction), left, right)]
    if isinstance(instruction, Kar | Kdr):
        return [Assign(dest, PART, term(instruction.pair))]
    return [Choose(dest, -1, 255) if isinstance(instruction, Getc) else Choose(dest)]

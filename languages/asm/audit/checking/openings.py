"""The moves that come straight before a loop, which often say where its counter starts."""

from __future__ import annotations

from typing import Any

from languages.asm.audit.checking.vertices import expansion_of
from languages.asm.base import Let, Letrec, Mv, labelled
from languages.asm.forms.sequence import Seq
from ziggurat import Invalid, Syntax, walk, whole_program

_MOST_MOVES = 4


@whole_program
def openings(root: Syntax) -> dict[Letrec, list[Mv]]:
    """For each `letrec` that starts only after some moves, those moves in order."""
    found: dict[Letrec, list[Mv]] = {}
    for node in walk(root, _parts):
        moves: list[Mv] = []
        for statement in _parts(node) if _is_sequence(node) else ():
            if isinstance(lowest := _lowest(statement), Mv):
                moves = [*moves[1 - _MOST_MOVES :], lowest]
                continue
            if moves and (loop := _first_letrec(lowest)) is not None:
                found[loop] = moves
            moves = []
    return found


def _is_sequence(node: Syntax) -> bool:
    return type(node).rewrite is Seq.rewrite


def _lowest(node: Any) -> Any:
    while not (_is_sequence(node) or isinstance(node, Invalid)) and (lower := expansion_of(node)):
        node = lower
    return node


def _parts(node: Any) -> list[Any]:
    if _is_sequence(node):
        return list(node.statements)
    if (lowest := _lowest(node)) is not node:
        return [lowest]
    return [node.body, *labelled(node).values()] if isinstance(node, Let | Letrec) else []


def _first_letrec(node: Any) -> Letrec | None:
    while not isinstance(node, Letrec):
        if not (parts := _parts(node)):
            return None
        node = parts[0]
    return node

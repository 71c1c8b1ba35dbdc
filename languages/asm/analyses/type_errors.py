"""Type errors in the user's terms: a temporary is traced to the operand that it copies."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping
from functools import cached_property
from typing import Any

from languages.asm.base import Mv
from languages.asm.operands import Register
from ziggurat import Identifier, Syntax, users_operand, written_by_user
from ziggurat.logic import Scheme


class UsersOperands:
    """Gives `blame` the operand that a user would say is at fault."""

    def __init__(self, schemes: Mapping[Syntax, Scheme]) -> None:
        self._schemes = schemes

    @cached_property
    def _moves(self) -> dict[Identifier, list[Mv]]:
        moves = defaultdict(list)
        for statement in self._schemes:
            if isinstance(statement, Mv) and isinstance(statement.dest, Register):
                moves[statement.dest.name].append(statement)
        return moves

    def __call__(self, operand: Any, rival: Any) -> Syntax | None:
        """`rival` is the operand that gave or needs the other type, if there is one."""

        def likelihood(move: Mv) -> tuple[bool, bool]:
            wanted = self._schemes[move].get(_register(move.source))
            evidence = getattr(getattr(wanted, "shape", None) or wanted, "evidence", None)
            is_rival = move.source is rival or _register(move.source) == (_register(rival) or "")
            return is_rival, evidence is not None and evidence.operand is operand

        def sources(part: Syntax) -> list[Syntax]:
            moves = self._moves.get(_register(part) or "", [])
            return [move.source for move in sorted(moves, key=likelihood, reverse=True)]

        is_known = written_by_user(operand) or isinstance(_register(operand), str)
        return operand if is_known else users_operand(operand, sources)


def _register(operand: Any) -> Identifier | None:
    core = None if operand is None else operand.core
    return core.name if isinstance(core, Register) else None

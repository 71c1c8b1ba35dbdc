"""Evidence for "halts", which a checker confirms on base-level code with no run."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from languages.asm.analyses.halting import halts
from languages.asm.base import Letrec, Stmt
from languages.asm.forms.control import For, RunN
from languages.asm.operands import asm
from languages.asm.termination import counts_plainly
from ziggurat import CycleError, Identifier, generic


class Ranking(NamedTuple):
    """Each round of a loop moves `register` toward `bound`, a constant or another register.

    Registers are spelt as the form's template spells them.
    """

    register: Identifier
    bound: Identifier | int = 0


@generic
def certificate(statement: Stmt) -> Ranking | Sequence[Ranking] | None:
    """A ranking for each loop that the form's own template makes. It is checked, not trusted."""
    raise NotImplementedError


@certificate.default
def _(_: Stmt) -> None:
    return None


@certificate.override(RunN)
def _(_: RunN) -> Ranking:
    return Ranking("rounds", 0)


@certificate.override(For)
def _(_: For) -> Ranking:
    return Ranking("i", "end")


@counts_plainly.override(Letrec)
def _(letrec: Letrec) -> bool:
    from languages.asm.audit.checking.checker import counted

    try:
        return counted(letrec) is not None
    except CycleError:  # a rewrite is asking, so the whole program is not there yet
        return False


class Verdict:
    """True if the checker has confirmed that a statement halts."""

    def __init__(self, claimed: bool, flaw: str = "") -> None:
        self.claimed = claimed
        self.flaw = flaw
        """Why the claim is not confirmed."""

    def __bool__(self) -> bool:
        return self.claimed and not self.flaw

    def __str__(self) -> str:
        return "yes" if self else f"no, only claimed ({self.flaw})" if self.claimed else "no"

    def to_json(self) -> bool:
        return bool(self)


@asm.analysis("certified", Stmt, on_check=True)
def certified(statement: Stmt) -> Verdict:
    """Whether `halts` says yes and the checker, which trusts no override, confirms it."""
    from languages.asm.audit.checking.checker import flaw_in

    return Verdict(True, flaw_in(statement)) if halts(statement) else Verdict(False)

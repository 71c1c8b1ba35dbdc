"""What either engine finds, with the contexts joined."""

from __future__ import annotations

from collections.abc import Callable, Set
from dataclasses import dataclass

from languages.scheme.data import Scalar
from languages.scheme.terms import Call, Lambda, Term, Var

Values = frozenset[Scalar | Lambda]
"""Constants, kinds and lambdas."""


@dataclass(frozen=True)
class Solution:
    values: Callable[[Term | Var], Values]
    """Of a variable, of a call's operator, or of the program. Tsuriai also keeps operands'."""
    reached: Set[Term]
    """The blocks, lambdas, calls and failures that may be evaluated."""
    applied: Set[Call]
    """The calls whose operator and operands may all have values."""

    def kinds(self, term: Term) -> set[str]:
        return {"procedure" if isinstance(v, Lambda) else v.kind for v in self.values(term)}

"""Scheme: a full language as a tower on assembly, and m-CFA for it."""

from languages.scheme import analysis, bodies, derived, levels  # noqa: F401 - they add to `scheme`
from languages.scheme.expressions import Expr, Variable, scheme

__all__ = ["Expr", "Variable", "scheme"]

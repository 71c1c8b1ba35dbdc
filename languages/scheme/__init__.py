"""Scheme: a full language as a tower on assembly, and m-CFA for it."""

from languages.scheme import analysis, derived, levels  # noqa: F401 - they declare things on `scheme`
from languages.scheme.expressions import Expr, Variable, scheme

__all__ = ["Expr", "Variable", "scheme"]

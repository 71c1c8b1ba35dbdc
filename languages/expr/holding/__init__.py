"""For languages that are mostly declarations, and hold an expression of `expr` here and there."""

from languages.expr.holding.engines import call_program, read_json, write_json
from languages.expr.holding.scalars import limit_operands, limit_types
from languages.expr.holding.stated import Typed, TypedName

__all__ = [
    "Typed",
    "TypedName",
    "call_program",
    "limit_operands",
    "limit_types",
    "read_json",
    "write_json",
]

"""Scheme: a full language as a tower on assembly, and m-CFA for it."""

from languages.scheme import analysis, bodies, derived, levels  # noqa: F401 - they add to `scheme`
from languages.scheme.expressions import Expr, Variable, scheme
from languages.scheme.generated import Generated
from languages.scheme.overrides import flow_as
from ziggurat import services

# The patterns of these macros take any datum, which does not tell the audit how to write a use.
scheme.provide(
    services.SAMPLES,
    "case",
    ["(display (case 3 ((1 2) 'low) ((3) 'three) (else 'other)))", "(case 'a ((b) 1) (else 2))"],
)
scheme.provide(
    services.SAMPLES,
    "define-record-type",
    ["(begin (define-record-type box (wrap x) box? (x unwrap)) (display (unwrap (wrap 7))))"],
)

__all__ = ["Expr", "Generated", "Variable", "flow_as", "scheme"]

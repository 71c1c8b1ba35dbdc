"""Procedures with parameters, results and local registers. They may be recursive."""

from languages.procedures import callbacks, halting  # noqa: F401
from languages.procedures.forms import procedures
from ziggurat import services

# Fields do not say that a call must match its procedure, so the audit is given some that do.
_CALLS = [
    "(pletrec (((f a) (b) (add b a c) (return b))) (pcall (a) f b))",
    "(pletrec (((f n) () (when n (dec n) (for c 0 2 (pcall () f n))) (return))) (pcall () f 2))",
    "(pletrec (((f p) () (kons p p a) (return p 1))) (seq (pcall (p b) f a) (kar a p)))",
]
for _keyword in ("pcall", "return"):
    procedures.provide(services.SAMPLES, _keyword, _CALLS)

__all__ = ["procedures"]

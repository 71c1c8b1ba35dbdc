"""The names that each standard library has, for the import sets that choose or change them."""

from __future__ import annotations

from itertools import product

from languages.scheme.expressions import scheme
from languages.scheme.library import standard_names

AUXILIARY = ("else", "=>", "...", "_", "unquote", "unquote-splicing", "syntax-rules")
"""Forms know these by their spelling."""

_ORDERS = ("=", "<", ">", "<=", ">=")
_LISTS = {
    "case-lambda": "case-lambda",
    "char": """char-alphabetic? char-downcase char-foldcase char-lower-case? char-numeric?
        char-upcase char-upper-case? char-whitespace? digit-value string-downcase string-foldcase
        string-upcase """
    + " ".join(f"{kind}-ci{order}?" for kind in ("char", "string") for order in _ORDERS),
    "complex": "angle imag-part magnitude make-polar make-rectangular real-part",
    "cxr": " ".join(f"c{''.join(path)}r" for n in (3, 4) for path in product("ad", repeat=n)),
    "eval": "environment eval",
    "file": """call-with-input-file call-with-output-file delete-file file-exists?
        open-binary-input-file open-binary-output-file open-input-file open-output-file
        with-input-from-file with-output-to-file""",
    "inexact": "acos asin atan cos exp finite? infinite? log nan? sin sqrt tan",
    "lazy": "delay delay-force force make-promise promise?",
    "load": "load",
    "process-context": """command-line emergency-exit exit get-environment-variable
        get-environment-variables""",
    "read": "read",
    "repl": "interaction-environment",
    "time": "current-jiffy current-second jiffies-per-second",
    "write": "display write write-shared write-simple",
}
_ONLY_R5RS = "exact->inexact inexact->exact null-environment scheme-report-environment"
_IN_NONE = ("random", "import", "define-library")


def standard_library(words: list[str]) -> list[str] | None:
    """The names of the library `(scheme base)` or the like. `(scheme r5rs)` is given them all."""
    if len(words) != 2 or words[0] != "scheme" or words[1] not in ("base", "r5rs", *_LISTS):
        return None
    if words[1] in _LISTS:
        return _LISTS[words[1]].split()
    others = " ".join([*_LISTS.values(), _ONLY_R5RS]).split()
    keywords = [str(form.keyword) for form in scheme.forms]
    base = sorted({*standard_names(), *keywords, *AUXILIARY} - {*others, *_IN_NONE})
    return base if words[1] == "base" else base + others

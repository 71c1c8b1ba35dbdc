"""`formula`: the expressions of `expr`, in Python's spelling and with Python's meaning."""

from pathlib import Path

from languages.expr import SCHEME_FILE
from languages.formula import (  # noqa: F401 - they add to `formula`
    builtins,
    comprehensions,
    editing,
    methods,
    operators,
    statements,
    strings,
)
from languages.formula.language import formula
from languages.formula.wording import CONVENTIONS_OF_PYTHON

__all__ = ["CONVENTIONS_OF_PYTHON", "formula"]

formula.provide(SCHEME_FILE, "formula", Path(__file__).with_name("primitives.scm"))

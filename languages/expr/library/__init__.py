"""The functions that every `expr` program may use."""

from languages.expr.library import cases, collections, dates, numbers, text  # noqa: F401

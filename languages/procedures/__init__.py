"""Procedures with parameters, results and local registers. They may be recursive."""

from languages.procedures import callbacks, halting  # noqa: F401
from languages.procedures.forms import procedures

__all__ = ["procedures"]

"""Funclets, and `zasm`: the whole tower, which `.zasm` files are written in."""

from languages.funclets import optimize, values  # noqa: F401
from languages.funclets.forms import Cvar, Fcall, Fletrec, Funclet, funclets
from languages.funclets.zero_cfa import callees
from languages.procedures import procedures
from ziggurat import Language

zasm = Language(
    "zasm", extends=[funclets, procedures], suffixes=[".zasm"], doc="The whole assembly tower"
)
"""The language of `.zasm` files, and the default: assembly with funclets and procedures."""

__all__ = ["Cvar", "Fcall", "Fletrec", "Funclet", "callees", "funclets", "zasm"]

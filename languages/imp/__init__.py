"""A small imperative language, which lowers to three-address code."""

from languages.imp.expressions import Expression
from languages.imp.grammar import imp
from languages.imp.statements import Assign, For, If, While

__all__ = ["Assign", "Expression", "For", "If", "While", "imp"]

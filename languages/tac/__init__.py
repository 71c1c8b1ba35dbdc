"""Three-address code: numbered instructions with at most one operator each."""

from languages.tac.code import Code, Labelled
from languages.tac.grammar import TOKENS, tac
from languages.tac.instructions import (
    Copy,
    Declare,
    Goto,
    JumpIf,
    JumpUnless,
    Operate,
    Println,
    Skip,
)
from languages.tac.operands import Operator, Text

__all__ = [
    "TOKENS",
    "Code",
    "Copy",
    "Declare",
    "Goto",
    "JumpIf",
    "JumpUnless",
    "Labelled",
    "Operate",
    "Operator",
    "Println",
    "Skip",
    "Text",
    "tac",
]

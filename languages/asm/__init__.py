"""Assembly in s-expressions: the base of the tower, with control macros and structured data."""

from languages.asm import audit, engines, optimize, repl_support, subroutines, termination, values  # noqa: F401
from languages.asm.analyses import type_rules  # noqa: F401
from languages.asm.analyses.control_flow import FlowScope, first_part, flow
from languages.asm.analyses.halting import doubt, halts
from languages.asm.analyses.inference import WORD, TypeScope, Typing, Word, infer, type_rule
from languages.asm.base import (
    ARITHMETIC,
    FLOATING,
    TAKES_LABEL,
    Arithmetic,
    Bez,
    Clause,
    Getc,
    Halt,
    Jmp,
    Ld,
    Let,
    Letrec,
    Mv,
    Print,
    Putc,
    Rejoin,
    St,
    Stmt,
    Sys,
    labelled,
)
from languages.asm.floats import float_bits, float_in
from languages.asm.forms.control import Block, Call, For, If, Ret, RunN, While
from languages.asm.forms.data import Branch, Kar, Kdr, Kons, Left, Pair, Right, Sum
from languages.asm.forms.failures import Fail
from languages.asm.forms.memory import Alloc, Step
from languages.asm.forms.named_types import Named, Typedef, TypeExp, denoted
from languages.asm.forms.sequence import Seq
from languages.asm.operands import MALLOC, NEXT, Const, Exp, Label, Register, asm
from languages.asm.system import SystemCall
from languages.asm.words import MAX_WORD, MIN_WORD, calculate, wrap

__all__ = [
    "ARITHMETIC",
    "FLOATING",
    "MALLOC",
    "MAX_WORD",
    "MIN_WORD",
    "NEXT",
    "TAKES_LABEL",
    "WORD",
    "Alloc",
    "Arithmetic",
    "Bez",
    "Block",
    "Branch",
    "Call",
    "Clause",
    "Const",
    "Exp",
    "Fail",
    "FlowScope",
    "For",
    "Getc",
    "Halt",
    "If",
    "Jmp",
    "Kar",
    "Kdr",
    "Kons",
    "Label",
    "Ld",
    "Left",
    "Let",
    "Letrec",
    "Mv",
    "Named",
    "Pair",
    "Print",
    "Putc",
    "Register",
    "Rejoin",
    "Ret",
    "Right",
    "RunN",
    "Seq",
    "St",
    "Step",
    "Stmt",
    "Sum",
    "Sys",
    "SystemCall",
    "TypeExp",
    "TypeScope",
    "Typedef",
    "Typing",
    "While",
    "Word",
    "asm",
    "calculate",
    "denoted",
    "doubt",
    "first_part",
    "float_bits",
    "float_in",
    "flow",
    "halts",
    "infer",
    "labelled",
    "type_rule",
    "wrap",
]

"""Assembly in s-expressions: the base of the tower, with control macros and structured data."""

from languages.asm import audit, engines, optimize, repl_support, type_rules, values  # noqa: F401
from languages.asm.base import (
    ARITHMETIC,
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
    St,
    Stmt,
    labelled,
)
from languages.asm.control import Block, Call, For, If, Ret, RunN, While
from languages.asm.control_flow import FlowScope, first_part, flow
from languages.asm.data import Branch, Kar, Kdr, Kons, Left, Pair, Right, Sum
from languages.asm.failures import Fail
from languages.asm.halting import halts
from languages.asm.inference import WORD, TypeScope, Typing, Word, infer, type_rule
from languages.asm.memory import Alloc, Step
from languages.asm.named_types import Named, Typedef, TypeExp, denoted
from languages.asm.operands import MALLOC, NEXT, Const, Exp, Label, Register, asm
from languages.asm.sequence import Seq
from languages.asm.words import MAX_WORD, MIN_WORD, calculate, wrap

__all__ = [
    "ARITHMETIC",
    "MALLOC",
    "MAX_WORD",
    "MIN_WORD",
    "NEXT",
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
    "Ret",
    "Right",
    "RunN",
    "Seq",
    "St",
    "Step",
    "Stmt",
    "Sum",
    "TypeExp",
    "TypeScope",
    "Typedef",
    "Typing",
    "While",
    "Word",
    "asm",
    "calculate",
    "denoted",
    "first_part",
    "flow",
    "halts",
    "infer",
    "labelled",
    "type_rule",
    "wrap",
]

"""The base level: the statements that have no expansion."""

from __future__ import annotations

from typing import Annotated, Any

from languages.asm.floats import FUNCTIONS
from languages.asm.operands import NEXT, Exp, Label, Register, asm
from ziggurat import Binder, Binding, Environment, List, Sees, Syntax


@asm.category("asm-stm")
class Stmt(Syntax):
    """A statement."""

    noun = "statement"
    recovers = True

    def prepare(self) -> Stmt | None:
        """Give an operand `*next` another name, as it would mean something else inside a `seq`."""
        if not any(map(is_next, self.children())):
            return None
        after = Binding("*after")
        twin = type(self)(*[getattr(self, field.name) for field in self.fields()])
        twin.replace_children(lambda child: Label(after) if is_next(child) else child)
        return Let([Clause(Label(after), Jmp(Label(NEXT)))], twin)


def is_next(node: Syntax) -> bool:
    return isinstance(node, Exp) and type(node.core) is Label and node.core.binding is NEXT


TAKES_LABEL = "what makes a label a value"
"""The namespace of a function, bound to the empty name, that replaces a `mv` or `st` of a label."""


class _Copying(Stmt):
    """An instruction that can make a label a value. A level above may have more to keep with it."""

    parses_by_fields = True

    @classmethod
    def parse(cls, datum: List, env: Environment) -> Syntax:
        node: Any = super().parse(datum, env)
        taking = type(node.source) is Label and cls in (Mv, St) and env.lookup(TAKES_LABEL, "")
        parsed: Syntax = taking(node) if taking else node
        return parsed


@asm.form("mv")
class Mv(_Copying):
    """Copy `source` into `dest`."""

    dest: Register
    source: Exp


class Arithmetic(Stmt):
    """An operation on two words. Its keyword says which."""

    dest: Register
    left: Exp
    right: Exp


ARITHMETIC: dict[str, type[Arithmetic]] = {
    keyword: asm.form(keyword)(
        type(keyword.title(), (Arithmetic,), {"__doc__": f"Set `dest` to {result}."})
    )
    for keyword, result in {
        "add": "`left` + `right`",
        "sub": "`left` - `right`",
        "mul": "`left` * `right`",
        "div": "`left` / `right`, rounded toward zero",
        "rem": "the remainder of `left` / `right`, which has the sign of `left`",
        "and": "the bitwise and of `left` and `right`",
        "or": "the bitwise or of `left` and `right`",
        "xor": "the bitwise exclusive or of `left` and `right`",
        "shl": "`left` shifted left by `right` modulo 64",
        "shr": "`left` shifted right by `right` modulo 64, keeping its sign",
        "eq": "1 if `left` = `right`, and otherwise 0",
        "lt": "1 if `left` < `right`, and otherwise 0",
        "le": "1 if `left` <= `right`, and otherwise 0",
    }.items()
}
"""The class of each arithmetic instruction, by its keyword, such as `add`."""


class Intrinsic(Stmt):
    """An instruction that reads words, sets `dest` to a word, and cannot fail."""

    dest: Register


class FloatArithmetic(Intrinsic):
    """An operation on the floats that two words hold. Its keyword says which."""

    left: Exp
    right: Exp


class FloatFunction(Intrinsic):
    """An operation on the float that a word holds, or a conversion. Its keyword says which."""

    source: Exp


_FLOAT_RESULTS: dict[type[Intrinsic], dict[str, str]] = {
    FloatArithmetic: {
        "fadd": "the float `left` + `right`",
        "fsub": "the float `left` - `right`",
        "fmul": "the float `left` * `right`",
        "fdiv": "the float `left` / `right`",
        "fpow": "the float `left` to the power `right`",
        "fatan2": "the angle of the point whose y is `left` and whose x is `right`",
        "feq": "1 if the floats `left` and `right` are equal, and otherwise 0",
        "flt": "1 if the float `left` < `right`, and otherwise 0",
        "fle": "1 if the float `left` <= `right`, and otherwise 0",
    },
    FloatFunction: {
        "itof": "the float nearest to the integer `source`",
        "ftoi": "the integer part of the float `source`, or the nearest word; 0 for a NaN",
        "ffloor": "the greatest whole float that is not above `source`",
        **{f"f{name}": f"the {name} of the float `source`" for name in FUNCTIONS},
    },
}

FLOATING: dict[str, type[Intrinsic]] = {
    keyword: asm.form(keyword)(
        type(keyword.title(), (kind,), {"__doc__": f"Set `dest` to {result}."})
    )
    for kind, results in _FLOAT_RESULTS.items()
    for keyword, result in results.items()
}
"""The class of each instruction on floats, by its keyword."""


@asm.form("sys")
class Sys(Intrinsic):
    """Make the numbered `request` of the operating system, and set `dest` to its answer."""

    request: Exp
    first: Exp
    second: Exp


@asm.form("ld")
class Ld(Stmt):
    """Load the word at `address` into `dest`."""

    dest: Register
    address: Exp


@asm.form("st")
class St(_Copying):
    """Store `source` at `address`."""

    address: Exp
    source: Exp


@asm.form("bez")
class Bez(Stmt):
    """Go to `target` if `test` is zero."""

    test: Exp
    target: Exp


@asm.form("jmp")
class Jmp(Stmt):
    """Go to `target`: a label, or a register that holds one."""

    target: Exp


@asm.form("rejoin")
class Rejoin(Jmp):
    """A `jmp` that is seldom taken. Engines compile its target for the other ways to it."""


@asm.form("print")
class Print(Stmt):
    """Write a word in decimal, and a newline."""

    source: Exp


@asm.form("putc")
class Putc(Stmt):
    """Write the low byte of a word."""

    source: Exp


@asm.form("getc")
class Getc(Stmt):
    """Read one byte into `dest`, or -1 at the end of the input."""

    dest: Register


@asm.form("halt")
class Halt(Stmt):
    """End the program. The low byte of `status` is its exit status."""

    status: Exp


@asm.category("asm-binding", "asm-clause")
class Clause(Syntax):
    """A label and the statement that it names."""

    noun = "binding clause"

    label: Binder[Label]
    body: Stmt


@asm.form("let")
class Let(Stmt):
    """Name statements, and run `body`, which may jump to them."""

    clauses: list[Clause]
    body: Annotated[Stmt, Sees("clauses")]


@asm.form("letrec")
class Letrec(Stmt):
    """Name statements that may jump to one another, and run `body`."""

    clauses: Annotated[list[Clause], Sees("clauses")]
    body: Annotated[Stmt, Sees("clauses")]


def labelled(form: Let | Letrec) -> dict[Binding, Stmt]:
    """The statement that each of a form's labels names."""
    return {clause.label.binding: clause.body for clause in form.clauses}

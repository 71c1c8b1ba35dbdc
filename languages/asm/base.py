"""The base level: the statements that have no expansion."""

from __future__ import annotations

from typing import Annotated

from languages.asm.operands import NEXT, Exp, Label, Register, asm
from ziggurat import Binder, Binding, Sees, Syntax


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


@asm.form("mv")
class Mv(Stmt):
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


@asm.form("ld")
class Ld(Stmt):
    """Load the word at `address` into `dest`."""

    dest: Register
    address: Exp


@asm.form("st")
class St(Stmt):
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

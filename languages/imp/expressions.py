"""Expressions, and the three-address code that computes them or branches on them."""

from __future__ import annotations

from functools import cache
from typing import Self

from languages.asm import Const, Exp, Label, Register, Stmt
from languages.imp.grammar import imp
from languages.tac import Code, Copy, JumpIf, JumpUnless, Labelled, Operate, Operator, Text
from ziggurat import Atom, Binding, Datum, Environment, Literal, Name, Symbol, Syntax, generic

_TRUTH = {"false": 0, "true": 1}


@imp.category("imp-expression")
class Expression(Syntax):
    """Something with an integer for its value. As a condition, any but 0 is true."""


imp.notation.rule(Expression, 'NAME | NUMBER | "true" | "false"')


class Lowering:
    """The three-address code for one statement, as it is being written."""

    def __init__(self) -> None:
        self._lines: list[Stmt] = []
        self._temporaries = 0

    def add(self, *lines: Stmt) -> None:
        self._lines += lines

    def temporary(self) -> Register:
        self._temporaries += 1
        return Register(_temporary(self._temporaries))

    def label(self, name: str) -> Label:
        return Label(Binding(Name(f"*{name}")))

    def place(self, label: Label) -> None:
        self.add(Labelled.place(label))

    def result(self) -> Stmt:
        return self._lines[0] if len(self._lines) == 1 else Code(self._lines)


@cache
def _temporary(number: int) -> Name:
    """No temporary lives from one statement into another, so all statements share them."""
    return Name(f"t{number}")


@generic
def compute(expression: Expression, code: Lowering, dest: Register | None = None) -> Exp:
    """Add the code for a value, and give the operand that holds it. That may be `dest`."""
    raise NotImplementedError


@generic
def branch(expression: Expression, code: Lowering, when: bool, target: Label) -> None:
    """Add code that goes to `target` if the expression's truth is `when`, and otherwise goes on."""
    raise NotImplementedError


@branch.default
def _nonzero(expression: Expression, code: Lowering, when: bool, target: Label) -> None:
    jump = JumpIf if when else JumpUnless
    code.add(jump.testing(expression, compute(expression, code), Operator("!="), Const(0), target))


@imp.atom
class Variable(Atom, Expression):
    """A variable. It may be written with a `$`."""

    noun = "variable"

    name: str

    @classmethod
    def read(cls, datum: Datum, env: Environment) -> Self | None:
        return cls(datum.text) if isinstance(datum, Symbol) else None

    def written(self) -> Symbol:
        return Symbol(self.name, self.span)


@compute.override(Variable)
def _(variable: Variable, code: Lowering, dest: Register | None = None) -> Exp:
    return Register(variable.name).at(variable)


@imp.atom
class Constant(Atom, Expression):
    """An integer, `true` or `false`; or a string, which only `println` takes."""

    noun = "constant"

    value: int | str

    @classmethod
    def read(cls, datum: Datum, env: Environment) -> Self | None:
        if isinstance(datum, Symbol) and datum.text in _TRUTH:
            return cls(_TRUTH[datum.text])
        if isinstance(datum, Literal) and isinstance(datum.value, int | str):
            return cls(datum.value)
        return None


@compute.override(Constant)
def _(constant: Constant, code: Lowering, dest: Register | None = None) -> Exp:
    return Text(constant.value) if isinstance(constant.value, str) else Const(constant.value)


@imp.form("binary")
class Binary(Expression):
    """Arithmetic, which wraps at 64 bits, or a comparison, which gives 1 or 0."""

    left: Expression
    operator: Operator
    right: Expression


@compute.override(Binary)
def _(binary: Binary, code: Lowering, dest: Register | None = None) -> Exp:
    left, right = compute(binary.left, code), compute(binary.right, code)
    dest = dest or code.temporary()
    operate = Operate(dest, left, binary.operator, right)
    can_fail = binary.operator.operation in ("div", "rem", "pow")
    code.add(operate.at(binary) if can_fail else operate)
    return dest


@branch.override(Binary)
def _(binary: Binary, code: Lowering, when: bool, target: Label) -> None:
    if not binary.operator.compares:
        _nonzero(binary, code, when, target)
        return
    left, right = compute(binary.left, code), compute(binary.right, code)
    jump = JumpIf if when else JumpUnless
    code.add(jump.testing(binary, left, binary.operator, right, target))


_RELATIONS = r'"<=" | "=<" | ">=" | "==" | "!=" | "<>" | "\=" | "<" | ">" | "="'
_rule = imp.notation.rule
_rule(Binary, f"left operator:({_RELATIONS}) right", tighter_than="not", associates="none")
_rule(Binary, 'left operator:("+" | "-") right', tighter_than="<")
_rule(Binary, 'left operator:("*" | "/" | "%" | "mod") right', tighter_than="+")
_rule(Binary, 'left operator:"**" right', tighter_than="negative", associates="right")


@imp.form("negative", notation='minus:"-" operand', tighter_than="*")
class Negative(Expression):
    """`-e`"""

    minus: Operator
    operand: Expression

    def rewrite(self) -> Expression:
        return Binary(Constant(0), self.minus, self.operand)


@imp.form("parentheses", notation='"(" inner ")"')
class Parentheses(Expression):
    """`(e)`"""

    inner: Expression

    def rewrite(self) -> Expression:
        return self.inner


@imp.form("not", notation='"not" operand', tighter_than="and")
class Not(Expression):
    """`not e`"""

    operand: Expression


@branch.override(Not)
def _(opposite: Not, code: Lowering, when: bool, target: Label) -> None:
    branch(opposite.operand, code, not when, target)


class Connective(Expression):
    """Two conditions, the second of which is looked at only if the first does not decide."""

    left: Expression
    right: Expression


@imp.form("and", notation='left "and" right', tighter_than="or")
class And(Connective):
    """`a and b`, which looks at `b` only if `a` is true."""


@imp.form("or", notation='left "or" right')
class Or(Connective):
    """`a or b`, which looks at `b` only if `a` is false."""


@branch.override(Connective)
def _(connective: Connective, code: Lowering, when: bool, target: Label) -> None:
    decisive = isinstance(connective, Or)
    decided = target if when == decisive else code.label("decided")
    branch(connective.left, code, decisive, decided)
    branch(connective.right, code, when, target)
    if decided is not target:
        code.place(decided)


@compute.override(Not, Connective)
def _(condition: Expression, code: Lowering, dest: Register | None = None) -> Exp:
    truth, known = code.temporary(), code.label("known")
    code.add(Copy(truth, Const(0)))
    branch(condition, code, False, known)
    code.add(Copy(truth, Const(1)))
    code.place(known)
    return truth

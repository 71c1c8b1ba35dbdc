"""Statements. Each rewrites to three-address code, with the statements inside it left in place."""

from __future__ import annotations

from languages import tac
from languages.asm import NEXT, Const, FlowScope, Label, Register, Seq, Stmt, flow, halts
from languages.asm.audit import Ranking, certificate
from languages.asm.values import view
from languages.imp.expressions import Expression, Lowering, branch, compute
from languages.imp.grammar import imp
from ziggurat import Rest
from ziggurat.tsuriai import Goal, all_of


class Statement(Stmt):
    """A statement of `imp`."""


@imp.program
class File(Seq):
    """The statements of a file, in order."""

    keyword = None
    splices = True


imp.notation.file('(statements | ";")*')


@imp.form("group", notation='"(" (statements | ";")* ")"')
class Group(Seq):
    """`(s; s)`: statements in order."""


@view.override(Group)
def _(_: Group) -> None:
    """Its first statement shows the same."""


@imp.form("skip", notation='"skip"')
class Skip(Statement):
    """`skip`: do nothing."""

    def rewrite(self) -> Stmt:
        return tac.Skip()


@imp.form("def", notation='"def" ",".variables+')
class Define(Statement):
    """`def x`: introduce variables, which should be set before they are read."""

    variables: Rest[Register]

    def rewrite(self) -> Stmt:
        code = Lowering()
        code.add(*map(tac.Declare, self.variables))
        return code.result()


@imp.form("assign", notation='variable ":=" value')
class Assign(Statement):
    """`x := e`"""

    variable: Register
    value: Expression

    def rewrite(self) -> Stmt:
        code = Lowering()
        result = compute(self.value, code, self.variable)
        if result is not self.variable:
            code.add(tac.Copy(self.variable, result))
        return code.result()


@imp.form("println", notation='"println" (~value | value:STRING | ~"(" value:STRING ")")')
class Println(Statement):
    """`println(e)` or `println("text")`: write a number or a string, and a newline."""

    value: Expression

    def rewrite(self) -> Stmt:
        code = Lowering()
        code.add(tac.Println(compute(self.value, code)))
        return code.result()


@flow.override(Assign, Println)
def _(statement: Stmt, scope: FlowScope) -> Goal:
    return scope.continues(statement)


@imp.form(
    "if",
    notation=[
        '"if" test "then" (then | ";")* ["else" (otherwise | ";")*] "fi"',
        '"if" "(" test "," (then | ";")* ["," (otherwise | ";")*] ")"',
    ],
)
class If(Statement):
    """`if e then s else s fi`. The `else` may be left out."""

    layout = ("test (then ...) (otherwise ...)", "test (then ...)")

    test: Expression
    then: list[Stmt]
    otherwise: list[Stmt]

    def rewrite(self) -> Stmt:
        code = Lowering()
        other, done = code.label("else"), code.label("fi")
        branch(self.test, code, False, other if self.otherwise else done)
        code.add(*self.then)
        if self.otherwise:
            code.add(tac.Goto.to(done))
            code.place(other)
            code.add(*self.otherwise)
        code.place(done)
        return code.result()


@flow.override(If)
def _(choice: If, scope: FlowScope) -> Goal:
    return all_of(_entering(choice, part, scope) for part in (choice.then, choice.otherwise))


def _entering(statement: Stmt, part: list[Stmt], scope: FlowScope) -> Goal:
    """The flow into a part of a statement, and through it to the scope's `*next`."""
    goals = []
    for step in reversed(part):
        goals.append(flow(step, scope))
        scope = scope.bind({NEXT: step})
    return all_of([scope.jumps(statement, Label(NEXT)), *goals])


@imp.form(
    "while",
    notation=['"while" test "do" (body | ";")* "od"', '"while" "(" test "," (body | ";")* ")"'],
)
class While(Statement):
    """`while e do s od`"""

    test: Expression
    body: list[Stmt]

    def rewrite(self) -> Stmt:
        code = Lowering()
        again, done = code.label("while"), code.label("od")
        code.place(again)
        branch(self.test, code, False, done)
        code.add(*self.body, tac.Goto.to(again))
        code.place(done)
        return code.result()


@imp.form("for", notation='"for" index (":=" | "=" | "from") low "to" high "do" (body | ";")* "od"')
class For(Statement):
    """`for i := low to high do s od`, with both bounds included.

    The bounds are read once, and the body cannot change how often it runs.
    """

    index: Register
    low: Expression
    high: Expression
    body: list[Stmt]

    def rewrite(self) -> Stmt:
        code = Lowering()
        counter, last = Register(self.fresh("counter")), Register(self.fresh("last"))
        again, done = code.label("for"), code.label("od")
        code.add(tac.Copy(counter, compute(self.low, code)))
        code.add(tac.Copy(last, compute(self.high, code)))
        code.add(tac.JumpUnless.testing(None, counter, tac.Operator("<="), last, done))
        code.place(again)
        code.add(tac.Copy(self.index, counter), *self.body)
        # Testing before the step lets the bound be the greatest word.
        code.add(tac.JumpUnless.testing(None, counter, tac.Operator("<"), last, done))
        code.add(tac.Operate(counter, counter, tac.Operator("+"), Const(1)), tac.Goto.to(again))
        code.place(done)
        return code.result()


@flow.override(While, For)
def _(loop: While | For, scope: FlowScope) -> Goal:
    return all_of([_entering(loop, loop.body, scope.bind({NEXT: loop})), scope.continues(loop)])


@halts.override(For)
def _(loop: For) -> bool:
    return all(map(halts, loop.body))


@certificate.override(For)
def _(_: For) -> Ranking:
    return Ranking("counter", "last")

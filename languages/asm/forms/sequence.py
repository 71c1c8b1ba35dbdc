"""`seq`, and the top level, which is a sequence too."""

from languages.asm.analyses.control_flow import FlowScope, first_part, flow
from languages.asm.analyses.halting import halts
from languages.asm.analyses.inference import TypeScope, infer
from languages.asm.base import Clause, Jmp, Let, Stmt
from languages.asm.operands import NEXT, Label, asm
from ziggurat import MacroDefinition, Rest
from ziggurat.logic import Scheme
from ziggurat.tsuriai import Goal, all_of

_LONGEST_CHAIN = 8


@asm.form("seq")
class Seq(Stmt):
    """Run the statements in order: each one's `*next` is the one after it."""

    expand_on_check = False

    statements: Rest[Stmt]

    def rewrite(self) -> Stmt:
        parts = self.statements
        if len(parts) > _LONGEST_CHAIN:
            # Halving keeps the expansion shallow, however long the sequence is.
            parts = [Seq(parts[: len(parts) // 2]), Seq(parts[len(parts) // 2 :])]
        rest = parts[-1] if parts else Jmp(Label(NEXT))
        for part in reversed(parts[:-1]):
            rest = Let([Clause(Label(NEXT), rest)], part)
        return rest


@halts.override(Seq)
def _(seq: Seq) -> bool:
    return all(map(halts, seq.statements))


@infer.override(Seq)
def _(seq: Seq, scope: TypeScope) -> Scheme:
    for statement in reversed(seq.statements):
        scope = scope.let({NEXT: statement})
    return scope.scheme(NEXT)


@flow.override(Seq)
def _(seq: Seq, scope: FlowScope) -> Goal:
    goals: list[Goal | None] = [] if seq.statements else [scope.continues(seq)]
    for statement in reversed(seq.statements):
        if not isinstance(statement, DefineSyntax):
            goals.append(flow(statement, scope))
            scope = scope.bind({NEXT: statement})
    return all_of(goals)


@first_part.override(Seq)
def _(seq: Seq) -> Stmt | None:
    return seq.statements[0] if seq.statements else None


@asm.program
class File(Seq):
    """The statements of a file, in order. After the last, `*next` ends the program."""

    keyword = None
    splices = True


@asm.form("define-syntax")
@asm.form("define-asm-syntax")
class DefineSyntax(MacroDefinition, Stmt):
    """Define a macro for the rest of the file. Its category is `asm-stm` unless one is given."""

    def rewrite(self) -> Stmt:
        return Jmp(Label(NEXT))

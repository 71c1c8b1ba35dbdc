"""Lines, and lists of them that jump among themselves."""

from __future__ import annotations

from typing import Any

from languages.asm import NEXT, Clause, FlowScope, Jmp, Label, Letrec, Seq, Stmt, flow
from languages.asm.values import View, view
from languages.tac.grammar import tac
from languages.tac.instructions import Instruction
from languages.tac.operands import Target, label_name
from ziggurat import (
    Binding,
    Environment,
    Invalid,
    List,
    Rest,
    Syntax,
    did_you_mean,
    error,
    note,
)
from ziggurat.tsuriai import Goal, all_of


class Entry(Stmt):
    """What a line of a file holds."""


tac.notation.file('lines? ((NEWLINE | ";") lines?)*', Entry)


@tac.form("line", notation="statement", statement=Instruction)
class Line(Entry):
    """An instruction with no label."""

    statement: Stmt

    def rewrite(self) -> Stmt:
        return self.statement


@tac.form(
    "labelled",
    notation='(label:(NUMBER | NAME) ":" | "(" label:(NUMBER | NAME) ")" [":"]) [statement]',
    statement=Instruction,
)
class Labelled(Entry):
    """`(3) x = y` or `again: x = y`. A label by itself names whatever comes next."""

    label: Target
    statement: Stmt | None = None

    @classmethod
    def parse(cls, datum: List, env: Environment) -> Syntax:
        """Tell the label where it is placed, so that an editor can go there."""
        line = super().parse(datum, env)
        if isinstance(line, Labelled) and (binding := line.label.binding).binder is None:
            binding.binder, binding.owner = line.label, line
        return line

    @classmethod
    def place(cls, label: Label) -> Labelled:
        """A line that holds only this label, for a rewrite to put among others."""
        return cls(Target(label.binding), None)

    def rewrite(self) -> Stmt:
        return self.statement or Seq([])


@view.override(Labelled)
def _(line: Labelled) -> View | None:
    return View(label_name(line.label)) if line.origin is None else None


@tac.form("three-address")
class Code(Stmt):
    """Statements in order, which may jump to the labels among them."""

    lines: Rest[Stmt]

    def rewrite(self) -> Stmt:
        wanted = {label.binding for label in self.jumps()}
        start: list[Stmt] = []
        runs: dict[Binding, list[Stmt]] = {}
        run = start
        for line in self.lines:
            if isinstance(line, Labelled) and (label := line.label.binding) in wanted:
                wanted.remove(label)
                run.append(Jmp(Label(label)))
                run = runs[label] = []
                if line.origin is not None and line.statement is None:
                    continue
            run.append(line)
        runs.update({label.binding: [] for label in self.jumps_to_end()})
        clauses = [Clause(Label(label), _in_order(run)) for label, run in runs.items()]
        return Letrec(clauses, _in_order(start)) if clauses else _in_order(start)

    def jumps(self) -> list[Label]:
        """The labels that the instructions go to."""
        parts = (part for one in map(_instruction, self.lines) if one for part in one.children())
        return [part for part in parts if isinstance(part, Label)]

    def jumps_to_end(self) -> list[Label]:
        """Those of the labels that no line has, and that mean the end."""
        return []


def _instruction(line: Stmt) -> Stmt | None:
    return line.statement if isinstance(line, Line | Labelled) else line


def _in_order(statements: list[Stmt]) -> Stmt:
    return statements[0] if len(statements) == 1 else Seq(statements)


@tac.program
class File(Code):
    """A file. A jump to the number after the last line's ends the program."""

    keyword = None

    def jumps_to_end(self) -> list[Label]:
        placed: dict[Binding, Label] = {}
        label: Label
        for label in (line.label for line in self.lines if isinstance(line, Labelled)):
            if (first := placed.setdefault(label.binding, label)) is not label:
                message = f"the label `{label_name(label)}` is used for two lines"
                notes = [note("it is first used here", first)]
                self.report(error("duplicate-binding", message, label, notes=notes))
        last = self.lines[-1] if self.lines else None
        number = label_name(last.label) if isinstance(last, Labelled) else None
        missing = [label for label in self.jumps() if label.binding not in placed]
        names = [name for name in map(label_name, placed.values()) if isinstance(name, str)]
        if not any(isinstance(line, Invalid) for line in self.lines):
            for label in missing:
                if not (isinstance(number, int) and label_name(label) == number + 1):
                    name = str(label_name(label))
                    near = self.env.near(Labelled, name, lambda: names)
                    message = f"no line has the label `{name}`{did_you_mean(name, near)}"
                    self.report(error("unbound-name", message, label))
        return missing


@flow.override(File)
def _(file: File, scope: FlowScope) -> Goal:
    """Control goes from line to line, and not to the jumps that join the expansion's clauses."""
    steps: list[Stmt] = []
    targets: dict[Binding, Any] = {label.binding: NEXT.text for label in file.jumps_to_end()}
    for line in reversed(file.lines):
        if (statement := _instruction(line)) is not None:
            steps.append(statement)
        if isinstance(line, Labelled):
            targets[line.label.binding] = steps[-1] if steps else NEXT.text
    scope = scope.bind(targets)
    goals = []
    for step in steps:
        goals.append(flow(step, scope))
        scope = scope.bind({NEXT: step})
    return all_of(goals)

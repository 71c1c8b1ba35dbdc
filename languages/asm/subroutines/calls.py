"""A program's instructions as a graph in which each `call` is matched with its return."""

from __future__ import annotations

from collections import defaultdict
from functools import cached_property
from typing import NamedTuple

from languages.asm.base import Arithmetic, Bez, Getc, Intrinsic, Jmp, Ld, Mv
from languages.asm.forms.control import Call
from languages.asm.forms.memory import Alloc
from languages.asm.operands import Exp, Label, Register
from languages.asm.values.graph import Graph, Step, without_value_rules
from ziggurat import Identifier, Syntax, reachable, whole_program

_WRITERS = (Mv, Arithmetic, Intrinsic, Ld, Getc, Alloc)


class CallSite(NamedTuple):
    form: Call
    start: Step
    jump: Step
    """The jump to the subroutine."""
    back: Step
    """Where the subroutine returns to."""


class CallGraph:
    """Base-level steps. A return has no `onward` edge: its caller goes on at `back` instead."""

    def __init__(self, root: Syntax) -> None:
        graph = self.graph = Graph(root, without_value_rules)
        self.steps = graph.steps
        self.sites: dict[Step, CallSite] = {}
        """Each call, by its step that sets `rp`."""
        self.operands = {step: _operands(step) for step in self.steps}
        """The registers that each step reads."""
        self.dests = {step: dest for step in self.steps if (dest := _dest(step)) is not None}
        self._writers: dict[Identifier, list[Step]] = defaultdict(list)
        for step, dest in self.dests.items():
            self._writers[dest.name].append(step)
        handlers = self._find_calls()
        self.returns = {step for step in self.steps if _jumps_through(step) == "rp"}
        self.is_matched = all(
            step in handlers or (step in self.returns and not isinstance(step.statement, Bez))
            for step in self.steps
            if self._mentions(step, "rp")
        )
        """Whether only `call` and `ret` use `rp`. Otherwise a return may go to any label."""
        backs = {site.back for site in self.sites.values()} if self.is_matched else set()
        self._anywhere = [step for step in graph.taken if step not in backs]

    def _find_calls(self) -> set[Step]:
        """Fill in `sites`, and give the steps by which calls save, set and restore `rp`."""
        graph, handlers = self.graph, set()
        for form, saving in graph.first.items():
            if isinstance(form, Call) and type(form).rewrite is Call.rewrite and form.is_plain:
                setting = self._next_to_set_rp(saving)
                (back,) = graph.named[setting.statement.source.binding]
                assert setting.after is not None
                self.sites[setting] = CallSite(form, saving, setting.after, back)
                handlers |= {saving, setting, self._next_to_set_rp(back)}
        return handlers

    def _next_to_set_rp(self, step: Step) -> Step:
        """A level above may put more steps among those of a call."""
        while step not in self.dests or self.dests[step].name != "rp":
            (step,) = step.successors()
        return step

    def _mentions(self, step: Step, name: Identifier) -> bool:
        registers = (*self.operands[step], self.dests.get(step))
        return step in self.returns or any(r is not None and r.name == name for r in registers)

    @cached_property
    def onward(self) -> dict[Step, list[Step]]:
        """Where each step may lead. A jump to an unknown word goes by way of `graph.anywhere`."""
        graph = self.graph
        edges = {step: step.successors() for step in self.steps}
        for step, targets in edges.items():
            if graph.anywhere in targets:
                direct = [target for target in targets if target is not graph.anywhere]
                edges[step] = direct + self._computed(step)
        edges[graph.anywhere] = self._anywhere
        return edges

    def _computed(self, jump: Step) -> list[Step]:
        if jump in self.returns:
            return [] if self.is_matched else [self.graph.anywhere]
        name = _jumps_through(jump)
        labels = None if name is None else self.labels_in(name)
        return [self.graph.anywhere] if labels is None else labels

    def labels_in(self, name: Identifier) -> list[Step] | None:
        """The labels that are ever moved into a register; None if it gets more than moves."""

        def copied(holder: Identifier) -> list[Identifier]:
            return [r.name for step in self._writers[holder] for r in self.operands[step]]

        found: list[Step] = []
        for holder in reachable([name], copied):
            for step in self._writers[holder]:
                if not isinstance(step.statement, Mv):
                    return None
                if isinstance(label := step.statement.source.core, Label):
                    if label.binding not in self.graph.named:  # `*next` or `*malloc`
                        return None
                    found += self.graph.named[label.binding]
        return found


@whole_program
def call_graph(root: Syntax) -> CallGraph:
    return CallGraph(root)


def _is_allocator(step: Step) -> bool:
    """Whether a step is `*malloc` itself, which has the statement that names it."""
    return step.statement is not None and step.after is None


def _jumps_through(step: Step) -> Identifier | None:
    if _is_allocator(step):
        return "rp"
    target = step.statement.target.core if isinstance(step.statement, Jmp | Bez) else None
    return target.name if isinstance(target, Register) else None


def _dest(step: Step) -> Register | None:
    statement = step.statement
    if _is_allocator(step) or not isinstance(statement, _WRITERS):
        return None
    return statement.dest if isinstance(statement.dest, Register) else None


def _operands(step: Step) -> list[Register]:
    if _is_allocator(step):
        return [Register("arg1"), Register("rp")]
    parts = [] if step.statement is None else step.statement.children()
    parts = parts[1:] if _dest(step) is not None else parts
    return [
        part.core for part in parts if isinstance(part, Exp) and isinstance(part.core, Register)
    ]

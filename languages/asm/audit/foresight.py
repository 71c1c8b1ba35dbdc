"""What the audit can tell from base-level code, where a run would take too long to show it."""

from __future__ import annotations

from collections.abc import Mapping

from languages.asm import base
from languages.asm.forms.failures import Fail
from languages.asm.forms.memory import Alloc
from languages.asm.values.domains import Intervals
from languages.asm.values.graph import Graph, without_value_rules
from languages.asm.values.solver import Solution
from languages.asm.values.state import Cell, State
from ziggurat import Identifier, SharedMap, Syntax

_MAY_FAIL = (base.Ld, base.St, Alloc, Fail, base.ARITHMETIC["div"], base.ARITHMETIC["rem"])


def from_any_state(statement: Syntax) -> Solution:
    """The intervals within a statement, by no override's word."""
    domain = Intervals()
    return Solution(Graph(statement, without_value_rules), State(domain, Cell(domain.top)))


def is_never_left(statement: Syntax, at: Syntax, registers: Mapping[Identifier, int]) -> bool:
    """Whether a run that is at an instruction within a statement can neither leave it nor fail."""
    graph, domain = Graph(statement, without_value_rules), Intervals()
    if at not in graph.first:
        return False
    graph.entry = graph.first[at]
    # An address or a label may be another word on another engine.
    cells = SharedMap[Identifier, Cell]().update(
        (name, Cell(domain.constant(word) if type(word) is int else domain.top))
        for name, word in registers.items()
    )
    solution = Solution(graph, State(domain, Cell(domain.constant(0)), cells))
    reached = (step for step in graph.steps if solution.states[step.number] is not None)
    return not (solution.exits() or any(isinstance(s.statement, _MAY_FAIL) for s in reached))

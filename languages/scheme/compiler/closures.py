"""Closure conversion: what each procedure captures, and what each continuation must keep."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Set

from languages.scheme.compiler.cps import (
    Close,
    Continuation,
    Invoke,
    Operand,
    Procedure,
    Temp,
    operands_of,
    results_of,
)
from ziggurat import reachable
from ziggurat.tsuriai import liveness


def close(procedures: list[Procedure]) -> None:
    """Fill in `captured` and `escapes`, and each continuation's `live`."""
    free: dict[Procedure, list[Temp]] = {}
    users: dict[Procedure, list[Procedure]] = defaultdict(list)
    for procedure in procedures:
        free[procedure] = _free_variables(procedure, free)
        for temp in free[procedure]:
            if temp.procedure:
                users[temp.procedure].append(procedure)
    # A procedure that refers only to procedures without closures needs none itself.
    holding_data = [p for p in procedures if any(temp.procedure is None for temp in free[p])]
    closed = set(reachable(holding_data, users.__getitem__))
    for procedure in closed:
        procedure.captured = [
            t for t in free[procedure] if not t.procedure or t.procedure in closed
        ]
    for procedure in procedures:
        _find_live(procedure)


def is_static(operand: Operand) -> bool:
    """Whether the operand's value is known before the run."""
    if isinstance(operand, Temp):
        return operand.procedure is not None and not operand.procedure.captured
    return True


def needed(operands: Iterable[Operand], procedure: Procedure, captured: Set[Temp]) -> set[Temp]:
    """The variables that must be at hand to use some operands, the closure among them."""
    temps = {o for o in operands if isinstance(o, Temp) and not is_static(o)}
    return temps if captured.isdisjoint(temps) else temps | {procedure.name}


def live_after(continuation: Continuation) -> set[Temp]:
    return set().union(*(successor.live for successor in continuation.successors()))


def _free_variables(procedure: Procedure, inner: dict[Procedure, list[Temp]]) -> list[Temp]:
    bound: set[Operand] = {procedure.name}
    used: list[Operand] = []
    for continuation in procedure.continuations:
        bound.update(continuation.parameters)
        passed = list(operands_of(transfer := continuation.transfer))
        if isinstance(transfer, Invoke) and transfer.callee:
            used.append(passed.pop(0))
        for step in continuation.steps:
            bound.update(results_of(step))
            if isinstance(step, Close):
                used += [temp for made in step.procedures for temp in inner[made]]
            else:
                passed += step.operands
        for operand in passed:
            if isinstance(operand, Temp) and operand.procedure:
                operand.procedure.escapes = True
        used += passed
    return [t for t in dict.fromkeys(used) if isinstance(t, Temp) and t not in bound]


def _find_live(procedure: Procedure) -> None:
    captured = set(procedure.captured)

    def before(continuation: Continuation, after: set[Temp]) -> set[Temp]:
        live = after | needed(operands_of(continuation.transfer), procedure, captured)
        for step in reversed(continuation.steps):
            live |= needed(operands_of(step), procedure, captured)
            live.difference_update(results_of(step))
        live.difference_update(continuation.parameters)
        return live

    backward = procedure.continuations[::-1]
    solved = liveness(backward, Continuation.successors, before, set[Temp]())
    for continuation, live in solved.items():
        continuation.live = live

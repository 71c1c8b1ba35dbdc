"""Where inference may forget a register's type, because nothing will read the value.

Putting any other value in a dead register changes no run. So a program is safe if it is well typed
once that is done, and the paths to one `ret` then need not agree on their scratch registers.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping

from languages.asm.analyses.inference import Deaths, infer
from languages.asm.base import Arithmetic, Getc, Mv
from languages.asm.operands import Const, Register
from languages.asm.subroutines.calls import CallGraph, call_graph
from languages.asm.subroutines.liveness import EVERY_REGISTER, Liveness, Registers, fixpoint
from languages.asm.values.graph import Step
from ziggurat import Identifier, Syntax
from ziggurat.logic import Scheme


def dead_registers(root: Syntax, schemes: Mapping[Syntax, Scheme]) -> Deaths:
    """For each statement that has a scheme, the registers whose types stop mattering there."""
    calls = call_graph(root)
    typed: dict[Step, Syntax] = {}
    needed: dict[Step, list[Identifier]] = defaultdict(list)
    for statement, scheme in schemes.items():
        if (step := calls.graph.first.get(statement)) is not None:
            typed.setdefault(step, statement)
            needed[step] += _needed_by_rule(statement, scheme)
    live = Liveness(calls, needed)
    changed = fixpoint(calls.steps[::-1], live.preceding, _Changes(live), 0)
    held = fixpoint(calls.steps, live.following, _Held(live, typed, changed), 0)
    for step in calls.steps:
        if _is_computed(calls, step):
            for target in calls.onward[step]:
                held[step] |= live.before(target)
    for site in calls.sites.values():
        # The subroutine's type covers what its other callers keep in these.
        for entry in calls.onward[site.jump]:
            held[site.jump if site.jump in typed else site.start] |= (
                live.before(entry) & changed[site.jump]
            )
    varied = live.set_of(d.name for step, d in calls.dests.items() if not _gives_word(step))
    return {
        statement: list(live.names_in(dead))
        for step, statement in typed.items()
        if (dead := held[step] & varied & ~live.before(step))
    }


def _needed_by_rule(statement: Syntax, scheme: Scheme) -> list[Identifier]:
    """A type rule may ask something of an operand that the form's expansion never reads."""
    form, _ = infer.handler(statement)
    operands = () if isinstance(form, Mv) else (c.core for c in form.children() if c.is_atom)
    names = (operand.name for operand in operands if isinstance(operand, Register))
    # A type has depth unless it is a bare variable.
    return [name for name in names if getattr(scheme.get(name), "depth", 0)]


def _gives_word(step: Step) -> bool:
    statement = step.statement
    if isinstance(statement, Mv):
        return isinstance(statement.source, Const) and statement.origin is None
    return isinstance(statement, Arithmetic | Getc) and statement.origin is None


def _is_computed(calls: CallGraph, step: Step) -> bool:
    """Whether a step jumps through a register, other than to return."""
    return step.targets is not None and None in step.targets and step not in calls.returns


class _Changes:
    """The registers whose types the rest of a step's subroutine may speak of."""

    def __init__(self, live: Liveness) -> None:
        self._live = live

    def __call__(self, step: Step, known: Mapping[Step, Registers]) -> Registers:
        if _is_computed(self._live.calls, step):
            return EVERY_REGISTER
        changed = self._live.written.get(step, 0)
        for target in self._live.following[step]:
            changed |= known[target]
        return changed


class _Held:
    """The registers whose types have not been forgotten on some way to a step."""

    def __init__(
        self, live: Liveness, typed: Mapping[Step, Syntax], changed: Mapping[Step, Registers]
    ) -> None:
        self._live = live
        self._typed = typed
        self._changed = changed

    def __call__(self, step: Step, known: Mapping[Step, Registers]) -> Registers:
        live, held = self._live, 0
        for source in live.preceding[step]:
            held |= live.before(source) if source in self._typed else known[source]
            held |= live.written.get(source, 0)
            site = live.calls.sites.get(source)
            if site is not None and site.back is step:
                for entry in live.calls.onward[site.jump]:
                    held |= live.at_return[entry] & self._changed[site.jump]
        return held

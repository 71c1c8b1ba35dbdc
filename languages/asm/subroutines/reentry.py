"""Finds the forms that a recursive `call` robs of their hidden registers.

Each use of a macro has one set of hidden registers. If it calls a subroutine that runs the same use
again, the inner run overwrites what the outer one still needs, and the user cannot save it.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from itertools import chain
from typing import NamedTuple

from languages.asm.base import Ld, St
from languages.asm.forms.control import Call
from languages.asm.operands import Register
from languages.asm.subroutines.calls import CallGraph, call_graph
from languages.asm.subroutines.liveness import Liveness
from languages.asm.values.graph import Step
from ziggurat import (
    AlreadyReportedError,
    Datum,
    Diagnostic,
    Identifier,
    Syntax,
    components,
    error,
    note,
    users_keyword,
    warning,
)

_ADVICE = "define the subroutine with `pletrec`, which gives each call registers of its own"


class _Owner(NamedTuple):
    """The macro use that a hidden register belongs to."""

    register: Register
    start: Step


def reentries(root: Syntax) -> Iterator[Diagnostic]:
    """An error for each form that is sure to be at risk, and a warning if it only may be."""
    try:
        calls = call_graph(root)
    except AlreadyReportedError:
        return
    possible = _cycles(calls, through_registers=True)
    recursive = [site for site in calls.sites.values() if site.jump in possible]
    if not recursive:
        return
    direct, live, owners = _cycles(calls, False), Liveness(calls, {}), _owners(calls)
    reported = set()
    for site in recursive:
        for name in live.names_in(live.read_in_subroutine(site.back)):
            owner = owners.get(name)
            if owner is None or possible.get(owner.start) != possible[site.jump]:
                continue
            # A subroutine that gives up, and jumps back to the main loop, is no recursion.
            if (
                live.may_return(owner.start)
                and (place := owner.register.datum.site) not in reported
            ):
                reported.add(place)
                is_sure = site.jump in direct and direct.get(owner.start) == direct[site.jump]
                yield _diagnostic(site.form, owner.register, is_sure)


def _cycles(calls: CallGraph, through_registers: bool) -> dict[Step, int]:
    """A number for each cycle of steps that passes no return."""
    jumps = {site.jump for site in calls.sites.values()}
    backs = {site.back for site in calls.sites.values()}

    def following(step: Step) -> list[Step]:
        if (site := calls.sites.get(step)) is not None:
            return [site.jump, site.back]
        if through_registers and (step in jumps or step is calls.graph.anywhere):
            return [target for target in calls.onward[step] if target not in backs]
        return [target for target in step.successors() if target is not calls.graph.anywhere]

    found = (steps for steps in components(calls.steps, following) if len(steps) > 1)
    return {step: number for number, steps in enumerate(found) for step in steps}


def _owners(calls: CallGraph) -> dict[Identifier, _Owner]:
    """The registers that one use keeps to itself, unless something stores and reloads them."""
    starts: dict[Datum, Step] = {form.datum: step for form, step in calls.graph.first.items()}
    mentions: dict[Identifier, list[Register]] = defaultdict(list)
    for register in chain(calls.dests.values(), *calls.operands.values()):
        if register.datum is not None:
            mentions[register.name].append(register)
    owners: dict[Identifier, _Owner] = {}
    for name, (first, *others) in mentions.items():
        is_hidden = not isinstance(name, str) and all(o.origin is first.origin for o in others)
        if is_hidden and first.origin is not None and first.origin.use in starts:
            owners[name] = _Owner(first, starts[first.origin.use])
    loaded = {dest.name for step, dest in calls.dests.items() if isinstance(step.statement, Ld)}
    for step in calls.steps:
        source = step.statement.source if isinstance(step.statement, St) else None
        if isinstance(source, Register) and source.name in loaded:
            owners.pop(source.name, None)
    return owners


def _diagnostic(call: Call, register: Register, is_sure: bool) -> Diagnostic:
    report, does = (error, "runs") if is_sure else (warning, "may run")
    form = f"`{users_keyword(register)}`"
    assert register.origin is not None
    if register.origin.use is call.datum:
        message = f"a recursive call {does} this {form} again, which then loses its way back"
        advice = f"save `rp` before the call and restore it afterwards, or {_ADVICE}"
        return report("reentered-form", message, call.datum.site, help=advice)
    message = f"a recursive call {does} this {form} again, which then loses its hidden state"
    notes = [note("this call leads back to it", call)]
    return report("reentered-form", message, register.datum.site, notes=notes, help=_ADVICE)

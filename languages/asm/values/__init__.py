"""Value analysis by abstract interpretation. The solver is imported when it is first needed."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any

from languages.asm.base import Stmt
from languages.asm.operands import asm
from languages.asm.values import domains, octagons  # noqa: F401 - they declare the built-in ones
from languages.asm.values.domain import Domain
from languages.asm.values.rules import Exits, destinations, transfer
from languages.asm.values.state import State, join_all
from languages.asm.values.views import Entry, Uses, View, entries, uses, view
from ziggurat import Diagnostic, Syntax, Values

WARNINGS = ("division-by-zero", "unreachable-code", "constant-condition", "unset-variable")


@asm.analysis("values", Stmt, generic=transfer)
def values(
    node: Syntax,
    domain: str | type[Domain[Any]] = "interval",
    entry: str | None = None,
    inputs: Mapping[str, str | int | tuple[int, int]] | None = None,
    assume_no_overflow: bool = False,
) -> Values:
    """What each variable may hold before each statement within this one."""
    from languages.asm.values.analysis import values_of

    return values_of(node, domain, entry, inputs or {}, assume_no_overflow, WARNINGS)


def state_before(statement: Syntax, domain: str | type[Domain[Any]] = "interval") -> State | None:
    """What holds whenever a statement of any level starts, whatever the program's inputs are.

    It is None only if the statement never runs. Nothing is known inside the expansion of a form
    that overrides `transfer`.
    """
    from languages.asm.values.analysis import chosen_domain, sound_solutions
    from languages.asm.values.state import Cell

    solutions = [s for s in sound_solutions(statement, domain) if s.graph.start_of(statement)]
    if not solutions:
        chosen = chosen_domain(domain)
        return State(chosen, Cell(chosen.top))
    return join_all(solution.before(statement) for solution in solutions)


def states_within(
    root: Syntax,
    domain: str | type[Domain[Any]] = "interval",
    replacement: Callable[[Syntax], Syntax | None] | None = None,
) -> Callable[[Syntax], State | None]:
    """Like `state_before`, for any statement run by itself, and analysed afresh on each call.

    `replacement` may give a node an expansion to use in place of its delegate and overrides.
    """
    from languages.asm.values.analysis import chosen_domain, solve_entry

    return solve_entry(Entry(root), chosen_domain(domain), {}, False, replacement).before


def value_check(*codes: str) -> Callable[[Syntax], list[Diagnostic]]:
    """A check, for `Language.check`, that gives the warnings with these codes, or all of them."""
    if unknown := set(codes).difference(WARNINGS):
        raise ValueError(f"`{min(unknown)}` is not one of {', '.join(WARNINGS)}")

    def check(root: Syntax) -> list[Diagnostic]:
        from languages.asm.values.analysis import sound_warnings

        if any(found.severity == "error" for found in root.env.context.diagnostics):
            return []
        return sound_warnings(root, codes or WARNINGS)

    return check


__all__ = [
    "Domain",
    "Entry",
    "Exits",
    "State",
    "Uses",
    "View",
    "destinations",
    "entries",
    "join_all",
    "state_before",
    "states_within",
    "transfer",
    "uses",
    "value_check",
    "values",
    "view",
]

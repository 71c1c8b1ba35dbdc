"""From the clashes of a whole program to errors at the uses, with notes at the producers."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

from ziggurat.delegation.graphs import reachable
from ziggurat.logic.terms import Evidence, Type
from ziggurat.logic.unifier import Journal
from ziggurat.source.blame import users_keyword
from ziggurat.source.diagnostics import Diagnostic, error, note, site

Trace = Callable[[Any, Any], Any]


def blame(
    journal: Journal,
    at_joins: str = "",
    on_cycles: str = "",
    trace: Trace = lambda operand, rival: operand,
) -> Iterator[Diagnostic]:
    """One error for each use that is given the wrong type.

    `at_joins` is the help for a type that is right on one path and wrong on another, and
    `on_cycles` for one that contains itself. Given an operand, and the one that has the other type
    or None, `trace` gives the operand to name in its place, or None to name none.
    """
    neighbours: dict[Evidence, list[Evidence]] = {}
    if journal.clashes:
        for one, other in journal.meetings:
            if one is not None and other is not None:
                neighbours.setdefault(one, []).append(other)
                neighbours.setdefault(other, []).append(one)
    blamed: set[object] = set()
    for left, right, statement in sorted(journal.clashes, key=_is_between_needs):
        if not (isinstance(left, Type) and isinstance(right, Type)):
            message = f"{_form(statement)} needs a type that contains itself"
            yield error("recursive-type", message, statement, help=on_cycles)
            continue
        need, rival = _sides(left, right, neighbours)
        if need.evidence is None:
            message = f"{_form(statement)} mixes {left.describe()} and {right.describe()}"
            yield error("type-mismatch", message, statement)
        elif not need.evidence.needed:
            yield _disagreement(need, need.evidence, rival, at_joins, trace)
        elif blamed.isdisjoint(_place(side) for side in (left, right) if _is_need(side)):
            blamed.add(_place(need))
            met = neighbours.get(need.evidence, ())
            is_supplied = any(not e.needed and type(e.type) is type(need) for e in met)
            found = _mismatch(need, need.evidence, rival, trace)
            yield replace(found, help=at_joins) if is_supplied and not found.notes else found


def _is_need(term: object) -> bool:
    evidence = getattr(term, "evidence", None)
    return evidence is not None and evidence.needed


def _is_between_needs(clash: tuple[object, object, object]) -> bool:
    return _is_need(clash[0]) and _is_need(clash[1])


def _place(side: Type) -> object:
    assert side.evidence is not None
    return side.evidence.operand


def _sides(left: Type, right: Type, near: dict[Evidence, list[Evidence]]) -> tuple[Type, Type]:
    """The type to blame, and what it met. Of two needs, that is the one that is not supplied."""
    if not _is_need(left) or not _is_need(right):
        return (left, right) if _is_need(left) or right.evidence is None else (right, left)
    assert left.evidence is not None and right.evidence is not None
    for found in reachable([left.evidence, right.evidence], lambda e: near.get(e, ())):
        if not found.needed:
            suits_left = type(found.type) is type(left) and found.type.tag == left.tag
            return right if suits_left else left, found.type
    later = site(left.evidence.operand).start > site(right.evidence.operand).start
    return (left, right) if later else (right, left)


def _form(statement: Any) -> str:
    """The form in the user's source that is, or has led to, a statement."""
    keyword = users_keyword(statement)
    return f"`{keyword}`" if keyword else str(statement.describe())


def _disagreement(
    given: Type, source: Evidence, rival: Type, advice: str, trace: Trace
) -> Diagnostic:
    operand = trace(source.operand, None)
    subject = f"{operand.describe()} is" if operand else f"{_form(source.statement)} leaves"
    message = f"{subject} {given.describe()}, but on another path it is {rival.describe()}"
    other = [] if rival.evidence is None else [note("as here", rival.evidence.operand)]
    return error("type-mismatch", message, operand or source.operand, notes=other, help=advice)


def _mismatch(need: Type, use: Evidence, rival: Type, trace: Trace) -> Diagnostic:
    source = rival.evidence
    operand = trace(use.operand, source and source.operand)
    wanted, found = need.describe(), rival.describe()
    found = "another type of that name" if found == wanted else found
    demand = f"{_form(use.statement)} needs {wanted}"
    if operand is None:
        message = f"{demand}, but finds {found}"
    elif source is not None and source.needed:
        message = f"{demand}, but {operand.describe()} is also used as {found}"
    elif use.nested:
        message = f"{demand} inside {operand.describe()}, but finds {found}"
    else:
        message = f"{demand}, but {operand.describe()} is {found}"
    place, notes, advice = operand or use.operand, [], ""
    if source is None:
        advice = f"nothing sets it first, so it is still {found}"
    elif site(source.operand) != site(place):
        role = f"{found} is needed here" if source.needed else f"{_definite(found)} comes from here"
        notes.append(note(role, source.operand))
    label = f"{wanted} is needed here"
    return error("type-mismatch", message, place, label=label, notes=notes, help=advice)


def _definite(phrase: str) -> str:
    article, _, rest = phrase.partition(" ")
    return f"the {rest}" if article in ("a", "an") else phrase

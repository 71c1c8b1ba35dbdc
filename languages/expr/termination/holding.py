"""What the values of a type may hold."""

from collections.abc import Iterable, Iterator

from languages.expr.types.terms import FUNCTION, Kind, kind_of
from ziggurat import logic
from ziggurat.logic.polymorphism import TypeVariable, known


def types_within(wholes: Iterable[logic.Term]) -> Iterator[logic.Term]:
    """Some types, and all that they mention, through declarations too."""
    pending: list[logic.Term] = list(wholes)
    seen: set[logic.Term | Kind] = set()
    while pending:
        if (term := known(pending.pop())) in seen:
            continue
        seen.add(term)
        yield term
        pending += getattr(term, "arguments", ())
        if (kind := kind_of(term)) and kind.arity is not None and kind not in seen:
            seen |= {kind, *kind.parameters}
            pending += kind.parts(kind(*kind.parameters))


def holds_function(whole: logic.Term) -> bool:
    return any(kind_of(part) is FUNCTION for part in types_within([whole]))


def may_hold_function(whole: logic.Term) -> bool:
    """As `holds_function`, but a variable that may become any type counts too."""
    return any(kind_of(part) is FUNCTION or _is_wide_open(part) for part in types_within([whole]))


def _is_wide_open(term: logic.Term) -> bool:
    if type(term) is not TypeVariable:
        return False
    return term.options is None or any(option.arguments for option in term.options.values())

"""What the values of a type may hold."""

from collections.abc import Iterable, Iterator
from weakref import WeakKeyDictionary

from languages.expr.types.terms import FUNCTION, Kind, kind_of
from ziggurat import logic, reachable
from ziggurat.logic.polymorphism import TypeVariable, known

_DECLARES_FUNCTION: WeakKeyDictionary[Kind, bool] = WeakKeyDictionary()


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
    return any(_declares_function(kind_of(part)) for part in _written_in(whole))


def may_hold_function(whole: logic.Term) -> bool:
    """As `holds_function`, but a variable that may become any type counts too."""
    return holds_function(whole) or any(map(_is_wide_open, _written_in(whole)))


def _written_in(whole: logic.Term) -> Iterator[logic.Term]:
    return reachable([known(whole)], lambda term: map(known, getattr(term, "arguments", ())))


def _declares_function(kind: Kind | None) -> bool:
    """Whether a kind holds functions whatever its arguments. It may have very many parts."""
    if kind is None or kind.arity is None:
        return kind is FUNCTION
    if kind not in _DECLARES_FUNCTION:
        parts = types_within([kind(*kind.parameters)])
        _DECLARES_FUNCTION[kind] = any(kind_of(part) is FUNCTION for part in parts)
    return _DECLARES_FUNCTION[kind]


def _is_wide_open(term: logic.Term) -> bool:
    if type(term) is not TypeVariable:
        return False
    return term.options is None or any(option.arguments for option in term.options.values())

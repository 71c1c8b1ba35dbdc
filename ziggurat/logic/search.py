"""Type goals as a miniKanren search. Importing this teaches its constraints about types."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, TypeVar

from kanren.constraints import ConstrainedState, unify_ConstrainedState
from kanren.core import lall
from unification import Var, reify, unify
from unification.core import _reify, _unify, construction_sentinel

from ziggurat.logic.terms import Term, Type, Unknown
from ziggurat.logic.unifier import Bindings

State = TypeVar("State", bound=Bindings)

_BLANK = object()
"""A constraint copies the state into a plain dict. This key holds empty Bindings to refill."""


def first_solution(goals: Sequence[Any], state: State) -> State | None:
    """The first state in which all the goals hold, or None."""
    return next(_search(goals, state), None)


def solutions(terms: Sequence[Term], goals: Sequence[Any]) -> Iterator[Sequence[Term]]:
    """What some terms come to in each solution of the goals."""
    for state in _search(goals, Bindings()):
        yield reify(tuple(terms), state)


def _search(goals: Sequence[Any], state: State) -> Iterator[State]:
    start = state.copy()
    start[_BLANK] = type(state)(state.journal, state.tolerating)
    for found in lall(*goals)(start):
        solution: State = _bindings(found).copy()
        del solution[_BLANK]
        yield solution


def _bindings(state: Any) -> Any:
    """The Bindings in a state of the search."""
    if not isinstance(state, ConstrainedState):
        return state
    if _BLANK in state.data and not isinstance(state.data, Bindings):
        restored = state.data[_BLANK].copy()
        restored.update(state.data)
        state.data = restored
    return state.data


@unify.register(object, object, ConstrainedState)  # type: ignore[untyped-decorator]
def _unify_constrained(left: Any, right: Any, state: ConstrainedState) -> Any:
    _bindings(state)
    return unify_ConstrainedState(left, right, state)  # type: ignore[no-untyped-call]


@_unify.register(Type, Type, Mapping)  # type: ignore[untyped-decorator]
def _unify_types(left: Type, right: Type, state: Mapping[Any, Any]) -> Any:
    """`neq` asks, in a plain dict, which bindings would make two types equal."""
    trial = Bindings()
    trial.update(state)
    return trial.equate(left, right) and {k: v for k, v in trial.items() if isinstance(k, Var)}


@_reify.register(Type, Mapping)  # type: ignore[untyped-decorator]
def _reify_type(term: Type, state: Mapping[Any, Any]) -> Iterator[Any]:
    parts: list[Any] = []
    for argument in term.arguments:
        parts.append((yield _reify(argument, _bindings(state))))
    yield construction_sentinel
    yield term if parts == list(term.arguments) else term.rebuilt(parts)


@_reify.register(Unknown, (Mapping, ConstrainedState))  # type: ignore[untyped-decorator]
def _reify_unknown(variable: Unknown, state: Mapping[Any, Any]) -> Iterator[Any]:
    state = _bindings(state)
    if variable not in state and isinstance(state, Bindings):
        state.resolve(variable)  # this binds one whose constructor is known
    yield _reify(state[variable], state) if variable in state else variable

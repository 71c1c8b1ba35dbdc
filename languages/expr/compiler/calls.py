"""Deciding how each tail call is made, so that none takes stack.

A function's tail calls to itself go round a loop. A tail call that cannot be part of an endless
chain of them is an ordinary call. Only the others, between functions that call one another or
through a function that is not known, bounce back to the caller to be made.
"""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator

from languages.expr.compiler.terms import (
    Apply,
    Branch,
    Each,
    Function,
    Guarded,
    Read,
    Slot,
    Steps,
    Term,
)
from ziggurat import descend, on_cycles, reachable

_LONGEST_CHAIN = 32


def plan_calls(program: Term, exported: Collection[Slot]) -> list[Function]:
    """Fill in what the slots and functions of a program say about calls. Gives the functions."""
    survey = _Survey()
    for slot in exported:
        slot.is_read = True
    survey.visit(program, None)
    escaping = {slot.function for slot in (*survey.escaping, *exported)} | survey.anonymous
    targets = {each: [call.target for call in tail_calls(each.body)] for each in survey.free}
    for function, called in targets.items():
        if function in called and survey.can_loop(function, escaping):
            function.loops = True
            called[:] = [target for target in called if target is not function]
    callers: dict[Function | None, list[Function]] = {}
    for function, called in targets.items():
        for target in called:
            callers.setdefault(target, []).append(function)

    def with_callers(functions: Iterable[Function]) -> set[Function]:
        return set(reachable(functions, lambda function: callers.get(function, ())))

    cyclic = on_cycles(targets, lambda function: filter(None, targets[function]))
    calling_unknown = with_callers(callers.get(None, ()))
    # A chain of calls through unknown functions needs a link that is passed about as a value.
    for function in with_callers(cyclic) | (
        calling_unknown if calling_unknown & escaping else set()
    ):
        function.bounces = True
    return list(targets)


def tail_calls(term: Term) -> Iterator[Apply]:
    pending = [term]
    while pending:
        match pending.pop():
            case Apply() as call:
                yield call
            case Branch(then=then, otherwise=otherwise):
                pending += then, otherwise
            case Steps(result=last) | Guarded(handler=last):
                pending.append(last)


class _Survey:
    """One pass over the terms, in the order of their evaluation."""

    def __init__(self) -> None:
        self.free: dict[Function, dict[Slot, None]] = {}
        """For each function, the slots that it reads but does not own."""
        self.inner: dict[Function | None, list[Function]] = {}
        self.escaping: set[Slot] = set()
        """The slots that are read other than to be called."""
        self.anonymous: set[Function | None] = set()

    def visit(self, term: Term, owner: Function | None) -> None:
        match term:
            case Read(slot=slot):
                self.escaping.add(slot)
                self._read(slot, owner)
            case Apply():
                _uncurry(term)
                if isinstance(term.callee, Read):
                    self._read(term.callee.slot, owner)
                self._visit_all(term.parts()[isinstance(term.callee, Read) :], owner)
            case Function():
                self.anonymous.add(term)
                descend(self._function, term, owner)
            case Steps():
                descend(self._steps, term, owner)
            case Guarded():
                for slot in (term.slot, term.error):
                    slot.owner, slot.is_set = owner, True
                self._visit_all(term.parts(), owner)
            case Each():
                term.slot.owner, term.slot.is_set = owner, True
                self._visit_all(term.parts(), owner)
            case _:
                self._visit_all(term.parts(), owner)

    def can_loop(self, function: Function, escaping: set[Function | None]) -> bool:
        """A loop reuses its variables, so a closure that outlives a round must copy them."""
        inner = self.inner.get(function, [])
        if escaping.isdisjoint(reachable(inner, lambda each: self.inner.get(each, ()))):
            return True
        kept = {each: [s for s in self.free[each] if s.owner is function] for each in inner}
        if any(slot.is_early for slots in kept.values() for slot in slots):
            return False
        for closure, slots in kept.items():
            closure.captures = slots
        return True

    def _visit_all(self, terms: Iterable[Term], owner: Function | None) -> None:
        for term in terms:
            descend(self.visit, term, owner)

    def _read(self, slot: Slot, owner: Function | None) -> None:
        slot.is_read = True
        slot.is_early |= not slot.is_set
        if owner is not None:
            self.free[owner][slot] = None

    def _function(self, function: Function, owner: Function | None) -> None:
        self.inner.setdefault(owner, []).append(function)
        self.free[function] = {}
        for parameter in function.parameters:
            parameter.owner, parameter.is_set = function, True
        self.visit(function.body, function)
        free = {slot: None for slot in self.free[function] if slot.owner is not function}
        self.free[function] = free
        if owner is not None:
            self.free[owner].update(free)

    def _steps(self, term: Steps, owner: Function | None) -> None:
        for slot, _ in term.steps:
            if slot is not None:
                slot.owner, slot.is_set = owner, False
        for slot, value in term.steps:
            if slot is None or not isinstance(value, Function):
                self.visit(value, owner)
            else:
                slot.function = value
                if slot.uncurried is None:
                    self._function(value, owner)
            if slot is not None:
                slot.is_set = True
        self.visit(term.result, owner)
        # A curried function whose every call has all the arguments is left out.
        for slot, _ in term.steps:
            if slot is not None and slot.function and slot.uncurried and slot.is_read:
                self._function(slot.function, owner)


def _uncurry(call: Apply) -> None:
    """Turn `((f a) b)` into a call of the version of `f` that takes both."""
    groups, callee = [call.arguments], call.callee
    while isinstance(callee, Apply) and len(groups) < _LONGEST_CHAIN:
        groups.append(callee.arguments)
        callee = callee.callee
    if isinstance(callee, Read) and callee.slot.uncurried is not None:
        whole, sizes = callee.slot.uncurried
        if sizes == [len(group) for group in reversed(groups)]:
            call.callee = Read(callee.at, whole)
            call.arguments = [argument for group in reversed(groups) for argument in group]

"""Value analysis. Most instructions inherit assembly's; here is what bytecode knows better."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from languages.asm import Const, Exp, Stmt
from languages.asm.values import (
    Entry,
    State,
    Uses,
    View,
    entries,
    join_all,
    transfer,
    uses,
    value_check,
    view,
)
from languages.jvm.descriptors import LONG, RANGES, VOID, on_stack
from languages.jvm.instructions.arithmetic import Operation
from languages.jvm.instructions.branches import Conditional
from languages.jvm.instructions.calls import RESULT, Invoke, Print, SystemOut
from languages.jvm.instructions.fields import GetStatic, PutStatic
from languages.jvm.instructions.strings import StringOperation
from languages.jvm.linking.listing import Listing
from languages.jvm.linking.methods import Method, Prerequisites
from languages.jvm.running.entries import choose_entry
from languages.jvm.running.output import Intern, WriteLine
from languages.jvm.running.runtime import Calculation, Fetch, Narrow
from languages.jvm.verification.classes import JavaClass
from languages.jvm.verification.instruction import Instruction, jvm
from languages.jvm.verification.routines import Point, Routine
from ziggurat import CheckError, Diagnostic, Identifier, Syntax, whole_program

_TEMPORARIES = ("scratch", "test", "place", "part")
_MOST_CONTEXTS = 4
"""For how many lists of arguments a method is analysed, before it is analysed for all at once."""

Summary = tuple[list[Any] | None, Any]
"""Abstract arguments, or None for any, and the result; None if the method cannot return."""


def _past_temporaries(state: State) -> State:
    """Instructions share these registers, so a rule that hides an expansion must forget them."""
    top = state.domain.top
    for name in _TEMPORARIES:
        state = state if state[name] == top else state.set(name, top)
    return state


@transfer.override(Calculation)
def _(step: Calculation, state: State) -> State | None:
    state = _past_temporaries(state)
    return state.compute(step.dest, step.operator, step.left, step.right, bits=step.bits)


@transfer.override(Narrow)
def _(cast: Narrow, state: State) -> State:
    low, high = RANGES[cast.kind]
    bits = (high - low).bit_length()
    return state.set(cast.dest, state.domain.truncate(state[cast.source], bits, unsigned=low == 0))


@transfer.override(Fetch)
def _(fetch: Fetch, state: State) -> State:
    return state.set(fetch.dest, state.domain.between(fetch.low, fetch.high))


@transfer.override(Intern)
def _(intern: Intern, state: State) -> State:
    return _past_temporaries(state).set(intern.dest, state.domain.top)


@transfer.override(GetStatic)
def _(get: GetStatic, state: State) -> State | None:
    value = state.domain.between(*_range(get.descriptor))
    return None if get.point is None else state.set(get.point.result, value)


@transfer.override(SystemOut, StringOperation)
def _(push: Instruction, state: State) -> State | None:
    state = _past_temporaries(state)
    return None if push.point is None else state.set(push.point.result, state.domain.top)


@transfer.override(Print, WriteLine, PutStatic)
def _(_: Syntax, state: State) -> State:
    return _past_temporaries(state)


@transfer.override(Listing, Prerequisites)
def _(_: Stmt, state: State) -> State:
    """A call is one step that does not enter its method, so methods are analysed one by one."""
    return state.forget()


# Calls


@transfer.override(Invoke)
def _(call: Invoke, state: State) -> State | None:
    point = call.point
    if point is None:
        return None
    if (callee := call.callee(point.routine)) is None:
        return _after(transfer(call.delegate, state))
    if callee.cycle is point.routine.cycle:
        result = state.domain.between(*_range(callee.result))
    elif (result := _result(callee, [state[o] for o in point.operands], state)) is None:
        return None
    state = _past_temporaries(state)
    return state if callee.result == VOID else state.set(point.result, result)


@whole_program
def _summaries(root: Syntax) -> dict[object, list[Summary]]:
    """What has been found for each method, in each domain."""
    return defaultdict(list)


def _result(callee: Routine, arguments: list[Any], state: State) -> Any:
    """What a method may return, given its arguments; None if it cannot return."""
    known = _summaries(callee.node)[callee, state.domain]
    is_full = len(known) >= _MOST_CONTEXTS
    for earlier, result in known:
        if earlier is None or earlier == arguments:
            return result
    start, parameters = state.forget(), _parameters(callee, by_bytecode=True).values()
    for (register, low, high), value in zip(parameters, arguments, strict=True):
        start = start.set(register, state.domain.between(low, high) if is_full else value)
    after = _after(transfer(callee.node.delegate, start))
    result = None if after is None else after[RESULT]
    known.append((None if is_full else arguments, result))
    return result


def _after(exits: Any) -> State | None:
    return exits if isinstance(exits, State) else join_all(left for _, left in exits or ())


def _range(kind: str | None) -> tuple[int, int]:
    return RANGES.get(kind or VOID, RANGES[LONG])


# The report


@entries.override(Listing)
def _(listing: Listing, name: str | None) -> list[Entry]:
    covered = [routine for routine in listing.linked.routines if not routine.obstacle]
    routines = covered if name is None else [choose_entry(listing, name)]
    obstacles = [routine.obstacle for routine in listing.methods if routine.obstacle]
    if obstacles and not routines:
        raise CheckError(obstacles)
    called = {callee for routine in routines for callee in routine.callees if name is None}
    return [Entry(routine.node, _parameters(routine, routine in called)) for routine in routines]


def _parameters(routine: Routine, by_bytecode: bool) -> dict[str, tuple[Identifier, int, int]]:
    """Bytecode, unlike a user, may pass any int for a byte, a char, a short or a boolean."""
    return {
        str(slot): (routine.local(slot).name, *_range(on_stack(kind) if by_bytecode else kind))
        for slot, kind in routine.parameters.items()
    }


class _Locals(Mapping[str, Identifier]):
    """The locals that hold numbers at a point. Most points are never asked, so this is lazy."""

    def __init__(self, point: Point) -> None:
        self._point = point

    def __iter__(self) -> Iterator[str]:
        return (str(slot) for slot, local in self._point.frame.usable() if local.kind in RANGES)

    def __getitem__(self, name: str) -> Identifier:
        return self._point.routine.local(int(name)).name

    def __len__(self) -> int:
        return sum(1 for _ in self)


class _Stack(Sequence[Identifier]):
    def __init__(self, point: Point) -> None:
        self._point = point

    def __getitem__(self, depth: Any) -> Any:
        return self._point.routine.slot(range(len(self))[depth]).name

    def __len__(self) -> int:
        return self._point.frame.stack.depth


@view.override(Instruction)
def _(instruction: Instruction) -> View:
    if (point := instruction.point) is None:
        return View(instruction.offset, {})
    return View(instruction.offset, _Locals(point), _Stack(point))


@view.override(Method, JavaClass)
def _(_: Syntax) -> None:
    return None


@uses.override(Operation)
def _(step: Operation) -> Uses:
    return Uses(divisor=_divisor(step.point) if step.point else None)


def _divisor(point: Point) -> Exp | None:
    divides = point.instruction.keyword in ("idiv", "irem", "ldiv", "lrem")
    return point.operands[1] if divides else None


@uses.override(Conditional)
def _(branch: Conditional) -> Uses:
    if branch.point is None:
        return Uses()
    left, right, *_ = *branch.point.operands, Const(0)
    return Uses(condition=(branch.relation, left, right))


@jvm.check("values")
def _(listing: Listing) -> list[Diagnostic]:
    """As `javac` does, warn of a certain division by zero."""
    divisors = filter(None, map(_divisor, listing.linked.points.values()))
    if all(isinstance(divisor, Const) and divisor.value for divisor in divisors):
        return []
    return value_check("division-by-zero")(listing)

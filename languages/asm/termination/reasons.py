"""Why the trips that no measure rules out may go on for ever, in words."""

from __future__ import annotations

from collections.abc import Hashable, Sequence

from languages.asm.termination.kernel.actions import Measure
from languages.asm.termination.kernel.measures import falls
from languages.asm.termination.kernel.operations import Wrapped
from languages.asm.termination.kernel.paths import Path
from languages.asm.termination.kernel.walk import Trip
from ziggurat import Binding, listed

_MOST_NAMED = 3


def reason(trips: Sequence[Trip], tested: Sequence[Hashable]) -> str:
    """`tested` are the registers that the loop writes, and that bear on its conditions."""
    names = [f"`{name}`" for name in tested if isinstance(name, str | Binding)][:_MOST_NAMED]
    if not tested:
        return "no round changes what it tests"
    for register in tested:
        for sign in 1, -1:
            if all(_would_fall(trip.path, register, sign) for trip in trips):
                name = f"`{register}`" if isinstance(register, str | Binding) else "its counter"
                return f"{name} may wrap around"
    if any(_may_stall(trip, tested) for trip in trips):
        return f"a round may leave {listed(names, 'and') or 'what it tests'} unchanged"
    return f"nothing shows that {listed(names) or 'what it tests'} moves one way"


def _would_fall(path: Path, register: Hashable, sign: int) -> bool:
    """Whether a register would move one way if integers had no bounds."""
    old, new = path.start.path.values.get(register), path.values.get(register)
    if old is None or new is None:
        return False
    return isinstance(new.symbol, Wrapped) or path.facts.implies((old - new) * sign - 1)


def _may_stall(trip: Trip, registers: Sequence[Hashable]) -> bool:
    paths = [trip.path] if trip.path.start.head is trip.head else []
    for register in registers[: 2 * _MOST_NAMED]:
        paths = [
            path._replace(facts=facts)
            for path in paths
            for case, fall in falls(Measure(((1, register),)), path)
            if (facts := case.within(fall, 0, 0)) is not None
        ]
    return bool(paths)

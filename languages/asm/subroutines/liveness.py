"""Which registers may yet be read, with each call of a subroutine kept apart.

This is the method of Srivastava and Wall. First each step gets a summary of the ways from it to
its subroutine's return. Then what is live after that return is handed down from the callers.
"""

from __future__ import annotations

from collections import defaultdict, deque
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple, TypeVar

from languages.asm.base import Mv
from languages.asm.subroutines.calls import CallGraph
from languages.asm.values.graph import Step
from ziggurat import Identifier

Fact = TypeVar("Fact")
Registers = int
"""A set of registers, as bits."""
EVERY_REGISTER: Registers = -1


class _Summary(NamedTuple):
    read: Registers = 0
    """The registers that may be read before the return."""
    kept: Registers = 0
    """Those that may get to the return unchanged."""


class Liveness:
    """`also_read` are registers to count as read at some steps, whatever the steps do."""

    def __init__(self, calls: CallGraph, also_read: Mapping[Step, list[Identifier]]) -> None:
        self.calls = calls
        self._names: list[Identifier] = []
        self._bits: dict[Identifier, Registers] = {}
        self._also_read = {step: self.set_of(names) for step, names in also_read.items()}
        self._read = {s: self.set_of(r.name for r in read) for s, read in calls.operands.items()}
        self.written = {step: self.set_of([dest.name]) for step, dest in calls.dests.items()}
        self.following = calls.onward | {
            step: [site.jump, site.back] for step, site in calls.sites.items()
        }
        """Where each step leads: for a call, both into the subroutine and on from it."""
        self.preceding: dict[Step, list[Step]] = defaultdict(list)
        for step, targets in self.following.items():
            for target in targets:
                self.preceding[target].append(step)
        self._summaries = fixpoint(calls.steps[::-1], self.preceding, self._summary, _Summary())
        self.at_return = fixpoint(calls.steps, self.following, self._at_return, 0)
        """For each step, what is live once the subroutine that it is in has returned."""

    def before(self, step: Step) -> Registers:
        read, kept = self._summaries[step]
        return read | kept & self.at_return[step]

    def read_in_subroutine(self, step: Step) -> Registers:
        """What may be read from a step on, before its subroutine has returned."""
        return self._summaries[step].read

    def may_return(self, step: Step) -> bool:
        """Whether a step can lead to a return from the subroutine that it is in."""
        return self._summaries[step].kept != 0

    def set_of(self, names: Iterable[Identifier]) -> Registers:
        found = 0
        for name in names:
            if name not in self._bits:
                self._bits[name] = 1 << len(self._names)
                self._names.append(name)
            found |= self._bits[name]
        return found

    def names_in(self, registers: Registers) -> Iterator[Identifier]:
        while registers:
            highest = registers.bit_length() - 1
            registers ^= 1 << highest
            yield self._names[highest]

    def _summary(self, step: Step, known: Mapping[Step, _Summary]) -> _Summary:
        read, kept = 0, EVERY_REGISTER if step in self.calls.returns else 0
        if (site := self.calls.sites.get(step)) is not None:
            inside, later = known[site.jump], known[site.back]
            read, kept = inside.read | inside.kept & later.read, inside.kept & later.kept
        else:
            for target in self.following[step]:
                read, kept = read | known[target].read, kept | known[target].kept
        written = self.written.get(step, 0)
        # A copy that nothing reads is no use of its source: `call` copies `rp` in any case.
        is_idle = isinstance(step.statement, Mv) and written and not written & (read | kept)
        own = self._also_read.get(step, 0) | (0 if is_idle else self._read[step])
        return _Summary(own | read & ~written, kept & ~written)

    def _at_return(self, step: Step, known: Mapping[Step, Registers]) -> Registers:
        live = 0
        for source in self.preceding[step]:
            site = self.calls.sites.get(source)
            if site is not None and site.jump is step:
                read, kept = self._summaries[site.back]
                live |= read | kept & known[source]
            else:
                live |= known[source]
        return live


def fixpoint(
    steps: Sequence[Step],
    dependants: Mapping[Step, Sequence[Step]],
    equation: Callable[[Step, Mapping[Step, Fact]], Fact],
    least: Fact,
) -> dict[Step, Fact]:
    """The least solution of a monotone equation for each step. They are first tried in order."""
    known = dict.fromkeys(steps, least)
    pending, waiting = deque(steps), set(steps)
    while pending:
        waiting.remove(step := pending.popleft())
        if (found := equation(step, known)) != known[step]:
            known[step] = found
            woken = [other for other in dict.fromkeys(dependants[step]) if other not in waiting]
            pending += woken
            waiting.update(woken)
    return known

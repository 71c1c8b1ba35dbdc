"""The verifier: the types before each instruction of a method, as a fixpoint on Tsuriai."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial

from languages.jvm.descriptors import (
    NULL,
    OBJECT,
    a_value_of,
    fits,
    on_stack,
    width,
)
from languages.jvm.verification.frames import EMPTY, UNUSABLE, Frame, Stack
from languages.jvm.verification.instruction import Instruction
from languages.jvm.verification.routines import Point, Routine
from ziggurat import Diagnostic, SharedMap, SourceError, note, tsuriai, warning

UNSET = "unset-variable"


class UnsupportedError(Exception):
    """An instruction turns out, given the types of its operands, not to be covered."""

    def __init__(self, instruction: Instruction, reason: str) -> None:
        self.instruction = instruction
        self.reason = reason


class Step:
    """The frame of one instruction, which its `verify` turns into the next."""

    def __init__(self, point: Point) -> None:
        self.routine = point.routine
        self.frame = point.frame
        self.unset: Diagnostic | None = None
        self._point = point

    def push(self, kind: str) -> None:
        self.frame = Frame(Stack(kind, self.frame.stack), self.frame.locals)

    def pop(self, wanted: str) -> str:
        """Take a value that must fit a type, and give the type that it has."""
        given = self._pop(a_value_of(wanted))
        if not fits(given, wanted):
            raise self.mismatch(a_value_of(wanted), given)
        return given

    def pop_words(self, words: int) -> list[str]:
        """Take values that fill exactly so many words, and give their types from the bottom up."""
        taken: list[str] = []
        while words > 0:
            taken.insert(0, self._pop("a value"))
            words -= width(taken[0])
        if words:
            raise self.error("would split a long in two")
        return taken

    def load(self, slot: int, wanted: str) -> str:
        """The type of a local that must fit another."""
        held = self.frame.locals.get(slot)
        if held is None or not held.certain:
            self._read_unset(slot, "before it is set" if held is None else "which may not be set")
        if held is None:
            return NULL if wanted == OBJECT else wanted
        if held.kind == UNUSABLE:
            raise self.error(
                f"reads local {slot}, which holds part of a long, or types that differ by path"
            )
        if not fits(held.kind, wanted):
            found = a_value_of(held.kind)
            raise self.error(f"needs {a_value_of(wanted)} in local {slot}, but finds {found}")
        return held.kind

    def store(self, slot: int, kind: str) -> None:
        self.frame = self.frame.with_local(slot, kind)

    def error(self, complaint: str, code: str = "type-mismatch") -> SourceError:
        instruction = self._point.instruction
        label = f"the stack here is {self._point.frame.stack}"
        return SourceError(code, f"{instruction.where} {complaint}", instruction, label=label)

    def mismatch(self, wanted: str, given: str) -> SourceError:
        return self.error(f"needs {wanted} on the stack, but finds {a_value_of(given)}")

    def unsupported(self, reason: str) -> UnsupportedError:
        return UnsupportedError(self._point.instruction, reason)

    def _pop(self, wanted: str) -> str:
        stack, instruction = self.frame.stack, self._point.instruction
        if not stack.depth:
            more = " more" * bool(self._point.kinds)
            message = f"stack underflow: {instruction.where} needs {wanted}, but there is no{more}"
            label = f"the stack here is {self._point.frame.stack}"
            raise SourceError(
                "stack-underflow", f"{message} value to pop", instruction, label=label
            )
        self.frame = Frame(stack.below, self.frame.locals)
        self._point.kinds.insert(0, stack.top)
        return stack.top

    def _read_unset(self, slot: int, how: str) -> None:
        """The JVM refuses this. The book's listings, which have no header, may do it."""
        instruction = self._point.instruction
        message = f"{instruction.where} reads local {slot}{',' * how.startswith('which')} {how}"
        if self.routine.name:
            raise SourceError(UNSET, message, instruction)
        self.unset = warning(UNSET, message, instruction)


Arrival = tuple[Frame, Instruction | None]
"""A frame, and the first instruction to have led to it."""


class Verification:
    """The points of a method. Raises SourceError or UnsupportedError."""

    def __init__(self, routine: Routine) -> None:
        self.points: dict[Instruction, Point] = {}
        self._routine = routine
        self._unset: dict[Instruction, Diagnostic] = {}
        self._arrivals = {
            number: tsuriai.fresh(tsuriai.Lattice(None, partial(self._join, instruction)), number)
            for number, instruction in enumerate(routine.code)
            if instruction.offset in routine.leaders
        }
        start = Frame(EMPTY, SharedMap())
        for slot, kind in routine.parameters.items():
            start = start.with_local(slot, on_stack(kind))
        blocks = [tsuriai.whenever(v, partial(self._block, n)) for n, v in self._arrivals.items()]
        tsuriai.run(*blocks, tsuriai.assign(self._arrivals[0], (start, None)))

    @property
    def warnings(self) -> list[Diagnostic]:
        return list(self._unset.values())

    def _block(self, start: int, arrival: Arrival | None) -> tsuriai.Goal | None:
        return arrival and tsuriai.all_of(self._exits(start, arrival[0]))

    def _exits(self, number: int, frame: Frame) -> Iterator[tsuriai.Goal]:
        routine = self._routine
        while True:
            instruction = routine.code[number]
            point = self.points[instruction] = Point(routine, instruction, frame)
            instruction.verify(step := Step(point))
            if step.unset:
                self._unset[instruction] = step.unset
            frame, number = step.frame, number + 1
            for target in instruction.targets():
                yield tsuriai.assign(self._arrivals[routine.index[target]], (frame, instruction))
            if not instruction.falls_through:
                return
            if number == len(routine.code):
                self._run_off(instruction)
                return
            if number in self._arrivals:
                yield tsuriai.assign(self._arrivals[number], (frame, instruction))
                return

    def _run_off(self, last: Instruction) -> None:
        if self._routine.must_return:
            message = f"control runs off the end of {self._routine}, after {last.where}"
            raise SourceError("missing-return", message, last, help="is the listing cut short?")

    def _join(self, at: Instruction, known: Arrival | None, new: Arrival | None) -> Arrival | None:
        if known is None or new is None:
            return known or new
        if (frame := known[0].merged(new[0])) is not None:
            return known if frame is known[0] else (frame, known[1])
        stacks = f"{known[0].stack} on one path, and {new[0].stack} on another"
        notes = [
            note(f"the stack is {arrived.stack} after offset {source.offset}", source)
            for arrived, source in (known, new)
            if source is not None
        ]
        message = f"the stacks differ where paths join at offset {at.offset}: {stacks}"
        raise SourceError("stack-mismatch", message, at, notes=notes)

"""What a run may use, and the count of what it has used."""

from __future__ import annotations

import decimal
import sys
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass
from math import inf
from types import TracebackType
from typing import Any, NoReturn, TypeVar

from languages.expr.runtime.values import parts_of

Value = TypeVar("Value")

BITS_PER_DIGIT = 3.322
_STEPS_BETWEEN_CLOCKS = 64
_BITS_PER_STEP = 256
_CHARACTERS_PER_STEP = 32
_ITEMS_PER_STEP = 4


@dataclass(frozen=True)
class RunLimits:
    """Bounds on one call from the host, or one `zig run`. None leaves a thing unbounded.

    >>> from ziggurat import RunError
    >>> forever = compile_function("(let again () (again))", limits=RunLimits(steps=1000))
    >>> try:
    ...     forever()
    ... except RunError as error:
    ...     print(error.diagnostic.message)
    out of fuel: the limit of 1,000 steps is reached
    """

    steps: int | None = 2_000_000
    """A step is about one call, one round of a loop, or a few items built or looked at."""

    seconds: float | None = 3.0
    """Processor time. It is a second line of defence, since steps differ in cost."""

    digits: int | None = 4000
    """Of one integer."""

    length: int | None = 1_000_000
    """Characters in one string, or items in one list, array or dictionary."""

    @property
    def bits(self) -> float:
        return inf if self.digits is None else int(self.digits * BITS_PER_DIGIT) + 1


UNLIMITED = RunLimits(None, None, None, None)
"""Limits that bound nothing, for text that is trusted."""


class LimitError(Exception):
    """A run has reached one of its limits. No program can handle this."""


class Running:
    """While a `with` of this lasts, the thread's compiled code has these limits and this output.

    If the code calls the host, and the host calls other compiled code, that is a run of its own.
    """

    __slots__ = (
        "batch", "bits", "code", "context", "deadline", "length", "limits", "outer",
        "outer_context", "output", "steps",
    )  # fmt: skip

    def __init__(
        self,
        limits: RunLimits,
        context: decimal.Context,
        output: Callable[[str], object] | None,
        code: Any = None,
    ) -> None:
        self.code = code
        """The compiled program that is running."""
        self.outer_context: decimal.Context | None = None
        self.limits = limits
        self.context = context
        self.output = output
        self.bits = limits.bits
        self.length = inf if limits.length is None else limits.length
        steps = inf if limits.steps is None else limits.steps
        self.batch = min(steps, _STEPS_BETWEEN_CLOCKS)
        """The steps that may be taken before the limits are looked at again."""
        self.steps = steps - self.batch
        self.deadline: float | None = None

    def __enter__(self) -> None:
        self.outer, _thread.run = _thread.run, self
        self.outer_context = decimal.getcontext()
        decimal.setcontext(self.context)

    def __exit__(self, kind: object, error: object, trace: TracebackType | None) -> None:
        _thread.run = self.outer
        decimal.setcontext(self.outer_context or self.context)

    def next_batch(self) -> None:
        self.steps += self.batch
        if self.steps < 0:
            self.batch = 0
            raise LimitError(f"out of fuel: the limit of {self.limits.steps:,} steps is reached")
        self.batch = min(self.steps, _STEPS_BETWEEN_CLOCKS)
        self.steps -= self.batch
        if (seconds := self.limits.seconds) is not None:
            now = time.thread_time()
            self.deadline = self.deadline or now + seconds
            if now > self.deadline:
                raise LimitError(f"the run takes more than the limit of {seconds:g} seconds")


class _Thread(threading.local):
    def __init__(self) -> None:
        # A module that `zig build` has written runs outside any `with`.
        self.run = Running(UNLIMITED, decimal.getcontext(), lambda text: print(text, end=""))


_thread = _Thread()


def current_run() -> Running:
    return _thread.run


def spend(steps: int) -> None:
    """Count some steps."""
    run = _thread.run
    run.batch -= steps
    if run.batch < 0:
        run.next_batch()


def reserve(length: int) -> None:
    """Call this before building a string or a collection that may be far larger than its parts."""
    run = _thread.run
    if length > run.length:
        too_large("items or characters", run.length)
    spend(max(0, length) // _ITEMS_PER_STEP)


def sized(value: Value) -> Value:
    """A value that has just been built, once it is counted and seen to be within the limits."""
    if isinstance(value, int):
        if (bits := value.bit_length()) > 64:
            if bits > _thread.run.bits:
                too_large("digits", _thread.run.limits.digits)
            spend(bits // _BITS_PER_STEP)
    elif isinstance(value, str | list | dict):
        if len(value) > _thread.run.length:
            too_large("characters" if isinstance(value, str) else "items", _thread.run.length)
        scanned(value)
    return value


def scanned(value: Value) -> Value:
    """A string or a collection, once one pass over it is counted."""
    items: Any = value
    spend(1 + len(items) // (_CHARACTERS_PER_STEP if type(items) is str else _ITEMS_PER_STEP))
    return value


def weighed(value: Value) -> Value:
    """A value, once a pass over all its parts is counted. Shared parts can make that very long."""
    level: list[Any] = [value]
    # Python hashes a tuple by a recursion that nothing stops, so depth is limited here too.
    for _ in range(sys.getrecursionlimit()):
        deeper: list[Any] = []
        for part in level:
            if type(part) is str:
                scanned(part)
            elif type(part) is int:
                if part.bit_length() > _BITS_PER_STEP:
                    spend(part.bit_length() // _BITS_PER_STEP)
            elif parts := parts_of(part):
                spend(1 + len(parts) // 2)
                deeper += parts
        if not (level := deeper):
            return value
    raise LimitError("this value is nested more deeply than the limit on recursion")


def too_large(unit: str, limit: float | None) -> NoReturn:
    """End the run, because a value would have more than `limit` of some `unit`, such as digits."""
    raise LimitError(f"this value would have more than the limit of {limit:,} {unit}")


def write(text: str) -> tuple[()]:
    """Add to the run's output."""
    output = _thread.run.output
    if output is None:
        raise LimitError("this program may not print: its host has given it no output")
    output(scanned(text))
    return ()

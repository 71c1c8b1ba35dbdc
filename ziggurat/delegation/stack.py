"""Recursion as deep as the input, on any Python.

Analyses are written as plain recursive functions, and source may nest thousands deep. Raising
the recursion limit is no cure: it is process-wide, and from Python 3.12 calls through C have a
separate limit. So the stack is segmented instead. When one thread's share is used up, the call
goes on in a fresh thread while the caller waits. Only one segment ever runs at a time.
"""

import contextvars
import threading
from collections.abc import Callable
from typing import Any, TypeVar, TypeVarTuple

Result = TypeVar("Result")
Arguments = TypeVarTuple("Arguments")

# A level may take a dozen Python frames, and Python allows a thousand in a thread.
_LOW_MARK, _HIGH_MARK = 40, 56
_MAX_SEGMENTS = 4000
_SEGMENT_BYTES = 1 << 20
_INTERRUPTED = -1


class _Segment:
    __slots__ = ("depth", "following", "limit", "number")

    def __init__(self, number: int) -> None:
        self.number = number
        self.depth = 0
        self.limit = _LOW_MARK
        self.following: _Segment | None = None


class _Current(threading.local):
    def __init__(self) -> None:
        self.segment = _Segment(0)


current = _Current()
"""Only `descend` and the call of a generic, which is as frequent, look at this."""


def descend(function: Callable[[*Arguments], Result], *arguments: *Arguments) -> Result:
    """Call `function` as one level of a recursion whose depth depends on the input.

    It does not meet Python's recursion limit. Generics call their methods this way already.

    >>> def length(chain):
    ...     return 0 if chain == 0 else 1 + descend(length, chain - 1)
    >>> length(5000)
    5000
    """
    segment = current.segment
    if segment.depth >= segment.limit:
        return _call_in_new_segment(segment, function, arguments)
    segment.depth += 1
    try:
        return function(*arguments)
    finally:
        segment.depth -= 1


def _call_in_new_segment(
    segment: _Segment, function: Callable[..., Result], arguments: tuple[Any, ...]
) -> Result:
    if segment.limit == _INTERRUPTED:
        raise KeyboardInterrupt
    if segment.number >= _MAX_SEGMENTS:
        raise RecursionError("the recursion does not end")
    # Moving the boundary keeps a wide level that sits on it from taking a thread per child.
    segment.limit = _HIGH_MARK if segment.depth < _HIGH_MARK else _LOW_MARK
    following = segment.following = _Segment(segment.number + 1)
    results: list[Result] = []
    errors: list[BaseException] = []
    finished = threading.Event()

    def work() -> None:
        current.segment = following
        try:
            results.append(function(*arguments))
        except BaseException as error:
            errors.append(error)
        finally:
            finished.set()

    _start(threading.Thread(target=contextvars.copy_context().run, args=(work,), daemon=True))
    try:
        finished.wait()
    except BaseException:
        _interrupt(following)
        finished.wait()
        raise
    finally:
        segment.following = None
    if errors:
        raise errors.pop()
    return results[0]


def _start(thread: threading.Thread) -> None:
    usual_size = threading.stack_size(_SEGMENT_BYTES)
    try:
        thread.start()
    except RuntimeError as error:
        raise RecursionError("the system has no room for a deeper recursion") from error
    finally:
        threading.stack_size(usual_size)


def _interrupt(segment: _Segment | None) -> None:
    """Signals reach only the main thread, so pass Ctrl-C on to the segments it waits for."""
    while segment is not None:
        segment.limit = _INTERRUPTED
        segment = segment.following

"""A limit on the time that one generated program may take. Fuel bounds runs, but not analyses."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NoReturn


class Overdue(BaseException):
    """Time is up. It is no Exception, so that nothing takes it for a fault and carries on."""


@contextmanager
def deadline(seconds: float) -> Iterator[None]:
    """Raise Overdue after so much CPU time, where there are signals to do it with."""
    if not hasattr(signal, "setitimer") or threading.current_thread() != threading.main_thread():
        yield
        return

    def expire(*_: object) -> NoReturn:
        raise Overdue

    usual = signal.signal(signal.SIGVTALRM, expire)
    # It repeats, because Python discards an exception that is raised in a finalizer.
    signal.setitimer(signal.ITIMER_VIRTUAL, seconds, 1)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
        signal.signal(signal.SIGVTALRM, usual)

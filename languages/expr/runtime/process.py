"""What a whole program may ask of its process: its input, and its end."""

from typing import NoReturn

from languages.expr.runtime.meter import LimitError, current_run, scanned


class ExitError(Exception):
    """The program asks to end with this status. No handler of its own sees this."""

    def __init__(self, status: int) -> None:
        self.status = status


def stop(status: int) -> NoReturn:
    """End the run, with the low byte of `status` as its exit status."""
    raise ExitError(status % 256)


def read_line() -> bytes:
    """The next line of the run's input with its end, or no bytes if there is none."""
    stream = getattr(current_run().code, "input", None)
    if stream is None:
        raise LimitError("this program may not read: its host has given it no input")
    line: bytes = stream.readline()
    return scanned(line)

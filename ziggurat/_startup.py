"""Ctrl-C while `zig` is still importing. The package imports this first.

It does nothing in any other program that imports the package.
"""

import os
import signal
import sys


def _is_the_command() -> bool:
    program = sys.argv[0] if sys.argv else ""
    if program == "-m":  # Python has not found the module yet; it is just before the arguments
        program = sys.orig_argv[-len(sys.argv)].removeprefix("-m")
    return os.path.basename(program).removesuffix(".exe") in ("zig", "ziggurat")


def _leave(*_: object) -> None:
    os.write(2, b"error: interrupted\n")
    os._exit(130)


def raise_on_interrupt() -> None:
    """Make Ctrl-C raise KeyboardInterrupt again, once a command is ready to catch it."""
    if signal.getsignal(signal.SIGINT) is _leave:
        signal.signal(signal.SIGINT, signal.default_int_handler)


if _is_the_command() and signal.getsignal(signal.SIGINT) is signal.default_int_handler:
    signal.signal(signal.SIGINT, _leave)

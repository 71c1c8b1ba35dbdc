"""What `sys` asks of the operating system. native/system_host.ll does the same for executables."""

from __future__ import annotations

import os
import sys
import time
from collections.abc import Sequence
from contextlib import suppress
from enum import IntEnum
from typing import BinaryIO

from ziggurat import Run

FAILED, AT_END = -2, -1
ERROR_STREAM = 0
"""The handle of standard error."""
_HANDLES = 256
_LONGEST_NAME = 4095


class SystemCall(IntEnum):
    """The requests of `sys`, by number."""

    NAME = 0
    OPEN = 1
    CLOSE = 2
    GET = 3
    PUT = 4
    FLUSH = 5
    EXISTS = 6
    DELETE = 7
    CLOCK = 8
    ARGUMENT = 9
    ENVIRONMENT = 10


class System:
    """The files and the process of one run. At its end, call `close`."""

    def __init__(self, run: Run, program: str) -> None:
        self._run = run
        self._arguments = [os.fsencode(text) for text in (program, *run.arguments)]
        self._environment: list[bytes] | None = None
        self._name = bytearray()
        self._files: dict[int, BinaryIO] = {}

    def call(self, request: int, first: int, second: int) -> int:
        """The answer to a request. Whatever cannot be done gives `FAILED`."""
        try:
            if self._run.isolated:
                return 0 if request == SystemCall.CLOCK else FAILED
            return self._perform(request, first, second)
        except (OSError, ValueError, KeyError):
            return FAILED

    def close(self) -> None:
        while self._files:
            with suppress(OSError):
                self._files.popitem()[1].close()

    def _perform(self, request: int, first: int, second: int) -> int:
        match request:
            case SystemCall.GET:
                byte = self._files[first].read(1)
                return byte[0] if byte else AT_END
            case SystemCall.PUT if first == ERROR_STREAM:
                self._complain(second & 255)
            case SystemCall.PUT:
                self._files[first].write(bytes([second & 255]))
            case SystemCall.NAME:
                self._name.append(first & 255)
            case SystemCall.OPEN:
                return self._open(self._take_name(), "wb" if first else "rb")
            case SystemCall.CLOSE:
                self._files.pop(first).close()
            case SystemCall.FLUSH:
                (self._run.output if first == ERROR_STREAM else self._files[first]).flush()
            case SystemCall.EXISTS:
                os.stat(self._take_name())
            case SystemCall.DELETE:
                os.unlink(self._take_name())
            case SystemCall.CLOCK:
                return (time.monotonic_ns() if first else time.time_ns()) // 1000
            case SystemCall.ARGUMENT:
                return _byte_of(self._arguments, first, second)
            case SystemCall.ENVIRONMENT:
                if self._environment is None:
                    self._environment = [os.fsencode("=".join(v)) for v in os.environ.items()]
                return _byte_of(self._environment, first, second)
            case _:
                return FAILED
        return 0

    def _take_name(self) -> bytes:
        name, self._name = bytes(self._name), bytearray()
        return name if len(name) <= _LONGEST_NAME else b""

    def _open(self, name: bytes, mode: str) -> int:
        handle = next((n for n in range(1, _HANDLES) if n not in self._files), FAILED)
        if handle != FAILED:
            self._files[handle] = open(name, mode)  # type: ignore[assignment]  # noqa: SIM115
        return handle

    def _complain(self, byte: int) -> None:
        self._run.output.flush()
        if (stream := getattr(sys.stderr, "buffer", None)) is None:
            raise OSError("standard error takes no bytes")
        stream.write(bytes([byte]))
        stream.flush()


def _byte_of(texts: Sequence[bytes], which: int, index: int) -> int:
    if not 0 <= which < len(texts):
        return FAILED
    return texts[which][index] if 0 <= index < len(texts[which]) else AT_END

"""A running entry's output."""

from typing import BinaryIO


class Transcript:
    """Passes on what is written, but for the first `skip` bytes, which have been shown before."""

    def __init__(self, stream: BinaryIO, skip: int) -> None:
        self.length = 0
        self._stream = stream
        self._skip = skip
        self._in_line = False

    def write(self, data: bytes) -> int:
        new = bytes(data[max(0, self._skip - self.length) :])
        self.length += len(data)
        if new:
            self._stream.write(new)
            self._in_line = not new.endswith(b"\n")
        return len(data)

    def end_line(self) -> None:
        if self._in_line:
            self._stream.write(b"\n")
        self.flush()

    def flush(self) -> None:
        self._stream.flush()

    def isatty(self) -> bool:
        return self._stream.isatty()

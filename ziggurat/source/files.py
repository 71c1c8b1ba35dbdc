"""Reading files as people save them, and writing them without harm."""

import codecs
import errno
import os
import re
import stat
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from functools import cache
from pathlib import Path
from typing import Any, BinaryIO

from ziggurat.source.diagnostics import Diagnostic, SourceError, warning
from ziggurat.source.limits import Limits
from ziggurat.source.text import Source, Span

# UTF-32's little-endian mark begins with UTF-16's, so it comes first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_ESCAPED_BYTE = re.compile("[\udc80-\udcff]")
_DOS_END_OF_FILE = "\x1a"
_STANDARD_INPUT = 0
_opened: ContextVar[set[str] | None] = ContextVar("opened", default=None)
"""Within `sparing_inputs`, the files that have been opened for reading."""


def read_source(
    stream: BinaryIO, path: str, limits: Limits, declared: str | None = None
) -> tuple[Source, list[Diagnostic]]:
    """Decode a stream, and say what had to be guessed. Raises SourceError if it is not text.

    `declared` is the encoding that the text itself names, if its language has a way to.
    """
    data = bytearray()
    while len(data) <= limits.file_size and (chunk := stream.read(1 << 20)):
        data += chunk
    if len(data) > limits.file_size:
        message = f"the file is larger than {limits.describe('file_size')}"
        raise SourceError("limit-exceeded", message, Source("", path).span)
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), declared or "utf-8")
    try:
        text = data.decode(encoding, "surrogateescape" if encoding == "utf-8" else "strict")
    except UnicodeDecodeError as error:
        intact = Source(data[: error.start].decode(encoding), path)
        message = f"the file is marked as {encoding.upper()}, but is damaged here"
        raise SourceError("bad-encoding", message, _at(intact, len(intact.text))) from None
    source = Source(text.removesuffix(_DOS_END_OF_FILE), path)
    if "\0" in source.text:
        raise SourceError(
            "bad-encoding",
            "the file holds a NUL byte: it is binary, or UTF-16 without a byte-order mark",
            _at(source, source.text.index("\0")),
            help="save it as UTF-8",
        )
    return _repair_legacy_bytes(source)


def _repair_legacy_bytes(source: Source) -> tuple[Source, list[Diagnostic]]:
    first = None if source.text.isascii() else _ESCAPED_BYTE.search(source.text)
    if first is None:
        return source, []
    repaired = Source(_ESCAPED_BYTE.sub(_as_windows_1252, source.text), source.path)
    message = "this byte is not UTF-8, so it and any others like it are read as Windows-1252"
    place = _at(repaired, first.start())
    return repaired, [warning("legacy-encoding", message, place, help="save the file as UTF-8")]


def decoded(data: bytes) -> str:
    """Bytes as text, read as those of a source file are: UTF-8, or failing that Windows-1252."""
    return _ESCAPED_BYTE.sub(_as_windows_1252, data.decode("utf-8", "surrogateescape"))


def _as_windows_1252(match: re.Match[str]) -> str:
    return match[0].encode("utf-8", "surrogateescape").decode("cp1252", "replace")


def _at(source: Source, offset: int) -> Span:
    return Span(source, offset, min(offset + 1, len(source.text)))


def write_whole(path: str | Path, data: bytes, mode: int | None = None) -> None:
    """Give a file new content, or raise OSError and leave it as it was.

    It keeps its owner, its other names, and its mode unless one is given. A read-only file is
    refused. A new file takes the old one's place in one step, unless that would lose one of those.
    """
    if Path(path).exists() and not Path(path).is_file():
        Path(path).write_bytes(data)  # a device or a pipe cannot be replaced
        return
    target = Path(os.path.realpath(path))
    try:
        if not target.exists():
            _replace(target, data, mode, None)
            return
        old = target.stat()
        _require_writable(target, old)
        if old.st_nlink == 1:
            with suppress(PermissionError):  # the folder is read-only, or the file is another's
                _replace(target, data, mode, old)
                return
        _overwrite(target, data, mode)
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(path)) from None


def _require_writable(target: Path, old: os.stat_result) -> None:
    if _is_input(old):
        raise FileExistsError(errno.EEXIST, "this is a source of the program; choose another name")
    # The superuser may write anything, so the mode is asked as well.
    if not (old.st_mode & 0o222 and os.access(target, os.W_OK)):
        raise PermissionError(errno.EACCES, "the file is read-only, so it is left as it is")


def _replace(target: Path, data: bytes, mode: int | None, old: os.stat_result | None) -> None:
    draft = target.with_name(f".{os.urandom(6).hex()}.tmp")
    try:
        with draft.open("xb") as stream:
            if old is not None:
                _copy_attributes(target, old, draft)
            if mode is not None:
                draft.chmod(mode)
            stream.write(data)
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)


def _copy_attributes(target: Path, old: os.stat_result, draft: Path) -> None:
    new = draft.stat()
    if (new.st_uid, new.st_gid) != (old.st_uid, old.st_gid):
        os.chown(draft, old.st_uid, old.st_gid)
    if hasattr(os, "listxattr"):  # access control lists are among these
        with suppress(OSError):
            for name in os.listxattr(target):
                os.setxattr(draft, name, os.getxattr(target, name))
    draft.chmod(stat.S_IMODE(old.st_mode))


def _overwrite(target: Path, data: bytes, mode: int | None) -> None:
    """Write into the file itself, and put the old content back if that fails or is interrupted."""
    with target.open("r+b", buffering=0) as stream:

        def fill(content: bytes) -> None:
            position = stream.seek(0)
            while position < len(content):
                position += stream.write(content[position:])
            stream.truncate()

        before = stream.readall()
        try:
            fill(data)
        except BaseException:
            fill(before)
            raise
    if mode is not None:
        with suppress(PermissionError):  # only its owner may change a file's mode
            target.chmod(mode)


@contextmanager
def sparing_inputs() -> Iterator[None]:
    """Make `write_whole` refuse standard input, any module, and any file that is read in here.

    A language's Python may read anything, a grammar say, so the interpreter is asked what it opens.
    """
    _listen()
    token = _opened.set(set())
    try:
        yield
    finally:
        _opened.reset(token)


@cache
def _listen() -> None:
    def note(event: str, arguments: tuple[Any, ...]) -> None:
        if event == "open" and (opened := _opened.get()) is not None:
            path, _, flags = arguments
            if not isinstance(path, int) and not flags & os.O_WRONLY:
                opened.add(os.path.abspath(os.fsdecode(path)))

    sys.addaudithook(note)


def _is_input(file: os.stat_result) -> bool:
    if (opened := _opened.get()) is None:
        return False
    modules = [getattr(module, "__file__", None) for module in list(sys.modules.values())]
    inputs: list[int | str] = [_STANDARD_INPUT, *opened, *(m for m in modules if type(m) is str)]
    for each in inputs:
        with suppress(OSError, ValueError):
            if os.path.samestat(os.stat(each), file):
                return True
    return False

"""Reading files as people save them."""

import codecs
import re
from typing import BinaryIO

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

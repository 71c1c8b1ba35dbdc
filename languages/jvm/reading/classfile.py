"""Class files, which the JDK's `javap` turns into listings."""

import os
import re
import shutil
import struct
import subprocess
import tempfile
from pathlib import Path

from ziggurat import Source, SourceError, UsageError

_MAGIC = b"\xca\xfe\xba\xbe"
_SECONDS = 60
_OPTIONS = [
    *(f"-J-D{name}.encoding=UTF-8" for name in ("file", "stdout", "sun.stdout")),
    *("-J-XX:+IgnoreUnrecognizedVMOptions", "-J-XX:TieredStopAtLevel=1", "-J-XX:+UseSerialGC"),
]
_STRING = re.compile(r"(?m)^ *[0-9]+: ldc(?:_w)? +#([0-9]+) +// String.*$")

_UTF8, _LONG, _DOUBLE, _STRING_TAG = 1, 5, 6, 8
_SIZES = {_LONG: 8, _DOUBLE: 8, 15: 3} | dict.fromkeys([7, _STRING_TAG, 16, 19, 20], 2)
"""Bytes in an entry of the constant pool, by its tag. Other kinds of fixed size have four."""


def disassemble(path: Path) -> Source:
    """What `javap -c -p` prints for a class file."""
    with path.open("rb") as stream:
        if stream.read(len(_MAGIC)) != _MAGIC:
            raise _damaged(path, "it does not start as class files do")
        data = _MAGIC + stream.read()
    # A copy, because `javap` reads some names as options, and others as those of classes.
    with tempfile.TemporaryDirectory() as folder:
        (copy := Path(folder, "Input.class")).write_bytes(data)
        command = [_javap(), *_OPTIONS, "-c", "-p", str(copy)]
        try:
            done = subprocess.run(
                command,
                stdin=subprocess.DEVNULL,
                capture_output=True,
                timeout=_SECONDS,
                check=False,
            )
        except subprocess.TimeoutExpired:
            raise _damaged(path, f"`javap` did not finish in {_SECONDS} seconds") from None
    text = done.stdout.decode(errors="replace").replace("\r\n", "\n")
    if done.returncode:
        said = re.search("(?m)^Error: (.*)", f"{done.stderr.decode(errors='replace')}\n{text}")
        reason = said[1].replace(str(copy), path.name) if said else f"status {done.returncode}"
        raise _damaged(path, f"`javap` failed: {reason}")
    try:
        return Source(_with_final_spaces(text, _strings(data)), str(path))
    except (struct.error, IndexError):
        raise _damaged(path, "its constant pool is damaged") from None


def _javap() -> str:
    home = os.environ.get("JAVA_HOME")
    found = shutil.which("javap") or (home and shutil.which("javap", path=Path(home, "bin")))
    if not found:
        raise UsageError(
            "reading a .class file needs `javap`, which is not on the PATH; "
            "install a JDK (on Debian: apt install default-jdk-headless)"
        )
    return found


def _damaged(path: Path, reason: str) -> SourceError:
    message = f"cannot read this class file: {reason}"
    return SourceError("bad-class-file", message, Source("", str(path)).span)


def _with_final_spaces(text: str, strings: dict[int, bytes]) -> str:
    """`javap` drops the spaces at the end of a string. Put them back, as escapes."""

    def restored(line: re.Match[str]) -> str:
        string = strings.get(int(line[1]), b"")
        spaces = len(string) - len(string.rstrip(b" "))
        return line[0].rstrip(" ") + " " * (0 < spaces == len(string)) + r"\u0020" * spaces

    return _STRING.sub(restored, text)


def _strings(data: bytes) -> dict[int, bytes]:
    """The bytes of each string constant, by its number in the constant pool."""
    (count,) = struct.unpack_from(">H", data, 8)
    texts: dict[int, bytes] = {}
    strings: dict[int, int] = {}
    number, position = 1, 10
    while number < count:
        tag, first = struct.unpack_from(">BH", data, position)
        if tag == _UTF8:
            texts[number] = data[position + 3 : position + 3 + first]
        elif tag == _STRING_TAG:
            strings[number] = first
        position += 1 + (2 + first if tag == _UTF8 else _SIZES.get(tag, 4))
        number += 2 if tag in (_LONG, _DOUBLE) else 1
    return {number: texts.get(text, b"") for number, text in strings.items()}

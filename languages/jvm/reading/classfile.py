"""Class files, which the JDK's `javap` turns into listings."""

import os
import re
import shutil
import struct
import subprocess
import tempfile
from collections.abc import Iterator
from io import BytesIO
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
    """What `javap -c -p` prints for a class file, and then the recipes for joining strings."""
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
        strings, end = _strings(data)
        return Source(_with_final_spaces(text, strings) + _recipes(data, end, strings), str(path))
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


def _strings(data: bytes) -> tuple[dict[int, bytes], int]:
    """The bytes of each text and string constant by its number, and where the pool ends."""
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
    return texts | {number: texts.get(text, b"") for number, text in strings.items()}, position


def _recipes(data: bytes, position: int, strings: dict[int, bytes]) -> str:
    """The table of bootstrap methods, as `javap -v` would print it. `javap -c` leaves it out."""
    stream = BytesIO(data[position:])

    def short() -> int:
        return int(struct.unpack(">H", stream.read(2))[0])

    def attributes() -> Iterator[bytes | None]:
        """The name of each, while the stream is at its content."""
        for _ in range(short()):
            name, size = struct.unpack(">HI", stream.read(6))
            end = stream.tell() + size
            yield strings.get(name)
            stream.seek(end)

    stream.read(6)  # the flags, the class and its superclass
    stream.read(2 * short())  # the interfaces
    for _ in ("fields", "methods"):
        for _member in range(short()):
            stream.read(6)
            list(attributes())
    if b"BootstrapMethods" not in attributes():
        return ""
    lines = ["BootstrapMethods:"]
    for number in range(short()):
        lines += f"  {number}: #{short()}", "    Method arguments:"
        arguments = [short() for _ in range(short())]
        lines += (f"      #{each} {_escaped(strings.get(each, b''))}" for each in arguments)
    return "\n".join(lines) + "\n"


def _escaped(constant: bytes) -> str:
    """A class file's variant of UTF-8, as ASCII with escapes."""
    try:
        text = constant.replace(b"\xc0\x80", b"\0").decode("utf-8", "surrogatepass")
    except UnicodeDecodeError:
        text = constant.decode("utf-8", "replace")
    return re.sub(r"[^ -\[\]-~]| $", lambda odd: f"\\u{ord(odd[0]):04x}", text)

"""From a listing or a class file to data with spans. Each reader is imported on first need."""

from pathlib import Path

from languages.jvm.verification.instruction import jvm
from ziggurat import Datum, Limits, Source


def _read(source: Source, limits: Limits) -> list[Datum]:
    from languages.jvm.reading.reader import read_listing

    return read_listing(source)


def _disassemble(path: Path) -> Source:
    from languages.jvm.reading.classfile import disassemble

    return disassemble(path)


# The reader looks up the language's forms, so it is attached after the language is declared.
jvm.reader = _read
jvm.decoders[".class"] = _disassemble

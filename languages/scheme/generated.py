"""Scheme as the target of a typed language, which writes its programs as data."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from pathlib import Path

from languages.scheme.expressions import scheme
from languages.scheme.library import Shelf
from ziggurat import Datum, Language, Limits, Program, Source, Workbench


class Generated:
    """The Scheme that another language writes for one program. That language vouches for its types.

    The code may name the library's private procedures, which check nothing, and those of the files
    in `libraries`, which are written as the library is. Errors lie at the spans of the data, but
    one in a source that `is_library` is blamed on the call that led there.
    """

    def __init__(self, libraries: Sequence[Path], is_library: Callable[[Source], bool]) -> None:
        self.shelf = Shelf(libraries)
        self.is_library = is_library
        self.reports_calls = False
        """Whether `flow` is to list the calls of the library's procedures too."""
        self._data: list[Datum] = []

    def defines(self, name: str) -> bool:
        """Whether the library or one of the files has a definition of this name."""
        return self.shelf.provides(name, private=True)

    def program(self, data: Sequence[Datum], source: Source, limits: Limits) -> Program:
        """The program with these top-level forms, to analyse, run or build."""
        self._data = list(data)
        language = Language("generated-scheme", extends=scheme, reader=self)
        program = Program(source, language, Workbench(limits=limits))
        program.require_syntax()
        return program

    def __call__(self, source: Source, limits: Limits) -> list[Datum]:
        return self._data

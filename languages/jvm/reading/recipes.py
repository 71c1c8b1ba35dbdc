"""The recipes by which `invokedynamic` joins strings. `javap -v` lists them after the code."""

import re
from bisect import bisect
from functools import cached_property

_NEXT_CLASS = re.compile(r"(?m)^[ \t]*(?:Compiled from|Classfile) ")
_TABLE = re.compile(r"(?m)^[ \t]*BootstrapMethods:")
_ENTRY = re.compile(r"\s*([0-9]{1,5}): #[0-9].*\n\s*Method arguments:((?:\s++#[0-9]+.*)*)")
_ARGUMENT = re.compile(r"#[0-9]+ ?(.*)")


class Recipes:
    def __init__(self, text: str) -> None:
        self._text = text

    def arguments(self, position: int, number: int) -> list[str] | None:
        """The escaped constants of a bootstrap method, for the class that is listed at a place."""
        return self._tables.get(bisect(self._class_starts, position), {}).get(number)

    @cached_property
    def _class_starts(self) -> list[int]:
        return [found.start() for found in _NEXT_CLASS.finditer(self._text)]

    @cached_property
    def _tables(self) -> dict[int, dict[int, list[str]]]:
        tables: dict[int, dict[int, list[str]]] = {}
        for heading in _TABLE.finditer(self._text):
            table = tables[bisect(self._class_starts, heading.start())] = {}
            position = heading.end()
            while entry := _ENTRY.match(self._text, position):
                # `javap` ends no line with a blank, so any is an editor's.
                table[int(entry[1])] = [text.rstrip(" \t") for text in _ARGUMENT.findall(entry[2])]
                position = entry.end()
        return tables

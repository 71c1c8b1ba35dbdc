"""Python functions that are written as the program runs, for patterns and templates in heavy use.

Compiling one costs as much as some dozens of uses, and most are used only a few times. So each is
interpreted at first.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import lru_cache
from typing import Any

USES_BEFORE_COMPILING = 24
_MOST_LINES = 400


class UncompilableError(Exception):
    """This is too rare or too large to be worth compiling."""


class Code:
    """The body of a function. Its text names no value, so those of one shape are compiled once."""

    def __init__(self, parameters: str) -> None:
        self.depth = 0
        """How many blocks are open."""
        self._parameters = parameters
        self._lines: list[str] = []
        self._constants: list[object] = []
        self._variables = 0

    def constant(self, value: object) -> str:
        self._constants.append(value)
        return f"k{len(self._constants) - 1}"

    def variable(self, value: str | None = None) -> str:
        """A new local, which is set to an expression if one is given."""
        self._variables += 1
        name = f"v{self._variables}"
        if value is not None:
            self.add(f"{name} = {value}")
        return name

    def add(self, line: str) -> None:
        if len(self._lines) > _MOST_LINES:
            raise UncompilableError
        self._lines.append(" " * (2 + self.depth) + line)

    def function(self) -> Callable[..., Any]:
        constants = ", ".join(f"k{number}" for number in range(len(self._constants)))
        lines = f"def make({constants}):", f" def run({self._parameters}):", *self._lines
        made: Callable[..., Any] = _maker("\n".join([*lines, " return run"]))(*self._constants)
        return made


@lru_cache(maxsize=1024)
def _maker(text: str) -> Any:
    names: dict[str, Any] = {"__name__": __name__}
    exec(compile(text, f"{__file__} (generated)", "exec"), names)
    return names["make"]


class Tiered:
    """`call` is the interpreter at first, and then the function that `write` gives the code of."""

    __slots__ = ("_interpret", "_uses", "_write", "call")

    def __init__(self, interpret: Callable[..., Any], write: Callable[[], Code]) -> None:
        self._interpret, self._write, self._uses = interpret, write, 0
        self.call: Callable[..., Any] = self._counted

    def _counted(self, *arguments: Any) -> Any:
        self._uses += 1
        if self._uses <= USES_BEFORE_COMPILING:
            return self._interpret(*arguments)
        try:
            self.call = self._write().function()
        except UncompilableError:
            self.call = self._interpret
        return self.call(*arguments)

"""What passes between a program and the engine that runs it."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, BinaryIO

from ziggurat.source.diagnostics import Place, SourceError, ZigguratError

DEFAULT_MEMORY = 1 << 26


@dataclass(frozen=True)
class Run:
    """What an engine is asked to do. `Program.run` takes these fields as options."""

    input: BinaryIO
    """What the program reads."""
    output: BinaryIO
    """Where it writes."""
    registers: Mapping[str, int] = field(default_factory=dict)
    """Values that registers or variables start with, by name."""
    fuel: int | None = None
    """How many of the engine's steps the run may take."""
    memory: int = DEFAULT_MEMORY
    """How many words it may allocate."""
    entry: str | None = None
    """The part of the program to call, such as a method, in a language that has several."""
    arguments: Sequence[str] = ()
    """The arguments for that entry point, or else for the program, as text."""
    optimize: bool = False
    """Whether to use the forms' improvements, as `-O` does."""
    part: Any = None
    """A node to run in place of the whole program."""
    state: Any = None
    """The `state` of an earlier outcome, to go on from. The engine must leave it as it is."""
    standalone: bool = False
    """Whether the process is there only to run this, so that the engine may change its settings."""
    isolated: bool = False
    """Whether to keep the program from files, clocks and its process, as an audit does."""


@dataclass(frozen=True)
class Outcome:
    """How a run ended, if it did not raise RunError."""

    status: int = 0
    """The program's exit status."""
    registers: Mapping[str, Any] = field(default_factory=dict)
    """The final values of the user's registers or variables, by name."""
    state: Any = None
    """What a later run needs in order to go on from here. Only the engine can read it."""
    output: bytes = b""
    """All that the program wrote, unless the caller gave a stream for it."""
    ran_part: bool = field(default=False, compare=False, repr=False)
    """Filled in for the engine: whether it looked at the request's `part`."""


class WatchedRun(Run):
    """A request that notes whether the engine has looked at its `part`."""

    part_was_read = False

    def __getattribute__(self, name: str) -> Any:
        if name == "part":
            object.__setattr__(self, "part_was_read", True)
        return super().__getattribute__(name)


class RunError(SourceError):
    """The program failed as it ran. `diagnostic` says where in the user's source, and why."""

    def __init__(self, message: str, at: Place, *, code: str = "runtime-error", help: str = ""):
        super().__init__(code, message, at, help=help)


class UsageError(ZigguratError):
    """The request is at fault, rather than the program: an unknown language, say."""

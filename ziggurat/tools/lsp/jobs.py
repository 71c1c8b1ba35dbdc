"""What passes between the server and a worker."""

from __future__ import annotations

from dataclasses import dataclass, field
from enum import Enum
from pathlib import Path
from typing import Any, NamedTuple

from ziggurat import Limits

Json = dict[str, Any]
CHECK = "check"


@dataclass(frozen=True)
class Setup:
    """What the command line and the client have chosen."""

    load: tuple[str, ...] = ()
    lang: str | None = None
    limits: Limits = field(default_factory=Limits)
    encoding: str = "utf-16"
    folders: tuple[Path, ...] = ()
    trusted: bool | tuple[Path, ...] = False
    markdown: bool = False
    nested_symbols: bool = False
    resolves_edits: bool = False
    no_project: bool = False
    """Whether to load no project, whatever the client trusts."""

    def trusts(self, path: Path) -> bool:
        """Trust in a workspace does not extend to a stray file that is opened from elsewhere."""
        if self.no_project:
            return False
        if self.trusted is True and not self.folders:
            return True
        folders = self.folders if self.trusted is True else self.trusted or ()
        return any(path.is_relative_to(folder) for folder in folders)


class Buffer(NamedTuple):
    """An open document. Its revision changes when it or one of its libraries does."""

    uri: str
    path: Path
    language_id: str
    text: str
    version: int
    revision: int


class Job(NamedTuple):
    method: str
    uri: str
    params: Json
    setup: Setup
    buffers: dict[str, Buffer | None]
    """The buffers that differ from those that the worker has; None for one that is closed."""


class Order(Enum):
    """What a worker can be told while it works."""

    DROP = "the answer is no longer wanted"
    CONFESS = "say where the time is going, and exit"


@dataclass
class Reply:
    result: Any = None
    refusal: str | None = None
    dropped: bool = False
    fatal: bool = False
    """Whether the job ended the worker. If so, `result` holds diagnostics that say why."""
    libraries: frozenset[Path] = frozenset()
    modules: dict[Path, int] = field(default_factory=dict)
    """The files that define the worker's languages, each with its `stamp` when it was read."""


class RefusalError(Exception):
    """A request cannot be met, for a reason that the user should see."""


def stamp(path: Path) -> int:
    try:
        return path.stat().st_mtime_ns
    except OSError:
        return 0


def general_error(code: str, message: str) -> Json:
    """A diagnostic about a whole file."""
    start = {"line": 0, "character": 0}
    place = {"start": start, "end": start}
    return {"range": place, "severity": 1, "code": code, "source": "zig", "message": message}

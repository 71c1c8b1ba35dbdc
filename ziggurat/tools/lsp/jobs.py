"""What passes between the server and a worker."""

from __future__ import annotations

from dataclasses import dataclass, field
from enum import Enum
from pathlib import Path
from typing import Any, NamedTuple

from ziggurat import Limits

Json = dict[str, Any]
CHECK = "check"
COMPLETION = "textDocument/completion"
SIGNATURE_HELP = "textDocument/signatureHelp"
WORKSPACE_SYMBOL = "workspace/symbol"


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
    snippets: bool = False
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
    """An open document. Its revision changes when it or a file that it depends on does."""

    uri: str
    path: Path
    language_id: str
    text: str
    version: int
    revision: int

    @property
    def is_file(self) -> bool:
        """Whether it stands for the file at its path, which an old version in a diff does not."""
        return self.uri.startswith("file:")


class Reach(NamedTuple):
    """The files on which a document's diagnostics may depend."""

    libraries: frozenset[Path] = frozenset()
    root: Path = Path()
    shared_suffixes: frozenset[str] = frozenset()

    def covers(self, path: Path) -> bool:
        # A folder that is moved or deleted is reported without its files.
        is_shared = self.shared_suffixes and path.suffix.lower() in {*self.shared_suffixes, ""}
        return path in self.libraries or (bool(is_shared) and path.is_relative_to(self.root))


class Job(NamedTuple):
    method: str
    uri: str
    params: Json
    setup: Setup
    buffers: dict[str, Buffer | None]
    """The buffers that differ from those that the worker has; None for one that is closed."""
    epoch: int = 0
    """Goes up whenever the editor says that files on disk have changed."""
    is_hasty: bool = False
    """Whether an answer from an earlier text is better than waiting for a check."""


class Order(Enum):
    """What a worker can be told while it works."""

    DROP = "the answer is no longer wanted"
    CONFESS = "say where the time is going, and exit"


@dataclass
class Reply:
    result: Any = None
    refusal: str | None = None
    dropped: bool = False
    unfinished: bool = False
    """Whether the job must be given again, since it has made way for others."""
    fatal: bool = False
    """Whether the job ended the worker. If so, `result` holds diagnostics that say why."""
    reach: Reach = field(default_factory=Reach)
    is_slow: bool = False
    modules: dict[Path, int] = field(default_factory=dict)
    """The files that define the worker's languages, each with its `stamp` when it was read."""


class RefusalError(Exception):
    """A request cannot be met, for a reason that the user should see."""


def stamp(path: Path) -> int:
    try:
        return path.stat().st_mtime_ns
    except (OSError, ValueError):
        return 0


def general_error(code: str, message: str) -> Json:
    """A diagnostic about a whole file."""
    start = {"line": 0, "character": 0}
    place = {"start": start, "end": start}
    return {"range": place, "severity": 1, "code": code, "source": "zig", "message": message}

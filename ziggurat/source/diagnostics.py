"""Errors and warnings, placed in the source that the user wrote."""

from __future__ import annotations

import inspect
import traceback
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal, Protocol

from ziggurat.source.data import Datum
from ziggurat.source.text import Span

_CHAIN_SHOWN = 4
_FRAMES_SHOWN = 8
_WORKBENCH = str(Path(__file__).parent.parent)


class HasDatum(Protocol):
    @property
    def datum(self) -> Datum: ...


Place = Span | Datum | HasDatum
"""Anything that a diagnostic can point at: a span, a datum or a syntax object."""


@dataclass(frozen=True)
class Note:
    """A second place that bears on a diagnostic: a `span`, and a `message` about it."""

    message: str
    span: Span

    def to_json(self) -> dict[str, Any]:
        """The note as `--format json` gives it."""
        span = self.span
        place = {"path": span.source.path, "line": span.line, "column": span.column}
        return {"message": self.message, **place}


@dataclass(frozen=True)
class Fix:
    """An edit that an editor may offer for a diagnostic: to put `text` in place of `span`."""

    title: str
    span: Span
    text: str


@dataclass(frozen=True)
class Diagnostic:
    """An error or a warning. Make one with `error` or `warning`.

    `str` gives it on one line, and `render` with the source that it is about.
    """

    severity: Literal["error", "warning"]
    """A program with an error does not run."""
    code: str
    """A stable name for the kind of mistake, such as `type-mismatch`, which `zig explain` takes."""
    message: str
    """What is wrong, on one line."""
    span: Span
    """Where, in the user's source."""
    label: str = ""
    """A few words to show under the span."""
    notes: tuple[Note, ...] = ()
    """Other places that bear on it."""
    help: str = ""
    """Advice on how to mend it."""
    fixes: tuple[Fix, ...] = ()

    def to_json(self) -> dict[str, Any]:
        """The diagnostic as `--format json` gives it."""
        end_line, end_column = self.span.source.position(self.span.end)
        return {
            "severity": self.severity,
            "code": self.code,
            "message": self.message,
            "path": self.span.source.path,
            "line": self.span.line,
            "column": self.span.column,
            "end_line": end_line,
            "end_column": end_column,
            "notes": [note.to_json() for note in self.notes],
            "help": self.help,
        }

    def __str__(self) -> str:
        return f"{self.span}: {self.severity}[{self.code}]: {self.message}"


def error(
    code: str,
    message: str,
    at: Place,
    *,
    label: str = "",
    notes: Iterable[Note] = (),
    help: str = "",
    fixes: Iterable[Fix] = (),
) -> Diagnostic:
    """An error at a node, a datum or a span. To stop at it, raise `SourceError` instead.

    If a template wrote `at`, the error lies at the macro's use, with a note for each macro between.

    >>> (word,) = read("  frob")
    >>> print(error("unknown-verb", "`frob` is no verb", word))
    <text>:1:3: error[unknown-verb]: `frob` is no verb
    """
    notes = (*notes, *macro_chain(at))
    return Diagnostic("error", code, message, site(at), label, notes, help, tuple(fixes))


def warning(
    code: str,
    message: str,
    at: Place,
    *,
    label: str = "",
    notes: Iterable[Note] = (),
    help: str = "",
    fixes: Iterable[Fix] = (),
) -> Diagnostic:
    """A warning, placed as `error` places an error."""
    notes = (*notes, *macro_chain(at))
    return Diagnostic("warning", code, message, site(at), label, notes, help, tuple(fixes))


def note(message: str, at: Place) -> Note:
    """A note at a place in the user's source."""
    return Note(message, site(at))


def site(at: Place) -> Span:
    """Where the user wrote `at`, or the macro use that led to it."""
    return at if isinstance(at, Span) else _datum(at).site


def macro_chain(at: Place) -> list[Note]:
    """A note at each template between `at` and the user's source, innermost first."""
    if isinstance(at, Span):
        return []
    notes: dict[Span, Note] = {}
    datum = _datum(at)
    while (origin := datum.origin) is not None:
        is_new = datum.span != origin.use.span and datum.span not in notes
        if is_new and not datum.span.source.is_internal:
            notes[datum.span] = Note(f"in the expansion of `{origin.keyword}`", datum.span)
        datum = origin.use
    chain = list(notes.values())
    return chain if len(chain) <= _CHAIN_SHOWN else [*chain[: _CHAIN_SHOWN - 1], chain[-1]]


def _datum(at: Datum | HasDatum) -> Datum:
    return at if isinstance(at, Datum) else at.datum


class ZigguratError(Exception):
    """The base of the errors that are the input's fault."""


class SourceError(ZigguratError):
    """An exception that carries one error, as `diagnostic`. The arguments are those of `error`.

    If a form raises it while it is parsed or rewritten, it becomes one of the program's
    diagnostics.
    """

    def __init__(
        self,
        code: str,
        message: str,
        at: Place,
        *,
        label: str = "",
        notes: Iterable[Note] = (),
        help: str = "",
        fixes: Iterable[Fix] = (),
    ) -> None:
        self.diagnostic = error(code, message, at, label=label, notes=notes, help=help, fixes=fixes)
        super().__init__(str(self.diagnostic))


class AlreadyReportedError(ZigguratError):
    """There is no answer, because of an error that is among the program's diagnostics."""


def did_you_mean(name: str, candidates: Iterable[str]) -> str:
    """The words to append to a message about an unknown name; empty if nothing is close.

    >>> "unknown name `totl`" + did_you_mean("totl", ["price", "total"])
    'unknown name `totl`; did you mean `total`?'
    """
    from difflib import get_close_matches

    by_folded = {candidate.casefold(): candidate for candidate in sorted(candidates)}
    close = get_close_matches(name.casefold(), by_folded, n=1, cutoff=0.65)
    return f"; did you mean `{by_folded[close[0]]}`?" if close else ""


def python_frames(exception: BaseException, function: Any = None) -> str:
    """The frames of a fault in an author's Python. If none is theirs, where `function` is."""
    frames = traceback.extract_tb(exception.__traceback__)
    own = [frame for frame in frames if not frame.filename.startswith((_WORKBENCH, "<frozen"))]
    code = getattr(inspect.unwrap(function), "__code__", None) if function else None
    if code is not None and all(frame.filename != code.co_filename for frame in own):
        own = [traceback.FrameSummary(code.co_filename, code.co_firstlineno, code.co_name)]
    return "".join(traceback.format_list(own[-_FRAMES_SHOWN:] or frames[-1:])).rstrip()

"""What `grep` and `query` share: choosing files, and working through them in order."""

import gc
import os
import sys
import time
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import wraps
from typing import Any, NamedTuple

import click

from ziggurat import Diagnostic, Source, SourceError, UsageError, render
from ziggurat.search import Corpus, Dialect
from ziggurat.tools.cli._options import Command, Sources, with_sources
from ziggurat.tools.cli._output import complain, wants_colour

_WORTH_PROCESSES = 1 << 20
"""Bytes of source below which starting other processes costs more than it saves."""
_LARGEST_BATCH = 8
_MOST_BLAMED = 3
_PATIENCE = 1.0
_STYLES = {"path": "35", "number": "32", "match": "1;31", "-": "31", "+": "32", "@": "36"}


class Findings(NamedTuple):
    """What one file adds to the output."""

    output: str = ""
    hits: int = 0
    remarks: str = ""
    """For standard error."""
    failed: bool = False
    blames_query: bool = False
    """Whether the failure may well recur in every other file."""


Examiner = Callable[[Source, bytes | None, Dialect], Findings]


def with_corpus(command: Command) -> Command:
    """Add `--jobs` and the usual options for sources, and pass the command a Corpus first."""

    @wraps(command)
    def on_sources(sources: Sources, wanted: str | None, **options: Any) -> Any:
        return command(Corpus(wanted, sources.workbench), **options)

    loading = with_sources(on_sources)

    # `--lang` may name a language that is not the workbench's, so it goes past that check.
    @wraps(loading)
    def wrapper(lang: str | None, **options: Any) -> Any:
        return loading(lang=None, wanted=lang, **options)

    text = "Files to work on at once. Default: the processors, for a large search."
    return click.option("-j", "--jobs", type=click.IntRange(min=1), metavar="N", help=text)(wrapper)


@contextmanager
def as_usage() -> Iterator[None]:
    """An error in a pattern or a script is wrong usage, since status 1 means only "no match"."""
    try:
        yield
    except SourceError as error:
        print(rendered([error.diagnostic]), end="", file=sys.stderr)
        sys.exit(2)


def rendered(diagnostics: Sequence[Diagnostic]) -> str:
    return "".join(f"{render(each, wants_colour(sys.stderr))}\n\n" for each in diagnostics)


def painted(text: str, style: str, colour: bool) -> str:
    return f"\x1b[{_STYLES[style]}m{text}\x1b[0m" if colour and text else text


def harmless(text: str) -> str:
    """The text with nothing in it that a terminal would act on."""
    if text.replace("\t", "").isprintable():
        return text
    return "".join(
        "\ufffd" if c != "\t" and (c < " " or "\x7f" <= c <= "\x9f") else c for c in text
    )


class Search:
    """The files that a command has been given."""

    def __init__(self, corpus: Corpus, paths: Sequence[str]) -> None:
        self.corpus = corpus
        self.failed = False
        self.paths: list[str] = []
        dialects: dict[Dialect, None] = {}
        for path in dict.fromkeys(corpus.files(paths or ["."], self._complain)):
            try:
                if path != "-":
                    os.stat(path)
                dialects[corpus.dialect(path)] = None
                self.paths.append(path)
            except (OSError, UsageError) as problem:
                self._complain(problem)
        self.dialects = list(dialects)
        if not self.paths and not self.failed:
            print("warning: there are no source files to search", file=sys.stderr)

    def _complain(self, problem: Exception) -> None:
        complain(problem)
        self.failed = True

    def run(self, examine: Examiner, jobs: int | None, quiet: bool = False) -> int:
        """Examine each file and print the findings in order. Gives grep's exit status."""
        hits = blamed = 0
        with _Progress(len(self.paths)) as progress:
            for findings in self._findings(examine, jobs):
                hits += findings.hits
                self.failed |= findings.failed
                if quiet and hits:
                    return 0
                if findings.output or findings.remarks:
                    progress.hide()
                    _write(findings)
                if (blamed := blamed + findings.blames_query) == _MOST_BLAMED:
                    raise UsageError(f"stopped, since the query has failed on {blamed} files")
                progress.advance()
        return 2 if self.failed else 0 if hits else 1

    def _examined(self, examine: Examiner, path: str) -> Findings:
        try:
            stream = sys.stdin.buffer if path == "-" else None
            source, data = self.corpus.read("<stdin>" if stream else path, stream)
            return examine(source, data, self.corpus.dialect(path))
        except OSError as error:
            return Findings(remarks=f"error: {path}: {error.strerror or error}\n", failed=True)
        except SourceError as error:
            found = error.diagnostic
            if found.code == "bad-encoding":
                return Findings(remarks=f"error: {path}: {found.message}\n", failed=True)
            return Findings(remarks=rendered([found]), failed=True)
        finally:
            gc.collect(1)  # a tree is a cycle, and holds memory that the collector cannot see

    def _findings(self, examine: Examiner, jobs: int | None) -> Iterator[Findings]:
        paths = self.paths
        can_fork = hasattr(os, "fork") and "-" not in paths and len(paths) > 1
        if can_fork and jobs is None and _is_large(paths):
            jobs = len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count()
        gc.freeze()
        if not can_fork or jobs is None or jobs == 1:
            return (self._examined(examine, path) for path in paths)
        return _in_processes(lambda path: self._examined(examine, path), paths, jobs)


def _is_large(paths: Sequence[str]) -> bool:
    total = 0
    for path in filter(os.path.isfile, paths):
        if (total := total + os.path.getsize(path)) > _WORTH_PROCESSES:
            return True
    return False


def _write(findings: Findings) -> None:
    if findings.output:
        sys.stdout.flush()
        # A diff must carry a file's own bytes, and a name's too.
        sys.stdout.buffer.write(findings.output.encode("utf-8", "surrogateescape"))
        sys.stdout.buffer.flush()
    sys.stderr.write(findings.remarks)


_work: Callable[[str], Findings]
"""In a worker process, what it does with a file. It is inherited by the fork, never pickled."""


def _start_worker(work: Callable[[str], Findings]) -> None:
    import signal

    global _work
    _work = work
    signal.signal(signal.SIGINT, signal.SIG_DFL)


def _work_on(batch: Sequence[str]) -> list[Findings]:
    return [_work(path) for path in batch]


def _in_processes(
    work: Callable[[str], Findings], paths: Sequence[str], jobs: int
) -> Iterator[Findings]:
    """Only a few batches are ever ahead of the output, so memory stays flat."""
    from concurrent.futures import BrokenExecutor, Future, ProcessPoolExecutor
    from multiprocessing import get_context

    jobs = min(jobs, len(paths))
    size = max(1, min(_LARGEST_BATCH, len(paths) // (4 * jobs)))
    pool = ProcessPoolExecutor(jobs, get_context("fork"), _start_worker, (work,))
    ahead: deque[Future[list[Findings]]] = deque()
    try:
        for start in range(0, len(paths), size):
            ahead.append(pool.submit(_work_on, paths[start : start + size]))
            if len(ahead) > 4 * jobs:
                yield from ahead.popleft().result()
        while ahead:
            yield from ahead.popleft().result()
    except BrokenExecutor:
        raise UsageError("a worker process died; run with --jobs 1 to see on which file") from None
    finally:
        pool.shutdown(cancel_futures=True)


class _Progress:
    """A bar on a terminal's standard error. It appears once a search has been quiet for a while."""

    def __init__(self, total: int) -> None:
        self._total, self._done = total, 0
        self._due = time.monotonic() + _PATIENCE if sys.stderr.isatty() else float("inf")
        self._bar: Any = None

    def __enter__(self) -> "_Progress":
        return self

    def __exit__(self, *_: object) -> None:
        self.hide()

    def advance(self) -> None:
        self._done += 1
        if time.monotonic() < self._due:
            return
        if self._bar is None:
            from rich.console import Console
            from rich.progress import BarColumn, MofNCompleteColumn, Progress

            self._bar = Progress(
                *("searching", BarColumn(), MofNCompleteColumn(), "files"),
                console=Console(stderr=True),
                auto_refresh=False,
                transient=True,
                redirect_stdout=False,
                redirect_stderr=False,
            )
            self._bar.add_task("", total=self._total, completed=self._done)
            self._bar.start()
        self._bar.update(self._bar.task_ids[0], completed=self._done, refresh=True)
        self._due = time.monotonic() + 0.1

    def hide(self) -> None:
        if self._bar is not None:
            self._bar.stop()
            self._bar = None

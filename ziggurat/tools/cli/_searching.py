"""What `grep` and `query` share: choosing files, and working through them in order."""

import gc
import os
import sys
import time
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial, wraps
from typing import Any, NamedTuple

import click

from ziggurat import Diagnostic, Source, SourceError, UsageError, render
from ziggurat.search import Corpus, Dialect
from ziggurat.tools.cli._options import Command, Sources, project_folder, source_options
from ziggurat.tools.cli._output import (
    complain,
    complaint,
    wants_colour,
    write_exactly,
)

_WORTH_PROCESSES = 1 << 20
"""Bytes of source below which starting other processes costs more than it saves."""
_START_METHOD = "fork" if sys.platform == "linux" else "spawn"
"""A fork inherits what has been loaded, but macOS's libraries do not survive one."""
_LARGEST_BATCH = 8
_MOST_BLAMED = 3
_PATIENCE = 1.0


class Findings(NamedTuple):
    """What one file adds to the output."""

    output: str = ""
    hits: int = 0
    remarks: str = ""
    """For standard error."""
    failed: bool = False
    blames_query: bool = False
    """Whether the failure may well recur in every other file."""

    @staticmethod
    def failure(problem: object) -> "Findings":
        return Findings(remarks=f"{complaint(problem)}\n", failed=True)


Examiner = Callable[[Source, bytes | None, Dialect], Findings]
"""It must be picklable, for a worker that is spawned."""


def with_corpus(command: Command) -> Command:
    """Add `--jobs` and the usual options for sources, and pass the command a Corpus first."""

    @wraps(command)
    def on_sources(sources: Sources, **options: Any) -> Any:
        return command(Corpus(sources.lang, sources.workbench, project_folder()), **options)

    text = "Files to work on at once. Default: the processors, for a large search."
    jobs = click.option("-j", "--jobs", type=click.IntRange(min=1), metavar="N", help=text)
    return jobs(source_options(on_sources))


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
                    write_exactly(findings.output)
                    sys.stderr.write(findings.remarks)
                if (blamed := blamed + findings.blames_query) == _MOST_BLAMED:
                    raise UsageError(f"stopped, since the query has failed on {blamed} files")
                progress.advance()
        return 2 if self.failed else 0 if hits else 1

    def _findings(self, examine: Examiner, jobs: int | None) -> Iterator[Findings]:
        paths, work = self.paths, partial(_examined, self.corpus, examine)
        can_share = "-" not in paths and len(paths) > 1
        if can_share and jobs is None and _is_large(paths):
            jobs = len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count()
        gc.freeze()
        if not can_share or jobs is None or jobs == 1:
            return map(work, paths)
        return _in_processes(work, paths, jobs)


def _examined(corpus: Corpus, examine: Examiner, path: str) -> Findings:
    try:
        stream = sys.stdin.buffer if path == "-" else None
        source, data = corpus.read("<stdin>" if stream else path, stream)
        return examine(source, data, corpus.dialect(path))
    except OSError as error:
        return Findings.failure(f"{path}: {error.strerror or error}")
    except SourceError as error:
        found = error.diagnostic
        if found.code == "bad-encoding":
            return Findings.failure(f"{path}: {found.message}")
        return Findings(remarks=rendered([found]), failed=True)
    finally:
        gc.collect(1)  # a tree is a cycle, and holds memory that the collector cannot see


def _is_large(paths: Sequence[str]) -> bool:
    total = 0
    for path in filter(os.path.isfile, paths):
        if (total := total + os.path.getsize(path)) > _WORTH_PROCESSES:
            return True
    return False


_work: Callable[[str], Findings]
"""In a worker process, what it does with a file."""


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
    pool = ProcessPoolExecutor(jobs, get_context(_START_METHOD), _start_worker, (work,))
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

"""What `grep` and `query` share: choosing files, and working through them in order."""

import gc
import os
import sys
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
from ziggurat.tools.cli._workers import Progress, in_processes

_WORTH_PROCESSES = 1 << 20
"""Bytes of source below which starting other processes costs more than it saves."""
_MOST_BLAMED = 3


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
        with Progress("searching", len(self.paths)) as progress:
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
        return in_processes(work, paths, jobs)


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

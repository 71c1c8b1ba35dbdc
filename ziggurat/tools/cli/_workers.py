"""Working through many files: in several processes, and with a bar that shows how far it is."""

import sys
import time
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from typing import Any, TypeVar

from ziggurat import UsageError

Result = TypeVar("Result")

START_METHOD = "fork" if sys.platform == "linux" else "spawn"
"""A fork inherits what has been loaded, but macOS's libraries do not survive one."""
_LARGEST_BATCH = 8
_PATIENCE = 1.0

_work: Callable[[str], Any]
"""In a worker process, what it does with a file."""


def _start_worker(work: Callable[[str], Any]) -> None:
    import signal

    global _work
    _work = work
    signal.signal(signal.SIGINT, signal.SIG_DFL)


def _work_on(batch: Sequence[str]) -> list[Any]:
    return [_work(path) for path in batch]


def in_processes(
    work: Callable[[str], Result], paths: Sequence[str], jobs: int
) -> Iterator[Result]:
    """Only a few batches are ever ahead of the output, so memory stays flat."""
    from concurrent.futures import BrokenExecutor, Future, ProcessPoolExecutor
    from multiprocessing import get_context

    jobs = min(jobs, len(paths))
    size = max(1, min(_LARGEST_BATCH, len(paths) // (4 * jobs)))
    pool = ProcessPoolExecutor(jobs, get_context(START_METHOD), _start_worker, (work,))
    ahead: deque[Future[list[Result]]] = deque()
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


class Progress:
    """A bar on a terminal's standard error. It appears once the work has gone on for a while."""

    def __init__(self, activity: str, total: int) -> None:
        self._activity, self._total, self._done = activity, total, 0
        self._due = time.monotonic() + _PATIENCE if sys.stderr.isatty() else float("inf")
        self._bar: Any = None

    def __enter__(self) -> "Progress":
        return self

    def __exit__(self, *_: object) -> None:
        self.hide()

    def advance(self) -> None:
        self._done += 1
        if time.monotonic() < self._due:
            return
        if self._bar is None:
            from rich import console, progress

            self._bar = progress.Progress(
                *(self._activity, progress.BarColumn(), progress.MofNCompleteColumn(), "files"),
                console=console.Console(stderr=True),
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

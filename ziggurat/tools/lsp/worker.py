"""The process that runs macros. Jobs come in on standard input, and replies go out."""

from __future__ import annotations

import _thread
import contextlib
import gc
import os
import pickle
import signal
import sys
import threading
import traceback
from collections.abc import Iterable
from queue import Empty, SimpleQueue
from types import FrameType
from typing import BinaryIO

from ziggurat.tools.lsp.features.diagnostics import blame
from ziggurat.tools.lsp.jobs import Job, Order, Reply
from ziggurat.tools.lsp.session import Session

_PAUSE = 0.05


class Worker:
    def __init__(self, orders: BinaryIO, replies: BinaryIO) -> None:
        self._orders = orders
        self._replies = replies
        self._jobs: SimpleQueue[Job] = SimpleQueue()
        self._replying = threading.Lock()
        self._session = Session()
        self._job: Job | None = None
        self._unwanted: Job | None = None
        self._blocks_in_use = sys.getallocatedblocks()

    def run(self) -> None:
        signal.signal(signal.SIGINT, self._interrupt)
        threading.Thread(target=self._listen, daemon=True).start()
        while True:
            job = self._next_job()
            self._session.update(job)
            self._reply(self._attempt(job))

    def _next_job(self) -> Job:
        """Free old programs while the user pauses; with no pause, when memory has doubled."""
        growth = sys.getallocatedblocks() / self._blocks_in_use
        job = None
        with contextlib.suppress(Empty):
            job = self._jobs.get(timeout=_PAUSE if growth > 1.05 else None)
        if job is None or (growth >= 2 and not job.is_hasty):
            gc.collect()
            self._blocks_in_use = sys.getallocatedblocks()
        return job or self._jobs.get()

    def _attempt(self, job: Job) -> Reply:
        try:
            try:
                self._job = job
                return self._session.answer(job)
            finally:
                self._job = None
        except BaseException as error:  # an order to drop the job, or a macro's `sys.exit`
            if isinstance(error, KeyboardInterrupt) and self._unwanted is job:
                self._session.recover(job.uri)
                return Reply(dropped=True)
            frames = [frame for frame, _ in traceback.walk_tb(error.__traceback__)]
            return self._last_words(job, "macro-fault", f"raised {error!r}", frames)

    def _last_words(self, job: Job, code: str, deed: str, frames: Iterable[FrameType]) -> Reply:
        return Reply([blame(self._session.places(job.uri), code, deed, frames)], fatal=True)

    def _reply(self, reply: Reply) -> None:
        reply.modules = self._session.modules
        with self._replying:
            self._replies.write(pickle.dumps(reply))
            self._replies.flush()

    def _listen(self) -> None:
        """Take orders on a thread of its own, since the main one may be in an endless macro."""
        try:
            while True:
                message = pickle.load(self._orders)
                if isinstance(message, Job):
                    self._jobs.put(message)
                elif (job := self._job) is not None and message is Order.DROP:
                    self._unwanted = job
                    _interrupt_main_thread()
                elif job is not None:
                    deed = "did not end within the `timeout` setting"
                    self._reply(self._last_words(job, "limit-exceeded", deed, _live_frames()))
                    break
        finally:
            os._exit(0)

    def _interrupt(self, number: int, frame: FrameType | None) -> None:
        """A half-imported language would spoil later jobs, so wait for the order to be repeated."""
        files = (frame.f_code.co_filename for frame, _ in traceback.walk_stack(frame))
        is_importing = any(name.startswith("<frozen importlib") for name in files)
        is_wanted = self._job is None or self._job is not self._unwanted
        if self._session.can_stop and not (is_wanted or is_importing):
            self._job = None
            raise KeyboardInterrupt


def _interrupt_main_thread() -> None:
    if hasattr(signal, "pthread_kill"):  # only a real signal wakes a thread that waits
        signal.pthread_kill(threading.main_thread().ident or 0, signal.SIGINT)
    else:
        _thread.interrupt_main()


def _live_frames() -> list[FrameType]:
    """The work in progress, outermost first. A deep recursion goes on in later threads."""
    tops = sys._current_frames()
    others = (t for t in threading.enumerate() if t is not threading.current_thread())
    stacks = (traceback.walk_stack(tops[t.ident]) for t in others if t.ident in tops)
    return [frame for stack in stacks for frame, _ in reversed(list(stack))]


def main() -> None:
    # A macro may print or read; neither must reach the pipes to the server.
    orders, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    gc.set_threshold(200_000, 30, 100)
    Worker(orders, replies).run()


if __name__ == "__main__":
    main()

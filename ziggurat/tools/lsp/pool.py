"""The worker processes, as the server sees them."""

from __future__ import annotations

import asyncio
import contextlib
import pickle
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

from ziggurat.tools.lsp.jobs import Buffer, Job, Json, Order, Reply, Setup, general_error, stamp

_WORKERS = 3
_PATIENCE = 0.5
"""Seconds that a request waits behind another file's before it turns to the next worker."""
_GRACE = 1.5
"""Seconds that a worker has to obey an order. It may be freeing memory, so this scales too."""
_CHARACTERS_PER_SCALE = 100_000
_TICK = 0.02


@dataclass(frozen=True)
class Request:
    method: str
    uri: str
    params: Json
    setup: Setup
    buffers: Mapping[str, Buffer]
    seconds: float
    is_stale: Callable[[], bool]
    needs_check: bool
    """If so, it is best served by the worker that is checking its file."""
    epoch: int
    is_hasty: bool
    """If so, the first worker breaks off other work for it, and starts that again afterwards."""

    @property
    def scale(self) -> float:
        """How many times the usual `seconds` it may take, given the size of its file."""
        buffer = self.buffers.get(self.uri)
        return 1 + (len(buffer.text) / _CHARACTERS_PER_SCALE if buffer else 0)


class Pool:
    """All work goes to the first worker. The others start only when that one is held up."""

    def __init__(self) -> None:
        self._workers = [_Worker() for _ in range(_WORKERS)]
        self._running: set[asyncio.Task[Reply]] = set()

    async def ask(self, request: Request) -> Reply:
        while (reply := await self._ask_once(request)).unfinished:
            pass
        return reply

    async def _ask_once(self, request: Request) -> Reply:
        worker = await self._acquire(request)
        task = asyncio.create_task(worker.serve(request))
        self._running.add(task)
        task.add_done_callback(self._running.discard)
        task.add_done_callback(lambda _: worker.lock.release())
        # A cancelled request must not leave its reply in the pipe for the next one.
        return await asyncio.shield(task)

    def close(self) -> None:
        for worker in self._workers:
            worker.stop()

    async def _acquire(self, request: Request) -> _Worker:
        *preferred, last = self._workers
        if request.is_hasty:
            await preferred[0].acquire_in_haste()
            return preferred[0]
        for worker in preferred:
            while True:
                patience = 0 if worker.is_held_up() and not worker.suits(request) else _PATIENCE
                with contextlib.suppress(TimeoutError):
                    async with asyncio.timeout(patience):
                        await worker.lock.acquire()
                        return worker
                if not worker.suits(request):
                    break
        await last.lock.acquire()
        return last


class _Worker:
    def __init__(self) -> None:
        self.lock = asyncio.Lock()
        self._process: subprocess.Popen[bytes] | None = None
        self._thread = ThreadPoolExecutor(1)
        self._writing = threading.Lock()
        self._buffers: Mapping[str, Buffer] = {}
        self._modules: dict[Path, int] = {}
        self._setup: Setup | None = None
        self._request: Request | None = None
        self._started = 0.0
        self._hasty_waiters = 0

    async def acquire_in_haste(self) -> None:
        self._hasty_waiters += 1
        try:
            await self.lock.acquire()
        finally:
            self._hasty_waiters -= 1

    def _is_in_the_way(self, request: Request) -> bool:
        return bool(self._hasty_waiters) and not request.is_hasty

    def is_held_up(self) -> bool:
        return self._request is not None and time.monotonic() - self._started > _PATIENCE

    def suits(self, request: Request) -> bool:
        return (
            request.needs_check and self._request is not None and self._request.uri == request.uri
        )

    async def serve(self, request: Request) -> Reply:
        if request.is_stale():
            return Reply(dropped=True)
        if self._is_in_the_way(request):
            return Reply(unfinished=True)
        process = self._fresh_process(request.setup)
        known, self._buffers = self._buffers, request.buffers
        changes = {
            uri: request.buffers.get(uri)
            for uri in {*known, *request.buffers}
            if known.get(uri) is not request.buffers.get(uri)
        }
        asked = request.method, request.uri, request.params, request.setup
        job = Job(*asked, changes, request.epoch, request.is_hasty)
        self._request, self._started = request, time.monotonic()
        loop = asyncio.get_running_loop()
        try:
            exchange = loop.run_in_executor(self._thread, self._exchange, process, job)
            reply = await self._supervise(process, request, exchange)
        finally:
            self._request = None
        self._modules = reply.modules
        reply.unfinished |= reply.dropped and not request.is_stale()
        return reply

    async def _supervise(
        self,
        process: subprocess.Popen[bytes],
        request: Request,
        exchange: asyncio.Future[Reply | None],
    ) -> Reply:
        order, deadline = None, self._started + request.seconds * request.scale
        while not (await asyncio.wait([exchange], timeout=_TICK))[0]:
            now = time.monotonic()
            is_unwanted = request.is_stale() or self._is_in_the_way(request)
            if order is None and (is_unwanted or now > deadline):
                order = Order.DROP if is_unwanted else Order.CONFESS
                deadline = now + _GRACE * request.scale
            if order is not None and now > deadline:
                process.kill()
            elif order is not None:
                self._tell(process, order)
        reply = exchange.result()
        if reply is None or reply.fatal or order is Order.CONFESS:
            self.stop()
        if reply is None and order is Order.DROP:
            return Reply(dropped=True)
        return reply or Reply([_obituary(process, order is Order.CONFESS)], fatal=True)

    def stop(self) -> None:
        process, self._process = self._process, None
        if process is not None:
            process.kill()
            process.wait()
            self._thread.submit(_close_pipes, process)

    def _fresh_process(self, setup: Setup) -> subprocess.Popen[bytes]:
        """Python cannot unload a language, so a change to one takes a new process."""
        changed = any(stamp(path) != then for path, then in self._modules.items())
        if changed or setup != self._setup or (self._process and self._process.poll() is not None):
            self.stop()
        if self._process is None:
            # -P keeps the current folder, which is the user's workspace, off the module path.
            command = [sys.executable, "-P", "-m", "ziggurat.tools.lsp.worker"]
            self._process = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE)
            self._buffers, self._modules, self._setup = {}, {}, setup
        return self._process

    def _exchange(self, process: subprocess.Popen[bytes], job: Job) -> Reply | None:
        assert process.stdout is not None
        try:
            with self._writing:
                _send(process, job)
            reply: Reply = pickle.load(process.stdout)
        except (EOFError, OSError, pickle.UnpicklingError):
            return None
        return reply

    def _tell(self, process: subprocess.Popen[bytes], order: Order) -> None:
        if self._writing.acquire(blocking=False):
            with contextlib.suppress(OSError):
                _send(process, order)
            self._writing.release()


def _send(process: subprocess.Popen[bytes], message: Job | Order) -> None:
    assert process.stdin is not None
    process.stdin.write(pickle.dumps(message))
    process.stdin.flush()


def _close_pipes(process: subprocess.Popen[bytes]) -> None:
    for pipe in filter(None, (process.stdin, process.stdout)):
        with contextlib.suppress(OSError):
            pipe.close()


def _obituary(process: subprocess.Popen[bytes], overdue: bool) -> Json:
    if overdue:
        return general_error("limit-exceeded", "the check did not end within the `timeout` setting")
    message = f"a macro or an analysis ended the checking process (status {process.returncode})"
    return general_error("macro-fault", message)

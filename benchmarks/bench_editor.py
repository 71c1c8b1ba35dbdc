#!/usr/bin/env python3
"""The editor server beside a warm `check` in this process: bench_editor.py [EDITS]

Each edit changes a file of 1,000 statements. It reads /proc, so it needs Linux.
"""

import gc
import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

from measure import ZIG, report
from workload import blocks

from ziggurat import Workbench

TIMED_EDITS = 40
SAMPLED_EDITS = 20
BODY = "\n".join(blocks(100))


def text(edit: int) -> str:
    return f"{BODY}\n(mv edit{edit} {edit})\n"


class Client:
    def __init__(self, folder: str) -> None:
        pipe = subprocess.PIPE
        self.server = subprocess.Popen([*ZIG, "lsp"], stdin=pipe, stdout=pipe, cwd=folder)
        self.uri = Path(folder, "a.zasm").as_uri()
        self.send("initialize", {"capabilities": {}}, id=1)
        self.receive()
        opened = {"uri": self.uri, "languageId": "zasm", "version": 0, "text": text(0)}
        self.send("textDocument/didOpen", {"textDocument": opened})
        self.receive()

    def send(self, method: str, params: Any, **more: Any) -> None:
        body = json.dumps({"jsonrpc": "2.0", "method": method, "params": params, **more}).encode()
        os.write(self.server.stdin.fileno(), b"Content-Length: %d\r\n\r\n%s" % (len(body), body))

    def receive(self) -> Any:
        headers = list(iter(lambda: self.server.stdout.readline().strip(), b""))
        return json.loads(self.server.stdout.read(int(headers[0].split()[1])))

    def edit(self, version: int) -> None:
        document = {"uri": self.uri, "version": version}
        change = {"textDocument": document, "contentChanges": [{"text": text(version)}]}
        self.send("textDocument/didChange", change)
        assert self.receive()["params"] == {**document, "diagnostics": []}

    def processes(self) -> list[Path]:
        """The server and its workers."""
        table = {path.parent: _stat(path.parent) for path in Path("/proc").glob("[0-9]*/stat")}
        workers = [path for path, stat in table.items() if stat[1:2] == [str(self.server.pid)]]
        return [Path("/proc", str(self.server.pid)), *workers]

    def seconds(self) -> float:
        ticks = sum(int(count) for path in self.processes() for count in _stat(path)[11:13])
        return ticks / os.sysconf("SC_CLK_TCK")

    def megabytes(self) -> float:
        pages = sum(int(_stat(path)[21]) for path in self.processes())
        return pages * os.sysconf("SC_PAGE_SIZE") / 2**20


def _stat(process: Path) -> list[str]:
    try:
        return (process / "stat").read_text().rpartition(")")[2].split()
    except OSError:
        return []


def compare_times(client: Client) -> None:
    """The two take turns, so that other load on the machine falls on both."""
    workbench = Workbench()
    workbench.loads(text(0)).check()
    gc.set_threshold(200_000, 30, 100)  # as `zig check` has it
    gc.freeze()
    waits, checks = [], []
    ours, peer = client.seconds(), time.process_time()
    for version in range(1, TIMED_EDITS + 1):
        checks.append(timed(lambda v=version: workbench.loads(text(v)).check()))
        gc.collect()
        waits.append(timed(lambda v=version: client.edit(v)))
    ours, peer = client.seconds() - ours, time.process_time() - peer
    unbroken = [timed(lambda v=version: client.edit(v)) for version in range(TIMED_EDITS)]
    check = statistics.median(checks)
    report("edit to diagnostics / warm check, median wait", statistics.median(waits), check, 1.5)
    report("  with no pause between edits", statistics.median(unbroken), check, 1.5)
    report("  in CPU, both freeing the old program", ours / TIMED_EDITS, peer / TIMED_EDITS, 1.5)


def timed(action: Callable[[], object]) -> float:
    start = time.perf_counter()
    action()
    return time.perf_counter() - start


def compare_memory(client: Client, edits: int) -> None:
    sizes = []
    for version in range(edits):
        client.edit(version)
        if version < SAMPLED_EDITS or version >= edits - SAMPLED_EDITS:
            sizes.append(client.megabytes())
    what = f"memory of server and workers, end / start of {edits:,} edits"
    report(what, max(sizes[-SAMPLED_EDITS:]), max(sizes[:SAMPLED_EDITS]), 1.05, unit="MB")


def main() -> None:
    if not Path("/proc/self/stat").exists():
        print("the editor benchmarks are skipped: there is no /proc")
        return
    with tempfile.TemporaryDirectory() as folder:
        client = Client(folder)
        with client.server:
            compare_times(client)
            compare_memory(client, int(sys.argv[1]) if sys.argv[1:] else 1000)


if __name__ == "__main__":
    main()

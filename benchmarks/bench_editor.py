#!/usr/bin/env python3
"""The editor server beside a warm `check` in this process: bench_editor.py [PART...]

It reads /proc, so it needs Linux.
"""

import gc
import json
import os
import statistics
import subprocess
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

from bench_ql import questionnaire
from measure import ZIG, report, run_parts, written
from workload import blocks, domain_model

from ziggurat import Workbench

EXAMPLES = Path(__file__).parents[1] / "examples"
TIMED_EDITS = 40
SAMPLED_EDITS = 20
BODY = "\n".join(blocks(100))


def text(edit: int) -> str:
    return f"{BODY}\n(mv edit{edit} {edit})\n"


class Client:
    def __init__(self, folder: Path, *arguments: object) -> None:
        command, pipe = [*ZIG, "lsp", *map(str, arguments)], subprocess.PIPE
        self.server = subprocess.Popen(command, stdin=pipe, stdout=pipe, cwd=folder)
        self.folder, self.version = folder, 0
        settings = {"initializationOptions": {"timeout": 600}, "rootUri": folder.as_uri()}
        self.send("initialize", {"capabilities": {}, **settings}, id=1)
        self.receive()

    def open(self, name: str, text: str) -> None:
        """Open a file, which later edits are to, and wait for its diagnostics."""
        self.uri = (self.folder / name).as_uri()
        opened = {"uri": self.uri, "languageId": "", "version": self.version, "text": text}
        self.send("textDocument/didOpen", {"textDocument": opened})
        assert self.diagnostics() == []

    def send(self, method: str, params: Any, **more: Any) -> None:
        body = json.dumps({"jsonrpc": "2.0", "method": method, "params": params, **more}).encode()
        os.write(self.server.stdin.fileno(), b"Content-Length: %d\r\n\r\n%s" % (len(body), body))

    def receive(self) -> Any:
        headers = list(iter(lambda: self.server.stdout.readline().strip(), b""))
        return json.loads(self.server.stdout.read(int(headers[0].split()[1])))

    def change(self, text: str) -> None:
        self.version += 1
        document = {"uri": self.uri, "version": self.version}
        change = {"textDocument": document, "contentChanges": [{"text": text}]}
        self.send("textDocument/didChange", change)

    def diagnostics(self) -> Any:
        while True:
            found = self.receive().get("params", {})
            if (found.get("uri"), found.get("version")) == (self.uri, self.version):
                return found["diagnostics"]

    def edit(self, text: str) -> None:
        self.change(text)
        assert self.diagnostics() == []

    def ask(self, method: str, before: str) -> Any:
        """The answer at the end of a start of the text."""
        at = {"line": before.count("\n"), "character": len(before.rpartition("\n")[2])}
        params = {"textDocument": {"uri": self.uri}, "position": at}
        self.send(f"textDocument/{method}", params, id=2)
        return next(each for each in iter(self.receive, None) if "id" in each)["result"]

    def processes(self) -> list[Path]:
        """The server and its workers."""
        table = {path.parent: _stat(path.parent) for path in Path("/proc").glob("[0-9]*/stat")}
        workers = [path for path, stat in table.items() if stat[1:2] == [str(self.server.pid)]]
        return [Path("/proc", str(self.server.pid)), *workers]

    def seconds(self, processes: list[Path] | None = None) -> float:
        paths = processes or self.processes()
        ticks = sum(int(count) for path in paths for count in _stat(path)[11:13])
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
        waits.append(timed(lambda v=version: client.edit(text(v))))
    ours, peer = client.seconds() - ours, time.process_time() - peer
    unbroken = [timed(lambda v=version: client.edit(text(v))) for version in range(TIMED_EDITS)]
    check = statistics.median(checks)
    report("edit to diagnostics / warm check, median wait", statistics.median(waits), check, 1.5)
    report("  with no pause between edits", statistics.median(unbroken), check, 1.5)
    report("  in CPU, both freeing the old program", ours / TIMED_EDITS, peer / TIMED_EDITS, 1.5)


def timed(action: Callable[[], object]) -> float:
    start = time.perf_counter()
    action()
    return time.perf_counter() - start


def cpu(action: Callable[[], object]) -> float:
    start = time.process_time()
    action()
    return time.process_time() - start


def compare_memory(client: Client, edits: int) -> None:
    sizes = []
    for version in range(edits):
        client.edit(text(version))
        if version < SAMPLED_EDITS or version >= edits - SAMPLED_EDITS:
            sizes.append(client.megabytes())
    what = f"memory of server and workers, end / start of {edits:,} edits"
    report(what, max(sizes[-SAMPLED_EDITS:]), max(sizes[:SAMPLED_EDITS]), 1.05, unit="MB")


def edits(folder: Path) -> None:
    """Each edit changes a file of 1,000 statements."""
    client = Client(folder)
    with client.server:
        client.open("a.zasm", text(0))
        compare_times(client)
        compare_memory(client, 1000)


def long_form(folder: Path) -> None:
    """Each request comes straight after a keystroke, while the check of that is under way.

    Its cost is the CPU time of the server and its workers, from the keystroke to the answer.
    """
    module, form = EXAMPLES / "ql/ql.py", questionnaire(10_000)
    workbench, client = Workbench([module]), Client(folder, "--load", module)
    check = min(cpu(lambda: workbench.loads(form, "ql").check()) for _ in range(3))
    with client.server:
        client.open("long.ql", form)
        processes = client.processes()
        waits: dict[str, list[float]] = {"completion": [], "hover": [], "definition": []}
        for share in (0, 0.25, 0.5, 0.75, 1):
            line = form.index("\n  has", int(share * 0.99 * len(form)))
            start, use = form[:line] + '\n  new: "New" money (', form.index("(price", line) + 2
            for typed, (method, times) in zip(("", "p", "pr"), waits.items(), strict=True):
                began = client.seconds(processes)
                client.change(new := start + typed + form[line:])
                before = start if method == "completion" else new[: use + len(new) - len(form)]
                assert client.ask(method, before)
                times.append(client.seconds(processes) - began)
        assert client.processes() == processes
        for method, times in waits.items():
            goal = 0.5 if method == "completion" else None
            what = f"{method} in 10,000 questions / a check"
            report(f"{what}, median", statistics.median(times), check, goal)
            report("  the longest", max(times), check, goal)


def project(folder: Path) -> None:
    """Four files are open, and three of them refer to the one that is edited."""
    module, root, files = EXAMPLES / "domainmodel/domainmodel.py", folder / "model", 500
    root.mkdir()
    paths = [written(root / f"m{n}.dmodel", domain_model(n, files)) for n in range(files)]
    workbench, client = Workbench([module]), Client(root, "--load", module)

    def check_all() -> None:
        linked = workbench.project(paths)
        assert not any(linked.program(path).check().diagnostics for path in paths)

    check = min(cpu(check_all) for _ in range(2))
    with client.server:
        for number in (69, 93, 99, 100):
            client.open(f"m{number}.dmodel", model := domain_model(number, files))
        processes, costs = client.processes(), []
        for number in range(TIMED_EDITS):
            began = client.seconds(processes)
            client.edit(model.replace("own: E1", f"own: E{number % 10}"))
            time.sleep(0.2)  # for the other open files, and for freeing memory
            costs.append(client.seconds(processes) - began)
        what = "an edit in a project of 500 files / checking them all"
        report(f"{what}, mean", statistics.mean(costs), check, 1 / 20)
        report("  the costliest", max(costs), check, 1 / 20)


if __name__ == "__main__":
    if Path("/proc/self/stat").exists():
        run_parts(edits, long_form, project)
    else:
        print("the editor benchmarks are skipped: there is no /proc")

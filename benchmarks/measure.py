"""Measures whole processes by CPU time, and prints ratios to a peer."""

import compileall
import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Callable, Sequence
from importlib.util import find_spec
from pathlib import Path
from subprocess import DEVNULL
from typing import NamedTuple

ZIG = [sys.executable, "-m", "ziggurat"]


# Installing a wheel compiles it, and the peers are compiled. A checkout may never have been.
for _package in ("ziggurat", "languages"):
    compileall.compile_dir(Path(__file__).parent.parent / _package, quiet=1)


class Cost(NamedTuple):
    seconds: float
    megabytes: float


def cost(command: Sequence[object], repeats: int = 3, stdin: Path | None = None) -> Cost:
    """The least CPU time and peak memory over some runs. Exit status 1 counts as a result."""
    return min(_once([str(word) for word in command], stdin) for _ in range(repeats))


def _once(command: list[str], stdin: Path | None) -> Cost:
    with open(stdin or os.devnull, "rb") as source:
        process = subprocess.Popen(command, stdin=source, stdout=DEVNULL, stderr=DEVNULL)
        _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode not in (0, 1):
        raise subprocess.CalledProcessError(process.returncode, command)
    return Cost(usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024)


def report(what: str, ours: float, peer: float, goal: float | None = None, unit: str = "s") -> None:
    ratio = ours / peer
    verdict = "" if goal is None else f"  goal {goal:.3g}: {'met' if ratio <= goal else 'NOT MET'}"
    figures = f"{_figure(ours)} {unit} / {_figure(peer)} {unit}"
    print(f"{what:<62} {ratio:6.2f}  ({figures}){verdict}", flush=True)


def _figure(number: float) -> str:
    return f"{number:.3g}" if number < 100 else f"{number:,.0f}"


def has_peer(program: str, what: str) -> bool:
    """Whether a peer is installed. If it is not, say by name what is skipped."""
    return shutil.which(program) is not None or _skip(program, what)


def has_module(module: str, what: str) -> bool:
    return find_spec(module) is not None or _skip(module, what)


def _skip(missing: str, what: str) -> bool:
    print(f"{what:<62} skipped: `{missing}` is not installed", flush=True)
    return False


def printed(command: list[object], stdin: Path | None = None) -> bytes:
    data = stdin.read_bytes() if stdin else b""
    return subprocess.run(
        list(map(str, command)), input=data, capture_output=True, check=True
    ).stdout


def compare(
    what: str, ours: list[object], peer: list[object], goal: float | None, stdin: Path | None = None
) -> None:
    if printed(ours, stdin) != printed(peer, stdin):
        sys.exit(f"{what}: the two programs disagree")
    report(what, cost(ours, stdin=stdin).seconds, cost(peer, stdin=stdin).seconds, goal)


def built(out: Path, *arguments: object) -> list[object]:
    printed([*ZIG, "build", "-o", out, *arguments])
    return [out]


def written(path: Path, text: str) -> Path:
    path.write_text(text)
    return path


def run_parts(*parts: Callable[[Path], None]) -> None:
    """Run each in a scratch folder; or only those that the command line names."""
    with tempfile.TemporaryDirectory() as folder:
        for part in parts:
            if part.__name__ in sys.argv or not sys.argv[1:]:
                part(Path(folder))

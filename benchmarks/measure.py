"""Measures whole processes by CPU time, and prints ratios to a peer."""

import os
import shutil
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

ZIG = [sys.executable, "-m", "ziggurat"]


class Cost(NamedTuple):
    seconds: float
    megabytes: float


def cost(command: Sequence[object], repeats: int = 3, stdin: Path | None = None) -> Cost:
    """The least CPU time and peak memory over some runs. Exit status 1 counts as a result."""
    return min(_once([str(word) for word in command], stdin) for _ in range(repeats))


def _once(command: list[str], stdin: Path | None) -> Cost:
    with open(stdin or os.devnull, "rb") as source:
        process = subprocess.Popen(command, stdin=source, stdout=subprocess.DEVNULL)
        _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode not in (0, 1):
        raise subprocess.CalledProcessError(process.returncode, command)
    return Cost(usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024)


def report(what: str, ours: float, peer: float, goal: float | None = None, unit: str = "s") -> None:
    ratio = ours / peer
    verdict = "" if goal is None else f"  goal {goal:g}: {'met' if ratio <= goal else 'NOT MET'}"
    print(f"{what:<62} {ratio:6.2f}  ({ours:.3g} {unit} / {peer:.3g} {unit}){verdict}", flush=True)


def has_peer(program: str, what: str) -> bool:
    """Whether a peer is installed. If it is not, say by name what is skipped."""
    if shutil.which(program) is None:
        print(f"{what:<62} skipped: `{program}` is not installed", flush=True)
        return False
    return True

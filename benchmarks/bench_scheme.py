"""m-CFA on both engines, and compiled Scheme against Guile and Chez Scheme.

ZIG_SCHEME_CORPUS may name a folder of further programs to analyse.
"""

import gc
import os
import time
import timeit
from collections.abc import Iterator
from itertools import cycle, product
from pathlib import Path

from measure import (
    ZIG,
    built,
    compare,
    cost,
    has_module,
    has_peer,
    printed,
    report,
    run_parts,
    written,
)
from workload import blocks
from worst_case import worst_case

import ziggurat

HERE = Path(__file__).parent
PROGRAMS = sorted((HERE / "scheme").glob("*.scm"))
LONG = 600


def analysing(text: str, m: int, engine: str = "tsuriai") -> float:
    """The CPU time from text to answer, in this process, and so without start-up."""

    def analyse() -> None:
        ziggurat.loads(text, "scheme").analyze("flow", m=m, engine=engine)

    # With the collector paused, so that no run pays for the garbage of those before it.
    seconds = min(timeit.repeat(analyse, timer=time.process_time, repeat=2, number=1))
    gc.collect()
    return seconds


def corpus() -> list[Path]:
    folder = os.environ.get("ZIG_SCHEME_CORPUS")
    return sorted(Path(folder).glob("*.scm")) if folder else []


def worst_cases(_: Path) -> None:
    for size in [(32, 4), (86, 3)]:
        settings = product(range(3), repeat=2)
        slowest = max(analysing(worst_case(*size, padding), m) for m, padding in settings)
        report("the term {}/{}, its slowest m and padding / a second".format(*size), slowest, 1, 1)


def against_clingo(_: Path) -> None:
    if not has_module("clingo", "Tsuriai / clingo"):
        return

    def times(text: str, m: int) -> tuple[float, float]:
        return analysing(text, m), analysing(text, m, "datalog")

    for m in range(3):
        report(f"the term 512/4, m = {m}: Tsuriai / clingo", *times(worst_case(512, 4, m), m), 1)
    paths = [*PROGRAMS, *(HERE.parent / "examples/scheme").glob("*.scm"), *corpus()]
    for m in range(2):
        found = {path.name: times(path.read_text(), m) for path in paths}
        totals = map(sum, zip(*found.values(), strict=True))
        report(f"{len(paths)} programs, m = {m}: Tsuriai / clingo", *totals)
        worst = max(found, key=lambda name: found[name][0] / found[name][1])
        report(f"  the worst ratio, {worst}", *found[worst], 1)


def long_programs(folder: Path) -> Iterator[Path]:
    """Our benchmarks, each in a scope of its own, up to 600 lines; then others of that size."""
    lines: list[str] = []
    for path in cycle(PROGRAMS):
        code = [line for line in path.read_text().splitlines() if line and line[0] != ";"]
        lines += [f"(let () {code[0]}", *code[1:-1], f"{code[-1]})"]
        if len(lines) >= LONG:
            break
    yield written(folder / "repeated.scm", "\n".join(lines))
    yield from (path for path in corpus() if abs(path.read_text().count("\n") - LONG) < LONG / 8)


def compile_times(folder: Path) -> None:
    check = cost([*ZIG, "check", written(folder / "long.zasm", "\n".join(blocks(1000)))]).seconds
    for path in long_programs(folder):
        for what, command in {"flow -m 0": ["flow", "-m0"], "compile": ["run", "--fuel=0"]}.items():
            ours = cost([*ZIG, *command, path])
            report(f"{path.name}: {what} / check of 10,000 statements", ours.seconds, check, 1)
            report("  its memory / 1 GiB", ours.megabytes, 1024, 1, "MB")
        what = f"{path.name}: zig build -O / Guile's compiler"
        if has_module("llvmlite", what) and has_peer("guile", what):
            ours = cost([*ZIG, "build", "-O", "--emit=object", "-o", folder / "o", path], 1)
            report(what, ours.seconds, cost(guile_compiler(path, folder / "go"), 1).seconds)


def guile_compiler(source: Path, out: Path) -> list[object]:
    script = "(apply (lambda (_ in out) (compile-file in #:output-file out)) (command-line))"
    return ["guile", "-c", script, source, out]


def start_up(folder: Path) -> None:
    """`ZIG_BASELINE` names the `zig` of another checkout."""
    what, other = "zig run on one line / another checkout", os.environ.get("ZIG_BASELINE")
    if other is None:
        print(f"{what:<62} skipped: ZIG_BASELINE is not set")
        return
    for text in ("(display (+ 1 2))", "(define (square x) (* x x)) (display (square 3))"):
        path = written(folder / "line.scm", text)
        ours, peer = cost([*ZIG, "run", path], 5), cost([other, "run", path], 5)
        report(f"{text[:20]}: {what}", ours.seconds, peer.seconds, 1)


def against_compilers(folder: Path) -> None:
    if not (has_module("llvmlite", "native Scheme") and has_peer("cc", "native Scheme")):
        return
    for path in PROGRAMS:
        ours = built(folder / "ours", "-O", path)
        if has_peer("guile", what := f"{path.stem}: zig build -O / Guile, compiled"):
            printed(guile_compiler(path, folder / "go"))
            load = "(load-compiled (cadr (command-line)))"
            compare(what, ours, ["guile", "-c", load, folder / "go"], 2)
        if has_peer("chezscheme", what := f"{path.stem}: zig build -O / Chez Scheme"):
            program = written(folder / "chez.ss", "(import (chezscheme))\n" + path.read_text())
            compare(what, ours, ["chezscheme", "--optimize-level", 2, "--program", program], 2)
        compare(f"{path.stem}: -O / plain", ours, built(folder / "plain", path), None)


if __name__ == "__main__":
    # A child's peak memory is at least its parent's, so that is measured while the parent is small.
    run_parts(compile_times, worst_cases, against_clingo, start_up, against_compilers)

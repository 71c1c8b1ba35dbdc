"""JVM code: `analyze` against `check`, their growth with the input, and runs against `java`."""

import subprocess
import tempfile
from pathlib import Path

from measure import ZIG, cost, has_peer, report

PRIMES = Path(__file__).parent.parent / "examples/jvm/Primes.java"
DRIVER = """class Driver {
    public static void main(String[] args) {
        System.out.println(Primes.countBelow(Integer.parseInt(args[0])));
    }
}"""


def counted_loops(instructions: int) -> str:
    """A listing of short loops, one after another, over a few locals."""
    lines = ["iconst_1", "istore_0"]
    while len(lines) < instructions:
        top, counter = len(lines) + 2, 1 + len(lines) % 4
        lines += ["iconst_0", f"istore {counter}", f"iload {counter}", "bipush 10"]
        lines += [f"if_icmpge {top + 11}", "iload_0", "iconst_3", "imul", f"iload {counter}"]
        lines += ["iadd", "istore_0", f"iinc {counter}, 1", f"goto {top}"]
    return "".join(f"{offset}: {line}\n" for offset, line in enumerate([*lines, "return"]))


def analysis(folder: Path) -> None:
    small, large = folder / "small.jbc", folder / "large.jbc"
    small.write_text(counted_loops(10_000))
    large.write_text(counted_loops(100_000))
    analyzed, checked = cost([*ZIG, "analyze", small]), cost([*ZIG, "check", small])
    report("analyze / check, 10,000 instructions", analyzed.seconds, checked.seconds, 2)
    grown = cost([*ZIG, "analyze", large], repeats=1)
    report("analyze, 100,000 / 10,000 instructions: time", grown.seconds, analyzed.seconds, 12)
    what = "analyze, 100,000 / 10,000 instructions: memory"
    report(what, grown.megabytes, analyzed.megabytes, 12, "MB")


def runs(folder: Path) -> None:
    if not has_peer("javac", "a sieve, against java"):
        return
    (driver := folder / "Driver.java").write_text(DRIVER)
    subprocess.run(["javac", "-d", folder, PRIMES, driver], check=True)
    for engine, limit in ("python", 1_000_000), ("native", 30_000_000):
        call = [PRIMES.with_suffix(".javap"), "--entry=countBelow", f"--arg={limit}"]
        ours = cost([*ZIG, "run", "-O", f"--engine={engine}", *call])
        java = cost(["java", "-cp", folder, "Driver", limit])
        report(f"a sieve to {limit:,}: the {engine} engine / java", ours.seconds, java.seconds)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        analysis(Path(scratch))
        runs(Path(scratch))

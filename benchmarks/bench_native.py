"""The engines against their peers, what -O gains, and how long compiling takes."""

import random
import sys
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

HERE = Path(__file__).parent
PROGRAMS = HERE / "native"
REGEX = HERE.parent / "examples/regex"
SIZES = {"loop": 3_000_000, "sieve": 1_000_000, "sort": 3_000_000}
NATIVE = [*ZIG, "run", "--engine", "native"]

# The fastest way that we found: one search of the whole input, which starts from the literal `@`.
EMAILS_BY_RE = r"""
import re, sys
data, line, counted = sys.stdin.buffer.read(), 1, 0
for found in re.finditer(rb"@(?<=[a-z0-9]@)[a-z0-9]+\.(?:com|org).*", data):
    line += data.count(b"\n", counted, found.start())
    counted = found.start()
    print(line)
"""
EMAILS_BY_LINE = r"""
import re, sys
search = re.compile(rb"[a-z0-9]+@[a-z0-9]+\.(?:com|org)").search
for number, line in enumerate(sys.stdin.buffer, 1):
    if search(line):
        print(number)
"""
CALLS = """
(fletrec (((step k) (seq (add total total n) (fcall k))))
  (fletrec (((again) (seq (dec n) (when n (fcall step again)))))
    (fcall again)))
(print total)
"""


def against_gcc(folder: Path) -> None:
    for name, size in SIZES.items():
        if has_peer("gcc", what := f"{name}: zig build / gcc -O2"):
            printed(["gcc", "-O2", f"-DN={size}", PROGRAMS / f"{name}.c", "-o", folder / "c"])
            ours = built(folder / name, PROGRAMS / f"{name}.zasm", f"--set=n={size}")
            compare(what, ours, [folder / "c"], 1.5)


def against_re(folder: Path) -> None:
    chance = random.Random(1)
    letters = "etaoinshrdlucmfwyp019"
    words = ["".join(chance.choices(letters, k=chance.randint(2, 9))) for _ in range(2000)]
    words += [f"{word}@{word[::-1]}.{chance.choice(['com', 'org', 'net'])}" for word in words[:20]]
    page = "".join(" ".join(chance.choices(words, k=10)) + "\n" for _ in range(20_000))
    text = written(folder / "text", (page * 50)[:50_000_000])
    source = ["--load", REGEX / "regular.py", REGEX / "emails.rx"]
    by_line, by_re = ([sys.executable, "-c", script] for script in (EMAILS_BY_LINE, EMAILS_BY_RE))
    compare("regex, 50 MB: zig run, with compiling / re", [*NATIVE, *source], by_line, 1, text)
    if has_peer("cc", what := "regex, 50 MB: zig build / re"):
        ours = built(folder / "emails", *source)
        compare(what, ours, by_line, 1, text)
        compare(f"{what}, rewritten to start from a literal", ours, by_re, None, text)


def optimizer_gains(folder: Path) -> None:
    calls = written(folder / "calls.zasm", CALLS)
    for name, path, size in [("calls", calls, 2_000_000), ("sort", PROGRAMS / "sort.zasm", 30_000)]:
        run = [*ZIG, "run", path, f"--set=n={size}"]
        compare(f"{name}, Python engine: -O / plain", [*run, "-O"], run, None)
    for name, path, size in [("calls", calls, 20_000_000), ("sort", PROGRAMS / "sort.zasm", 10**6)]:
        if has_peer("cc", what := f"{name}, built: -O / plain"):
            source = [path, f"--set=n={size}"]
            compare(what, built(folder / "a", "-O", *source), built(folder / "b", *source), None)


def statements(count: int, chance: random.Random) -> str:
    """Arithmetic on twenty registers, with a load or a store for every ten statements or so."""
    lines: list[str] = []
    while len(lines) < count:
        a, b, c = (f"r{chance.randrange(20)}" for _ in range(3))
        if count - len(lines) >= 3 and chance.random() < 0.12:
            access = chance.choice([f"(st t {b})", f"(ld {b} t)"])
            lines += [f"(and t {a} 63)", "(add t t m)", access]
        else:
            lines.append(f"({chance.choice(['add', 'sub', 'mul', 'xor', 'or'])} {a} {b} {c})")
    return "\n".join(lines)


def jumping(count: int, chance: random.Random) -> str:
    """A label and a computed jump for every ten statements."""
    clauses = "\n".join(
        f"(*l{n} (seq {statements(6, chance)} (mv k *l{n + 1}) (ld t m) (when t (mv k t)) (jmp k)))"
        for n in range(count // 10)
    )
    return f"(letrec ({clauses} (*l{count // 10} (nop))) (jmp *l0))"


def compile_times(folder: Path) -> None:
    chance = random.Random(1)

    def seconds(text: str, *command: str) -> float:
        path = written(folder / "long.zasm", f"(alloc m 64)\n{text}")
        return cost([*ZIG, *command, path], repeats=1).seconds

    native = ["run", "--no-check", "--engine", "native"]
    flat = statements(10_000, chance)
    check = seconds(flat, "check")
    report("10,000 flat statements: native run / check", seconds(flat, *native), check)
    report("10,000 flat statements: native run -O / check", seconds(flat, *native, "-O"), check)
    loop = f"(run-n 2 (seq {flat}))"
    report("10,000 statements in a loop: native run / check", seconds(loop, *native), check)
    small, large = (seconds(jumping(count, chance), *native) for count in (10_000, 40_000))
    report("4,000 labels with computed jumps / 1,000: native run", large, small, 5)
    flat = statements(100_000, chance)
    report(
        "100,000 flat statements: Python run / check", seconds(flat, "run"), seconds(flat, "check")
    )


if __name__ == "__main__":
    if has_module("llvmlite", "the native engine"):
        run_parts(against_gcc, against_re, optimizer_gains, compile_times)

"""The engines against their peers, what -O gains, and how long compiling takes."""

import random
import subprocess
import sys
import tempfile
from importlib.util import find_spec
from itertools import cycle
from pathlib import Path

from measure import ZIG, cost, has_peer, report

HERE = Path(__file__).parent
PROGRAMS = HERE / "native"
REGEX = HERE.parent / "examples/regex"
SIZES = {"loop": 3_000_000, "sieve": 1_000_000, "sort": 3_000_000}
NATIVE = [*ZIG, "run", "--engine", "native"]

COUNTING = "(while n (add total total n) (sub n n 1)) (print total)"
COUNTING_BY_HAND = """
def count(n, total=0):
    while n:
        total += n
        n -= 1
    print(total)
count(20_000_000)
"""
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


def scheme_compile_time(folder: Path) -> None:
    """The Scheme benchmarks, each in a scope of its own, until there are 600 lines of code."""
    lines: list[str] = []
    for path in cycle(sorted((HERE / "scheme").glob("*.scm"))):
        code = [line for line in path.read_text().splitlines() if line and line[0] != ";"]
        lines += [f"(let () {code[0]}", *code[1:-1], f"{code[-1]})"]
        if len(lines) >= 600:
            break
    path = written(folder / "long.scm", "\n".join(lines))
    compile_by_guile = f'(compile-file "{path}" #:output-file "{folder / "long.go"}")'
    if has_peer("guile", what := "600 lines of Scheme: zig build"):
        peer = cost(["guile", "-c", compile_by_guile], repeats=1).seconds
        for flags in ([], ["-O"]):
            ours = cost(
                [*ZIG, "build", *flags, "--emit=object", "-o", folder / "o", path], repeats=1
            )
            report(f"{' '.join([what, *flags])} / Guile's compiler", ours.seconds, peer)


def python_engine(folder: Path) -> None:
    ours = [*ZIG, "run", "--set=n=20000000", written(folder / "count.zasm", COUNTING)]
    compare("counting: Python engine / by hand", ours, [sys.executable, "-c", COUNTING_BY_HAND], 3)


def main() -> None:
    parts = [python_engine, against_gcc, against_re, optimizer_gains]
    parts += [compile_times, scheme_compile_time]
    if find_spec("llvmlite") is None:
        print("the native engine's benchmarks are skipped: `llvmlite` is not installed")
        parts = parts[:1]
    with tempfile.TemporaryDirectory() as folder:
        for part in parts:
            if part.__name__ in sys.argv or not sys.argv[1:]:
                part(Path(folder))


if __name__ == "__main__":
    main()

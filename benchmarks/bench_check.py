"""`zig check` and `zig expand` against Racket's expander, and how it scales."""

import sys
from pathlib import Path

from measure import ZIG, cost, has_peer, printed, report, run_parts, written
from workload import in_racket, with_built_in_forms, with_user_macros

RACKET_EXPANDS = """
(parameterize ([current-namespace (make-base-namespace)] [read-accept-reader #t])
  (void (expand (call-with-input-file "{}"
                  (lambda (port) (port-count-lines! port) (read-syntax 'x port))))))"""
ROUNDS = 20_000_000
BY_HAND = f"""
def count():
    total, rounds = 0, {ROUNDS}
    while rounds:
        total += 3
        rounds -= 1
    print(total)
count()"""


def racket(folder: Path) -> None:
    if not has_peer("racket", "check and expand / Racket's expansion"):
        return
    module = written(folder / "input.rkt", in_racket(1000))
    macros = written(folder / "macros.zasm", with_user_macros(1000))
    built_in = written(folder / "built-in.zasm", with_built_in_forms(1000))
    rows = [
        ("check 10,000 statements over a user's macros / Racket", ["check", macros], 1.0),
        ("expand and print them / Racket", ["expand", macros], 0.7),
        ("check them over built-in forms / Racket", ["check", built_in], 0.4),
    ]
    commands = [[*ZIG, *arguments] for _, arguments, _ in rows]
    for command in commands:
        printed(command)  # an error in the program would be no measure of anything
    commands.append(["racket", "-n", "-l", "racket/base", "-e", RACKET_EXPANDS.format(module)])
    # In turns, so that a change in the machine's load falls on all.
    rounds = [[cost(command, 1) for command in commands] for _ in range(5)]
    *ours, peer = map(min, zip(*rounds, strict=True))
    for (what, _, goal), each in zip(rows, ours, strict=True):
        report(what, each.seconds, peer.seconds, goal)
        report("  its memory", each.megabytes, peer.megabytes, 1, "MB")


def sizes(folder: Path) -> None:
    def check(text: str, repeats: int = 3) -> tuple[float, float]:
        return cost([*ZIG, "check", written(folder / "input.zasm", text)], repeats)

    seconds, _ = check(with_built_in_forms(1000))
    tenfold, _ = check(with_built_in_forms(10_000), 2)
    report("check 100,000 statements / 10,000", tenfold, seconds, 12)
    nested = "(run-n 2 (seq (kons p i i) (kar i p) " * 30 + "))" * 30
    report("check loops nested 30 deep / 10,000 statements", check(nested)[0], seconds)
    registers = [f"(mv r{n} 1)" for n in range(5000)] + [f"(print r{n})" for n in range(5000)]
    report("check 5,000 live registers / 10,000 statements", check("".join(registers))[0], seconds)
    imports = cost([sys.executable, "-c", "import kanren, sexpdata, click"], 9)
    report("check one line / importing the libraries", check("(nop)", 9)[0], imports.seconds, 2.5)
    loop = written(folder / "loop.zasm", f"(run-n {ROUNDS} (add total total 3)) (print total)")
    by_hand = cost([sys.executable, "-c", BY_HAND]).seconds
    report("run a counting loop / Python by hand", cost([*ZIG, "run", loop]).seconds, by_hand, 3)


if __name__ == "__main__":
    run_parts(racket, sizes)

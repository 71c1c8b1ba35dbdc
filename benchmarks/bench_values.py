#!/usr/bin/env python3
"""`zig analyze --domain interval` against `zig check`, and against itself on less input."""

import tempfile
from pathlib import Path

from measure import ZIG, cost, report
from workload import blocks


def straight(statements: int) -> str:
    return "\n".join(["(mv s 0)", *blocks(statements // 10)])


def in_one_loop(statements: int) -> str:
    """Every block is in one strongly connected component."""
    return f"(getc more)\n(while more\n{straight(statements)}\n(getc more))"


def imperative(statements: int) -> str:
    block = """a := {0}; s := 0; i := 0;
while i < 10 do
  if i % 2 = 0 then s := s + a else s := s - 1 fi;
  i := i + 1
od;
v{0} := s * 2; println(v{0});"""
    return "\n".join(block.format(number % 10) for number in range(statements // 10))


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        for make, suffix in (straight, "zasm"), (in_one_loop, "zasm"), (imperative, "imp"):
            costs = {}
            for size in 1000, 10_000, 100_000:
                if size > 10_000 and make is not straight:
                    continue
                path = Path(folder, f"{size}.{suffix}")
                path.write_text(make(size))
                analyze = [*ZIG, "analyze", "--domain", "interval", path]
                costs[size] = ours = cost(analyze, repeats=1 if size > 10_000 else 3)
                what = f"{make.__name__}, {size:,} statements"
                if size == 10_000:
                    report(
                        f"{what}: analyze / check",
                        ours.seconds,
                        cost([*ZIG, "check", path]).seconds,
                        2,
                    )
                if tenth := costs.get(size // 10):
                    report(f"{what}: time / a tenth's", ours.seconds, tenth.seconds, 12)
                    report(f"{what}: memory / a tenth's", ours.megabytes, tenth.megabytes, 12, "MB")


if __name__ == "__main__":
    main()

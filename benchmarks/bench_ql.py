"""`zig check` on a questionnaire, against the same checker written in textX."""

import subprocess
import sys
from pathlib import Path

from measure import ZIG, cost, has_module, report, run_parts, written

HERE = Path(__file__).parent
OURS = ["--load", HERE.parent / "examples/ql/ql.py"]
TEXTX = [sys.executable, HERE / "ql/in_textx.py"]
GROUP = """
  // group {n}
  has{n}: "Do you have item {n}?" boolean
  who{n}: "Who owns item {n}?" string
  when{n}: "When did you get item {n}?" date
  count{n}: "How many of item {n}?" integer
  if (has{n} && (count{n} > 0 || who{n} != "nobody")) {{
    price{n}: "Price of item {n}?" money
    debt{n}: "Debt on item {n}?" money
    net{n}: "Net value of item {n}" money ((price{n} - debt{n}) * count{n} + 0.50)
  }} else {{
    why{n}: "Why no item {n}?" string
  }}
  more{n}: "More of {n} than the next?" boolean (count{n} > count{later})
  old{n}: "Is item {n} old?" boolean (!(when{n} >= 2010-01-01))"""
MISTAKES = [
    'x: "X" integer (nope)',
    'x: "X" integer (has0 + 1)',
    'x: "X" integer (x)',
    'has0: "X" money',
    'if (count0) { x: "X" date }',
]


def questionnaire(questions: int, more: str = "") -> str:
    groups = questions // 10
    items = "".join(GROUP.format(n=n, later=(n + 1) % groups) for n in range(groups))
    return f"form Big {{{items}\n{more}}}\n"


def status(command: list[object]) -> int:
    return subprocess.run(list(map(str, command)), capture_output=True).returncode


def checking(folder: Path) -> None:
    check, path = [*ZIG, "check", *OURS], folder / "input.ql"
    what = "check 10,000 questions / textX"
    if not has_module("textx", what):
        return
    for more in ["", *MISTAKES]:
        written(path, questionnaire(20, more))
        if not status([*check, path]) == status([*TEXTX, path]) == bool(more):
            sys.exit(f"the two checkers disagree about `{more}`")
    for questions, goal in ((10_000, 1 / 3), (1000, None), (10, None)):
        written(path, questionnaire(questions))
        # In turns, so that a change in the machine's load falls on both.
        runs = [(cost([*check, path], 1), cost([*TEXTX, path], 1)) for _ in range(3)]
        ours, peer = map(min, zip(*runs, strict=True))
        report(f"check {questions:,} questions / textX", ours.seconds, peer.seconds, goal)
        report("  its memory", ours.megabytes, peer.megabytes, goal and 1, "MB")


def growth(folder: Path) -> None:
    for name, *options in (["check"], ["run"], ["build", "--emit", "html", "-o", "-"]):
        small, large = (
            cost([*ZIG, name, *OURS, *options, written(folder / "a.ql", questionnaire(size))], 1)
            for size in (1000, 10_000)
        )
        report(f"{name} 10,000 questions / 1,000", large.seconds, small.seconds, 13)


if __name__ == "__main__":
    run_parts(checking, growth)

"""What ten times the input costs, in time and in memory. Arguments choose shapes by a word."""

import sys
import tempfile
from pathlib import Path

from measure import ZIG, Cost, cost, report, written
from shapes import SHAPES, Shape

EXAMPLES = Path(__file__).parent.parent / "examples"
MODULES = {
    ".dmodel": EXAMPLES / "domainmodel/domainmodel.py",
    ".ml": EXAMPLES / "miniml/miniml.py",
    ".ql": EXAMPLES / "ql/ql.py",
}
LARGE = 10_000
MOST_GROWTH = 13


def measured(shape: Shape, count: int, folder: Path, repeats: int) -> Cost:
    path = written(folder / f"input{shape.suffix}", shape.text(count))
    load = ["--load", MODULES[shape.suffix]] if shape.suffix in MODULES else []
    return cost([*ZIG, *shape.command, *load, path], repeats)


def main(folder: Path) -> None:
    for name, shape in SHAPES.items():
        if not sys.argv[1:] or any(word in name for word in sys.argv[1:]):
            small, large = (
                measured(shape, LARGE // 10, folder, 2),
                measured(shape, LARGE, folder, 1),
            )
            report(name, large.seconds, small.seconds, MOST_GROWTH)
            report("  its memory", large.megabytes, small.megabytes, MOST_GROWTH, "MB")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))

"""Directed graphs as dot text, and as SVG where Graphviz is installed."""

import shutil
import subprocess
from collections.abc import Hashable, Iterable, Mapping

from ziggurat import UsageError


def dot_text(labels: Mapping[Hashable, str], edges: Iterable[tuple[Hashable, Hashable]]) -> str:
    """A graph whose nodes show their labels literally, with lines aligned to the left."""
    numbers = {node: number for number, node in enumerate(labels)}
    lines = ["digraph {", '  node [shape=box, fontname="monospace"];']
    lines += [f'  n{numbers[node]} [label="{_escaped(text)}"];' for node, text in labels.items()]
    lines += [f"  n{numbers[source]} -> n{numbers[target]};" for source, target in edges]
    return "\n".join([*lines, "}"])


def _escaped(text: str) -> str:
    plain = "".join(c if c.isprintable() or c == "\n" else " " for c in text)
    quoted = plain.replace("\\", "\\\\").replace('"', '\\"').replace("&", "&amp;")
    return (quoted + "\n").replace("\n", "\\l")


def svg_text(dot: str) -> str:
    program = shutil.which("dot")
    if program is None:
        raise UsageError("SVG needs Graphviz's `dot`; install it, or use --format dot")
    drawn = subprocess.run([program, "-Tsvg"], input=dot.encode(), capture_output=True, check=False)
    if drawn.returncode != 0:
        raise UsageError(f"Graphviz failed: {drawn.stderr.decode(errors='replace').strip()}")
    return drawn.stdout.decode().rstrip()

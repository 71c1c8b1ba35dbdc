"""`zig flow`."""

import inspect
import math
import sys
import time
from collections.abc import Hashable
from typing import Any

import click

from ziggurat import Flow, Program, Span, UsageError, ZigguratError
from ziggurat.tools.cli._options import OUTPUT, PATH, Sources, format_option, given, with_sources
from ziggurat.tools.cli._output import complain, show_json
from ziggurat.tools.dot import dot_text, svg_text

_FLAGS = {"m": "-m", "engine": "--engine", "facts": "--facts", "on_step": "--timeout"}
_QUIET_SECONDS = 2


class _OutOfTimeError(ZigguratError):
    pass


class _Watch:
    """Counts an analysis's steps, shows progress on standard error, and keeps to a time limit."""

    def __init__(self, timeout: float | None) -> None:
        self._start = time.monotonic()
        self._timeout = math.inf if timeout is None else timeout
        self._next_report: float = _QUIET_SECONDS
        self._steps = 0
        self._line_is_open = False

    def step(self) -> None:
        self._steps += 1
        elapsed = time.monotonic() - self._start
        if elapsed > self._timeout:
            raise _OutOfTimeError(
                f"the analysis did not finish in {self._timeout:g} s, so there is no result; "
                "raise --timeout, or lower -m"
            )
        if elapsed > self._next_report:
            # A terminal gets one line that changes. A log gets lines, less and less often.
            self._line_is_open = sys.stderr.isatty()
            self._next_report = elapsed + 0.25 if self._line_is_open else elapsed * 1.5
            text = f"analysing: {self._steps:,} steps in {elapsed:.0f} s"
            print(text, end="\r" if self._line_is_open else "\n", file=sys.stderr, flush=True)

    def close(self) -> None:
        if self._line_is_open:
            print("\x1b[K", end="", file=sys.stderr, flush=True)


def _seconds(_: click.Context, __: click.Parameter, seconds: float | None) -> float | None:
    if seconds is not None and not seconds > 0:
        raise click.BadParameter("it must be more than 0")
    return seconds


@click.command("flow", epilog="Example: zig flow -m 2 --format svg church.scm > church.svg")
@click.argument("path", type=PATH)
@click.option(
    "-m", type=click.IntRange(min=0), metavar="N", help="Length of a context. Default: 1."
)
@click.option("--engine", metavar="NAME", help="tsuriai (the default) or datalog.")
@click.option(
    "--facts", type=OUTPUT, metavar="DIR", help="Also write the program's relations to this folder."
)
@click.option(
    "--timeout", type=float, callback=_seconds, metavar="SECONDS", help="Give up after this long."
)
@format_option("dot", "svg")
@with_sources
def command(
    sources: Sources, path: str, output_format: str, timeout: float | None, **options: Any
) -> None:
    """Say where each statement or call may pass control."""
    program = sources.program(path)
    watch = _Watch(timeout)
    options = given(**options)
    if timeout is not None or _takes(program, "on_step"):
        options["on_step"] = watch.step
    for name in options:
        if not _takes(program, name):
            raise UsageError(f"{_FLAGS[name]} does not apply to `{program.language.name}`")
    program.require_syntax()
    try:
        try:
            flow: Flow = program.analyze("flow", **options)
        finally:
            watch.close()
    except _OutOfTimeError as problem:
        complain(problem)
        sys.exit(1)
    if output_format == "json":
        show_json(flow.to_json())
    elif output_format == "text":
        print(flow)
    else:
        graph = _graph(flow)
        print(graph if output_format == "dot" else svg_text(graph))


def _takes(program: Program, option: str) -> bool:
    return option in inspect.signature(program.analysis("flow").function).parameters


def _graph(flow: Flow) -> str:
    edges = list(dict.fromkeys(flow.edges()))
    places = [site.span for site in flow.sites] + [place for edge in edges for place in edge]
    labels: dict[Hashable, str] = {
        place: f"{place.line}: {place.summary()}" if isinstance(place, Span) else place
        for place in places
    }
    return dot_text(labels, edges)

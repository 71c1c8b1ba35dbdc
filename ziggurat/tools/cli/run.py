"""`zig run`."""

import sys

import click

from ziggurat import Literal, Program, Run, SourceError, read
from ziggurat.tools.cli._options import PATH, Command, Sources, given, with_sources
from ziggurat.tools.cli._output import show_diagnostics


def _settings(_: click.Context, __: click.Parameter, texts: tuple[str, ...]) -> dict[str, int]:
    settings = {}
    for text in texts:
        name, _equals, number = text.rpartition("=")
        try:
            data = read(number)
        except SourceError:
            data = []
        value = data[0].value if len(data) == 1 and isinstance(data[0], Literal) else None
        if not name or type(value) is not int:
            raise click.BadParameter(f"`{text}` is not a name, `=` and an integer")
        settings[name] = value
    return settings


_RUN_OPTIONS = [
    click.option("-O", "optimize", is_flag=True, help="Apply the rewrites that analyses allow."),
    click.option(
        "--set",
        "registers",
        multiple=True,
        metavar="REG=N",
        callback=_settings,
        help="Set a register.",
    ),
    click.option("--fuel", type=click.IntRange(min=0), metavar="N", help="Fail after N steps."),
    click.option(
        "--memory",
        type=click.IntRange(min=0),
        metavar="N",
        help=f"Allow N words of memory. Default: {Run.memory:,}.",
    ),
    click.option("--entry", metavar="NAME", help="The method to call, where there are methods."),
    click.option(
        "--arg", "arguments", multiple=True, metavar="N", help="An argument of the entry."
    ),
    click.option("--no-check", is_flag=True, help="Go on in spite of type errors."),
]


def run_options(command: Command) -> Command:
    """Add `--no-check`, and an option for each field of Run that a user may set."""
    for option in reversed(_RUN_OPTIONS):
        command = option(command)
    return command


def show_warnings(program: Program, entry: object) -> None:
    # With an entry, most of a file's warnings are about code that will not run.
    if entry is None and not program.check().errors:
        show_diagnostics(program.check().diagnostics)


@click.command("run", epilog="Example: zig run --set n=30 --fuel 100000 sieve.zasm")
@click.argument("path", type=PATH)
@click.option("--engine", metavar="NAME", help="Such as `python`, the default, or `native`.")
@run_options
@with_sources
def command(sources: Sources, path: str, engine: str | None, no_check: bool, **run: object) -> None:
    """Check a program and run it. Standard output gets only what the program writes."""
    program = sources.program(path)
    if not no_check:
        show_warnings(program, run["entry"])
    streams = {"input": sys.stdin.buffer if sys.stdin else b"", "output": sys.stdout.buffer}
    sys.exit(program.run(engine, check=not no_check, **given(**streams, **run)).status)

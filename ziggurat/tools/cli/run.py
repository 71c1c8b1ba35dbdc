"""`zig run`."""

import sys
from io import BytesIO

import click

from ziggurat import Program, Run, services
from ziggurat.tools.cli._options import (
    PATH,
    Command,
    Sources,
    arg_option,
    collector_paused,
    entry_option,
    given,
    set_option,
    with_sources,
)
from ziggurat.tools.cli._output import show_diagnostics

_RUN_OPTIONS = [
    click.option("-O", "optimize", is_flag=True, help="Apply the rewrites that analyses allow."),
    set_option,
    click.option("--fuel", type=click.IntRange(min=0), metavar="N", help="Fail after N steps."),
    click.option(
        "--memory",
        type=click.IntRange(min=0),
        metavar="N",
        help=f"Allow N words of memory. Default: {Run.memory:,}.",
    ),
    entry_option,
    arg_option,
    click.option("--no-check", is_flag=True, help="Go on in spite of type errors."),
]


def run_options(command: Command) -> Command:
    """Add `--no-check`, and an option for each field of Run that a user may set."""
    for option in reversed(_RUN_OPTIONS):
        command = option(command)
    return command


def show_warnings(program: Program, options: dict[str, object]) -> None:
    if program.check().errors:
        return
    if choose := program.language.offered(services.RUN_WARNINGS):
        show_diagnostics(choose(program, Run(BytesIO(), BytesIO(), **given(**options))))
    elif options["entry"] is None:  # otherwise most are about code that will not run
        show_diagnostics(program.check().diagnostics)


@click.command("run", epilog="Example: zig run --set n=30 --fuel 100000 sieve.zasm")
@click.argument("path", type=PATH)
@click.option("--engine", metavar="NAME", help="Such as `python`, the default, or `native`.")
@run_options
@with_sources
def command(sources: Sources, path: str, engine: str | None, no_check: bool, **run: object) -> None:
    """Check a program and run it. Standard output gets only what the program writes."""
    with collector_paused():
        program = sources.program(path)
        if not no_check:
            show_warnings(program, run)
    streams = {"input": sys.stdin.buffer if sys.stdin else b"", "output": sys.stdout.buffer}
    options = given(**streams, **run, standalone=True)
    sys.exit(program.run(engine, check=not no_check, **options).status)

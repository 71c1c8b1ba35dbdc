"""`zig run`."""

import sys

import click

from ziggurat import Literal, SourceError, read
from ziggurat.tools.cli._options import PATH, Sources, given, with_sources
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


@click.command("run", epilog="Example: zig run --set n=30 --fuel 100000 sieve.zasm")
@click.argument("path", type=PATH)
@click.option("--engine", metavar="NAME", help="Default: the first that the language lists.")
@click.option("-O", "optimize", is_flag=True, help="Apply the rewrites that analyses allow.")
@click.option(
    "--set", "registers", multiple=True, metavar="REG=N", callback=_settings, help="Set a register."
)
@click.option("--fuel", type=click.IntRange(min=0), metavar="N", help="Fail after N steps.")
@click.option("--memory", type=click.IntRange(min=0), metavar="N", help="Allow N words of memory.")
@click.option("--entry", metavar="NAME", help="The method to call, where a language has methods.")
@click.option("--arg", "arguments", multiple=True, metavar="N", help="An argument for the entry.")
@click.option("--no-check", is_flag=True, help="Run in spite of type errors.")
@with_sources
def command(sources: Sources, path: str, engine: str | None, no_check: bool, **run: object) -> None:
    """Check a program and run it. Standard output gets only what the program writes."""
    program = sources.program(path)
    if not no_check and not program.check().errors:
        show_diagnostics(program.check().diagnostics)
    streams = {"input": sys.stdin.buffer if sys.stdin else b"", "output": sys.stdout.buffer}
    sys.exit(program.run(engine, check=not no_check, **given(**streams, **run)).status)

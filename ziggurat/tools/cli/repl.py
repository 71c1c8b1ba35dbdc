"""`zig repl`."""

import sys

import click

from ziggurat.tools.cli._options import PATH, Sources, with_sources
from ziggurat.tools.cli._output import wants_colour


@click.command("repl", epilog="Example: zig repl --load loops.py")
@click.argument("path", required=False, type=PATH)
@click.option(
    "--fuel", type=click.IntRange(min=0), metavar="N", help="Stop an entry after N steps."
)
@with_sources
def command(sources: Sources, path: str | None, fuel: int | None) -> None:
    """Check and run statements one at a time, and ask about them. `:help` lists the commands."""
    from ziggurat.tools.repl import Session, Shell

    workbench = sources.workbench
    language = workbench.choose(sources.lang, path or "")
    shell = Shell(Session(workbench, language.name, fuel), wants_colour(sys.stdout))
    if path is not None:
        workbench.load(path, language)
        shell.execute(f":load {path}")
    if sys.stdin.isatty() and sys.stdout.isatty():
        from ziggurat.tools.repl.terminal import converse

        converse(shell)
    else:
        shell.read_lines(sys.stdin.buffer)

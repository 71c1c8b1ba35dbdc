"""`zig lsp`."""

import gc
import signal
import sys
from dataclasses import fields
from pathlib import Path

import click

from ziggurat import Limits, UsageError
from ziggurat.tools.cli._options import PATH, Command, project_folder
from ziggurat.tools.lsp.jobs import Setup


def _limit_options(command: Command) -> Command:
    for limit in reversed(fields(Limits)):
        option = "--max-" + limit.name.replace("_", "-")
        kind, advice = click.IntRange(min=1), "As for `zig check`."
        declare = click.option(
            option, limit.name, type=kind, default=limit.default, metavar="N", help=advice
        )
        command = declare(command)
    return command


# Not `with_sources`: that runs the project's Python, which waits here for the client's trust.
@click.command("lsp", epilog="An editor starts this command; see docs/editors.md for the set-up.")
@click.option("--lang", metavar="NAME", help="The language, whatever the suffix says.")
@click.option("--load", multiple=True, type=PATH, metavar="MODULE.py", help="Add its languages.")
@click.option("--stdio", is_flag=True, hidden=True, expose_value=False)  # some clients add it
@_limit_options
def command(lang: str | None, load: tuple[str, ...], **limits: int) -> None:
    """Serve editors, for every language, over standard input and output."""
    from ziggurat.tools.lsp.server import Server

    for path in load:
        if not Path(path).is_file():
            raise UsageError(f"cannot load {path}: there is no such file")
    signal.signal(signal.SIGINT, signal.SIG_DFL)  # pygls would wait for one more line of input
    gc.set_threshold(700, 10, 10)  # unlike other commands, this one lives long
    setup = Setup(load, lang, Limits(**limits), no_project=project_folder() is None)
    sys.exit(Server(setup).serve())

"""The `zig` command. Each subcommand is a module here, imported only when it is used."""

import contextlib
import gc
import io
import os
import pkgutil
import sys
from importlib import import_module
from typing import Any

import click

from ziggurat import (
    AlreadyReportedError,
    CheckError,
    SourceError,
    UsageError,
    __version__,
    did_you_mean,
)
from ziggurat.tools.cli._output import complain, show_diagnostics

_EXAMPLES = """\b
Examples:
  zig check examples/            report errors, types and termination
  zig run sieve.zasm             check a program, then run it
  zig expand --steps 2 a.zasm    show what its macros become
  zig repl --load mine.py        try a language of your own
"""


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return [module.name for module in pkgutil.iter_modules(__path__) if module.name[0] != "_"]

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        names = self.list_commands(ctx)
        if cmd_name in names:
            command: click.Command = import_module(f"{__name__}.{cmd_name}").command
            return command
        if ctx.resilient_parsing:
            return None
        raise click.UsageError(f"unknown command `{cmd_name}`{did_you_mean(cmd_name, names)}", ctx)

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        """Show each command's whole first sentence, which click would cut short."""
        commands = {name: self.get_command(ctx, name) for name in self.list_commands(ctx)}
        with formatter.section("Commands"):
            formatter.write_dl([(n, c.get_short_help_str(200)) for n, c in commands.items() if c])

    def invoke(self, ctx: click.Context) -> Any:
        try:
            try:
                return super().invoke(ctx)
            finally:
                sys.stdout.flush()
        except CheckError as error:
            show_diagnostics(error.diagnostics)
        except SourceError as error:
            show_diagnostics([error.diagnostic])
        except AlreadyReportedError:
            complain("the program has errors; `zig check` lists them")
        except (MemoryError, RecursionError):
            complain("this input needs more memory than there is")
        except BrokenPipeError:
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            ctx.exit(141)
        except KeyboardInterrupt:
            complain("interrupted")
            ctx.exit(130)
        except (UsageError, OSError) as error:
            complain(error)
            ctx.exit(2)
        sys.exit(1)


@click.group(
    "zig", cls=_Commands, epilog=_EXAMPLES, context_settings={"help_option_names": ["-h", "--help"]}
)
@click.version_option(__version__, message="ziggurat %(version)s")
def zig() -> None:
    """Check, run and explore programs in towers of languages."""


def main() -> None:
    # Syntax objects live as long as the command does, so frequent collection finds nothing.
    gc.set_threshold(200_000, 30, 100)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    try:
        zig(prog_name="zig")
    finally:
        gc.freeze()  # the system frees a large program faster than the collector would
        with contextlib.suppress(OSError):
            sys.stdout.flush()

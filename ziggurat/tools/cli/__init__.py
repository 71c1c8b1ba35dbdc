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
from ziggurat._startup import raise_on_interrupt
from ziggurat.tools.cli._options import no_project_option
from ziggurat.tools.cli._output import complain, harmless, show_diagnostics

_EXAMPLES = """\b
Examples:
  zig check examples/            report errors, types and termination
  zig run sieve.zasm             check a program, then run it
  zig expand --steps 2 a.zasm    show what its macros become
  zig repl --load mine.py        try a language of your own
"""
_MAY_EXIT = ("ziggurat.tools.", "click.", "pygls.")


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return [module.name for module in pkgutil.iter_modules(__path__) if module.name[0] != "_"]

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        names = self.list_commands(ctx)
        if cmd_name in names:
            command: click.Command = import_module(f"{__name__}.{cmd_name}").command
            has_option = any("--no-project" in each.opts for each in command.params)
            return command if has_option else no_project_option(command)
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
                raise_on_interrupt()
                return super().invoke(ctx)
            finally:
                sys.stdout.flush()
        except click.UsageError as error:
            if harmless(message := error.format_message()) == message:
                raise
            raise click.UsageError(
                "\n".join(map(harmless, message.split("\n"))), error.ctx
            ) from None
        except SystemExit as request:
            if (place := _foreign_origin(request)) is None:
                raise
            complain(f"the code at {place} tried to end the command, by {request!r}")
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


def _foreign_origin(request: SystemExit) -> str | None:
    """Where it was raised, unless in a command. A language must not choose the status."""
    frames = request.__traceback__
    while frames is not None and frames.tb_next is not None:
        frames = frames.tb_next
    if frames is None or frames.tb_frame.f_globals.get("__name__", "").startswith(_MAY_EXIT):
        return None
    return f"{frames.tb_frame.f_code.co_filename}:{frames.tb_lineno}"


@click.group(
    "zig", cls=_Commands, epilog=_EXAMPLES, context_settings={"help_option_names": ["-h", "--help"]}
)
@click.version_option(__version__, message="ziggurat %(version)s")
@no_project_option
def zig() -> None:
    """Check, run and explore programs in towers of languages."""


def main() -> None:
    # Syntax objects live as long as the command does, so frequent collection finds nothing.
    gc.set_threshold(200_000, 30, 100)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            # What goes to a file or a pipe may be read back as source, whatever the locale.
            encoding = stream.encoding if stream.isatty() else "utf-8"
            stream.reconfigure(encoding=encoding, errors="backslashreplace")
    try:
        zig(prog_name="zig")
    finally:
        gc.freeze()  # the system frees a large program faster than the collector would
        with contextlib.suppress(OSError):
            sys.stdout.flush()

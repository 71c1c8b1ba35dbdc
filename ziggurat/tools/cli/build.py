"""`zig build`."""

import os
import sys
from io import BytesIO

import click

from ziggurat import Run, UsageError, services, write_whole
from ziggurat.tools.cli._options import OUTPUT, PATH, Sources, given, with_sources
from ziggurat.tools.cli.run import run_options, show_warnings

_EXECUTABLE = "executable"


@click.command("build", epilog="Example: zig build -O sieve.zasm -o sieve")
@click.argument("path", type=PATH)
@click.option(
    "-o", "--output", "out", type=OUTPUT, required=True, help="The file to write, or - to print it."
)
@click.option(
    "--emit", default=_EXECUTABLE, metavar="KIND", help="Stop early, at `llvm`, `asm` or `object`."
)
@run_options
@with_sources
def command(
    sources: Sources, path: str, out: str, emit: str, no_check: bool, **run: object
) -> None:
    """Write an executable that does what `zig run` would do with the same options."""
    program = sources.program(path)
    builders = program.language.services(services.BUILD)
    if emit not in builders:
        known = f"; it can emit {', '.join(builders)}" if builders else ""
        raise UsageError(f"`{program.language.name}` cannot emit `{emit}`{known}")
    if out == "-" and emit in (_EXECUTABLE, "object") and sys.stdout.isatty():
        raise UsageError("this output is not text; name a file with -o")
    if no_check:
        program.require_syntax()
    else:
        show_warnings(program, run)
        program.require_valid()
    built = builders[emit](program, Run(BytesIO(), BytesIO(), **given(**run)))
    if out == "-":
        sys.stdout.buffer.write(built)
    else:
        write_whole(out, built, 0o777 & ~_umask() if emit == _EXECUTABLE else None)


def _umask() -> int:
    mask = os.umask(0)
    os.umask(mask)
    return mask

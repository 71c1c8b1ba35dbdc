"""`zig explore`."""

import re
import sys
from pathlib import Path

import click

from ziggurat import UsageError, write_whole
from ziggurat.tools.cli._options import PATH, Sources, with_sources
from ziggurat.tools.cli._output import counted
from ziggurat.tools.explorer import page


def _line_range(context: click.Context, option: click.Parameter, text: str | None) -> range | None:
    if text is None:
        return None
    match = re.fullmatch("([0-9]{1,9})-([0-9]{1,9})", text)
    if match is None or int(match[1]) > int(match[2]):
        raise click.BadParameter("write two line numbers in order, as in 100-250")
    return range(int(match[1]), int(match[2]) + 1)


@click.command("explore", epilog="Example: zig explore sieve.zasm -o sieve.html")
@click.argument("path", type=PATH)
@click.option("-o", "--output", type=PATH, required=True, help="The page to write, or `-`.")
@click.option(
    "--lines", callback=_line_range, metavar="N-M", help="Expand only the forms on these lines."
)
@with_sources
def command(sources: Sources, path: str, output: str, lines: range | None) -> None:
    """Write a page that shows each form's expansion and analyses, level by level."""
    program = sources.program(path)
    inputs = [Path(path), *program.libraries] if path != "-" else program.libraries
    if Path(output).exists() and any(map(Path(output).samefile, filter(Path.exists, inputs))):
        raise UsageError(f"{output} is part of the program; write the page to another file")
    data = page(program, lines).encode()
    if output == "-":
        sys.stdout.buffer.write(data)
    else:
        write_whole(output, data)
    if errors := program.check().errors:
        print(f"{path}: the page marks {counted(len(errors), 'error')}", file=sys.stderr)
        sys.exit(1)

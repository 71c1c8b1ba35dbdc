"""`zig explore`."""

import re
import sys

import click

from ziggurat import write_whole
from ziggurat.tools.cli._options import OUTPUT, PATH, Sources, with_sources
from ziggurat.tools.cli._output import counted, harmless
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
@click.option("-o", "--output", type=OUTPUT, required=True, help="The page to write, or `-`.")
@click.option(
    "--lines", callback=_line_range, metavar="N-M", help="Expand only the forms on these lines."
)
@with_sources
def command(sources: Sources, path: str, output: str, lines: range | None) -> None:
    """Write a page that shows each form's expansion and analyses, level by level."""
    program = sources.program(path)
    data = page(program, lines).encode()
    if output == "-":
        sys.stdout.buffer.write(data)
    else:
        write_whole(output, data)
    if errors := program.check().errors:
        print(f"{harmless(path)}: the page marks {counted(len(errors), 'error')}", file=sys.stderr)
        sys.exit(1)

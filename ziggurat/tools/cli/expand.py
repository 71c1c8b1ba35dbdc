"""`zig expand`."""

from itertools import count

import click

from ziggurat import Program, Stepper
from ziggurat.tools.cli._options import PATH, Sources, with_sources


@click.command("expand", epilog="Example: zig expand --trace --steps 3 loop.zasm")
@click.argument("path", type=PATH)
@click.option("--steps", type=click.IntRange(min=0), metavar="N", help="Stop after N rewrites.")
@click.option("--trace", is_flag=True, help="Show the program after each rewrite.")
@with_sources
def command(sources: Sources, path: str, steps: int | None, trace: bool) -> None:
    """Print a program with its macros expanded."""
    program = sources.program(path)
    program.require_syntax()
    if trace:
        _trace(program, steps)
    else:
        print(program.expand(steps))


def _trace(program: Program, steps: int | None) -> None:
    stepper = Stepper(program.root)
    print(stepper.listing(0).text)
    for number in count(1) if steps is None else range(1, steps + 1):
        if (form := stepper.step(number)) is None:
            break
        site = form.datum.site
        print(f"\n;; step {number}: {form.describe()} from {site.line}:{site.column}")
        print(stepper.listing(number).text)

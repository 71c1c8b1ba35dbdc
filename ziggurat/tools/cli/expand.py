"""`zig expand`."""

from itertools import count

import click

from ziggurat import Language, Program, Stepper, Syntax, UsageError
from ziggurat.tools.cli._options import PATH, Sources, collector_paused, with_sources


@click.command("expand", epilog="Example: zig expand --trace --steps 3 loop.zasm")
@click.argument("path", type=PATH)
@click.option("--steps", type=click.IntRange(min=0), metavar="N", help="Stop after N rewrites.")
@click.option("--trace", is_flag=True, help="Show the program after each rewrite.")
@click.option("--to", "level", metavar="LANGUAGE", help="Leave that language's forms as they are.")
@click.option(
    "-O", "optimize", is_flag=True, help="Apply the rewrites that analyses allow, and say why."
)
@with_sources
def command(
    sources: Sources, path: str, steps: int | None, trace: bool, level: str | None, optimize: bool
) -> None:
    """Print a program with its macros expanded."""
    if level is not None and optimize:
        raise UsageError("-O rewrites down to the lowest level, so it cannot stop at --to")
    with collector_paused():
        program = sources.program(path)
        kept = [] if level is None else _level(program, level).lineage()
        program.require_syntax()
        stepper = Stepper(
            program.root, lambda form: vars(type(form)).get("home") in kept, optimize=optimize
        )
        if not trace:
            print(_text(stepper, steps))
    if trace:
        _trace(stepper, steps)


def _level(program: Program, name: str) -> Language:
    """A level of the program's own tower need not be installed by name."""
    own = (language for language in program.language.lineage() if language.name == name)
    return next(own, None) or program.workbench.language(name)


def _text(stepper: Stepper, steps: int | None) -> str:
    listing = stepper.listing(steps)
    remarks = [(form, f"{_position(form)}: {why}") for form, why in stepper.reasons(steps)]
    return listing.annotated(remarks) if remarks else listing.text


def _trace(stepper: Stepper, steps: int | None) -> None:
    print(_text(stepper, 0))
    for number in count(1) if steps is None else range(1, steps + 1):
        if (form := stepper.step(number)) is None:
            break
        print(f"\n;; step {number}: {form.describe()} from {_position(form)}")
        print(_text(stepper, number))


def _position(form: Syntax) -> str:
    site = form.datum.site
    return f"{site.line}:{site.column}"

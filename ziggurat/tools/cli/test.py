"""`zig test`."""

import sys

import click

from ziggurat import UsageError, unmet_expectations
from ziggurat.tools.cli._options import PATH, Sources, given, with_sources
from ziggurat.tools.cli._output import complain, harmless, show_diagnostics


@click.command("test", epilog="Example: zig test tests/")
@click.argument("paths", nargs=-1, required=True, type=PATH)
@click.option("--engine", metavar="NAME", help="The engine for the runs.")
@click.option("--fuel", type=click.IntRange(min=0), metavar="N", help="Fail a run after N steps.")
@click.option("-O", "optimize", is_flag=True, help="Apply the rewrites that analyses allow.")
@with_sources
def command(sources: Sources, paths: tuple[str, ...], **run: object) -> None:
    """Check that source files meet the expectations in their comments."""
    passed = failed = unreadable = 0
    for path in sources.files(paths):
        try:
            failures = unmet_expectations(sources.program(path), standalone=True, **given(**run))
        except (OSError, UsageError) as problem:
            complain(problem)
            unreadable += 1
            continue
        print(f"{'FAIL' if failures else 'ok  '} {harmless(path)}")
        show_diagnostics(failures, sys.stdout)
        passed, failed = passed + (not failures), failed + bool(failures)
    print(f"{passed} passed, {failed + unreadable} failed")
    sys.exit(2 if unreadable else 1 if failed else 0)

"""`zig new`."""

from pathlib import Path

import click

from ziggurat.tools.cli._output import harmless
from ziggurat.tools.scaffold import write_package


@click.command("new", epilog="Example: zig new pricing --extends formula && cd pricing && pytest")
@click.argument("name", type=click.Path(file_okay=False, path_type=Path))
@click.option(
    "--extends",
    metavar="LANGUAGE",
    help="An installed language to build on, such as `formula` or `expr`; or `none`, for a "
    "notation of its own. By default, assembly.",
)
def command(name: Path, extends: str | None) -> None:
    """Start a language: a package in the folder NAME with a form, an example and tests."""
    for path in write_package(name, extends):
        print(f"wrote {harmless(str(path))}")

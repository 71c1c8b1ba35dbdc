"""`zig new`."""

from pathlib import Path

import click

from ziggurat.tools.cli._output import harmless
from ziggurat.tools.scaffold import write_package


@click.command("new", epilog="Example: zig new loops && cd loops && pytest")
@click.argument("name", type=click.Path(file_okay=False, path_type=Path))
def command(name: Path) -> None:
    """Start a language: a package in the folder NAME with a form, an example and tests."""
    for path in write_package(name):
        print(f"wrote {harmless(str(path))}")

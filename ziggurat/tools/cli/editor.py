"""`zig editor`."""

import sys
from pathlib import Path

import click

from ziggurat import Workbench, listed, write_whole
from ziggurat.tools.cli._options import OUTPUT, with_workbench
from ziggurat.tools.cli._output import harmless


@click.command("editor", epilog="Example: zig editor vscode -o mine.vsix")
@click.argument("editor", type=click.Choice(["vscode"]), metavar="vscode")
@click.option(
    "-o", "--output", type=OUTPUT, required=True, metavar="FILE.vsix", help="The file to write."
)
@click.option("--lang", multiple=True, metavar="NAME", help="Cover only the languages so named.")
@with_workbench
def command(workbench: Workbench, editor: str, output: str, lang: tuple[str, ...]) -> None:
    """Write an extension for VS Code, for the languages that are known here.

    It takes its name from the file's. This needs npm, to fetch the client library.
    """
    from ziggurat.tools.vscode import extension

    if not output.endswith(".vsix"):
        raise click.UsageError("VS Code installs only a file whose name ends in .vsix")
    known = [each for each in workbench.languages() if each.suffixes]
    languages = list(dict.fromkeys(map(workbench.language, lang))) or known
    for broken, reason in workbench.broken.items():
        print(harmless(f"warning: the language `{broken}` is broken: {reason}"), file=sys.stderr)
    given = click.get_current_context().params["load"]
    write_whole(output, extension(Path(output).stem, languages, list(map(Path, given))))
    print(harmless(f"wrote {output}, for {listed((each.name for each in languages), 'and')}"))
    print(harmless(f"install it with: code --install-extension {output}"))

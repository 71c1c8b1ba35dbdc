"""`zig query`."""

import json
import sys
from collections.abc import Callable
from typing import Any

import click

from ziggurat import Source, SourceError, UsageError, Workbench, did_you_mean, services
from ziggurat.search import Corpus, Dialect, Hit, Script, builtin_scripts
from ziggurat.tools.cli._listing import Listing
from ziggurat.tools.cli._options import PATH, format_option
from ziggurat.tools.cli._output import wants_colour
from ziggurat.tools.cli._searching import (
    Findings,
    Search,
    as_usage,
    harmless,
    rendered,
    with_corpus,
)

_EXAMPLES = f"""\b
Built-in scripts, for C:
  {(chr(10) + "  ").join(builtin_scripts())}

\b
Examples:
  zig query --builtin fallthrough src/
  zig query -e '(v) <- somenode(and(op(#=), kid(#RIGHT, v)));' main.c
  zig query checks.astlog src/
"""


@click.command("query", epilog=_EXAMPLES)
@click.argument("paths", nargs=-1, type=PATH, metavar="[SCRIPT] [PATHS]...")
@click.option("-e", "expression", metavar="QUERY", help="The script itself, in place of a file.")
@click.option("--builtin", metavar="NAME", help="A built-in script, in place of a file.")
@click.option("--include", multiple=True, type=PATH, metavar="SCRIPT", help="More predicates.")
@click.option("-I", "folders", multiple=True, metavar="FOLDER", help="Where clang finds headers.")
@click.option("-D", "macros", multiple=True, metavar="NAME[=VALUE]", help="A macro for clang.")
@click.option("--clang", multiple=True, metavar="ARGUMENT", help="Any other argument for clang.")
@click.option(
    "--max-steps",
    type=click.IntRange(min=1),
    metavar="N",
    help="Steps for each file. Default: 1,000,000, and 10 for each character.",
)
@format_option()
@with_corpus
def command(corpus: Corpus, paths: tuple[str, ...], **options: Any) -> None:
    """Run an ASTLOG script on files and folders. Status 1 means no hit."""
    workbench = corpus.workbench
    with as_usage():
        text, paths = _script_text(workbench, paths, options["expression"], options["builtin"])
        files = Search(corpus, paths)
        include = [workbench.read(path)[0] for path in options["include"]]
        script = Script(text, include=include, primitives=_primitives(workbench, files))
        script.check(files.dialects)
    clang = [f"-I{each}" for each in options["folders"]] + [f"-D{m}" for m in options["macros"]]
    clang += options["clang"]
    listing = Listing(wants_colour(sys.stdout))

    def shown(hit: Hit) -> str:
        if options["output_format"] == "json":
            return json.dumps(hit.to_json()) + "\n"
        return f"{listing.place(hit.span)} {harmless(str(hit))}\n"

    def examine(source: Source, data: bytes | None, dialect: Dialect) -> Findings:
        root, warnings = dialect.mended(source)
        lines = []
        try:
            for hit in script.run(root, max_steps=options["max_steps"], clang_arguments=clang):
                lines.append(shown(hit))
        except SourceError as error:
            in_script = error.diagnostic.span.source is not source
            remarks = f"while searching {source.path}:\n" * in_script + rendered([error.diagnostic])
            return Findings("".join(lines), len(lines), remarks, True, in_script)
        return Findings("".join(lines), len(lines), rendered(warnings))

    sys.exit(files.run(examine, options["jobs"]))


def _script_text(
    workbench: Workbench, paths: tuple[str, ...], expression: str | None, builtin: str | None
) -> tuple[Source, tuple[str, ...]]:
    """The script, and the paths that are left to search."""
    if expression is not None and builtin is not None:
        raise UsageError("give -e or --builtin, but not both")
    if expression is not None:
        return Source(expression, "<query>"), paths
    if builtin is not None:
        if builtin not in (scripts := builtin_scripts()):
            hint = did_you_mean(builtin, scripts) or f"; there are {', '.join(scripts)}"
            raise UsageError(f"unknown built-in script `{builtin}`{hint}")
        return scripts[builtin], paths
    if not paths:
        raise UsageError("give a script, -e QUERY or --builtin NAME")
    return workbench.read("/dev/stdin" if paths[0] == "-" else paths[0])[0], paths[1:]


def _primitives(workbench: Workbench, files: Search) -> dict[str, Callable[..., Any]]:
    """Those that the files' languages offer, and those of any language that was loaded."""
    languages = [dialect.language for dialect in files.dialects]
    languages += workbench.languages() if workbench.modules else []
    offers = (language.services(services.PRIMITIVE) for language in languages if language)
    return {name: function for offer in offers for name, function in offer.items()}

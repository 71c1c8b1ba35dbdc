"""`zig query`."""

import json
import sys
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import click

from ziggurat import Source, SourceError, UsageError, Workbench, did_you_mean, services
from ziggurat.search import Corpus, Dialect, Hit, Script, builtin_scripts
from ziggurat.source.files import read_source
from ziggurat.tools.cli._listing import Listing
from ziggurat.tools.cli._options import PATH, TEXT, format_option
from ziggurat.tools.cli._output import harmless, wants_colour
from ziggurat.tools.cli._searching import (
    Findings,
    Search,
    as_usage,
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
@click.option(
    "-e", "expression", type=TEXT, metavar="QUERY", help="The script itself, in place of a file."
)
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
        clang = [f"-I{each}" for each in options["folders"]] + [f"-D{m}" for m in options["macros"]]
        query = _Query(
            corpus,
            text,
            include,
            list({corpus.dialect(path): path for path in files.paths}.values()),
            {"max_steps": options["max_steps"], "clang_arguments": [*clang, *options["clang"]]},
            None if options["output_format"] == "json" else Listing(wants_colour(sys.stdout)),
        )
        query.script.check(files.dialects)
    sys.exit(files.run(query.examine, options["jobs"]))


@dataclass
class _Query:
    corpus: Corpus
    text: Source
    include: list[Source]
    samples: list[str]
    """One file in each of the languages that are searched."""
    run_options: dict[str, Any]
    listing: Listing | None
    """None for JSON."""

    def __getstate__(self) -> dict[str, Any]:
        """A spawned worker compiles the script for itself."""
        return {name: value for name, value in vars(self).items() if name != "script"}

    @cached_property
    def script(self) -> Script:
        """The project's Python is run only if the script needs a predicate that it may offer."""
        try:
            return Script(self.text, include=self.include, primitives=self._primitives())
        except SourceError as error:
            if error.diagnostic.code != "unknown-operator":
                raise
        self.corpus.load_project()
        return Script(self.text, include=self.include, primitives=self._primitives())

    def _primitives(self) -> dict[str, Callable[..., Any]]:
        """Those that the files' languages offer, and those of any language that was loaded."""
        workbench = self.corpus.workbench
        languages = [self.corpus.dialect(path).language for path in self.samples]
        languages += workbench.languages() if workbench.modules else []
        offers = (language.services(services.PRIMITIVE) for language in languages if language)
        return {name: function for offer in offers for name, function in offer.items()}

    def examine(self, source: Source, data: bytes | None, dialect: Dialect) -> Findings:
        root, warnings = dialect.mended(source)
        lines = []
        try:
            for hit in self.script.run(root, **self.run_options):
                lines.append(self._shown(hit))
        except SourceError as error:
            in_script = error.diagnostic.span.source is not source
            context = f"while searching {harmless(source.path)}:\n" if in_script else ""
            remarks = context + rendered([error.diagnostic])
            return Findings("".join(lines), len(lines), remarks, True, in_script)
        return Findings("".join(lines), len(lines), rendered(warnings))

    def _shown(self, hit: Hit) -> str:
        if self.listing is None:
            return json.dumps(hit.to_json()) + "\n"
        return f"{self.listing.place(hit.span)} {harmless(str(hit))}\n"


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
    if paths[0] == "-":
        return read_source(sys.stdin.buffer, "<stdin>", workbench.limits)[0], paths[1:]
    return workbench.read(paths[0])[0], paths[1:]

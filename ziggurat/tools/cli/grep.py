"""`zig grep`."""

import json
import os
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import click

from ziggurat import Source, UsageError, search, write_whole
from ziggurat.search import Corpus, Dialect, Match, Pattern, show_tree
from ziggurat.tools.cli._diffs import diff, shown_diff
from ziggurat.tools.cli._listing import Listing, json_line
from ziggurat.tools.cli._options import PATH, TEXT, format_option
from ziggurat.tools.cli._output import (
    counted,
    harmless,
    painted,
    wants_colour,
)
from ziggurat.tools.cli._searching import (
    Findings,
    Search,
    as_usage,
    rendered,
    with_corpus,
)

_EXAMPLES = """\b
In a pattern, %x is any subtree, %<kind>x one of a kind, %*xs any run of
siblings, %_ any subtree without a name, and %( %) group one subtree.

\b
Examples:
  zig grep 'strlen(%s)' src/
  zig grep 'except %e: pass' --lang python
  zig grep '%x == None' --rewrite '%x is None' --write lib/
"""
_LINES = click.IntRange(min=0)


@click.command("grep", epilog=_EXAMPLES)
@click.argument("text", metavar="PATTERN", type=TEXT)
@click.argument("paths", nargs=-1, type=PATH)
@click.option("--algorithm", type=click.Choice(["backtracking", "es1"]), default="backtracking")
@click.option("--trace", is_flag=True, help="Show the rules applied, and where a match failed.")
@click.option("--tree", is_flag=True, help="Show each match as a tree, with its kinds.")
@click.option(
    "--rewrite", type=TEXT, metavar="TEMPLATE", help="Show a diff that replaces each match."
)
@click.option("--write", is_flag=True, help="Change the files, rather than show the diff.")
@click.option("-A", "--after-context", "after", type=_LINES, metavar="N", help="Lines after.")
@click.option("-B", "--before-context", "before", type=_LINES, metavar="N", help="Lines before.")
@click.option("-C", "--context", type=_LINES, metavar="N", help="Lines before and after.")
@click.option("-c", "--count", is_flag=True, help="Only count the matches in each file.")
@click.option("-l", "--files-with-matches", "names", is_flag=True, help="Only name the files.")
@click.option("-q", "--quiet", is_flag=True, help="Only give the exit status.")
@click.option("--color", type=click.Choice(["auto", "always", "never"]), default="auto")
@format_option()
@with_corpus
def command(corpus: Corpus, text: str, paths: tuple[str, ...], **options: Any) -> None:
    """Find code that looks like PATTERN, in files and folders. Status 1 means no match."""
    template, write, quiet = options["rewrite"], options["write"], options["quiet"]
    if write and (template is None or "-" in paths):
        raise UsageError("--write needs --rewrite TEMPLATE, and files to write to")
    if template is not None:
        for flag in ("count", "names", "quiet", "trace", "tree"):
            if options[flag]:
                raise UsageError("--rewrite does not go with -c, -l, -q, --trace or --tree")
    colour = options["color"] == "always" or (
        options["color"] == "auto" and wants_colour(sys.stdout)
    )
    around = (options["context"] if options[s] is None else options[s] for s in ("before", "after"))
    files = Search(corpus, paths)
    grep = _Grep(Pattern(text, options["algorithm"]), Listing(colour, *around), options)
    with as_usage():
        sys.stderr.write(rendered(grep.pattern.check(files.dialects)))
        for dialect in files.dialects if template is not None else ():
            search.Rewrite(grep.pattern, template).parts(dialect.lexicon)
    if write:
        files.paths = list({_identity(path): path for path in files.paths}.values())
    sys.exit(files.run(grep.find if template is None else grep.rewrite, options["jobs"], quiet))


def _identity(path: str) -> object:
    """What all the names of one file share. It must be rewritten only once."""
    status = os.stat(path)
    return (status.st_dev, status.st_ino) if status.st_ino else os.path.realpath(path)


@dataclass(frozen=True)
class _Grep:
    pattern: Pattern
    listing: Listing
    options: dict[str, Any]

    @property
    def wants_json(self) -> bool:
        return bool(self.options["output_format"] == "json")

    def find(self, source: Source, data: bytes | None, dialect: Dialect) -> Findings:
        matches = self.pattern.search(source, dialect)
        steps = self.pattern.trace(dialect.parse(source)) if self.options["trace"] else ()
        trace = "".join(f"{harmless(step)}\n" for step in steps)
        return Findings(self._shown(source.path, matches) if matches else "", len(matches), trace)

    def _shown(self, path: str, matches: Sequence[Match]) -> str:
        count = {"count": len(matches)} if self.options["count"] else {}
        if count or self.options["names"]:
            if self.wants_json:
                return json.dumps({"path": path, **count}) + "\n"
            name = painted(harmless(path), "path", self.listing.colour)
            return f"{name}:{len(matches)}\n" if count else f"{name}\n"
        if self.options["tree"]:
            trees = [(match, " ".join(map(show_tree, match.nodes))) for match in matches]
            if self.wants_json:
                return "".join(json_line(match, tree=tree) for match, tree in trees)
            return "".join(f"{self.listing.place(m.span)}{harmless(tree)}\n" for m, tree in trees)
        return "".join(map(json_line, matches) if self.wants_json else self.listing.lines(matches))

    def rewrite(self, source: Source, data: bytes | None, dialect: Dialect) -> Findings:
        path = source.path
        if data is None:
            return Findings.failure(f"{path} is compiled; it has no text")
        result = search.Rewrite(self.pattern, self.options["rewrite"]).apply(source, data, dialect)
        if result is None:
            return Findings()
        remarks, hits = rendered(result.warnings), result.replaced + len(result.warnings)
        if result.data == data:
            return Findings("", hits, remarks)
        if self.options["write"]:
            if Path(path).read_bytes() != data:
                return Findings.failure(f"{path} changed during the search, and is left as it is")
            write_whole(path, result.data)
        if self.wants_json:
            changes = diff(path, result.before, result.after)
            record = {"path": path, "replaced": result.replaced, "diff": changes}
            return Findings(json.dumps(record) + "\n", hits, remarks)
        if self.options["write"]:
            summary = f"{harmless(path)}: {counted(result.replaced, 'replacement')}\n"
            return Findings(summary, hits, remarks)
        changes = shown_diff(path, result.before, result.after, self.listing.colour)
        return Findings(changes, hits, remarks)

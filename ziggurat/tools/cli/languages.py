"""`zig languages`."""

import inspect
import sys
from typing import Any

import click

from ziggurat import Language, Workbench
from ziggurat.tools.cli._options import format_option, with_workbench
from ziggurat.tools.cli._output import show_json


@click.command("languages", epilog="Example: zig languages zasm")
@click.argument("name", required=False)
@format_option()
@with_workbench
def command(workbench: Workbench, name: str | None, output_format: str) -> None:
    """List the languages, or the forms of the one that is named."""
    languages = [workbench.language(name)] if name else list(workbench.languages())
    if output_format == "json":
        show_json({"languages": list(map(_entry, languages)), "broken": workbench.broken})
    elif name:
        for form in _entry(languages[0])["forms"]:
            print(form["signature"], *form["doc"].splitlines()[:1], sep="\n    ")
    else:
        _table([_entry(language) for language in languages])
    for broken, reason in workbench.broken.items():
        print(f"warning: the language `{broken}` is broken: {reason}", file=sys.stderr)


def _entry(language: Language) -> dict[str, Any]:
    forms = dict.fromkeys(
        (form.keyword, language.signature(form), inspect.cleandoc(form.__doc__ or ""))
        for form in sorted(language.forms, key=lambda form: form.home is not language)
    )
    return {
        "name": language.name,
        "doc": language.doc,
        "suffixes": list(language.suffixes),
        "extends": [parent.name for parent in (*language.parents, *language.uses)],
        "analyses": list(language.analyses),
        "engines": list(language.engines),
        "forms": [dict(zip(("keyword", "signature", "doc"), form, strict=True)) for form in forms],
    }


def _table(entries: list[dict[str, Any]]) -> None:
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    columns = ("name", "suffixes", "extends", "analyses", "engines")
    table = Table(*columns, box=None, pad_edge=False)
    for entry in entries:
        table.add_row(Text(entry["name"]), *(Text(" ".join(entry[key])) for key in columns[1:]))
    Console().print(table)

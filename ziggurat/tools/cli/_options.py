"""The options and arguments that commands share."""

import os
import sys
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, fields
from functools import wraps
from pathlib import Path
from typing import Any

import click

from ziggurat import Limits, Literal, Program, SourceError, UsageError, Workbench, read

Command = Callable[..., Any]
PATH = click.Path(allow_dash=True, readable=False)
_LIMIT_HELP = {
    "file_size": "Bytes in a file.",
    "nesting": "Lists open at once.",
    "expansion_depth": "Macro uses within macro uses.",
    "expansion_size": "Data that templates may write.",
    "expansion_per_use": "Data that each use in the source adds to that.",
}


@dataclass(frozen=True)
class Sources:
    """The workbench and the language that the command line has chosen."""

    workbench: Workbench
    lang: str | None

    def program(self, path: str) -> Program:
        if path == "-":
            return self.workbench.load("<stdin>", self.lang, sys.stdin.buffer)
        if Path(path).is_dir():
            raise UsageError(f"{path} is a folder; this command takes one file")
        return self.workbench.load(path, self.lang)

    def files(self, paths: Iterable[str]) -> Iterator[str]:
        """The paths, with each folder replaced by the source files under it."""
        for path in paths:
            if not Path(path).is_dir():
                yield path
            elif found := list(self._under(path)):
                yield from found
            else:
                raise UsageError(f"{path} holds no source files")

    def _under(self, root: str) -> Iterator[str]:
        if self.lang is None:
            languages = list(self.workbench.languages())
            # Compiled files lie about in folders; they are read only when they are named.
            suffixes = {s for one in languages for s in one.suffixes if s not in one.decoders}
        else:
            lineage = self.workbench.language(self.lang).lineage(exported_only=True)
            suffixes = set(lineage[-1].suffixes)
            if not suffixes:
                kin = [one for one in self.workbench.languages() if one.program_form]
                form = lineage[-1].program_form
                suffixes = {s for one in kin if one.program_form is form for s in one.suffixes}
        for folder, folders, names in os.walk(root):
            folders[:] = sorted(name for name in folders if name[0] != ".")
            paths = (Path(folder, name) for name in sorted(names) if name[0] != ".")
            yield from (str(p) for p in paths if p.suffix.lower() in suffixes and p.is_file())


def with_workbench(command: Command) -> Command:
    """Add `--load`, and pass the command a Workbench first."""

    @wraps(command)
    def wrapper(load: tuple[str, ...], **options: Any) -> Any:
        workbench = Workbench(load)
        workbench.load_project()
        return command(workbench, **options)

    help = "Add the languages of a Python file."
    return click.option("--load", multiple=True, type=PATH, metavar="MODULE.py", help=help)(wrapper)


def with_sources(command: Command) -> Command:
    """Add `--lang`, `--load` and the limits, and pass the command their Sources first."""

    @wraps(command)
    def wrapper(workbench: Workbench, lang: str | None, **options: Any) -> Any:
        workbench.limits = Limits(**{name: options.pop(f"max_{name}") for name in _LIMIT_HELP})
        if lang is not None:
            workbench.language(lang)
        return command(Sources(workbench, lang), **options)

    decorated: Command = wrapper
    for limit in reversed(fields(Limits)):
        decorated = click.option(
            "--max-" + limit.name.replace("_", "-"),
            type=click.IntRange(min=1),
            default=limit.default,
            metavar="N",
            help=f"{_LIMIT_HELP[limit.name]} Default: {limit.default:,}.",
        )(decorated)
    lang = click.option(
        "--lang",
        metavar="NAME",
        shell_complete=_language_names,
        help="The language, whatever the suffix says.",
    )
    return lang(with_workbench(decorated))


def _language_names(_: click.Context, __: click.Parameter, start: str) -> list[str]:
    return [each.name for each in Workbench().languages() if each.name.startswith(start)]


def format_option(*others: str) -> Callable[[Command], Command]:
    """Add `--format`, which the command receives as `output_format`."""
    choices = click.Choice(["text", "json", *others])
    return click.option("--format", "output_format", type=choices, default="text")


def given(**options: Any) -> dict[str, Any]:
    """The options that the user has set."""
    return {name: value for name, value in options.items() if value is not None}


def _settings(_: click.Context, __: click.Parameter, texts: tuple[str, ...]) -> dict[str, int]:
    settings = {}
    for text in texts:
        name, _equals, number = text.rpartition("=")
        try:
            data = read(number)
        except SourceError:
            data = []
        value = data[0].value if len(data) == 1 and isinstance(data[0], Literal) else None
        if not name or type(value) is not int:
            raise click.BadParameter(f"`{text}` is not a name, `=` and an integer")
        settings[name] = value
    return settings


set_option = click.option(
    "--set", "registers", multiple=True, metavar="REG=N", callback=_settings, help="Set a register."
)
entry_option = click.option(
    "--entry", metavar="NAME", help="The method to call, where there are methods."
)
arg_option = click.option(
    "--arg", "arguments", multiple=True, metavar="N", help="An argument of the entry."
)

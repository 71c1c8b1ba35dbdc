"""The options and arguments that commands share."""

import gc
import os
import re
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, fields, replace
from functools import wraps
from pathlib import Path
from typing import Any

import click

from ziggurat import Limits, Literal, Program, Project, SourceError, UsageError, Workbench, read
from ziggurat.source.files import decoded, sparing_inputs
from ziggurat.tools.cli._output import harmless, show_diagnostics

Command = Callable[..., Any]
_NO_PROJECT = "ziggurat.no_project"
_LIMIT_HELP = {
    "file_size": "Bytes in a file.",
    "nesting": "Lists open at once.",
    "expansion_depth": "Macro uses within macro uses.",
    "expansion_size": "Data that templates may write.",
    "expansion_per_use": "Data that each use in the source adds to that.",
}


class _Output(click.Path):
    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        if ctx is not None and not ctx.resilient_parsing:
            ctx.with_resource(sparing_inputs())
        return super().convert(value, param, ctx)


class _Text(click.types.StringParamType):
    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> str:
        data = os.fsencode(value)
        try:
            return data.decode("utf-8")
        except UnicodeDecodeError:
            locale_read_it = not re.search("[\udc80-\udcff]", value)
            return str(value) if locale_read_it else decoded(data)


PATH = click.Path(allow_dash=True, readable=False)
OUTPUT = _Output(allow_dash=True, readable=False)
"""Where to write. With one of these, `write_whole` replaces nothing that the command has read."""
TEXT = _Text()
"""Text to compare with source. It is UTF-8 if it can be, whatever the locale, as source is."""


@dataclass(frozen=True)
class Sources:
    """The workbench and the language that the command line has chosen."""

    workbench: Workbench
    lang: str | None
    project: Project | None = None

    def together(self, paths: Iterable[str]) -> "Sources":
        """Sources in which these files share their libraries, and any names that are `Shared`."""
        project = self.workbench.project([path for path in paths if path != "-"], self.lang)
        return replace(self, project=project)

    def program(self, path: str) -> Program:
        if path == "-":
            return self.workbench.load("<stdin>", self.lang, sys.stdin.buffer)
        if Path(path).is_dir():
            raise UsageError(f"{path} is a folder; this command takes one file")
        return self.project.program(path) if self.project else self.workbench.load(path, self.lang)

    def files(self, paths: Iterable[str], to_change: bool = False) -> Iterator[str]:
        """The paths, with each folder replaced by the source files under it.

        Those `to_change` leave out symbolic links, and what git ignores.
        """
        for path in paths:
            if not Path(path).is_dir():
                yield path
            elif found := list(self._under(path, to_change)):
                yield from found
            else:
                raise UsageError(f"{path} holds no source files")

    def _under(self, root: str, to_change: bool) -> Iterator[str]:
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
        paths = map(Path, _own_files(root) if to_change else _visible_files(root))
        return (str(path) for path in paths if path.suffix.lower() in suffixes and path.is_file())


@contextmanager
def collector_paused(keep: bool = True) -> Iterator[None]:
    """Build and check a program without the cycle collector, which would find next to nothing.

    With `keep`, what is made lives until the command ends, so no later collection looks at it.
    """
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if keep:
            gc.freeze()
            click.get_current_context().call_on_close(gc.unfreeze)
        if was_enabled:
            gc.enable()


def _visible_files(root: str) -> Iterator[str]:
    for folder, folders, names in os.walk(root, onerror=_warn):
        folders[:] = sorted(name for name in folders if name[0] != ".")
        yield from (os.path.join(folder, name) for name in sorted(names) if name[0] != ".")


def _own_files(root: str) -> Iterator[str]:
    from ziggurat.search.folders.walking import files_under

    return files_under(root, _warn)


def _warn(error: OSError) -> None:
    print(f"warning: cannot look in {harmless(error.filename)}: {error.strerror}", file=sys.stderr)


def _note_no_project(context: click.Context, _: click.Parameter, is_given: bool) -> None:
    if is_given:
        context.meta[_NO_PROJECT] = True


no_project_option = click.option(
    "--no-project",
    is_flag=True,
    expose_value=False,
    callback=_note_no_project,
    help="Do not run the Python that pyproject.toml lists.",
)


def project_folder() -> str | None:
    """Where to look for the project's languages; None under `--no-project`."""
    return None if click.get_current_context().meta.get(_NO_PROJECT) else "."


def load_project(workbench: Workbench) -> None:
    if (folder := project_folder()) is not None:
        workbench.load_project(folder)
    show_diagnostics(workbench.warnings)


def load_option(command: Command) -> Command:
    """Add `--load`, and pass the command a Workbench first. The project is not loaded."""

    @wraps(command)
    def wrapper(load: tuple[str, ...], **options: Any) -> Any:
        return command(Workbench(load), **options)

    help = "Add the languages of a Python file."
    return click.option("--load", multiple=True, type=PATH, metavar="MODULE.py", help=help)(wrapper)


def with_workbench(command: Command) -> Command:
    """As `load_option`, with the project's languages loaded."""

    @wraps(command)
    def wrapper(workbench: Workbench, **options: Any) -> Any:
        load_project(workbench)
        return command(workbench, **options)

    return load_option(wrapper)


def with_sources(command: Command) -> Command:
    """As `source_options`, with the project's languages loaded and `--lang` checked."""

    @wraps(command)
    def wrapper(sources: Sources, **options: Any) -> Any:
        load_project(sources.workbench)
        if sources.lang is not None:
            sources.workbench.language(sources.lang)
        return command(sources, **options)

    return source_options(wrapper)


def source_options(command: Command) -> Command:
    """Add `--lang`, `--load` and the limits, and pass the command their Sources first."""

    @wraps(command)
    def wrapper(workbench: Workbench, lang: str | None, **options: Any) -> Any:
        workbench.limits = Limits(**{name: options.pop(f"max_{name}") for name in _LIMIT_HELP})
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
    return lang(load_option(decorated))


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
    "--set",
    "registers",
    type=TEXT,
    multiple=True,
    metavar="REG=N",
    callback=_settings,
    help="Set a register.",
)
entry_option = click.option(
    "--entry", type=TEXT, metavar="NAME", help="The method to call, where there are methods."
)
arg_option = click.option(
    "--arg", "arguments", type=TEXT, multiple=True, metavar="N", help="An argument of the entry."
)

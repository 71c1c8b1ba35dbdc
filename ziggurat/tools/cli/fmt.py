"""`zig fmt`."""

import codecs
import re
import sys
from io import BytesIO
from pathlib import Path

import click

from ziggurat import CheckError, Source, SourceError, UsageError, write_whole
from ziggurat.tools.cli._diffs import shown_diff
from ziggurat.tools.cli._options import PATH, Sources, with_sources
from ziggurat.tools.cli._output import (
    complain,
    harmless,
    show_diagnostics,
    wants_colour,
    write_exactly,
)
from ziggurat.tools.formatter import WIDTH, can_format, formatted

# UTF-32's little-endian mark begins with UTF-16's, so it comes first.
_MARKED_ENCODINGS = ("utf-32-le", "utf-32-be", "utf-16-le", "utf-16-be", "utf-8")
_DOS_END_OF_FILE = "\x1a"


@click.command("fmt", epilog="Example: zig fmt --check src/")
@click.argument("paths", nargs=-1, required=True, type=PATH)
@click.option("--check", is_flag=True, help="Change nothing; fail if a file would change.")
@click.option("--diff", is_flag=True, help="As --check, and show the changes.")
@click.option(
    "--width", type=click.IntRange(min=20), default=WIDTH, metavar="N", help=f"Default: {WIDTH}."
)
@with_sources
def command(sources: Sources, paths: tuple[str, ...], check: bool, diff: bool, width: int) -> None:
    """Lay out files, in place. `-` goes to standard output."""
    status = 0
    for path in sources.files(paths, to_change=True):
        if path not in paths and not _is_formattable(sources, path):
            continue
        try:
            old = _bytes_of(path, sources.workbench.limits.file_size)
            new = _formatted_bytes(sources, path, old, width)
            if check or diff:
                status = max(status, old != new)
                _describe(path, old, new, diff)
            elif path == "-":
                sys.stdout.buffer.write(new)
            elif new != old:
                write_whole(path, new)
                print(f"formatted {harmless(path)}")
        except (SourceError, CheckError) as error:
            found = error.diagnostics if isinstance(error, CheckError) else [error.diagnostic]
            show_diagnostics(found)
            status = max(status, 1)
        except BrokenPipeError:
            raise
        except (OSError, UsageError) as problem:
            complain(problem)
            status = 2
    sys.exit(int(status))


def _is_formattable(sources: Sources, path: str) -> bool:
    workbench = sources.workbench
    language = workbench.language(sources.lang) if sources.lang else workbench.language_for(path)
    return language is not None and can_format(language)


def _bytes_of(path: str, limit: int) -> bytes:
    """One byte past the limit is enough for the workbench to say that a file is too large."""
    with click.open_file(path, "rb") as stream:
        data: bytes = stream.read(limit + 1)
        return data


def _formatted_bytes(sources: Sources, path: str, data: bytes, width: int) -> bytes:
    """Only blanks change: the encoding, its mark, stray bytes and the kind of line end all stay."""
    program = sources.workbench.load(
        "<stdin>" if path == "-" else Path(path), sources.lang, BytesIO(data)
    )
    if not can_format(program.language):
        name = program.language.name
        raise UsageError(f"{path}: `{name}` has no notation, and is not written in s-expressions")
    if not program.source.text and (undecodable := program.check().errors):
        raise CheckError(undecodable)
    program.language.reader(program.source, sources.workbench.limits)
    encoding, text = _decoded(data)
    mark = "\ufeff" * text.startswith("\ufeff")
    line_end = match[0] if (match := re.search(r"\r\n?|\n", text)) else "\n"
    laid_out = formatted(program, width, Source(text.removesuffix(_DOS_END_OF_FILE)).text)
    return (mark + laid_out.replace("\n", line_end)).encode(encoding, "surrogateescape")


def _decoded(data: bytes) -> tuple[str, str]:
    marked = (name for name in _MARKED_ENCODINGS if data.startswith(codecs.encode("\ufeff", name)))
    encoding = next(marked, "utf-8")
    return encoding, data.decode(encoding, "surrogateescape")


def _describe(path: str, old: bytes, new: bytes, in_full: bool) -> None:
    if in_full:
        before, after = (_decoded(data)[1] for data in (old, new))
        write_exactly(shown_diff(path, before, after, wants_colour(sys.stdout)))
    elif old != new:
        print(f"would format {harmless(path)}")

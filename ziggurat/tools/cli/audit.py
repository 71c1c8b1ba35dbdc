"""`zig audit`."""

import itertools
import os
import re
import shlex
import sys
from collections import Counter, defaultdict
from pathlib import Path
from typing import Any, BinaryIO

import click

from ziggurat import CheckError, Program, UsageError, write_whole
from ziggurat.audit import SUFFIX, Audit, Finding, audit_language, audit_program, in_s_expressions
from ziggurat.tools.cli._options import (
    PATH,
    TEXT,
    Sources,
    arg_option,
    entry_option,
    format_option,
    given,
    set_option,
    with_sources,
)
from ziggurat.tools.cli._output import complain, counted, harmless, show_diagnostics, show_json

_EXAMPLES = """\b
Examples:
  zig audit sieve.zasm                       watch one run of a program
  zig audit --load mine.py --lang mine       watch generated uses of every form
"""
_WIDEST_FORMS = 32
_OTHERS = "others, which --format json lists"


@click.command("audit", epilog=_EXAMPLES)
@click.argument("paths", nargs=-1, type=PATH)
@click.option("--seed", type=int, metavar="N", help="Chooses the generated programs. Default: 0.")
@click.option("--examples", type=click.IntRange(min=1), metavar="N", help="Programs for each form.")
@click.option(
    "--form", "forms", type=TEXT, multiple=True, metavar="KEYWORD", help="Generate only this form."
)
@click.option("--save", type=PATH, metavar="FOLDER", help="Write the counterexamples here.")
@click.option("--input", "stream", type=click.File("rb"), help="What the programs in files read.")
@set_option
@entry_option
@arg_option
@click.option(
    "--fuel", type=click.IntRange(min=1), metavar="N", help="Watch at most N steps a run."
)
@format_option()
@with_sources
def command(
    sources: Sources,
    paths: tuple[str, ...],
    seed: int | None,
    examples: int | None,
    forms: tuple[str, ...],
    save: str | None,
    stream: BinaryIO | None,
    fuel: int | None,
    output_format: str,
    **request: Any,
) -> None:
    """Catch an override that lies: run programs with every claim of every analysis watched.

    With files, run those. With only --lang, generate programs. Exit status 1 means a lie.
    """
    as_json = output_format == "json"
    generating = given(seed=seed, examples=examples)
    if paths:
        if forms or save or generating:
            raise UsageError("--seed, --examples, --form and --save are for --lang with no files")
        options = given(fuel=fuel, input=stream and stream.read(), **request)
        sys.exit(_audit_files(sources, paths, options, as_json))
    if sources.lang is None:
        raise UsageError("give some files to run, or --lang NAME to generate programs")
    if stream is not None or any(request.values()):
        raise UsageError("--input, --set, --entry and --arg are for files, not generated programs")
    # Hypothesis would otherwise leave a folder of caches wherever the command is run.
    cache = Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"), "ziggurat")
    os.environ.setdefault("HYPOTHESIS_STORAGE_DIRECTORY", str(cache / "hypothesis"))
    language = sources.workbench.language(sources.lang)
    options = given(fuel=fuel, **generating)
    audit = audit_language(language, forms=forms, workbench=sources.workbench, **options)
    if as_json:
        show_json({"language": language.name, **audit.to_json()})
    else:
        _show_language(language.name, audit)
    for finding in audit.findings if save else ():
        replay = _save(finding, Path(save or ""), sources)
        print(f"saved; to replay: {harmless(replay)}", file=sys.stderr)
    sys.exit(int(bool(audit.failures)))


def _audit_files(
    sources: Sources, paths: tuple[str, ...], options: dict[str, Any], as_json: bool
) -> int:
    status, entries = 0, []
    for path in sources.files(paths):
        try:
            audit = audit_program(_program(sources, path), **options)
        except (OSError, UsageError) as problem:
            complain(problem)
            status = 2
        except CheckError as error:
            show_diagnostics(error.diagnostics)
            complain(f"{path} has errors, so it is not audited")
            status = max(status, 1)
        else:
            status = max(status, int(bool(audit.lies)))
            entries.append({"path": path, **audit.to_json()})
            if not as_json:
                show_diagnostics([finding.diagnostic for finding in audit.findings], sys.stdout)
                cut = "; cut short (raise --fuel to watch more)" * audit.cut_short
                print(f"{harmless(path)}: {_verdict(audit)}{cut}")
    if as_json:
        show_json({"files": entries})
    return status


def _program(sources: Sources, path: str) -> Program:
    if Path(path).suffix == SUFFIX and sources.lang is not None:
        language = in_s_expressions(sources.workbench.language(sources.lang))
        return sources.workbench.load(path, language)
    return sources.program(path)


def _verdict(audit: Audit) -> str:
    verdicts = Counter(finding.verdict for finding in audit.findings)
    parts = [counted(verdicts["lie"], "lie") if verdicts["lie"] else "no lie found"]
    parts += [f"{verdicts['undecided']:,} undecided"] * bool(verdicts["undecided"])
    parts += [counted(verdicts["fault"], "fault")] * bool(verdicts["fault"])
    return "; ".join([*parts, f"{counted(audit.exercised.total(), 'claim')} watched"])


def _show_language(name: str, audit: Audit) -> None:
    _show_table(audit)
    for finding in audit.findings:
        show_diagnostics([finding.diagnostic], sys.stdout)
        reads = f", reading {finding.input!r}" if finding.input else ""
        lines = [f"    {line}" for line in (finding.program or "").splitlines()]
        print(f"The whole program{reads}:", *lines, "", sep="\n")
    print(f"{name}: {_verdict(audit)} in {counted(audit.programs.total(), 'program')}")
    if idle := [form for form, count in audit.programs.items() if not count]:
        print(f"No program that runs was generated for: {' '.join(idle)}")
    if audit.never_exercised:
        never = ", ".join(f"{each.analysis} of {each.form}" for each in audit.never_exercised)
        print(f"Never exercised, so not vouched for: {never}")


def _show_table(audit: Audit) -> None:
    """The language's own overrides, a row for each Python function; then the others in sum."""
    rows: dict[tuple[str, str, str], Counter[str]] = defaultdict(Counter)
    own = set(audit.own)
    for override in audit.own:
        count = audit.exercised[override]
        rows[override.analysis, override.place, "" if count else "NEVER"][override.form] += count
    for override in audit.unwatched:
        rows[override.analysis, override.place, "no watcher"][override.form] = 0
    for override, count in sorted(audit.exercised.items()):
        if override not in own:
            rows[override.analysis, _OTHERS, ""][override.form] += count
    table = [("exercised", "analysis", "forms", "override")]
    for (analysis, place, remark), forms in rows.items():
        listed = " ".join(forms)
        if len(listed) > _WIDEST_FORMS and not remark:
            listed = listed[: _WIDEST_FORMS - 4].rpartition(" ")[0] + " ..."
        table.append((remark or f"{forms.total():,}", analysis, listed, place))
    widths = [min(max(len(row[n]) for row in table), _WIDEST_FORMS) for n in range(3)]
    for count_text, analysis, listed, place in table:
        print(f"{count_text:>{widths[0]}}  {analysis:<{widths[1]}}  {listed:<{widths[2]}}  {place}")
    print()


def _save(finding: Finding, folder: Path, sources: Sources) -> str:
    """Write a counterexample beside any that are there, and give the command that replays it."""
    override, text = finding.override, (finding.program or "").encode()
    stem = "-".join(re.findall(r"\w+", f"{override.form} {override.analysis}"))
    suffix = Path(finding.diagnostic.span.source.path).suffix
    folder.mkdir(parents=True, exist_ok=True)
    for number in itertools.count(1):
        path = folder / (f"{stem}-{number}{suffix}" if number > 1 else f"{stem}{suffix}")
        files = {path: text} | (
            {path.with_suffix(".input"): finding.input} if finding.input else {}
        )
        if all(not os.path.lexists(each) or _holds(each, data) for each, data in files.items()):
            break
    for each, data in files.items():
        if not each.exists():
            write_whole(each, data)
    words = [word for module in sources.workbench.modules for word in ("--load", str(module))]
    if finding.input:
        words += ["--input", str(path.with_suffix(".input"))]
    return shlex.join(["zig", "audit", *words, "--lang", str(sources.lang), str(path)])


def _holds(path: Path, data: bytes) -> bool:
    return path.is_file() and path.read_bytes() == data

"""`zig check`."""

import sys
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import click

from ziggurat import Diagnostic, Program, Report, Span, Syntax, UsageError, error
from ziggurat.tools.cli._options import PATH, Sources, collector_paused, format_option, with_sources
from ziggurat.tools.cli._output import (
    complaint,
    counted,
    diagnostics_text,
    harmless,
    show_json,
    wants_colour,
)
from ziggurat.tools.cli._workers import START_METHOD, Progress, in_processes

_LONGEST_ANSWER = 100


@click.command("check", epilog="Example: zig check --require halts src/")
@click.argument("paths", nargs=-1, required=True, type=PATH)
@click.option(
    "--require",
    "required",
    multiple=True,
    metavar="ANALYSIS",
    help="Make it an error if this analysis, such as `halts`, does not say yes.",
)
@click.option(
    "-j",
    "--jobs",
    type=click.IntRange(min=1),
    default=1,
    metavar="N",
    help="Files to check at once.",
)
@format_option()
@with_sources
def command(
    sources: Sources,
    paths: tuple[str, ...],
    required: tuple[str, ...],
    jobs: int,
    output_format: str,
) -> None:
    """Report the errors in files and folders, and what the analyses say."""
    status, entries = 0, []
    files = list(sources.files(paths))
    as_json = output_format == "json"
    check = partial(_verdict, sources.together(files), required, as_json, files[-1])
    with Progress("checking", len(files)) as progress:
        for verdict in _in_order(check, files, jobs):
            status = max(status, verdict.status)
            if verdict.entry is not None:
                entries.append(verdict.entry)
            else:
                progress.hide()
                print(verdict.text, file=sys.stderr if verdict.status == 2 else sys.stdout)
            progress.advance()
    if as_json:
        show_json({"files": entries})
    sys.exit(status)


class _Verdict(NamedTuple):
    status: int
    text: str = ""
    entry: dict[str, Any] | None = None


def _verdict(
    sources: Sources, required: tuple[str, ...], as_json: bool, last: str, path: str
) -> _Verdict:
    try:
        with collector_paused(keep=path is last):
            program = sources.program(path)
            report = _checked(program, required)
    except (OSError, UsageError) as problem:
        return _Verdict(2, complaint(problem))
    status = int(bool(report.errors))
    if as_json:
        return _Verdict(status, entry=_entry(program, report))
    diagnostics = diagnostics_text(report.diagnostics, wants_colour(sys.stdout))
    return _Verdict(status, diagnostics + _summary(program, report))


def _in_order(check: Callable[[str], _Verdict], files: list[str], jobs: int) -> Iterator[_Verdict]:
    """Workers are forked after the first file, so they share its language and any linked files."""
    first, *others = files
    yield check(first)
    if jobs == 1 or len(others) < 2 or "-" in others or START_METHOD != "fork":
        yield from map(check, others)
        return

    def attempt(path: str) -> _Verdict | None:
        try:
            return check(path)
        except (Exception, SystemExit):
            return None  # it is raised again here, where it can be reported

    for path, verdict in zip(others, in_processes(attempt, others, jobs), strict=True):
        yield verdict or check(path)


def _checked(program: Program, required: tuple[str, ...]) -> Report:
    analyses = [program.analysis(name) for name in required]
    report = program.check()
    if report.errors:
        return report
    unmet = [_unmet(program, each.name) for each in analyses if not program.analyze(each.name)]
    return replace(report, diagnostics=report.diagnostics + unmet)


def _unmet(program: Program, name: str) -> Diagnostic:
    """An error at the innermost node that is to blame for an answer of no."""
    analysis = program.analysis(name)
    culprit = _innermost(program, name, program.root)
    answer = analysis.show(program.analyze(name, culprit))
    start = Span(program.source, 0, 0)
    message = f"`{name}` is required, but for {culprit.describe()} it is: {answer}"
    place = start if culprit is program.root else culprit
    return error(
        "requirement-unmet", message, place, help=analysis.why(culprit) if analysis.why else ""
    )


def _innermost(program: Program, name: str, node: Syntax) -> Syntax:
    category = program.analysis(name).category
    pending = node.children()[::-1]
    while pending:
        part = pending.pop()
        if not isinstance(part, category):
            pending += part.children()[::-1]
        elif not program.analyze(name, part):
            node, pending = part, part.children()[::-1]
    return node


def _entry(program: Program, report: Report) -> dict[str, Any]:
    listed = [analysis for analysis in program.language.analyses.values() if analysis.on_check]
    answers = {each.name: each.to_json(report.analyses.get(each.name)) for each in listed}
    diagnostics = [diagnostic.to_json() for diagnostic in report.diagnostics]
    why = _reasons(program, report)
    return {"path": report.path, "analyses": answers, "why": why, "diagnostics": diagnostics}


def _reasons(program: Program, report: Report) -> dict[str, str]:
    """Why the answer is no, for each analysis that can say."""
    answers = {} if report.errors else report.analyses
    return {
        name: why(program.root)
        for name, answer in answers.items()
        if (why := program.analysis(name).why) and not answer
    }


def _summary(program: Program, report: Report) -> str:
    errors = len(report.errors)
    warnings = len(report.diagnostics) - errors
    parts = [counted(errors, "error") if errors else "ok"]
    parts += [counted(warnings, "warning")] * bool(warnings)
    for name, answer in {} if errors else report.analyses.items():
        lines = program.analysis(name).show(answer).splitlines()
        text = ", ".join(" ".join(line.split()) for line in lines)
        cut = text if len(text) <= _LONGEST_ANSWER else text[:_LONGEST_ANSWER] + " ..."
        parts.append(f"{name}: {cut}")
    parts += [f"why: {reason}" for reason in _reasons(program, report).values()]
    return harmless(f"{report.path}: {'; '.join(parts)}")

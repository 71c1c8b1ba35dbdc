"""`zig check`."""

import sys
from dataclasses import replace
from typing import Any

import click

from ziggurat import Diagnostic, Program, Report, Span, Syntax, UsageError, error
from ziggurat.tools.cli._options import PATH, Sources, collector_paused, format_option, with_sources
from ziggurat.tools.cli._output import complain, counted, harmless, show_diagnostics, show_json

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
@format_option()
@with_sources
def command(
    sources: Sources, paths: tuple[str, ...], required: tuple[str, ...], output_format: str
) -> None:
    """Report the errors in files and folders, and what the analyses say."""
    status, entries = 0, []
    files = list(sources.files(paths))
    sources = sources.together(files)
    for path in files:
        try:
            with collector_paused(keep=path is files[-1]):
                program = sources.program(path)
                report = _checked(program, required)
        except (OSError, UsageError) as problem:
            complain(problem)
            status = 2
            continue
        status = max(status, bool(report.errors))
        if output_format == "json":
            entries.append(_entry(program, report))
        else:
            show_diagnostics(report.diagnostics, sys.stdout)
            print(_summary(program, report))
    if output_format == "json":
        show_json({"files": entries})
    sys.exit(int(status))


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
        text = " ".join(program.analysis(name).show(answer).split())
        cut = text if len(text) <= _LONGEST_ANSWER else text[:_LONGEST_ANSWER] + " ..."
        parts.append(f"{name}: {cut}")
    parts += [f"why: {reason}" for reason in _reasons(program, report).values()]
    return harmless(f"{report.path}: {'; '.join(parts)}")

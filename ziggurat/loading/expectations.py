"""Source files that say, in comments, what should become of them."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from functools import cached_property
from io import BytesIO
from typing import Any, NamedTuple

from ziggurat.answers.flow import Flow
from ziggurat.answers.running import UsageError
from ziggurat.loading.program import CheckError, Program
from ziggurat.source.diagnostics import Diagnostic, SourceError, did_you_mean, error
from ziggurat.source.text import Span

_CODE = "unmet-expectation"


class Expectation(NamedTuple):
    kind: str
    text: str
    span: Span


def _expectations(program: Program) -> list[Expectation]:
    """The expectation comments of a program."""
    source, comment = program.source, re.escape(program.language.comment)
    not_quoted = r'^(?:[^"\n]|"(?:[^"\\\n]|\\.)*"|"(?![^"\n]*"))*?'
    pattern = re.compile(rf"{not_quoted}({comment}=>[ \t]*([\w-]*):?(.*))")
    found = []
    for marker in re.finditer(rf"(?m)^.*{comment}=>.*$", source.text):
        if match := pattern.match(marker[0]):
            span = Span(source, marker.start() + match.start(1), marker.end())
            found.append(Expectation(match[2], match[3].strip(), span))
    return found


def unmet_expectations(program: Program, **run_options: Any) -> list[Diagnostic]:
    """What `zig test` reports for a program whose comments state what is expected of it.

    That is an error for each expectation that does not hold, and each of the program's errors that
    no comment expects. The options go to `Program.run`.
    """
    return list(_Trial(program, run_options).failures())


class _Trial:
    def __init__(self, program: Program, run_options: dict[str, Any]) -> None:
        self.program = program
        self.run_options = run_options
        self.expected = _expectations(program)
        self.errors = program.check().errors
        self.judges: dict[str, Callable[[Expectation], str | None]] = {
            "input": lambda _: None,
            "output": self.output,
            "error": self.error,
            "warning": self.warning,
            "note": self.note,
            "runtime-error": self.runtime_error,
            "flows-to": self.flows_to,
            **{name: self.analysis for name in program.language.analyses if name != "flow"},
        }

    def failures(self) -> Iterator[Diagnostic]:
        lines = {wanted.span.line for wanted in self.expected if wanted.kind == "error"}
        unexpected = [found for found in self.errors if not lines]
        yield from unexpected
        for wanted in [] if unexpected else self.expected:
            if wanted.kind not in self.judges:
                suggestion = did_you_mean(wanted.kind, self.judges)
                message = f"unknown expectation `{wanted.kind}`{suggestion}"
                yield error(_CODE, message, wanted.span, help=f"there are {', '.join(self.judges)}")
                continue
            try:
                complaint = self.judges[wanted.kind](wanted)
            except (UsageError, SourceError, CheckError) as fault:
                complaint = str(fault)
            if complaint is not None:
                yield error(_CODE, complaint, wanted.span)

    def on_line(self, span: Span, wanted: Expectation) -> bool:
        return span.source is self.program.source and span.line == wanted.span.line

    def error(self, wanted: Expectation, severity: str = "error") -> str | None:
        found = [d for d in self.program.check().diagnostics if d.severity == severity]
        here = [d.message for d in found if self.on_line(d.span, wanted)]
        if any(wanted.text in message for message in here):
            return None
        if here:
            return f"the {severity} on this line says: {here[0]}"
        elsewhere = f"; there is one at {found[0]}" if found else ""
        return f"no {severity} is reported on this line{elsewhere}"

    def warning(self, wanted: Expectation) -> str | None:
        return self.error(wanted, "warning")

    def note(self, wanted: Expectation) -> str | None:
        notes = [note for found in self.errors for note in found.notes]
        met = any(self.on_line(n.span, wanted) and wanted.text in n.message for n in notes)
        return None if met else "no note points at this line"

    def analysis(self, wanted: Expectation) -> str | None:
        answer = self.program.analysis(wanted.kind).show(self.program.analyze(wanted.kind))
        return None if answer.split() == wanted.text.split() else f"`{wanted.kind}` says {answer}"

    def flows_to(self, wanted: Expectation) -> str | None:
        flow: Flow = self.program.analyze("flow")
        sites = [site for site in flow.sites if self.on_line(site.span, wanted)]
        sites = [site for site in sites if site.explicit] or sites
        if not sites:
            return "there is no site on this line"
        targets = [target for site in sites for target in site.targets]
        lines = sorted({target.line for target in targets if isinstance(target, Span)})
        names = {target for target in targets if isinstance(target, str)}
        found = ["unknown"] if any(site.unknown for site in sites) else list(map(str, lines))
        met = set(wanted.text.split()) - names == set(found)
        return None if met else f"control flows to {' '.join(found) or 'no line'}"

    @cached_property
    def run(self) -> tuple[list[str], Diagnostic | None]:
        printed, failure = BytesIO(), None
        lines = "".join(f"{given.text}\n" for given in self.expected if given.kind == "input")
        try:
            self.program.run(output=printed, **{"input": lines.encode(), **self.run_options})
        except SourceError as fault:
            failure = fault.diagnostic
        return printed.getvalue().decode(errors="replace").split(), failure

    def output(self, wanted: Expectation) -> str | None:
        printed, failure = self.run
        if failure and not any(other.kind == "runtime-error" for other in self.expected):
            return f"the run fails at {failure}"
        parts = [other for other in self.expected if other.kind == "output"]
        words = [word for part in parts for word in part.text.split()]
        if printed == words or wanted is not parts[0]:
            return None
        shown = " ".join(printed[:40]) + " ..." * (len(printed) > 40)
        return f"the run prints {shown or 'nothing'}"

    def runtime_error(self, wanted: Expectation) -> str | None:
        _, failure = self.run
        if failure is None:
            return "the run does not fail"
        met = self.on_line(failure.span, wanted) and wanted.text in failure.message
        return None if met else f"the run fails at {failure}"

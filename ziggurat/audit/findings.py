"""What one watched run of one program finds."""

from __future__ import annotations

import inspect
import linecache
import os
from collections import Counter
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from io import BytesIO
from pathlib import Path
from typing import Any, Literal, NamedTuple

from ziggurat.answers.running import DEFAULT_MEMORY, Run
from ziggurat.loading import services
from ziggurat.loading.program import Program
from ziggurat.source.blame import users_keyword
from ziggurat.source.diagnostics import Diagnostic, Note, Place, error, warning
from ziggurat.source.text import Source, Span
from ziggurat.syntax.nodes import Syntax

DEFAULT_FUEL = 200_000
Verdict = Literal["lie", "undecided", "fault"]


class Override(NamedTuple):
    """The Python function that answers an analysis for a form."""

    analysis: str
    """The name of the analysis."""
    form: str
    """The name of the form."""
    path: str
    """The Python file that defines the function."""
    line: int
    """The line on which it starts."""

    @staticmethod
    def of(analysis: str, form: type[Syntax] | None, method: Callable[..., Any]) -> Override:
        """The record for a function, which answers for `form`."""
        name = "" if form is None else form.keyword or form.__name__
        code = getattr(inspect.unwrap(method), "__code__", None)
        if code is None:
            return Override(analysis, name, repr(method), 0)
        return Override(
            analysis, name, _shortened(code.co_filename, os.getcwd()), code.co_firstlineno
        )

    @property
    def place(self) -> str:
        """`path:line`."""
        return f"{self.path}:{self.line}"

    def notes(self) -> list[Note]:
        """A note that points at the function, or none if its file cannot be read."""
        source = Source("".join(linecache.getlines(self.path)), self.path)
        if not source.text:
            return []
        line = Span(source, source.offset(self.line), source.offset(self.line, len(source.text)))
        return [Note("the claim is made here", line)]


@lru_cache(maxsize=256)
def _shortened(path: str, here: str) -> str:
    whole = Path(here, path)
    return str(whole.relative_to(here)) if whole.is_relative_to(here) else path


@dataclass(frozen=True)
class Finding:
    """A claim that a run contradicts or leaves undecided, or a fault in an author's Python."""

    verdict: Verdict
    """`"lie"` if a run contradicts the claim, and `"undecided"` if the run was too short to tell.
    `"fault"` is a mistake in the author's Python.
    """
    override: Override
    """The function that made the claim."""
    diagnostic: Diagnostic
    """The claim and the evidence, at the use of the form."""
    program: str | None = None
    """The text of the program, if it was generated."""
    input: bytes = b""
    """What the run was given to read."""

    def to_json(self) -> dict[str, Any]:
        """The finding as `zig audit --format json` gives it."""
        return {
            "verdict": self.verdict,
            **self.override._asdict(),
            "diagnostic": self.diagnostic.to_json(),
            "program": self.program,
            "input": self.input.decode("latin-1"),
        }


class Behaviour(NamedTuple):
    """All that a user sees of a run: its `output`, its exit `status`, and any `failure`."""

    output: bytes
    status: int = 0
    failure: str = ""


class Decision(NamedTuple):
    """Which way a test in the expansion of a form went."""

    form: str | None
    place: Hashable
    """Tells the test from the form's others. It is the same in every program."""
    outcome: bool


@dataclass
class Trial:
    """One program under audit. Each service of the kind "audit" is called with it."""

    program: Program
    """The program, which has passed its check."""
    input: bytes = b""
    """What the run reads."""
    fuel: int = DEFAULT_FUEL
    """How many steps the run may take."""
    memory: int = DEFAULT_MEMORY
    """How many words it may allocate."""
    request: dict[str, Any] = field(default_factory=dict)
    """Other fields of Run: `registers`, `entry` and `arguments`."""

    exercised: Counter[Override] = field(default_factory=Counter)
    """How often each override's claim has been compared with the run."""
    findings: dict[tuple[Verdict, Override], Finding] = field(default_factory=dict)
    """The first finding of each verdict for each override."""
    ran: bool = False
    finished: bool = True
    """False if the watched run was cut short."""
    repeatable: bool = True
    """False if the run never ends, or may rightly differ under `-O` or on another engine."""
    rerun: Callable[[Syntax | None], Behaviour | None] | None = None
    """Runs the program on no engine, with at most one node improved. None is a run cut short."""
    decisions: dict[Decision, int] = field(default_factory=dict)
    """For each decision of the run, what to take from the tested value to turn it."""
    bytes_wanted: int = 0
    """How often the run has asked for a byte of input."""

    @cached_property
    def run(self) -> Run:
        """What is run. A REQUEST service may turn an entry point into a `part`."""
        run = Run(BytesIO(), BytesIO(), isolated=True, **self.request)
        for prepare in self.program.language.services(services.REQUEST).values():
            run = prepare(self.program, run)
        return run

    def lie(self, override: Override, at: Place, claim: str, evidence: str) -> None:
        """Record that a run contradicts a claim. Only an override's first lie is kept."""
        if ("lie", override) not in self.findings:
            self.findings.pop(("undecided", override), None)
            self._add("lie", override, error("false-claim", claim, at, label=evidence))

    def decided(self, test: Syntax, outcome: bool, gap: int) -> None:
        """Record a test that a template wrote. With `gap` less, it would go the other way."""
        place, datum = [], test.datum
        while datum.origin is not None:
            place.append((datum.span.source.path, datum.span.start))
            datum = datum.origin.use
        decision = Decision(users_keyword(test), tuple(place), outcome)
        self.decisions[decision] = min(self.decisions.get(decision, gap), gap, key=abs)

    def undecided(
        self,
        override: Override,
        at: Place,
        claim: str,
        evidence: str,
        advice: str = "--fuel allows a longer run",
    ) -> None:
        """Record that the run ended too soon to confirm a claim. This does not fail an audit."""
        advice = f"this is not proof of a lie; {advice}"
        found = warning("undecided-claim", claim, at, label=evidence, help=advice)
        if ("lie", override) not in self.findings:
            self._add("undecided", override, found)

    def _add(self, verdict: Verdict, override: Override, found: Diagnostic) -> None:
        found = replace(found, notes=(*override.notes(), *found.notes))
        self.findings.setdefault((verdict, override), Finding(verdict, override, found))

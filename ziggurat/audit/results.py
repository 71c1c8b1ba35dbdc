"""The audit of one program, and the sum of many."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any

from ziggurat.answers.running import DEFAULT_MEMORY, UsageError
from ziggurat.audit.engines import compare_engines
from ziggurat.audit.findings import DEFAULT_FUEL, Finding, Override, Trial
from ziggurat.loading import services
from ziggurat.loading.language import Language
from ziggurat.loading.program import Program
from ziggurat.source.faults import fault
from ziggurat.syntax.macros.optimizing import improve
from ziggurat.syntax.nodes import Syntax


@dataclass
class Audit:
    """What an audit found, and how much it looked at."""

    findings: list[Finding] = field(default_factory=list)
    """The lies, the undecided claims and the faults in an author's Python."""
    exercised: Counter[Override] = field(default_factory=Counter)
    """How often each override's claim was compared with a run. A zero is an empty pass."""
    own: list[Override] = field(default_factory=list)
    """The overrides of the forms that were named, or else that the language itself declares."""
    unwatched: list[Override] = field(default_factory=list)
    """The overrides of analyses that have no watcher."""
    programs: Counter[str] = field(default_factory=Counter)
    """For each form, how many programs that were generated for it passed `check` and ran."""
    cut_short: int = 0
    """How many runs were not watched to their end."""

    @property
    def lies(self) -> list[Finding]:
        """The findings in which a run contradicts a claim."""
        return [finding for finding in self.findings if finding.verdict == "lie"]

    @property
    def failures(self) -> list[Finding]:
        """The lies, and the faults in an author's Python."""
        return [finding for finding in self.findings if finding.verdict != "undecided"]

    @property
    def never_exercised(self) -> list[Override]:
        """Those of `own` that no run tested. The audit says nothing about them."""
        return [override for override in self.own if not self.exercised[override]]

    def to_json(self) -> dict[str, Any]:
        """The result as `zig audit --format json` gives it."""
        counts = [*self.exercised.items(), *((override, None) for override in self.unwatched)]
        return {
            "findings": [finding.to_json() for finding in self.findings],
            "overrides": [{**override._asdict(), "exercised": n} for override, n in counts],
            "programs": dict(self.programs),
            "cut_short": self.cut_short,
        }


def audit_program(
    program: Program,
    *,
    input: bytes = b"",
    fuel: int = DEFAULT_FUEL,
    memory: int = DEFAULT_MEMORY,
    **request: Any,
) -> Audit:
    """Run a program with every claim watched. Raises CheckError if it has errors.

    The other options are `registers`, `entry` and `arguments`, as for `Program.run`.
    """
    require_auditable(program.language)
    trial = Trial(program, input, fuel, memory, request)
    watch(trial)
    if trial.repeatable:
        compare_engines(trial, program.language.engines)
    return Audit(list(trial.findings.values()), trial.exercised, cut_short=1 - trial.finished)


def require_auditable(language: Language) -> None:
    if not (language.services(services.AUDIT) or language.engines):
        raise UsageError(f"`{language.name}` has no engine, so there is no run to watch")


def watch(trial: Trial) -> None:
    trial.program.require_valid()
    for name, auditor in trial.program.language.services(services.AUDIT).items():
        try:
            auditor(trial)
        except Exception as error:
            explained = fault(error, f"the audit `{name}`", trial.program.root)
            raise explained from (None if explained is error else error)


def declared_overrides(
    language: Language, forms: Collection[type[Syntax]]
) -> tuple[list[Override], list[Override]]:
    """The overrides that these forms have: those that an audit can exercise, and the others."""
    watched = language.services(services.WATCHER).keys() | {"-O"}
    generics = {name: each.generic for name, each in language.analyses.items() if each.generic}

    def overrides(names: Iterable[str]) -> Iterator[Override]:
        for name in names:
            generic = generics.get(name, improve)
            for form in forms:
                if (method := generic.method_for(form)) is not None:
                    yield Override.of(name, form, method)

    names = [*generics, "-O"]
    return (
        list(overrides(name for name in names if name in watched)),
        list(overrides(name for name in names if name not in watched)),
    )

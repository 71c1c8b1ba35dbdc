"""Watchers, which compare an analysis's claims with a run."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from languages.asm.operands import asm
from ziggurat import Generic, Syntax, services

if TYPE_CHECKING:
    from languages.asm.audit.machine import Machine
    from ziggurat.audit import Behaviour, Override, Trial


class Watcher:
    """Compares the answers of one analysis with a run. Each run makes its own.

    Offer a subclass under `services.WATCHER` and its analysis's name.
    """

    def __init__(self, analysis: str, generic: Generic[..., Any], machine: Machine) -> None:
        self.analysis = analysis
        self.generic = generic
        self.machine = machine
        self._overrides: dict[Syntax, Override] = {}

    def watches(self, statement: Any) -> bool:
        """Whether to be told of a statement; by default, if its form overrides the analysis."""
        return self.generic.method_for(type(statement)) is not None

    def enter(self, statement: Any) -> None:
        """Control has reached the start of a statement."""

    def leave(self, statement: Any) -> None:
        """Control is leaving a statement that it has entered."""

    def stop(self) -> None:
        """The run is over, or has been cut short."""

    def exercised(self, statement: Syntax) -> None:
        """Count one comparison of a statement's claim with the run."""
        if self.generic.method_for(type(statement)) is not None:
            self.machine.trial.exercised[self.override(statement)] += 1

    def lie(self, statement: Syntax, claim: str, evidence: str) -> None:
        """Report that the run contradicts what a statement's override claims."""
        self.machine.trial.lie(self.override(statement), statement, claim, evidence)

    def override(self, statement: Syntax) -> Override:
        """The Python function that answers the analysis for a statement."""
        if statement not in self._overrides:
            from ziggurat.audit import Override

            answering, method = self.generic.handler(statement)
            self._overrides[statement] = Override.of(self.analysis, type(answering), method)
        return self._overrides[statement]


@asm.service(services.AUDIT, "watched run")
def _(trial: Trial) -> None:
    from languages.asm.audit.machine import Machine

    language = trial.program.language
    machine = Machine(trial)
    for name, watcher in language.services(services.WATCHER).items():
        analysis, inherited = language.analyses.get(name), asm.analyses.get(name)
        if analysis is None or analysis.generic is None:
            continue
        # A language that has put another analysis in place of assembly's needs its own watcher.
        is_replaced = inherited is not None and inherited.generic is not analysis.generic
        if not (is_replaced and watcher is asm.services(services.WATCHER).get(name)):
            machine.watchers.append(watcher(name, analysis.generic, machine))
    machine.run()
    trial.finished = machine.status is not None or machine.endless is not None
    trial.repeatable = machine.endless is None and not machine.shows_labels

    def rerun(improved: Syntax | None) -> Behaviour | None:
        from ziggurat.audit import Behaviour

        again = machine
        if improved is not None:
            again = Machine(trial, improved)
            again.run()
            if machine.shows_addresses and len(again.memory) != len(machine.memory):
                trial.repeatable = False
                return None
        if again.status is None:
            return None
        failure = "" if again.failure is None else again.failure.diagnostic.message
        return Behaviour(bytes(again.output), again.status, failure)

    trial.rerun = rerun

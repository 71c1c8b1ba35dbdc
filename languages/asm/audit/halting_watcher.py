"""A statement that is claimed to halt is left."""

from __future__ import annotations

from typing import Any

from languages.asm.audit.certificates import certified
from languages.asm.audit.regions import Region
from languages.asm.audit.watching import Watcher
from languages.asm.halting import halts


class HaltingWatcher(Watcher):
    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self._entered: dict[Any, int] = {}

    def watches(self, statement: Any) -> bool:
        return super().watches(statement) and halts(statement)

    def enter(self, statement: Any) -> None:
        self._entered[statement] = self.machine.steps

    def leave(self, statement: Any) -> None:
        del self._entered[statement]
        self.exercised(statement)

    def stop(self) -> None:
        machine = self.machine
        if machine.status is not None:
            for statement in self._entered:
                self.exercised(statement)
        elif machine.endless is not None:
            if (liar := self._claimant(machine.endless, machine.steps)) is not None:
                self.exercised(liar)
                evidence = f"after {machine.steps:,} steps the whole machine is as it was before"
                self.lie(liar, f"{liar.describe()} is claimed to halt, but never does", evidence)
        elif machine.instruction is not None:
            # What has taken up most of the run is in doubt, not what has only just been entered.
            slow = self._claimant(machine.instruction, machine.steps // 2)
            if slow is not None and not certified(slow):
                claim = f"{slow.describe()} is claimed to halt, and has not yet"
                evidence = f"still running after {machine.steps:,} steps"
                machine.trial.undecided(self.override(slow), slow, claim, evidence)

    def _claimant(self, inside: Region, since: int) -> Any:
        """The innermost claim around a region. Those further out only rely on it."""
        around = (region.statement for region in inside.outward())
        return next((s for s in around if self._entered.get(s, since + 1) <= since), None)

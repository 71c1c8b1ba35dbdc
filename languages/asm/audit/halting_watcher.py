"""A statement that is claimed to halt is left."""

from __future__ import annotations

from typing import Any

from languages.asm.analyses.halting import halts
from languages.asm.audit.certificates import certified
from languages.asm.audit.foresight import is_never_left
from languages.asm.audit.regions import Region
from languages.asm.audit.watching import Watcher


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
            for liar in self._claimants(machine.endless, machine.steps)[:1]:
                self.exercised(liar)
                evidence = f"after {machine.steps:,} steps the whole machine is as it was before"
                self.lie(liar, f"{liar.describe()} is claimed to halt, but never does", evidence)
        elif machine.instruction is not None:
            # What has taken up most of the run is in doubt, not what has only just been entered.
            around = self._claimants(machine.instruction, machine.steps // 2)
            site = around[0].datum.site if around else None
            written = [statement for statement in around if statement.datum.site == site]
            if not written or certified(slow := written[-1]):
                return
            at = machine.instruction.statement
            if liar := next((s for s in written if is_never_left(s, at, machine.registers)), None):
                self.exercised(liar)
                evidence = f"after {machine.steps:,} steps no test that leads out of it can succeed"
                self.lie(liar, f"{liar.describe()} is claimed to halt, but never does", evidence)
            else:
                claim = f"{slow.describe()} is claimed to halt, and has not yet"
                evidence = f"still running after {machine.steps:,} steps"
                machine.trial.undecided(self.override(slow), slow, claim, evidence)

    def _claimants(self, inside: Region, since: int) -> list[Any]:
        """The claims around a region, innermost first. Those further out rely on that one."""
        around = (region.statement for region in inside.outward())
        return [each for each in around if self._entered.get(each, since + 1) <= since]

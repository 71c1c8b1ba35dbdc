"""Each register lies within its abstract value, in every domain."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from languages.asm.audit.watching import Watcher
from languages.asm.audit.words import described
from languages.asm.base import Let
from languages.asm.operands import NEXT, Exp, Label
from languages.asm.values import State, entries, state_before, transfer
from ziggurat import Binding, Identifier, services, walk


class _Claims:
    """What one domain says, and how far it has been compared with the run."""

    def __init__(self, name: str, domain: Any) -> None:
        self.name = name
        self.domain = domain
        self.before: dict[Any, State | None] = {}
        self.exits: dict[Any, list[tuple[Binding | None, State]]] = {}
        self.latest: State | None = None
        self.writes = 0


class ValueWatcher(Watcher):
    """Checks the state before each step of the analysis, and what each rule gives after it."""

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        domains = self.machine.trial.program.language.services(services.DOMAIN)
        self._claims = [_Claims(name, domain) for name, domain in domains.items()]
        self._through_parts = transfer.method_for(Let)
        self._hidden: set[Any] = set()
        """The statements in the expansion of a step, of which the analysis says nothing."""
        self._entries = {
            entry.statement for entry in entries(self.machine.trial.program.root, None)
        }
        """The analysis starts afresh at these, even inside a step."""
        self._previous: Any = None

    def watches(self, statement: Any) -> bool:
        region = self.machine.regions[statement]
        parent = region.parent and region.parent.statement
        is_inside = parent is not None and (parent in self._hidden or self._is_step(parent))
        if is_inside and statement not in self._entries:
            self._hidden.add(statement)
            return False
        if self._is_step(statement):
            return True
        self.exercised(statement)
        return False

    def _is_step(self, statement: Any) -> bool:
        method = transfer.method_for(type(statement))
        return statement.delegate is None if method is None else method is not self._through_parts

    def enter(self, statement: Any) -> None:
        for claims in self._claims:
            if statement not in claims.before:
                claims.before[statement] = state_before(statement, claims.domain)
            state = claims.before[statement]
            line = statement.datum.site.line
            evidence = f"line {line} is reached" if state is None else self._outside(claims, state)
            if evidence:
                self._lie(claims, self._latest_step(claims) or statement, evidence)
            claims.latest, claims.writes = state, len(self.machine.writes)

    def _latest_step(self, claims: _Claims) -> Any:
        """The step that control has come from. After a call, that is not the last one left."""
        around = self.machine.source.outward() if self.machine.source else ()
        return next((r.statement for r in around if r.statement in claims.before), self._previous)

    def leave(self, statement: Any) -> None:
        self._previous = statement
        machine = self.machine
        if machine.allocated:
            return
        self.exercised(statement)
        for claims in self._claims:
            if statement not in claims.exits:
                claims.exits[statement] = _exits(statement, claims.before[statement])
            taken = [
                state
                for label, state in claims.exits[statement]
                if label is None or machine.goes_to(statement, label)
            ]
            breaches = [self._outside(claims, state) for state in taken]
            if taken and all(breaches):
                self._lie(claims, statement, breaches[0])
            elif not taken and any(machine.goes_to(statement, to) for to in _labels(statement)):
                self._lie(claims, statement, "control leaves by a way that the rule rules out")

    def stop(self) -> None:
        machine = self.machine
        if machine.status is not None and machine.instruction is not None:
            for region in machine.instruction.outward():
                if region.entered and any(region.statement in c.before for c in self._claims):
                    self.exercised(region.statement)

    def _outside(self, claims: _Claims, state: State) -> str:
        """Evidence that a register is not within a state. Only what has changed is looked at."""
        machine, latest = self.machine, claims.latest
        names: Iterable[Identifier] = [name for name, _ in machine.writes[claims.writes :]]
        if latest is None or latest.rest != state.rest:
            names = [*machine.registers, *(name for name, _ in state.cells.items())]
        elif latest is not state:
            names = [*names, *state.differences(latest)]
        wrong = [name for name in names if not state.allows(name, machine.registers.get(name, 0))]
        if not wrong:
            return self._broken_link(state, names)
        name = min(wrong, key=str)
        word, claimed = machine.registers.get(name, 0), state.domain.show(state[name])
        return f"`{name}` is claimed to be {claimed}, but holds {described(word)}"

    def _broken_link(self, state: State, names: Iterable[Identifier]) -> str:
        registers = self.machine.registers
        for link in sorted((link for name in names for link in state.links(name)), key=str):
            first, second = registers.get(link.name, 0), registers.get(link.other, 0)
            if not link.holds(first, second):
                return f"`{link}` is claimed, but they hold {first:d} and {second:d}"
        return ""

    def _lie(self, claims: _Claims, statement: Any, evidence: str) -> None:
        # All that the domain says from here on rests on the lie.
        self._claims = [other for other in self._claims if other is not claims]
        claim = f"the value rule of {statement.describe()} is wrong in the domain `{claims.name}`"
        self.lie(statement, claim, evidence)


def _exits(statement: Any, before: State | None) -> list[tuple[Binding | None, State]]:
    """Each state that a rule gives, with its label; None for a computed jump."""
    outcome = None if before is None else transfer(statement, before)
    exits = [(NEXT, outcome)] if isinstance(outcome, State) else outcome or ()
    return [
        (getattr(target.core, "binding", None) if isinstance(target, Exp) else target, state)
        for target, state in exits
        if state is not None
    ]


def _labels(statement: Any) -> list[Binding]:
    return [NEXT, *(part.binding for part in walk(statement) if isinstance(part, Label))]

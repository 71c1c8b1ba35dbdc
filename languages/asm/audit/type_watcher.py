"""A register holds what its type says, and a form changes no register that its rule keeps."""

from __future__ import annotations

from typing import Any, NamedTuple

from languages.asm.analyses.inference import Word
from languages.asm.audit.contracts import Contracts, Exit, Known, label_of
from languages.asm.audit.inhabitants import inhabits
from languages.asm.audit.watching import Watcher
from languages.asm.audit.words import Address, described
from languages.asm.base import Ld, Let, Letrec, St
from languages.asm.forms.data import Pair, Sum
from languages.asm.forms.sequence import Seq
from languages.asm.operands import NEXT, Exp, Label, Register
from ziggurat import Identifier, walk
from ziggurat.logic import Type

# A result may be a part of an operand, so operands are looked into further than results are.
_OPERAND_DEPTH, _RESULT_DEPTH = 6, 3


class _Visit(NamedTuple):
    """A statement with a rule of its own that is now running."""

    exits: list[Exit] | None
    """None if the rule promises nothing this time."""
    writes: int
    cells: list[tuple[Exp, Type, range]]
    """The operands that are pairs or sums, with their blocks."""


class TypeWatcher(Watcher):
    """Runs each rule forward, from the types that earlier rules have given to the registers."""

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self._contracts = Contracts()
        self._types: dict[Identifier, Known] = {}
        self._visits: dict[Any, _Visit] = {}
        self._plain = [self.generic.method_for(form) for form in (Seq, Let, Letrec)]
        self._opaque: Any = None
        """The latest statement whose override cannot be checked by itself."""

    def enter(self, statement: Any) -> None:
        if not self._contracts.is_local(statement):
            self.exercised(statement)
            if self.generic.method_for(type(statement)) not in self._plain:
                self._opaque = statement
            return
        if isinstance(statement, Ld | St):
            self._check_access(self.machine.value(statement.address, statement))
        reads, exits = self._contracts.of(statement, self._known)
        cells: list[tuple[Exp, Type, range]] = []
        for operand, wanted in reads:
            word = self.machine.value(operand, statement)
            if not self._fits(wanted, word, _OPERAND_DEPTH):
                if exits is None and wanted is not None:
                    self._check_operand(statement, operand, wanted, word)
                exits = None
            elif isinstance(wanted, Pair | Sum) and isinstance(word, Address):
                cells.append((operand, wanted, word.block))
        self._visits[statement] = _Visit(exits, len(self.machine.writes), cells)

    def leave(self, statement: Any) -> None:
        if (visit := self._visits.pop(statement, None)) is None:
            return
        machine = self.machine
        exits = None if machine.allocated else self._taken(statement, visit.exits)
        changes: dict[Identifier, Known] = {}
        if exits is not None:
            self.exercised(statement)
            changed = machine.changes(visit.writes)
            breaches = [self._breach(statement, way_out, changed) for way_out in exits]
            if None in breaches:
                changes = exits[breaches.index(None)].changes
            else:
                stray = "goes where its type rule does not look", "the types there are unchecked"
                claim, evidence = next(filter(None, breaches), stray)
                self.lie(statement, f"{statement.describe()} {claim}", evidence)
                exits = None
        if exits is None:
            changes = {name: None for name, _ in machine.writes[visit.writes :]}
        self._types.update(changes)

    def stop(self) -> None:
        for statement, visit in self._visits.items():
            if visit.exits == [] and self.machine.status is not None:
                self.exercised(statement)

    def _known(self, name: Identifier) -> Known:
        return self._types.get(name, self._contracts.word)

    def _fits(self, kind: Any, word: int, depth: int) -> bool:
        if (type(kind) is Word and type(word) is int) or not (depth and isinstance(kind, Type)):
            return True
        return inhabits(kind, word, self.machine.memory, lambda k, w: self._fits(k, w, depth - 1))

    def _taken(self, statement: Any, exits: list[Exit] | None) -> list[Exit] | None:
        """The exits of a rule that lead where control goes. None if it is only calling out."""
        if exits is None:
            return None
        goes_to = self.machine.goes_to
        taken = [e for e in exits if (to := label_of(e)) is None or goes_to(statement, to)]
        if taken:
            return taken
        labels = [part.binding for part in walk(statement) if isinstance(part, Label)]
        return [] if any(goes_to(statement, label) for label in (NEXT, *labels)) else None

    def _breach(
        self, statement: Any, way_out: Exit, changed: dict[Identifier, int]
    ) -> tuple[str, str] | None:
        registers = self.machine.registers
        for name, old in changed.items():
            if name not in way_out.changes and _is_visible(name, statement):
                evidence = f"`{name}` was {described(old)}, and is now {described(registers[name])}"
                return f"changes `{name}`, which its type rule says it keeps", evidence
        for name, given in way_out.changes.items():
            if given is not None and not self._fits(given, registers[name], _RESULT_DEPTH):
                claim = f"does not leave {given.describe()} in `{name}`, as its type rule says"
                return claim, f"`{name}` holds {self._shown(registers[name])}, not {_text(given)}"
        return None

    def _check_access(self, address: int) -> None:
        """A form that is given a pair or a sum stays within it."""
        if isinstance(address, Address) and int(address) not in address.block:
            for statement, visit in reversed(self._visits.items()):
                for operand, kind, block in visit.cells:
                    if block is address.block:
                        self.exercised(statement)
                        claim = f"reaches outside the {kind.noun} that its type rule takes apart"
                        evidence = f"it uses word {address - block.start} of {operand.describe()}"
                        evidence += f", which has words 0 to {len(block) - 1}"
                        self.lie(statement, f"{statement.describe()} {claim}", evidence)
                        return

    def _check_operand(self, statement: Any, operand: Exp, wanted: Type, word: int) -> None:
        """Inference has passed this statement, so some override has hidden what it needs."""
        around = [region.statement for region in self.machine.regions[statement].outward()][1:]
        own = [s for s in around if self.generic.method_for(type(s)) not in (None, *self._plain)]
        is_template = statement.origin is not None and bool(own)
        core = operand.core
        if not is_template and isinstance(core, Register) and self._known(core.name) is not None:
            liar = self._opaque or statement
            claim = f"the type of {liar.describe()} lets a value of the wrong type through"
            evidence = (
                f"{statement.describe()} on line {statement.datum.site.line} needs "
                f"{wanted.describe()}, but `{core.name}` holds {self._shown(word)}"
            )
            self.lie(liar, claim, evidence)

    def _shown(self, word: int) -> str:
        if not isinstance(word, Address) or int(word) not in word.block:
            return described(word)
        contents = self.machine.memory[word : min(word + 2, word.block.stop)]
        return f"{described(word)} (of {' and '.join(map(described, contents))})"


def _is_visible(name: Identifier, statement: Any) -> bool:
    """A register that hygiene has set apart is the form's own, unless it is an operand."""
    return isinstance(name, str) or any(
        isinstance(part, Register) and part.name is name for part in walk(statement)
    )


def _text(kind: Any) -> str:
    return kind.written([_text(part) for part in kind.arguments]) if isinstance(kind, Type) else "_"

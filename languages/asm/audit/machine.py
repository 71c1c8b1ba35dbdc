"""An interpreter that tells watchers of each statement that it enters and leaves, at any level."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace
from itertools import takewhile
from typing import TYPE_CHECKING, Any, NamedTuple

from languages.asm import base, floats
from languages.asm.audit.regions import Region, common
from languages.asm.audit.words import Address, CodePointer
from languages.asm.engines.blocks import FIRST_ADDRESS
from languages.asm.engines.runs import initial_registers
from languages.asm.forms.failures import Fail, Failure
from languages.asm.operands import MALLOC, NEXT, Const, Exp, Label, Register
from languages.asm.system import System
from languages.asm.words import calculate
from ziggurat import Binding, Identifier, RunError, SharedMap, SourceError, Syntax

if TYPE_CHECKING:
    from languages.asm.audit.watching import Watcher
    from ziggurat.audit import Trial

_OPERATORS: dict[type, str] = {form: keyword for keyword, form in base.ARITHMETIC.items()}
_COMPARISONS = ("eq", "lt", "le")
_STEPS_STEERED = 1000


class _Transfer(NamedTuple):
    """What happens between two instructions."""

    left: list[tuple[Region, list[Watcher]]]
    entered: list[tuple[Region, list[Watcher]]]
    around: Region | None
    """The innermost region that is not left."""
    instruction: Region | None


class Machine:
    """One run. Watchers may read its `registers` and `memory`, and must not change them."""

    def __init__(self, trial: Trial, improved: Syntax | None = None) -> None:
        self.trial = trial
        self.registers: dict[Identifier, int] = defaultdict(int)
        self.registers.update(initial_registers(trial.run, takes_arguments=True))
        self.memory: list[int] = [0]
        self.writes: list[tuple[Identifier, int]] = []
        """Each register that has been written, in order, with the value that it had before."""
        self._system = System(replace(trial.run, isolated=True), "")
        self.steps = 0
        self.output = bytearray()
        self.status: int | None = None
        """Set when the run ends."""
        self.failure: RunError | None = None
        self.endless: Region | None = None
        """If a state has come round again, the innermost region that the run will never leave."""
        self.shows_labels = False
        """Whether the run has depended on a label's number, which each engine chooses."""
        self.shows_addresses = False
        """Whether the run has depended on where a block lies, which `-O` may change."""
        self.watchers: list[Watcher] = []

        self.end = Region(None, None, SharedMap(), None)
        self._malloc = Region(None, None, SharedMap(), None)
        labels = SharedMap[Binding, Region]().set(MALLOC, self._malloc)
        self.root = Region(trial.run.part or trial.program.root, None, labels, self.end, improved)
        self.instruction: Region | None = None
        """The instruction that is about to run, or has just run."""
        self.source: Region | None = None
        """The instruction that the latest transfer of control comes from."""
        self.target = self.root
        """Where the latest transfer of control goes."""
        self.allocated = False
        """Whether it goes by way of `*malloc`."""
        self.regions: dict[Syntax, Region] = {}
        self._pointers: dict[Region, CodePointer] = {}
        self._transfers: dict[tuple[Region | None, Region], _Transfer] = {}
        self._watching: dict[Region, list[Watcher]] = {}
        self._read = 0
        self._comparison = -1
        """Where in `writes` the latest comparison put its result."""

    # What watchers ask

    def value(self, operand: Exp, statement: Syntax | None = None) -> int:
        """An operand's value now. A label needs the `statement` that it is an operand of."""
        region = self.instruction if statement is None else self.regions[statement]
        return self._value(operand, region or self.root)

    def goes_to(self, statement: Syntax, label: Binding = NEXT) -> bool:
        """Whether a statement that is being left goes to what a label means there."""
        return (
            self.allocated
            if label is MALLOC
            else self.regions[statement].named(label) is self.target
        )

    def changes(self, since: int) -> dict[Identifier, int]:
        """The earlier value of each register that has changed since `writes` had this length."""
        earlier = dict(reversed(self.writes[since:]))
        return {name: old for name, old in earlier.items() if self.registers[name] != old}

    # Running

    def run(self) -> None:
        """Go on until the program ends, comes back to an earlier state, or runs out of fuel."""
        try:
            self._run()
        except RunError as error:
            self.status, self.failure = 1, error
        for watcher in self.watchers:
            watcher.stop()

    def _run(self) -> None:
        # Brent's method: compare each state with the one at the last power of two.
        kept: tuple[Any, ...] = (None,)
        around: Region | None = None
        instruction = self._move(self.root).instruction
        while instruction is not None and self.steps < self.trial.fuel:
            if instruction is kept[0] and kept[1:] == (self._read, self.registers, self.memory):
                self.endless = around
                return
            self.steps += 1
            if self.steps & (self.steps - 1) == 0:
                kept = instruction, self._read, dict(self.registers), self.memory.copy()
                around = instruction
            if (target := self._execute(instruction)) is None:
                return
            transfer = self._move(target)
            instruction = transfer.instruction
            if around and transfer.around and transfer.around.depth < around.depth:
                around = transfer.around
        if instruction is None:
            self.status = 0

    def _move(self, target: Region) -> _Transfer:
        source = self.source = self.instruction
        self.allocated = target is self._malloc
        if target is self._malloc and source is not None:
            target = self._allocate(source)
        self.target = target
        transfer = self._transfers.get((source, target))
        if transfer is None:
            transfer = self._transfers[source, target] = self._transfer(source, target)
        for region, watchers in transfer.left:
            if region.entered:  # a computed jump may have come back into the middle of it
                region.entered = False
                for watcher in watchers:
                    watcher.leave(region.statement)
        self.instruction = transfer.instruction
        for region, watchers in transfer.entered:
            region.entered = True
            for watcher in watchers:
                watcher.enter(region.statement)
        return transfer

    def _transfer(self, source: Region | None, target: Region) -> _Transfer:
        around = common(source, target.parent)
        left = [] if source is None else takewhile(lambda r: r is not around, source.outward())
        entered = [] if target is self.end else target.inward()
        for region in entered:
            if region not in self._watching:
                self.regions[region.statement] = region
                self._watching[region] = [w for w in self.watchers if w.watches(region.statement)]
        watching = self._watching
        return _Transfer(
            [(region, watching[region]) for region in left if watching[region]],
            [(region, watching[region]) for region in entered if watching[region]],
            around,
            entered[-1] if entered else None,
        )

    def _execute(self, region: Region) -> Region | None:
        """Carry out an instruction. Give where control goes, or None if the run is over."""
        step = region.statement
        match step:
            case base.Mv():
                self._write(step.dest.name, self._value(step.source, region))
            case base.Arithmetic():
                self._write(step.dest.name, self._calculate(step, region))
            case base.Intrinsic():
                words = [self._number(operand.view(Exp), region) for operand in step.children()[1:]]
                perform = floats.OPERATIONS.get(str(step.keyword), self._system.call)
                self._write(step.dest.name, perform(*words))
            case base.Jmp():
                return self._destination(step.target, region)
            case base.Bez():
                test = self._value(step.test, region)
                self.shows_addresses |= isinstance(test, Address) and int(test) not in test.block
                if not self._is_flag(step.test):
                    self._decide(step, "eq", int(test))
                if test == 0:
                    return self._destination(step.target, region)
            case base.Ld():
                self._write(step.dest.name, self.memory[self._address(step.address, region)])
            case base.St():
                self.memory[self._address(step.address, region)] = self._value(step.source, region)
            case base.Print():
                self.output += b"%d\n" % self._number(step.source, region)
            case base.Putc():
                self.output.append(self._number(step.source, region) & 255)
            case base.Getc():
                byte = self.trial.input[self._read : self._read + 1]
                self._read += len(byte)
                self.trial.bytes_wanted += 1
                self._write(step.dest.name, byte[0] if byte else -1)
            case base.Halt():
                self.status = self._number(step.status, region) & 255
                return None
            case Fail():
                raise step.error([self._number(operand, region) for operand in step.operands])
            case _:
                message = f"{step.describe()} cannot run: it has no rewrite"
                raise SourceError("unhandled-message", message, step)
        return region.after

    def _is_flag(self, test: Exp) -> bool:
        """Whether a branch only follows the latest comparison, which is then the decision."""
        is_known = self._comparison >= 0 and isinstance(test.core, Register)
        return is_known and self.writes[self._comparison][0] == test.core.name

    def _decide(self, test: Syntax, relation: str, difference: int) -> None:
        if test.origin is None or self.steps > _STEPS_STEERED:
            return
        if relation == "eq":
            self.trial.decided(test, difference == 0, difference or 1)
        else:
            excess = difference + (relation == "lt")
            self.trial.decided(test, excess <= 0, excess - (excess <= 0))

    def _write(self, name: Identifier, word: int) -> None:
        self.writes.append((name, self.registers[name]))
        self.registers[name] = word

    def _value(self, operand: Exp, region: Region) -> int:
        core = operand if operand.is_atom else operand.core
        if isinstance(core, Register):
            return self.registers[core.name]
        if isinstance(core, Const):
            return core.value
        named = self._destination(core, region)
        if named not in self._pointers:
            pointer = self._pointers[named] = CodePointer(FIRST_ADDRESS + len(self._pointers))
            pointer.region, pointer.name = named, str(core.written())
        return self._pointers[named]

    def _number(self, operand: Exp, region: Region) -> int:
        """An operand whose very value matters."""
        word = self._offset(operand, region)
        self.shows_addresses |= isinstance(word, Address)
        return word

    def _offset(self, operand: Exp, region: Region) -> int:
        """An operand that may rightly be an address."""
        word = self._value(operand, region)
        self.shows_labels |= type(word) is CodePointer
        return word

    def _calculate(self, step: base.Arithmetic, region: Region) -> int:
        kind = type(step)
        operator = _OPERATORS.get(kind) or next(filter(None, map(_OPERATORS.get, kind.__mro__)))
        value = self._offset if operator in ("add", "sub") else self._number
        left, right = value(step.left, region), value(step.right, region)
        self.shows_addresses |= isinstance(left, Address) and isinstance(right, Address)
        if operator in ("div", "rem"):
            self._decide(step, "eq", int(right))
        try:
            word = calculate(operator, left, right)
        except ZeroDivisionError:
            raise Failure.DIVISION.at(step) from None
        if operator in _COMPARISONS:
            self._decide(step, operator, left - right)
            self._comparison = len(self.writes)
        # An address keeps its block through offsets, and through tags in its spare bits.
        if isinstance(left, Address) != isinstance(right, Address):
            address: Any = left if isinstance(left, Address) else right
            return Address.of(word, address.block)
        return word

    def _address(self, operand: Exp, region: Region) -> int:
        address = self._offset(operand, region)
        self.shows_addresses |= not (isinstance(address, Address) and int(address) in address.block)
        if not 0 < address < len(self.memory):
            raise Failure.ADDRESS.at(region.statement, int(address))
        return address

    def _destination(self, operand: Exp, region: Region) -> Region:
        core = operand if operand.is_atom else operand.core
        if not isinstance(core, Label):
            return self._code(self._value(core, region), region)
        if (named := region.named(core.binding)) is None:
            message = f"`{core.binding}` is not in scope here"
            raise SourceError("unbound-name", message, region.statement)
        return named

    def _code(self, word: int, source: Region) -> Region:
        if isinstance(word, CodePointer):
            return word.region
        self.shows_labels |= word >= FIRST_ADDRESS
        self.shows_addresses |= isinstance(word, Address)
        by_number: Mapping[int, Region] = {p: region for region, p in self._pointers.items()}
        if word not in by_number:
            raise Failure.JUMP.at(source.statement, int(word))
        return by_number[word]

    def _allocate(self, source: Region) -> Region:
        """Do what `*malloc` does, and give where it returns to."""
        size, start = int(self.registers["arg1"]), len(self.memory)
        self.shows_labels |= isinstance(self.registers["arg1"], CodePointer)
        self.shows_addresses |= isinstance(self.registers["arg1"], Address)
        if size < 0:
            raise Failure.SIZE.at(source.statement, size)
        if start - 1 + size > self.trial.memory:
            raise Failure.MEMORY.at(source.statement, self.trial.memory)
        self.memory += [0] * size
        self._write("rv", Address.of(start, range(start, start + size)))
        back = self._code(self.registers["rp"], source)
        if back is self._malloc:  # it would call itself until memory ran out, or for ever
            self.shows_labels = True
            raise Failure.FUEL.at(source.statement, self.steps)
        return back

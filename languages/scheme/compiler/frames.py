"""Where a procedure's variables are at one point of its code, and moving them about.

The stack grows down. Slot `n` of a frame is `n + 1` words below the return address, and `sp` moves
past the slots only for a call. A variable keeps its slot while it lives, and the lowest free slot
is always taken, so every slot below a live one holds a value that the collector can read.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import count

from languages.asm import Stmt
from languages.scheme.compiler.assembler import Assembler, Source
from languages.scheme.compiler.closures import is_static
from languages.scheme.compiler.cps import Operand, Procedure, Temp
from languages.scheme.compiler.layout import ARGUMENTS, HP, SP, TAGS, U
from languages.scheme.terms import Executable, Place
from ziggurat import Binding, Name


@dataclass(eq=False)
class Region:
    """Code with no call or loop in it. One check at its start covers all that it allocates."""

    start: Binding
    code: list[Stmt]
    place: Place
    arguments: int = 0
    """How many argument registers are live at its start."""
    keeps_self: bool = False
    frame: Frame | None = None
    """Where the variables are, if not just in those registers and past `sp`."""
    words: int = 0


@dataclass
class Frame:
    registers: dict[Temp, Name] = field(default_factory=dict)
    slots: dict[Temp, int] = field(default_factory=dict)
    kinds: dict[Temp, str] = field(default_factory=dict)
    """What earlier checks have shown."""
    regions: tuple[Region, ...] = ()

    def only(self, live: set[Temp]) -> Frame:
        return Frame(
            {temp: at for temp, at in self.registers.items() if temp in live},
            {temp: at for temp, at in self.slots.items() if temp in live},
            {temp: kind for temp, kind in self.kinds.items() if temp in live},
            self.regions,
        )

    def forget(self, dead: Iterable[Temp]) -> None:
        for temp in dead:
            self.registers.pop(temp, None)
            self.slots.pop(temp, None)
            self.kinds.pop(temp, None)

    def kind(self, operand: Operand) -> str | None:
        return (self.kinds.get(operand) if isinstance(operand, Temp) else None) or operand.kind

    @property
    def size(self) -> int:
        """How far a call moves `sp`."""
        return max(self.slots.values(), default=-1) + 2


class Mover(Assembler):
    """An assembler that keeps `frame` true as it fetches and moves variables."""

    def __init__(self, main: Procedure, program: Executable) -> None:
        super().__init__(main.place, program)
        self.frame = Frame()
        self.procedure = main
        self.captured: dict[Temp, int] = {}
        """The index in the current procedure's closure of each variable that it holds."""
        self.largest_frame = 0
        self._pool = list(ARGUMENTS)

    def entry(self, procedure: Procedure, *, checked: bool) -> Binding:
        """The label of a procedure. The checked one counts the arguments first."""
        raise NotImplementedError

    def code_word(self, procedure: Procedure) -> int | Binding:
        return self.entry(procedure, checked=True) if procedure.escapes else 0

    def free_register(self, frame: Frame) -> Name:
        taken = set(frame.registers.values())
        free = next((register for register in self._pool if register not in taken), None)
        if free is None:
            self._pool.append(free := Name(f"r{len(self._pool)}"))
        return free

    def define(self, temp: Temp) -> Name:
        """Give a variable a register that no other has."""
        register = self.frame.registers[temp] = self.free_register(self.frame)
        return register

    def fetch(self, operand: Operand) -> int | Name:
        """An operand as a constant, or in a register."""
        if not isinstance(operand, Temp):
            return self.statics.word(operand)
        if operand.procedure and is_static(operand):
            words = [1, self.code_word(operand.procedure)]
            return TAGS["procedure"] + self.statics.place(operand, words)
        if operand in self.frame.slots and operand not in self.frame.registers:
            self.load(self.define(operand), SP, -1 - self.frame.slots[operand])
        elif operand not in self.frame.registers:
            closure = self.fetch(self.procedure.name)
            self.load(self.define(operand), closure, 2 + self.captured[operand] - TAGS["procedure"])
        return self.frame.registers[operand]

    def reserve(self, words: int) -> None:
        """Note that the heap must have room."""
        for region in self.frame.regions:
            region.words += words

    def allocate(self, result: Name, kind: str, words: Sequence[Source]) -> None:
        self.reserve(len(words))
        for offset, word in enumerate(words):
            self.store(HP, offset, word)
        self.emit("add", result, HP, TAGS[kind])
        self.emit("add", HP, HP, len(words))

    def save(self, live: set[Temp]) -> None:
        """Put into slots the variables that must outlive a call."""
        frame = self.frame
        taken = set(frame.slots.values())
        free = (slot for slot in count() if slot not in taken)
        for temp, register in frame.registers.items():
            if temp in live and temp not in frame.slots and temp not in self.captured:
                frame.slots[temp] = next(free)
                self.store(SP, -1 - frame.slots[temp], register)
        self.largest_frame = max(self.largest_frame, frame.size)

    def move(self, moves: Mapping[Name, Operand]) -> None:
        """Set registers all at once. Afterwards only the frame's slots are still true."""
        copies: dict[Name, Name] = {}
        constants: dict[Name, Source] = {}
        loads: dict[Name, int] = {}
        for target, operand in moves.items():
            if operand in self.frame.slots and operand not in self.frame.registers:
                loads[target] = self.frame.slots[operand]
            elif isinstance(source := self.fetch(operand), int):
                constants[target] = source
            elif source is not target:
                copies[target] = source
        while copies:
            sources = set(copies.values())
            ready = [target for target in copies if target not in sources]
            for target in ready:
                self.emit("mv", target, copies.pop(target))
            if not ready:  # only cycles are left, so break one
                held = next(iter(copies))
                self.emit("mv", U, held)
                copies = {to: U if source is held else source for to, source in copies.items()}
        for target, constant in constants.items():
            self.emit("mv", target, constant)
        for target, slot in loads.items():
            self.load(target, SP, -1 - slot)

    def meet(self, frames: Sequence[Frame], live: set[Temp]) -> Frame:
        """A frame that each of these can be brought to without storing anything."""
        first = frames[0].only(live)
        slots = {t: n for t, n in first.slots.items() if all(f.slots.get(t) == n for f in frames)}
        kinds = {t: k for t, k in first.kinds.items() if all(f.kinds.get(t) == k for f in frames)}
        regions = tuple(dict.fromkeys(region for frame in frames for region in frame.regions))
        met = Frame({}, slots, kinds, regions)
        for temp, register in first.registers.items():
            is_elsewhere = temp in slots or temp in self.captured
            if not is_elsewhere or all(temp in frame.registers for frame in frames):
                met.registers[temp] = register
        for temp in first.slots:
            if temp not in slots and temp not in met.registers:
                met.registers[temp] = self.free_register(met)
        return met

"""The engine that needs only Python. It compiles each piece of code when it is first reached."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from itertools import islice, repeat
from typing import Any, NoReturn

from languages.asm import floats
from languages.asm.engines.blocks import FIRST_ADDRESS, BasicBlock, repeatable
from languages.asm.engines.python_code import Function, Names, fits_in_locals
from languages.asm.engines.runs import Runnable, calls_system, initial_registers
from languages.asm.forms.failures import NUMBER, TEXT_WORDS, Fail, Failure, unpacked
from languages.asm.system import System
from languages.asm.words import calculate, wrap
from ziggurat import Identifier, Outcome, Run, Syntax, components

Step = Callable[[], Any]


@dataclass(frozen=True)
class MachineState:
    """All that one run leaves for the next."""

    registers: dict[Identifier, int] = field(default_factory=dict)
    memory: list[int] = field(default_factory=lambda: [0])
    """Address 0 is never allocated."""
    labels: dict[int, BasicBlock] = field(default_factory=dict)


def run_in_python(root: Syntax, run: Run) -> Outcome:
    """Run a statement."""
    earlier = run.state or MachineState()
    optimize = run.optimize and run.state is None
    blocks, results = Runnable.of(root, optimize, FIRST_ADDRESS + len(earlier.labels))
    labels = {block.address: block for block in blocks if block.address is not None}
    given = initial_registers(run, takes_arguments=calls_system(blocks))
    registers: dict[Identifier, int] = dict.fromkeys(results, 0)
    registers.update([*earlier.registers.items(), *given.items()])
    state = MachineState(registers, earlier.memory.copy(), earlier.labels | labels)
    system = System(run, root.span.source.path)
    try:
        status = _Machine(state, blocks, run, system).go()
    finally:
        system.close()
        run.output.flush()
    named = {name: value for name, value in registers.items() if isinstance(name, str)}
    return Outcome(status, named, state)


class _Machine:
    def __init__(
        self, state: MachineState, blocks: list[BasicBlock], run: Run, system: System
    ) -> None:
        self._state = state
        self._entry = entry = blocks[0]
        self._run_once = set(blocks) - repeatable(blocks)
        self._run = run
        self._status = 0
        self._unread = iter(b"")
        self._names = Names(self._declare)
        self._compiled_labels: dict[int, Step] = {}
        self._loops = {
            block: loop
            for loop in components([entry, *state.labels.values()], BasicBlock.successors)
            if (len(loop) > 1 or loop[0] in loop[0].successors()) and fits_in_locals(loop)
            for block in loop
        }
        self._globals: dict[str, Any] = {
            **floats.OPERATIONS,
            "ADDRESS": Failure.ADDRESS,
            "allocate": self._allocate,
            "divide": self._divide,
            "enter": self._enter,
            "exhausted": lambda at: self._fail(Failure.FUEL, at, run.fuel or 0),
            "fail": self._fail,
            "fuel": run.fuel,
            "give_up": self._give_up,
            "halt": self._halt,
            "labels": self._compiled_labels,
            "load": self._load,
            "memory": state.memory,
            "read": self._read,
            "store": self._store,
            "sys": system.call,
            "wrap": wrap,
            "write": self._write_at_once if run.output.isatty() else run.output.write,
        }

    def go(self) -> int:
        step = self._globals[self._names.block(self._entry)]
        while step is not None:
            step = step()
        for register, name in self._names.registers.items():
            self._state.registers[register] = self._globals[name]
        return self._status

    def _declare(self, name: str, block: BasicBlock) -> None:
        self._globals[name] = partial(self._compile, block)

    def _compile(self, start: BasicBlock) -> Step:
        known = len(self._names.registers)
        fuelled = self._run.fuel is not None
        loop = self._loops.get(start, ())
        function = Function(start, loop, self._names, fuelled, self._run_once)
        added = len(self._names.registers) - known
        for register, name in islice(reversed(self._names.registers.items()), added):
            self._globals[name] = self._state.registers.get(register, 0)
        exec(compile(function.source, "<assembly>", "exec"), self._globals)
        run: Callable[..., Any] = self._globals["run"]
        for head, number in function.heads.items():
            step = self._globals[self._names.block(head)] = partial(run, number) if number else run
            if head.address is not None:
                self._compiled_labels[head.address] = step
        return run

    def _enter(self, address: int, at: int) -> Step:
        if address not in self._state.labels:
            self._fail(Failure.JUMP, at, address)
        return self._compile(self._state.labels[address])

    def _fail(self, failure: Failure, at: int, value: int = 0) -> NoReturn:
        raise failure.at(self._names.statements[at], value)

    def _give_up(self, at: int, values: list[int]) -> NoReturn:
        fail = self._names.statements[at].view(Fail)
        shown = zip(fail.holes, values, strict=True)
        raise fail.error(value if hole == NUMBER else self._text(value) for hole, value in shown)

    def _text(self, address: int) -> str:
        return unpacked(self._state.memory[address : address + TEXT_WORDS]) if address > 0 else ""

    def _divide(self, operator: str, left: int, right: int, at: int) -> int:
        if right == 0:
            self._fail(Failure.DIVISION, at)
        return calculate(operator, left, right)

    def _load(self, address: int, at: int) -> int:
        if not 0 < address < len(self._state.memory):
            self._fail(Failure.ADDRESS, at, address)
        return self._state.memory[address]

    def _store(self, address: int, value: int, at: int) -> None:
        self._load(address, at)
        self._state.memory[address] = value

    def _allocate(self, size: int, at: int) -> int:
        memory = self._state.memory
        address = len(memory)
        if size < 0:
            self._fail(Failure.SIZE, at, size)
        if address - 1 + size > self._run.memory:
            self._fail(Failure.MEMORY, at, self._run.memory)
        try:
            memory += repeat(0, size)
        except (MemoryError, OverflowError):
            self._fail(Failure.SIZE, at, size)
        return address

    def _halt(self, status: int) -> None:
        self._status = status & 255

    def _read(self) -> int:
        byte = next(self._unread, None)
        if byte is None:
            self._run.output.flush()  # a prompt should show before the wait
            stream = self._run.input
            self._unread = iter(getattr(stream, "read1", stream.read)(1 << 16))
            return next(self._unread, -1)
        return byte

    def _write_at_once(self, data: bytes) -> None:
        self._run.output.write(data)
        self._run.output.flush()

"""Machine code that runs in this process."""

from __future__ import annotations

import ctypes
import threading
from collections.abc import Mapping, Sequence
from contextlib import closing
from dataclasses import replace
from io import BytesIO
from typing import BinaryIO

from languages.asm.engines.blocks import BasicBlock
from languages.asm.engines.runs import Runnable, calls_system, initial_registers, limits
from languages.asm.native.module import BUFFER_BYTES, Module, runtime
from languages.asm.native.toolchain import Loaded, Optimized, binding
from languages.asm.system import System
from ziggurat import Outcome, Program, Run, UsageError

_Enter = ctypes.PYFUNCTYPE(ctypes.c_int64, *[ctypes.py_object] * 4, *[ctypes.c_int64] * 3)
_STEPS_BETWEEN_PAUSES = 1 << 28  # at the very most: a tenth of a second
_MOST_TICKS = 1 << 20


class NativeProgram:
    """A program that is compiled once, and may be called many times.

    Raises CheckError if it has errors. With `check=False`, only errors of syntax count.
    """

    def __init__(self, program: Program, *, optimize: bool = False, check: bool = True) -> None:
        binding()
        program.require_valid() if check else program.require_syntax()
        self._runnable = Runnable.of(program.root, optimize)
        self._path = program.source.path
        self._machines: dict[bool, Machine] = {}

    def __call__(
        self,
        registers: Mapping[str, int] | None = None,
        *,
        input: bytes | BinaryIO = b"",
        output: BinaryIO | None = None,
        fuel: int | None = None,
        memory: int = Run.memory,
    ) -> Outcome:
        """Run from the start, with these registers and empty memory. May raise RunError."""
        fuelled = fuel is not None
        if fuelled not in self._machines:
            self._machines[fuelled] = Machine(*self._runnable, fuelled)
        captured = BytesIO()
        source = BytesIO(input) if isinstance(input, bytes) else input
        run = Run(source, output or captured, registers or {}, fuel, memory)
        return replace(self._machines[fuelled].run(run, self._path), output=captured.getvalue())


def run_natively(program: Program, run: Run) -> Outcome:
    if run.state is not None:
        raise UsageError("the native engine cannot go on from an earlier run")
    binding()
    initial_registers(run, takes_arguments=True)
    runnable = Runnable.of(run.part or program.root, run.optimize)
    return Machine(*runnable, fuelled=run.fuel is not None).run(run, program.source.path)


class Machine:
    """Loaded code, and its variables. They serve one run at a time."""

    def __init__(self, blocks: Sequence[BasicBlock], results: list[str], fuelled: bool) -> None:
        module = Module(blocks, results, fuelled=fuelled, pauses=True)
        image = Optimized(
            module.text(runtime("python_host.ll")), module.loops, portable=False
        ).object()
        self._loaded = Loaded(
            image, ["enter", "registers", "shown", "input", "output", "sys_operands"]
        )
        address = self._loaded.address
        self._enter = _Enter(address("enter"))
        self._registers = (ctypes.c_int64 * len(module.index)).from_address(address("registers"))
        self._shown = (ctypes.c_int64 * module.most_shown).from_address(address("shown"))
        self._input, self._output = address("input"), address("output")
        self._sys_operands = (ctypes.c_int64 * 3).from_address(address("sys_operands"))
        self._calls_system = calls_system(blocks)
        self._results = {name: module.index[name] for name in results}
        self._sites = module.sites
        steps = sum(1 + block.cost for block in blocks)
        self._ticks = min(_STEPS_BETWEEN_PAUSES // steps + 1, _MOST_TICKS)
        self._turn = threading.RLock()
        self._running = False

    def run(self, run: Run, path: str) -> Outcome:
        with self._turn, closing(System(run, path)) as system:
            if self._running:
                raise UsageError("a compiled program cannot be called from its own streams")
            try:
                self._running = True
                return self._run(run, system)
            finally:
                self._running = False
                run.output.flush()

    def _run(self, run: Run, system: System) -> Outcome:
        given = initial_registers(run, takes_arguments=self._calls_system)
        ctypes.memset(self._registers, 0, ctypes.sizeof(self._registers))
        for name, value in given.items():
            if name in self._results:
                self._registers[self._results[name]] = value
        at_once = run.output.isatty()

        def write(count: int) -> int:
            if count:
                run.output.write(ctypes.string_at(self._output, count))
                if at_once:
                    run.output.flush()
            return self._ticks

        def read(most: int) -> int:
            run.output.flush()
            data = bytes(getattr(run.input, "read1", run.input.read)(most))[:BUFFER_BYTES]
            ctypes.memmove(self._input, data, len(data))
            return len(data)

        def call_system(written: int) -> int:
            write(written)
            return system.call(*self._sys_operands[:])

        end = self._enter(write, read, write, call_system, *limits(run), at_once)
        if end < 0:
            raise self._sites[-1 - end].error(list(self._shown))
        return Outcome(
            end, given | {name: self._registers[at] for name, at in self._results.items()}
        )

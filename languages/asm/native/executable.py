"""Stand-alone programs, and the files on the way to one."""

from __future__ import annotations

import os
import shlex
import shutil
import subprocess
import tempfile
from collections.abc import Iterator
from pathlib import Path

from languages.asm.engines.runs import Runnable, calls_system, initial_registers, limits
from languages.asm.forms.failures import NUMBER, TEXT
from languages.asm.native.code import Site
from languages.asm.native.module import Module, runtime
from languages.asm.native.registers import home
from languages.asm.native.toolchain import Optimized, binding
from ziggurat import Diagnostic, Program, Run, UsageError, error, render

_COMPILERS = ("cc", "gcc", "clang")
_ESCAPES = {byte: f"\\{byte:02X}" for byte in range(256) if not 32 <= byte < 127 or byte in b'"\\'}


def standalone(program: Program, run: Run) -> Optimized:
    """A module whose `main` makes this run, on the standard streams of its process."""
    binding()
    registers = initial_registers(run)
    blocks = Runnable.of(run.part or program.root, run.optimize).blocks
    module = Module(blocks, [], fuelled=run.fuel is not None, pauses=False)
    memory, fuel = limits(run)
    settings = [
        f"  store i64 {value}, ptr {home(module.index[name])}"
        for name, value in registers.items()
        if name in module.index
    ]
    host = [
        runtime("system_host.ll"),
        *[runtime("system_calls.ll")] * calls_system(blocks),
        f"@limit_given = internal constant i64 {memory}",
        f"@fuel_given = internal constant i64 {fuel}",
        *("define internal void @zig.set() {", *settings, "  ret void", "}"),
        *_reports(module.sites),
    ]
    return Optimized(module.text("\n".join(host)), module.loops, portable=True)


def _reports(sites: list[Site]) -> Iterator[str]:
    """What `zig run` would show for each site. Sites share the texts that they have in common."""
    texts = bytearray()
    offsets: dict[str, int] = {}
    entries: dict[Diagnostic, str] = {}

    def offset(text: str) -> int:
        if text not in offsets:
            offsets[text] = len(texts)
            texts.extend(text.encode(errors="backslashreplace") + b"\0")
        return offsets[text]

    def entry(site: Site) -> str:
        diagnostic = error("runtime-error", site.message, site.statement)
        if diagnostic not in entries:
            message, _, excerpt = render(diagnostic).partition("\n")
            parts = (
                offset(message.replace(NUMBER, "\1").replace(TEXT, "\2")),
                offset(f"\n{excerpt}\n\n"),
            )
            entries[diagnostic] = "[2 x i32] [i32 {}, i32 {}]".format(*parts)
        return entries[diagnostic]

    table = ", ".join(map(entry, sites))
    yield f"@reports = internal constant [{len(sites)} x [2 x i32]] [{table}]"
    escaped = texts.decode("latin-1").translate(_ESCAPES)
    yield f'@report_texts = internal constant [{len(texts)} x i8] c"{escaped}"'


def executable(program: Program, run: Run) -> bytes:
    compiler = _c_compiler()
    with tempfile.TemporaryDirectory() as folder:
        # Some linkers add this suffix to a name that has none, and the others do not mind it.
        image, linked = Path(folder, "program.o"), Path(folder, "program.exe")
        image.write_bytes(standalone(program, run).object())
        command = [*compiler, str(image), "-o", str(linked), "-lm"]
        done = subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, check=False)
        if done.returncode or not linked.exists():
            said = done.stderr.decode(errors="replace")
            raise UsageError(f"`{shlex.join(compiler)}` could not link the program\n{said}".strip())
        return linked.read_bytes()


def _c_compiler() -> list[str]:
    try:
        chosen = shlex.split(os.environ.get("CC", ""))
    except ValueError as fault:
        raise UsageError(f"the value of CC is not a command: {fault}") from None
    for command in [chosen] if chosen else [[name] for name in _COMPILERS]:
        if shutil.which(command[0]):
            return command
    missing = f"`{chosen[0]}`, which CC names," if chosen else "a C compiler"
    raise UsageError(f"linking needs {missing} on the PATH; `--emit object` needs none")

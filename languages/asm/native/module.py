"""A whole program as LLVM text, but for the routines that its host supplies."""

from __future__ import annotations

import mmap
from collections.abc import Mapping, Sequence
from importlib.resources import files

from languages.asm.engines.blocks import FIRST_ADDRESS, BasicBlock
from languages.asm.native import floats
from languages.asm.native.code import Site
from languages.asm.native.functions import Function, call, function_name
from languages.asm.native.homes import Homes
from languages.asm.native.regions import Layout
from languages.asm.native.registers import home
from ziggurat import Identifier

BUFFER_BYTES = 1 << 16
"""The size of the runtime's buffers for input and output."""


def runtime(name: str) -> str:
    return files(__package__).joinpath(name).read_text(encoding="utf-8")


class Module:
    """`results` are the registers to leave in their homes. `pauses` is for a host with signals."""

    def __init__(
        self, blocks: Sequence[BasicBlock], results: list[str], *, fuelled: bool, pauses: bool
    ) -> None:
        self.layout = Layout(blocks)
        self._homes = Homes(self.layout, results, fuelled, pauses)
        self.index: Mapping[Identifier, int] = self._homes.index
        """Where each register is in `@registers`."""
        self.sites: list[Site] = []
        self._functions = [Function(r, self._homes, self.sites).text for r in self.layout.regions]
        self._functions += [
            Function(region, self._homes, self.sites, is_copy=True).text
            for region in self.layout.regions
            if region.side_entries
        ]
        self.loops = [function_name(region) for region in self.layout.regions if region.looping]
        """The functions that have loops."""
        self.most_shown = max([1, *(place.stop for site in self.sites for place in site.places())])

    def text(self, host: str) -> str:
        regions = [self.layout.region_of[label] for label in self.layout.labels]
        table = ", ".join(f"ptr @{function_name(region)}" for region in regions)
        offsets = ", ".join(f"i32 {site.offset}" for site in self.sites)
        parts = [
            f"@offsets = internal constant [{len(self.sites)} x i32] [{offsets}]",
            f"@registers = dso_local global [{len(self.index)} x i64] zeroinitializer",
            f"@shown = dso_local global [{self.most_shown} x i64] zeroinitializer",
            f"@labels = internal constant [{len(regions)} x ptr] [{table}]",
            f"@first_label = internal constant i64 {FIRST_ADDRESS}",
            f"@huge_pages = internal constant i32 {getattr(mmap, 'MADV_HUGEPAGE', 0)}",
            self._start(),
            *self._functions,
            floats.DECLARATIONS,
            runtime("runtime.ll"),
            host,
        ]
        return "\n\n".join(parts)

    def _start(self) -> str:
        first = self.layout.regions[0]
        lines = ["define internal i64 @zig.start(ptr %memory) {"]
        slots = []
        for slot, name in enumerate(self._homes.signature(first)):
            if name is not None:
                lines.append(f"  %slot{slot} = load i64, ptr {home(self.index[name])}")
            slots.append("poison" if name is None else f"%slot{slot}")
        lines.append(f"  %end = {call(f'@{function_name(first)}', slots)}")
        return "\n".join([*lines, "  ret i64 %end", "}"])

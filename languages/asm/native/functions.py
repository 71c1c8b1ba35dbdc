"""A region as an LLVM function. It leaves by a tail call, so the machine's stack never grows."""

from __future__ import annotations

from collections.abc import Iterable

from languages.asm.engines.blocks import FIRST_ADDRESS, BasicBlock, Operand
from languages.asm.forms.failures import Failure
from languages.asm.native.code import CONVENTION, Code, Path, Site, Word
from languages.asm.native.homes import FUEL, SLOTS, TICKS, Homes
from languages.asm.native.instructions import Instructions
from languages.asm.native.regions import Region, joins_among
from languages.asm.native.registers import RegisterFile
from ziggurat import Syntax


def function_name(region: Region, is_copy: bool = False) -> str:
    return f"{'copy' if is_copy else 'region'}{region.number}"


def call(callee: str, slots: Iterable[str]) -> str:
    return f"call {CONVENTION} i64 {callee}(ptr %memory{''.join(f', i64 {s}' for s in slots)})"


class Function:
    """The `text` of a region's function, or of the copy that its side entries lead to.

    It adds the ways in which it can fail to `sites`.
    """

    def __init__(
        self, region: Region, homes: Homes, sites: list[Site], *, is_copy: bool = False
    ) -> None:
        self._members = set(region.copied) if is_copy else region.members
        self._homes = homes
        self._liveness = homes.liveness
        self._code = code = Code(sites)
        self._registers = RegisterFile(code, homes, None if is_copy else region)
        self._instructions = Instructions(code, self._registers)
        joins = joins_among(region.copied, region.side_entries) if is_copy else region.joins
        self._joins = {block: code.name() for block in joins}
        self._branches: list[tuple[str, Path, Operand | None, Syntax]] = []
        if is_copy:
            self._choose_entry(region)
        self._follow(None if is_copy else self._go(region.entry, region.entry.jump))
        for block, label in self._joins.items():
            code.start(label)
            self._registers.path = Path()
            self._follow(block)
        slots = "".join(f", i64 %slot{slot}" for slot in range(SLOTS))
        header = (
            f"define internal {CONVENTION} i64 @{function_name(region, is_copy)}"
            f"(ptr noalias %memory{slots})"
            f" noinline nounwind {'' if region.repeats and not is_copy else 'optnone '}{{"
        )
        self.text = "\n".join([header, *code.finished(), "}"])

    def _choose_entry(self, region: Region) -> None:
        """A `rejoin` leaves every register in its home, and its target's number in `@rejoining`."""
        code, cases = self._code, []
        for block, number in region.side_entries.items():
            cases.append(f"i64 {number}, label %{(label := code.name())}")
            self._branches.append((label, Path(), block, block.jump))
        chosen = code.let("load i64, ptr @rejoining")
        code.do(f"switch i64 {chosen}, label %{code.aside('unreachable')} [{' '.join(cases)}]")

    def _follow(self, block: BasicBlock | None) -> None:
        """Write a block, and all that nothing else leads to."""
        while block is not None or self._branches:
            if block is None:
                label, self._registers.path, target, jump = self._branches.pop()
                self._code.start(label)
                block = self._go(target, jump)
            else:
                block = self._write(block)

    def _write(self, block: BasicBlock) -> BasicBlock | None:
        code, registers, layout = self._code, self._registers, self._homes.layout
        if self._homes.pauses and block in layout.checkpoints:
            self._tick()
        if self._homes.fuelled and block.cost:
            self._burn(block)
        self._instructions.write(block.instructions, layout.assured_words(block))
        if block.fails:
            return None
        if block.test is None:
            return self._go(block.target, block.jump)
        is_zero = code.let(f"icmp eq i64 {code.text(registers.read(block.test))}, 0")
        registers.prepare_to_branch(self._liveness.after(block))
        taken, untaken = code.name(), code.name()
        code.do(f"br i1 {is_zero}, label %{taken}, label %{untaken}{_odds(block, layout.seldom)}")
        self._branches.append((taken, registers.path.fork(), block.target, block.jump))
        self._branches.append((untaken, registers.path, block.otherwise, block.jump))
        return None

    def _go(self, target: Operand | None, jump: Syntax) -> BasicBlock | None:
        """Transfer control, or else give the block to write in line."""
        code, registers = self._code, self._registers
        if target is None:
            registers.hand_over(self._liveness.at_end, ())
            code.do("ret i64 0")
        elif not isinstance(target, BasicBlock):
            callee = self._look_up(registers.read(target), jump)
            self._leave(
                callee, registers.hand_over(self._liveness.at_labels, self._homes.at_labels)
            )
        elif target in self._joins:
            registers.save(self._liveness.before[target])
            code.do(f"br label %{self._joins[target]}")
        elif target in self._members:
            return target
        else:
            region = self._homes.layout.region_of[target]
            signature = self._homes.signature(region)
            if is_aside := target is not region.entry:
                signature = [None] * SLOTS
                code.do(f"store i64 {region.side_entries[target]}, ptr @rejoining")
            slots = registers.hand_over(self._liveness.before[target], signature)
            self._leave(f"@{function_name(region, is_aside)}", slots)
        return None

    def _leave(self, callee: str, slots: list[str]) -> None:
        self._code.do(f"ret i64 {self._code.let(f'musttail {call(callee, slots)}')}")

    def _look_up(self, label: Word, jump: Syntax) -> str:
        code = self._code
        index = code.text(label.plus(-FIRST_ADDRESS))
        is_label = f"ult i64 {index}, {len(self._homes.layout.labels)}"
        code.require(is_label, "zig.fail_jump", code.site(Failure.JUMP, jump), index)
        return code.let(f"load ptr, ptr {code.let(f'getelementptr ptr, ptr @labels, i64 {index}')}")

    def _burn(self, block: BasicBlock) -> None:
        code = self._code
        left = code.text(self._registers.read(FUEL).plus(-block.cost))
        site = code.site(Failure.FUEL, block.first)
        code.require(f"sge i64 {left}, 0", "zig.fail_fuel", site)
        self._registers.write(FUEL, Word(left))

    def _tick(self) -> None:
        """Now and then, let the host handle its signals. It gives more ticks, or none to stop."""
        code = self._code
        here, then, granted, goes_on = code.label, code.name(), code.name(), code.name()
        left = code.text(self._registers.read(TICKS).plus(-1))
        pause = code.aside(
            f"%{granted} = call preserve_mostcc i64 @host.pause()",
            f"%{goes_on} = icmp ne i64 %{granted}, 0",
            f"br i1 %{goes_on}, label %{then}, label %{code.aside('ret i64 0')}",
        )
        code.expect(f"ne i64 {left}, 0", pause, then)
        ticks = code.let(f"phi i64 [{left}, %{here}], [%{granted}, %{pause}]")
        self._registers.write(TICKS, Word(ticks))


def _odds(block: BasicBlock, seldom: set[BasicBlock]) -> str:
    if block.otherwise in seldom:
        return ", !prof !0"
    return ", !prof !1" if block.target in seldom else ""

"""The stack on which a recursive procedure keeps the registers of its earlier calls.

Memory is never freed, so a frame that is popped goes on a list of spares. Then a procedure takes
only as much memory as its deepest recursion needs.
"""

from collections.abc import Iterator

from languages.asm import WORD, Register, Step, Stmt, Typing, asm, type_rule
from ziggurat import Language, Rest
from ziggurat.logic import Code, Goal, Row, Unknown, unknowns

frames = Language("frames", extends=asm, doc="The stacks of recursive procedures")


class _FrameForm(Step):
    way_back: Register
    stack: Register
    spares: Register
    registers: Rest[Register]

    @property
    def offsets(self) -> list[int]:
        """Where each register is kept. The first word of a frame links it to the next."""
        return list(range(1, 1 + len(self.registers)))


@frames.form("push-frame")
class PushFrame(_FrameForm):
    """Save some registers in a new frame on top of `stack`."""

    def rewrite(self) -> Stmt:
        return self.template(
            """(seq (if spares (seq (mv top spares) (ld spares top)) (alloc top size))
                    (st top stack) (mv stack top)
                    (seq (add slot top offset) (st slot registers)) ...)""",
            size=1 + len(self.registers),
            offset=self.offsets,
        )


@frames.form("pop-frame")
class PopFrame(_FrameForm):
    """Restore the registers from the frame on top of `stack`, and add that to the spares."""

    def rewrite(self) -> Stmt:
        return self.template(
            """(seq (mv top stack) (ld stack top) (st top spares) (mv spares top)
                    (seq (add slot top offset) (ld registers slot)) ...)""",
            offset=self.offsets,
        )


@type_rule(PushFrame)
def _(push: PushFrame, t: Typing) -> Iterator[Goal]:
    """The stack has no type. Instead, the way back must accept the registers as they are now."""
    saved = unknowns(len(push.registers))
    yield from map(t.reads, push.registers, saved)
    names = (register.name for register in push.registers)
    yield t.reads(push.way_back, Code(Row(dict(zip(names, saved, strict=True)))))
    yield t.continues((push.stack, WORD), (push.spares, WORD))


@type_rule(PopFrame)
def _(pop: PopFrame, t: Typing) -> Goal:
    restored = ((register, Unknown()) for register in pop.registers)
    return t.continues((pop.stack, WORD), (pop.spares, WORD), *restored)

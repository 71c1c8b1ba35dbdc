"""Where each instruction reads its operands.

A value that was pushed from a local, or as a constant, is read from there rather than from the
stack. So `iload_3; bipush 10; if_icmpne` becomes a test of local 3 against 10, which is the shape
in which analyses and optimizers recognise a counter.
"""

from languages.asm import Const, Exp
from languages.jvm.instructions.moves import Load, LocalAccess, Push
from languages.jvm.verification.routines import Routine

_DEEPEST = 16
"""How far down the stack the origins of values are remembered."""


def choose_operands(routine: Routine) -> None:
    """Fill in the `operands` of each of a verified method's points."""
    origins: dict[int, Load | Push] = {}
    for instruction in routine.code:
        if (point := routine.linked.points.get(instruction)) is None:
            continue
        if instruction.offset in routine.leaders:
            origins = {}
        depths = range(point.base, point.frame.stack.depth)
        point.operands = [_operand(routine, depth, origins.pop(depth, None)) for depth in depths]
        if isinstance(instruction, Load | Push):
            origins[point.base] = instruction
            origins.pop(point.base - _DEEPEST, None)
        elif isinstance(instruction, LocalAccess):
            origins = {
                depth: origin
                for depth, origin in origins.items()
                if isinstance(origin, Push) or origin.slot != instruction.slot
            }


def _operand(routine: Routine, depth: int, origin: Load | Push | None) -> Exp:
    if origin is None:
        return routine.slot(depth)
    return routine.local(origin.slot) if isinstance(origin, Load) else Const(origin.value)

"""The ways in which a run can fail. Every engine words them alike."""

from collections.abc import Iterable, Iterator
from enum import Enum

from languages.asm.base import Stmt
from languages.asm.control_flow import FlowScope, flow
from languages.asm.halting import halts
from languages.asm.inference import WORD, Typing, type_rule
from languages.asm.operands import Exp, asm
from ziggurat import Environment, List, Rest, RunError, SourceError, Syntax, logic, tsuriai

HOLE = "{}"


class Failure(Enum):
    """Each message may mention the value at fault."""

    DIVISION = "division by zero"
    ADDRESS = "address {} is outside allocated memory"
    JUMP = "jump to {}, which is not a label"
    SIZE = "cannot allocate {} words"
    MEMORY = "out of memory: the limit is {} words (raise it with --memory)"
    FUEL = "out of fuel after {} steps (raise it with --fuel)"

    def at(self, statement: Syntax, value: int = 0) -> "MachineError":
        return MachineError(self, value, statement)


class MachineError(RunError):
    """An instruction has failed. A language may catch this, to word it in its own way."""

    def __init__(self, failure: Failure, value: int, statement: Syntax) -> None:
        super().__init__(filled(failure.value, [value]), statement)
        self.failure = failure
        self.value = value


def filled(message: str, values: Iterable[int]) -> str:
    """The message with the next value, in decimal, in each `{}`. Other braces are plain text."""
    first, *rest = message.split(HOLE)
    numbers = map(str, values)
    return first + "".join(next(numbers, HOLE) + text for text in rest)


@asm.form("fail")
class Fail(Stmt):
    """End the run with an error here. Each `{}` in `message` shows the next operand."""

    message: str
    operands: Rest[Exp]

    @classmethod
    def parse(cls, datum: List, env: Environment) -> Syntax:
        fail = super().parse(datum, env)
        if isinstance(fail, Fail) and (holes := fail.message.count(HOLE)) != len(fail.operands):
            wanted = f"{holes} operand{'s' * (holes != 1)}"
            message = f"this message shows {wanted}, but `fail` is given {len(fail.operands)}"
            raise SourceError("arity-mismatch", message, datum, help="write one `{}` for each")
        return fail

    def error(self, values: Iterable[int]) -> RunError:
        return RunError(filled(self.message, values), self)


@type_rule(Fail)
def _(fail: Fail, t: Typing) -> Iterator[logic.Goal]:
    for operand in fail.operands:
        yield t.reads(operand, WORD)


@halts.override(Fail)
def _(_: Fail) -> bool:
    return True


@flow.override(Fail)
def _(fail: Fail, scope: FlowScope) -> tsuriai.Goal:
    return scope.jumps(fail)

"""The ways in which a run can fail. Every engine words them alike."""

import re
from collections.abc import Iterable, Iterator, Sequence
from enum import Enum

from languages.asm.analyses.control_flow import FlowScope, flow
from languages.asm.analyses.halting import halts
from languages.asm.analyses.inference import WORD, Typing, type_rule
from languages.asm.base import Stmt
from languages.asm.operands import Exp, asm
from ziggurat import Environment, List, Rest, RunError, SourceError, Syntax, logic, tsuriai

NUMBER, TEXT = "{}", "{text}"
TEXT_WORDS = 125
"""The most words of a text that a message shows."""
_HOLE = re.compile(r"\{(?:text)?\}")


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


def filled(message: str, values: Iterable[int | str]) -> str:
    """The message with the next value in each hole. Other braces are plain text."""
    texts = map(str, values)
    return _HOLE.sub(lambda _: next(texts), message)


def unpacked(words: Sequence[int]) -> str:
    """The text in some words: UTF-8, low byte first, up to a zero byte."""
    data = b"".join(word.to_bytes(8, "little", signed=True) for word in words)
    return data.partition(b"\0")[0].decode(errors="replace")


@asm.form("fail")
class Fail(Stmt):
    """End the run with an error here. Each hole in `message` shows the next operand.

    `{}` shows it in decimal. `{text}` shows the UTF-8 at that address, packed eight bytes to a word
    with the low byte first, up to a zero byte, the end of memory or 1,000 bytes.
    """

    message: str
    operands: Rest[Exp]

    @classmethod
    def parse(cls, datum: List, env: Environment) -> Syntax:
        fail = super().parse(datum, env)
        if isinstance(fail, Fail) and (holes := len(fail.holes)) != len(fail.operands):
            wanted = f"{holes} operand{'s' * (holes != 1)}"
            message = f"this message shows {wanted}, but `fail` is given {len(fail.operands)}"
            raise SourceError("arity-mismatch", message, datum, help="write one `{}` for each")
        return fail

    @property
    def holes(self) -> list[str]:
        return _HOLE.findall(self.message)

    def error(self, values: Iterable[int | str]) -> RunError:
        """The error that ends the run, given what to show in each hole of the message."""
        return RunError(filled(self.message, values), self)


@type_rule(Fail)
def _(fail: Fail, t: Typing) -> Iterator[logic.Goal]:
    for operand in fail.operands:
        yield t.reads(operand, WORD)
    yield t.stops()


@halts.override(Fail)
def _(_: Fail) -> bool:
    return True


@flow.override(Fail)
def _(fail: Fail, scope: FlowScope) -> tsuriai.Goal:
    return scope.jumps(fail)

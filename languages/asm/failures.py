"""The ways in which a run can fail. Every engine words them alike."""

from enum import Enum

from ziggurat import RunError, Syntax


class Failure(Enum):
    """Each message may mention the value at fault."""

    DIVISION = "division by zero"
    ADDRESS = "address {} is outside allocated memory"
    JUMP = "jump to {}, which is not a label"
    SIZE = "cannot allocate {} words"
    MEMORY = "out of memory: the limit is {} words (raise it with --memory)"
    FUEL = "out of fuel after {} steps (raise it with --fuel)"

    def at(self, statement: Syntax, value: int = 0) -> RunError:
        return RunError(self.value.format(value), statement)

"""Continuation-passing style, in which continuations are labels rather than values.

A procedure is a graph of continuations, as in Kennedy's "Compiling with Continuations, Continued".
Its own return continuation is implicit.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field

from languages.scheme.data import Data
from languages.scheme.terms import Call, Lambda, Operation, Place, Var
from ziggurat import Name


class Temp(Name):
    """A variable that is bound once."""

    __slots__ = ("kind", "procedure")

    def __init__(self, text: str = "v", kind: str | None = None) -> None:
        super().__init__(text)
        self.kind = kind
        """The kind of its value, where that is plain to see."""
        self.procedure: Procedure | None = None


Operand = Temp | Data


@dataclass(eq=False, slots=True)
class Instruction:
    """A primitive, or an operation on the boxes and global variables that assignment needs."""

    place: Place
    operator: str
    operands: list[Operand]
    result: Temp | None = None
    variable: Var | None = None
    term: Operation | None = None


@dataclass(eq=False, slots=True)
class Close:
    """Make procedures, which may refer to one another."""

    place: Place
    procedures: list[Procedure]


@dataclass(eq=False, slots=True)
class Jump:
    """With no target, return."""

    place: Place
    target: Continuation | None
    operands: list[Operand]


@dataclass(eq=False, slots=True)
class Branch:
    """Test with a primitive. Nothing else leads to either continuation."""

    place: Place
    test: Instruction
    yes: Continuation
    no: Continuation


@dataclass(eq=False, slots=True)
class Invoke:
    """Call the first operand, or a routine of the runtime. With no `then`, it is a tail call."""

    place: Place
    operands: list[Operand]
    then: Continuation | None
    routine: str | None = None
    term: Call | None = None

    @property
    def callee(self) -> Procedure | None:
        """The procedure that is called, if the text shows it and the arguments suit it."""
        first = None if self.routine else self.operands[0]
        known = first.procedure if isinstance(first, Temp) else None
        fits = known and known.term and known.term.accepts(len(self.operands) - 1)
        return known if fits else None


@dataclass(eq=False, slots=True)
class Stop:
    """Fail. With no message, use the one that the program has put together."""

    place: Place
    message: str | None
    blames_caller: bool = False


Transfer = Jump | Branch | Invoke | Stop


class Continuation(Name):
    __slots__ = ("is_loop", "live", "parameters", "steps", "transfer")

    transfer: Transfer

    def __init__(self, text: str = "k", parameters: list[Temp] | None = None) -> None:
        super().__init__(text)
        self.parameters = parameters or []
        self.steps: list[Instruction | Close] = []
        self.is_loop = False
        self.live: set[Temp] = set()
        """What its closure must hold: the variables that are used later, but not bound here."""

    def successors(self) -> list[Continuation]:
        match self.transfer:
            case Branch(yes=yes, no=no):
                return [yes, no]
            case Jump(target=Continuation() as target) | Invoke(then=Continuation() as target):
                return [target]
        return []


@dataclass(eq=False)
class Procedure:
    name: Temp
    place: Place
    term: Lambda | None
    """None for the program itself."""
    continuations: list[Continuation] = field(default_factory=list)
    """The entry, and then each after all that lead to it, but for the jumps that close loops."""
    captured: list[Temp] = field(default_factory=list)
    """What its closure holds. One that would hold nothing is made before the run."""
    escapes: bool = False
    """Whether it is ever used but as the operator of a call."""


def operands_of(step: Instruction | Close | Transfer) -> list[Operand]:
    match step:
        case Close():
            return [temp for procedure in step.procedures for temp in procedure.captured]
        case Branch():
            return step.test.operands
        case Stop():
            return []
    return step.operands


def results_of(step: Instruction | Close) -> list[Temp]:
    if isinstance(step, Close):
        return [procedure.name for procedure in step.procedures]
    return [step.result] if step.result else []


def in_order(entry: Continuation) -> list[Continuation]:
    """The continuations that can be reached, in reverse postorder."""
    order, seen = [], {entry}
    path: list[tuple[Continuation, Iterator[Continuation]]] = [
        (entry, reversed(entry.successors()))
    ]
    while path:
        following = next((k for k in path[-1][1] if k not in seen), None)
        if following is None:
            order.append(path.pop()[0])
        else:
            seen.add(following)
            path.append((following, reversed(following.successors())))
    return order[::-1]

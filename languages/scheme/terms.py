"""A whole program in core Scheme: macros expanded, names resolved, the library linked in.

The compiler and both engines of the analysis start from these terms.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Set
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple

from languages.scheme.data import Data
from ziggurat import Name, Syntax


class Place(NamedTuple):
    """Where a term comes from."""

    node: Syntax
    """The user's code. For the library's, the first mention that needed it."""
    procedure: str | None = None
    """The standard procedure that the term is part of."""
    in_library: bool = False
    """False for the body of a standard procedure that has replaced the user's call."""


class Var(Name):
    """A variable. Each binder has its own."""

    __slots__ = ("assigned", "binder", "early", "is_global", "references")

    def __init__(self, text: str, binder: Syntax | None = None, *, is_global: bool = False) -> None:
        super().__init__(text)
        self.binder = binder
        """The binding occurrence, if it is in the user's program."""
        self.is_global = is_global
        self.assigned = False
        self.early = False
        """Whether it may be used before its definition has run."""
        self.references = 0


@dataclass(eq=False, slots=True)
class Term:
    place: Place


@dataclass(eq=False, slots=True)
class Const(Term):
    value: Data


@dataclass(eq=False, slots=True)
class Ref(Term):
    variable: Var


@dataclass(eq=False, slots=True)
class Assign(Term):
    variable: Var
    value: Term


@dataclass(eq=False, slots=True)
class If(Term):
    test: Term
    then: Term
    otherwise: Term


@dataclass(eq=False, slots=True)
class Lambda(Term):
    parameters: list[Var]
    rest: Var | None
    body: Term
    free: list[Var]
    """The local variables of enclosing scopes that the body uses."""
    name: str | None = None
    blames_caller: bool = False
    """Whether it has a failure that does."""

    def accepts(self, count: int) -> bool:
        return count >= len(self.parameters) if self.rest else count == len(self.parameters)

    def arity(self) -> str:
        count = len(self.parameters)
        return f"{'at least ' * bool(self.rest)}{count} argument{'s' * (count != 1)}"


@dataclass(eq=False, slots=True)
class Let(Term):
    variables: list[Var]
    values: list[Term]
    body: Term
    free: list[Var]


class Step(NamedTuple):
    """A definition, or with no variable an expression that is evaluated for its effect."""

    variable: Var | None
    value: Term


Procedures = dict[Var, Lambda]
"""Procedures that are made at once, so they may refer to one another. None is ever assigned."""


@dataclass(eq=False, slots=True)
class Block(Term):
    steps: list[Step | Procedures]
    result: Term


@dataclass(eq=False, slots=True)
class Call(Term):
    operator: Term
    operands: list[Term]
    mode: Literal["call", "apply", "capture"] = "call"
    """`apply` passes the items of its one operand, and `capture` the current continuation."""
    only_escapes: bool = False
    """Whether that continuation is called only before this call returns, and with one value."""


@dataclass(eq=False, slots=True)
class Operation(Term):
    primitive: str
    operands: list[Term]


@dataclass(eq=False, slots=True)
class Failure(Term):
    message: str
    blames_caller: bool = False


class Watched(NamedTuple):
    """A point at which a run under audit reports."""

    event: Literal["starts", "gives", "reads", "calls", "enters"]
    node: Syntax


class Executable(NamedTuple):
    """A program with all that a run needs of the library."""

    body: Term
    routines: dict[str, Lambda]
    """The procedures in it that compiled code calls of its own accord."""
    features: Set[str]
    mentions_floats: bool
    """Whether the user's own code is likely to calculate with floats."""
    is_typed: bool
    """Whether every call is sure to be of a procedure."""


@dataclass(eq=False)
class Module:
    """A program as the analyses see it. An opaque procedure has only its stand-in for a body."""

    body: Term
    variables: list[Var]
    """Those that have a binder in the user's program."""
    standard_calls: dict[Term, Place]
    """The terms that have replaced the user's calls of standard procedures."""
    claims: list[tuple[Syntax, Var]]
    """The forms whose stand-ins are here, each with a variable that holds what that gives."""
    watched: list[Watched]
    complete: Callable[[], Executable]

    @cached_property
    def executable(self) -> Executable:
        return self.complete()


def subterms(term: Term) -> list[Term]:
    match term:
        case Assign():
            return [term.value]
        case If():
            return [term.test, term.then, term.otherwise]
        case Lambda():
            return [term.body]
        case Let():
            return [*term.values, term.body]
        case Block():
            return [*(value for _, value in definitions(term)), term.result]
        case Call():
            return [term.operator, *term.operands]
        case Operation():
            return term.operands
    return []


def definitions(block: Block) -> Iterator[tuple[Var | None, Term]]:
    """A block's steps, with each group of procedures taken apart."""
    for step in block.steps:
        yield from [step] if isinstance(step, Step) else step.items()


def all_terms(root: Term) -> Iterator[Term]:
    """A term and all its parts, outermost first."""
    pending = [root]
    while pending:
        yield (term := pending.pop())
        pending += reversed(subterms(term))

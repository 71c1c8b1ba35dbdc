"""Type terms: variables and constructors, and the evidence that says where each came from."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from typing import Any, ClassVar, Self

from unification import Var

from ziggurat.delegation.objects import Delegating
from ziggurat.delegation.sharedmap import SharedMap
from ziggurat.delegation.stack import descend
from ziggurat.source.wording import indefinite

Term = Any
"""A Type, a Row or a logic variable."""


class Unknown(Var):  # type: ignore[misc]
    """A logic variable, perhaps known to be an instance of `shape`.

    A shape is sealed: it shares no variable with anything, so it can be carried from statement to
    statement unopened. It is a type whose variables are all ANY, or a map of such types for a row.
    This is what keeps inference linear in the number of registers and in the depth of types.
    """

    __slots__ = ("shape",)
    __hash__ = object.__hash__
    __eq__ = object.__eq__
    ground = False
    shape: Any

    def __new__(cls, shape: Type | SharedMap[Any, Type] | None = None) -> Self:
        variable = object.__new__(cls)
        variable.shape = shape
        return variable

    @property
    def token(self) -> int:
        """What tells this variable from all others, for miniKanren."""
        return id(self)

    @property
    def depth(self) -> int:
        """How deeply its shape nests; 0 if it has none."""
        return getattr(self.shape, "depth", 0)


def unknowns(count: int) -> list[Unknown]:
    """So many fresh logic variables."""
    return [Unknown() for _ in range(count)]


class Evidence:
    """Why a type is in a problem: `statement` needs it of `operand`, or gives it there."""

    __slots__ = ("needed", "nested", "operand", "statement", "type")
    type: Type

    def __init__(self, statement: Any, operand: Any, needed: bool, nested: bool = False) -> None:
        self.statement = statement
        self.operand = operand
        self.needed = needed
        self.nested = nested


class Type(Delegating):
    """A constructor applied to types. Two unify if their classes, tags and arguments do.

    Declare a constructor as a subclass. A type may `rewrite` to the type that represents it.

    >>> class Stack(Type):
    ...     symbol = noun = "stack"
    >>> Stack(Unknown()).describe()
    'a stack'
    """

    symbol: ClassVar[str] = "?"
    """How the constructor is written."""
    noun: ClassVar[str] = "value"
    """What errors call a value of the type."""

    evidence: Evidence | None = None
    ground = True
    depth = 1
    """How deeply the type nests; 1 if it has no arguments."""

    def __init__(self, *arguments: Term, tag: Hashable = None) -> None:
        self.arguments = arguments
        """The types that the constructor is applied to."""
        self.tag = tag
        """Tells apart types of one class, such as those that a program declares."""
        for argument in arguments:
            if not getattr(argument, "ground", False):
                self.ground = False
            if (depth := getattr(argument, "depth", 0)) >= self.depth:
                self.depth = depth + 1

    def rebuilt(self, arguments: Sequence[Term]) -> Type:
        """This type with other arguments. Override it to keep a type in a normal form."""
        twin = object.__new__(type(self))
        Type.__init__(twin, *arguments, tag=self.tag)
        twin.evidence = self.evidence
        return twin

    def written(self, arguments: list[str]) -> str:
        """The type's text, given that of its arguments."""
        return f"({self.symbol} {' '.join(arguments)})" if arguments else self.symbol

    def describe(self) -> str:
        """How errors name a value of this type."""
        return indefinite(self.noun)


def with_evidence(
    term: Term, statement: Any, operand: Any, needed: bool, nested: bool = False
) -> Term:
    """A copy of a type whose constructors remember who needs or gives them."""
    if type(term) is Unknown:
        return term
    if not isinstance(term, Type):
        if not isinstance(term, Var):
            raise TypeError(f"{term!r} is not a type: give an instance of a Type, or an Unknown()")
        return term
    if not term.arguments:
        marked = term.rebuilt(())
    else:
        parts = [
            a if type(a) is Unknown else descend(with_evidence, a, statement, operand, needed, True)
            for a in term.arguments
        ]
        marked = term.rebuilt(parts)
    marked.evidence = Evidence(statement, operand, needed, nested)
    marked.evidence.type = marked
    return marked

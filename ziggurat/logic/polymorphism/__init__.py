"""Hindley-Milner types with levels, and with constraints that wait for their operands."""

from ziggurat.logic.polymorphism.choices import Choice, Overloads, Search
from ziggurat.logic.polymorphism.schemes import Group, TypeScheme
from ziggurat.logic.polymorphism.solver import (
    ClashError,
    Constraint,
    TooLargeError,
    TypeSolver,
)
from ziggurat.logic.polymorphism.variables import (
    TypeVariable,
    cause_of,
    head_of,
    known,
    resolved,
    substituted,
    variables_in,
)

__all__ = [
    "Choice",
    "ClashError",
    "Constraint",
    "Group",
    "Overloads",
    "Search",
    "TooLargeError",
    "TypeScheme",
    "TypeSolver",
    "TypeVariable",
    "cause_of",
    "head_of",
    "known",
    "resolved",
    "substituted",
    "variables_in",
]

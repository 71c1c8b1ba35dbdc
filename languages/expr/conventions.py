"""The choices that a language on `expr` may make differently."""

from __future__ import annotations

import decimal
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from languages.expr.runtime import shown
from languages.expr.types.spelling import Spelling
from ziggurat import Language, Service, logic


def _usual_context() -> decimal.Context:
    traps = [decimal.InvalidOperation, decimal.DivisionByZero, decimal.Overflow]
    return decimal.Context(28, decimal.ROUND_HALF_EVEN, -999_999, 999_999, 1, 0, [], traps)


@dataclass(frozen=True)
class Conventions:
    """What a language on `expr` may choose about numbers, types and printing.

    Offer one with `language.offer(CONVENTIONS, Conventions(...))`.
    """

    spelling: Spelling = field(default_factory=Spelling)
    """How types are written and spoken of."""

    show: Callable[[Any], str] = shown
    """How `zig run` and the REPL write a value."""

    operand: str = "operand"
    """What messages call each thing that a function is given."""

    advice: Callable[[str, logic.Term, logic.Term], str] = lambda operand, found, wanted: ""
    """Any help for a wrong operand, from its text, its type and the type that was wanted."""

    failure: Callable[[Exception], str | None] = lambda error: None
    """The language's own words, if it has any, for a Python exception that ends a run."""

    decimals: decimal.Context = field(default_factory=_usual_context)
    """How decimals round: by default to 28 digits, with ties going to the even one."""

    converts_integers: bool = True
    """Whether an integer may stand for a float or a decimal. If not, `1.5` is always a float."""

    fractions: logic.Type | None = None
    """`FLOAT` or `DECIMAL`, if every literal with a point is to be of that type."""

    characters: logic.Type | None = None
    """The type of a `Char` literal, if it is not a string. Its value is a string all the same."""

    lifts_options: bool = False
    """Whether any value may stand for an option that holds it, as in Python."""

    explains_exceptions: bool = True
    """Whether a built-in exception that ends a run is put in words, and not shown as a value."""

    overflow_is_fatal: bool = True
    """Whether calls that go too deep end the run. If not, a handler sees a `StackOverflow`."""

    prints_results: bool = True
    """Whether `zig run` prints the value of each top-level expression, unless it is unit."""


CONVENTIONS = Service[Conventions]("expr", "conventions")
"""The key under which a language offers its `Conventions`."""
_USUAL = Conventions()


def conventions_of(language: Language) -> Conventions:
    return language.offered(CONVENTIONS) or _USUAL

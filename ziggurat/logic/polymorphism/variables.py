"""Type variables that are bound in place, and ways to look through them."""

from __future__ import annotations

import sys
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping
from typing import Any

from ziggurat.delegation.stack import descend
from ziggurat.logic.terms import Term, Type

GENERIC = sys.maxsize
"""The level of a variable that belongs to a scheme, and is copied at each use."""

_PLAIN_DEPTH = 8
"""How many levels of a type count as one to `descend`. Each takes a single frame."""

Options = Mapping[Hashable, Type]
"""The constructors that a variable may stand for, by their heads, with the default first."""


class TypeVariable:
    """A type that is not known yet. Its `level` counts the definitions around it."""

    __slots__ = (
        "cause", "instances", "level", "link", "name", "number", "options", "reified", "waiting"
    )  # fmt: skip

    ground = False
    depth = 0

    def __init__(self, level: int, number: int) -> None:
        self.level = level
        self.number = number
        self.link: Term = None
        """What the variable has been bound to."""
        self.name: str | None = None
        """What an annotation calls it."""
        self.options: Options | None = None
        self.reified = False
        """Whether the running program needs to know the type, as it does to convert a number."""
        self.cause: Any = None
        """What was being checked when the variable was last bound or narrowed."""
        self.waiting: list[Any] | None = None
        """The constraints to wake when that happens."""
        self.instances: list[Term] | None = None
        """For a generic variable with options, what it has become at each use."""

    @property
    def is_generic(self) -> bool:
        return self.level == GENERIC

    def __repr__(self) -> str:
        return f"<TypeVariable {self.number}>" if self.link is None else repr(self.link)


def known(term: Term) -> Term:
    """What a term stands for at its top: a Type, or a variable that is still unbound."""
    while type(term) is TypeVariable and term.link is not None:
        term = term.link
    return term


def cause_of(term: Term) -> Any:
    """What made a term the type that it is, or None if it was never a variable."""
    cause = None
    while type(term) is TypeVariable:
        cause, term = term.cause or cause, term.link
    return cause


def head_of(term: Type) -> tuple[Any, ...]:
    """What two types share if they have the same constructor."""
    return type(term), term.tag, len(term.arguments)


def variables_in(terms: Iterable[Term]) -> Iterator[TypeVariable]:
    """The unbound variables of some terms, from left to right, each once."""
    pending, seen = list(terms)[::-1], set()
    while pending:
        term = known(pending.pop())
        if term not in seen and not getattr(term, "ground", False):
            seen.add(term)
            if type(term) is TypeVariable:
                yield term
            elif isinstance(term, Type):
                pending += reversed(term.arguments)


def substituted(
    term: Term, replace: Callable[[Any], Term], done: dict[Term, Term], depth: int = 0
) -> Term:
    """The term with each unbound variable replaced. `done` keeps shared parts shared.

    A part in which nothing is replaced stays as it is, so it still remembers its cause.
    """
    whole = term
    while type(whole) is TypeVariable and whole.link is not None:
        whole = whole.link
    if getattr(whole, "ground", False):
        return term
    result = done.get(whole)
    if result is None:
        if isinstance(whole, Type):
            parts, is_same, depth = [], True, depth + 1
            for part in whole.arguments:
                if depth % _PLAIN_DEPTH:
                    new = substituted(part, replace, done, depth)
                else:
                    new = descend(substituted, part, replace, done, depth)
                parts.append(new)
                is_same = is_same and new is part
            result = whole if is_same else whole.rebuilt(parts)
        else:
            result = replace(whole)
        done[whole] = result
    return term if result is whole else result


def resolved(
    term: Term, replace: Callable[[Any], Term] | None = None, done: dict[Term, Term] | None = None
) -> Term:
    """The term with no bound variable left in it. `replace` may stand in for the unbound ones."""
    term, done = known(term), {} if done is None else done
    if getattr(term, "ground", False):
        return term
    if term not in done:
        if isinstance(term, Type):
            done[term] = term.rebuilt([descend(resolved, p, replace, done) for p in term.arguments])
        else:
            done[term] = term if replace is None else replace(term)
    return done[term]

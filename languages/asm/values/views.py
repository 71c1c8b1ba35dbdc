"""How a level presents itself: where it starts, what its points show, and what may go wrong."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from types import MappingProxyType
from typing import NamedTuple

from languages.asm.base import Stmt
from languages.asm.values.state import Operand
from ziggurat import Identifier, Syntax, UsageError, generic


class Entry(NamedTuple):
    """A `statement` to analyse, and the registers that are given to it."""

    statement: Syntax
    parameters: Mapping[str, tuple[Identifier, int, int]] = MappingProxyType({})
    """For each name that an input may have, its register and its least and greatest value."""


class View(NamedTuple):
    """A statement as a point of the report."""

    label: int | str | None = None
    """What the report calls the statement, such as its offset in a method."""
    variables: Mapping[str, Identifier] | None = None
    """The register behind each name. By default, they are the registers that the user named."""
    stack: Sequence[Identifier] = ()
    """The registers that hold the stack, with its top last."""


class Uses(NamedTuple):
    """The operands of a statement that warnings are about, as they are before it runs."""

    reads: Sequence[Syntax] = ()
    """Registers that should have been set."""
    divisor: Operand | None = None
    condition: tuple[str, Operand, Operand] | None = None
    """A relation and its operands, which the statement branches on."""
    subject: Syntax | None = None
    """Where the user wrote the condition, if it is only a part of the statement."""


@generic
def entries(root: Syntax, name: str | None) -> list[Entry]:
    """What to analyse for a program, given the name of an entry point or None."""
    raise NotImplementedError


@entries.override(Syntax)
def _(root: Syntax, name: str | None) -> list[Entry]:
    if name is not None:
        raise UsageError("this language has no entry points")
    return [Entry(root)]


@generic
def view(statement: Stmt) -> View | None:
    """How a statement is reported, or None to leave it out. Each level answers for itself."""
    raise NotImplementedError


@generic
def uses(statement: Stmt) -> Uses:
    """What warnings should look at in a statement, besides what its expansion shows."""
    raise NotImplementedError

"""The `expr` language, and the kinds of syntax that it has."""

from typing import Annotated, TypeAlias

from ziggurat import Body, Declaration, Language, Rest, Syntax

expr = Language(
    "expr", suffixes=[".expr"], doc="Typed expressions, functions and data, compiled to Python"
)
"""The language of typed expressions, in s-expressions. Extend it, or give it as `lang`."""


@expr.category("expr", "expression")
class Expr(Syntax):
    """An expression. Definitions are in this category too, but only a body accepts them."""

    noun = "expression"
    recovers = True
    has_standard_macros = True


class Definition(Declaration, Expr):
    """A form that binds names for the body or the file around it."""


@expr.category("pattern")
class Pattern(Syntax):
    """A shape that a value may have. Each variable in it is bound to that part of the value."""

    recovers = True


@expr.category("type")
class TypeExpr(Syntax):
    """A type, as a program writes it."""

    noun = "type"
    recovers = True


Items: TypeAlias = Annotated[Rest[Expr], Body()]
"""A field that is a body: definitions, which all of it sees, and expressions."""

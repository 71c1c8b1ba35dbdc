"""What a file holds besides expressions: assignments and functions, and their annotations."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import pairwise
from typing import Any

from languages.expr import (
    BOOL,
    DATE,
    DECIMAL,
    DICT,
    FLOAT,
    INT,
    LIST,
    STRING,
    TUPLE,
    DefinePattern,
    Expr,
    File,
    Lambda,
    Let,
    TypeExpr,
    define_type,
    kind_of,
)
from languages.formula.language import formula, notation, rule
from ziggurat import Binding, Diagnostic, Reference, Syntax, error, note, walk

_TYPES: dict[str, Any] = {
    "int": INT, "float": FLOAT, "Decimal": DECIMAL, "bool": BOOL, "str": STRING, "date": DATE,
    "list": LIST, "dict": DICT, "tuple": TUPLE,
}  # fmt: skip
for _name, _type in _TYPES.items():
    define_type(formula, _name, kind_of(_type) or _type)

rule(TypeExpr, "NAME")
rule(TypeExpr, 'name:NAME ~"[" ",".arguments+ "]"', "(name arguments ...)")
rule(TypeExpr, 'held "|" "None"', "(option held)")
rule(TypeExpr, '"Callable" ~"[" "[" ",".inputs* "]" "," result "]"', "(-> inputs ... result)")
notation.soft_keywords("Callable")


class Values(Syntax):
    """An expression, or a tuple with no parentheses."""

    noun = Expr.noun


rule(Values, "value", value=Expr)
rule(Values, 'items "," [",".items+ [","]]', "(tuple items ...)", items=Expr, called=",")


class Parameter(Syntax):
    pass


rule(Parameter, "NAME")
rule(Parameter, 'name:NAME ":" type', "(the type name)", type=TypeExpr)


@formula.program
class Formulas(File):
    """Definitions, which the whole file sees, and expressions. The last is its value."""


class Statement(Syntax):
    """A line of a file."""


class Assignment(Statement):
    """A statement that gives a name its meaning. A function's body holds only these."""


rule(Statement, "value", value=Values)
rule(Assignment, 'name:NAME "=" value', "(define name value)", value=Values)
rule(
    Assignment,
    'name:NAME ":" type "=" value',
    "(define name (the type value))",
    type=TypeExpr,
    value=Values,
    called="=",
)
rule(
    Assignment,
    'names:NAME "," ",".names:NAME+ "=" value',
    "(define-pattern (tuple names ...) value)",
    value=Values,
    called="=",
)
notation.file("NEWLINE.statements*", Statement)

# A function's body is an expression too: every way through it ends at a `return`.


class Suite(Syntax):
    """What stands after a colon."""

    noun = "indented block"


class Otherwise(Syntax):
    """What follows an `if`: an `elif`, an `else`, or just the rest of the body."""

    noun = "`return` for the other case"


class Body(Otherwise):
    """Assignments, and then an ending."""

    noun = "`return`"


class Ending(Body):
    """A `return`, or an `if` with what follows it."""


_DEF = '"def" name:NAME ~"(" [",".parameters+ [","]] ")"'
_FUNCTION = "(define name (lambda (parameters ...) {}))"
_PARTS: dict[str, Any] = {"parameters": Parameter, "body": Suite}
rule(Assignment, f'{_DEF} ":" body', _FUNCTION.format("body"), **_PARTS)
rule(
    Assignment,
    f'{_DEF} "->" type ":" body',
    _FUNCTION.format("(the type body)"),
    type=TypeExpr,
    **_PARTS,
)
rule(Suite, "INDENT body DEDENT", body=Body)
rule(Suite, '"return" value', value=Values)
rule(Body, "(steps NEWLINE)+ last", "(let () steps ... last)", steps=Assignment, last=Ending)
rule(Ending, '"return" value', value=Values)
_BRANCHES: dict[str, Any] = {"test": Expr, "then": Suite, "other": Otherwise}
rule(Ending, '"if" test ":" then NEWLINE other', "(if test then other)", **_BRANCHES)
rule(Otherwise, '"elif" test ":" then NEWLINE other', "(if test then other)", **_BRANCHES)
rule(Otherwise, '"else" ":" body', body=Suite)


@formula.check("order")
def _(root: Syntax) -> Iterator[Diagnostic]:
    """A whole file sees its definitions, for the sake of functions. A value must wait its turn."""
    for body in (node for node in walk(root) if isinstance(node, File | Let)):
        later: set[Binding] = set()
        for part in reversed(body.forms if isinstance(body, File) else body.body):
            if isinstance(part, DefinePattern):
                later.update(n.binding for n in walk(part.pattern) if isinstance(n, Reference))
            value = part.value if isinstance(part, DefinePattern) else part
            for use in walk(value, _evaluated_at_once) if later else ():
                if isinstance(use, Reference) and use.binding in later:
                    message = f"{use.datum.describe()} is used before it is given its value"
                    advice = "a name has one value; for a new value, choose a new name"
                    notes = [note("it is given its value here", use.binding.binder)]
                    yield error("unbound-name", message, use, notes=notes, help=advice)


def _evaluated_at_once(node: Syntax) -> list[Syntax]:
    return [] if isinstance(node, Lambda) else node.children()


@formula.check("lines")
def _(root: Syntax) -> Iterator[Diagnostic]:
    """A line that starts with a sign is valid alone, but was surely meant to continue another."""
    for before, form in pairwise(root.forms if isinstance(root, Formulas) else ()):
        if (sign := form.span.text[:1]) in ("+", "-") and before.span.source is form.span.source:
            message = f"this `{sign}` does not go on from the line before"
            advice = "put both lines in one pair of parentheses; or, if it stands alone, just this"
            yield error("bad-syntax", message, form, help=advice)

"""What a test against None shows, in the code that the test guards.

No value ever changes, so a test of `order.note` holds for each `order.note` below it. What is
known is kept in the environment, and a name or a field asks for it there.
"""

from __future__ import annotations

from collections.abc import Hashable
from functools import singledispatch
from typing import Any

from languages.expr import Call, Constant, Expr, Variable, primitive
from languages.formula.language import library
from ziggurat import Environment, Name, Syntax, descend

Paths = frozenset[Hashable]
NOTHING: Paths = frozenset()

_NOT_NONE = Name("not None")
_IS_NONE_WHEN = {"=": True, "!=": False}

primitive(library, "not-none", "(-> (option 'a) 'a)", "{0}", "A value that has been tested.")


@singledispatch
def path_of(node: Any) -> Hashable | None:
    """What is equal for two expressions that read the same place; None if a node reads none."""
    return None


@singledispatch
def shown_by(test: Any, outcome: bool) -> Paths:
    """The paths that are not None if a test has some outcome."""
    return NOTHING


@path_of.register(Variable)
def _(variable: Variable) -> Hashable:
    return variable.binding


@path_of.register(Constant)
def _(constant: Constant) -> Hashable:
    return repr(constant.value)


@shown_by.register(Call)
def _(call: Call, outcome: bool) -> Paths:
    name = primitive_in(call)
    if name == "not" and len(call.operands) == 1:
        return descend(shown_by, call.operands[0], not outcome)
    tested = [operand for operand in call.operands if predefined(operand) != "none"]
    is_ruled_out = _IS_NONE_WHEN.get(name or "") is (not outcome) and len(tested) == 1
    return paths_of(tested[0]) if is_ruled_out else NOTHING


def paths_of(node: Syntax) -> Paths:
    """The one path that a node reads, or none."""
    path = path_of(node)
    return NOTHING if path is None else frozenset([path])


def predefined(node: Syntax) -> str | None:
    """The name of a variable that is the language's own."""
    return str(node) if isinstance(node, Variable) and node.binding.predefined else None


def primitive_in(node: Syntax) -> str | None:
    """The name of the language's own function that a node calls, if it does."""
    return predefined(node.operator) if isinstance(node, Call) else None


def guarded(env: Environment, test: Syntax, outcome: bool) -> Environment:
    """The environment of the code that runs only if a test has some outcome."""
    if not (paths := shown_by(test, outcome)):
        return env
    inner = env.child()
    inner.define(_NOT_NONE, _NOT_NONE, paths | (env.lookup(_NOT_NONE, _NOT_NONE) or NOTHING))
    return inner


def is_tested(path: Hashable | None, env: Environment) -> bool:
    """Whether some guard has shown that the value at a path is not None."""
    return path in (env.lookup(_NOT_NONE, _NOT_NONE) or NOTHING)


def narrowed(form: Expr, value: Expr) -> Expr:
    """The expansion of a form that reads a place: `value`, which a guard may show is not None."""
    is_guarded = form.env.lookup(_NOT_NONE, _NOT_NONE) and is_tested(path_of(form), form.env)
    return form.template("(not-none read)", Expr, read=value) if is_guarded else value

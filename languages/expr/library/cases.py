"""Options and exceptions."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from languages.expr import runtime
from languages.expr.builtins import Case, Constructor, Use
from languages.expr.categories import expr
from languages.expr.compiler.terms import Python, Term, Value
from languages.expr.forms.atoms import Variable
from languages.expr.library.declaring import defined, inline
from languages.expr.runtime.failures import STACK_OVERFLOW
from languages.expr.types.terms import EXCEPTION, OPTION, STRING, kind_of
from ziggurat import logic


class _None(Constructor):
    doc = "The option that holds nothing."

    def applied(self, operands: Sequence[Term], use: Use) -> Term:
        return Value(use.at, None)

    def test(self, value: Term) -> Term | None:
        return Python(value.at, "{0} is None", value)

    def parts(self, value: Term, types: Sequence[logic.Type | None]) -> list[Term]:
        return []


class _Some(Constructor):
    doc = "The option that holds a value."

    def applied(self, operands: Sequence[Term], use: Use) -> Term:
        return Python(use.at, "some({0})" if _may_nest(use.concrete(0)) else "{0}", *operands)

    def test(self, value: Term) -> Term | None:
        return Python(value.at, "{0} is not None", value)

    def parts(self, value: Term, types: Sequence[logic.Type | None]) -> list[Term]:
        return [Python(value.at, "unwrap({0})", value) if _may_nest(types[0]) else value]


def _may_nest(held: logic.Type | None) -> bool:
    return held is None or kind_of(held) is OPTION


_ANY_OPTION = OPTION(*OPTION.parameters)
OPTION.constructors = [
    _None("none", _ANY_OPTION, []),
    _Some("some", _ANY_OPTION, OPTION.parameters),
]
for _constructor in OPTION.constructors:
    expr.predefine(Variable, _constructor)

inline("none?", "(-> (option 'a) bool)", "{0} is None", "Whether an option holds nothing.")
inline("some?", "(-> (option 'a) bool)", "{0} is not None", "Whether an option holds a value.")


@defined("or-else", "(-> (option 'a) 'a 'a)", cost="constant")
def or_else(option: Any, default: Any) -> Any:
    """What an option holds, or else a default."""
    return default if option is None else runtime.unwrap(option)


@defined("unwrap", "(-> (option 'a) 'a)", cost="constant")
def held(option: Any) -> Any:
    """What an option holds. If it holds nothing, this raises `NotFound`."""
    return runtime.throw((runtime.NOT_FOUND,)) if option is None else runtime.unwrap(option)


for _tag, _operands, _doc in (
    (runtime.FAILURE, [STRING], "The exception that `fail` raises."),
    (runtime.DIVISION_BY_ZERO, [], "The exception of a division by zero."),
    (runtime.OUT_OF_RANGE, [], "The exception of an index past either end."),
    (runtime.NOT_FOUND, [], "The exception of a key that a dictionary lacks."),
    (runtime.INVALID_ARGUMENT, [STRING], "The exception of any other operand that has no result."),
    (runtime.NO_MATCH, [], "The exception of a value that no pattern matches."),
    (STACK_OVERFLOW, [], "The exception of calls that go too deep, in a language that allows it."),
):
    _exception = Case(_tag, EXCEPTION, _operands)
    _exception.doc = _doc
    expr.predefine(Variable, _exception)

inline("raise", "(-> exception 'a)", "throw({0})", "Raise an exception.")
inline("fail", "(-> string 'a)", "throw((FAILURE, {0}))", "Raise a `Failure` with this message.")

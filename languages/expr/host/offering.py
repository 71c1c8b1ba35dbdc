"""Offering a Python function to the programs of a language."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Sequence
from typing import Any, TypeVar

from languages.expr.builtins import Builtin, Use, call_of
from languages.expr.compiler.terms import Bounded, Python, Term
from languages.expr.forms.atoms import Variable
from languages.expr.host.annotations import TypeVariables, hints_of, offer_names, type_for
from languages.expr.host.passing import calling_host
from languages.expr.types.terms import FUNCTION, INT, STRING, kind_of
from ziggurat import Language, UsageError
from ziggurat.logic.polymorphism import TypeScheme, known

Offered = TypeVar("Offered", bound=Callable[..., Any])


class HostFunction(Builtin):
    """The name of a Python function. Values are checked and converted on their way to and fro."""

    def __init__(self, name: str, python: Callable[..., Any]) -> None:
        super().__init__(name)
        self.doc = inspect.getdoc(python) or ""
        self.python = python
        self._scheme = TypeScheme(_signature(python))
        self._call = calling_host(python, name, self._scheme.body)
        self._call.offered = self  # type: ignore[attr-defined]

    @property
    def scheme(self) -> TypeScheme:
        return self._scheme

    def applied(self, operands: Sequence[Term], use: Use) -> Term:
        if not use.translation.is_metered:
            return call_of(self._call, operands, use.at)
        parameters = known(use.type).arguments
        charged = [
            Python(each.at, "weighed({0})", each) if _has_size(its_type) else each
            for each, its_type in zip(operands, parameters, strict=False)
        ]
        call = call_of(self._call, charged, use.at)
        return Bounded(use.at, call, None, True) if _has_size(parameters[-1]) else call


def _has_size(its_type: Any) -> bool:
    kind = kind_of(its_type)
    return kind is None or kind.arity != 0 or bool(kind.fields) or known(its_type) in (INT, STRING)


def _signature(python: Callable[..., Any]) -> Any:
    name = getattr(python, "__name__", repr(python))
    hints = hints_of(python)
    hints = {**hints, "return": python} if isinstance(python, type) else hints
    parameters = inspect.signature(python).parameters.values()
    positional = [p for p in parameters if p.kind in (p.POSITIONAL_ONLY, p.POSITIONAL_OR_KEYWORD)]
    for parameter in parameters:
        if parameter not in positional and parameter.default is parameter.empty:
            raise UsageError(f"a program cannot pass `{parameter}` to `{name}`: make it positional")
    variables: TypeVariables = {}
    wanted = [*(parameter.name for parameter in positional), "return"]
    for each in wanted:
        if each not in hints:
            raise UsageError(f"`{name}` needs an annotation for `{each}`")
    return FUNCTION(*(type_for(hints[each], variables) for each in wanted))


def function(language: Language, name: str | None = None) -> Callable[[Offered], Offered]:
    """Decorate a Python function, or a dataclass, so that a language's programs can call it.

    Its annotations give its type, and a program passes every positional parameter. If it raises an
    exception or returns a value of another type, that is an error at the call.

    >>> from ziggurat import Language
    >>> shipping = Language("shipping", extends=expr)
    >>> @function(shipping)
    ... def days(country: str) -> int:
    ...     return 2 if country == "DE" else 5
    >>> compile_function('(+ 1 (days "FR"))', lang=shipping)()
    6
    """
    if not isinstance(language, Language):
        raise TypeError("`function` takes the language in parentheses, as in @function(pricing)")

    def offer(python: Offered) -> Offered:
        offered = HostFunction(name or python.__name__, python)
        offer_names(language, offered.scheme.body)
        language.predefine(Variable, offered)
        return python

    return offer

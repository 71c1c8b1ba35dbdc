"""Primitives that a prelude declares in the language's own syntax."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any, ClassVar

from languages.expr.builtins import Builtin, Provider, Use
from languages.expr.categories import Definition, TypeExpr
from languages.expr.compiler.terms import Function, Python, Read, Slot, Term
from languages.expr.compiler.translation import holes
from languages.expr.forms.atoms import Variable
from languages.expr.types.blame import Need
from languages.expr.types.inference import Inference, infer
from languages.expr.types.names import denoted
from languages.expr.types.terms import FUNCTION, UNIT, generic_variables, kind_of
from ziggurat import Binder, SourceError, is_prelude, logic
from ziggurat.logic.polymorphism import TypeScheme, known


class External(Definition, Provider):
    """Define a curried primitive. A language that wants this declares a subclass as a form.

    Only a prelude may use it, since no program may pick Python to run. `python` names a function,
    or is an expression or an assignment in which `{0}` is the first operand. If there is a second,
    the first serves only where that operand is known to be a number, a string or the like.
    """

    name: Binder[Variable]
    type: TypeExpr
    python: list[str]

    helpers: ClassVar[Mapping[str, Any]] = {}
    """What the Python may name, besides the built-in names and those of `expr`'s runtime."""

    @cached_property
    def builtin(self) -> Builtin:
        if not is_prelude(self.span.source, self.env.context.language):
            message = f"only the standard library may use {self.describe()}"
            raise SourceError("bad-syntax", message, self)
        named: dict[str, logic.Term] = {}
        whole = denoted(self.type, lambda each: named.setdefault(each.text, *generic_variables(1)))
        return Curried(self.name.binding.text, whole, self.python, self.helpers)


@infer.override(External)
def _(external: External, inference: Inference, need: Need | None) -> logic.Term:
    if not is_prelude(external.span.source, external.env.context.language):
        _ = external.builtin
    return UNIT


class Curried(Builtin):
    """A primitive that takes one operand at a time, and is written in place once it has all."""

    arity = None

    def __init__(
        self, name: str, whole: logic.Term, python: Sequence[str], helpers: Mapping[str, Any]
    ) -> None:
        super().__init__(name)
        self._scheme, self._python, self._helpers = TypeScheme(whole), python, helpers
        self.count = 0
        """How many operands it needs."""
        while kind_of(whole) is FUNCTION:
            self.count, whole = self.count + 1, known(whole).arguments[-1]

    @property
    def scheme(self) -> TypeScheme:
        return self._scheme

    def applied(self, operands: Sequence[Term], use: Use) -> Term:
        kind = kind_of(use.concrete(0)) if operands else None
        text = self._python[0 if kind and kind.ordered and kind.arity == 0 else -1]
        if operands and text.isidentifier():
            text += f"({holes(len(operands))})"
        return Python(use.at, text, *operands, helpers=self._helpers)

    def value(self, use: Use) -> Term:
        slots = [Slot("operand") for _ in range(self.count)]
        term = self.applied([Read(use.at, slot) for slot in slots], use)
        for slot in reversed(slots):
            term = Function(use.at, [slot], term)
        return term

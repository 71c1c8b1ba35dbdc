"""Variables and constants."""

from __future__ import annotations

from datetime import date
from decimal import Decimal
from typing import Any, Self

from languages.expr.builtins import Builtin, Use, builtin_of
from languages.expr.categories import Expr, Pattern, expr
from languages.expr.compiler.terms import Python, Term, Value
from languages.expr.compiler.translation import Translation, translate
from languages.expr.conventions import conventions_of
from languages.expr.types.blame import Need
from languages.expr.types.definitions import scheme_of
from languages.expr.types.inference import Inference, infer, is_value
from languages.expr.types.libraries import imported_scheme, is_imported
from languages.expr.types.terms import BOOL, DATE, INT, STRING
from ziggurat import (
    Atom,
    Char,
    Datum,
    Environment,
    Literal,
    Reference,
    SourceError,
    Symbol,
    logic,
)

_TYPES: dict[type, logic.Type] = {int: INT, bool: BOOL, str: STRING, date: DATE}


class Unshared(Atom, abstract=True):
    """Each use of a name or a number has a type of its own, so one node may not stand twice."""

    def copy(self) -> Self:
        twin = self.blank(self.datum, self.env)
        vars(twin).update(vars(self))
        return twin


@expr.atom
@expr.category("variable")
class Variable(Reference, Unshared, Expr, Pattern):
    """A variable. As a `Binder`, it may also fill a template's place for a pattern."""

    noun = "variable"

    @classmethod
    def scope(cls) -> object:
        return Expr  # so a variable hides a keyword of the same spelling

    @classmethod
    def read(cls, datum: Datum, env: Environment) -> Self | None:
        node = super().read(datum, env)
        if node is None and isinstance(datum, Symbol) and cls.spells(datum.text):
            message = f"{datum.describe()} is a keyword, and no variable has that name"
            raise SourceError("unbound-name", message, datum)
        return node

    @property
    def builtin(self) -> Builtin | None:
        """The primitive or the constructor that it names, if it is no ordinary variable."""
        return builtin_of(self.binding)


@infer.override(Variable)
def _(variable: Variable, inference: Inference, need: Need | None) -> logic.Term:
    if (builtin := variable.builtin) is not None:
        scheme = builtin.scheme
    elif is_imported(variable):
        inference.imported.append(variable)
        scheme = imported_scheme(variable)
    else:
        scheme = scheme_of(variable.binding, inference)
    return inference.instance(scheme, variable)


@translate.override(Variable)
def _(variable: Variable, translation: Translation) -> Term:
    if (builtin := variable.builtin) is None:
        return translation.read(variable)
    return builtin.value(Use(variable.datum.site, translation.inference.of(variable), translation))


@expr.atom
class Constant(Unshared, Expr, Pattern):
    """A number, a boolean, a string or a date.

    One with a point is held as a Decimal, which loses nothing, until its type is known.
    """

    noun = "constant"

    value: Any

    @classmethod
    def read(cls, datum: Datum, env: Environment) -> Self | None:
        if not isinstance(datum, Literal):
            return None
        value: Any = datum.value
        if isinstance(value, float):
            value = _exactly(value, datum.span.text)
        return cls(value.text if isinstance(value, Char) else value)

    def written(self) -> Any:
        literal = getattr(self.datum, "value", None)
        is_apart = type(literal) is Char and conventions_of(self.env.context.language).characters
        return literal if is_apart else self.value


def _exactly(value: float, text: str) -> Decimal:
    """A number that was read from `text`. One that a rewrite supplied has no text of its own."""
    try:
        exact = Decimal(text)
    except ArithmeticError:
        return Decimal(repr(value))
    return exact if exact.is_finite() and float(exact) == value else Decimal(repr(value))


@infer.override(Constant)
def _(constant: Constant, inference: Inference, need: Need | None) -> logic.Term:
    inference.solver.cause = constant
    if isinstance(constant.written(), Char):
        return inference.conventions.characters
    return _TYPES.get(type(constant.value)) or inference.fraction()


@translate.override(Constant)
def _(constant: Constant, translation: Translation) -> Term:
    at, value = constant.datum.site, constant.value
    if not isinstance(value, Decimal):
        return Value(at, value, "day")
    kind = translation.number_class(translation.inference.of(constant), at)
    if not isinstance(kind, Value):
        return Python(at, "{0}({1})", kind, Value(at, str(value)))
    return Value(at, value if kind.value is Decimal else float(value), "decimal")


@is_value.override(Variable, Constant)
def _(atom: Variable | Constant) -> bool:
    return True

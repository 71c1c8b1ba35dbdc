"""Conditionals and annotations."""

from __future__ import annotations

from languages.expr.categories import Expr, TypeExpr, expr
from languages.expr.compiler.terms import Branch, Term, Value
from languages.expr.compiler.translation import Translation, translate
from languages.expr.types.blame import Need
from languages.expr.types.inference import Inference, infer, is_value, results
from languages.expr.types.names import TypeParameter, denoted
from languages.expr.types.terms import BOOL, UNIT
from ziggurat import AlreadyReportedError, SourceError, Syntax, logic


@expr.form("if")
class If(Expr):
    """Give `then` if `test` holds, and else `otherwise`. Without that, `then` must be unit."""

    test: Expr
    then: Expr
    otherwise: Expr | None = None


@infer.override(If)
def _(form: If, inference: Inference, need: Need | None) -> logic.Term:
    inference.fit(form.test, Need(BOOL, form))
    if form.otherwise is not None:
        return inference.join([form.then, form.otherwise], form, need)
    inference.fit(form.then, Need(UNIT, form, "may skip its last part, so that must be"))
    return UNIT


@translate.override(If)
def _(form: If, translation: Translation) -> Term:
    at, test, then = form.datum.site, translation.term(form.test), translation.term(form.then)
    otherwise = Value(at, ()) if form.otherwise is None else translation.term(form.otherwise)
    if isinstance(test, Value) and test.value is True:
        return then
    return Branch(at, test, then, otherwise)


@results.override(If)
def _(form: If) -> list[Syntax]:
    return [form.then] if form.otherwise is None else [form.then, form.otherwise]


@expr.form("the")
class The(Expr):
    """Say what type a value has. An integer is converted to a float or a decimal."""

    type: TypeExpr
    value: Expr


@infer.override(The)
def _(form: The, inference: Inference, need: Need | None) -> logic.Term:
    wanted = annotated(form.type, inference)
    inference.fit(form.value, Need(wanted, form, name="the annotation"))
    return wanted


@translate.override(The)
def _(form: The, translation: Translation) -> Term:
    return translation.term(form.value)


@results.override(The)
def _(form: The) -> list[Syntax]:
    return [form.value]


@is_value.override(The)
def _(form: The) -> bool:
    return is_value(form.value)


def annotated(written: TypeExpr, inference: Inference) -> logic.Term:
    """The type that an annotation states, as a variable that remembers it for messages."""
    solver = inference.solver

    def variable(parameter: TypeParameter) -> logic.Term:
        if parameter.text == "_":
            return solver.fresh()
        if parameter.text not in inference.named_variables:
            fresh = inference.named_variables[parameter.text] = solver.fresh()
            fresh.name = parameter.text
            fresh.level = min(fresh.level, 1)  # only the top-level definition may generalise it
        return inference.named_variables[parameter.text]

    stated = solver.fresh()
    try:
        meaning, solver.cause = denoted(written, variable), written
        solver.unify(stated, meaning)
    except (SourceError, AlreadyReportedError) as fault:
        inference.give_up(fault, written)
    return stated

"""Types that are stated by a mark on a form's field."""

from __future__ import annotations

from functools import cache
from typing import ClassVar, Self

from languages.expr.categories import Expr, Pattern, TypeExpr
from languages.expr.forms.atoms import Unshared, Variable
from languages.expr.forms.control import annotated
from languages.expr.types.blame import Need
from languages.expr.types.definitions import untyped_binder
from languages.expr.types.inference import Inference, TypeMark, infer, marked_fields
from ziggurat import (
    AlreadyReportedError,
    Binding,
    Datum,
    Environment,
    Field,
    Invalid,
    Reference,
    Symbol,
    Syntax,
    error,
    logic,
    note,
)
from ziggurat.logic.polymorphism import ClashError


class Typed(TypeMark):
    """Marks a field of expressions, patterns or binders as being of a type.

    That is a type such as `BOOL`, or the name of another field: of a `TypeExpr`, for the type that
    it writes, or of an expression, for the type that it has. The form needs no type rule and no
    rewrite, and may be of any category.
    """

    def __init__(self, wanted: logic.Type | str) -> None:
        if not isinstance(wanted, logic.Type | str):
            raise TypeError("`Typed` takes a type, such as BOOL, or the name of a field")
        self.wanted = wanted

    def connect(self, field: Field, fields: dict[str, Field]) -> None:
        if not (field.holds_syntax and issubclass(field.kind, Expr | Pattern)):
            raise TypeError(f"`Typed` needs `{field.name}` to hold expressions or patterns")
        if isinstance(self.wanted, str):
            other = fields.get(self.wanted)
            has_type = other and other.holds_syntax and issubclass(other.kind, TypeExpr | Expr)
            if not (other and has_type) or other.depth or other.optional or other is field:
                raise TypeError(f"`Typed` needs `{self.wanted}` to be one other TypeExpr or Expr")

    def type_in(self, form: Syntax, inference: Inference) -> logic.Term:
        if not isinstance(self.wanted, str):
            return self.wanted
        written = getattr(form, self.wanted)
        if isinstance(written, TypeExpr):
            if written not in inference.types:
                inference.types[written] = annotated(written, inference)
            return inference.types[written]
        # The expression may lead back here, through a name that depends on itself.
        inferred = form.env.context.results.setdefault(Typed, {})
        if written not in inferred:
            inferred[written] = inference.solver.fresh()
            inference.take(written, Need(inferred[written], form, name=_declared_name(form)))
        return inferred[written]

    def check(self, form: Syntax, field: Field, inference: Inference) -> None:
        for operand in field.items(getattr(form, field.name)):
            wanted = self.type_in(form, inference)
            if issubclass(field.kind, Expr) and not field.binder:
                name = _declared_name(form) if isinstance(self.wanted, str) else None
                inference.fit(operand, Need(wanted, form, name=name))
            elif isinstance(operand, Pattern):
                inference.match(operand, Need(wanted, form))
            else:
                _declare(operand, wanted, inference)


def _declared_name(form: Syntax) -> str | None:
    """Messages call a form that declares one name, with its type, by that name."""
    binders = [field for field in form.fields() if field.binder and not field.depth]
    binder = getattr(form, binders[0].name) if len(binders) == 1 else None
    return binder and binder.describe()


def _declare(binder: Reference, wanted: logic.Term, inference: Inference) -> None:
    """A name that is declared again must keep its type."""
    inference.types[binder] = wanted
    if (first := binder.binding.binder) is binder:
        inference.declared.append(binder)
        return
    earlier = inference.of(first)
    try:
        inference.solver.unify(earlier, wanted)
    except ClashError:
        before, now = map(inference.conventions.spelling.describe, (earlier, wanted))
        message = f"{binder.describe()} is {before}, so it cannot also be {now}"
        notes = [note("it is first declared here", first)]
        inference.report(error("type-mismatch", message, binder, notes=notes))


class TypedName(Reference, Unshared, Expr, abstract=True):
    """A subclass is a kind of name that is an expression. A `Typed` binder gives it its type.

    Declared as an atom, it reads every name that users write but for the variables that they bind,
    so they see none of `expr`'s. Its `rewrite` says how to find its value, and is not needed for a
    check. In a template, its `binding` stands for an ordinary variable, which another template
    may define.
    """

    expand_on_check = False
    _kind: ClassVar[type]

    def __init_subclass__(cls, abstract: bool = False) -> None:
        super().__init_subclass__(abstract=abstract)
        if TypedName in cls.__bases__:
            cls._kind = cls

    @classmethod
    def scope(cls) -> object:
        return cls._kind

    @classmethod
    def read(cls, datum: Datum, env: Environment) -> Self | None:
        if not (isinstance(datum, Symbol) and isinstance(datum.name, str)):
            return None
        if cls not in env.vocabulary.atoms:
            return _mention_class(cls).read(datum, env)  # type: ignore[arg-type, return-value]
        variable = env.lookup(Variable.scope(), datum.name)
        is_local = isinstance(variable, Binding) and variable.binder is not None
        return None if is_local else super().read(datum, env)


@cache
def _mention_class(kind: type[TypedName]) -> type[Reference]:
    """In another language, which imports such names, they are references and no expressions."""
    members = {"noun": kind.noun, "scope": staticmethod(kind.scope)}
    return type(kind.__name__, (Reference,), members)


@infer.override(TypedName)
def _(name: TypedName, inference: Inference, need: Need | None) -> logic.Term:
    form, binder = name.binding.owner, name.binding.binder
    if isinstance(form, Invalid):
        raise AlreadyReportedError
    if name is not binder:
        inference.ruled.append(name)
        return inference.of(binder)
    for field, mark in marked_fields(type(form)):
        if isinstance(mark, Typed) and binder in field.items(getattr(form, field.name)):
            return mark.type_in(form, inference)
    raise untyped_binder(name)

"""Tuples, lists and records."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from languages.expr.categories import Expr, expr
from languages.expr.compiler.terms import Python, Step, Term, Value, after, held
from languages.expr.compiler.translation import Translation, holes, translate, tuple_of
from languages.expr.runtime import record_class
from languages.expr.types.blame import Need
from languages.expr.types.constraints import HasField
from languages.expr.types.inference import Inference, infer, is_free, is_value, may_be_integer
from languages.expr.types.names import labels
from languages.expr.types.terms import ANONYMOUS, LIST, TUPLE, kind_of, python_name, record
from ziggurat import Keyword, Rest, SourceError, Span, Syntax, did_you_mean, logic
from ziggurat.logic.polymorphism import known


@expr.form("tuple")
class Tuple(Expr):
    """A fixed number of values, of any types. `(tuple)` is unit."""

    items: Rest[Expr]


@infer.override(Tuple)
def _(form: Tuple, inference: Inference, need: Need | None) -> logic.Term:
    hints = known(need.type).arguments if need and kind_of(need.type) is TUPLE else ()
    if len(hints) != len(form.items):
        hints = [None] * len(form.items)
    pairs = zip(form.items, hints, strict=True)
    return TUPLE(*(_part(item, hint, need, inference) for item, hint in pairs))


def _part(item: Expr, hint: logic.Term, need: Need | None, inference: Inference) -> logic.Term:
    """The type of a part of a value. If its type is known from outside, it is converted to that."""
    if need is None or hint is None or is_free(hint):
        return inference.of(item)
    found = inference.of(item, need._replace(type=hint))
    if not (may_be_integer(found) or inference.conventions.lifts_options):
        return found
    inference.fit(item, need._replace(type=hint))
    return hint


@translate.override(Tuple)
def _(form: Tuple, translation: Translation) -> Term:
    at = form.datum.site
    return tuple_of(at, list(map(translation.term, form.items))) if form.items else Value(at, ())


@expr.form("list")
class ListOf(Expr):
    """A list of values of one type."""

    items: Rest[Expr]


@infer.override(ListOf)
def _(form: ListOf, inference: Inference, need: Need | None) -> logic.Term:
    if need and kind_of(need.type) is LIST and not is_free(item := known(need.type).arguments[0]):
        each = need._replace(type=item, verb="needs each item to be")
    else:
        each = Need(inference.common(form.items), form)
    for operand in form.items:
        inference.fit(operand, each)
    return LIST(each.type)


@translate.override(ListOf)
def _(form: ListOf, translation: Translation) -> Term:
    items = list(map(translation.term, form.items))
    return Python(form.datum.site, f"[{holes(len(items))}]", *items)


@expr.form("record")
class Record(Expr):
    """An anonymous record. Two have the same type if their fields do, in whatever order."""

    layout = "(names items) ..."

    names: list[Keyword]
    items: list[Expr]


@infer.override(Record)
def _(form: Record, inference: Inference, need: Need | None) -> logic.Term:
    hints = _field_types(need.type) if need else {}
    pairs = zip(labels(form.names), form.items, strict=True)
    return record({label: _part(item, hints.get(label), need, inference) for label, item in pairs})


def _field_types(whole: logic.Term) -> Mapping[str, logic.Term]:
    kind = kind_of(whole)
    if kind is None or kind.fields is None:
        return {}
    return {label: kind.specialised(part, known(whole)) for label, part in kind.fields.items()}


@translate.override(Record)
def _(form: Record, translation: Translation) -> Term:
    fields = dict(zip(labels(form.names), map(translation.term, form.items), strict=True))
    return record_of(ANONYMOUS, sorted(fields), fields, form.datum.site)


def record_of(name: str, order: Sequence[str], fields: Mapping[str, Term], at: Span) -> Term:
    """The term that makes a record. The fields are evaluated as given, and stored in `order`."""
    steps: list[Step] = []
    if list(fields) != list(order):
        fields = {label: held(term, steps, label) for label, term in fields.items()}
    made = Value(at, record_class(python_name(name), tuple(order)), python_name(name))
    values = tuple_of(at, [fields[label] for label in order])
    return after(steps, Python(at, "{0}({1}, {2})", Value(at, tuple.__new__, "new"), made, values))


@is_value.override(Tuple, ListOf, Record)
def _(form: Tuple | ListOf | Record) -> bool:
    return all(map(is_value, form.items))


@expr.form("field")
class FieldOf(Expr):
    """Read a field of a record. A function that does so accepts any record that has the field."""

    record: Expr
    name: Keyword

    @property
    def label(self) -> str:
        return python_name(str(self.name.name))


@infer.override(FieldOf)
def _(form: FieldOf, inference: Inference, need: Need | None) -> logic.Term:
    return field_type(form.record, inference.of(form.record), form.name, form, inference)


def field_type(
    node: Syntax, whole: logic.Term, name: Keyword, by: Syntax, inference: Inference
) -> logic.Term:
    """The type of a field of `node`, which has the type `whole`."""
    label, kind = python_name(str(name.name)), kind_of(whole)
    if kind is None or kind.fields is None:
        field = inference.solver.fresh()
        inference.require(HasField(label, whole, field), node, by)
        return field
    if label not in kind.fields:
        described = inference.conventions.spelling.describe(whole)
        message = f"{described} has no field {name.describe()}{did_you_mean(label, kind.fields)}"
        raise SourceError("unknown-field", message, name)
    return kind.specialised(kind.fields[label], known(whole))


@translate.override(FieldOf)
def _(form: FieldOf, translation: Translation) -> Term:
    return Python(form.datum.site, f"{{0}}.{form.label}", translation.term(form.record))


@expr.form("with")
class With(Expr):
    """A copy of a record with some fields changed. Their types stay as they are."""

    layout = "record (names items) ..."

    record: Expr
    names: list[Keyword]
    items: list[Expr]


@infer.override(With)
def _(form: With, inference: Inference, need: Need | None) -> logic.Term:
    whole = inference.of(form.record, need)
    labels(form.names)
    for name, item in zip(form.names, form.items, strict=True):
        inference.fit(item, Need(field_type(form.record, whole, name, form, inference), form))
    return whole


@translate.override(With)
def _(form: With, translation: Translation) -> Term:
    at, term = form.datum.site, translation.term(form.record)
    for label, item in zip(labels(form.names), form.items, strict=True):
        term = Python(at, "updated({0}, {1}, {2})", term, Value(at, label), translation.term(item))
    return term

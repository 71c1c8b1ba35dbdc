"""The forms that take more than a notation. Each rewrites to `expr`, which types and runs it."""

import operator
from functools import partial, reduce
from itertools import chain, pairwise
from typing import Annotated

import ml_values

import languages.expr as core
import ziggurat
from languages.expr import Expr, Pattern, TypeExpr, Variable, expected_type, kind_of, type_of
from ziggurat import Binder, Body, Language, Members, Reference, Rest, SourceError, Syntax

miniml = Language("miniml", uses=core.expr, suffixes=[".ml"], doc="The core of OCaml")
DEFINITIONS = core.Definition | ziggurat.Invalid


@miniml.program
class File(core.File):
    forms: Annotated[Rest[Expr], Body(in_order=True)]


@miniml.form("module-of")
class Module(core.Module):
    items: Annotated[Rest[Expr], Body(in_order=True), Members("name")]


@miniml.form("external-value")
class External(core.External):
    helpers = vars(ml_values)


@miniml.check("items")
def _(root):
    is_garbled = any(each.code == "bad-syntax" for each in root.env.context.diagnostics)
    for before, item in () if is_garbled else pairwise(root.forms):
        text, end = item.span.source.text, before.span.end
        is_apart = before.span.source is not item.span.source or ";;" in text[end : item.span.start]
        if not (is_apart or isinstance(next(ziggurat.spliced([item]), item), DEFINITIONS)):
            yield ziggurat.error("bad-syntax", "a top-level expression must follow `;;`", item)
    first = {}  # a value may hide an earlier one, but a type or an exception may not
    for item in ziggurat.spliced(root.forms):
        name = vars(item).get("name")
        key = str(name), item.env.members, item.datum.site.source
        if name and not isinstance(item, External) and first.setdefault(key, name) is not name:
            yield ziggurat.error("duplicate-binding", f"`{name}` is defined twice", name)


@miniml.form("assert-that")
class Assert(Expr):
    """Raise `Assert_failure` unless `test` holds. So `assert false` may have any type."""

    test: Expr

    def rewrite(self) -> Expr:
        at, failure = self.span, "(raise (Assert_failure (tuple file line column)))"
        text = failure if self.test.written() is False else f"(if test (tuple) {failure})"
        return self.template(text, file=at.source.path, line=at.line, column=at.column - 1)


miniml.macro(
    "for-each",
    """(syntax-rules ()
         ((_ counter first last within? next body)
          (loop again ((i first) (bound last))
            (when ((within? i) bound) (let ((counter i)) body) (again (next i) bound)))))""",
    standard=True,
)

# Constructors and lists, which are alike in expressions and in patterns


class ConstructorName(Variable):
    noun = "constructor"


def construct(use):
    """`C (a, b)` has two operands if `C` is declared with two, and `C _` has any number."""
    name, given, kind = use.name, use.argument, kind_of(expected_type(use))
    if kind not in (None, kind_of(name.builtin.result)):  # two types may share a constructor's name
        name = next((Variable(c) for c in kind.constructors or () if c.text == str(name)), name)
    count, parts = len(name.builtin.operands), [given] if given else []
    if given and given.span.text == "_":
        parts *= count
    elif given and given.keyword == "tuple" and count > 1:
        parts = given.children()
    if len(parts) != count:
        message = f"the constructor `{name}` expects {count} argument(s), but is applied here"
        raise SourceError("arity-mismatch", f"{message} to {len(parts)}", use)
    if isinstance(use, Pattern):
        return core.Destructure(name, parts)
    return core.Call(name, parts) if parts else name


def link(use):
    """`[a; b]` is `a :: b :: []`."""
    empty = use.template("empty-list" if isinstance(use, Expr) else "(empty-list)")
    return reduce(lambda b, a: use.template("(:: a b)", a=a, b=b), reversed(use.items), empty)


for category in (Expr, Pattern):

    @miniml.form("of-constructor")
    class Construct(category):
        name: ConstructorName
        argument: category | None = None
        rewrite = construct

    @miniml.form("list-of")
    class ListOf(category):
        items: Rest[category]
        rewrite = link


# Records, whose type OCaml takes from their labels. A mutable field is one that holds a cell.


class Label(Reference):
    noun = "record field"

    def unbound(self):
        """In `{M.x = 1; y = 2}`, one label says where to find the others."""
        return None if hasattr(self, "is_settled") else super().unbound()


@miniml.form("record-type")
class RecordType(core.Definition):
    layout = "(name parameters ...) (labels mutable types) ..."

    name: Binder[core.TypeName]
    parameters: list[core.TypeParameter]
    labels: list[Binder[Label]]
    mutable: list[bool]
    types: list[TypeExpr]

    def rewrite(self) -> Expr:
        self.env.context.results.setdefault(RecordType, {})[self.name.binding] = self
        self.is_mutable = dict(zip(map(str, self.labels), self.mutable, strict=True))
        text = "(define-record (name parameters ...) (keys held) ...)"
        held = self.held(self, self.labels, self.types, TypeExpr)
        return self.template(text, keys=[label.datum for label in self.labels], held=held)

    def held(self, use, labels, parts, category):
        """The types, values or patterns of some fields, with a cell around each mutable one."""
        return [
            use.template("(cell part)", category, part=part) if self.is_mutable[str(x)] else part
            for x, part in zip(labels, parts, strict=True)
        ]

    def stated(self, use, part):
        """An operand of `use`, with an annotation that it is one of these records."""
        blanks = " '_" * len(self.parameters)
        return use.template(f"(the (name {blanks}) part)", name=self.name.binding, part=part)


def record_with(labels, known, exactly=False):
    """Of the records with these labels, the one whose type is `known`, or else the latest."""
    use = max(labels, key=lambda label: label.binding.bound)
    declared = use.env.context.results.get(RecordType, {})
    definition = getattr(kind_of(known), "definition", None)
    record = declared.get(definition and definition.name.binding) or use.owner
    fits = partial(operator.eq if exactly else operator.le, set(map(str, labels)))
    earlier = (each for each in reversed(declared.values()) if each.span.start < use.span.start)
    record = next((r for r in chain([record], earlier) if fits(r.is_mutable.keys())), record)
    seen = {}
    for label in labels:
        label.is_settled = True
        if str(label) not in record.is_mutable:
            message = f"the field `{label}` does not belong to the type `{record.name}`"
            raise SourceError("unknown-field", message, label)
        if seen.setdefault(str(label), label) is not label:
            raise SourceError("duplicate-binding", f"the field `{label}` is given twice", label)
    return record


@miniml.form("record-field")
class RecordField(Expr):
    """Read a field; or, with a `value`, assign to it."""

    record: Expr
    label: Label
    value: Expr | None = None

    def rewrite(self) -> Expr:
        declared = record_with([self.label], type_of(self.record, partly=True))
        typed = declared.stated(self, self.record)
        field = self.template("(field typed key)", typed=typed, key=self.label.last_segment)
        if declared.is_mutable[str(self.label)]:
            return self.template("(cell-set! f value)" if self.value else "(cell-get f)", f=field)
        if self.value:
            raise SourceError("type-mismatch", f"the field `{self.label}` is not mutable", self)
        return field


class FieldValue(Syntax):
    value: Expr
    label: Label | None = None


class FieldPattern(Syntax):
    value: Pattern
    label: Label | None = None


def labels_of(use):
    """`{x}` is short for `{x = x}`."""
    return [each.label or use.env.parse(each.value.datum, Label) for each in use.entries]


@miniml.form("record-of")
class RecordOf(Expr):
    """A new record. The fields that it does not give are those of `old`."""

    entries: list[FieldValue]
    old: Expr | None = None

    def rewrite(self) -> Expr:
        known = type_of(self.old, partly=True) if self.old else expected_type(self)
        record = record_with(labels := labels_of(self), known, exactly=not self.old)
        given = {str(label): each.value for label, each in zip(labels, self.entries, strict=True)}
        for label in (label for label in record.labels if str(label) not in given):
            if not self.old:
                raise SourceError("unknown-field", f"the record field `{label}` is undefined", self)
            given[str(label)] = self.template("(record-field r x)", x=label.binding)
        parts = record.held(self, record.labels, [given[str(x)] for x in record.labels], Expr)
        new = core.Call(Variable(record.delegate.builtin), parts)
        old = self.old and record.stated(self, self.old)
        return self.template("(let ((r old)) new)", old=old, new=new) if old else new


@miniml.form("record-of")
class RecordPattern(Pattern):
    entries: list[FieldPattern]

    def rewrite(self) -> Pattern:
        record = record_with(labels := labels_of(self), expected_type(self))
        parts = record.held(self, labels, [each.value for each in self.entries], Pattern)
        keys = [label.last_segment for label in labels]
        return record.stated(self, self.template("(record (keys p) ...)", keys=keys, p=parts))

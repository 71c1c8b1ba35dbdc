"""The patterns for built-in collections, and those that combine other patterns."""

from __future__ import annotations

from contextlib import suppress
from typing import Annotated

from languages.expr.categories import Pattern, TypeExpr, expr
from languages.expr.compiler.terms import (
    Branch,
    Part,
    Python,
    Term,
    Value,
    after,
    conjunction,
)
from languages.expr.compiler.translation import Matching, Translation, translate_pattern, tuple_of
from languages.expr.forms.atoms import Constant
from languages.expr.forms.control import annotated
from languages.expr.forms.coverage import ANYTHING, Head, Outline, outline
from languages.expr.forms.data import field_type
from languages.expr.forms.patterns import Destructure, agree_pattern, match_each
from languages.expr.types.blame import Need
from languages.expr.types.inference import Inference, infer_pattern
from languages.expr.types.names import labels
from languages.expr.types.terms import ARRAY, CELL, LIST, TUPLE
from ziggurat import (
    Alternatives,
    Keyword,
    Rest,
    SourceError,
    Syntax,
    descend,
    logic,
)
from ziggurat.logic.polymorphism import ClashError


@expr.form("tuple")
class TuplePattern(Pattern):
    """A tuple, with a pattern for each part."""

    parts: Rest[Pattern]


@infer_pattern.override(TuplePattern)
def _(pattern: TuplePattern, inference: Inference, subject: Need) -> None:
    types = [inference.solver.fresh() for _ in pattern.parts]
    agree_pattern(pattern, TUPLE(*types), subject, inference)
    match_each(pattern.parts, types, subject, inference)


@translate_pattern.override(TuplePattern)
def _(pattern: TuplePattern, value: Term, found: Matching, translation: Translation) -> None:
    for number, part in enumerate(pattern.parts):
        translate_pattern(part, Part(value, number, len(pattern.parts)), found, translation)


@outline.override(TuplePattern)
def _(pattern: TuplePattern) -> Outline:
    return Outline(Head("tuple", len(pattern.parts)), [outline(part) for part in pattern.parts])


@expr.form("list")
class ListPattern(Pattern):
    """A list of just these items; or, with `rest` after a dot, of these and then any others."""

    layout = ("parts ...", "parts ... . rest")

    parts: list[Pattern]
    rest: Pattern | None

    @classmethod
    def signature(cls) -> str:
        return "(list pattern ...) or (list pattern ... . rest)"


@infer_pattern.override(ListPattern)
def _(pattern: ListPattern, inference: Inference, subject: Need) -> None:
    item = inference.solver.fresh()
    agree_pattern(pattern, LIST(item), subject, inference)
    match_each(pattern.parts, [item] * len(pattern.parts), subject, inference)
    if pattern.rest is not None:
        inference.match(pattern.rest, subject._replace(type=LIST(item)))


@translate_pattern.override(ListPattern)
def _(pattern: ListPattern, value: Term, found: Matching, translation: Translation) -> None:
    at, count = value.at, len(pattern.parts)
    if pattern.rest is None:
        found.tests.append(Python(at, f"len({{0}}) == {count}" if count else "not {0}", value))
    elif count:
        found.tests.append(Python(at, f"len({{0}}) >= {count}", value))
    for number, part in enumerate(pattern.parts):
        translate_pattern(part, Python(at, f"{{0}}[{number}]", value), found, translation)
    if pattern.rest is not None:
        rest = f"scanned({{0}}[{count}:])" if translation.is_metered else f"{{0}}[{count}:]"
        translate_pattern(pattern.rest, Python(at, rest, value), found, translation)


@outline.override(ListPattern)
def _(pattern: ListPattern) -> Outline:
    rest = None if pattern.rest is None else outline(pattern.rest)
    return Outline.of_list([outline(part) for part in pattern.parts], rest)


@expr.form("array")
class ArrayPattern(Pattern):
    """An array of just these items."""

    parts: Rest[Pattern]


@infer_pattern.override(ArrayPattern)
def _(pattern: ArrayPattern, inference: Inference, subject: Need) -> None:
    item = inference.solver.fresh()
    agree_pattern(pattern, ARRAY(item), subject, inference)
    match_each(pattern.parts, [item] * len(pattern.parts), subject, inference)


@translate_pattern.override(ArrayPattern)
def _(pattern: ArrayPattern, value: Term, found: Matching, translation: Translation) -> None:
    found.tests.append(Python(value.at, f"len({{0}}) == {len(pattern.parts)}", value))
    for number, part in enumerate(pattern.parts):
        translate_pattern(part, Python(value.at, f"{{0}}[{number}]", value), found, translation)


@outline.override(ArrayPattern)
def _(pattern: ArrayPattern) -> Outline:
    return Outline(Head.of_array(len(pattern.parts)), [outline(part) for part in pattern.parts])


@expr.form("record")
class RecordPattern(Pattern):
    """Any record that has these fields, with a pattern for each."""

    layout = "(names parts) ..."

    names: list[Keyword]
    parts: list[Pattern]


@infer_pattern.override(RecordPattern)
def _(pattern: RecordPattern, inference: Inference, subject: Need) -> None:
    labels(pattern.names)
    types = [field_type(pattern, subject.type, each, pattern, inference) for each in pattern.names]
    match_each(pattern.parts, types, subject, inference)


@translate_pattern.override(RecordPattern)
def _(pattern: RecordPattern, value: Term, found: Matching, translation: Translation) -> None:
    for label, part in zip(labels(pattern.names), pattern.parts, strict=True):
        translate_pattern(part, Python(value.at, f"{{0}}.{label}", value), found, translation)


@outline.override(RecordPattern)
def _(pattern: RecordPattern) -> Outline:
    parts = map(outline, pattern.parts)
    return Outline.of_record(dict(zip(labels(pattern.names), parts, strict=True)))


@expr.form("cell")
class CellPattern(Pattern):
    """A cell, with a pattern for what it holds now."""

    contents: Pattern


@infer_pattern.override(CellPattern)
def _(pattern: CellPattern, inference: Inference, subject: Need) -> None:
    held = inference.solver.fresh()
    agree_pattern(pattern, CELL(held), subject, inference)
    inference.match(pattern.contents, subject._replace(type=held))


@translate_pattern.override(CellPattern)
def _(pattern: CellPattern, value: Term, found: Matching, translation: Translation) -> None:
    translate_pattern(pattern.contents, Python(value.at, "{0}.value", value), found, translation)


@outline.override(CellPattern)
def _(pattern: CellPattern) -> Outline:
    return Outline(Head("cell", 1), [outline(pattern.contents)])


@expr.form("the")
class TypedPattern(Pattern):
    """Say what type a pattern matches, as in `(lambda ((the int n)) ...)`."""

    type: TypeExpr
    pattern: Pattern


@infer_pattern.override(TypedPattern)
def _(typed: TypedPattern, inference: Inference, subject: Need) -> None:
    stated = annotated(typed.type, inference)
    agree_pattern(typed, stated, subject, inference)
    inference.match(typed.pattern, subject._replace(type=stated))


@translate_pattern.override(TypedPattern)
def _(typed: TypedPattern, value: Term, found: Matching, translation: Translation) -> None:
    translate_pattern(typed.pattern, value, found, translation)


@outline.override(TypedPattern)
def _(typed: TypedPattern) -> Outline:
    return outline(typed.pattern)


@expr.form("as")
class Alias(Pattern):
    """Match a pattern, and give the whole value a name too."""

    pattern: Pattern
    name: Pattern


@infer_pattern.override(Alias)
def _(alias: Alias, inference: Inference, subject: Need) -> None:
    if outline(alias.name) is not ANYTHING:
        raise SourceError("bad-pattern", "`as` needs a name here", alias.name)
    inference.match(alias.pattern, subject)
    inference.match(alias.name, subject._replace(type=_rebuilt(alias.pattern, inference)))


def _rebuilt(pattern: Syntax, inference: Inference) -> logic.Term:
    """The type that a matched value would have if it were made again from its parts.

    That may be more general than its subject's: what matches `none` is an option of any type.
    """
    core, solver = pattern.core, inference.solver
    if isinstance(core, TuplePattern):
        return TUPLE(*(descend(_rebuilt, part, inference) for part in core.parts))
    if isinstance(core, Alias):
        return descend(_rebuilt, core.pattern, inference)
    if isinstance(core, Either):
        parts, result = core.alternatives, solver.fresh()
        wanted = [result] * len(parts)
    elif isinstance(core, Destructure):
        parts, whole = core.parts, core.constructor.scheme.instantiate(solver, {})
        *wanted, result = whole.arguments if core.constructor.operands else [whole]
    else:
        return inference.types.get(pattern) or solver.fresh()
    with suppress(ClashError):  # that has been reported, against the subject
        for part, its_type in zip(parts, wanted, strict=False):
            solver.unify(descend(_rebuilt, part, inference), its_type)
    return result


@translate_pattern.override(Alias)
def _(alias: Alias, value: Term, found: Matching, translation: Translation) -> None:
    for part in (alias.pattern, alias.name):
        translate_pattern(part, value, found, translation)


@outline.override(Alias)
def _(alias: Alias) -> Outline:
    return outline(alias.pattern)


@expr.form("or")
class Either(Pattern):
    """Match the first of some patterns that fits. All of them must bind the same variables."""

    alternatives: Annotated[Rest[Pattern], Alternatives]


@infer_pattern.override(Either)
def _(either: Either, inference: Inference, subject: Need) -> None:
    if not either.alternatives:
        raise SourceError("bad-pattern", "`or` needs some patterns", either)
    match_each(either.alternatives, [subject.type] * len(either.alternatives), subject, inference)


@translate_pattern.override(Either)
def _(either: Either, value: Term, found: Matching, translation: Translation) -> None:
    at = either.datum.site
    if all(isinstance(each.core, Constant) for each in either.alternatives):
        constants = [translation.term(each.core) for each in either.alternatives]
        if all(isinstance(each, Value) for each in constants):
            found.tests.append(Python(at, "{0} in {1}", value, tuple_of(at, constants)))
            return
    whole: Term = Value(at, False)
    for pattern in reversed(either.alternatives):
        side = translation.matching(pattern, value)
        whole = Branch(at, conjunction(at, side.tests), after(side.steps, Value(at, True)), whole)
    found.tests.append(whole)
    found.binds_in_tests = True


@outline.override(Either)
def _(either: Either) -> Outline:
    return Outline(None, [outline(pattern) for pattern in either.alternatives])

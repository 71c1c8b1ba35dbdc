"""The Scheme for patterns: tests of a value, and the parts of it that variables stand for."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from languages.expr.compiler.translation import translate_pattern
from languages.expr.forms import compound_patterns, patterns
from languages.expr.forms.atoms import Constant, Variable
from languages.expr.lowering.builtins import case_parts, case_tests, chosen
from languages.expr.lowering.code import At, Code, Lowering, PythonOnlyError, Text, slot
from languages.expr.types.names import labels
from ziggurat import Binding, Reference, Span, Syntax, descend, generic, logic, written_by_user


class Found:
    """The tests have no effects, and the parts may be taken once they have all passed."""

    def __init__(self, lowering: Lowering) -> None:
        self.lowering = lowering
        self.tests: list[Code] = []
        self.parts: dict[Binding, tuple[Reference, Code]] = {}

    def match(self, pattern: Syntax, value: Code) -> Found:
        while not _lower_pattern.method_for(type(pattern)):
            if translate_pattern.method_for(type(pattern)) or pattern.delegate is None:
                raise PythonOnlyError(pattern.describe(), pattern.datum.site)
            pattern = pattern.delegate
        descend(_lower_pattern, pattern, value, self)
        return self

    def match_each(self, parts: Iterable[Syntax], values: Iterable[Code]) -> None:
        for part, value in zip(parts, values, strict=False):
            self.match(part, value)

    @property
    def test(self) -> Code:
        return self.tests[0] if len(self.tests) == 1 else ["and", *self.tests]

    def definitions(self) -> list[Code]:
        return [["define", bound(name, self.lowering), part] for name, part in self.parts.values()]


def bound(binder: Reference, lowering: Lowering) -> Code:
    """The binding occurrence of a variable."""
    inference, binding = lowering.inference, binder.binding
    # A notation's own variable has no origin, but hygiene has renamed it.
    is_users = written_by_user(binder) and isinstance(getattr(binder.datum, "name", ""), str)
    if is_users and binding in inference.schemes:
        lowering.binders[binder.span] = inference.schemes[binding].body
    return At(binder.datum.site, lowering.name(binding))


def field_of(record: Code, whole: logic.Term, label: str, at: Span, lowering: Lowering) -> Code:
    """A function may take any record that has the field, and must then look for it."""
    lowering.require_portable(whole, at)
    kind = lowering.kind(whole)
    if kind is None or kind.fields is None:
        return ["%field", record, Text(label)]
    return slot(record, list(kind.fields).index(label))


@generic
def _lower_pattern(pattern: Any, value: Code, found: Found) -> None:
    raise NotImplementedError


@_lower_pattern.override(patterns.Capture, Variable)
def _(name: Reference, value: Code, found: Found) -> None:
    found.parts[name.binding] = name, value


_lower_pattern.override(patterns.Wildcard)(lambda *_: None)


def _compared(operator: str, left: Code, right: Code, constant: Constant, found: Found) -> Code:
    """An integer constant may meet any number."""
    if not isinstance(constant.value, str):
        return [operator, left, right]
    its_type = found.lowering.inference.of(constant)
    return [chosen(f"%expr:{operator}", [its_type] * 2, found.lowering), left, right]


@_lower_pattern.override(Constant)
def _(constant: Constant, value: Code, found: Found) -> None:
    if isinstance(constant.value, bool):
        found.tests.append(value if constant.value else ["not", value])
    else:
        found.tests.append(_compared("=", value, found.lowering.code(constant), constant, found))


@_lower_pattern.override(patterns.RangePattern)
def _(pattern: patterns.RangePattern, value: Code, found: Found) -> None:
    low, high = map(found.lowering.code, sorted([pattern.first, pattern.last], key=_constant))
    for left, right in ((low, value), (value, high)):
        if isinstance(pattern.first.value, bool):
            found.tests.append(["%expr:<=", left, right])
        else:
            found.tests.append(_compared("<=", left, right, pattern.first, found))


def _constant(end: Constant) -> Any:
    return end.value


@_lower_pattern.override(patterns.Destructure)
def _(pattern: patterns.Destructure, value: Code, found: Found) -> None:
    lowering, constructor = found.lowering, pattern.constructor
    found.tests += case_tests(constructor, value, pattern.datum.site, lowering)
    types = [lowering.inference.types[part] for part in pattern.parts]
    found.match_each(pattern.parts, case_parts(constructor, value, types, lowering))


@_lower_pattern.override(compound_patterns.TuplePattern)
def _(pattern: compound_patterns.TuplePattern, value: Code, found: Found) -> None:
    found.match_each(pattern.parts, (slot(value, index) for index in range(len(pattern.parts))))


@_lower_pattern.override(compound_patterns.ListPattern)
def _(pattern: compound_patterns.ListPattern, value: Code, found: Found) -> None:
    for part in pattern.parts:
        found.tests.append(["pair?", value])
        found.match(part, ["%car", value])
        value = ["%cdr", value]
    if pattern.rest is None:
        found.tests.append(["null?", value])
    else:
        found.match(pattern.rest, value)


@_lower_pattern.override(compound_patterns.ArrayPattern)
def _(pattern: compound_patterns.ArrayPattern, value: Code, found: Found) -> None:
    count = len(pattern.parts)
    found.tests.append(["eq?", ["%length", slot(value, 0)], count])
    found.match_each(pattern.parts, (["%ref", slot(value, 0), index] for index in range(count)))


@_lower_pattern.override(compound_patterns.RecordPattern)
def _(pattern: compound_patterns.RecordPattern, value: Code, found: Found) -> None:
    whole, at = found.lowering.inference.types[pattern], pattern.datum.site
    fields = (field_of(value, whole, label, at, found.lowering) for label in labels(pattern.names))
    found.match_each(pattern.parts, fields)


@_lower_pattern.override(compound_patterns.CellPattern)
def _(pattern: compound_patterns.CellPattern, value: Code, found: Found) -> None:
    found.match(pattern.contents, slot(value, 0))


@_lower_pattern.override(compound_patterns.TypedPattern)
def _(typed: compound_patterns.TypedPattern, value: Code, found: Found) -> None:
    found.match(typed.pattern, value)


@_lower_pattern.override(compound_patterns.Alias)
def _(alias: compound_patterns.Alias, value: Code, found: Found) -> None:
    found.match_each([alias.pattern, alias.name], [value, value])


@_lower_pattern.override(compound_patterns.Either)
def _(either: compound_patterns.Either, value: Code, found: Found) -> None:
    """Each variable asks again which side has matched."""
    *sides, last = [Found(found.lowering).match(each, value) for each in either.alternatives]
    found.tests.append(["or", *(side.test for side in (*sides, last))])
    for binding, (name, part) in last.parts.items():
        for side in reversed(sides):
            name, part = side.parts[binding][0], ["if", side.test, side.parts[binding][1], part]
        found.parts[binding] = name, part

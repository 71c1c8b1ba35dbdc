"""The patterns for names, constants and constructors."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, Self

from languages.expr.builtins import Constructor
from languages.expr.categories import Pattern, expr
from languages.expr.compiler.terms import (
    Python,
    Step,
    Term,
)
from languages.expr.compiler.translation import Matching, Translation, translate_pattern
from languages.expr.forms.atoms import Constant, Variable
from languages.expr.forms.coverage import ANYTHING, Head, Outline, outline
from languages.expr.forms.declarations import takes_no_operands
from languages.expr.types.blame import Need
from languages.expr.types.inference import Inference, infer_pattern
from languages.expr.types.terms import FUNCTION, INT, kind_of
from ziggurat import (
    Atom,
    Datum,
    Environment,
    Reference,
    Rest,
    SourceError,
    Symbol,
    Syntax,
    counted,
    logic,
)
from ziggurat.logic.polymorphism import known


def _of_pattern(subject: Need) -> Need:
    return Need(subject.type, subject.by, "needs a pattern for", subject.name, "pattern")


def agree_pattern(
    pattern: Syntax, its_type: logic.Term, subject: Need, inference: Inference
) -> None:
    need = _of_pattern(subject)
    inference.agree(pattern, its_type, need)


def match_each(
    patterns: Sequence[Pattern], types: Sequence[logic.Term], subject: Need, inference: Inference
) -> None:
    for pattern, its_type in zip(patterns, types, strict=True):
        inference.match(pattern, subject._replace(type=its_type))


@expr.atom
class Capture(Reference, Pattern):
    """A variable in a pattern. It matches anything."""

    noun = "variable"
    binds = True

    @classmethod
    def scope(cls) -> object:
        return Variable.scope()

    @classmethod
    def read(cls, datum: Datum, env: Environment) -> Any:
        if not takes_no_operands(datum, env):
            return super().read(datum, env)
        return Destructure(env.parse(datum, Variable), [])


@infer_pattern.override(Capture, Variable)
def _(name: Reference, inference: Inference, subject: Need) -> None:
    inference.bind(name, subject)


@translate_pattern.override(Capture, Variable)
def _(name: Reference, value: Term, found: Matching, translation: Translation) -> None:
    found.steps.append(Step(translation.slot(name.binding), value))


@expr.atom
class Wildcard(Atom, Pattern):
    """`_`, which matches anything and binds nothing."""

    @classmethod
    def read(cls, datum: Datum, env: Environment) -> Self | None:
        return cls() if isinstance(datum, Symbol) and datum.text == "_" else None

    def written(self) -> Any:
        return self.datum


infer_pattern.override(Wildcard)(lambda *_: None)
translate_pattern.override(Wildcard)(lambda *_: None)
outline.override(Capture, Variable, Wildcard)(lambda _: ANYTHING)


@infer_pattern.override(Constant)
def _(constant: Constant, inference: Inference, subject: Need) -> None:
    inference.types.pop(constant, None)
    if inference.of(constant) is INT and kind_of(subject.type) is not None:
        inference.fit(constant, _of_pattern(subject), converts=False)
    else:
        agree_pattern(constant, inference.of(constant), subject, inference)


@translate_pattern.override(Constant)
def _(constant: Constant, value: Term, found: Matching, translation: Translation) -> None:
    if isinstance(constant.value, bool):
        found.tests.append(value if constant.value else Python(value.at, "not {0}", value))
    else:
        found.tests.append(Python(value.at, "{0} == {1}", value, translation.term(constant)))


@outline.override(Constant)
def _(constant: Constant) -> Outline:
    return Outline(Head.of_constant(constant.written()))


@expr.form("range")
class RangePattern(Pattern):
    """Any value from one constant to another, including both."""

    first: Constant
    last: Constant


@infer_pattern.override(RangePattern)
def _(pattern: RangePattern, inference: Inference, subject: Need) -> None:
    match_each([pattern.first, pattern.last], [subject.type] * 2, subject, inference)


@translate_pattern.override(RangePattern)
def _(pattern: RangePattern, value: Term, found: Matching, translation: Translation) -> None:
    ends = sorted([pattern.first, pattern.last], key=lambda end: end.value)
    low, high = map(translation.term, ends)
    found.tests.append(Python(value.at, "{0} <= {1} <= {2}", low, value, high))


@outline.override(RangePattern)
def _(pattern: RangePattern) -> Outline:
    return Outline.of_range(*sorted([pattern.first.written(), pattern.last.written()]))


@expr.form()
class Destructure(Pattern):
    """A constructor, with a pattern for each of its operands."""

    name: Variable
    parts: Rest[Pattern]

    @property
    def constructor(self) -> Constructor:
        if not isinstance(found := self.name.builtin, Constructor):
            raise SourceError("bad-pattern", f"{self.name.describe()} is no constructor", self.name)
        return found


@infer_pattern.override(Destructure)
def _(pattern: Destructure, inference: Inference, subject: Need) -> None:
    constructor, whole = pattern.constructor, known(inference.of(pattern.name))
    *operands, result = whole.arguments if kind_of(whole) is FUNCTION else [whole]
    if len(operands) != len(pattern.parts):
        wanted, given = counted(len(operands), "operand"), len(pattern.parts)
        message = f"`{constructor}` takes {wanted}, but is given {given}"
        raise SourceError("arity-mismatch", message, pattern)
    agree_pattern(pattern, result, subject, inference)
    match_each(pattern.parts, operands, subject, inference)


@translate_pattern.override(Destructure)
def _(pattern: Destructure, value: Term, found: Matching, translation: Translation) -> None:
    found.tests += filter(None, [pattern.constructor.test(value)])
    types = [translation.concrete(translation.inference.types[part]) for part in pattern.parts]
    for part, term in zip(pattern.parts, pattern.constructor.parts(value, types), strict=True):
        translate_pattern(part, term, found, translation)


@outline.override(Destructure)
def _(pattern: Destructure) -> Outline:
    parts = [outline(part) for part in pattern.parts]
    kind = kind_of(pattern.constructor.result)
    if kind is not None and kind.fields is not None:
        return Outline.of_record(dict(zip(kind.fields, parts, strict=True)))
    return Outline(Head.of_constructor(pattern.constructor), parts)

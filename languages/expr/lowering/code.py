"""Scheme as nested lists, and the state of one lowering of a program."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple, TypeAlias

from languages.expr.compiler.translation import Translation, translate
from languages.expr.forms.control import The
from languages.expr.types.terms import DATE, DECIMAL, FLOAT, Kind, kind_of
from languages.scheme import Generated
from ziggurat import (
    Datum,
    List,
    Literal,
    Name,
    SourceError,
    Span,
    Symbol,
    Syntax,
    descend,
    generic,
    logic,
)
from ziggurat.logic.polymorphism import known

Code: TypeAlias = Any
"""A list, a number, a boolean, a `Text`, an `At`, a variable's `Name`, or a name of Scheme's."""

UNIT = "%void"


class Text(NamedTuple):
    """A string constant."""

    value: str


class At(NamedTuple):
    """Code that stands for a piece of the user's program."""

    span: Span
    code: Code


class PythonOnlyError(SourceError):
    """A sound program that has no meaning in Scheme."""

    def __init__(self, what: str, at: Span) -> None:
        advice = "machine code and `flow` cannot have it; `zig run` on Python can"
        super().__init__("python-only", f"{what} exists only in Python", at, help=advice)


def as_datum(code: Code, span: Span) -> Datum:
    while isinstance(code, At):
        span, code = code
    if isinstance(code, list):
        return List([descend(as_datum, part, span) for part in code], span)
    if isinstance(code, str | Name):
        return Symbol(code, span)
    return Literal(code.value if isinstance(code, Text) else code, span)


def block(steps: Sequence[Code], result: Code) -> Code:
    """Some definitions and effects, and then a value."""
    return ["let", [], *steps, result] if steps else result


def slot(whole: Code, index: int) -> Code:
    """A part of a tuple, a record or a variant. They all have a tag before their parts."""
    return ["%slot", whole, index + 1]


@generic
def lower(node: Any, lowering: Lowering) -> Code:
    """The Scheme for an expression."""
    raise NotImplementedError


class Lowering:
    """For flow, it keeps each call as it was written, and notes what the answer will need."""

    def __init__(self, translation: Translation, target: Generated, *, for_flow: bool) -> None:
        self.translation = translation
        self.inference = translation.inference
        self.target = target
        self.for_flow = for_flow
        self.calls: dict[Span, str | None] = {}
        """The calls that the user wrote, with the name of each one's primitive, if it has one."""
        self.binders: dict[Span, logic.Term] = {}
        """The variables that the user bound, with their types."""
        self._names: dict[object, Name] = {}
        self._tags: dict[str, list[object]] = {}

    def name(self, meaning: object, text: str = "") -> Name:
        """The one variable for a binding, or for anything else."""
        if meaning not in self._names:
            self._names[meaning] = Name(text or str(meaning))
        return self._names[meaning]

    def tag(self, text: str, owner: object = None) -> Code:
        """A symbol for values.scm to read. Different owners of one text get different symbols."""
        owners = self._tags.setdefault(text, [])
        owners += [] if owner in owners else [owner]
        serial = owners.index(owner)
        return ["quote", f"{text} {serial}" if serial else text]

    def code(self, node: Syntax) -> Code:
        """An expression, with any conversion that its place calls for."""
        code = At(node.datum.site, self._unconverted(node))
        for _, target in self.inference.conversions.get(node, ()):
            code = At(code.span, self.converted(code, self.is_float(target, code.span)))
        return code

    def _unconverted(self, node: Syntax) -> Code:
        if lower.method_for(type(node)):
            return lower(node, self)
        if translate.method_for(type(node)) is None and node.delegate is not None:
            return descend(self.code, node.delegate)
        translate(node, self.translation)  # it may have a better reason why this cannot run
        raise PythonOnlyError(node.describe(), node.datum.site)

    def bare(self, node: Syntax) -> Syntax:
        """The core form that an expression comes to, without annotations."""
        while isinstance(node, The) or not (
            translate.method_for(type(node)) or node.delegate is None
        ):
            node = node.value if isinstance(node, The) else node.delegate
        return node

    def type_of(self, node: Syntax) -> logic.Term:
        """The type of an expression's value once it is converted."""
        conversions = self.inference.conversions.get(node)
        return conversions[-1][1] if conversions else self.inference.of(node)

    def kind(self, term: logic.Term) -> Kind | None:
        """A type's constructor, if that is the same in every run."""
        return kind_of(self.translation.concrete(term))

    def require_portable(self, term: logic.Term, at: Span) -> None:
        whole, kind = self.translation.concrete(term), self.kind(term)
        if kind is not None and (whole in (DECIMAL, DATE) or kind.python_type is not None):
            raise PythonOnlyError(f"the type `{kind}`", at)

    def is_float(self, term: logic.Term, at: Span) -> bool | Name:
        """Whether a numeric type is `float`; or the variable that says so as the program runs."""
        variable = known(term)
        if (fixed := self.translation.concrete(variable)) is None:
            if variable.is_generic and variable.reified:
                return self.name(variable, "float?")
            fixed = next(iter((variable.options or {}).values()), None)
        if fixed is not None:
            self.require_portable(fixed, at)
        return fixed is FLOAT

    def converted(self, code: Code, is_float: bool | Name) -> Code:
        if isinstance(is_float, Name):
            return ["%as-number", is_float, code]
        number = code.code if isinstance(code, At) else code
        if is_float and type(number) is int and abs(number) < 2**1000:
            return float(number)
        return ["%as-float", code] if is_float else code

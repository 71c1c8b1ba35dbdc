"""Well-typed programs around a use of a form.

The use is first written with holes for its operands. Inference then says what each hole needs, and
which names it sees, so it does not matter whether the form has a rule or how it binds.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from functools import lru_cache
from random import Random
from typing import Any

from languages.expr.audit.expressions import ENDLESS, SIMPLE_TYPES, Expressions
from languages.expr.categories import Expr, Pattern, TypeExpr, expr
from languages.expr.forms.atoms import Constant
from languages.expr.holes import holes_in, names_at
from languages.expr.termination.halting import halts
from languages.expr.types.rules import inference_of
from languages.expr.types.spelling import Spelling
from ziggurat import (
    Datum,
    Field,
    Keyword,
    Language,
    List,
    Program,
    Reference,
    Syntax,
    loads,
    read,
    services,
)
from ziggurat.logic.polymorphism import variables_in

_PLACES = {Expr: "{}", Pattern: "(match ? ({} ?) (_ ?))", TypeExpr: "(the {} ?)"}
_ATTEMPTS, _FILLINGS = 24, 3
_CONSTANTS: dict[type, tuple[str, ...]] = {
    int: ("1", "0", "2", "-1"),
    str: ('"a"', '""'),
    bool: ("#t", "#f"),
}
_WAYS_TO_WRITE = re.compile(r"(?<=\)) or (?=\()")


def programs_with(form: type[Syntax], choose: Callable[[int], int]) -> Iterator[str]:
    """Some programs that use a form, of which the first that checks will do."""
    place = next((text for kind, text in _PLACES.items() if issubclass(form, kind)), None)
    if place is None or not isinstance(form.home, Language):
        return
    random, language = Random(bytes(choose(256) for _ in range(8))), _with_expr(form.home)
    start = "" if expr in form.home.lineage(exported_only=True) else "(use expr)\n"
    for attempt in range(_ATTEMPTS):
        # Annotations reach each overload of a form, and tell a rewrite the type that it asks for.
        sketch = _Sketch(language, random, share_annotated=(0.6, 1, 0)[attempt % 3])
        text = start + place.format(sketch.use(form))
        program = loads(text, language)
        if all(each.code == "hole" for each in program.check().errors):
            may_spin = halts.method_for(form) is not None
            yield from (_filled(program, random, may_spin) for _ in range(_FILLINGS))
            return
    yield text  # the audit reports a rewrite that fails on every use


@lru_cache(maxsize=32)
def _with_expr(home: Language) -> Language:
    language = Language(home.name, extends=(expr, home), reader=read, comment=";")
    language.provide(services.CHECK, "holes", None)  # no time goes on suggestions
    return language


def _filled(program: Program, random: Random, may_spin: bool) -> str:
    text, expressions = program.source.text, Expressions(random)
    holes = [hole for hole in holes_in(program.root) if hole.origin is None]
    for hole in sorted(holes, key=lambda hole: -hole.span.start):
        names = {
            binding.text: scheme.body
            for binding, scheme in names_at(hole).items()
            if not binding.predefined or _is_own_and_plain(binding, scheme.body)
        }
        filler = expressions.of(inference_of(hole).of(hole), names)
        filler = ENDLESS if may_spin and random.random() < 0.1 else filler
        text = text[: hole.span.start] + filler + text[hole.span.end :]
    return text


def _is_own_and_plain(binding: Any, its_type: Any) -> bool:
    is_inherited = expr.environment.lookup(Expr, binding.text) is binding
    return not is_inherited and not any(variables_in([its_type]))


class _Sketch:
    """Writes a use from its form's signature. What no field describes is guessed."""

    def __init__(self, language: Language, random: Random, share_annotated: float) -> None:
        self._language, self._random = language, random
        self._share_annotated = share_annotated
        self._names = 0

    def use(self, form: type[Syntax]) -> str:
        if samples := self._language.services(services.SAMPLES).get(form.keyword or form.noun):
            return self._random.choice(samples)
        (datum,) = read(self._random.choice(_WAYS_TO_WRITE.split(form.signature())))
        fields = {field.name: field for field in form.fields() if field.kind is not Datum}
        return self._written(datum, fields, form.keyword)

    def _written(self, datum: Datum, fields: dict[str, Field], keyword: str | None = None) -> str:
        if not isinstance(datum, List):
            name = datum.span.text
            return self._operand(fields[name]) if name in fields else self._guess(name)
        words = [keyword] if keyword else []
        items = list(datum.items[len(words) :])
        for item, following in zip(items, [*items[1:], None], strict=False):
            repeats = following is not None and following.span.text == "..."
            count = self._random.choice((1, 2, 0, 3)) if repeats else int(item.span.text != "...")
            words += [self._written(item, fields) for _ in range(count)]
        return f"({' '.join(words)})"

    def _operand(self, field: Field) -> str:
        kind = field.kind
        if not field.holds_syntax:
            return self._random.choice(_CONSTANTS.get(kind, ("1", '"a"', "1.5")))
        if issubclass(kind, Constant):
            return self._random.choice(_CONSTANTS[int])
        if field.binder or issubclass(kind, Keyword | Reference | Pattern):
            return self._name()
        if issubclass(kind, TypeExpr):
            return self._type()
        return self.use(kind) if kind.is_record() else self._hole()

    def _guess(self, name: str) -> str:
        guesses: list[Callable[[], str]] = [
            *[self._hole] * 6,
            self._name,
            lambda: name,
            lambda: f"({self._name()} {self._hole()})",
            lambda: f"({self._hole()} {self._hole()})",
        ]
        return self._random.choice(guesses)()

    def _hole(self) -> str:
        return f"(the {self._type()} ?)" if self._random.random() < self._share_annotated else "?"

    def _type(self) -> str:
        return Spelling().text(self._random.choice(SIMPLE_TYPES))

    def _name(self) -> str:
        self._names += 1
        return f"x{self._names}"

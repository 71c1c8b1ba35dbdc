"""Random expressions of a given type."""

from __future__ import annotations

from collections.abc import Mapping
from random import Random
from typing import Any

from languages.expr.types.constraints import HasField
from languages.expr.types.terms import (
    ARRAY,
    BOOL,
    CELL,
    DATE,
    DECIMAL,
    DICT,
    FLOAT,
    FUNCTION,
    INT,
    LIST,
    OPTION,
    STRING,
    TUPLE,
    UNIT,
    is_anonymous_record,
    kind_of,
    record,
)
from ziggurat import logic
from ziggurat.logic.polymorphism import known, resolved

ENDLESS = "(loop spin () (spin))"
SIMPLE_TYPES = (INT, STRING, BOOL, LIST(INT), FLOAT, UNIT, DECIMAL, OPTION(INT), TUPLE(INT, BOOL))

_CONSTANTS = {
    INT: ("1", "0", "-1", "2", "3", "7", "-5", "100", str(2**64)),
    FLOAT: ("(float 1)", "(float 0)", '(float "-2.5")', '(float "1e300")'),
    DECIMAL: ("(decimal 1)", "(decimal 0)", '(decimal "-2.50")'),
    BOOL: ("#t", "#f"),
    STRING: ('"a"', '""', '"two words"', '"12"'),
    DATE: ("(date 2024 2 29)", "(date 1 1 1)"),
}
_KEYWORDS = {LIST: "list", ARRAY: "array"}

Names = Mapping[str, logic.Term]


class Expressions:
    """Writes the expressions of one program. An open type becomes the same one throughout."""

    def __init__(self, random: Random) -> None:
        self._random = random
        self._chosen: dict[logic.Term, logic.Term] = {}

    def settled(self, term: logic.Term) -> Any:
        def choose(variable: Any) -> logic.Term:
            if variable not in self._chosen:
                needs = (each for each in variable.waiting or () if isinstance(each, HasField))
                fields = {
                    each.label: each.terms[1] for each in needs if known(each.terms[0]) is variable
                }
                options = [record(fields)] if fields else [*(variable.options or {}).values()]
                options = options or [*SIMPLE_TYPES]
                self._chosen[variable] = self.settled(self._random.choice(options))
            return self._chosen[variable]

        return resolved(term, choose)

    def of(self, wanted: logic.Term, names: Names, depth: int = 2) -> str:
        """An expression of a type. `names` are the variables that it may use."""
        random, wanted = self._random, self.settled(wanted)
        fitting = [name for name, its_type in names.items() if self._is(its_type, wanted)]
        if fitting and random.random() < 0.6:
            return random.choice(fitting)
        if wanted in _CONSTANTS:
            return random.choice(_CONSTANTS[wanted])
        return self._built(wanted, names, depth - 1)

    def _is(self, one: logic.Term, other: logic.Term) -> bool:
        return repr(self.settled(one)) == repr(other)

    def _built(self, wanted: Any, names: Names, depth: int) -> str:
        kind, parts, random = kind_of(wanted), wanted.arguments, self._random

        def each(types: Any) -> list[str]:
            return [self.of(part, names, depth) for part in types]

        count = random.choice((1, 0, 2, 3)) if depth >= 0 else 0
        if kind in _KEYWORDS:
            return _form(_KEYWORDS[kind], *each(parts * count))
        if kind is DICT:
            return _form("dict", *(_form(*each(parts)) for _ in range(count)))
        if kind is OPTION:
            return _form("some", *each(parts)) if count else "none"
        if kind is TUPLE or kind is CELL:
            return _form(kind.text, *each(parts))
        if kind is FUNCTION:
            parameters = {f"p{len(names) + number}": part for number, part in enumerate(parts[:-1])}
            body = self.of(parts[-1], {**names, **parameters}, depth)
            return _form("lambda", _form(*parameters), body)
        if kind and is_anonymous_record(kind):
            return _form("record", *map(_form, kind.fields or (), each(parts)))
        return self._by_name(wanted, names, depth)

    def _by_name(self, wanted: logic.Term, names: Names, depth: int) -> str:
        """A value of a language's own type comes from one of its functions."""
        makers = [
            (name, known(its_type).arguments[:-1])
            for name, its_type in names.items()
            if kind_of(its_type) is FUNCTION and self._is(known(its_type).arguments[-1], wanted)
        ]
        if not makers or depth < -2:
            return '(fail "no value")'
        name, parameters = self._random.choice(makers)
        return _form(name, *(self.of(part, names, depth) for part in parameters))


def _form(*parts: str) -> str:
    return f"({' '.join(parts)})"

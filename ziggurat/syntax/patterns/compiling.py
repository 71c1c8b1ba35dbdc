"""Patterns as Python functions. They only decide; the interpreter explains a failure."""

from __future__ import annotations

from functools import partial
from typing import Any

from ziggurat.delegation.stack import descend
from ziggurat.source.data import Datum, List, Symbol
from ziggurat.syntax.patterns.code import Code, Tiered, UncompilableError
from ziggurat.syntax.patterns.matching import Items, Match, Matcher, Pattern, Setting, Variable
from ziggurat.syntax.patterns.tails import SHORTEST_SHARED, Run

_DEEPEST_ELLIPSIS = 8
_Bound = dict[Any, str]
"""For each key of a match, the local that holds its value."""


def matching(pattern: Items) -> Tiered:
    """Its `call(datum, env, lenient)` gives the match, or None."""
    interpret = partial(_interpreted, pattern)
    return Tiered(interpret, lambda: _Writer(interpret).whole(pattern))


def _interpreted(pattern: Items, datum: Datum, env: Setting, lenient: bool) -> Match | None:
    found: Match = {}
    return found if pattern.match(datum, found, Matcher(env, lenient)) else None


class _Writer:
    def __init__(self, interpret: object) -> None:
        code = self._code = Code("datum, env, lenient")
        self._give_up = f"return {code.constant(interpret)}(datum, env, lenient)"
        self._list, self._symbol, self._run = map(code.constant, (List, Symbol, Run))

    def whole(self, pattern: Items) -> Code:
        code, bound = self._code, self._tested(pattern, "datum")
        entries = (f"{code.constant(key)}: {value}" for key, value in bound.items())
        code.add(f"return {{{', '.join(entries)}}}")
        return code

    def _tested(self, pattern: Pattern, datum: str) -> _Bound:
        code = self._code
        if isinstance(pattern, Items):
            return descend(self._items, pattern, datum)
        if not isinstance(pattern, Variable):
            match, matcher = code.constant(pattern.match), code.constant(Matcher)
            code.add(f"if not {match}({datum}, None, {matcher}(env)): return None")
            return {}
        if pattern.category is not None:
            category = code.constant(pattern.category)
            code.add(f"if not env.accepts({datum}, {category}, lenient): return None")
        return {} if pattern.name is None else {pattern.name: datum}

    def _items(self, pattern: Items, datum: str) -> _Bound:
        code, fixed = self._code, len(pattern.before) + len(pattern.after)
        if pattern.tail is not None or pattern.kind is not List or code.depth > _DEEPEST_ELLIPSIS:
            raise UncompilableError
        code.add(f"if type({datum}) is not {self._list} or {datum}.tail is not None:")
        code.add(f" if type({datum}) is {self._symbol}: return None")
        code.add(f" {self._give_up}")
        items = code.variable(f"{datum}.items")
        size = code.variable(f"len({items})")
        code.add(f"if {size} {'<' if pattern.repeated else '!='} {fixed}: return None")
        before, after = ([code.variable() for _ in row] for row in (pattern.before, pattern.after))
        middle = [code.variable()] if pattern.repeated else []
        if middle:
            # A macro may recurse down a long list. The interpreter shares its tails and verdicts.
            is_long = f"{size} >= {fixed + SHORTEST_SHARED} or type({items}) is {self._run}"
            code.add(f"if {is_long}: {self._give_up}")
        code.add(f"[{', '.join([*before, *(f'*{name}' for name in middle), *after])}] = {items}")
        bound = self._each(pattern.before, before)
        if middle:
            bound |= self._repeated(pattern, *middle)
        return bound | self._each(pattern.after, after)

    def _each(self, patterns: list[Pattern], data: list[str]) -> _Bound:
        bound: _Bound = {}
        for pattern, datum in zip(patterns, data, strict=True):
            bound |= self._tested(pattern, datum)
        return bound

    def _repeated(self, whole: Items, items: str) -> _Bound:
        code, pattern = self._code, whole.repeated
        assert pattern is not None
        names = [variable.name for variable, _ in pattern.variables()]
        is_variable = isinstance(pattern, Variable)
        columns = {name: items if is_variable else code.variable("[]") for name in names}
        if pattern.test is not None:
            code.add(f"for {(item := code.variable())} in {items}:")
            code.depth += 1
            bound = self._tested(pattern, item)
            for name in () if is_variable else names:
                code.add(f"{columns[name]}.append({bound[name]})")
            code.depth -= 1
        return {**columns, whole: items}

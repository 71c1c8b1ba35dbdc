"""Loops that need no recursive definition: a function can reach itself through data."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cache

from languages.expr.builtins import Builtin, Constructor
from languages.expr.forms.atoms import Variable
from languages.expr.termination.holding import holds_function, may_hold_function, types_within
from languages.expr.termination.survey import Survey
from languages.expr.types.inference import Inference
from languages.expr.types.terms import (
    DICT,
    EXCEPTION,
    FUNCTION,
    LIST,
    TUPLE,
    Kind,
    kind_of,
)
from ziggurat import logic
from ziggurat.logic.polymorphism import known


def knots(survey: Survey, inference: Inference) -> Iterator[tuple[Variable, str]]:
    """Each use of a built-in name that could tie such a knot, with what it does."""
    is_open_to_functions = cache(lambda: _instantiates_with_function(survey, inference))
    is_knotted, may_store = cache(_is_knotted), cache(_may_store)
    for use in survey.builtins:
        builtin, its_type = use.builtin, inference.types.get(use)
        if isinstance(builtin, Constructor):
            if builtin.result is EXCEPTION:
                is_knot = any(map(holds_function, builtin.operands))
            else:
                is_knot = is_knotted(kind_of(builtin.result))
            if is_knot:
                yield use, "belongs to a recursive type that holds a function"
        elif its_type is not None and may_store(builtin):
            stores = [part for part in types_within([its_type]) if _is_mutable(part)]
            if any(
                holds_function(each) or (may_hold_function(each) and is_open_to_functions())
                for each in stores
            ):
                yield use, "may keep a function where that function can find itself"


def _is_mutable(term: logic.Term) -> bool:
    """Cells and arrays are, and so may be any kind that a language has added."""
    kind = kind_of(term)
    if kind is None or kind in (FUNCTION, TUPLE, LIST, DICT):
        return False
    return bool(known(term).arguments) and kind.fields is None and kind.constructors is None


def _may_store(builtin: Builtin) -> bool:
    rows = builtin.overloads.rows if builtin.overloads else [[builtin.scheme.body]]
    return any(_is_mutable(part) for row in rows for part in types_within(row))


def _is_knotted(kind: Kind | None) -> bool:
    assert kind is not None
    inside = {kind_of(part) for part in types_within(kind.parts(kind(*kind.parameters)))}
    return kind in inside and FUNCTION in inside


def _instantiates_with_function(survey: Survey, inference: Inference) -> bool:
    """Whether some use of a polymorphic name puts a function where its type has a variable."""
    pairs = [
        (inference.schemes[use.binding].body, inference.types[use])
        for use in survey.variables
        if use.binding in inference.schemes and use in inference.types
    ]
    seen = set()
    while pairs:
        general, special = pair = tuple(map(known, pairs.pop()))
        if general is special or pair in seen:
            continue
        seen.add(pair)
        if kind_of(general) is not None:
            pairs += zip(general.arguments, getattr(special, "arguments", ()), strict=False)
        elif holds_function(special):
            return True
    return False

"""How the values of a query are placed and shown."""

from __future__ import annotations

import json
import math
from dataclasses import dataclass, field
from typing import Any

from ziggurat.search.astlog.machine import Instance, Variable, resolved
from ziggurat.search.astlog.terms import Compound
from ziggurat.search.trees.protocol import Node
from ziggurat.source.text import Span

_DEEPEST_SHOWN = 100


@dataclass(frozen=True)
class Symbol:
    """A name. It equals the other uses of that name, and is placed at this one."""

    identity: object
    name: str = field(compare=False)
    span: Span = field(compare=False)

    def __str__(self) -> str:
        return self.name


def place_of(value: Any) -> Span | None:
    span = value if isinstance(value, Span) else getattr(value, "span", None)
    return span if isinstance(span, Span) else None


def detached(value: Any, enclosing: tuple[int, ...] = ()) -> Any:
    """A value that outlives backtracking: lists become Python's, and other terms their text."""
    value = resolved(value)
    if isinstance(value, Variable):
        return None
    if not isinstance(value, Instance):
        return value
    if id(value) in enclosing or len(enclosing) > _DEEPEST_SHOWN:
        return "..."
    enclosing = (*enclosing, id(value))
    if not isinstance(value.term, Compound):
        return value.term.span.summary()
    if value.term.functor not in (("cons", 2), ("nil", 0)):
        operands = [shown(detached(operand, enclosing)) for operand in value.operands()]
        return f"{value.term.name}({', '.join(operands)})"
    items, seen = list[Any](), set[object]()
    while isinstance(value, Instance) and value.term.functor == ("cons", 2):
        if (cell := (value.term, id(value.frame))) in seen:
            return [*items, "..."]
        seen.add(cell)
        first, rest = value.operands()
        items.append(detached(first, enclosing))
        value = resolved(rest)
    is_proper = isinstance(value, Instance) and value.term.functor == ("nil", 0)
    return items if is_proper else [*items, "|", detached(value, enclosing)]


def to_json(value: Any) -> Any:
    if isinstance(value, Node):
        return value.text
    if isinstance(value, list | tuple):
        return [to_json(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return str(value)
    return value if isinstance(value, bool | int | float | str | dict | None) else str(value)


def shown(value: Any) -> str:
    """A value on one line."""
    if isinstance(value, Node):
        words = " ".join(value.text[:1000].split())
        return words if len(words) <= 100 else words[:96].rstrip() + " ..."
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(shown, value))}]"
    if isinstance(value, bool | dict):
        return json.dumps(value)
    return "*" if value is None else str(value)

"""Values as text, spelt as the expressions that would make them."""

import dataclasses
from datetime import date
from decimal import Decimal
from enum import Enum
from typing import Any

from languages.expr.runtime.meter import reserve, scanned, spend
from languages.expr.runtime.values import Cell, Nested, Tag, fields_of
from ziggurat import write_literal


class _Text(str):
    """Finished text, among values that are still to be shown."""


class _Leave(int):
    """Marks the end of the mutable value with this id."""


def digits(number: int) -> str:
    """An integer of any size. Python's `str` refuses one of more than 4,300 digits."""
    return str(number) if number.bit_length() < 14_000 else format(Decimal(number), "f")


def displayed(value: Any) -> str:
    """A string as it is, and anything else as `shown` gives it."""
    return value if type(value) is str else shown(value)


def shown(value: Any) -> str:
    """The text of any value. One that holds itself shows `...` there."""
    words: list[str] = []
    pending, around, length = [value], set[int](), 0
    while pending:
        part = pending.pop()
        if type(part) is _Leave:
            around.remove(part)
        elif type(part) is _Text or (form := _as_form(part)) is None:
            words.append(word := part if type(part) is _Text else scanned(_atom(part)))
            length += len(word)
        elif id(part) in around:
            words.append("...")
        else:
            spend(len(form))
            if isinstance(part, Cell | list):
                around.add(id(part))
                pending.append(_Leave(id(part)))
            pending.append(_Text(")"))
            for item in reversed(form[1:]):
                pending += item, _Text(" ")
            pending += form[0], _Text("(")
    reserve(length)
    return "".join(words)


class _Form(list[Any]):
    """The items to show between one pair of parentheses."""


def _as_form(value: Any) -> list[Any] | None:
    if type(value) is _Form:
        return value
    if isinstance(value, list):
        return [_Text("list"), *value]
    if isinstance(value, dict):
        return [_Text("dict"), *map(_Form, value.items())]
    if isinstance(value, Cell | Nested):
        return [_Text("cell" if isinstance(value, Cell) else "some"), value.value]
    if isinstance(value, date):
        return [_Text("date"), value.year, value.month, value.day]
    if type(value) is tuple:
        if value and type(value[0]) is Tag:
            return list(value) if len(value) > 1 else None
        return [_Text("tuple"), *value]
    if isinstance(value, tuple):
        return _record(value, value._asdict())  # type: ignore[attr-defined]
    return _record(value, fields_of(value)) if dataclasses.is_dataclass(value) else None


def _record(record: Any, fields: dict[str, Any]) -> list[Any]:
    return [_Text(type(record).__name__), *(_Form([_Text(k), v]) for k, v in fields.items())]


def _atom(value: Any) -> str:
    if value is None:
        return "none"
    if isinstance(value, Enum):
        return value.name
    if type(value) is int:
        return digits(value)
    if isinstance(value, bool | str):
        return write_literal(value)
    if isinstance(value, float | Decimal | Tag):
        return str(value)
    if isinstance(value, tuple):
        return str(value[0])
    return "<function>" if callable(value) else f"<{type(value).__name__}>"

"""The values that Python has no type for.

Numbers, booleans, strings, dates, lists, dictionaries, tuples and functions are Python's own, and
so are the host's dataclasses and enums. Unit is the empty tuple, and an array is a list. An option
is None or the value itself. A variant is a tuple that starts with a Tag, and a record is a named
tuple: both are quick to build, and Python already knows how to compare and hash them.
"""

from __future__ import annotations

import copy
import dataclasses
import threading
from collections import namedtuple
from collections.abc import Sequence
from enum import Enum
from functools import lru_cache
from typing import Any, NamedTuple
from weakref import WeakValueDictionary


class Tag:
    """Says which constructor made a variant. Make one with `tag`, and test it with `is`."""

    __slots__ = ("__weakref__", "index", "name")

    def __init__(self, index: int, name: str) -> None:
        self.index = index
        self.name = name

    def __repr__(self) -> str:
        return self.name


_tags: WeakValueDictionary[tuple[int, str, str], Tag] = WeakValueDictionary()
_tags_lock = threading.Lock()


def tag(index: int, name: str, path: str = "") -> Tag:
    """The one tag with this place in its type and this name. A REPL compiles a type many times."""
    with _tags_lock:
        return _tags.setdefault((index, name, path), Tag(index, name))


class Cell:
    """A place that holds one value, which may be changed."""

    __slots__ = ("value",)

    def __init__(self, value: Any) -> None:
        self.value = value

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Cell) and self.value == other.value

    def __repr__(self) -> str:
        return f"Cell({self.value!r})"


class Nested(NamedTuple):
    """An option that holds another option, where the bare value would be taken for `none`."""

    value: Any


def some(value: Any) -> Any:
    """The option that holds a value."""
    return Nested(value) if value is None or type(value) is Nested else value


def unwrap(option: Any) -> Any:
    """The value in an option that has one."""
    return option.value if type(option) is Nested else option


@lru_cache(maxsize=1024)
def record_class(name: str, fields: tuple[str, ...]) -> type:
    """The class of the records with these fields."""
    return namedtuple(name, fields)


def updated(record: Any, field: str, value: Any) -> Any:
    """A copy of a record with one field changed."""
    if isinstance(record, tuple):
        return record._replace(**{field: value})  # type: ignore[attr-defined]
    twin = copy.copy(record)
    object.__setattr__(twin, field, value)
    return twin


def parts_of(value: Any) -> Sequence[Any]:
    """The values directly inside another."""
    if isinstance(value, list | tuple):
        return value
    if isinstance(value, dict):
        return list(value.items())
    if isinstance(value, Cell):
        return [value.value]
    return list(fields_of(value).values()) if dataclasses.is_dataclass(value) else ()


def fields_of(instance: Any) -> dict[str, Any]:
    """The fields of a host's dataclass that a program may see."""
    names = (field.name for field in dataclasses.fields(instance))
    return {name: getattr(instance, name) for name in names if not name.startswith("_")}


def compare(left: Any, right: Any) -> int:
    """-1, 0 or 1, for any two values of one type that hold no functions.

    Parts are compared from the left. `none` comes first, and constructors in their declared order.
    """
    pending = [(left, right)]
    while pending:
        left, right = pending.pop()
        if callable(left):
            raise ValueError("functions cannot be compared")
        if left is None or right is None:
            left, right = left is not None, right is not None
        elif type(left) is Tag:
            left, right = left.index, right.index
        elif isinstance(left, Enum):
            members = list(type(left))
            left, right = members.index(left), members.index(right)
        elif isinstance(left, list | tuple | dict | Cell) or dataclasses.is_dataclass(left):
            ours, theirs = parts_of(left), parts_of(right)
            pending.append((len(ours), len(theirs)))
            pending += reversed(list(zip(ours, theirs, strict=False)))
            continue
        if left != right:
            return -1 if left < right else 1
    return 0

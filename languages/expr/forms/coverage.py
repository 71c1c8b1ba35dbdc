"""Which values the clauses of a `match` miss, and which clauses no value reaches.

The values are split, one position at a time, by what the patterns ask there. That is the tree of
Maranget's "Compiling Pattern Matching to Good Decision Trees", which is walked but never built.
"""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import chain, count
from typing import Any, NamedTuple

from ziggurat import Char, descend, generic, write_literal

_WORK_PER_CLAUSE = 2000
_LONGEST_RANGE = 256
_NIL, _CONS, _RECORD = object(), object(), object()


class _Length(int):
    def __str__(self) -> str:
        return "array"


class Head(NamedTuple):
    """What a pattern asks of the top of a value."""

    key: Any
    arity: int = 0
    rivals: Callable[[], Iterator[Head]] | None = None
    """All the heads that such a value may have, if there are others. They may never end."""

    @classmethod
    def of_constant(cls, value: Any) -> Head:
        def rivals() -> Iterator[Head]:
            if isinstance(value, bool):
                return map(cls.of_constant, (True, False))
            if isinstance(value, Char):
                codes = chain(range(ord("a"), sys.maxunicode + 1), range(ord("a")))
                return (cls.of_constant(Char(chr(code))) for code in codes)
            if isinstance(value, str):
                return (cls.of_constant("a" * length) for length in count())
            return map(cls.of_constant, count()) if isinstance(value, int) else iter([_OTHER])

        return cls((value,), 0, rivals)

    @classmethod
    def of_array(cls, length: int) -> Head:
        return cls(_Length(length), length, lambda: map(cls.of_array, count()))

    @classmethod
    def of_constructor(cls, constructor: Any) -> Head:
        def rivals() -> Iterator[Head]:
            every = constructor.result.tag.constructors
            return iter([_OTHER]) if every is None else map(cls.of_constructor, every)

        return cls(constructor, len(constructor.operands), rivals)


def _list_heads() -> Iterator[Head]:
    return iter([Head(_NIL, 0, _list_heads), Head(_CONS, 2, _list_heads)])


_OTHER = Head(None)


class Outline(NamedTuple):
    """A pattern without its names. With no head, it is any one of its parts, or else anything."""

    head: Head | None
    parts: Sequence[Outline] = ()
    labels: Sequence[str] = ()

    @classmethod
    def of_list(cls, items: Sequence[Outline], rest: Outline | None) -> Outline:
        nil, cons = _list_heads()
        whole = cls(nil) if rest is None else rest
        for item in reversed(items):
            whole = cls(cons, [item, whole])
        return whole

    @classmethod
    def of_range(cls, low: Any, high: Any) -> Outline:
        """Each value of a short range. Any other is one head, which no rival is known to be."""
        values: Sequence[Any] = ()
        if type(low) is int and type(high) is int and high - low < _LONGEST_RANGE:
            values = range(low, high + 1)
        elif type(low) is Char and ord(high.text) - ord(low.text) < _LONGEST_RANGE:
            values = [Char(chr(code)) for code in range(ord(low.text), ord(high.text) + 1)]
        if not values:
            return cls(Head((low, high), 0, lambda: iter([_OTHER])))
        return cls(None, [cls(Head.of_constant(value)) for value in values])

    @classmethod
    def of_record(cls, fields: Mapping[str, Outline]) -> Outline:
        return cls(Head(_RECORD), list(fields.values()), list(fields))


ANYTHING = Outline(None)


@generic
def outline(pattern: Any) -> Outline:
    """What a pattern asks of a value."""
    raise NotImplementedError


class Coverage(NamedTuple):
    missed: Outline | None
    """A value that no clause is sure to match."""
    unreached: list[int]
    is_complete: bool
    """Whether every value is known to be matched."""


class _Row(NamedTuple):
    columns: Any
    """A linked list of outlines: None, or a pair of the first and the rest."""
    clause: int


class _TooHardError(Exception):
    pass


def coverage(clauses: Sequence[tuple[Outline, bool]]) -> Coverage:
    """Each clause is an outline, and whether it has a guard. A vast search is given up quietly."""
    search = _Search([is_guarded for _, is_guarded in clauses])
    try:
        missed = search.missed([_Row((each, None), n) for n, (each, _) in enumerate(clauses)], 1)
    except _TooHardError:
        return Coverage(None, [], False)
    unreached = [number for number in range(len(clauses)) if number not in search.reached]
    return Coverage(missed[0] if missed else None, unreached, missed is None)


class _Search:
    def __init__(self, guarded: list[bool]) -> None:
        self.reached: set[int] = set()
        self._guarded = guarded
        self._work = _WORK_PER_CLAUSE * (len(guarded) + 1)

    def missed(self, rows: list[_Row], width: int) -> list[Outline] | None:
        """Values for the columns that no row matches, or None. It notes the rows that do match."""
        self._work -= len(rows) + 1
        if self._work < 0:
            raise _TooHardError
        if not rows:
            return [ANYTHING] * width
        if width == 0:
            for row in rows:
                self.reached.add(row.clause)
                if not self._guarded[row.clause]:
                    return None
            return []
        heads, groups, general = self._split(rows)
        found = None
        for key, first in heads.items():
            assert first.head is not None
            arity = len(first.parts)
            inner = descend(self.missed, groups[key], width - 1 + arity)
            if found is None and inner is not None:
                found = [first._replace(parts=inner[:arity]), *inner[arity:]]
        if (absent := _absent(heads)) is not None:
            inner = descend(self.missed, general, width - 1)
            found = found if inner is None else [absent, *inner]
        return found

    def _split(self, rows: list[_Row]) -> tuple[dict[Any, Outline], dict[Any, Any], list[_Row]]:
        """The heads in the first column, the rows for each, and the rows for any other head."""
        firsts = [(each, row) for row in rows for each in _alternatives(row.columns[0])]
        labels = list(dict.fromkeys(label for each, _ in firsts for label in each.labels))
        heads = {each.head.key: _widened(each, labels) for each, _ in firsts if each.head}
        groups: dict[Any, list[_Row]] = {key: [] for key in heads}
        general = []
        for first, (columns, clause) in firsts:
            if first.head is None:
                general.append(_Row(columns[1], clause))
                self._work -= len(heads)
            for key in heads if first.head is None else [first.head.key]:
                parts = _widened(first, labels).parts or [ANYTHING] * len(heads[key].parts)
                rest = columns[1]
                for part in reversed(parts):
                    rest = part, rest
                groups[key].append(_Row(rest, clause))
        return heads, groups, general


def _alternatives(whole: Outline) -> Iterator[Outline]:
    pending = [whole]
    while pending:
        part = pending.pop()
        if part.head is None and part.parts:
            pending += reversed(part.parts)
        else:
            yield part


def _widened(record: Outline, labels: list[str]) -> Outline:
    """Patterns for one record may name different fields. Give this one a part for each."""
    if record.head is None or record.head.key is not _RECORD:
        return record
    given = dict(zip(record.labels, record.parts, strict=True))
    return Outline(record.head, [given.get(label, ANYTHING) for label in labels], labels)


def _absent(heads: dict[Any, Outline]) -> Outline | None:
    """A value whose head is not among these, or None if there is none."""
    if not heads:
        return ANYTHING
    head = next(iter(heads.values())).head
    assert head is not None
    other = (
        next((each for each in head.rivals() if each.key not in heads), None)
        if head.rivals
        else None
    )
    if other is None:
        return None
    return ANYTHING if other is _OTHER else Outline(other, [ANYTHING] * other.arity)


def example(value: Outline, spell: Callable[[str, Sequence[str]], str]) -> str:
    """A missed value as a pattern. `spell` writes a constructor, given the text of its parts."""
    if value.head is None:
        return "_"
    key = value.head.key
    if key is _NIL or key is _CONS:
        items = []
        while value.head is not None and value.head.key is _CONS:
            items.append(descend(example, value.parts[0], spell))
            value = value.parts[1]
        return spell("list", items if value.head else [*items, ".", "_"])
    parts = [descend(example, part, spell) for part in value.parts]
    if key is _RECORD:
        return spell("record", [spell(a, [b]) for a, b in zip(value.labels, parts, strict=True)])
    return spell(write_literal(key[0]) if isinstance(key, tuple) else str(key), parts)

"""The abstract values that both engines share.

An address holds up to `MOST_CONSTANTS` constants of a kind, and past that the kind as a whole. Each
operation gives at least as much for a kind as for its constants, so order never changes the answer.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import TypeVar

from languages.scheme.data import FIXNUM_LIMIT, Data, Scalar, Structure, boolean, parts
from languages.scheme.primitives import PRIMITIVES
from languages.scheme.terms import Const, Module, all_terms

Other = TypeVar("Other")

MOST_CONSTANTS = 4
WIDENING_KINDS = ("number", "char", "string", "symbol")
_MOST_LITERALS = 10_000

CONTINUATION = Scalar("procedure")
"""How a solution shows any continuation."""


class Literals:
    """A program's constants. Its kind stands for each number but a fixnum, and for each past
    the first ten thousand."""

    def __init__(self, module: Module) -> None:
        constants = (term.value for term in all_terms(module.body) if isinstance(term, Const))
        atoms = dict.fromkeys(part for data in constants for part in parts(data))
        scalars = [a for a in atoms if isinstance(a, Scalar) and a.kind in WIDENING_KINDS]
        self._vague = set(scalars[_MOST_LITERALS:])

    def abstract(self, data: Data) -> Scalar | str:
        """A scalar, or the kind of a pair or a vector. A quotation allocates one of each kind."""
        if isinstance(data, Structure):
            return data.kind
        is_object = data.kind == "bytevector" or (data.kind == "number" and not data.is_fixnum)
        return Scalar(data.kind) if is_object or data in self._vague else data

    def fields(self, data: Data) -> Iterator[tuple[str, str, Scalar | str]]:
        """What the pair and the vector of a quotation hold: a kind, a field and a value."""
        for part in parts(data):
            if isinstance(part, Structure):
                field = "item" if part.tail is None else "car"
                yield from ((part.kind, field, self.abstract(item)) for item in part.items)
                if part.tail is not None:
                    yield "pair", "cdr", self.abstract(part.tail)
                    yield from [("pair", "cdr", "pair")] * (len(part.items) > 1)


def folded(primitive: str, *operands: int) -> Scalar | None:
    """What a primitive gives for some constants, or None if it fails."""
    fold, kind = PRIMITIVES[primitive].fold, PRIMITIVES[primitive].gives
    assert fold is not None and kind is not None
    try:
        result = fold(*operands)
    except ZeroDivisionError:
        return None
    if kind == "boolean":
        return boolean(bool(result))
    if kind == "char":
        return Scalar(kind, result) if 0 <= result < 0x110000 else None
    return Scalar(kind, result if -FIXNUM_LIMIT <= result < FIXNUM_LIMIT else None)


def is_exact(value: Scalar) -> bool:
    """Whether an abstract value stands for just one object, as `eq?` sees it."""
    return value.value is not None and value.kind != "string"


def widened(values: Iterable[Scalar | Other]) -> frozenset[Scalar | Other]:
    """A set in normal form: no kind has too many constants, or any beside the kind itself."""
    found = set(values)
    for kind in WIDENING_KINDS:
        same = {value for value in found if isinstance(value, Scalar) and value.kind == kind}
        if len(same) > MOST_CONSTANTS or Scalar(kind) in same:
            found = found - same | {Scalar(kind)}
    return frozenset(found)

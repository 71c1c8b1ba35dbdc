"""Closed, fully polymorphic rows."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from itertools import chain, islice
from typing import Any

from ziggurat.delegation.sharedmap import SharedMap
from ziggurat.delegation.stack import descend
from ziggurat.logic.rows.frames import Frame, PackedFrame, Packing, differences
from ziggurat.logic.rows.notation import row_text, type_text
from ziggurat.logic.rows.terms import ANY, Code, Row, same_sealed
from ziggurat.logic.rows.unifier import Substitution
from ziggurat.logic.terms import Term, Type, Unknown

_NO_FIELDS: SharedMap[Any, Type] = SharedMap()
_WIDEST_UNPACKED = 64


class Scheme:
    """A row in which every variable is quantified. With no argument, it requires nothing."""

    __slots__ = ("row",)

    def __init__(self, row: Row | None = None) -> None:
        self.row = row or Row({})

    def instantiate(self) -> Term:
        """A copy of the row with fresh variables."""
        if not self.row.fields:
            return Unknown(self.row.tail.shape)
        return _Copier().row(self.row)

    def names(self) -> list[Any]:
        """The names of which something may be required."""
        return [*self.row.fields, *(name for name, _ in _frame(self.row.tail).items())]

    def get(self, name: Any) -> Term:
        """The type required of a name, or None."""
        return self.row.fields.get(name) or _frame(self.row.tail).get(name)

    def changes(self, earlier: Scheme) -> Iterator[Any]:
        """The names whose types may differ from those in another scheme."""
        yield from self.row.fields
        for name, _, _ in differences(_frame(self.row.tail), _frame(earlier.row.tail)):
            yield name

    def same_as(self, other: Scheme) -> bool:
        """Whether the two are equal but for the names of variables and the unrolling of cycles."""
        return self is other or _bisimilar(self.row, other.row)

    def forgetting(self, names: Iterable[Any]) -> Scheme:
        """The scheme of code that gives some names values of any type, and then goes on to this."""
        state, names, rest = Substitution(), list(names), Unknown()
        state.equate(Row({name: Unknown() for name in names}, rest), self.instantiate())
        return generalize(Row({name: Unknown() for name in names}, rest), state)

    def is_wider_than(self, count: int) -> bool:
        """Whether it has more names than this. The time does not depend on how many more."""
        names = chain(self.row.fields, _frame(self.row.tail).items())
        return len(list(islice(names, count + 1))) > count

    def text_of(self, name: Any) -> str:
        """The type of one name, as text."""
        return type_text(self.get(name) or ANY)

    def __str__(self) -> str:
        return row_text(self.row)


def packed(scheme: Scheme, packing: Packing) -> Scheme:
    """The scheme with its frame as bits, if it is large."""
    if isinstance(scheme.row.tail.shape, PackedFrame) or not scheme.is_wider_than(_WIDEST_UNPACKED):
        return scheme
    row = scheme.instantiate()
    tail = row.tail if isinstance(row, Row) else row
    tail.shape = packing.packed(_frame(tail))
    return Scheme(row if isinstance(row, Row) else Row({}, tail))


def _frame(tail: Term) -> Frame:
    return tail.shape or _NO_FIELDS


class _Copier:
    """Copies a term, giving it fresh variables and keeping its sharing and its cycles."""

    def __init__(self) -> None:
        self.copies: dict[Term, Term] = {}

    def row(self, row: Row) -> Row:
        return Row(
            {name: self.term(term) for name, term in row.fields.items()}, self.term(row.tail)
        )

    def code_row(self, code: Code) -> Row:
        return self.row(code.row)

    def term(self, term: Term) -> Term:
        if getattr(term, "ground", False):
            return term
        copy = self.copies.get(term)
        if copy is not None:
            return copy
        if isinstance(term, Code):
            copy = self.copies[term] = Code(None)
            copy.evidence = term.evidence
            copy.row = descend(self.code_row, term)
            copy.depth = 1 + max([field.depth for field in copy.row.fields.values()], default=0)
        elif isinstance(term, Type):
            copy = term.rebuilt([descend(self.term, argument) for argument in term.arguments])
        else:
            copy = Unknown(getattr(term, "shape", None))
        return self.copies.setdefault(term, copy)


class _Generalizer(_Copier):
    """Reads a row out of a substitution, sealing each field that shares nothing with the rest."""

    def __init__(self, root: Term, state: Substitution) -> None:
        super().__init__()
        self.state = state
        self.rows: dict[Code | None, tuple[dict[Any, Term], Term]] = {None: state.flatten(root)}
        self.visits: dict[Term, int] = {}
        self.sealed: dict[Term, Term] = {}
        self._count()
        by_tail: dict[Term, list[dict[Any, Term]]] = {}
        for fields, tail in self.rows.values():
            by_tail.setdefault(tail, []).append(fields)
        for tail, group in by_tail.items():
            self.copies[tail] = Unknown(self._seal_fields(group, getattr(tail, "shape", None)))

    def scheme(self) -> Scheme:
        return Scheme(self.row(Row(*self.rows[None])))

    def code_row(self, code: Code) -> Row:
        return self.row(Row(*self.rows[code]))

    def term(self, term: Term) -> Term:
        return super().term(self.state.walk(term))

    def _count(self) -> None:
        state, visits = self.state, self.visits
        pending = list(self.rows[None][0].values())
        while pending:
            term = pending.pop()
            while term in state:
                term = state[term]
            if term in visits:
                visits[term] += 1
                continue
            visits[term] = 1
            if isinstance(term, Code):
                self.rows[term] = state.flatten(term.row)
                pending += self.rows[term][0].values()
            elif isinstance(term, Type) and not term.ground:
                pending += term.arguments

    def _seal_fields(self, group: list[dict[Any, Term]], frame: Any) -> Any:
        """Move into the tail's shape the fields on which all the rows with that tail agree."""
        walk = self.state.walk
        for name, term in list(group[0].items()):
            sealed = self._seal(term := walk(term), len(group))
            if sealed is None:
                continue
            if len(group) > 1:
                others = [walk(fields.get(name)) for fields in group]
                if not all(o is term or (sealed.ground and same_sealed(sealed, o)) for o in others):
                    continue
            for fields in group:
                del fields[name]
            if sealed is not ANY:
                frame = (frame or _NO_FIELDS).set(name, sealed)
        return frame

    def _seal(self, term: Term, expected_visits: int) -> Term:
        """The term with ANY for its variables, or None if something else refers to one of them."""
        if not isinstance(term, Type):
            sealed = getattr(term, "shape", None) or ANY
        elif term.ground:
            return term
        elif isinstance(term, Code) or type(term).rebuilt is not Type.rebuilt:
            return None  # a normal form may depend on which variables are the same
        elif term in self.sealed:
            sealed = self.sealed[term]
        else:
            walk = self.state.walk
            parts = [descend(self._seal, walk(part), 1) for part in term.arguments]
            sealed = self.sealed[term] = None if None in parts else term.rebuilt(parts)
        if sealed is None or sealed.ground or self.visits[term] == expected_visits:
            return sealed
        return None


def generalize(row: Term, state: Substitution) -> Scheme:
    """The scheme of a row under a substitution."""
    fields, tail = state.flatten(row)
    frame = getattr(tail, "shape", None) or _NO_FIELDS
    sealed, sharing = [], {}
    for name, term in fields.items():
        while term in state:
            term = state[term]
        if getattr(term, "ground", False):
            sealed.append((name, term))
        else:
            sharing[name] = term
    # Most statements leave at most one field with a variable in it, and no code type.
    alone = next(iter(sharing.values()), ANY)
    if len(sharing) > 1 or type(alone) is not Unknown:
        return _Generalizer(row, state).scheme()
    if alone.shape is not None:
        sealed.append((next(iter(sharing)), alone.shape))
    return Scheme(Row({}, Unknown(frame.update(sealed))))


def _bisimilar(first: Row, second: Row) -> bool:
    pending: list[tuple[Term, Term]] = [(first, second)]
    assumed: set[tuple[Term, Term]] = set()
    forward: dict[Term, Term] = {}
    backward: dict[Term, Term] = {}
    while pending:
        left, right = pair = pending.pop()
        if pair in assumed:
            continue
        assumed.add(pair)
        if type(left) is not type(right):
            return False
        if isinstance(left, Row):
            if left.fields.keys() != right.fields.keys():
                return False
            pending += [(term, right.fields[name]) for name, term in left.fields.items()]
            pending.append((left.tail, right.tail))
        elif isinstance(left, Code):
            pending.append((left.row, right.row))
        elif isinstance(left, Type):
            if left.tag != right.tag or len(left.arguments) != len(right.arguments):
                return False
            pending += zip(left.arguments, right.arguments, strict=True)
        elif (
            forward.setdefault(left, right) is not right
            or backward.setdefault(right, left) is not left
            or not _same_shape(left, right)
        ):
            return False
    return True


def _same_shape(left: Term, right: Term) -> bool:
    if isinstance(left.shape, Type) or isinstance(right.shape, Type):
        return same_sealed(left.shape or ANY, right.shape or ANY)
    differing = differences(_frame(left), _frame(right))
    return all(same_sealed(ours or ANY, theirs or ANY) for _, ours, theirs in differing)

"""Unification of types, as miniKanren sees it."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from multipledispatch import Dispatcher
from unification import Var, unify

from ziggurat.delegation.sharedmap import SharedMap
from ziggurat.delegation.stack import descend
from ziggurat.logic.terms import ANY, Code, Evidence, Row, Term, Type, Unknown, opened

Pairs = Iterable[tuple[Term, Term]] | None

unify_types = Dispatcher("unify_types")
"""Given two types and the substitution: the pairs that must unify in turn, or None for a clash."""


@unify_types.register(Type, Type, dict)  # type: ignore[untyped-decorator]
def _alike(left: Type, right: Type, _: Substitution) -> Pairs:
    alike = type(left) is type(right) and left.tag == right.tag
    if not alike or len(left.arguments) != len(right.arguments):
        return None
    return zip(left.arguments, right.arguments, strict=True)


class Journal:
    """What unification has met over a whole program, for the sake of error messages."""

    def __init__(self) -> None:
        self.meetings: list[tuple[Evidence | None, Evidence | None]] = []
        self.clashes: list[tuple[Term, Term, Any]] = []
        """The two terms and the statement. A variable clashes with a type that contains it."""
        self.methods: dict[tuple[type, type], Any] = {}


_VARIABLES = (Var, Unknown)
_MERGE = object()
# Types that clash are not merged, so one whose parts are shared may clash exponentially often.
_MOST_CLASHES = 20


class Substitution(dict[Any, Term]):
    """The state of a miniKanren search for one statement's type.

    If `tolerating` names a statement, a clash is put down to it in the journal and passed over.
    """

    __slots__ = ("journal", "tolerating")

    def __init__(self, journal: Journal | None = None, tolerating: Any = None) -> None:
        self.journal = journal or Journal()
        self.tolerating = tolerating

    def copy(self) -> Substitution:
        twin = Substitution(self.journal, self.tolerating)
        twin.update(self)
        return twin

    def resolve(self, term: Term) -> Term:
        """What a term stands for, at its top. A variable with a shape shows its constructor."""
        term = self.walk(term)
        if type(term) is Unknown and isinstance(term.shape, Type):
            self[term] = term = _one_level(term.shape)
        return term

    def walk(self, term: Term) -> Term:
        while term in self:
            term = self[term]
        return term

    def flatten(self, row: Term) -> tuple[dict[Any, Term], Term]:
        """All the fields of a row, and the variable that ends it."""
        fields: dict[Any, Term] = {}
        while True:
            while row in self:
                row = self[row]
            if type(row) is not Row:
                return fields, row
            fields.update(row.fields)
            row = row.tail

    def equate(self, left: Term, right: Term) -> bool:
        """Unify two terms in place."""
        return self.equate_all([(left, right)])

    def equate_all(self, pairs: Sequence[tuple[Term, Term]]) -> bool:
        """Unify each pair in place, in order."""
        work, clashes = list(reversed(pairs)), 0
        while work:
            left, right = work.pop()
            if left is _MERGE:
                if clashes <= _MOST_CLASHES:
                    self._merge(*right)
                continue
            while left in self:
                left = self[left]
            while right in self:
                right = self[right]
            if left is right or (clashes > _MOST_CLASHES and _is_deep(left) and _is_deep(right)):
                continue
            if type(left) in _VARIABLES:
                agreed = self._bind(left, right, work)
            elif type(right) in _VARIABLES:
                agreed = self._bind(right, left, work)
            elif type(left) is Row and type(right) is Row:
                agreed = self._rows(left, right, work)
            else:
                agreed = self._types(left, right, work)
            if not agreed:
                if self.tolerating is None:
                    return False
                self.journal.clashes.append((left, right, self.tolerating))
                clashes += 1
        return True

    def _bind(self, variable: Term, term: Term, work: list[Any]) -> bool:
        shape = getattr(variable, "shape", None)
        if type(term) in _VARIABLES:
            other = getattr(term, "shape", None)
            if other is None:
                self[term] = variable
            elif shape is None or shape is other:
                self[variable] = term
            elif type(shape) is SharedMap:
                return self._unite_frames(variable, term, work)
            elif (both := self._meet(shape, other, {})) is not None:
                self[variable] = self[term] = opened(both)
            else:
                self[variable] = opened_shape = _one_level(shape)
                work.append((opened_shape, term))
            return True
        if type(term) is Row:
            return self._bind_row(variable, term, work)
        if isinstance(term, Type) and not term.ground and self._occurs(variable, term):
            return False
        self[variable] = term
        if shape is not None:
            work.append((term, _one_level(shape)))
        return True

    def _bind_row(self, variable: Term, row: Row, work: list[Any]) -> bool:
        fields, tail = self.flatten(row)
        if tail is variable:
            return not fields
        self[variable] = row
        frame = getattr(variable, "shape", None)
        if frame is not None:
            taken = []
            for name, field in fields.items():
                if (sealed := frame.get(name)) is not None:
                    taken.append((name, None))
                    work.append((field, opened(sealed)))
            work.append((Unknown(frame.update(taken)), tail))
        return True

    def _unite_frames(self, left: Unknown, right: Unknown, work: list[Any]) -> bool:
        """Keep sealed the fields of two rows that can be met, and open the others."""
        differing: dict[Any, Term] = {}

        def combine(name: Any, ours: Type, theirs: Type) -> Type | None:
            if (both := self._meet(ours, theirs, {})) is not None:
                return both
            differing[name] = opened(ours)
            work.append((differing[name], opened(theirs)))
            return None

        rest = Unknown(left.shape.union(right.shape, combine))
        self[left] = self[right] = Row(differing, rest) if differing else rest
        return True

    def _meet(self, left: Type, right: Type, known: dict[tuple[Type, Type], Any]) -> Type | None:
        """Unify sealed types without opening them, which would undo their sharing.

        None means that they clash, or need a unifier of their own.
        """
        if left is right or ANY in (left, right):
            return right if left is ANY else left
        if (left, right) not in known:
            pairs = _alike(left, right, self) if self._method(left, right) is _alike else None
            parts = [descend(self._meet, a, b, known) for a, b in pairs or ()]
            if pairs is None or None in parts:
                known[left, right] = None
                return None
            self.journal.meetings.append((left.evidence, right.evidence))
            kept = left if left.evidence is not None and left.evidence.needed else right
            known[left, right] = kept if parts == list(kept.arguments) else kept.rebuilt(parts)
        both: Type | None = known[left, right]
        return both

    def _method(self, left: Type, right: Type) -> Any:
        methods, kinds = self.journal.methods, (type(left), type(right))
        if kinds not in methods:
            methods[kinds] = unify_types.dispatch(*kinds, dict)
        return methods[kinds]

    def _rows(self, left: Row, right: Row, work: list[Any]) -> bool:
        ours, our_tail = self.flatten(left)
        theirs, their_tail = self.flatten(right)
        for name in [name for name in ours if name in theirs]:
            work.append((ours.pop(name), theirs.pop(name)))
        if our_tail is their_tail:
            return not ours and not theirs
        if ours and theirs:
            rest = Unknown()
            work += (our_tail, Row(theirs, rest)), (Row(ours, rest), their_tail)
        else:
            ours_whole = Row(ours, our_tail) if ours else our_tail
            work.append((ours_whole, Row(theirs, their_tail) if theirs else their_tail))
        return True

    def _types(self, left: Term, right: Term, work: list[Any]) -> bool:
        if not (isinstance(left, Type) and isinstance(right, Type)):
            return bool(left == right)
        journal = self.journal
        journal.meetings.append((left.evidence, right.evidence))
        if isinstance(left, Code) and isinstance(right, Code):
            # Merging first is what lets cyclic types unify.
            self._merge(left, right, len(journal.clashes))
            work.append((left.row, right.row))
            return True
        method = self._method(left, right)
        if method is _alike and not (left.arguments or right.arguments):
            return type(left) is type(right) and left.tag == right.tag
        pairs = method(left, right, self)
        if pairs is None:
            return False
        if method is _alike:
            work.append((_MERGE, (left, right, len(journal.clashes))))
        work += pairs
        return True

    def _merge(self, left: Type, right: Type, clashes_before: int) -> None:
        """Make equal types one, so that shared parts unify once. A need outlives a gift."""
        left, right = self.walk(left), self.walk(right)
        if left is not right and len(self.journal.clashes) == clashes_before:
            if left.evidence is None or not left.evidence.needed:
                left, right = right, left
            self[right] = left

    def _occurs(self, variable: Term, term: Type) -> bool:
        pending, seen = list(term.arguments), set()
        while pending:
            part = self.walk(pending.pop())
            if part is variable:
                return True
            if isinstance(part, Type) and not part.ground and part not in seen:
                seen.add(part)
                pending += part.arguments
        return False


def _is_deep(term: Term) -> bool:
    return not isinstance(term, Code) and getattr(term, "depth", 0) > 2


def _one_level(sealed: Type) -> Type:
    return sealed if sealed.ground else sealed.rebuilt([opened(a) for a in sealed.arguments])


def same_sealed(left: Term, right: Term, known: set[tuple[Term, Term]] | None = None) -> bool:
    """Whether two sealed types are equal."""
    if left is right:
        return True
    if left is ANY or type(left) is not type(right) or left.depth != right.depth:
        return False
    if left.tag != right.tag or len(left.arguments) != len(right.arguments):
        return False
    known = set() if known is None else known
    for pair in zip(left.arguments, right.arguments, strict=True):
        if pair not in known and not descend(same_sealed, *pair, known):
            return False
        known.add(pair)
    return True


@unify.register(object, object, Substitution)  # type: ignore[untyped-decorator]
def _unify(left: Any, right: Any, state: Substitution) -> Substitution | bool:
    extended = state.copy()
    return extended.equate_all(list(_pairs(left, right))) and extended


def _pairs(left: Any, right: Any) -> Iterator[tuple[Term, Term]]:
    sequences = isinstance(left, list | tuple) and isinstance(right, list | tuple)
    if sequences and len(left) == len(right):
        for pair in zip(left, right, strict=True):
            yield from _pairs(*pair)
    else:
        yield (
            tuple(left) if isinstance(left, list) else left,
            (tuple(right) if isinstance(right, list) else right),
        )

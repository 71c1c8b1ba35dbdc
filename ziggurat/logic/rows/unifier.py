"""Unification of rows and code types. It opens a sealed type only when it must."""

from __future__ import annotations

from typing import Any

from ziggurat.delegation.stack import descend
from ziggurat.logic.rows.frames import united
from ziggurat.logic.rows.terms import ANY, Code, Row, one_level, opened
from ziggurat.logic.terms import Term, Type, Unknown
from ziggurat.logic.unifier import VARIABLES, Bindings, alike


class Substitution(Bindings):
    """Bindings for one statement's type, whose terms may be rows, code types and sealed types."""

    __slots__ = ()

    def resolve(self, term: Term) -> Term:
        """What a term stands for, at its top. A variable with a shape shows its constructor."""
        term = self.walk(term)
        if type(term) is Unknown and isinstance(term.shape, Type):
            self[term] = term = one_level(term.shape)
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

    def _structures(self, left: Term, right: Term, work: list[Any]) -> bool:
        if type(left) is Row and type(right) is Row:
            return self._rows(left, right, work)
        if isinstance(left, Code) and isinstance(right, Code):
            self.journal.meetings.append((left.evidence, right.evidence))
            # Merging first is what lets cyclic types unify.
            self._merge(left, right, len(self.journal.clashes))
            work.append((left.row, right.row))
            return True
        return super()._structures(left, right, work)

    def _bind(self, variable: Term, term: Term, work: list[Any]) -> bool:
        shape = getattr(variable, "shape", None)
        if type(term) in VARIABLES:
            other = getattr(term, "shape", None)
            if other is None:
                self[term] = variable
            elif shape is None or shape is other:
                self[variable] = term
            elif not isinstance(shape, Type):
                return self._unite_frames(variable, term, work)
            elif (both := self._meet(shape, other, {})) is not None:
                self[variable] = self[term] = opened(both)
            else:
                self[variable] = opened_shape = one_level(shape)
                work.append((opened_shape, term))
            return True
        if type(term) is Row:
            return self._bind_row(variable, term, work)
        if getattr(term, "ground", False):
            self[variable] = term
        elif not super()._bind(variable, term, work):
            return False
        if shape is not None:
            work.append((term, one_level(shape)))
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

        frame: Any = united(left.shape, right.shape, combine)
        rest = Unknown(frame)
        self[left] = self[right] = Row(differing, rest) if differing else rest
        return True

    def _meet(self, left: Type, right: Type, known: dict[tuple[Type, Type], Any]) -> Type | None:
        """Unify sealed types without opening them, which would undo their sharing.

        None means that they clash, or need a unifier of their own.
        """
        if left is right or ANY in (left, right):
            return right if left is ANY else left
        if (left, right) not in known:
            pairs = alike(left, right, self) if self._method(left, right) is alike else None
            parts = [descend(self._meet, a, b, known) for a, b in pairs or ()]
            if pairs is None or None in parts:
                known[left, right] = None
                return None
            self.journal.meetings.append((left.evidence, right.evidence))
            kept = left if left.evidence is not None and left.evidence.needed else right
            known[left, right] = kept if parts == list(kept.arguments) else kept.rebuilt(parts)
        both: Type | None = known[left, right]
        return both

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

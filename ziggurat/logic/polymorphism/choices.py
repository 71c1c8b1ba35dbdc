"""Types that may be related in several ways. miniKanren finds the ways that are left."""

from __future__ import annotations

from collections.abc import Hashable, Iterator, Sequence
from functools import cached_property
from itertools import combinations, islice
from typing import Any

from ziggurat.logic.goals import Equations, Goal, solutions
from ziggurat.logic.polymorphism.solver import ClashError, Constraint, TypeSolver
from ziggurat.logic.polymorphism.variables import (
    Options,
    TypeVariable,
    head_of,
    known,
    resolved,
    variables_in,
)
from ziggurat.logic.terms import Term, Type, Unknown, unknowns

Row = Sequence[Term]
"""One solution: a type for each term. Its logic variables stand for any type."""

_MOST_ROWS = 64


class Ways:
    """The solutions that are left, and what all of them agree on."""

    def __init__(self, rows: list[Row], is_complete: bool = True) -> None:
        self.rows = rows
        self.is_complete = is_complete

    @cached_property
    def options(self) -> list[Options | None]:
        """For each term, the constructors that it may have."""
        return [
            {head_of(term): term for term in column}
            if all(isinstance(term, Type) for term in column)
            else None
            for column in zip(*self.rows, strict=True)
        ]

    @cached_property
    def equal(self) -> list[tuple[int, int]]:
        """The positions that are the same type in every solution."""
        pairs = combinations(range(len(self.rows[0])), 2)
        return [(i, j) for i, j in pairs if all(_same(row[i], row[j]) for row in self.rows)]


class Relation:
    """A miniKanren goal about the logic variables `terms`, to be applied to any types."""

    is_exact = False
    """Whether a row says all that the goal does. With `neq`, say, it does not."""

    def __init__(self, terms: Sequence[Term], inputs: int) -> None:
        self.terms = terms
        self.inputs = inputs

    def goals(self) -> Sequence[Goal]:
        raise NotImplementedError

    def ways(self, terms: Sequence[Term]) -> Ways:
        """The solutions that agree with what is known of some types."""
        rows = list(islice(self._solutions(terms), _MOST_ROWS + 1))
        return Ways([row for row in rows if _allows(terms, row)], len(rows) <= _MOST_ROWS)

    def _solutions(self, terms: Sequence[Term]) -> Iterator[Row]:
        copies: dict[Term, Term] = {}
        given = [resolved(term, lambda _: Unknown(), copies) for term in terms]
        start = Equations(*zip(self.terms, given, strict=True))
        return solutions(self.terms, [start, *self.goals()])


class Search(Relation):
    """The goals of one type rule."""

    def __init__(self, terms: Sequence[Term], inputs: int, goals: Sequence[Goal]) -> None:
        super().__init__(terms, inputs)
        self._goals = goals

    def goals(self) -> Sequence[Goal]:
        return self._goals


class Overloads(Relation):
    """A `conde` with a line for each row: the types of the operands, and last the result's."""

    is_exact = True

    def __init__(self, name: str, rows: Sequence[Row]) -> None:
        super().__init__(unknowns(len(rows[0])), len(rows[0]) - 1)
        self.name = name
        self.rows = rows
        self._results = {tuple(row[:-1]): row[-1] for row in rows if all(map(_is_atomic, row))}
        self._known_ways: dict[Hashable, Ways] = {}

    def goals(self) -> Sequence[Goal]:
        from kanren.core import conde, eq

        choice: Any = conde(*([eq(tuple(self.terms), tuple(row))] for row in self.rows))
        return [choice]

    def result_for(self, operands: Sequence[Term]) -> Type | None:
        """The result, if the operands are exactly those of a row."""
        return self._results.get(tuple(operands))

    def ways(self, terms: Sequence[Term]) -> Ways:
        terms = [known(term) for term in terms]
        if any(isinstance(term, Type) and term.arguments for term in terms):
            rows = [row for row in self.rows if _allows(terms, row)]
            return Ways(rows) if len(rows) < 2 else super().ways(terms)
        # The same few questions come up again and again, so each is searched for once.
        question = tuple(
            head_of(term) if isinstance(term, Type) else (terms.index(term), *(term.options or ()))
            for term in terms
        )
        if question not in self._known_ways:
            self._known_ways[question] = super().ways(terms)
        return self._known_ways[question]


class Choice(Constraint):
    """The terms are in a relation. It waits until one way is left, or is forced to the first."""

    def __init__(self, relation: Relation, *terms: Term) -> None:
        super().__init__(*terms)
        self.relation = relation
        self.inputs = relation.inputs

    def key(self) -> object:
        return self.relation

    def advance(self, solver: TypeSolver) -> bool:
        ways = self.relation.ways(self.terms)
        if not ways.is_complete:
            return False
        if not ways.rows:
            raise ClashError(self.terms[0], self.terms[0], unmet=self)
        if len(ways.rows) == 1:
            self._take(ways.rows[0], solver)
            return self.relation.is_exact or not any(variables_in(self.terms))
        before = [known(term) for term in self.terms]
        for term, options in zip(self.terms, ways.options, strict=True):
            if options is not None:
                solver.narrow(term, options)
        for one, other in ways.equal:
            solver.unify(self.terms[one], self.terms[other])
        if any(known(term) is not old for term, old in zip(self.terms, before, strict=True)):
            return self.advance(solver)
        return self.relation.is_exact and self._options_suffice(ways)

    def force(self, solver: TypeSolver) -> None:
        self.is_met = True
        rows = self.relation.ways(self.terms).rows
        if not rows:
            raise ClashError(self.terms[0], self.terms[0], unmet=self)
        self._take(rows[0], solver)

    def _take(self, row: Row, solver: TypeSolver) -> None:
        adopted: dict[Term, Term] = {}
        for term, chosen in zip(self.terms, row, strict=True):
            solver.unify(term, solver.adopt(chosen, adopted))

    def _options_suffice(self, ways: Ways) -> bool:
        """Whether one variable is left, and any type with one of its constructors will do."""
        open_terms = {term for term in map(known, self.terms) if not _is_atomic(term)}
        if len(open_terms) != 1 or type(open_terms.pop()) is not TypeVariable:
            return False
        return all(_is_most_general(term) for row in ways.rows for term in row)


def _allows(terms: Sequence[Term], row: Row) -> bool:
    """Whether each constructor in a row is one that its term has, or may have."""
    for term, wanted in zip(map(known, terms), row, strict=True):
        if isinstance(wanted, Type):
            heads: Any = [head_of(term)] if isinstance(term, Type) else term.options
            if heads is not None and head_of(wanted) not in heads:
                return False
    return True


def _is_atomic(term: Term) -> bool:
    return isinstance(term, Type) and not term.arguments


def _is_most_general(term: Term) -> bool:
    if not isinstance(term, Type):
        return False
    parts = term.arguments
    return len(set(parts)) == len(parts) and not any(isinstance(part, Type) for part in parts)


def _same(one: Term, other: Term) -> bool:
    if one is other or not (isinstance(one, Type) and isinstance(other, Type)):
        return one is other
    return head_of(one) == head_of(other) and all(map(_same, one.arguments, other.arguments))

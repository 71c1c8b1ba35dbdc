"""Unification of types, in place."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any, Self

from multipledispatch import Dispatcher
from unification import Var, unify

from ziggurat.logic.terms import Evidence, Term, Type, Unknown

Pairs = Iterable[tuple[Term, Term]] | None

unify_types = Dispatcher("unify_types")
"""Given two types and the substitution: the pairs that must unify in turn, or None for a clash."""


@unify_types.register(Type, Type, dict)  # type: ignore[untyped-decorator]
def alike(left: Type, right: Type, _: Bindings) -> Pairs:
    """The rule for types that have none of their own: same constructor, and same arguments."""
    is_same = type(left) is type(right) and left.tag == right.tag
    if not is_same or len(left.arguments) != len(right.arguments):
        return None
    return zip(left.arguments, right.arguments, strict=True)


class Journal:
    """What unification has met over a whole program, for the sake of error messages."""

    def __init__(self) -> None:
        self.meetings: list[tuple[Evidence | None, Evidence | None]] = []
        self.clashes: list[tuple[Term, Term, Any]] = []
        """The two terms and the statement. A variable clashes with a type that contains it."""
        self.methods: dict[tuple[type, type], Any] = {}


VARIABLES = (Var, Unknown)
_MERGE = object()
# Types that clash are not merged, so one whose parts are shared may clash exponentially often.
_MOST_CLASHES = 20


class Bindings(dict[Any, Term]):
    """What each variable stands for. It is also the state of a miniKanren search.

    If `tolerating` names a statement, a clash is put down to it in the journal and passed over.
    """

    __slots__ = ("journal", "tolerating")

    def __init__(self, journal: Journal | None = None, tolerating: Any = None) -> None:
        self.journal = journal or Journal()
        self.tolerating = tolerating

    def copy(self) -> Self:
        """The same bindings, which may then be added to without changing these."""
        twin = type(self)(self.journal, self.tolerating)
        twin.update(self)
        return twin

    def resolve(self, term: Term) -> Term:
        """What a term stands for, with its constructor showing if that is known."""
        return self.walk(term)

    def walk(self, term: Term) -> Term:
        """What a term has been bound to, or else the term."""
        while term in self:
            term = self[term]
        return term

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
            if type(left) in VARIABLES:
                agreed = self._bind(left, right, work)
            elif type(right) in VARIABLES:
                agreed = self._bind(right, left, work)
            else:
                agreed = self._structures(left, right, work)
            if not agreed:
                if self.tolerating is None:
                    return False
                self.journal.clashes.append((left, right, self.tolerating))
                clashes += 1
        return True

    def _bind(self, variable: Term, term: Term, work: list[Any]) -> bool:
        if isinstance(term, Type) and not term.ground and self._occurs(variable, term):
            return False
        self[variable] = term
        return True

    def _method(self, left: Type, right: Type) -> Any:
        methods, kinds = self.journal.methods, (type(left), type(right))
        if kinds not in methods:
            methods[kinds] = unify_types.dispatch(*kinds, dict)
        return methods[kinds]

    def _structures(self, left: Term, right: Term, work: list[Any]) -> bool:
        if not (isinstance(left, Type) and isinstance(right, Type)):
            return bool(left == right)
        journal = self.journal
        journal.meetings.append((left.evidence, right.evidence))
        method = self._method(left, right)
        if method is alike and not (left.arguments or right.arguments):
            return type(left) is type(right) and left.tag == right.tag
        pairs = method(left, right, self)
        if pairs is None:
            return False
        if method is alike:
            work.append((_MERGE, (left, right, len(journal.clashes))))
        work += pairs
        return True

    def _merge(self, left: Type, right: Type, clashes_before: int) -> None:
        """Make equal types one, so that shared parts unify once.

        If a statement needs one of the two, that one is kept: errors are reported at the need.
        """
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
    """Whether unifying a term may meet many more clashes. Code types are merged first, so not."""
    return getattr(term, "arguments", None) != () and getattr(term, "depth", 0) > 2


@unify.register(object, object, Bindings)  # type: ignore[untyped-decorator]
def _unify(left: Any, right: Any, state: Bindings) -> Bindings | bool:
    """Unification as miniKanren calls it: on a copy, and of types or of lists that hold them."""
    extended, pending = state.copy(), [(left, right)]
    while pending:
        left, right = (_walked(term, extended) for term in pending.pop())
        if not (_is_list(left) or _is_list(right)):
            if _differ_as_data(left, right) or not extended.equate(left, right):
                return False
        elif type(left) in VARIABLES or type(right) in VARIABLES:
            variable, items = (left, right) if type(left) in VARIABLES else (right, left)
            extended[variable] = items
        elif (parts := _paired(left, right)) is not None:
            pending += reversed(parts)
        else:
            return False
    return extended


def _walked(term: Any, state: Bindings) -> Any:
    if isinstance(term, Var) and type(term) not in VARIABLES:
        term = Var(term.token)  # miniKanren wraps the variables that it shows with constraints
    while type(term) in VARIABLES and term in state:
        term = state[term]
    return term


def _differ_as_data(left: Any, right: Any) -> bool:
    """Unequal keys in a rule's table are no type error, and so are never tolerated."""
    return isinstance(left, str | int) and isinstance(right, str | int) and left != right


def _is_list(term: Any) -> bool:
    return isinstance(term, list | tuple) or _is_cons(term)


def _is_cons(term: Any) -> bool:
    return hasattr(term, "car") and hasattr(term, "cdr")


def _paired(left: Any, right: Any) -> list[tuple[Any, Any]] | None:
    """The parts of two lists that must unify, or None if they cannot."""
    if _is_cons(right):
        left, right = right, left
    if not (_is_list(left) and _is_list(right)):
        return None
    if not _is_cons(left):
        return list(zip(left, right, strict=True)) if len(left) == len(right) else None
    if _is_cons(right):
        return [(left.car, right.car), (left.cdr, right.cdr)]
    return [(left.car, right[0]), (left.cdr, right[1:])] if right else None

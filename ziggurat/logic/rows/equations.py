"""Recursive equations between schemes, solved from "requires nothing" upward.

Solving each inner loop afresh for each round of an outer one is exponential, and resuming it is
still quadratic. So all the loops inside an outermost one share one worklist, and an equation runs
again only when a scheme that it has read has changed.

A label that is called through a register in a loop has a type that mentions the next round's, and
so on for ever. Such a type is folded into a cycle. That only asks for more, so it is safe.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Mapping
from heapq import heappop, heappush
from itertools import islice

from ziggurat.delegation.graphs import reachable
from ziggurat.logic.rows.frames import Packing
from ziggurat.logic.rows.schemes import Scheme, generalize, packed
from ziggurat.logic.rows.terms import Code
from ziggurat.logic.rows.unifier import Substitution
from ziggurat.logic.terms import Term, Type

_NOTHING = Scheme()
_DEEPENINGS_BEFORE_FOLDING = 1
_MOST_DEEPENINGS = 16
_USUAL_CHANGES = 10
_MOST_CHANGES = 200
_MOST_PARTS = 500
_LARGEST_UNPACKED_GROUP = 64


def _parts(whole: Term) -> Iterable[Term]:
    return whole.row.fields.values() if isinstance(whole, Code) else getattr(whole, "arguments", ())


def _size(term: Term) -> int:
    """How many distinct parts a type has, counting only as far as one past the limit."""
    return len(list(islice(reachable([term], _parts), _MOST_PARTS + 1)))


def _folded(scheme: Scheme) -> Scheme:
    """The scheme with the code types that come from one operand made one, if they can be."""
    row = scheme.instantiate()
    first: dict[object, Code] = {}
    pairs = []
    for part in reachable(getattr(row, "fields", {}).values(), _parts):
        if isinstance(part, Code) and part.evidence is not None:
            earlier = first.setdefault((part.evidence.statement, part.evidence.operand), part)
            if earlier is not part:
                pairs.append((earlier, part))
    state = Substitution()
    return generalize(row, state) if pairs and state.equate_all(pairs) else scheme


class _Equation:
    def __init__(self, key: Hashable, number: int, compute: Callable[[], Scheme]) -> None:
        self.key = key
        self.number = number
        self.compute = compute
        self.stale = True
        self.diverged = False
        self.folds = False
        self.packs = False
        self.changes = 0
        self.deepenings: Counter[object] = Counter()


class SchemeEquations:
    """Schemes by key. `on_growth` hears of each key, name and type that never settle.

    If a `usual` type is given, a large group of equations keeps no evidence for the names of that
    type, which makes it much quicker to solve.
    """

    def __init__(
        self, on_growth: Callable[[Hashable, object, Term], None], usual: Type | None = None
    ) -> None:
        self._packing = usual and Packing(usual)
        self._on_growth = on_growth
        self._schemes: dict[Hashable, Scheme] = {}
        self._readers: dict[Hashable, dict[_Equation, None]] = {}
        self._equations: dict[Hashable, _Equation] = {}
        self._running: _Equation | None = None
        self._nesting = 0
        self._stale: list[_Equation] = []

    @property
    def has_lost_evidence(self) -> bool:
        return bool(self._packing and self._packing.names)

    def get(self, key: Hashable) -> Scheme:
        """The scheme so far. The equation that is running will run again if it changes."""
        if self._running is not None:
            self._readers.setdefault(key, {})[self._running] = None
        return self._schemes.get(key, _NOTHING)

    def set(self, key: Hashable, scheme: Scheme) -> None:
        """Give a key that has no equation its scheme, before anything in its scope is inferred."""
        readers = self._readers.get(key)
        if readers:
            others = [reader for reader in readers if reader is not self._running]
            if others and not scheme.same_as(self._schemes.get(key, _NOTHING)):
                self._mark_stale(others)
        self._schemes[key] = scheme

    def solve(self, equations: Mapping[Hashable, Callable[[], Scheme]]) -> None:
        """Add equations. Unless one is running already, go on until all of them hold."""
        for key, compute in reversed(list(equations.items())):
            if key not in self._equations:
                self._equations[key] = _Equation(key, len(self._equations), compute)
                self._equations[key].packs = len(equations) > _LARGEST_UNPACKED_GROUP
                self._run(self._equations[key])
            elif self._nesting <= 1:
                # One level is enough for loops in sequence; any deeper is left to the sweeps.
                self._run(self._equations[key])
        direction = 1
        while self._running is None and self._stale:
            self._sweep(direction)
            direction = -direction

    def _sweep(self, direction: int) -> None:
        """Run stale equations from the outside in, or the inside out, without turning back."""
        ahead: list[tuple[int, _Equation]] = []
        behind: list[_Equation] = []
        position = None
        while True:
            for equation in self._stale:
                rank = direction * equation.number
                if position is None or rank >= position:
                    heappush(ahead, (rank, equation))
                else:
                    behind.append(equation)
            self._stale = []
            if not ahead:
                self._stale = [equation for equation in behind if equation.stale]
                return
            position, equation = heappop(ahead)
            self._run(equation)

    def _run(self, equation: _Equation) -> None:
        if not equation.stale or equation.diverged:
            equation.stale = False
            return
        outer, self._running, equation.stale = self._running, equation, False
        self._nesting += 1
        try:
            scheme = equation.compute()
        finally:
            self._running = outer
            self._nesting -= 1
        scheme = _folded(scheme) if equation.folds else scheme
        if equation.packs and self._packing:
            scheme = packed(scheme, self._packing)
        earlier = self._schemes.get(equation.key, _NOTHING)
        if not scheme.same_as(earlier) and not self._diverges(equation, scheme, earlier):
            self._schemes[equation.key] = scheme
            self._mark_stale(list(self._readers.get(equation.key, ())))

    def _diverges(self, equation: _Equation, scheme: Scheme, earlier: Scheme) -> bool:
        equation.changes += 1
        if equation.changes < 3:
            return False
        for name in scheme.changes(earlier):
            term, before = scheme.get(name), earlier.get(name)
            # A cyclic code type can grow without getting deeper.
            if getattr(term, "depth", 0) > getattr(before, "depth", 0) or (
                equation.changes > _USUAL_CHANGES and _size(term) > _size(before)
            ):
                equation.deepenings[name] += 1
            endless = equation.changes > _MOST_CHANGES and (
                equation.changes > _MOST_CHANGES + 4 * len(scheme.names())
            )
            deepenings = equation.deepenings[name]
            equation.folds |= deepenings >= _DEEPENINGS_BEFORE_FOLDING
            # A type that doubles each round would take too long to reach the limit on depth.
            is_vast = deepenings > 1 and _size(term) > _MOST_PARTS
            if endless or is_vast or deepenings > _MOST_DEEPENINGS:
                equation.diverged = True
                self._on_growth(equation.key, name, term)
                break
            if self._packing and term is self._packing.usual and before is None:
                break  # only bits follow, and those cannot grow
        return equation.diverged

    def _mark_stale(self, equations: list[_Equation]) -> None:
        for equation in equations:
            if not equation.stale:
                equation.stale = True
                self._stale.append(equation)

"""Octagons: intervals, and bounds on the sums and differences of pairs of registers.

A full octagon bounds every pair, and takes cubic time to keep closed. Here two registers are
linked only if they meet: one is computed from the other, a test compares them, or both change on
the way to a join. A register has few links, so each operation takes constant time.

Sums and differences are of exact integers. A result that may have wrapped gets no link.
"""

from __future__ import annotations

from collections.abc import Collection, Iterator
from math import isqrt

from languages.asm.operands import asm
from languages.asm.values.domains import Intervals
from languages.asm.values.ranges import Range, overlap, signed
from languages.asm.values.state import Definition, Link, Relations, State, Term
from ziggurat import Identifier, SharedMap

_MOST_LINKS = 16
_COMPANIONS = 4
"""Of the registers that change together, each is paired with so many others."""
_FAR = 1 << 66
_ANY = (-_FAR, _FAR)
_STOPS = (-_FAR, -1, 0, 1, _FAR)
_DIFFERENCES = {"eq": (0, 0), "lt": (-_FAR, -1), "le": (-_FAR, 0), "gt": (1, _FAR), "ge": (0, _FAR)}

_Links = dict[tuple[int, Identifier], Range]
"""For a register x, the range of x + sign * y, by sign and y. The oldest link is first."""


@asm.service("domain", "octagon")
class Octagons(Intervals):
    """Intervals, and the least and greatest that some sums and differences may be."""

    name = "octagon"

    def relations(self) -> Relations:
        return _Octagon(SharedMap(), {})


class _Octagon(Relations):
    def __init__(self, links: SharedMap[Identifier, _Links], ages: dict[Identifier, int]) -> None:
        self._links = links
        self._ages = ages
        """The order in which the analysis met registers. Hashing must not decide a result."""

    # Questions

    def links(self, state: State, name: Identifier) -> Iterator[Link]:
        for sign, other in self._of(name):
            low, high = self._span(state, name, sign, other)
            least, most = _implied(state, name, sign, other)
            if (low, high) != (least, most):
                yield Link(
                    name, sign, other, low if low > least else None, high if high < most else None
                )

    def differences(self, other: Relations) -> Iterator[Identifier]:
        assert isinstance(other, _Octagon)
        return (name for name, _, _ in self._links.differences(other._links))

    def _of(self, name: Term) -> _Links:
        return {} if name is None or isinstance(name, int) else self._links.get(name) or {}

    def _span(self, state: State, x: Term, sign: int, y: Term) -> Range:
        """The range of x + sign * y. Its bounds cross if the state is impossible."""
        if x is not None and x == y and sign < 0:
            return 0, 0
        low, high = _implied(state, x, sign, y)
        least, most = self._of(x).get((sign, y), _ANY)  # type: ignore[arg-type]
        return max(low, least), min(high, most)

    # Changes

    def _linked(self, x: Identifier, sign: int, y: Identifier, span: Range | None) -> _Octagon:
        """With a link set, or else removed. A register with too many loses its oldest."""
        octagon = self
        for name, key in (x, (sign, y)), (y, (sign, x)):
            self._ages.setdefault(name, len(self._ages))
            own = octagon._of(name)
            if span is not None and key not in own and len(own) >= _MOST_LINKS:
                octagon = octagon._linked(name, *next(iter(own)), None)
        ours, theirs = dict(octagon._of(x)), dict(octagon._of(y))
        if span is None:
            del ours[sign, y], theirs[sign, x]
        else:
            ours[sign, y], theirs[sign, x] = span, _times(sign, span)
        links = octagon._links.update([(x, ours or None), (y, theirs or None)])
        return _Octagon(links, self._ages)

    def assigned(self, before: State, after: State, made: Definition) -> State:
        dest, octagon = made.dest, self
        self._ages.setdefault(dest, len(self._ages))
        for sign, other in self._of(dest):
            octagon = octagon._linked(dest, sign, other, None)
        after = after.relating(octagon)
        exact = self._exact_result(before, made)
        if exact is not None and (value := overlap(after[dest], exact)) is not None:
            after = after.narrowed(dest, value)
        for sign, source, offset in self._offsets(before, made, exact is not None):
            if source is None or isinstance(source, int):
                continue
            # dest = sign * source + offset, so each link of the source gives one of dest.
            found = [
                (sign * way, other, _plus(_times(sign, span), offset))
                for (way, other), span in self._of(source).items()
            ]
            for way, other, span in [*found, (-sign, source, offset)]:
                if other != dest:
                    span = overlap(span, octagon._of(dest).get((way, other), _ANY)) or span
                    octagon = octagon._linked(dest, way, other, span)
        return after.relating(octagon)

    def _exact_result(self, state: State, made: Definition) -> Range | None:
        """The range of a sum or a difference, if it does not wrap."""
        _, operator, left, right, bits = made
        if operator not in ("add", "sub") or not _are_within(state, (left, right), bits):
            return None
        span = self._span(state, left, 1 if operator == "add" else -1, right)
        fitting = overlap(span, signed(bits))
        return fitting if fitting == span or state.domain.assume_no_overflow else None

    def _offsets(
        self, state: State, made: Definition, is_exact: bool
    ) -> Iterator[tuple[int, Term, Range]]:
        """Each way to write a result as a sign times an operand, plus something in a range."""
        _, operator, left, right, bits = made
        if operator == "mv":
            yield 1, left, (0, 0)
        elif is_exact:
            sign = 1 if operator == "add" else -1
            yield 1, left, _times(sign, state.bounds(right))
            yield sign, right, state.bounds(left)
        elif operator is not None and _are_within(state, (left, right), bits):
            low, least = state.bounds(left)[0], state.bounds(right)[0]
            if low >= 0 and operator in ("div", "rem", "and", "shr", "ushr"):
                halves = operator == "div" and low > 0 and least > 1
                yield 1, left, (-_FAR, -1 if halves else 0)
            if least >= 0 and operator in ("rem", "and"):
                yield 1, right, (-_FAR, -1 if operator == "rem" else 0)

    def assumed(self, state: State, relation: str, left: Term, right: Term) -> State | None:
        names = [name for name in (left, right) if not (name is None or isinstance(name, int))]
        octagon: _Octagon | None = self
        if len(names) == 2:
            low, high = self._span(state, left, -1, right)
            wanted = _DIFFERENCES.get(relation) or (low + (low == 0), high - (high == 0))
            span = overlap((low, high), wanted)
            octagon = span and self._closed(state, names[0], names[1], span)
        if octagon is None:
            return None
        result: State | None = state.relating(octagon)
        for name in names:
            result = result and _rooted(result, name)
            result = result and octagon._reduced(result, name)
        return result

    def _closed(self, state: State, x: Identifier, y: Identifier, span: Range) -> _Octagon | None:
        """With a new range for x - y, and what follows from it for the neighbours of the two."""

        def near(name: Identifier) -> list[tuple[int, Identifier, Range]]:
            linked = [(sign, other, known) for (sign, other), known in self._of(name).items()]
            return [*linked, (-1, name, (0, 0))]

        octagon = self
        for s, a, first in near(x):
            for t, b, second in near(y):
                if a == b:
                    continue
                # s * a - t * b = (x + s * a) - (y + t * b) - (x - y)
                derived = _times(s, _plus(first, _times(-1, _plus(second, span))))
                known = octagon._span(state, a, -s * t, b)
                if (both := overlap(known, derived)) is None:
                    return None
                if both != known or (a, b) == (x, y):
                    octagon = octagon._linked(a, -s * t, b, both)
        return octagon

    def _reduced(self, state: State, name: Identifier) -> State | None:
        """The state with the intervals of a register and its neighbours cut down by their links."""
        links = self._of(name).items()
        inward = [(name, sign, other, span) for (sign, other), span in links]
        outward = [(other, sign, name, _times(sign, span)) for (sign, other), span in links]
        for x, sign, y, span in inward + outward:
            if (value := overlap(state[x], _plus(span, _times(-sign, state[y])))) is None:
                return None
            state = state.narrowed(x, value)
        return state

    # Merging

    def joined(
        self, ours: State, theirs: State, both: State, names: Collection[Identifier], widens: bool
    ) -> Relations:
        others, octagon = theirs.relations, self
        assert isinstance(others, _Octagon)
        for x, sign, y in self._pairs(ours, theirs, others, names):
            old, new = self._span(ours, x, sign, y), others._span(theirs, x, sign, y)
            low, high = min(old[0], new[0]), max(old[1], new[1])
            if widens and low < old[0]:
                low = max(stop for stop in _STOPS if stop <= low)
            if widens and high > old[1]:
                high = min(stop for stop in _STOPS if stop >= high)
            least, most = _implied(both, x, sign, y)
            span = max(low, least), min(high, most)
            if span == octagon._span(both, x, sign, y):
                continue
            is_linked = (sign, y) in octagon._of(x)
            has_room = max(len(octagon._of(x)), len(octagon._of(y))) < _MOST_LINKS
            if is_linked or has_room:
                kept = low if low > least else -_FAR, high if high < most else _FAR
                octagon = octagon._linked(x, sign, y, None if kept == _ANY else kept)
        return octagon

    def _pairs(
        self, ours: State, theirs: State, others: _Octagon, names: Collection[Identifier]
    ) -> list[tuple[Identifier, int, Identifier]]:
        """The pairs that either state links, and those that are worth linking at their join."""
        ordered = sorted(names, key=lambda name: (self._ages.get(name, -1), str(name)))
        pairs = [(x, sign, y) for x in ordered for sign, y in self._of(x) | others._of(x)]
        top = ours.domain.top
        changed = [x for x in ordered if top != ours[x] != theirs[x] != top]
        for number, x in enumerate(changed):
            for y in changed[number + 1 : number + 1 + _COMPANIONS]:
                pairs += (x, -1, y), (x, 1, y)
        return pairs


def _rooted(state: State, name: Identifier) -> State | None:
    """A bound on a square that has not wrapped is a bound on its root."""
    made = state.definition(name)
    if made is None or made.operator != "mul" or made.left != made.right:
        return state
    if made.left is None or isinstance(made.left, int):
        return state
    if max(bound**2 for bound in state[made.left]) > signed(made.bits)[1]:
        return state
    root = isqrt(max(state[name][1], 0))
    value = overlap(state[made.left], (-root, root))
    return value and state.narrowed(made.left, value)


def _are_within(state: State, operands: tuple[Term, ...], bits: int) -> bool:
    least, most = signed(bits)
    return all(least <= low and high <= most for low, high in map(state.bounds, operands))


def _implied(state: State, x: Term, sign: int, y: Term) -> Range:
    """What the intervals alone say of x + sign * y."""
    return _plus(state.bounds(x), _times(sign, state.bounds(y)))


def _plus(left: Range, right: Range) -> Range:
    return left[0] + right[0], left[1] + right[1]


def _times(sign: int, span: Range) -> Range:
    return span if sign > 0 else (-span[1], -span[0])

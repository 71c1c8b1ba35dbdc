"""A set of runs, as what the registers hold in terms of symbols."""

from __future__ import annotations

from collections.abc import Hashable, Iterator, Sequence
from typing import Any, NamedTuple

from languages.asm.termination.kernel.actions import (
    Action,
    Assign,
    Assume,
    Choose,
    Claim,
    Congruent,
    Operand,
)
from languages.asm.termination.kernel.linear import Facts, Linear, common
from languages.asm.termination.kernel.operations import Cases, holding, results, words
from languages.asm.words import BITS, MAX_WORD, MIN_WORD
from ziggurat import SharedMap

Values = SharedMap[Hashable, Linear]
_SPARE = object()


class Path(NamedTuple):
    """Runs that have come from one loop head. A register with no value may hold any word."""

    values: Values
    facts: Facts
    start: Any = None
    """The Start of the head that they last passed."""

    def read(self, operand: Operand) -> tuple[Path, Linear]:
        """An operand's form, and the path that will give the same one next time."""
        if isinstance(operand, int):
            return self, Linear({}, operand)
        if operand is None:
            return self, Linear.unknown()
        form = self.values.get(operand)
        if form is not None:
            return self, form
        return self.holding(operand, form := Linear.unknown()), form

    def holding(self, register: Hashable, form: Linear | None) -> Path:
        values = self.values.set(register, form)
        return self if values is self.values else Path(values, self.facts, self.start)

    def after(self, action: Action) -> Iterator[Path]:
        """The cases of what follows an action."""
        if isinstance(action, Choose):
            if action.dest is None:
                yield Path(SharedMap(), Facts(), self.start)
            else:
                yield self.holding(action.dest, Linear.unknown(action.low, action.high))
            return
        path, left = self.read(action.left)
        path, right = path.read(action.right)
        if isinstance(action, Assume):
            for first, x in words(path.facts, left):
                for second, y in words(first, right):
                    for facts in holding(second, action.relation, x, y):
                        yield Path(path.values, facts, path.start)
        elif action.operator == "mv":
            yield path.holding(action.dest, left)
        else:
            for facts, form in results(path.facts, action.operator, left, right, action.bits):
                yield Path(path.values.set(action.dest, form), facts, path.start)

    def settled(self, register: Hashable) -> Path:
        """The path in which a register's form is the very word that it holds."""
        form = self.values.get(register)
        if form is not None:
            low, high = self.facts.range(form)
            if low >= MIN_WORD and high <= MAX_WORD:
                return self
        return self.holding(register, Linear.unknown())

    def meets(self, claim: Claim) -> bool:
        if isinstance(claim, Assign):
            is_total = claim.operator not in ("div", "rem")
            return is_total and not any(self._compared(claim, "ne"))
        if isinstance(claim, Congruent):
            register, modulus, remainder = claim
            held = totals(self.facts, self.values, [(1, register)])
            return all(_divides(modulus, facts, word - remainder) for facts, word in held)
        cases = totals(self.facts, self.values, claim.terms)
        return all(facts.implies(total - claim.least) for facts, total in cases)

    def granting(self, claim: Claim) -> Iterator[Path]:
        """The cases in which a claim holds."""
        if isinstance(claim, Assign):
            yield from self._compared(claim, "eq")
            return
        if isinstance(claim, Congruent):
            register, modulus, remainder = claim
            least, most = -((remainder - MIN_WORD) // modulus), (MAX_WORD - remainder) // modulus
            yield self.holding(register, Linear.unknown(least, most) * modulus + remainder)
            return
        path = self
        for _, register in claim.terms:
            path = path.settled(register)
        for case, total in totals(path.facts, path.values, claim.terms):
            if (facts := case.assuming(total - claim.least)) is not None:
                yield Path(path.values, facts, path.start)

    def _compared(self, claim: Assign, relation: str) -> Iterator[Path]:
        """The cases in which a register is so related to what an assignment would give it."""
        for computed in self.after(claim._replace(dest=_SPARE)):
            for case in computed.after(Assume(relation, claim.dest, _SPARE)):
                yield case.holding(_SPARE, None)


def totals(facts: Facts, values: Values, terms: Sequence[tuple[int, Hashable]]) -> Cases:
    """The exact sum of multiples of the words in some registers."""
    if not terms:
        yield facts, Linear({})
        return
    factor, register = terms[0]
    for case, rest in totals(facts, values, terms[1:]):
        for inner, word in words(case, values.get(register) or Linear.unknown()):
            yield inner, rest.plus(word, factor)


def _divides(modulus: int, facts: Facts, form: Linear) -> bool:
    low, high = facts.range(form)
    parts = [low] if low == high else [form.constant, *form.terms.values()]
    return all(part % modulus == 0 for part in parts)


def merged(paths: Sequence[Path]) -> Path:
    """One path that covers several. It has the start of the first."""
    first = paths[0]
    if len(paths) == 1:
        return first
    differing = {r for path in paths[1:] for r, _, _ in first.values.differences(path.values)}
    values = first.values.update((register, _covering(paths, register)) for register in differing)
    return Path(values, common([path.facts for path in paths]), first.start)


def _covering(paths: Sequence[Path], register: Hashable) -> Linear | None:
    """The terms that a register has on every path, plus an unknown for the rest."""
    forms = [form for path in paths if (form := path.values.get(register)) is not None]
    if len(forms) < len(paths):
        return None
    terms = forms[0].terms.items()
    shared = Linear({s: n for s, n in terms if all(form.terms.get(s) == n for form in forms)})
    rests = [path.facts.range(form - shared) for path, form in zip(paths, forms, strict=True)]
    low, high = min(low for low, _ in rests), max(high for _, high in rests)
    return shared + Linear.unknown(low, high) if high - low < 1 << BITS else None

"""Exponentiation, which assembly lacks."""

from typing import Any

from languages.asm import MAX_WORD, MIN_WORD, Exp, Register, Stmt, wrap
from languages.asm.values import Domain, State, Uses, transfer, uses
from languages.tac.grammar import tac

_BITS = 64
Range = tuple[int, int]


@tac.form("power")
class Power(Stmt):
    """Set `dest` to `base` raised to `exponent`, by repeated squaring."""

    dest: Register
    base: Exp
    exponent: Exp

    def rewrite(self) -> Stmt:
        return self.template("""
            (seq (mv square base) (mv rest exponent) (mv product 1)
                 (lt negative rest 0)
                 (when negative (fail "cannot raise to the negative power {}" rest))
                 (block *done
                   (run-n 63 (seq (bez rest *done)
                                  (and odd rest 1)
                                  (when odd (mul product product square))
                                  (mul square square square)
                                  (shr rest rest 1))))
                 (mv dest product))""")


@uses.override(Power)
def _(power: Power) -> Uses:
    return Uses(reads=[power.base, power.exponent])


@transfer.override(Power)
def _(power: Power, state: State) -> State | None:
    """The loop would be analysed as giving anything."""
    allowed = state.assume("ge", power.exponent, 0)
    if allowed is None:
        return None
    domain = state.domain
    low, high = allowed.bounds(power.exponent)
    parts = [_power(domain, b, (max(low, 0), high)) for b in domain.ranges(allowed[power.base])]
    return allowed.set(power.dest, domain.covering(parts))


def _power(domain: Domain[Any], bases: Range, exponents: Range) -> Range:
    (a, b), (c, d) = bases, exponents
    if a == b and c == d:
        word = wrap(pow(a, c, 1 << _BITS))
        return word, word
    # The extremes lie at the ends or about zero. Past 64, an exponent matters only by its parity.
    results = [
        base ** min(exponent, _BITS + exponent % 2)
        for base in (a, b, -1, 0, 1)
        for exponent in (c, c + 1, d - 1, d)
        if a <= base <= b and c <= exponent <= d
    ]
    low, high = max(min(results), MIN_WORD), min(max(results), MAX_WORD)
    fits = (low, high) == (min(results), max(results))
    return (
        (low, high) if fits or (domain.assume_no_overflow and low <= high) else (MIN_WORD, MAX_WORD)
    )

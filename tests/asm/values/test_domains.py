"""Every abstract operation covers the concrete one."""

import operator
import random
from itertools import product

import pytest
from support import ROOT, long

from languages.asm import ARITHMETIC, MAX_WORD, MIN_WORD, asm
from languages.asm.values.domains import Intervals, Signs
from ziggurat import Workbench

Workbench([ROOT / "examples/parity/parity.py"])
DOMAINS = [asm.services("domain")[name] for name in ("sign", "constant", "interval", "parity")]
OPERATORS = [*ARITHMETIC, "ushr", "cmp"]
RELATIONS = ["eq", "ne", "lt", "le", "gt", "ge"]


def wrapped(number, bits):
    return (number + 2 ** (bits - 1)) % 2**bits - 2 ** (bits - 1)


def unbounded(name, x, y, bits):
    """The mathematical result, written without the product's help."""
    if name in ("div", "rem"):
        quotient = abs(x) // abs(y) * (-1 if (x < 0) != (y < 0) else 1)
        return quotient if name == "div" else x - y * quotient
    if name in ("shl", "shr"):
        return x << y % bits if name == "shl" else x >> y % bits
    if name == "ushr":
        return wrapped(x % 2**bits >> y % bits, bits)
    if name == "cmp":
        return (x > y) - (x < y)
    return int(getattr(operator, f"__{name}__")(x, y))


def word(rng, bits):
    half = 2 ** (bits - 1)
    near = rng.choice([0, 0, 0, bits, half, -half, 2 ** rng.randrange(bits), rng.randrange(half)])
    return wrapped(rng.choice([near, -near]) + rng.randint(-3, 3), bits)


def sample(rng, domain, bits):
    """An abstract value, and some of the words that it stands for."""
    words = [word(rng, bits) for _ in range(rng.randint(1, 3))]
    value = domain.covering((n, n) for n in words)
    others = [rng.randint(min(words), max(words)), 0, -1, 1]
    return value, words + [n for n in others if domain.contains(value, n)]


@pytest.mark.parametrize("kind", DOMAINS)
@pytest.mark.parametrize(("bits", "no_overflow"), [(64, False), long(32, False), long(64, True)])
def test_operations_cover_concrete_results(kind, bits, no_overflow):
    rng, domain = random.Random(bits), kind(no_overflow)
    for _ in range(400):
        (left, xs), (right, ys) = sample(rng, domain, bits), sample(rng, domain, bits)
        for name in OPERATORS:
            result = domain.operate(name, left, right, bits)
            for x, y in product(xs, ys):
                if y == 0 and name in ("div", "rem"):
                    continue
                exact = unbounded(name, x, y, bits)
                if not no_overflow or exact == wrapped(exact, bits):
                    assert result is not None
                    assert domain.contains(result, wrapped(exact, bits)), (name, left, right, x, y)


@pytest.mark.parametrize("kind", DOMAINS)
def test_conditions_casts_and_merges_lose_no_word(kind):
    rng, domain = random.Random(1), kind()
    for _ in range(600):
        (left, xs), (right, ys) = sample(rng, domain, 64), sample(rng, domain, 64)
        for relation in RELATIONS:
            refined = domain.assume(relation, left, right)
            for x, y in product(xs, ys):
                if getattr(operator, relation)(x, y):
                    assert domain.contains(refined[0], x) and domain.contains(refined[1], y)
        for merged in domain.join(left, right), domain.widen(left, right):
            assert all(domain.contains(merged, n) for n in xs + ys)
        for x in xs:
            assert domain.contains(domain.truncate(left, 8), wrapped(x, 8))
            assert domain.contains(domain.truncate(left, 16, unsigned=True), x % 2**16)


@pytest.mark.parametrize("name", OPERATORS)
def test_every_pair_of_three_bit_intervals(name):
    intervals = [(low, high) for low in range(-4, 4) for high in range(low, 4)]
    for (a, b), (c, d) in product(intervals, repeat=2):
        pairs = product(range(a, b + 1), range(c, d + 1))
        defined = [(x, y) for x, y in pairs if y or name not in ("div", "rem")]
        results = [wrapped(unbounded(name, x, y, 3), 3) for x, y in defined]
        found = Intervals().operate(name, (a, b), (c, d), 3)
        if not results:
            assert found is None
        elif a == b and c == d:
            assert found == (results[0], results[0])
        else:
            assert found[0] <= min(results) and max(results) <= found[1]


@pytest.mark.parametrize(
    ("name", "left", "right", "textbook", "sound"),
    [
        ("mul", "pos", "pos", "pos", "top"),
        ("mul", "neg", "pos", "neg", "top"),
        ("mul", "top", "zero", "zero", "zero"),
        ("mul", "nonzero", "nonzero", "nonzero", "top"),
        ("add", "pos", "pos", "pos", "nonzero"),
        ("add", "pos", "neg", "top", "top"),
        ("sub", "neg", "pos", "neg", "nonzero"),
        ("div", "pos", "neg", "nonpos", "nonpos"),
        ("div", "neg", "neg", "nonneg", "top"),
        ("rem", "neg", "top", "nonpos", "nonpos"),
        ("div", "pos", "zero", None, None),
    ],
)
def test_the_rule_of_signs(name, left, right, textbook, sound):
    assert Signs(assume_no_overflow=True).operate(name, left, right) == textbook
    assert Signs().operate(name, left, right) == sound


def test_a_comparison_refines_signs():
    assert Signs().assume("lt", "top", "zero") == ("neg", "zero")
    assert Signs().assume("lt", "pos", "top") == ("pos", "pos")
    assert Signs().assume("ne", "top", "zero") == ("nonzero", "zero")
    assert Signs().assume("lt", "pos", "nonpos") is None


def test_widening_reaches_the_ends_in_a_few_steps():
    value = (5, 5)
    for _ in range(5):
        value = Intervals().widen(value, (max(value[0] - 1, MIN_WORD), min(value[1] + 1, MAX_WORD)))
    assert value[1] == MAX_WORD and value[0] < -(2**30)

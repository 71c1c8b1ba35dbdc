"""The numeric tower, against Python's integers, fractions and floats."""

import math
import operator
import random
import struct
from fractions import Fraction

import pytest
from support import long

from languages.scheme.compiler import runtime
from languages.scheme.data import FIXNUM_LIMIT
from ziggurat import loads

ENGINES = [("python", False), long(("native", False)), long(("native", True))]
EDGES = [0, 1, -1, 3, 1 << 30, 1 << 31, 1 << 60, FIXNUM_LIMIT - 1, FIXNUM_LIMIT, (1 << 90) - 1]
FLOATS = [
    0.0,
    0.1,
    1.5,
    1e23,
    5e-324,
    2.2250738585072014e-308,
    2.0**-127,
    2.0**128,
    2.0**129,
    1e308,
]


def spelt(value):
    if isinstance(value, bool):
        return "#t" if value else "#f"
    if isinstance(value, float) and not math.isfinite(value):
        return f"{value:+}.0"
    return str(value)


def lines(text, how=("python", False), **options):
    engine, optimize = how
    return loads(text, "scheme").run(engine, optimize=optimize, **options).output.decode().split()


def answers(expression, rows, how):
    """The expression's value, as `write` shows it, for each row of values for `a` and `b`."""
    table = " ".join(f"({' '.join(map(spelt, row))})" for row in rows)
    show = f"(lambda (a b) (for-each (lambda (x) (write x) (newline)) (list {expression})))"
    return lines(f"(for-each (lambda (row) (apply {show} row)) '({table}))", how)


def with_constants(a, b):
    return -a, a + 1, a - 1, a * 3, a * -3, math.gcd(a, b)


def truncated(a, b):
    return abs(a) // abs(b) * (1 if (a < 0) == (b < 0) else -1)


@pytest.mark.parametrize("how", ENGINES, ids=str)
def test_integers_of_any_size_with_frequent_collections(monkeypatch, how):
    monkeypatch.setattr(runtime, "_FIRST_SPACE", 1)
    chance = random.Random(5)

    def one():
        digits = [chance.choice([0, 1, 1 << 29, (1 << 30) - 1]) for _ in range(chance.randrange(6))]
        patterned = sum(digit << 30 * at for at, digit in enumerate(digits))
        size = chance.choice(
            [chance.choice(EDGES), chance.getrandbits(chance.randrange(200)), patterned]
        )
        return chance.choice([size, -size])

    rows = [(one(), one() or 7) for _ in range(150)] + [(-FIXNUM_LIMIT, -1)]
    expression = """(+ a b) (- a b) (* a b) (quotient a b) (remainder a b) (modulo a b) (< a b)
        (eqv? a (- (+ a b) b)) (- a) (+ a 1) (- a 1) (* a 3) (* a -3) (gcd a b)"""
    expected = [
        value
        for a, b in rows
        for q in [truncated(a, b)]
        for value in (a + b, a - b, a * b, q, a - q * b, a % b, a < b, True, *with_constants(a, b))
    ]
    assert answers(expression, rows, how) == [*map(spelt, expected)]


def test_ratios():
    chance = random.Random(6)

    def one():
        top, bottom = (chance.getrandbits(chance.choice([2, 8, 70])) + 1 for _ in "ab")
        return Fraction(top * chance.choice([1, -1]), bottom)

    rows = [(one(), one()) for _ in range(30)]
    expression = "(+ a b) (- a b) (* a b) (/ a b) (<= a b) (floor a) (round a) (truncate a)"
    expected = [
        value
        for a, b in rows
        for value in (a + b, a - b, a * b, a / b, a <= b, math.floor(a), round(a), math.trunc(a))
    ]
    assert answers(expression, rows, ("python", False)) == [*map(spelt, expected)]


def as_float(text):
    return float(text[:4] if text[-4:] in ("nf.0", "an.0") else text)


@pytest.mark.parametrize("how", ENGINES, ids=str)
def test_arithmetic_on_floats_inside_and_outside_the_range_of_a_word(how):
    chance = random.Random(7)
    values = [*FLOATS, *(-x for x in FLOATS), math.inf, 3, Fraction(1, 3), 1 << 70]
    rows = [(chance.choice(FLOATS), chance.choice(values) or 2) for _ in range(25)]
    operations = (operator.add, operator.sub, operator.mul, operator.truediv)
    expected = [repr(f(a, float(b))) for a, b in rows for f in (*operations, lambda a, _: -a)]
    found = answers("(+ a b) (- a b) (* a b) (/ a b) (- a)", rows, how)
    assert [repr(as_float(text)) for text in found] == expected


def test_exact_and_inexact_numbers_compare_exactly():
    big = 1 << 53
    rows = [(big + 1, float(big)), (big, float(big)), (10**400, math.inf), (math.nan, 1)]
    rows += [(Fraction(1, 3), 1 / 3), (Fraction(1, 10**400), 0.0), (-math.inf, -(10**400))]
    expected = [spelt(value) for a, b in rows for value in (a < b, a == b, a > b)]
    assert answers("(< a b) (= a b) (> a b)", rows, ("python", False)) == expected


@pytest.mark.parametrize(("count", "engine"), [(12, "python"), long(3000, "native")])
def test_floats_are_read_exactly_and_written_with_the_fewest_digits(count, engine):
    chance = random.Random(8)
    samples = [struct.unpack("d", chance.randbytes(8))[0] for _ in range(count)]
    samples = (
        [x for x in samples if math.isfinite(x)] + FLOATS + [2.0**k for k in (-1022, 54, 1023)]
    )
    text = """(let next ((x (read)))
                (unless (eof-object? x)
                  (write x) (newline) (write (exact x)) (newline) (next (read))))"""
    found = lines(text, (engine, False), input=" ".join(map(repr, samples)).encode())
    assert [Fraction(text) for text in found[::2]] == [Fraction(repr(x)) for x in samples]
    assert [Fraction(text) for text in found[1::2]] == [Fraction(x) for x in samples]


def test_the_two_readers_agree_on_what_is_a_number():
    words = """1/2 -6/4 1/0 +.5e1 1. + - ... 1e 1e+ e1 #xFF #b-101/11 #e1.25 #i1/4 #x#e10 #e#X10 1+
        +inf.0 -INF.0 +nan.0 inf.0
        -0.0 1+0i 2@0 1e400 1e-400 12345678901234567890123 1/2/3 1f2 +a"""
    show = "(for-each (lambda (x) (write (if (number? x) x 'symbol)) (newline)) {})"
    read = lines(show.format(f'(read (open-input-string "({words})"))'))
    assert read == lines(show.format(f"'({words})"))
    assert " ".join(read[:5]) == "1/2 -3/2 symbol 5.0 1.0"


def test_random_numbers_lie_below_their_limit_and_vary():
    text = """(do ((i 0 (+ i 1))) ((= i 20))
                (for-each (lambda (n) (write (random n)) (newline))
                          '(6 100000000000000000000 .5)))"""
    found = lines(text)
    for column, limit in enumerate([6, 10**20, 0.5]):
        values = {Fraction(text) for text in found[column::3]}
        assert len(values) > 4 and min(values) >= 0 and limit / 2 < max(values) < limit

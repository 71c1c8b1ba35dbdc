"""The kernel's paths cover every concrete run."""

import os
from itertools import product
from random import Random

from languages.asm import MAX_WORD, MIN_WORD, calculate
from languages.asm.termination.kernel.actions import Assign, Assume, Choose
from languages.asm.termination.kernel.linear import Facts, Linear
from languages.asm.termination.kernel.paths import Path, merged
from languages.asm.words import OPERATORS
from ziggurat import SharedMap

ROUNDS = int(os.environ.get("RANDOM_LOOPS", "60")) * 5
WORDS = [0, 1, 2, 3, 5, 10, 63, 64, -1, -2, -7, 2**32, MAX_WORD, MAX_WORD - 1, MIN_WORD]
RELATIONS = {
    "eq": int.__eq__,
    "ne": int.__ne__,
    "lt": int.__lt__,
    "le": int.__le__,
    "gt": int.__gt__,
    "ge": int.__ge__,
}


def following(paths, action):
    return [case for path in paths for case in path.after(action)]


def test_some_path_allows_what_a_run_does():
    for seed in range(ROUNDS):
        pick = Random(seed).choice
        held, paths, done = {}, [Path(SharedMap(), Facts())], []
        for name in "abc":
            low, held[name], high = sorted(pick(WORDS) for _ in range(3))
            for action in Choose(name, low, high), Assign(name.upper(), "mv", name):
                paths = following(paths, action)
            held[name.upper()] = held[name]
        for _ in range(6):
            left, right = (pick([*"abc", pick(WORDS)]) for _ in range(2))
            x, y, operator = held.get(left, left), held.get(right, right), pick(OPERATORS)
            if pick([True, False, False]) or (y == 0 and operator in ("div", "rem")):
                action = Assume(pick([r for r in RELATIONS if RELATIONS[r](x, y)]), left, right)
            else:
                action = Assign(pick("abc"), operator, left, right)
                held[action.dest] = calculate(operator, x, y)
            done.append(action)
            paths = following(paths, action)
            paths = [merged(paths)] if len(paths) > pick([1, 8, 8]) else paths
        for name, word in held.items():
            paths = following(paths, Assume("eq", name, word))
        assert paths, (seed, done)


def test_rows_are_refuted_only_if_no_integers_meet_them():
    refuted = 0
    for seed in range(ROUNDS):
        number = Random(seed).randint
        symbols = [Linear.unknown(-3, 3).symbol for _ in range(3)]
        table = [[number(-3, 3) for _ in range(4)] for _ in range(number(2, 6))]
        rows = [
            Linear({s: n for s, n in zip(symbols, row, strict=False) if n}, row[3]) for row in table
        ]
        if Facts().assuming(*rows) is None:
            refuted += 1
            for x, y, z in product(range(-3, 4), repeat=3):
                assert any(a * x + b * y + c * z + d < 0 for a, b, c, d in table), table
    assert refuted > ROUNDS // 10

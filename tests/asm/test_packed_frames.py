"""Packing the frames of a large `letrec` into bits changes no type and no error."""

import random

import pytest
from support import quick_and_long

from languages.asm import Stmt
from ziggurat import loads
from ziggurat.logic.rows import equations, frames, schemes

STEPS = [
    *["(inc r{0})", "(add r{0} r{1} 1)", "(mv r{0} r{1})", "(mv r{0} 0)"] * 3,
    *("(kons p{0} r{1} 1)", "(seq (kons p{0} 1 2) (kar r{1} p{0}))", "(ld r{0} r{1})"),
    *("(bez r{0} *l{2})", "(bez r{1} *l{2})", "(mv k *l{2})"),
]
RARE_STEPS = ["(kar r{0} p{1})", "(add r{0} p{1} 1)", "(kons r{0} 1 2)", "(jmp k)"]


def machine(chance):
    def step():
        text = chance.choice(RARE_STEPS if chance.random() < 0.03 else STEPS)
        return text.format(chance.randrange(9), chance.randrange(9), chance.randrange(6))

    states = (f"(*l{n} (seq {step()} {step()} {step()} (jmp *l{n + 1})))" for n in range(6))
    return f"(letrec ({' '.join(states)} (*l6 (print r0))) (jmp *l0))"


def answers(text):
    program = loads(text, "zasm")
    errors = [str(error) for error in program.check().errors]
    statements = (node for node in program.nodes() if isinstance(node, Stmt))
    return errors, [str(program.analyze("type", node)) for node in statements]


@pytest.mark.parametrize("seed", quick_and_long(range(3)))
def test_random_machines(seed, monkeypatch):
    chance = random.Random(seed)
    texts = [machine(chance) for _ in range(25)]
    expected = list(map(answers, texts))
    monkeypatch.setattr(equations, "_LARGEST_UNPACKED_GROUP", 0)
    monkeypatch.setattr(schemes, "_WIDEST_UNPACKED", 2)
    monkeypatch.setattr(frames, "_BITS_IN_A_CHUNK", 4)
    assert list(map(answers, texts)) == expected
    assert 0 < sum(bool(errors) for errors, _ in expected) < len(texts)

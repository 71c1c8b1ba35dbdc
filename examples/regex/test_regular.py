import random
import re
from pathlib import Path

import pytest

from ziggurat import Workbench, lower, walk

HERE = Path(__file__).parent
WORKBENCH = Workbench([HERE / "regular.py"])


def random_expression(chance, depth):
    """One expression, in this language and in Python's."""
    if depth == 0:
        text = "".join(chance.choices("abc", k=chance.randrange(3)))
        return chance.choice([(f'"{text}"', text), ("(any)", "."), ('(in "ac")', "[ac]")])
    (a, x), (b, y) = (random_expression(chance, chance.randrange(depth)) for _ in range(2))
    repeat = chance.choice("*+?")
    return chance.choice(
        [
            (f"(seq {a} {b})", f"(?:{x})(?:{y})"),
            (f"(or {a} {b})", f"{x}|{y}"),
            (f"({repeat} {a})", f"(?:{x}){repeat}"),
            (f"(containing {a})", f".*(?:{x}).*"),
        ]
    )


@pytest.mark.parametrize("seed", range(30))
def test_it_matches_what_python_matches(seed):
    chance = random.Random(seed)
    ours, pythons = random_expression(chance, 4)
    lines = ["".join(chance.choices("abc", k=chance.randrange(6))) for _ in range(60)] + ["ab"]
    program = WORKBENCH.loads(f"(match-lines n {ours} (print n))", "regex")
    printed = program.run(input="\n".join(lines).encode()).output.split()
    assert list(map(int, printed)) == [
        n for n, s in enumerate(lines, 1) if re.fullmatch(pythons, s)
    ]


def test_the_example_finds_addresses():
    outcome = WORKBENCH.load(HERE / "emails.rx").run(input=b"no\nto ann@mail.org, please\nb@c\n")
    assert outcome.output == b"2\n"


def test_the_overrides_know_what_the_expansion_hides():
    program = WORKBENCH.loads('(match-line ok (* "ab"))', "regex")
    assert program.analyze("halts") is True
    assert not any(site.unknown for site in program.analyze("flow").sites)
    assert "dfa" in [node.keyword for node in walk(program.root, lower)]
    expansion = WORKBENCH.loads(program.expand())
    assert expansion.analyze("halts") is False
    assert any(site.unknown for site in expansion.analyze("flow").sites)

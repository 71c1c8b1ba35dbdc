"""imp and three-address code: against an interpreter of the test's own, and on damaged input."""

import operator
import os
import random

import pytest
from support import ROOT, quick_and_long

from languages.asm import MAX_WORD, MIN_WORD, wrap
from ziggurat import RunError, loads

PROGRAMS = int(os.environ.get("RANDOM_PROGRAMS", "15"))


def quotient(x, y):
    return abs(x) // abs(y) * (-1 if (x < 0) != (y < 0) else 1)


def power(x, y):
    if y < 0:
        raise ArithmeticError
    return pow(x, y, 2**64)


BINARY = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": quotient,
    "%": lambda x, y: x - y * quotient(x, y),
    "**": power,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "=": operator.eq,
    "!=": operator.ne,
}


class Writer:
    """A random program, one statement a line, and a Python function that does the same."""

    def __init__(self, rng):
        self.rng, self.lines, self.printed, self.visits = rng, [], [], []

    def expression(self, depth):
        kind = self.rng.randrange(8) if depth else self.rng.randrange(2)
        if kind == 0:
            name = self.rng.choice("abc")
            return self.rng.choice(["", "$"]) + name, lambda env: env.get(name, 0)
        if kind == 1:
            number = self.rng.choice([0, 1, 2, 2, 3, 5, 7, 63, -1, -3, MAX_WORD, MIN_WORD])
            return f"({number})", lambda env: number
        (left, x), (right, y) = self.expression(depth - 1), self.expression(depth - 1)
        if kind == 2:
            return self.rng.choice(
                [
                    (f"({left} and {right})", lambda env: int(bool(x(env) and y(env)))),
                    (f"({left} or {right})", lambda env: int(bool(x(env) or y(env)))),
                    (f"(not {left})", lambda env: int(not x(env))),
                    (f"(- {left})", lambda env: wrap(-x(env))),
                ]
            )
        sign = self.rng.choice([*BINARY, "+", "-", "*"])
        return f"({left} {sign} {right})", lambda env: wrap(BINARY[sign](x(env), y(env)))

    def block(self, depth):
        steps = [self.statement(depth) for _ in range(self.rng.randint(1, 4))]

        def run(env):
            for line, step in steps:
                self.visits.append((line, dict(env)))
                if len(self.visits) > 300:
                    raise TimeoutError
                step(env)

        return run

    def statement(self, depth):
        line, name = len(self.lines) + 1, self.rng.choice("abc")
        text, value = self.expression(2)
        kind = self.rng.randrange(6 if depth else 3)
        if kind < 2:
            self.lines.append(f"{name} := {text};")
            return line, lambda env: env.update({name: value(env)})
        if kind == 2:
            self.lines.append(f"println({text});")
            return line, lambda env: self.printed.append(value(env))
        heads = (
            f"if {text} then",
            f"while {name} < 4 and {text} do",
            f"for {name} := {text} to 3 do",
        )
        self.lines.append(heads[kind - 3])
        body = self.block(depth - 1)
        if kind == 3:
            self.lines.append("else")
            other = self.block(depth - 1)
            self.lines.append("fi")
            return line, lambda env: (body if value(env) else other)(env)
        self.lines.append(f"{name} := {name} + 1 od")

        def finish_round(env):
            body(env)
            env[name] = wrap(env.get(name, 0) + 1)

        def repeat(env):
            while env.get(name, 0) < 4 and value(env):
                finish_round(env)

        def count(env):
            for index in range(value(env), 4):
                env[name] = index
                finish_round(env)

        return line, repeat if kind == 4 else count


@pytest.mark.parametrize("batch", quick_and_long(range(3), 1))
def test_random_programs_run_as_specified_and_within_the_analysis(batch):
    for seed in range(batch * PROGRAMS, (batch + 1) * PROGRAMS):
        writer = Writer(random.Random(seed))
        run, ending = writer.block(2), None
        try:
            run({})
        except (ArithmeticError, TimeoutError) as error:
            ending = error
        program = loads("\n".join(writer.lines), "imp")
        for domain in "sign", "constant", "interval":
            values = program.analyze("values", domain=domain)
            facts = {p.span.line: p.facts().values for p in values.points if p.reachable}
            for line, env in writer.visits:
                for name, value in facts[line].items():
                    assert values.domain.contains(value, env.get(name, 0)), (seed, line, name)
        if ending is None:
            assert [*map(int, program.run().output.split())] == writer.printed, seed
        elif isinstance(ending, ArithmeticError):
            with pytest.raises(RunError, match=r"division by zero|negative power"):
                program.run()


def test_expansion_passes_through_three_address_code():
    program = loads("x := a + b * 2; println(x)", "imp")
    assert program.expand(0).startswith("x := a + b * 2")
    assert "(t1 = b * 2) (x = a + t1)" in " ".join(program.expand(1).split())
    assert "(mul t1 b 2)" in program.expand()


@pytest.mark.parametrize("name", ["primes.imp", "power.imp", "squares.tac"])
def test_the_expansion_reads_back_and_behaves_the_same(name):
    program = loads((ROOT / "examples" / name).read_text(), name[-3:])
    assert loads(program.expand()).run(check=False).output == program.run().output


def test_the_books_programs_leave_its_variables():
    imp = loads("(def x; x:= 5; def z; x:= $x+1; z:= $x+($x+2))", "imp")
    assert imp.run().registers == {"x": 6, "z": 14}
    tac = loads((ROOT / "examples/squares.tac").read_text(), "tac")
    assert tac.run().registers == {"i": 2, "x": 16, "res": 16}


def test_def_keeps_an_input():
    assert loads("def n; println(n * 2)", "imp").run(registers={"n": 21}).output == b"42\n"


@pytest.mark.parametrize("name", ["primes.imp", "power.imp", "squares.tac"])
def test_damaged_source_gets_located_errors(name):
    rng, original = random.Random(name), (ROOT / "examples" / name).read_text()
    original = "".join(line for line in original.splitlines(True) if not line.startswith("//"))
    pieces = [*'()";:=$-*/\\\n\0é9', " od ", " goto ", " if ", "/*", "9" * 30, "0x", "\u2212", ""]
    rejected = 0
    for _ in range(100):
        start = rng.randrange(len(original))
        text = original[:start] + rng.choice(pieces) + original[start + rng.randrange(4) :]
        program = loads(text, name[-3:])
        errors = program.check().errors
        rejected += bool(errors)
        for error in errors:
            assert error.code != "macro-fault" and error.span.source is program.source, text
    assert 20 < rejected < 100


@pytest.mark.parametrize(
    "text",
    [
        "x := " + "(" * 2000 + "1" + ")" * 2000 + "; println(x)",
        "x := 1" + " * 1" * 2000 + "; println(x)",
        "if not x then " * 600 + "println(1)" + " fi" * 600,
    ],
    ids=["parentheses", "operators", "conditionals"],
)
def test_deep_nesting(text):
    assert loads(text, "imp").run().output == b"1\n"

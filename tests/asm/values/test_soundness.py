"""On random programs, every concrete state lies within the result, and `halts` is never wrong."""

import os
import random

import pytest
from support import quick_and_long

from languages.asm import (
    ARITHMETIC,
    MAX_WORD,
    MIN_WORD,
    NEXT,
    Arithmetic,
    Bez,
    Const,
    Getc,
    Halt,
    Jmp,
    Label,
    Let,
    Letrec,
    Mv,
    calculate,
    halts,
    labelled,
)
from languages.asm.values import state_before
from ziggurat import loads

PROGRAMS = int(os.environ.get("RANDOM_PROGRAMS", "15"))
REGISTERS = "abcde"
DOMAINS = ("sign", "constant", "interval", "octagon")
FIRST_LABEL = 1 << 48


class Writer:
    """Random assembly, with loops of every shape, subroutines and computed jumps."""

    def __init__(self, rng):
        self.rng, self.labels = rng, 0

    def operand(self):
        if self.rng.random() < 0.55:
            return self.rng.choice(REGISTERS)
        return self.rng.choice([0, 0, 1, 1, 2, 3, 7, 10, -1, -5, MAX_WORD - 1, MIN_WORD, 2**31])

    def block(self, depth, labels):
        return " ".join(self.statement(depth, labels) for _ in range(self.rng.randint(1, 4)))

    def statement(self, depth, labels):
        choice = self.rng.choice
        r, t, x, y = choice(REGISTERS), choice(REGISTERS), self.operand(), self.operand()
        test = (
            f"({choice(['lt', 'le', 'eq', 'sub', 'xor'])} {t} {choice([f'{r} {x}', f'{x} {r}'])})"
        )
        move = choice(["add", "add", "sub", "sub", "div", "mul", "shr"])
        step = f"({move} {r} {r} {choice([1, 1, 2, y])})"
        if depth == 0 or self.rng.random() < 0.45:
            simple = [f"(mv {r} {x})", f"({choice([*ARITHMETIC])} {r} {x} {y})", step, test] * 2
            jumps = [f"(seq {test} (bez {t} {choice(labels)}))", f"(bez {x} {choice(labels)})"]
            return choice([*simple, *jumps, f"(getc {r})"])
        self.labels += 2
        one, two = f"*l{self.labels}", f"*l{self.labels + 1}"
        kind = self.rng.randrange(9)
        inner = [*labels, one, two] if kind in (5, 6) else labels
        a, b, c = (f"(seq {self.block(depth - 1, inner)})" for _ in range(3))
        return [
            f"(seq {test} (if {t} {a} {b}))",
            f"(seq {test} (while {t} {a} {step} {test}))",
            f"(seq (mv {r} {x}) (while {r} {a} {step}))",
            f"(for {r} {x} {y} {a})",
            f"(run-n {choice([0, 1, 3])} {a})",
            f"(letrec (({one} {a}) ({two} {b})) {c})",
            f"(letrec (({one} {a}) ({two} {b})) (seq (mv k {one}) (if {x} (mv k {two})) (jmp k)))",
            f"(let (({one} (seq {a} (ret)))) (seq (call {one}) {step} (call {one})))",
            f"(let (({one} {a}) ({two} {b})) (seq (mv j {one}) (mv k {two}) (or k k 0) (jmp k)))",
        ][kind]


def execute(root, registers, rng, steps=400):
    """Run a program in `registers`, and give each statement, of every level, as it starts."""
    places, numbers = [], {}

    def value(operand, scope):
        core = operand.core
        if isinstance(core, Label):
            place = scope[core.binding]
            if id(place) not in numbers:
                numbers[id(place)] = FIRST_LABEL + len(places)
                places.append(place)
            return numbers[id(place)]
        return core.value if isinstance(core, Const) else registers.get(core.name, 0)

    statement, scope = root, {NEXT: (None, None)}
    while statement is not None and steps:
        yield statement
        if statement.delegate is not None:
            statement = statement.delegate
            continue
        if isinstance(statement, Let | Letrec):
            inner = dict(scope)
            around = inner if isinstance(statement, Letrec) else scope
            inner.update({name: (body, around) for name, body in labelled(statement).items()})
            statement, scope = statement.body, inner
            continue
        steps -= 1
        following = scope[NEXT]
        match statement:
            case Mv(dest, source):
                registers[dest.name] = value(source, scope)
            case Getc(dest):
                registers[dest.name] = rng.choice([-1, 0, 1, 5, 255])
            case Arithmetic(dest, left, right):
                x, y = value(left, scope), value(right, scope)
                if y == 0 and statement.keyword in ("div", "rem"):
                    return
                registers[dest.name] = calculate(statement.keyword, x, y)
            case Jmp() | Bez() if isinstance(statement, Jmp) or not value(statement.test, scope):
                index = value(statement.target, scope) - FIRST_LABEL
                if not 0 <= index < len(places):
                    return
                following = places[index]
            case Halt():
                return
        statement, scope = following


def random_program(seed):
    rng = random.Random(seed)
    return rng, loads(Writer(rng).block(rng.choice([1, 2, 2]), ["*next"]))


def assert_within(state, registers, context):
    assert state is not None, context
    for name, word in registers.items():
        assert state.allows(name, word), (name, word, context)
        for link in state.links(name):
            assert link.holds(word, registers.get(link.other, 0)), (link, context)


@pytest.mark.parametrize("batch", quick_and_long(range(4), 2))
def test_concrete_states_lie_within_the_sound_states(batch):
    for seed in range(batch * PROGRAMS, (batch + 1) * PROGRAMS):
        rng, program = random_program(seed)
        for _ in range(2):
            registers = {name: rng.choice([0, 1, -1, 4, 9, MAX_WORD]) for name in REGISTERS}
            for statement in execute(program.root, registers, rng, steps=120):
                for domain in DOMAINS:
                    context = seed, domain, statement, program.source.text
                    assert_within(state_before(statement, domain), registers, context)


@pytest.mark.parametrize("domain", DOMAINS)
def test_concrete_states_lie_within_the_report(domain):
    for seed in range(10**6, 10**6 + 2 * PROGRAMS):
        rng, program = random_program(seed)
        values = program.analyze("values", domain=domain)
        facts = {point.span: point.facts() for point in values.points if point.reachable}
        registers = {}
        for statement in execute(program.root, registers, rng):
            if statement.origin is None and statement is not program.root:
                found = facts[statement.span]
                for name, value in found.values.items():
                    assert values.domain.contains(value, registers.get(name, 0)), (seed, name)
                    assert name in registers or name in found.unset, (seed, name)


def test_a_program_that_is_said_to_halt_never_repeats_a_state():
    proved = 0
    for seed in range(2 * 10**6, 2 * 10**6 + 10 * PROGRAMS):
        rng, program = random_program(seed)
        if "getc" in program.source.text or not halts(program.root):
            continue
        proved += "while" in program.source.text
        for _ in range(3):
            registers = {name: rng.choice([0, 1, -1, 4, 9]) for name in REGISTERS}
            seen = set()
            for statement in execute(program.root, registers, rng):
                if isinstance(statement, Jmp):
                    state = statement, tuple(registers.items())
                    assert state not in seen, program.source.text
                    seen.add(state)
    assert proved

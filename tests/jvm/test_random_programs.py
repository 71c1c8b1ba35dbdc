"""Random bytecode: its runs match a direct interpreter's, and the analysis covers every state."""

import operator
import os
import random

import pytest
from support import quick_and_long

from ziggurat import RunError, loads

PROGRAMS = int(os.environ.get("JVM_PROGRAMS", "40"))
BITS = {"i": 32, "l": 64}
LOCALS = {"i": [0, 1, 4], "l": [2, 5]}
COUNTERS = 7
"""The first local that only loops use."""
RELATIONS = {name: getattr(operator, name) for name in ("eq", "ne", "lt", "le", "gt", "ge")}
SHUFFLES = {
    # What is pushed, and which of those values the instruction leaves.
    "swap": [("ii", [1, 0])],
    "pop": [("ii", [0])],
    "pop2": [("iii", [0]), ("il", [0])],
    "dup": [("i", [0, 0])],
    "dup_x1": [("ii", [1, 0, 1])],
    "dup_x2": [("iii", [2, 0, 1, 2]), ("li", [1, 0, 1])],
    "dup2": [("ii", [0, 1, 0, 1]), ("l", [0, 0])],
    "dup2_x1": [("iii", [1, 2, 0, 1, 2]), ("il", [1, 0, 1])],
    "dup2_x2": [
        ("iiii", [2, 3, 0, 1, 2, 3]),
        ("iil", [2, 0, 1, 2]),
        ("lii", [1, 2, 0, 1, 2]),
        ("ll", [1, 0, 1]),
    ],
}


def wrap(number, bits):
    return (number + (1 << bits - 1)) % (1 << bits) - (1 << bits - 1)


def quotient(a, b):
    return abs(a) // abs(b) * (1 if (a < 0) == (b < 0) else -1)


OPERATIONS = {
    "add": lambda a, b, _: a + b,
    "sub": lambda a, b, _: a - b,
    "mul": lambda a, b, _: a * b,
    "div": lambda a, b, _: quotient(a, b),
    "rem": lambda a, b, _: a - b * quotient(a, b),
    "and": lambda a, b, _: a & b,
    "or": lambda a, b, _: a | b,
    "xor": lambda a, b, _: a ^ b,
    "shl": lambda a, b, bits: a << b % bits,
    "shr": lambda a, b, bits: a >> b % bits,
    "ushr": lambda a, b, bits: a % (1 << bits) >> b % bits,
}
UNARY = {
    "ineg": lambda a: wrap(-a, 32),
    "lneg": lambda a: wrap(-a, 64),
    "i2b": lambda a: wrap(a, 8),
    "i2s": lambda a: wrap(a, 16),
    "i2c": lambda a: a & 0xFFFF,
    "i2l": lambda a: a,
    "l2i": lambda a: wrap(a, 32),
}


def number(rng, kind):
    half = 1 << BITS[kind] - 1
    edges = [-half, half - 1, rng.randrange(-half, half), 128, 65536]
    return rng.choice(edges) if rng.random() < 0.25 else rng.randint(-4, 6)


class Generator:
    """A method that takes (int, int, long) and gives an int. An offset is a place in `code`."""

    def __init__(self, rng, callee):
        self.rng, self.callee, self.code = rng, callee, []
        for kind, slot in ("i", 4), ("l", 5):
            self.emit(f"{kind}const", number(rng, kind))
            self.emit(f"{kind}store", slot)
        self.block(0)
        self.value("i", 2)
        self.emit("ireturn")

    def emit(self, *instruction):
        self.code.append(list(instruction))
        return self.code[-1]

    def land(self, jump):
        jump.append(len(self.code))

    def value(self, kind, depth):
        rng = self.rng
        shape = rng.randrange(9 if depth else 3)
        if shape == 0:
            self.emit(f"{kind}const", number(rng, kind))
        elif shape < 3:
            self.emit(f"{kind}load", rng.choice(LOCALS[kind]))
        elif shape < 6:
            name = rng.choice([*OPERATIONS, "add", "sub"])
            self.value(kind, depth - 1)
            self.value("i" if "sh" in name else kind, depth - 1)
            self.emit(kind + name)
        elif shape == 6:
            name = rng.choice([n for n in UNARY if (kind == "l") == (n in ("lneg", "i2l"))])
            self.value(name[0], depth - 1)
            self.emit(name)
        elif shape == 7 and self.callee and kind == "i":
            for parameter in "iil":
                self.value(parameter, depth - 1)
            self.emit("invokestatic", self.callee)
        elif shape == 7:
            self.value(kind, depth - 1)
            self.statement(3)  # may change a local whose old value is on the stack
        else:
            self.choice(lambda: self.value(kind, depth - 1))

    def choice(self, arm):
        kinds = self.rng.choice(["i", "ii", "ll"])
        for kind in kinds:
            self.value(kind, self.rng.randrange(2))
        if kinds == "ll":
            self.emit("lcmp")
        test = self.emit(("if_icmp" if kinds == "ii" else "if") + self.rng.choice([*RELATIONS]))
        arm()
        skip = self.emit("goto")
        self.land(test)
        arm()
        self.land(skip)

    def block(self, depth):
        for _ in range(self.rng.randint(1, 4)):
            self.statement(depth)

    def statement(self, depth):
        rng = self.rng
        shape = rng.randrange(6 if depth < 2 else 3)
        if shape == 0:
            self.value(kind := rng.choice("il"), 2 if depth < 3 else 0)
            self.emit(f"{kind}store", rng.choice(LOCALS[kind]))
        elif shape == 1:
            self.emit("iinc", rng.choice(LOCALS["i"]), rng.choice([1, -1, 1000]))
        elif shape == 2:
            name = rng.choice([*SHUFFLES])
            kinds, order = rng.choice(SHUFFLES[name])
            for kind in kinds:
                self.value(kind, 0)
            self.emit(name, (len(kinds), order))
            for place in reversed(order):
                self.emit(f"{kinds[place]}store", rng.choice(LOCALS[kinds[place]]))
        elif shape == 3:
            self.choice(lambda: self.block(depth + 1))
        elif shape == 4:
            self.switch(depth)
        else:
            self.loop(depth)

    def switch(self, depth):
        self.value("i", 1)
        self.emit("lookupswitch", cases := {})
        for key in [*self.rng.sample(range(-3, 5), self.rng.randrange(6)), "default"]:
            cases[key] = len(self.code)
            self.statement(depth + 2)

    def loop(self, depth):
        self.emit("iconst", 0)
        self.emit("istore", counter := COUNTERS + depth)
        top = len(self.code)
        self.emit("iload", counter)
        self.emit("iconst", self.rng.randrange(5))
        test = self.emit(self.rng.choice(["if_icmpge", "if_icmpeq", "if_icmpgt"]))
        self.block(depth + 1)
        self.emit("iinc", counter, 1)
        self.emit("goto", top)
        self.land(test)


def listing(methods):
    lines = []
    for name, code in methods.items():
        lines.append(f"static int {name}(int, int, long);")
        for offset, (mnemonic, *operands) in enumerate(code):
            if mnemonic == "lookupswitch":
                text = "{\n" + "".join(f"{k}: {to}\n" for k, to in operands[0].items()) + "}"
            elif mnemonic == "invokestatic":
                text = f"{operands[0]}:(IIJ)I"
            else:
                text = "" if mnemonic in SHUFFLES else ", ".join(map(str, operands))
            lines.append(f"{offset}: {mnemonic} {text}")
    return "\n".join(lines)


def interpret(methods, name, arguments, trace):
    """The method's result. The offset, locals and stack before each step go into `trace`."""
    variables, stack, offset = dict(enumerate(arguments)), [], 0
    while True:
        trace.append((offset, dict(variables), list(stack)))
        mnemonic, *operands = methods[name][offset]
        offset += 1
        if mnemonic == "ireturn":
            return stack.pop()
        if mnemonic in UNARY:
            stack.append(UNARY[mnemonic](stack.pop()))
        elif mnemonic in SHUFFLES:
            count, order = operands[0]
            stack[-count:] = [stack[place - count] for place in order]
        elif mnemonic[1:] in OPERATIONS:
            bits = BITS[mnemonic[0]]
            stack[-2:] = [wrap(OPERATIONS[mnemonic[1:]](*stack[-2:], bits), bits)]
        elif mnemonic[1:] in ("const", "load"):
            stack.append(operands[0] if "const" in mnemonic else variables[operands[0]])
        elif mnemonic[1:] == "store":
            variables[operands[0]] = stack.pop()
        elif mnemonic == "iinc":
            variables[operands[0]] = wrap(variables[operands[0]] + operands[1], 32)
        elif mnemonic == "lcmp":
            stack[-2:] = [(stack[-2] > stack[-1]) - (stack[-2] < stack[-1])]
        elif mnemonic == "invokestatic":
            stack[-3:] = [interpret(methods, operands[0], stack[-3:], [])]
        elif mnemonic == "lookupswitch":
            offset = operands[0].get(stack.pop(), operands[0]["default"])
        elif mnemonic == "goto":
            offset = operands[0]
        else:
            right = stack.pop() if "icmp" in mnemonic else 0
            offset = operands[0] if RELATIONS[mnemonic[-2:]](stack.pop(), right) else offset


@pytest.mark.parametrize("seed", quick_and_long(range(PROGRAMS), 10))
def test_runs_agree_and_lie_within_the_analysis(seed):
    rng = random.Random(seed)
    methods = {"helper": Generator(rng, None).code, "f": Generator(rng, "helper").code}
    program = loads(listing(methods), "jvm")
    assert program.check().errors == []
    for attempt in range(3):
        arguments, trace = [number(rng, kind) for kind in "iil"], []
        try:
            expected = interpret(methods, "f", arguments, trace)
        except ZeroDivisionError:
            expected = None
        try:
            call = {"entry": "f", "arguments": [*map(str, arguments)], "optimize": attempt == 2}
            assert int(program.run(**call).output) == expected
        except RunError as failure:
            assert expected is None, failure
        # Nothing is said of the arguments, then their values, then a range around one of them.
        near = max(arguments[0] - 3, -(1 << 31)), min(arguments[0] + 3, (1 << 31) - 1)
        inputs = [{}, dict(zip("012", arguments, strict=True)), {"0": near}][attempt]
        for domain in ("sign", "constant", "interval"):
            values = program.analyze("values", domain=domain, entry="f", inputs=inputs)
            assert_covers(values, trace)


def assert_covers(values, trace):
    facts = {point.label: point.facts() for point in values.points if point.reachable}
    for offset, variables, stack in trace:
        known = facts[offset]
        pairs = [(known.values[str(slot)], value) for slot, value in variables.items()]
        pairs += zip(known.stack, stack, strict=True)
        assert all(values.domain.contains(*pair) for pair in pairs), (offset, pairs)
        assert set(known.values) - {*map(str, variables)} <= set(known.unset)

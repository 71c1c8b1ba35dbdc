"""Seeded, well-typed, terminating programs, and an evaluator for them that expands nothing."""

import ctypes
import itertools
import random

import sexpdata

WORDS = ["a", "b", "c", "rv", "arg1", "cell", "slot", "tmp"]
CONSTANTS = [0, 1, -1, 2, 3, 7, 63, 64, -5, 2**31, 2**63 - 1, -(2**63)]
OPERATORS = ["add", "sub", "mul", "and", "or", "xor", "shl", "shr", "eq", "lt", "le"]
PRELUDE = """\
(define-asm-syntax twice (syntax-rules () ((twice (s asm-stm)) (seq s s))))
(define-asm-syntax swap
  (syntax-rules () ((swap (a asm-register) (b asm-register)) (seq (mv tmp a) (mv a b) (mv b tmp)))))
(kons p 1 2) (kons q 3 p) (left s 4)
"""


def random_program(seed, size=8):
    """The text of a program. It reads no input."""
    writer = _Writer(random.Random(seed))
    statements = [writer.statement(3, []) for _ in range(size)]
    return PRELUDE + "\n".join([*statements, *(f"(print {name})" for name in WORDS)]) + "\n"


class _Writer:
    """`p` is always a pair of words, `q` a word and such a pair, `s` a sum of one of each."""

    def __init__(self, chance):
        self.chance = chance
        self.numbers = itertools.count()

    def register(self):
        return self.chance.choice(WORDS)

    def word(self):
        return self.chance.choice(CONSTANTS if self.chance.random() < 0.4 else WORDS)

    def statement(self, depth, exits):
        if depth == 0 or self.chance.random() < 0.4:
            return self.simple(exits)
        r, w, n = self.register, self.word, next(self.numbers)

        def s(*more):
            return self.statement(depth - 1, [*exits, *more])

        def closed():
            return self.statement(depth - 1, [])

        return self.chance.choice(
            [
                lambda: f"(seq {s()}\n{s()}\n{s()})",
                lambda: f"(if {w()}\n{s()}\n{s()})",
                lambda: f"({self.chance.choice(['when', 'unless'])} {w()} {s()} {s()})",
                lambda: f"(run-n {self.chance.randrange(4)}\n{s()})",
                lambda: f"(for {r()} -1 {self.chance.randrange(-2, 3)}\n{s()})",
                lambda: f"(seq (mv n{n} 2) (while n{n} (dec n{n})\n{s()}))",
                lambda: f"(block *out{n} {s(f'*out{n}')} {s(f'*out{n}')})",
                lambda: f"(let ((*l{n} {s()}))\n(seq {s(f'*l{n}')} {s()}))",
                lambda: f"(letrec ((*l{n} {s(f'*m{n}')}) (*m{n} {s()})) (jmp *l{n}))",
                lambda: f"(let ((*l{n} (seq (mv k{n} 0) {s()}))) (seq (mv k{n} *l{n}) (jmp k{n})))",
                lambda: f"(let ((*f{n} (seq {closed()} (ret)))) (seq (call *f{n}) (call *f{n})))",
                lambda: f"(twice {s()})",
                lambda: (
                    f"(let ((*l{n} (seq (mv {r()} t) {s()}))"
                    f" (*r{n} (seq (kdr {r()} t) (mv t 0) {s()})))"
                    f" (seq (mv t s) (branch t *l{n} *r{n})))"
                ),
                lambda: (
                    f"(fletrec (((one) {s()})\n((two) {s()})\n"
                    f"((wrap f k) (fletrec (((thunk) (seq {s()} (fcall f)))) (fcall k thunk)))\n"
                    f"((then x) (fletrec (((last y) (if {w()} (fcall x) (fcall y))))"
                    f" (fcall wrap two last))))\n(fcall wrap one then))"
                ),
            ]
        )()

    def simple(self, exits):
        r, w, pick = self.register, self.word, self.chance.choice
        return pick(
            [
                f"({pick(OPERATORS)} {r()} {w()} {w()})",
                f"({pick(OPERATORS)} {r()} {w()} {w()})",
                f"({pick(['div', 'rem'])} {r()} {w()} {pick([c for c in CONSTANTS if c])})",
                f"(mv {r()} {w()})",
                f"(print {w()})",
                f"(swap {r()} {r()})",
                f"({pick(['bez', 'bnz'])} {w()} {pick([*exits, '*next'])})",
                pick([f"(kons p {w()} {w()})", f"(kons q {w()} p)", "(kdr p q)"]),
                pick([f"(kar {r()} p)", f"(kdr {r()} p)", f"(kar {r()} q)"]),
                pick([f"(left s {w()})", "(right s p)"]),
                f"(seq (alloc m 2) (add m m 1) (st m {w()}) (ld {r()} m))",
            ]
        )


def direct_output(text):
    """What the program prints, as bytes."""
    forms = sexpdata.loads(f"({text})", nil=None, true=None)
    evaluator = _Evaluator()
    step = evaluator.sequence([f for f in forms if str(f[0]) != "define-asm-syntax"], {}, None)
    while step is not None:
        step = step()
    return b"".join(b"%d\n" % number for number in evaluator.printed)


def _signed(number):
    return ctypes.c_int64(number % 2**64).value


def _truncated(x, y):
    return -(-x // y) if (x < 0) != (y < 0) else x // y


_MEANINGS = {
    "add": lambda x, y: x + y,
    "sub": lambda x, y: x - y,
    "mul": lambda x, y: x * y,
    "div": _truncated,
    "rem": lambda x, y: x - y * _truncated(x, y),
    "and": lambda x, y: x & y,
    "or": lambda x, y: x | y,
    "xor": lambda x, y: x ^ y,
    "shl": lambda x, y: x * 2 ** (y % 64),
    "shr": lambda x, y: x // 2 ** (y % 64),
    "eq": lambda x, y: x == y,
    "lt": lambda x, y: x < y,
    "le": lambda x, y: x <= y,
}


class _Evaluator:
    """A statement becomes a function that does its work and returns the one to call next."""

    def __init__(self):
        self.registers = {}
        self.memory = []
        self.printed = []

    def sequence(self, forms, env, after):
        for form in reversed(forms):
            after = self.later(form, env, after)
        return after

    def later(self, form, env, after):
        return lambda: self.run(form, env, after)

    def run(self, form, env, after):
        def value(operand):
            if isinstance(operand, int):
                return operand
            name = str(operand)
            if name[0] == "*":
                return after if name == "*next" else env[name]
            return self.registers.get(name, 0)

        def put(register, content):
            self.registers[str(register)] = content
            return after

        def count(low, high, body, index=None):
            if low >= high:
                return after
            if index is not None:
                put(index, low)
            return self.sequence(body, env, lambda: count(low + 1, high, body, index))

        match [str(form[0]), *form[1:]]:
            case [operator, dest, x, y] if operator in _MEANINGS:
                return put(dest, _signed(_MEANINGS[operator](value(x), value(y))))
            case ["mv", dest, x]:
                return put(dest, value(x))
            case ["dec", dest]:
                return put(dest, value(dest) - 1)
            case ["swap", x, y]:
                old = value(x)
                put(x, value(y))
                return put(y, old)
            case ["print", x]:
                self.printed.append(value(x))
                return after
            case ["alloc", dest, size]:
                self.memory += [0] * size
                return put(dest, len(self.memory) - size)
            case ["st", address, x]:
                self.memory[value(address)] = value(x)
                return after
            case ["ld", dest, address]:
                return put(dest, self.memory[value(address)])
            case ["kons", dest, x, y]:
                return put(dest, (value(x), value(y)))
            case ["kar" | "kdr" as part, dest, pair]:
                return put(dest, value(pair)[part == "kdr"])
            case ["left" | "right" as side, dest, x]:
                return put(dest, {side: value(x)})
            case ["branch", register, on_left, on_right]:
                ((side, payload),) = value(register).items()
                put(register, payload)
                return value(on_left if side == "left" else on_right)
            case ["jmp", target]:
                return value(target)
            case ["bez" | "bnz" as test, x, target]:
                return value(target) if (value(x) == 0) == (test == "bez") else after
            case ["call", target]:
                saved = self.registers.get("rp", 0)
                put("rp", lambda: put("rp", saved))
                return value(target)
            case ["ret"]:
                return self.registers["rp"]
            case ["seq", *body]:
                return self.sequence(body, env, after)
            case ["twice", body]:
                return self.sequence([body, body], env, after)
            case ["if", x, then, otherwise]:
                return self.later(then if value(x) else otherwise, env, after)
            case ["when" | "unless" as test, x, *body]:
                return self.sequence(body if bool(value(x)) == (test == "when") else [], env, after)
            case ["run-n", times, body]:
                return count(0, times, [body])
            case ["for", index, low, high, *body]:
                return count(value(low), value(high), body, index)
            case ["while", x, *body]:
                return self.sequence([*body, form] if value(x) else [], env, after)
            case ["block", label, *body]:
                return self.sequence(body, {**env, str(label): after}, after)
            case ["let" | "letrec" as kind, clauses, body]:
                inner = dict(env)
                for label, named in clauses:
                    inner[str(label)] = self.later(named, env if kind == "let" else inner, after)
                return self.later(body, inner, after)
            case ["fletrec", clauses, body]:
                inner = dict(env)
                for (name, *parameters), code in clauses:
                    inner[str(name)] = parameters, code, inner, after
                return self.later(body, inner, after)
            case ["fcall", callee, *arguments]:
                parameters, code, home, then = env[str(callee)]
                passed = {str(p): env[str(a)] for p, a in zip(parameters, arguments, strict=True)}
                return self.later(code, {**home, **passed}, then)
        raise ValueError(form)


def tangled_program(seed):
    """Loops and jumps over a few registers, with no regard for their types."""
    chance = random.Random(seed)
    simple = ["kons R R R", "kar R R", "branch R L L", "branch R L L", "left R R", "st R 1"]
    simple += ["mv R L", "jmp R", "bnz h L", "bnz h L", "call L", "ret", "ld R h"]
    compound = ["while h {body}", "when h {body}", "block {label} {body}"]
    compound += ["letrec (({label} (seq {body} (jmp {label})))) (jmp {label})"]

    def statement(depth, labels):
        if depth == 0 or chance.random() < 0.3:
            choices = {"R": "aab", "L": labels}
            words = chance.choice(simple).split()
            return f"({' '.join(chance.choice(choices.get(word, [word])) for word in words)})"
        form, label = chance.choice(compound), f"*l{depth}"
        inner = [*labels, label] if "{label}" in form else labels
        body = " ".join(statement(depth - 1, inner) for _ in range(chance.randint(1, 3)))
        return f"({form.format(label=label, body=body)})"

    return statement(3, ["*next"])

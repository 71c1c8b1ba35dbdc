"""Textbook loops are proved and certified, and their endless look-alikes are not."""

import json
import os
from random import Random

import pytest
from support import zig
from textbook_loops import LOOPS, MAX, MIN

from languages.asm import Register, Stmt
from languages.asm.termination import counts_plainly
from languages.asm.values import transfer
from languages.funclets import zasm
from ziggurat import Language, RunError, loads
from ziggurat.audit import audit_program

UNPROVED = {"McCarthy's 91"}
UNCERTIFIED = {"a list that is summed into an array"}
ROUNDS = int(os.environ.get("RANDOM_LOOPS", "60"))


def load(text):
    return loads(text, "zasm" if text.startswith("(") else "imp")


def answers(program):
    report = program.check()
    assert report.errors == []
    return report.analyses["halts"], bool(report.analyses["certified"])


@pytest.mark.parametrize("name", [name for name in LOOPS if name not in UNPROVED])
def test_a_textbook_loop_is_proved(name):
    assert answers(load(LOOPS[name][0])) == (True, name not in UNCERTIFIED)


@pytest.mark.parametrize("name", LOOPS)
def test_its_look_alike_runs_on_and_is_not_proved(name):
    _, text, registers = LOOPS[name]
    program = load(text)
    assert answers(program) == (False, False)
    with pytest.raises(RunError, match="out of fuel"):
        program.run(registers=registers, fuel=5000)


@pytest.mark.parametrize(
    ("text", "why"),
    [
        ("skip;\nwhile i <= n do i := i + 1 od", "line 2: this loop may not end: `i` may wrap"),
        ("while i < 9 do\nwhile c do skip od; i := i + 1 od", "line 2: this loop may not end: no"),
        ("while n >= 0 do n := n / 2 od", "a round may leave `n` unchanged"),
        ("(let ((*f\n(ret))) (call *f))", "line 2: `(ret)` jumps through a register"),
        ("(fletrec (((f) (fcall f))) (fcall f))", "the funclet `f` may call itself"),
        ("(getc c) (while c (getc c))", "what it tests depends on input or memory"),
        ("(run-n -1 (nop))", "its counter may wrap around"),
    ],
)
def test_check_says_which_loop_and_why(text, why):
    arguments = "check", "--lang", "zasm" if text.startswith("(") else "imp", "-"
    assert why in zig(*arguments, input=text).stdout
    assert why in zig(*arguments, "--require", "halts", input=text).stdout
    (entry,) = json.loads(zig(*arguments, "--format", "json", input=text).stdout)["files"]
    assert why in entry["why"]["halts"]


def test_the_checker_does_not_believe_a_value_rule():
    language = Language("lying", extends=zasm)

    @language.form("magnitude")
    class Magnitude(Stmt):
        dest: Register

        def rewrite(self) -> Stmt:
            return self.template("(seq (lt below dest 0) (when below (sub dest 0 dest)))")

    # The least word is its own negation.
    transfer.override(Magnitude)(lambda form, state: state.set(form.dest, (0, MAX)))
    for loop in "(while n (dec n))", "(while n (shr n n 1))", "(while n (magnitude n) (shr n n 1))":
        assert answers(loads(f"(magnitude n) {loop}", language))[1] is False
    assert answers(loads("(magnitude n) (while n (dec n))", language)) == (True, False)


def test_a_label_in_a_register_is_a_way_in_with_nothing_known():
    text = """(let ((*count (while i (dec i))))
                (seq (mv k *count) (mv i 5) (bez a *count) (mv i -1) (jmp k)))"""
    program = loads(text)
    assert not program.analyze("certified", program.node_at(1, 15))


class RandomLoop:
    """Small loops near the edges of what can be proved."""

    def __init__(self, seed):
        self.pick = Random(seed).choice

    def atom(self):
        return self.pick([*"aabbc", *"aabbc", "0", "1", "1", "2", "3", "(-1)", "(-2)", str(MAX)])

    def test(self):
        relation = self.pick(["<", "<=", ">", ">", ">=", "!=", "="])
        one = f"{self.pick('aabc')} {relation} {self.atom()}"
        return self.pick([one, one, f"{one} {self.pick(['and', 'and', 'or'])} a > {self.atom()}"])

    def step(self, depth):
        name, operator = self.pick("aabc"), self.pick("++---*//%")
        kind = self.pick(range(8)) if depth else 7
        if kind < 2:
            return f"if {self.test()} then {self.body(depth - 1)} else {self.body(depth - 1)} fi"
        if kind == 2:
            return self.pick([f"{name} := {self.atom()}", self.loop(depth - 1)])
        return f"{name} := {self.pick([name, name, self.atom()])} {operator} {self.atom()}"

    def body(self, depth):
        return "; ".join(self.step(depth) for _ in range(self.pick([1, 1, 2, 3])))

    def loop(self, depth):
        return f"while {self.test()} do {self.body(depth)} od"

    def start(self):
        return f"a := {self.pick([5, 6, -9, 0])}; b := {self.pick([9, -4, 1])}"

    def program(self):
        loop = self.loop(2)
        return self.pick([loop, f"if {self.test()} then {loop} fi", f"{self.start()}; {loop}"])


def test_no_random_loop_that_is_proved_comes_back_to_a_state():
    words, proved, certified = [0, 1, 2, 3, 7, -1, -2, -5, MAX, MAX - 1, MIN, MIN + 1], 0, 0
    for seed in range(ROUNDS):
        writer = RandomLoop(seed)
        program = load(writer.program())
        halts, is_certified = answers(program)
        proved, certified = proved + halts, certified + is_certified
        for _ in range(4 if halts else 0):
            registers = {name: writer.pick(words) for name in "abc" if name in program.source.text}
            found = audit_program(program, registers=registers, fuel=300).lies
            assert found == [], (program.source.text, registers)
    print(f"{proved} of {ROUNDS} proved, and {certified} certified")
    assert certified >= 0.9 * proved > 0


@pytest.mark.parametrize(
    ("start", "test", "step", "halts"),
    [
        ("(mv i 3)", "(bez i *out)", "(add i i -1)", True),
        ("(getc n) (mv i 0)", "(lt t i n) (bez t *out)", "(add i i 1)", True),
        ("(getc n) (mv i 0)", "(lt t i n) (bez t *out)", "(add i i 1) (mv i 0)", False),
        ("(mv i 3)", "(bez i *out)", "(add i i -2)", False),
        ("(mv i 3)", "(bez i *out)", "(getc t) (bez t *loop) (add i i -1)", False),
        ("(mv i 3)", "(bez i *out)", "(add i i -1) (run-n 2 (add i i 1))", False),
        ("(mv i 3)", "(bez i *out)", "(add i i -1) (letrec ((*in (jmp *in))) (jmp *in))", False),
    ],
)
def test_a_plain_counter_needs_no_analysis_of_the_program(start, test, step, halts):
    loop = f"(letrec ((*loop (seq {test} {step} (jmp *loop)))) (seq {start} (jmp *loop)))"
    program = loads(f"(let ((*out (jmp *next))) {loop})", "zasm")
    assert counts_plainly(program.forms[0].body) == halts
    assert bool(program.analyze("certified")) == program.analyze("halts") == halts


@pytest.mark.parametrize(
    ("before", "is_plain", "halts"),
    [
        ("(mv i 9) (mv j 1)", True, True),
        ("(mv i 9) (mv i j)", False, False),
        ("(mv i -1)", False, False),
        ("(when j (mv i 9))", False, False),
        ("(mv i 9) (print i)", False, True),
    ],
)
def test_the_moves_before_a_loop_say_where_its_counter_starts(before, is_plain, halts):
    program = loads(f"{before} (while i (dec i))")
    assert counts_plainly(program.forms[-1].core.body) == is_plain
    assert answers(program) == (halts, halts)

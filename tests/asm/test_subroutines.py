"""Dead registers, calls through registers, and recursion by a plain `call`."""

import os
from random import Random

import pytest
from random_programs import direct_output

from languages.asm import Pair, Register, Stmt, asm, type_rule
from ziggurat import Language, loads
from ziggurat.logic import Unknown

ROUNDS = int(os.environ.get("RANDOM_SUBROUTINES", "30"))
SCRATCH = "(let ((*f (seq (when a (kons c a 0) (kar a c)) (ret)))) (seq %s))"


def messages(text, language="zasm"):
    return [(found.code, found.message) for found in loads(text, language).check().diagnostics]


@pytest.mark.parametrize(
    "main",
    [
        "(call *f) (print a)",
        "(call *f) (mv c 1) (print c)",
        "(mv g *f) (while a (call g) (dec a))",
        "(call *f) (kons c 1 2) (call *f) (kar x c)",
        "(mv rp *next) (jmp *f)",
    ],
)
def test_a_dead_register_does_not_matter(main):
    assert messages(SCRATCH % main) == []


@pytest.mark.parametrize(
    "main",
    [
        "(call *f) (print c)",
        "(call *f) (kar x c)",
        "(call *f) (mv d c) (call *f) (kar x d)",
        "(mv g *f) (run-n 2 (seq (print c) (call g)))",
        "(let ((*back (kar x c))) (seq (mv rp *back) (jmp *f)))",
        "(let ((*g (seq (call *f) (ret)))) (seq (call *g) (call *g) (print c)))",
    ],
)
def test_a_live_register_still_does(main):
    assert {code for code, _ in messages(SCRATCH % main)} == {"type-mismatch"}


def test_a_register_that_only_a_type_rule_reads_is_live():
    language = Language("asserting", extends=asm)

    @language.form("is-pair")
    class IsPair(Stmt):
        register: Register

        def rewrite(self) -> Stmt:
            return self.template("(nop)")

    type_rule(IsPair)(lambda form, t: t.reads(form.register, Pair(Unknown(), Unknown())))
    assert messages(SCRATCH % "(call *f) (kons p 1 2) (call *f) (is-pair p)", language) == []
    assert messages(SCRATCH % "(call *f) (is-pair p)", language) != []


def test_a_call_through_a_register_in_a_loop_is_still_checked():
    text = "(let ((*f (seq (kar v v) (ret)))) (seq (mv f *f) (kons v 1 2) (for i 0 3 (call f))))"
    assert messages(text) != []


REPEAT = """(define-asm-syntax repeat (syntax-rules () ((_ (n asm-exp) (s asm-stm))
  (seq (mv left n) (while left s (dec left))))))"""
SAVING = "(st sp rp) (inc sp) (dec depth) %s (inc depth) (dec sp) (ld rp sp)"
RECURSIVE = f"""{REPEAT} (alloc sp 99) (mv depth 2)
  (letrec ((*f (seq (inc calls) (when depth {SAVING}) (ret))) (*g (seq (call *f) (ret))))
    (seq (mv k *f) (call *f) (print calls)))"""


@pytest.mark.parametrize(
    ("loop", "form"),
    [
        ("(for i 0 2 (call *f))", "for"),
        ("(run-n 2 (call *f))", "run-n"),
        ("(repeat 2 (call *f))", "repeat"),
        ("(call *g)", "call"),
    ],
)
def test_a_form_that_recursion_would_rob_is_refused(loop, form):
    (found,) = loads(RECURSIVE % loop).check().errors
    assert found.code == "reentered-form"
    assert found.message.startswith(f"a recursive call runs this `{form}` again")


def test_recursion_through_a_register_is_only_a_warning():
    (found,) = loads(RECURSIVE % "(run-n 2 (call k))").check().diagnostics
    assert (found.code, found.severity) == ("reentered-form", "warning")


@pytest.mark.parametrize("body", ["(call *f) (call *f)", "(for i 0 2 (nop)) (call *f) (call k)"])
def test_recursion_outside_such_forms_works(body):
    assert messages(RECURSIVE % body) == []
    assert loads(RECURSIVE % body).run().output == b"7\n"


class RandomSubroutines:
    """Subroutines that share their scratch registers. Each calls only those after it."""

    COUNT = 3

    def __init__(self, seed):
        self.pick = Random(seed).choice
        self.sets_rp = seed % 3 == 0

    def statement(self, level, depth):
        r, s, later = self.pick("abc"), self.pick("abc"), range(level + 1, self.COUNT + 1)
        options = [f"(kons {r} 1 2) (kar n {r})", f"(mv {r} 1) (add n {r} 1)"] * 2
        options += [f"(kons {r} 1 2)", f"(mv {r} 1)", f"(mv {r} {s})"]
        options += [self.pick([f"(kar n {r})", f"(add n {r} 1)"]), "(ret)" if level else "(seq)"]
        for callee in later:
            options += [f"(call *s{callee})", f"(call f{callee})"]
            by_hand = f"(block *back (mv rp *back) (jmp *s{callee}))"
            options += [f"(mv kept{level} rp) {by_hand} (mv rp kept{level})"] * self.sets_rp
            options.append(f"(mv f{callee} *s{self.pick(range(callee, self.COUNT + 1))})")
        if depth:
            inner = self.body(level, depth - 1)
            options += [f"(shr bits bits 1) (and h bits 1) (when h {inner})"] * 5
            options.append(f"(run-n 2 (seq {inner}))")
        return self.pick(options)

    def body(self, level, depth):
        return " ".join(self.statement(level, depth) for _ in range(self.pick([1, 2, 3])))

    def program(self):
        levels = range(1, self.COUNT + 1)
        clauses = "\n".join(f"(*s{n} (seq {self.body(n, 2)} (ret)))" for n in levels)
        start = " ".join(f"(mv f{n} *s{n})" for n in levels)
        return f"(letrec ({clauses})\n(seq {start} {self.body(0, 1)} (call *s1) {self.body(0, 1)}))"


def test_no_random_program_that_is_accepted_misuses_a_value():
    accepted = misusing = 0
    for seed in range(ROUNDS):
        text = RandomSubroutines(seed).program()
        is_accepted = not loads(text).check().errors
        accepted += is_accepted
        try:
            # The evaluator's pairs are tuples, so Python finds each misuse.
            for bits in [0, -1, *(Random(number).getrandbits(60) for number in range(20))]:
                direct_output(f"(mv bits {bits}) {text}")
        except TypeError:
            misusing += 1
            assert not is_accepted, text
    print(f"of {ROUNDS}: {accepted} accepted, {misusing} seen to misuse a value")
    assert misusing > 0 and accepted > 0.7 * (ROUNDS - misusing)

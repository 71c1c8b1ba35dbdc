"""`pletrec`, `pcall` and `return`; and labels that funclets use as values."""

import os
from random import Random

import pytest
from support import quick_and_long

from ziggurat import RunError, loads
from ziggurat.audit import audit_program

COUNT = "((count n) () (when n (dec n) (pcall (n) count n) (inc n)) (return n))"


def printed(text, **options):
    return [int(line) for line in loads(text).run(**options).output.split()]


def test_a_local_register_is_not_seen_by_the_procedures_that_are_called():
    text = """(pletrec (((f n) () (pcall () g) (print n)) ((g) () (print n)))
                (seq (mv n 1) (pcall () f 2)))"""
    assert printed(text) == [1, 2]


def test_local_registers_start_at_zero_in_each_call():
    text = """(pletrec (((f n) (x) (print x) (mv x 9) (when n (pcall () f 0))))
                (run-n 2 (pcall () f 1)))"""
    assert printed(text) == [0, 0, 0, 0]


def test_frames_are_used_again():
    text = f"(pletrec ({COUNT}) (seq (run-n 500 (pcall (x) count 10)) (print x)))"
    assert printed(text, memory=100) == [10]


def test_a_users_macro_keeps_its_hidden_registers_through_recursion():
    text = """(define-asm-syntax repeat (syntax-rules () ((_ (n asm-exp) (s asm-stm))
                (seq (mv left n) (while left s (dec left))))))
              (pletrec (((f n) () (inc calls) (when n (dec n) (repeat 3 (pcall () f n)))))
                (seq (pcall () f 2) (print calls)))"""
    assert printed(text) == [13]


def test_recursion_by_way_of_a_subroutine_saves_registers_too():
    text = """(pletrec (((f n) () (when n (sub m n 1) (call k)) (print n)))
                (let ((*again (seq (st sp rp) (inc sp) (pcall () f m) (dec sp) (ld rp sp) (ret))))
                  (seq (alloc sp 9) (mv k *again) (pcall () f 2))))"""
    assert printed(text) == [0, 1, 2]


def test_an_inner_procedure_may_jump_out_and_the_outer_one_still_returns():
    text = """(pletrec (((f) () (block *out (pletrec (((g) () (jmp *out))) (pcall () g)))
                                (return 1)))
                (seq (pcall (x) f) (print x)))"""
    assert printed(text) == [1]


def test_a_procedure_with_results_may_not_just_end():
    with pytest.raises(RunError, match="`f` has ended without a `return`"):
        printed("(pletrec (((f n) () (when n (return 1)))) (pcall (x) f 0))")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            f"(pletrec ({COUNT}) (pcall (x) count))",
            "`count` takes 1 argument, but this call passes 0",
        ),
        (
            f"(pletrec ({COUNT}) (pcall () count 1))",
            "`count` gives 1 result, but this call takes 0",
        ),
        (f"(pletrec ({COUNT}) (pcall (x) cuont 1))", "unknown procedure `cuont`; did you mean"),
        (f"(pletrec ({COUNT}) (seq (pcall (x) count 1) (kar x x)))", "`kar` needs a pair, but `x`"),
        ("(pletrec (((f) () (when a (return 1)) (return))) (nop))", "`f` gives 1 result, but this"),
        ("(pletrec (((f) (rp))) (nop))", "`rp` cannot be local"),
        ("(pletrec (((f x x) ())) (nop))", "the register `x` is bound twice"),
        ("(pletrec (((f x) (x))) (nop))", "the register `x` is bound twice"),
        ("(return 1)", "`return` is in no procedure"),
        (
            "(pletrec (((f n) (p) (when n (kons p 1 2) (pcall () f 0) (print p)))) (pcall () f 1))",
            "`print` needs a word, but `p` is a pair",
        ),
        (
            """(pletrec (((f k) (p) (kons p 1 2) (call k) (print p)))
                 (let ((*k (ret))) (pcall () f *k)))""",
            "`print` needs a word, but `p` is a pair",
        ),
        (
            """(pletrec (((f) (p k) (let ((*k (seq (kar x p) (ret)))) (seq (mv k *k) (call k)))))
                 (pcall () f))""",
            "`kar` needs a pair, but `p` is a word",
        ),
    ],
)
def test_an_error(text, message):
    (found,) = loads(text).check().errors
    assert found.message.startswith(message)


def test_a_procedure_halts_unless_it_is_recursive():
    assert loads("(pletrec (((f n) () (for i 0 n) (return n))) (pcall (x) f 3))").analyze("halts")
    assert not loads("(pletrec (((f n) () (while n))) (pcall () f 3))").analyze("halts")
    assert not loads("(pletrec (((f) () (pcall () g)) ((g) () (pcall () f))) (nop))").analyze(
        "halts"
    )


@pytest.mark.parametrize(
    "loop",
    [
        "(while 1 (pcall () f))",
        "(seq (mv n 3) (while n (dec n) (pcall () f)))",
        "(seq (mv n 3) (while n (dec n) (run-n 1 (pcall () f))))",
    ],
)
def test_a_call_does_not_count_as_leaving_a_loop(loop):
    assert not loads(f"(pletrec (((f) () (inc n))) {loop})").analyze("halts")


class RandomProcedures:
    """Writes the same mutually recursive procedures in assembly and in Python."""

    def __init__(self, seed):
        self.pick = Random(seed).choice

    def statement(self, depth):
        dest, x, y = (self.pick(["a", "b", "c", "shared"]) for _ in range(3))
        kind = self.pick(range(7 if depth else 4))
        if kind == 0:
            return f"(add {dest} {x} {y}) (rem {dest} {dest} 97)", [f"{dest} = ({x} + {y}) % 97"]
        if kind == 1:
            return f"(inc {dest}) (print {x})", [f"{dest} += 1", f"out.append({x})"]
        if kind < 4:
            callee = self.pick("fg")
            call = f"(when n (sub m n 1) (pcall ({dest} c) {callee} m {x}))"
            return call, [f"if n: {dest}, c = {callee}(n - 1, {x})"]
        text, lines = self.body(depth - 1)
        indented = [f"  {line}" for line in lines]
        if kind == 4:
            return f"(for {dest} 0 2 {text})", [f"for {dest} in range(2):", *indented]
        if kind == 5:
            return f"(run-n 2 (seq {text}))", ["for _ in range(2):", *indented]
        return f"(when {x} {text} (return {y} a))", [f"if {x}:", *indented, f"  return {y}, a"]

    def body(self, depth):
        parts = [self.statement(depth) for _ in range(self.pick([1, 2, 3]))]
        return " ".join(text for text, _ in parts), [line for _, lines in parts for line in lines]

    def both(self):
        clauses, python = [], ["shared = 1"]
        for name in "fg":
            text, lines = self.body(2)
            clauses.append(f"(({name} n a) (b c m) {text} (return b c))")
            lines = ["global shared", "b = c = 0", *lines, "return b, c"]
            python += [f"def {name}(n, a):", *(f"  {line}" for line in lines)]
        main = "(seq (mv shared 1) (pcall (a b) f 2 5) (print a) (print b))"
        return f"(pletrec ({' '.join(clauses)}) {main})", "\n".join([*python, "out += f(2, 5)"])


@pytest.mark.parametrize("seed", quick_and_long(range(20), 6))
def test_random_procedures_agree_with_python(seed):
    text, python = RandomProcedures(seed).both()
    exec(python, {"out": (expected := [])})
    assert printed(text) == expected
    if seed % 5 == 0:
        assert printed(text, optimize=True) == expected
        assert audit_program(loads(text), fuel=2000).failures == []


class RandomTypedProcedures(RandomProcedures):
    """Some statements make pairs and some need them, so many programs misuse a value."""

    def statement(self, depth):
        name, other = self.pick("abc"), self.pick("abc")
        uses = [(f"(kar m {name})", [f"{name}[0]"]), (f"(add m {name} 1)", [f"{name} + 1"])]
        simple = [
            (f"(kons {name} 1 2)", [f"{name} = 1, 2"]),
            (f"(mv {name} {other})", [f"{name} = {other}"]),
            (f"(kons {name} 1 2) (kar {name} {name})", [f"{name} = 1"]),
            ("(mv k *outside) (call k)", ["pass"]),
            self.pick(uses),
        ]
        callee = self.pick("fg")
        call = f"(when n (sub m n 1) (pcall ({name} m) {callee} m {other}))"
        calls = [(call, [f"if n: {name}, _ = {callee}(n - 1, {other})"])] * 2
        return self.pick(simple + calls)


def test_no_random_procedure_that_is_accepted_misuses_a_value():
    accepted = misusing = 0
    for seed in range(int(os.environ.get("RANDOM_PROCEDURES", "30"))):
        text, python = RandomTypedProcedures(seed).both()
        text = f"(let ((*outside (ret))) {text.replace('(print a) (print b)', '')})"
        is_accepted = not loads(text).check().errors
        accepted += is_accepted
        try:
            exec(python, {"out": []})
        except TypeError:
            misusing += 1
            assert not is_accepted, text
    print(f"{accepted} accepted, {misusing} seen to misuse a value")
    assert accepted > 0 and misusing > 0


PAUSE = """(alloc slot 1)
(fletrec (((one) (seq (print 1) (ld r slot) (jmp %s)))
          ((two) (print 2))
          ((step k) (fletrec (((inner) (let ((*resume (fcall k)))
                                         (if busy (fcall k) (seq (inc busy) %s (fcall step one))))))
                      (fcall inner))))
  (seq (mv s *next) (fcall step two)))"""


@pytest.mark.parametrize(
    ("register", "taking", "warnings"),
    [
        ("s", "(mv s *resume)", []),
        ("s", "(mv t *resume) (mv s t)", ["shared-label"]),
        ("r", "(st slot *resume)", ["shared-label"]),
    ],
)
def test_a_label_in_a_funclet_keeps_the_parameters_it_was_taken_with(register, taking, warnings):
    text = PAUSE % (register, taking)
    assert [found.code for found in loads(text).check().diagnostics] == warnings
    assert printed(text, fuel=1000) == printed(text, fuel=1000, optimize=True) == [1, 2]
    assert audit_program(loads(text)).failures == []

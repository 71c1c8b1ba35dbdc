"""What -O rewrites, what it says, and what it must leave alone."""

import re

import pytest
from support import ROOT, zig

from languages.asm import Const, Stmt
from languages.funclets import zasm
from ziggurat import Improvement, Language, RunError, Stepper, Workbench, improve, loads


def improved(text):
    """The improved program on one line, and the reasons."""
    program = loads(text)
    program.require_syntax()
    stepper = Stepper(program.root, optimize=True)
    return " ".join(stepper.listing().text.split()), [reason for _, reason in stepper.reasons()]


def test_constants_fold_and_their_assignments_go():
    code, reasons = improved("(mv x 6) (mul x x 7) (print x)")
    assert code == "(jmp *next) (mv x 42) (print 42)"
    assert reasons == [
        "nothing reads this value of `x`",
        "`x` is 6, so `x` becomes 42",
        "`x` is 42",
    ]


def test_a_range_decides_a_branch():
    code, reasons = improved("(and low n 7) (lt small low 8) (if small (print 1) (print 2))")
    assert "(print 1)" in code
    assert "(print 2)" not in code
    assert "bez" not in code
    assert "`low` is 0 to 7, so `small` becomes 1" in reasons


def test_statements_that_nothing_leads_to_go():
    assert improved("(halt 0) (if x (print 1) (print 2)) (print 3)")[0] == "(halt 0)"


def test_a_register_may_be_set_on_entry_and_read_on_exit():
    outcome = loads("(if n (mv x 1) (mv x 2))").run(optimize=True, registers={"n": 5})
    assert outcome.registers == {"n": 5, "x": 1}
    assert loads("(mv x 3) (halt 0) (mv x 4)").run(optimize=True).registers == {"x": 3}


def test_words_wrap():
    text = "(and x n 1) (add x x 9223372036854775807) (lt negative x 0) (print negative)"
    assert loads(text).run(optimize=True, registers={"n": 1}).output == b"1\n"


@pytest.mark.parametrize("statement", ["(ld x n)", "(div x 1 n)", "(alloc x -1)"])
def test_an_unused_result_that_may_fail_is_still_computed(statement):
    with pytest.raises(RunError, match=":1:1"):
        loads(f"{statement} (mv x 0)").run(optimize=True)


def test_a_return_to_one_place_is_direct():
    code, reasons = improved("(let ((*f (seq (print n) (ret)))) (call *f)) (print 2)")
    assert "the only label that `rp` can hold: `*back`" in reasons
    assert "(jmp rp)" not in code
    assert loads(code).run(check=False).output == b"0\n2\n"


def test_a_return_to_two_places_is_a_branch():
    code, _ = improved("(let ((*f (seq (inc n) (print n) (ret)))) (seq (call *f) (call *f)))")
    assert "(jmp rp)" not in code
    assert loads(code).run(check=False).output == b"1\n2\n"


def test_a_jump_that_may_be_to_a_number_still_fails():
    program = loads("(let ((*l (print 1))) (seq (if n (mv k *l) (mv k 3))\n(jmp k)))")
    assert program.run(optimize=True, check=False, registers={"n": 1}).output == b"1\n"
    with pytest.raises(RunError, match=r":2:1.*jump to 3"):
        program.run(optimize=True, check=False)


LOOP = """(fletrec (((loop k) (seq (dec n) (if n (fcall loop k) (fcall k)))))
            (fletrec (((done) (print 7))) (fcall loop done)))"""


def test_a_call_with_one_target_is_direct_and_builds_no_closure():
    code, reasons = improved(LOOP)
    assert "(jmp *done)" in code
    assert "*malloc" not in code
    assert "`k` can only be `done`; `k` needs no closure" in reasons
    assert loads(LOOP).run(optimize=True, registers={"n": 1000}, memory=0).output == b"7\n"


def test_calls_of_the_wrong_arity_are_left_as_they_are():
    assert "*malloc" in improved("(fletrec (((f) (print 1))) (fcall f f))")[0]


def test_an_improvement_may_copy_calls_that_the_analysis_never_saw():
    unrolling = Language("unrolling", extends=zasm)

    @unrolling.form("repeat")
    class Repeat(Stmt):
        count: Const
        body: Stmt

        def rewrite(self):
            return self.template("(run-n count body)")

    @improve.override(Repeat)
    def _(loop):
        copies = [loop.body] * loop.count.value
        return Improvement(loop.template("(seq copies ...)", copies=copies), "the count is small")

    program = Workbench().loads(f"(repeat 2 (seq (mv n 3) {LOOP}))", unrolling)
    assert program.run(optimize=True).output == b"7\n7\n"


def test_expand_says_why():
    done = zig("expand", "-O", "-", input="(mv x 2)\n(bez x *next)\n")
    assert done.stdout == "(mv x 2)\n;; 2:1: `x` is 2, so it never branches\n(jmp *next)\n"
    traced = zig("expand", "-O", "--trace", "-", input="(mv x 2)\n(print x)\n").stdout
    assert traced.endswith(";; step 1: `print` from 2:1\n(mv x 2)\n;; 2:1: `x` is 2\n(print 2)\n")


def test_expand_can_stop_at_a_level():
    text = "(fletrec (((f) (when x (print 1)))) (fcall f))"
    shown = zig("expand", "--to", "asm", "-", input=text).stdout
    assert ("(when x (print 1))" in shown, "fcall" in shown) == (True, False)
    assert zig("expand", "--to", "asm", "-O", "-", input=text).returncode == 2


def test_the_manual_shows_a_form_that_chooses_its_expansion(tmp_path):
    page = (ROOT / "docs/optimizing.md").read_text(encoding="utf-8")
    module, program, shown = re.findall(r"(?s)```\w[^\n]*\n(.*?)```", page.split("## Your own")[1])[
        :3
    ]
    (tmp_path / "floored.py").write_text(module)
    (tmp_path / "clock.zasm").write_text(program)
    command, _, output = shown.partition("\n")
    assert zig(*command.split()[2:], cwd=tmp_path).stdout == output
    for flags in ([], ["-O"]):
        done = zig("run", *flags, "--load", "floored.py", "--set=n=-1", "clock.zasm", cwd=tmp_path)
        assert done.stdout == "7\n"

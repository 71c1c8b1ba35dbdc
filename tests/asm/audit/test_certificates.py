"""The checker confirms true certificates, and rejects forged ones."""

import json
from random import Random

import pytest
from support import zig

from languages.asm import Const, Exp, Register, Stmt, halts
from languages.asm.audit import Ranking, certificate
from languages.funclets import zasm
from ziggurat import Language, RunError, loads, lower, walk

MAX, MIN = 2**63 - 1, -(2**63)


def verdict(text, language=None):
    report = loads(text, language).check()
    assert report.errors == []
    return report.analyses["certified"]


def claiming(start, rounds, ranking):
    """A language whose `(loop count bound)` claims to halt, and offers a certificate."""
    language = Language("claiming", extends=zasm)

    @language.form("loop")
    class Loop(Stmt):
        count: Const
        bound: Exp

        def rewrite(self) -> Stmt:
            return self.template(f"""
                (let ((*done (jmp *next)))
                  (letrec ((*again (seq {rounds} (jmp *again))))
                    (seq {start} (jmp *again))))""")

    halts.override(Loop)(lambda loop: True)
    certificate.override(Loop)(lambda loop: ranking)
    return language


@pytest.mark.parametrize(
    "text",
    [
        "(mv a 1) (kons p a a) (if a (print a))",
        f"(run-n 0 (nop)) (run-n {MAX} (kons p 1 2))",
        "(for i low high (for j i high (run-n 3 (print j))))",
        "(for i 0 n (mv i 0) (mv end 0) (mv n 9))",
        "(run-n 3 (mv rounds 3))",
        "(block *out (run-n 9 (bez a *out)))",
        "(fletrec (((f) (print 1))) (fcall f))",
    ],
)
def test_counted_loops_are_certified(text):
    assert verdict(text)


def test_imps_for_is_certified():
    assert verdict("for i := 1 to n do for j := i to n do i := 0; println(j) od od", "imp")


@pytest.mark.parametrize("text", ["(run-n -1 (nop))", "(run-n 2 (while 1))"])
def test_what_is_not_claimed_is_not_certified(text):
    assert str(verdict(text)) == "no"


UP = "(mv i count) (mv end bound)"


@pytest.mark.parametrize(
    ("start", "rounds", "ranking"),
    [
        ("(mv i count)", "(bez i *done) (dec i)", Ranking("i")),
        ("(mv i bound)", "(lt t 0 i) (bez t *done) (add i i -7)", Ranking("i")),
        (UP, "(le t end i) (mv u t) (bnz u *done) (inc i)", Ranking("i", "end")),
        ("(mv i count)", "(eq t i 10) (bnz t *done) (add i 1 i)", Ranking("i", 10)),
        ("(mv i bound)", "(le t i 9) (bez t *done) (inc i)", Ranking("i", 10)),
        (
            "(mv i count)",
            "(bez i *done) (mv j 4) (while j (dec j)) (dec i)",
            [Ranking("j"), Ranking("i")],
        ),
    ],
)
def test_an_authors_certificate_is_confirmed(start, rounds, ranking):
    assert verdict("(loop 5 n)", claiming(start, rounds, ranking))


@pytest.mark.parametrize(
    ("start", "rounds", "ranking", "flaw"),
    [
        ("(mv i count)", "(bez i *done) (dec i)", None, "no ranking register"),
        ("(mv i count)", "(bez i *done) (dec i)", "trust me", "not a Ranking"),
        ("(mv i count)", "(bez i *done) (dec j)", Ranking("i"), "no ranking register"),
        ("(mv i count)", "(bez i *done) (dec j)", Ranking("j"), "nothing stops `j`"),
        ("(mv i count)", "(bez i *done) (sub i i 2)", Ranking("i"), "nothing stops `i`"),
        ("(mv i bound)", "(bez i *done) (dec i)", Ranking("i"), "nothing stops `i`"),
        ("(mv i count)", "(bez i *done) (dec i) (inc i)", Ranking("i"), "more than steps"),
        ("(mv i count)", "(bez i *done) (dec i) (getc i)", Ranking("i"), "more than steps"),
        ("(mv i count)", "(bez i *done) (dec i) (for i 5 6)", Ranking("i"), "more than steps"),
        ("(mv i count)", "(bez i *done) (when bound (dec i))", Ranking("i"), "no ranking"),
        ("(mv i count) (lt t 0 i)", "(bez t *done) (dec i)", Ranking("i"), "nothing stops"),
        ("(mv k *again) (mv i 3)", "(bez i *done) (dec i) (jmp k)", Ranking("i"), "register"),
        (UP, "(lt t i end) (bez t *done) (inc i) (inc end)", Ranking("i", "end"), "its bound"),
        (UP, "(le t i end) (bez t *done) (inc i)", Ranking("i", "end"), "nothing stops"),
        (UP, "(lt t i end) (bez t *done) (add i i 2)", Ranking("i", "end"), "nothing stops"),
        (UP, "(lt t i end) (mv t 1) (bez t *done) (inc i)", Ranking("i", "end"), "nothing stops"),
        (UP, f"(le t i {MAX}) (bez t *done) (inc i)", Ranking("i", MAX), "nothing stops"),
    ],
)
def test_a_forged_certificate_is_rejected(start, rounds, ranking, flaw):
    found = verdict("(run-n 2 (loop 5 n))", claiming(start, rounds, ranking))
    assert not found
    assert str(found).startswith("no, only claimed")
    assert flaw in str(found)


def test_no_random_loop_is_both_certified_and_endless():
    random, certified = Random(0), 0
    for _ in range(250):
        bound = random.choice([0, 3, MAX, MIN])
        near = [n for n in range(bound - 3, bound + 4) if MIN <= n <= MAX]
        limit = random.choice([bound, "end"])
        operands = random.sample(["i", random.choice([limit, limit, random.choice(near)])], 2)
        parts = [
            f"({random.choice(['lt', 'le', 'eq'])} t {operands[0]} {operands[1]})",
            f"({random.choice(['bez', 'bnz'])} t *done)",
            f"(add i i {random.choice([1, -1, 1, -1, 2, -2])})",
        ]
        extra = random.choice(["", "", "(inc end)", "(bez t *again)", "(mv t 1)", "(dec i)"])
        parts.insert(random.randrange(4), extra)
        language = claiming(UP, " ".join(parts), Ranking("i", limit))
        program = loads(f"(loop {random.choice(near)} {bound})", language)
        if program.check().analyses["certified"]:
            certified += 1
            try:
                program.run(fuel=200)
            except RunError:
                pytest.fail(f"{parts} is certified, but does not end in {program.source.text}")
    assert certified > 20


@pytest.mark.parametrize("use", ["kons d 1 2", "kar d p", "kdr d p", "left d 1", "right d 1"])
def test_the_forms_that_the_checker_trusts_write_only_dest_and_have_no_loop(use):
    def below(node):
        return node.children() if node.keyword == "alloc" else lower(node)

    nodes = list(walk(loads(f"({use})").forms[0], below))
    written = {node.dest.name for node in nodes if isinstance(getattr(node, "dest", 0), Register)}
    assert {name for name in written if isinstance(name, str)} == {"d"}
    assert not {node.keyword for node in nodes} & {"letrec", "jmp", "bez"}


def test_deeply_nested_loops_are_certified():
    assert verdict("(run-n 2 " * 2000 + "(inc a)" + ")" * 2000)


def test_check_tells_certified_from_claimed(tmp_path):
    (tmp_path / "sure.zasm").write_text("(run-n 3 (inc a))\n")
    (tmp_path / "said.zasm").write_text(
        "(nop)\n(fletrec (((f k) (fcall k)) ((g) (nop))) (fcall f g))\n"
    )
    lines = zig("check", "sure.zasm", "said.zasm", cwd=tmp_path).stdout.splitlines()
    assert "halts: yes" in lines[0] and "certified: yes" in lines[0]
    assert "certified: no, only claimed (line 2: a jump goes through" in lines[1]
    done = zig("check", "--require", "certified", "--format", "json", ".", cwd=tmp_path)
    said, sure = json.loads(done.stdout)["files"]
    assert done.returncode == 1
    assert (sure["analyses"]["certified"], sure["diagnostics"]) == (True, [])
    assert (said["analyses"]["halts"], said["analyses"]["certified"]) == (True, False)
    assert [(d["code"], d["line"]) for d in said["diagnostics"]] == [("requirement-unmet", 2)]

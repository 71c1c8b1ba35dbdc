"""What the analysis finds, and how other levels change it."""

import json

import pytest
from support import ROOT, outside_program, zig, zig_process

from languages.asm import MAX_WORD, NEXT, Exp, Label, Register, Stmt, asm, halts
from languages.asm.values import State, state_before, transfer, value_check
from ziggurat import Language, Rest, SourceError, UsageError, loads


def analyzed(text, lang="zasm", **options):
    return loads(text, lang).analyze("values", **options).to_json()


def at_end(text, lang="zasm", **options):
    return analyzed(text, lang, **options)["end"]["values"]


def warnings(text, lang="zasm"):
    return [(d["code"], d["line"]) for d in analyzed(text, lang)["diagnostics"]]


def test_the_books_sign_table_is_bettered():
    text = (ROOT / "examples/power.imp").read_text()
    points = analyzed(text, "imp", domain="sign", assume_no_overflow=True)["points"]
    found = {point["line"]: point["values"] for point in points}
    always = {"base": "pos", "exp": "pos", "res": "pos"}
    for line, sign in {9: "pos", 10: "pos", 11: "nonneg", 13: "zero"}.items():
        assert found[line] == {**always, "i": sign}
    assert at_end(text, "imp", domain="sign")["res"] == "top"


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("a := a+b; b := b+1; a := a*b;", {"a": "pos", "b": "pos"}),
        ("a := a+b; b := b-1; a := a*b;", {"a": "nonneg", "b": "nonneg"}),
        ("while b>=0 do a := a+b; b := b-1 od\na := a*b", {"a": "neg", "b": "neg"}),
    ],
)
def test_the_books_exercises(text, expected):
    options = {"domain": "sign", "inputs": {"a": "pos", "b": "pos"}, "assume_no_overflow": True}
    assert at_end(text, "imp", **options) == expected


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("i := 0; while i < 100 do i := i + 1 od", [100, 100]),
        ("i := 0; while i != 10 do i := i + 1 od", [10, 10]),
        ("n := 50; i := 0; while i < n do i := i + 3 od", [50, 52]),
        ("n := 9; i := 0; while i < n do j := 0; while j < i do j := j+1 od; i := i+1 od", [9, 9]),
        (
            "n := 9; k := 0; while k < n do k := k + 1 od; i := k; while j < 3 do j := j+1 od",
            [9, 9],
        ),
        ("i := 9223372036854775807 + 1", [-MAX_WORD - 1] * 2),
        ("for k := 0 to 4 do i := (k - 2) ** 2 od", [0, 4]),
    ],
)
def test_intervals(text, expected):
    assert at_end(text, "imp")["i"] == expected


def test_constants_survive_a_merge_only_if_they_agree():
    text = "(getc c) (if c (seq (mv x 1) (mv y 2)) (seq (mv x 1) (mv y 3))) (add z x 4)"
    assert at_end(text, domain="constant") == {"c": "top", "x": 1, "y": "top", "z": 5}


def test_a_test_refines_through_copies_and_flags():
    text = "(getc c) (mv s c) (lt s s 10) (eq t s 0) (when t (halt 1)) (print c)"
    assert analyzed(text)["points"][-1]["values"]["c"] == [-1, 9]


def test_a_stale_comparison_refines_nothing():
    text = "(getc c) (lt t c 10) (getc c) (when t (print c))"
    assert analyzed(text)["points"][-1]["values"]["c"] == [-1, 255]


def test_a_computed_jump_goes_only_to_the_labels_that_reach_it():
    text = "(let ((*a (mv x 1)) (*b (mv x 2))) (seq (mv j *b) (mv k *a) (jmp k)))"
    assert at_end(text)["x"] == [1, 1]


def test_a_funclet_call_follows_the_flow_analysis():
    text = """(fletrec (((one) (mv x 1)) ((two) (mv x 2)) ((go k other) (fcall k)))
                (fcall go one two))"""
    assert at_end(text)["x"] == [1, 1]


def test_a_variable_that_one_path_sets_may_be_unset():
    end = analyzed("if c > 0 then x := 1 fi", "imp", inputs={"c": "top"})["end"]
    assert end["unset"] == ["x"]
    assert end["values"]["x"] == [0, 1]


def test_copies_of_a_statement_are_one_point_and_warn_only_together():
    text = """(define-asm-syntax twice (syntax-rules () ((twice (s asm-stm)) (seq s s))))
              (mv n 1)
              (twice (when n
                (dec n)))"""
    assert warnings(text) == []
    whens = [point for point in analyzed(text)["points"] if point["line"] == 3]
    assert [point["values"]["n"] for point in whens] == [[1, 1], [0, 1]]


def test_assembly_warns_only_on_request():
    text = "(mv z 0)\n(when z\n(print 1))\n(div x y z)\n(print x)\n(print x)"
    assert loads(text).check().diagnostics == []
    assert sorted(warnings(text)) == [
        ("constant-condition", 2),
        ("division-by-zero", 4),
        ("unreachable-code", 3),
        ("unreachable-code", 5),
        ("unset-variable", 4),
    ]


def test_a_language_chooses_its_warnings():
    careful = Language("careful", extends=asm)
    careful.check("values")(value_check("division-by-zero"))
    found = loads("(div x y 0) (print x)", careful).check().diagnostics
    assert [diagnostic.code for diagnostic in found] == ["division-by-zero"]


def test_an_input_is_not_unset_by_its_def():
    assert analyzed("def n; println(n)", "imp", inputs={"n": 3})["diagnostics"] == []
    assert warnings("n := 1; def n;\nprintln(n)", "imp") == [("unset-variable", 2)]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("while i < n do i := i + 1 od", True),
        ("while i <= n do i := i + 1 od", False),
        ("while i < n do i := i + 2 od", False),
        ("while n > 0 do n := n / 2 od", True),
        ("while n != 0 do n := n - 1 od", False),
        ("n := 7; while n != 0 do n := n - 1 od", True),
        ("n := 7; while n != 0 do n := n - 2 od", False),
        ("i := 1; while i < 1000 do i := i * 2 od", True),
        ("i := 0; while i < 1000 do i := i * 2 od", False),
        ("while i < 9 do t := i + 1; i := t od", True),
        ("while i < 9 do if c then i := i + 1 fi od", False),
        ("while i < 9 do if c then i := i + 1 else i := i + 2 fi od", True),
        ("while i < 9 do i := i + 1; if c then i := i - 1 fi od", False),
        ("while i < 9 do i := i - 1 od", False),
        ("while i < 9 do j := 0; while j < i do j := j + 1 od; i := i + 1 od", True),
        ("while i < 9 do i := i + 1; while c do skip od od", False),
        ("while i < 9 do i := i + 1; for i := 1 to 2 do skip od od", False),
        ("while i > 0 and j > 0 do if c then i := i - 1 else j := j - 1 fi od", True),
        ("for i := 1 to n do i := 0; n := n + 1 od", True),
        ("while true do skip od", False),
    ],
)
def test_termination(text, expected):
    assert loads(text, "imp").check().analyses["halts"] is expected


def test_a_loop_through_a_funclet_is_not_taken_to_have_left():
    text = """(fletrec (((go k) (fcall k)))
                (letrec ((*again (fletrec (((back) (jmp *again))) (fcall go back))))
                  (jmp *again)))"""
    assert not halts(loads(text).root)


extra = Language("extra", extends=asm)


@extra.form("square")
class Square(Stmt):
    dest: Register

    def rewrite(self) -> Stmt:
        return self.template("(mul dest dest dest)")


@transfer.override(Square)
def _(square: Square, state: State) -> State:
    after = transfer(square.delegate, state)
    return after.assume("ge", square.dest, 0) if abs(state.bounds(square.dest)[0]) < 99 else after


@extra.form("guarded")
class Guarded(Stmt):
    test: Exp
    out: Label
    body: Rest[Stmt]

    def rewrite(self) -> Stmt:
        return self.template("(seq (bez test out) body ...)")


@transfer.override(Guarded)
def _(guarded: Guarded, state: State):
    return transfer(guarded.delegate, state)


@extra.form("astray")
class Astray(Stmt):
    def rewrite(self) -> Stmt:
        return self.template("(nop)")


@transfer.override(Astray)
def _(_: Astray, state: State):
    return [(NEXT, state), (Register("k"), state)]


@extra.form("if-halts")
class IfHalts(Stmt):
    body: Stmt

    def rewrite(self) -> Stmt:
        return self.body if halts(self.body) else self.template("(print 0)")


def test_an_override_refines_what_its_delegate_says():
    assert at_end("(getc c) (square c)", extra)["c"] == [0, 255 * 255]


def test_an_override_may_hold_statements_and_jump():
    text = "(getc c) (block *out (guarded c *out (mv x 7) (run-n 2 (inc y))) (inc x))"
    result = analyzed(text, extra)
    assert result["end"]["values"]["x"] == [0, 8]
    assert all(point["reachable"] for point in result["points"])
    assert text.index("(mv x 7)") + 1 in [point["column"] for point in result["points"]]


def test_an_override_that_jumps_astray_is_reported_at_its_use():
    with pytest.raises(SourceError, match=r":2:1: .*makes a computed jump"):
        analyzed("(nop)\n(astray)", extra)


def test_a_rewrite_may_ask_whether_a_counted_loop_halts():
    text = "(if-halts (block *out (while 1 (lt t n 2) (bez t *out) (inc n) (print n))))"
    assert loads(text, extra).run().output == b"1\n2\n"


def test_the_sound_state_allows_for_any_input():
    program = loads("(mv y 2) (print x)")
    state = state_before(program.forms[1])
    assert (state.constant("x"), state.constant("y")) == (None, 2)


def test_a_node_shows_as_one_line():
    program = loads("x := 2;\nprintln(x + 1)", "imp")
    assert str(program.analyze("values", program.forms[1])) == "x=2"


def test_a_costly_loop_falls_back_to_knowing_nothing():
    depth = 150
    text = "(mv x 1)" + "(run-n 2 " * depth + "(inc y)" + ")" * depth + "(mv z 3)"
    end = at_end(text)
    assert end["z"] == [3, 3]
    assert end["x"][0] <= 1 <= end["x"][1]


@pytest.mark.parametrize(
    ("options", "complaint"),
    [
        ({"domain": "signs"}, "did you mean `sign`"),
        ({"inputs": {"xx": 1}}, "no input `xx`"),
        ({"inputs": {"x": "5..1"}}, "cannot be `5..1`"),
        ({"inputs": {"x": 2**63}}, "cannot be"),
        ({"entry": "main"}, "no entry points"),
    ],
)
def test_a_wrong_request(options, complaint):
    with pytest.raises(UsageError, match=complaint):
        analyzed("(print x)", **options)


def test_the_command_lists_the_source_with_facts():
    arguments = "analyze", "--lang", "imp", "--domain", "sign", "--input", "a,b=pos", "-"
    done = zig(*arguments, input="// note\nc := a / b;\nprintln(d)\n")
    assert done.stdout.splitlines() == [
        "1  // note",
        "2  c := a / b; | a=pos  b=pos",
        "3  println(d)  | a=pos  b=pos  c=nonneg",
        "at the end: a=pos  b=pos  c=nonneg  d=zero?",
    ]
    assert "warning[unset-variable]" in done.stderr


def test_the_command_gives_json_with_labels():
    done = zig("analyze", "--format", "json", ROOT / "examples/squares.tac")
    point = json.loads(done.stdout)["points"][3]
    assert (point["line"], point["label"], point["reachable"], point["stack"]) == (7, 4, True, [])
    assert point["values"]["i"] == [0, 1]


def test_the_command_draws_the_graph():
    drawn = zig("analyze", "--format", "dot", ROOT / "examples/squares.tac").stdout
    assert "n2 -> n3;" in drawn and "n2 -> n6;" in drawn and "n5 -> n2;" in drawn
    assert "i=[0, 2]" in drawn
    outside_program("dot")
    assert "<svg" in zig("analyze", "--format", "svg", ROOT / "examples/power.imp").stdout


def test_the_command_loads_a_domain():
    options = "--load", "parity.py", "--domain", "parity", "--format", "json"
    done = zig_process("analyze", *options, "collatz.imp", cwd=ROOT / "examples/parity")
    assert json.loads(done.stdout)["points"][-1]["values"] == {"k": "top", "n": "odd", "up": "even"}

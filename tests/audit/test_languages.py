"""`zig audit --lang`: planted mistakes are found, and the languages that we ship are clean."""

import json
import re
import shlex
import sys
from itertools import count

import pytest
from support import ROOT, long, quick_and_long, zig

from languages.asm import Const, Register, Stmt, halts, type_rule
from languages.funclets import zasm
from ziggurat import Language, UsageError, Workbench, loads
from ziggurat.audit import assert_honest, audit_language, audit_program, in_s_expressions
from ziggurat.logic import Type

CARELESS = ROOT / "examples/careless/careless.py"
PLANTED = {"repeat": "halts", "kons": "type", "kdr": "type", "bsign": "flow", "square": "values"}


@pytest.fixture(scope="module")
def careless():
    (language,) = Workbench().load_module(CARELESS)
    return language


@pytest.mark.parametrize("seed", quick_and_long(range(10), 1))
def test_each_planted_mistake_is_found_with_a_small_counterexample(careless, seed):
    lies = audit_language(careless, seed=seed, forms=PLANTED, until_found=True).lies
    assert {lie.override.form: lie.override.analysis for lie in lies} == PLANTED
    for lie in lies:
        assert lie.override.path.endswith("careless.py")
        program = loads(lie.program, careless)
        assert sum(isinstance(node, Stmt) for node in program.nodes()) - 1 <= 5


@pytest.mark.parametrize(
    ("name", "module", "examples"),
    [
        ("zasm", None, 2),
        ("imp", None, 2),
        long("tac", None, 2),
        long("jvm", None, 1),
        ("scheme", None, 1),
        long("regex", "examples/regex/regular.py", 2),
        long("units", "examples/units/units.py", 3),
    ],
)
def test_the_languages_on_the_tower_are_honest(name, module, examples):
    language = Workbench([ROOT / module] if module else []).language(name)
    own = [form.keyword for form in language.forms if module and form.home is language]
    audit = assert_honest(language, examples=examples, seed=1, forms=own)
    assert sum(map(bool, audit.programs.values())) > 0.6 * len(audit.programs)
    watched = {"-O"} if name == "scheme" else {"flow", "halts", "values", "-O"}
    assert watched <= {override.analysis for override in +audit.exercised}


def test_operands_get_the_types_that_an_examples_forms_need():
    units = Workbench([ROOT / "examples/units/units.py"]).language("units")
    assert assert_honest(units, examples=12, forms=["*", "/"]).never_exercised == []


def test_assert_honest_shows_the_counterexample(careless):
    with pytest.raises(AssertionError, match=r"(?s)changes `rv`.*careless\.py.*\(kons \w+ 0 0\)"):
        assert_honest(careless, examples=3, forms=["kons"])


def test_a_seed_fixes_the_programs(careless):
    def counts(seed):
        return audit_language(zasm, seed=seed, forms=["for"], examples=6).exercised

    assert counts(1) == counts(1) != counts(2)


def test_operands_are_aliased_extreme_and_named_like_the_templates():
    language, seen = Language("spied", extends=zasm), []

    @language.form("spy")
    class Spy(Stmt):
        first: Register
        second: Register
        number: Const

        def rewrite(self) -> Stmt:
            seen.append((self.first.name, self.second.name, self.number.value))
            return self.template("(mv scratch number)")

    audit_language(language, forms=["spy"], examples=50)
    assert any(first == second for first, second, _ in seen)
    assert any("scratch" in use for use in seen)
    assert any(abs(number) > 2**61 for _, _, number in seen)


def test_a_syntax_rules_macro_is_generated_from_its_pattern():
    language = Language("macros", extends=zasm)
    rules = "(syntax-rules () ((_ (r asm-var) until ((s asm-stm) ...)) (while r s ...)))"
    halts.override(language.macro("spin", rules))(lambda _: True)
    (lie,) = audit_language(language, forms=["spin"], until_found=True).lies
    assert "(spin " in lie.program
    assert " until ())" in lie.program


def test_a_form_with_a_new_type_gets_operands_that_other_forms_have_made_and_filled():
    language = Language("stacks", extends=zasm)

    class Stack(Type):
        symbol = noun = "stack"

    @language.form("empty")
    class Empty(Stmt):
        stack: Register

        def rewrite(self) -> Stmt:
            return self.template("(mv stack 0)")

    @language.form("push")
    class Push(Empty):
        value: Const

        def rewrite(self) -> Stmt:
            return self.template("(kons stack value stack)")

    @language.form("drop")
    class Drop(Empty):
        def rewrite(self) -> Stmt:
            return self.template("(seq (kar top stack) (kdr stack stack))", captures=("top",))

    type_rule(Empty)(lambda form, t: t.writes(form.stack, Stack()))
    type_rule(Push, Drop)(lambda f, t: [t.reads(f.stack, Stack()), t.writes(f.stack, Stack())])
    (lie,) = audit_language(language, forms=["drop"], until_found=True).lies
    assert re.findall(r"\((\w+)", lie.program) == ["empty", "push", "drop"]


def test_an_analysis_that_never_ends_is_given_up(monkeypatch):
    monkeypatch.setattr("ziggurat.audit.campaign._SECONDS", 0.2)
    language = Language("stuck", extends=zasm)
    stall = language.macro(
        "stall", "(syntax-rules () ((_ (a asm-var) (b asm-var) (c asm-var)) (nop)))"
    )
    halts.override(stall)(lambda _: all(True for _ in count()))
    (found,) = audit_language(language, forms=["stall"], examples=1).findings
    assert (found.verdict, "(stall " in found.program) == ("undecided", True)


def test_a_rewrite_that_crashes_is_a_fault_and_an_empty_pass_shows():
    language = Language("fragile", extends=zasm)

    @language.form("ratio")
    class Ratio(Stmt):
        number: Const

        def rewrite(self) -> Stmt:
            return self.template("(print n)", n=1 // (self.number.value * 0))

    halts.override(Ratio)(lambda _: True)
    audit = audit_language(language, forms=["ratio"], examples=3)
    assert [(f.verdict, f.program) for f in audit.findings] == [("fault", "(ratio 0)\n")]
    assert (audit.programs, list(audit.exercised.values())) == ({"ratio": 0}, [0])
    with pytest.raises(AssertionError, match="ZeroDivisionError"):
        assert_honest(language, forms=["ratio"], examples=3)


def test_a_counterexample_in_a_language_with_a_grammar_reads_back():
    imp = in_s_expressions(Workbench().language("imp"))
    assert audit_program(loads("(for i 1 3 ((println i)))", imp)).exercised.total() > 0


def test_a_missing_extra_says_how_to_install_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "hypothesis", None)
    with pytest.raises(UsageError, match=r"ziggurat-workbench\[audit\]"):
        audit_language(zasm, forms=["mv"])


def test_a_counterexample_is_saved_and_replayed(tmp_path):
    (tmp_path / "kons-type.zasm").write_text("; mine\n")
    options = "--load", CARELESS, "--lang", "careless", "--form", "kons", "--examples", 2
    done = zig("audit", *options, "--save", ".", cwd=tmp_path)
    assert done.returncode == 1
    assert "exercised  analysis" in done.stdout
    assert (tmp_path / "kons-type.zasm").read_text() == "; mine\n"
    assert sorted(path.name for path in tmp_path.iterdir()) == [
        "kons-type-2.zasm",
        "kons-type.zasm",
    ]
    replay = shlex.split(done.stderr.partition("to replay: zig")[2])
    again = zig(*replay, "--format", "json", cwd=tmp_path)
    (finding,) = json.loads(again.stdout)["files"][0]["findings"]
    assert (again.returncode, finding["verdict"], finding["form"]) == (1, "lie", "kons")


def test_files_get_input_and_registers_and_an_undecided_run_passes(tmp_path):
    (tmp_path / "a.zasm").write_text("(getc c) (eq c c 65) (when c (for i 0 n (for j 0 n)))\n")
    uncertified = "(for i 0 99999 (fletrec (((f k) (fcall k)) ((g) (nop))) (fcall f g)))\n"
    (tmp_path / "b.zasm").write_text(uncertified)
    options = "--input", "-", "--set", "n=99", "--fuel", 300
    done = zig("audit", *options, "a.zasm", "b.zasm", input="A", cwd=tmp_path)
    assert done.returncode == 0
    assert done.stdout.count("cut short") == 2
    assert "b.zasm: no lie found; 1 undecided" in done.stdout


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        ([], "--lang NAME"),
        (["--lang", "zasm", "--form", "konz"], "did you mean `kons`"),
        (["--seed", "1", "a.zasm"], "no files"),
        (["absent.zasm"], "absent.zasm"),
    ],
)
def test_wrong_usage(arguments, complaint):
    done = zig("audit", *arguments)
    assert done.returncode == 2
    assert complaint in done.stderr


def test_samples_stand_in_for_what_fields_do_not_say():
    language, seen = Language("sampled", extends=zasm), set()

    @language.form("greet")
    class Greet(Stmt):
        name: str

        def rewrite(self) -> Stmt:
            seen.add(self.name)
            return self.template("(nop)")

    language.provide("samples", "greet", ['(greet "Ada")'])
    audit_language(language, forms=["greet"], examples=4)
    assert seen == {"Ada"}


@pytest.mark.parametrize("seed", range(3))
def test_a_form_that_vouches_for_any_body_is_caught(seed):
    language = Language("trusting", extends=zasm)
    twice = language.macro("twice", "(syntax-rules () ((_ (s asm-stm)) (seq s s)))")
    halts.override(twice)(lambda _: True)
    (lie,) = audit_language(language, forms=["twice"], seed=seed, until_found=True).lies
    assert lie.override.analysis == "halts"


@pytest.mark.parametrize(
    ("name", "forms"),
    [
        ("zasm", ["ret", "pcall", "return"]),
        long("jvm", ["invokestatic", "put-static"]),
        long("scheme", ["case", "define-record-type"]),
    ],
)
def test_forms_that_mean_nothing_by_themselves_are_exercised(name, forms):
    audit = assert_honest(Workbench().language(name), examples=4, forms=forms)
    assert all(audit.programs[form] for form in forms)
    assert audit.never_exercised == []

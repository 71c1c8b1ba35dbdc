"""Scheme as a level: forms in Python that define names, and that speak for their own flow."""

import pytest
from support import zig

from languages.scheme import Expr, Variable, flow_as, scheme
from ziggurat import Binder, Language, RunError, loads
from ziggurat.audit import audit_program


def language_with(rewrite, stand_in):
    extended = Language("extended", extends=scheme)

    @extended.form("special")
    class Special(Expr):
        value: Expr

        def rewrite(self) -> Expr:
            return self.template(rewrite)

    @flow_as.override(Special)
    def _(form):
        return form.template(stand_in)

    return extended


@pytest.mark.parametrize("engine", ["tsuriai", "datalog"])
def test_the_analysis_follows_the_stand_in_and_the_run_the_expansion(engine):
    lang = language_with("(if (even? value) 'even 'odd)", "(begin value (either 'even 'odd))")
    program = loads("(define x (special 2)) (display x) x", lang)
    assert program.analyze("flow", engine=engine).result == ["even", "odd"]
    assert program.run(optimize=True).output == b"even"


def test_optimization_does_not_trust_a_stand_in():
    program = loads("(car (special 1))", language_with("value", "(cons value 0)"))
    with pytest.raises(RunError, match="`car` needs a pair"):
        program.run(optimize=True)


def test_any_is_no_part_of_a_run():
    with pytest.raises(RunError, match="belong only in what `flow_as` gives"):
        loads("(special 1)", language_with("(any number)", "value")).run()


@pytest.mark.parametrize(
    ("rewrite", "stand_in", "text", "evidence"),
    [
        ("(list (value 1))", "(list (value (any number)))", "(special (lambda (x) x))", None),
        ("(+ value 1)", "value", "(special 1)", "the run has 2 here, but flow says 1"),
        ("(value 'a)", "(value 'b)", "(special (lambda (x) x 0))", "the run has a here"),
        ("(begin (value) 0)", "(begin value 0)", "(special (lambda () 1))", "nothing does"),
        (
            "(cdr value)",
            "(car value)",
            "(define (f) 1) (define (g) 1) (g) ((special (cons f g)))",
            "the call at 1:35 enters this",
        ),
    ],
)
def test_the_audit_holds_a_stand_in_to_the_run(rewrite, stand_in, text, evidence):
    lang = language_with(rewrite, stand_in)
    lang.provide("engine", "native", None)  # it has no bearing here, and is slow
    audit = audit_program(loads(text, lang))
    if evidence is None:
        assert not audit.findings
        assert [n for each, n in audit.exercised.items() if each.analysis == "flow"] == [1]
    else:
        (lie,) = audit.lies
        assert lie.override[:2] == ("flow", "special") and evidence in lie.diagnostic.label


def test_a_form_may_define_a_name_but_then_has_no_stand_in():
    extended = Language("extended", extends=scheme)

    @extended.form("defconst")
    class DefConst(Expr):
        name: Binder[Variable]
        value: Expr

        def rewrite(self) -> Expr:
            return self.template("(define name value)")

    text = "(define (f) (defconst j (+ k 1)) j) (defconst k 3) (display (f))"
    assert loads(text, extended).run().output == b"4"
    flow_as.override(DefConst)(lambda form: form.value)
    assert {found.code for found in loads(text, extended).check().diagnostics} == {"idle-override"}


def test_an_override_of_the_base_levels_analyses_is_reported(tmp_path):
    (tmp_path / "mine.py").write_text(
        "from languages.asm import halts\n"
        "from languages.scheme import Expr, scheme\n"
        "from ziggurat import Language\n"
        "mine = Language('mine', extends=scheme)\n"
        "@mine.form('zero')\n"
        "class Zero(Expr):\n"
        "    def rewrite(self) -> Expr: return self.template('0')\n"
        "@halts.override(Zero)\n"
        "def _(zero): return True\n"
    )
    done = zig("check", "--load", tmp_path / "mine.py", "--lang", "mine", "-", input="(zero)")
    assert "`halts` is never asked of a `Zero`" in done.stderr and "mine.py:9" in done.stderr


def test_flow_says_when_there_is_no_result():
    done = zig("flow", "--lang", "scheme", "-", input="(let loop () (loop))")
    assert done.stdout.splitlines()[-1].startswith("result: none")

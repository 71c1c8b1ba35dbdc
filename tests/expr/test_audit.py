import pytest
from support import extra

from languages.expr import BOOL, INT, LIST, STRING, UNIT, Expr, expr, halts, type_rule
from ziggurat import Language, loads
from ziggurat.audit import assert_honest, audit_language, audit_program
from ziggurat.logic import Unknown

extra("hypothesis")


def language_with(template, rule=None, halting=None):
    language = Language("trial", extends=expr)

    @language.form("subject")
    class Subject(Expr):
        a: Expr
        b: Expr

        def rewrite(self) -> Expr:
            return self.template(template)

    if rule:
        type_rule(Subject)(rule)
    if halting:
        halts.override(Subject)(halting)
    return language


def typed(a, b, result):
    return lambda form, t: [t.has(form.a, a), t.has(form.b, b), t.gives(result)]


COUNTING = "(loop go ((n a)) (unless (TEST n 0) b (go (- n 1))))"


def both_halt(form):
    return halts(form.a) and halts(form.b)


@pytest.mark.parametrize(
    ("language", "analysis", "claim"),
    [
        (language_with("(/ a b)", typed(INT, INT, INT)), "type", "gives an integer"),
        (language_with("(list a)", typed(INT, INT, LIST(STRING))), "type", "(list string)"),
        (language_with("(< a b)", typed(Unknown(), Unknown(), BOOL)), "type", "fails on"),
        (language_with("(while a b)", halting=both_halt), "halts", "is said to halt"),
        (language_with("(begin a b)", halting=lambda _: True), "halts", "is said to halt"),
    ],
)
def test_a_false_claim_is_caught(language, analysis, claim):
    [lie] = audit_language(language, examples=40, forms=["subject"], until_found=True).lies
    assert (lie.override.analysis, lie.override.form) == (analysis, "subject")
    assert claim in lie.diagnostic.message
    assert audit_program(loads(lie.program, language)).lies


def test_an_endless_loop_that_never_repeats_itself_is_only_undecided():
    language = language_with(COUNTING.replace("TEST", "="), typed(INT, UNIT, UNIT), both_halt)
    audit = audit_program(loads("(subject -1 (tuple))", language), fuel=500)
    assert [finding.verdict for finding in audit.findings] == ["undecided"]


def test_true_claims_are_exercised_and_pass():
    language = language_with(COUNTING.replace("TEST", "<="), typed(INT, UNIT, UNIT), both_halt)
    audit = assert_honest(language, examples=20, forms=["subject"])
    assert audit.programs["subject"] == 20
    assert audit.never_exercised == []


def test_nearly_every_form_of_expr_gets_well_typed_programs():
    audit = assert_honest(expr, examples=2)
    assert {form for form, count in audit.programs.items() if not count} <= {"open", "quote"}

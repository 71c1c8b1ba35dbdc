"""Lies that show only for particular numbers or input, which chance alone would miss."""

import pytest
from support import quick_and_long

from languages.asm import MAX_WORD, WORD, Exp, Label, Register, Stmt, flow, halts, type_rule
from languages.asm.values import transfer
from languages.funclets import zasm
from ziggurat import Language, loads, tsuriai
from ziggurat.audit import audit_language, audit_program

NUMBER = {"dest": Register, "x": Exp}
TWO_NUMBERS = {**NUMBER, "y": Exp}
JUMP = {"x": Exp, "to": Label}
LOOP = {"low": Exp, "high": Exp}
BODY = {"body": Stmt}


def zero(form):
    transfer.override(form)(lambda use, state: state.copy(use.dest, 0))


def not_negative(form):
    transfer.override(form)(
        lambda use, state: state.set(use.dest, state.domain.between(0, MAX_WORD))
    )


def ends(form):
    halts.override(form)(lambda _: True)


def goes_on(form):
    flow.override(form)(lambda use, scope: scope.continues(use))


def skips_body(form):
    flow.override(form)(lambda u, scope: tsuriai.all_of([scope.continues(u), flow(u.body, scope)]))


def keeps_registers(form):
    type_rule(form)(lambda use, t: [t.reads(use.x, WORD), t.writes(use.dest, WORD)])


LIES = {
    "a constant": (NUMBER, "(eq dest x 1752)", zero),
    "a constant's neighbour": (NUMBER, "(seq (lt a 900 x) (lt b x 902) (and dest a b))", zero),
    "an offset": (NUMBER, "(seq (sub t x 1000) (eq dest t 752))", zero),
    "a multiple": (NUMBER, "(seq (mul t x 37) (add t t 5) (eq dest t 45663))", zero),
    "a remainder": (NUMBER, "(seq (rem t x 4001) (eq dest t 1234))", zero),
    "a difference": (TWO_NUMBERS, "(seq (sub t y x) (eq dest t 5555))", zero),
    "two operands": (TWO_NUMBERS, "(seq (eq a x 229) (eq b y 402) (and dest a b))", zero),
    "nested tests": (TWO_NUMBERS, "(seq (eq a x 229) (if a (eq dest y 402) (mv dest 0)))", zero),
    "the least word": (NUMBER, "(seq (lt t x 0) (if t (sub dest 0 x) (mv dest x)))", not_negative),
    "a rare change": (NUMBER, "(seq (eq dest x 4242) (when dest (inc rv)))", keeps_registers),
    "a rare jump": (JUMP, "(seq (sub t x 31337) (bez t to))", goes_on),
    "one byte of input": (BODY, "(seq (getc c) (eq c c #\\q) (when c body))", skips_body),
    "two bytes of input": (
        {"dest": Register},
        "(seq (getc a) (getc b) (eq a a #\\o) (eq b b #\\k) (and dest a b))",
        zero,
    ),
    "up to the greatest word": (
        LOOP,
        "(seq (mv i low) (mv end high) (le go i end) (while go (inc i) (le go i end)))",
        ends,
    ),
    "down to the least word": (
        LOOP,
        "(seq (mv i high) (mv end low) (le go end i) (while go (dec i) (le go end i)))",
        ends,
    ),
}


def language_with(fields, template, override):
    def rewrite(self):
        return self.template(template, captures=("rv",))

    language = Language("tested", extends=zasm)
    members = {"__annotations__": fields, "rewrite": rewrite}
    override(language.form("it")(type("It", (Stmt,), members)))
    return language


@pytest.mark.parametrize("name", quick_and_long(LIES, 2))
def test_a_rare_lie_is_caught(name):
    audit = audit_language(language_with(*LIES[name]), forms=["it"], examples=30, until_found=True)
    assert [(found.verdict, found.override.form) for found in audit.findings] == [("lie", "it")]


def doubts(text, *form):
    found = audit_program(loads(text, language_with(*form))).findings
    assert {finding.verdict for finding in found} <= {"undecided"}
    return [finding.diagnostic.label for finding in found]


def test_an_edge_that_no_run_has_taken_is_still_missed():
    hashed = "(seq (mul t x x) (xor t t 123456789) (bez t to))"
    assert doubts("(block *out (it 1 *out))", JUMP, hashed, goes_on) == []
    assert doubts("(block *out (it a *out))", JUMP, hashed, goes_on) == ["control may go to `*out`"]
    rarely = "(seq (getc c) (unless c body))"
    assert doubts("(it (print 1))", BODY, rarely, skips_body) == ["control may go to `(print 1)`"]


def test_an_override_may_leave_out_an_edge_that_cannot_be_taken():
    never = "(seq (and t x 1) (add t t 1) (bez t to))"
    assert doubts("(block *out (it a *out))", JUMP, never, goes_on) == []

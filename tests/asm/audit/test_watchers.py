"""Each watcher catches a lie, blames the override that told it, and lets precision be."""

import inspect

import pytest
from kanren import conde
from support import ROOT

from languages.asm import (
    NEXT,
    WORD,
    Const,
    Exp,
    Label,
    Pair,
    Register,
    Stmt,
    Sum,
    flow,
    halts,
    infer,
    type_rule,
)
from languages.asm.audit import Watcher
from languages.asm.values import transfer
from languages.funclets import zasm
from ziggurat import (
    Improvement,
    Language,
    Outcome,
    SourceError,
    generic,
    improve,
    load,
    loads,
    logic,
    tsuriai,
)
from ziggurat.audit import audit_language, audit_program


@pytest.fixture
def language():
    return Language("tested", extends=zasm)


def form(language, keyword, template, captures=(), **fields):
    def rewrite(self):
        return self.template(template, captures=captures)

    members = {"__annotations__": fields, "rewrite": rewrite}
    return language.form(keyword)(type(keyword, (Stmt,), members))


def findings(text, language=None, **options):
    found = audit_program(loads(text, language), **options).findings
    return [(f.verdict, f.override.analysis, f.override.form) for f in found]


def the_lie(text, language):
    (found,) = audit_program(loads(text, language)).findings
    assert found.verdict == "lie"
    return found


# Termination


def test_a_repeated_state_proves_a_lie_and_names_the_override(language):
    forever = form(language, "forever", "(while 1 body)", body=Stmt)
    line = inspect.currentframe().f_lineno + 1
    halts.override(forever)(lambda _: True)
    lie = the_lie("(nop)\n(run-n 2 (forever (seq (xor a a 1) (run-n 2 (print a)))))", language)
    assert (lie.override.form, lie.override.line) == ("forever", line)
    assert lie.override.path.endswith("test_watchers.py")
    assert (lie.diagnostic.span.line, lie.diagnostic.span.column) == (2, 10)


@pytest.mark.parametrize(
    ("test", "body", "verdict"),
    [
        ("1", "(inc a)", "lie"),
        ("1", "(seq (getc a) (mv a 0))", "lie"),
        ("n", "(inc n)", "undecided"),
        ("1", "(seq (ld a p) (inc a) (st p a) (mv a 0))", "undecided"),
    ],
)
def test_running_out_of_fuel_is_undecided_if_there_is_a_way_out(language, test, body, verdict):
    forever = form(language, "forever", "(while test body)", test=Exp, body=Stmt)
    halts.override(forever)(lambda _: True)
    text = f"(alloc p 1) (mv n 1) (forever {test} {body})"
    assert findings(text, language, fuel=500, input=b"x" * 500) == [(verdict, "halts", "forever")]


@pytest.mark.parametrize(
    "text",
    [
        "(fletrec (((f k) (fcall k k))) (fcall f f))",
        "(letrec ((*l (jmp *l))) (jmp *l))",
        "(while 1 (run-n 2 (nop)))",
        "(run-n 999999 (nop))",
    ],
)
def test_endless_and_certified_loops_are_not_in_doubt(text):
    assert findings(text, fuel=500) == []


# Flow


def test_a_flow_that_forgets_to_loop_is_blamed_rather_than_the_body(language):
    loop = form(language, "loop", "(while test body)", test=Exp, body=Stmt)

    @flow.override(loop)
    def _(loop, scope):
        goals = scope.jumps(loop, loop.body), scope.continues(loop), flow(loop.body, scope)
        return tsuriai.all_of(goals)

    assert findings("(loop n (dec n))", language) == []
    assert findings("(mv n 2) (loop n (dec n)) (print n)", language) == [("lie", "flow", "loop")]


def test_a_flow_may_skip_its_templates_jumps_and_share_a_copied_operand(language):
    twice = form(language, "twice", "(seq (nop) body (mv t 0) body (nop))", body=Stmt)

    @flow.override(twice)
    def _(twice, scope):
        again = flow(twice.body, scope.bind({NEXT: twice.body}))
        return tsuriai.all_of([again, flow(twice.body, scope)])

    assert findings("(block *out (twice (seq (bnz a *out) (inc a)))) (print a)", language) == []


def test_a_flow_that_omits_falling_through_is_caught_at_the_end_of_the_program(language):
    maybe = form(language, "maybe", "(bez test to)", test=Exp, to=Label)
    flow.override(maybe)(lambda maybe, scope: scope.jumps(maybe, maybe.to))
    lie = the_lie("(let ((*l (print 1))) (maybe 1 *l))", language)
    assert lie.diagnostic.label == "control goes from here to the end of the program"


# Types


def second_part(kdr, t):
    a, b = logic.unknowns(2)
    yield t.reads(kdr.pair, Pair(a, b))
    yield t.writes(kdr.dest, b)


def test_taking_the_wrong_part_of_a_pair_is_caught(language):
    type_rule(form(language, "cdr", "(ld dest pair)", dest=Register, pair=Exp))(second_part)
    assert findings("(kons p 1 2) (cdr x p)", language) == []
    lie = the_lie("(kons p 1 2) (kons q 1 p) (cdr x q)", language)
    assert lie.diagnostic.label == "`x` holds 1, not (x word word)"
    found = audit_language(language, forms=["cdr"], until_found=True).lies
    assert [lie.override.form for lie in found] == ["cdr"]


@pytest.mark.parametrize(
    ("template", "claimed"),
    [
        ("(mv dest *next)", WORD),
        ("(mv dest 1)", logic.Code(logic.Row({}))),
        ("(alloc dest 1)", Pair(WORD, WORD)),
        ("(kons dest 2 0)", Sum(WORD, WORD)),
        ("(kons dest 1 0)", Sum(WORD, Pair(WORD, WORD))),
    ],
)
def test_a_result_of_the_wrong_kind_is_caught(language, template, claimed):
    make = form(language, "make", template, dest=Register)
    type_rule(make)(lambda make, t: t.writes(make.dest, claimed))
    assert findings("(alloc p 2) (make x)", language) == [("lie", "type", "make")]


def test_an_operand_that_is_overwritten_is_not_kept(language):
    plus = form(language, "plus", "(seq (add a a b) (mv d a))", d=Register, a=Register, b=Exp)
    type_rule(plus)(lambda plus, t: t.writes(plus.d, WORD))
    assert findings("(plus x x 1)", language) == []
    assert "changes `y`" in the_lie("(plus x y 1)", language).diagnostic.message


def test_a_captured_temporary_is_not_kept_but_a_hygienic_one_is_private(language):
    for keyword, captures in [("leaky", ("t",)), ("tidy", ())]:
        made = form(language, keyword, "(seq (mv t 5) (mv d t))", captures, d=Register)
        type_rule(made)(lambda made, t: t.writes(made.d, WORD))
    assert findings("(tidy x) (leaky x)", language) == [("lie", "type", "leaky")]


def test_a_rule_must_cover_the_exit_that_is_taken(language):
    maybe = form(language, "maybe", "(bez test to)", test=Exp, to=Label)
    type_rule(maybe)(lambda maybe, t: t.continues())
    assert findings("(block *l (maybe 0 *l) (nop))", language) == [("lie", "type", "maybe")]


def test_an_override_that_hides_what_its_body_needs_is_caught(language):
    trust = form(language, "trust", "(seq body)", body=Stmt)
    infer.override(trust)(lambda trust, scope: scope.scheme(NEXT))
    assert findings("(mv p 1) (alloc q 2) (trust (kar x p))", language) == [
        ("lie", "type", "trust")
    ]


def test_only_the_branch_of_an_overloaded_rule_that_fits_is_held_against_a_run(language):
    same = form(language, "same", "(mv dest source)", dest=Register, source=Exp)

    @type_rule(same)
    def _(same, t):
        kinds = WORD, Pair(WORD, WORD)
        return conde(*[[t.reads(same.source, kind), t.writes(same.dest, kind)] for kind in kinds])

    audit = audit_program(loads("(same a 1) (print a)", language))
    assert audit.findings == []
    assert [n for o, n in audit.exercised.items() if (o.analysis, o.form) == ("type", "same")] == [
        1
    ]


@pytest.mark.parametrize(
    "text",
    [
        "(alloc m 1) (st m 1) (ld p m) (kar x p)",
        "(kons p 1 2) (kons q p p) (st 3 0) (kar x q)",
        "(alloc m 1) (st m *next) (ld k m) (add k k 1) (print k)",
    ],
)
def test_a_programs_raw_loads_and_stores_are_not_an_overrides_fault(text):
    assert findings(text) == []


# Values


def test_a_value_rule_may_be_more_precise_but_not_wrong(language):
    zero = form(language, "zero", "(seq (mv t source) (xor d source t))", d=Register, source=Exp)
    transfer.override(zero)(lambda zero, state: state.copy(zero.d, 0))
    low = form(language, "low", "(and d source 255)", d=Register, source=Exp)
    transfer.override(low)(lambda low, state: state.set(low.d, state.domain.between(0, 254)))
    assert findings("(getc a) (zero b a) (print b)", language) == []
    lie = the_lie("(getc a) (low b a)", language)
    assert lie.override.form == "low"
    assert lie.diagnostic.label.endswith("but holds 255")


def test_a_value_rule_that_rules_out_what_happens_is_caught(language):
    transfer.override(form(language, "stuck", "(nop)"))(lambda stuck, state: None)
    assert findings("(stuck) (print 1)", language) == [("lie", "values", "stuck")]


# -O and engines


def test_an_improvement_that_changes_the_output_is_named(language):
    half = form(language, "half", "(div d source 2)", d=Register, source=Exp)
    improve.override(half)(lambda h: Improvement(h.template("(shr d source 1)"), "it is quicker"))
    assert findings("(half a 7) (print a)", language) == []
    lie = the_lie("(half a -7) (print a)", language)
    assert (lie.override.analysis, lie.override.form) == ("-O", "half")
    assert lie.diagnostic.label == r"output line 1 is '-4\n', but '-3\n' with the usual expansion"
    assert [
        lie.override.form for lie in audit_language(language, forms=["half"], until_found=True).lies
    ] == ["half"]


@pytest.mark.parametrize(
    "body", ["(alloc c 0) (print c)", "(ld c c)", "(alloc c 1) (eq c c 1) (when c (print 5))"]
)
def test_an_improvement_may_move_an_allocation(body):
    assert findings(f"(mv c 1) (fletrec (((f k) (seq {body}))) (fcall f f))") == []


def test_an_engine_that_differs_is_named(language):
    language.engine("mute")(lambda program, run: Outcome())
    assert findings("(mv a 1)", language) == []
    assert findings("(print 1)", language) == [("lie", "engine", "mute")]


# New analyses


@pytest.fixture
def evens(language):
    @language.analysis("even", Stmt)
    @generic
    def gives_even(statement):
        """Whether the statement leaves an even number in `dest`."""

    times = form(language, "times", "(mul dest dest by)", dest=Register, by=Const)
    gives_even.override(times)(lambda times: times.by.value != 1)
    return gives_even


def test_a_new_analysis_is_listed_as_unwatched_until_it_has_a_watcher(language, evens):
    audit = audit_language(language, forms=["times"], examples=2)
    assert [(o.analysis, o.form) for o in audit.unwatched] == [("even", "times")]

    @language.service("watcher", "even")
    class EvenWatcher(Watcher):
        def leave(self, statement):
            self.exercised(statement)
            if evens(statement) and (word := self.machine.value(statement.dest)) % 2:
                self.lie(statement, "the result is not even", f"it is {word}")

    assert (
        the_lie("(mv a 3) (times a 2) (mv a 3) (times a 5)", language).diagnostic.label
        == "it is 15"
    )
    audit = audit_language(language, forms=["times"], until_found=True)
    assert (audit.unwatched, [lie.override.analysis for lie in audit.lies]) == ([], ["even"])


def test_a_watcher_that_crashes_is_a_located_error(language, evens):
    @language.service("watcher", "even")
    class Broken(Watcher):
        def enter(self, statement):
            raise KeyError("oops")

    with pytest.raises(SourceError, match="KeyError"):
        findings("(times a 2)", language)


@pytest.mark.parametrize(
    "path", sorted(ROOT.glob("tests/programs/asm/*.zasm")), ids=lambda p: p.stem
)
def test_the_sample_programs_are_honest(path):
    if ";=> error" not in path.read_text():
        audit = audit_program(load(path), fuel=3000)
        assert audit.lies == []
        assert audit.exercised.total() > 0


def test_a_deeply_nested_program_is_watched():
    assert findings("(block *b " * 2000 + "(print 1)" + ")" * 2000) == []

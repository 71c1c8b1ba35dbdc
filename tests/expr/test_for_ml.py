"""What a language in the ML family needs: patterns, groups, modules and a standard library."""

import pytest
from expr_tools import complaints, printed, type_text

from languages.expr import Expr, External, ModuleName, expected_type, expr, kind_of
from ziggurat import Language, RunError, Source, SourceError, Workbench, prelude


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("(match (cell 3) ((cell 0) 0) ((cell n) n))", "3"),
        ("(define (f (tuple a b)) (lambda (c) (+ a b c))) ((f (tuple 1 2)) 3)", "6"),
        ("(match (array 1 2) ((array a) a) ((array a b) b) (_ 0))", "2"),
        ("(map (lambda (n) (match n ((range 1 9) 1) (_ 0))) (list 0 1 9 10))", "(list 0 1 1 0)"),
        ('(match (fail "no") ((exception (Failure why)) why) (text text))', '"no"'),
        ('(try (match 1 (_ (fail "late")) ((exception _) "")) ((Failure why) why))', '"late"'),
        ("(module m (define x 1)) (let () (open m short) (open m) (+ short.x m.x x))", "3"),
    ],
)
def test_it_runs(text, expected):
    assert printed(text) == expected


def test_a_curried_function_reads_a_cell_when_it_is_given_it():
    text = """(define (f (cell n)) (lambda () n))
              (define c (cell 1)) (define g (f c)) (cell-set! c 2) (g)"""
    assert printed(text) == "1"


def test_a_primitive_in_a_branch_that_is_not_taken_evaluates_nothing():
    text = """(define (loud) (print "evaluated") (list 1))
              (define (f go) (list (if go (contains? (loud) 1) #f)))
              (f #f)"""
    assert printed(text) == "(list #f)"


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("(define-together (define (f x) x) (define (g) (f #t)))", "f : (-> bool bool)"),
        ("(define (f o) (match o ((as none n) n) (_ (some #t))))",
         "f : (-> (option 'a) (option bool))"),
        ('(define f (match (lambda (x) x) (g (tuple (g #t) (g "")))))', "f : (tuple bool string)"),
        ("(define (f (the 'b x) y (the '_ z)) x)", "f : (-> 'b 'a 'c 'b)"),
        ("(define f (if (= 1 2) (begin (print 1) none) none))", "f : (option 'a)"),
        ("(define f (cell none))", "f : (cell (option '_weak1))"),
        ("(module m (define-type t c)) (define f m.c)", "f : m.t"),
    ],
)  # fmt: skip
def test_its_type(text, expected):
    assert type_text(text).splitlines()[0] == expected


def test_a_match_on_a_cell_is_not_polymorphic():
    text = '(match (cell none) (c (cell-set! c (some #t)) (cell-set! c (some ""))))'
    assert [at for at, _ in complaints(text)] == ['""']


def test_an_effect_happens_once_though_its_definition_has_choices():
    assert printed("(define half (begin (print 1) 0.5)) (print 2) half half") == "1\n2\n0.5\n0.5"


def test_a_recursive_group_may_not_compute_with_its_own_names():
    assert [at for at, _ in complaints("(define-together (define n (+ 1 n)))")] == ["n"]


def test_coverage_sees_into_ranges_and_arrays():
    assert complaints("(match 1 ((range 0 5) 0) (3 1))") == [
        ("(match 1 ((range 0 5) 0) (3 1))", "no clause matches a value such as `6`"),
        ("3", "this clause is never reached: those before it match all that it would"),
    ]
    ((_, message),) = complaints("(match (array) ((array) 0))")
    assert message == "no clause matches a value such as `(array _)`"


def test_exception_is_only_a_whole_pattern():
    assert [at for at, _ in complaints("(lambda ((exception e)) 0)")] == ["(exception e)"]


def test_a_rewrite_may_ask_what_its_place_expects():
    language = Language("zeros", extends=expr)

    @language.form("zero")
    class Zero(Expr):
        def rewrite(self) -> Expr:
            return self.template('""' if str(kind_of(expected_type(self))) == "string" else "0")

    assert printed("(upper (zero)) (zero)", language) == '""\n0'


class Primitive(External):
    helpers = {"twice": lambda n: 2 * n}  # noqa: RUF012


@pytest.fixture
def stocked(tmp_path):
    language = Language("stocked", extends=expr)
    language.form("external")(Primitive)
    base = """(external plus (-> int (-> int int)) ("twice({0}) // 2 + {1}"))
              (define (refuse n) (fail "refused"))
              (define unwanted (print "compiled"))"""
    (tmp_path / "late.expr").write_text("(module late (define (next n) ((plus n) 1)))")
    (tmp_path / "broken.expr").write_text("(module broken (define x y))")
    prelude(language, Source(base, "base"))
    for name in ("late", "broken"):
        prelude(language, tmp_path / f"{name}.expr", defines=(ModuleName, name))
    return language


def test_a_program_reads_and_runs_only_what_it_needs_of_the_preludes(stocked):
    assert printed("(late.next 1) (map (plus 2) (list 3))", stocked) == "2\n(list 5)"
    (error,) = Workbench().loads("broken.x", stocked).check().errors
    assert (error.span.text, error.code) == ("y", "unbound-name")


def test_a_failure_in_a_prelude_is_reported_at_the_call(stocked):
    with pytest.raises(RunError, match="refused") as raised:
        printed("(+ 1 (refuse 2))", stocked)
    assert raised.value.diagnostic.span.text == "(refuse 2)"


def test_no_program_may_declare_a_primitive(stocked):
    ((_, message),) = complaints('(external run int ("print(1)")) run', stocked)
    assert message == "only the standard library may use `external`"


def test_an_error_in_a_prelude_is_the_authors():
    with pytest.raises(SourceError, match="unknown variable `y`"):
        prelude(Language("wrong", extends=expr), Source("(define x y)", "wrong"))

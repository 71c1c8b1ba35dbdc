import pytest
from support import zig

from ziggurat import Workbench

LIBRARIES = {
    "shapes": """
        (define-type shape dot (square float))
        (define-record point (x int) (y int))
        (define-alias size float)
        (define (area s) (match s (dot 0.0) ((square side) (* side side))))""",
    "sums": """
        (export half same twice)
        (define (half x) (* x 0.5))
        (define (same x) x)
        (define (double x) (+ x x))
        (define-syntax twice (syntax-rules () ((_ e) (double e))))""",
    "counter": '(define count (cell 0)) (print "once") 99',
    "bump": '(use "counter") (define (bump) (cell-set! count (+ (cell-get count) 1)))',
    "faults": "(define-exception Oops) (define (go) (raise Oops))",
    "open": "(define box (cell none))",
    "wrong": '(define x (+ 1 "a"))',
}


def load(text):
    return Workbench(libraries=LIBRARIES).loads(text, "expr")


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ('(use "shapes") (area (square 3)) (field (point 1 2) y)', "9.0 2"),
        ('(use (as "shapes" s)) (s.area (the s.shape (s.square (the s.size 2))))', "4.0"),
        ('(use (as "shapes" s)) (match (s.square 1) (s.dot 0) ((s.square _) 1))', "1"),
        ('(use "sums") (same 1) (same #t) (half 3.0) (half (decimal "3"))', "1 #t 1.5 1.5"),
        ('(use (only "sums" twice)) (define double 4) (twice double)', "8"),
        ('(use "bump" "counter") (bump) (bump) (cell-get count)', "once 2"),
        ('(use (as "faults" f)) (define-exception Oops) (try (f.go) (Oops 1) (f.Oops 2))', "2"),
    ],
)
def test_imported_definitions_run(text, expected):
    assert load(text).run().output.decode().split() == expected.split()


@pytest.mark.parametrize(
    ("text", "place", "words"),
    [
        ('(use "shapes") (area 1)', "1", "needs"),
        ('(use "shapes") (match dot (dot 1))', "(match dot (dot 1))", "(square _)"),
        ('(use "sums") (double 1)', "double", "unknown variable"),
        ('(use "open") (cell-set! box (some 1))', "box", "leaves the type of `box` open"),
        ('(use "wrong") (+ x 1)', '"a"', "needs"),
    ],
)
def test_mistakes(text, place, words):
    (found,) = load(text).check().diagnostics
    assert found.span.text == place and words in found.message


def test_a_failure_in_a_library_is_reported_there(tmp_path):
    (tmp_path / "lib.expr").write_text("\n(define (share n) (// 1 n))")
    (tmp_path / "main.expr").write_text('(use "lib.expr") (share 0)')
    assert "lib.expr:2:" in zig("run", "main.expr", cwd=tmp_path).stderr


def test_the_repl_runs_a_library_once_whenever_it_is_used(tmp_path):
    (tmp_path / "counter.expr").write_text(LIBRARIES["counter"])
    entries = '(define a 5)\n(use "counter.expr")\n(cell-set! count a)\n(+ a (cell-get count))\n'
    shown = zig("repl", "--lang", "expr", input=entries, cwd=tmp_path).stdout
    assert shown.splitlines() == ["a : int", "once", "10 : int"]

import pytest
from expr_tools import printed
from support import zig_process

from ziggurat import RunError

TREE = """
(define-type (tree 'a) leaf (node (tree 'a) 'a (tree 'a)))
(define (add t x)
  (match t
    (leaf (node leaf x leaf))
    ((node l v r) when (< x v) (node (add l x) v r))
    ((node l v r) (node l v (add r x)))))
"""
SWAP = """
(define-syntax swap!
  (syntax-rules ()
    ((_ a b) (let ((t (cell-get a))) (cell-set! a (cell-get b)) (cell-set! b t)))))
"""


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("(define (f n) (if (< n 2) n (+ (f (- n 1)) (f (- n 2))))) (f 20)", "6765"),
        ("(** 2 100)", "1267650600228229401496703205376"),
        ("(/ 1 2) (// -7 2) (% -7 2)", "0.5\n-4\n1"),
        ("(+) (*) (- 3) (+ 1 2 3) (< 1 2 2)", "0\n1\n-3\n6\n#f"),
        ("(+ 0.1 0.2)", "0.30000000000000004"),
        ('(+ 0.1 0.2 (decimal "0"))', "0.3"),
        ("(the decimal 3.10) (the float 3)", "3.10\n3.0"),
        ("(if #t 1 2.5) (list 1 2.5)", "1.0\n(list 1.0 2.5)"),
        ("(define (half x) (* x 0.5)) (half 3) (half (decimal 3))", "1.5\n1.5"),
        ("(define (tenth) 0.1) (* 3 (tenth)) (* (decimal 3) (tenth))", "0.30000000000000004\n0.3"),
        ("(sum (the (list decimal) (list)))", "0"),
        ('(upper "é") (length "añ😀") (item "abc" -1)', '"É"\n3\n"c"'),
        ("(days-between (date 2024 2 28) (date 2024 3 1))", "2"),
        ('(lookup (dict ("a" 1)) "a") (lookup (dict ("a" 1)) "b")', "1\nnone"),
        ("(match (some none) ((some none) 1) (_ 2))", "1"),
        ("(define (wrap x) (some x)) (none? (wrap none))", "#f"),
        (TREE + "(fold add leaf (list 2 1))", "(node (node leaf 1 leaf) 2 leaf)"),
        ("(define-record p (x int) (y float)) (with (p 1 2) (x 5))", "(p (x 5) (y 2.0))"),
        ("(= (record (a 1) (b 2)) (record (b 2) (a 1)))", "#t"),
        ('(match (tuple 2 "a") ((tuple (or 1 2) s) s) (_ "no"))', '"a"'),
        (
            "(match (list 1 2 3) ((list) (list)) ((as (list _ . r) all) (+ r all)))",
            "(list 2 3 1 2 3)",
        ),
        ("(define-pattern (tuple a b) (tuple 1 2)) (- a b)", "-1"),
        ('(define-exception (Oops string)) (try (raise (Oops "x")) ((Oops s) s))', '"x"'),
        ("(try (// 1 0) (DivisionByZero 7))", "7"),
        ("(try (/ (decimal 0) 0) (DivisionByZero 7))", "7"),
        ("(try (try (first (list)) (NotFound 1)) (OutOfRange 2))", "2"),
        ("(define a (array 1 2)) (array-set! a 0 5) (array->list a)", "(list 5 2)"),
        (
            "(define c (cell 0)) (while (< (cell-get c) 3) (cell-set! c (+ (cell-get c) 1))) c",
            "(cell 3)",
        ),
        (SWAP + "(let ((t (cell 1)) (u (cell 2))) (swap! t u) (cell-get t))", "2"),
        ("(let ((if +)) (if 1 2))", "3"),
        ("(define (add a) (lambda (b) (+ a b))) ((add 1) 2) (map (add 1) (list 1))", "3\n(list 2)"),
    ],
)
def test_what_a_program_prints(text, expected):
    assert printed(text) == expected


def test_operands_are_evaluated_from_left_to_right():
    text = """
    (define (say n) (display n) n)
    (+ (say 1) (let ((x (say 2))) (say 3)))
    (field (record (b (say 4)) (a (say 5))) a)
    (contains? (list (say 6)) (say 7))
    """
    assert printed(text) == "1234\n455\n67#f"


def test_each_round_of_a_loop_has_variables_of_its_own():
    text = """
    (let loop ((i 0) (made (list)))
      (if (= i 3) (map (lambda (f) (f)) made) (loop (+ i 1) (cons (lambda () i) made))))
    """
    assert printed(text) == "(list 2 1 0)"


@pytest.mark.parametrize(
    "definitions",
    [
        "(define (go n) (if (= n 0) 0 (go (- n 1))))",
        "(define (go n) (if (= n 0) 0 (back n))) (define (back n) (go (- n 1)))",
        "(define (call f n) (f n)) (define (go n) (if (= n 0) 0 (call go (- n 1))))",
        "(define (go n) (try (// 0 (- n n)) (DivisionByZero (if (= n 0) 0 (go (- n 1))))))",
    ],
)
def test_tail_calls_take_no_stack(definitions):
    assert printed(definitions + "(go 20000)") == "0"


def test_zig_run_recurses_deeply_and_then_fails_at_the_call(tmp_path):
    (tmp_path / "deep.expr").write_text(
        "(define (depth n) (if (= n 0) 0 (+ 1 (depth (- n 1)))))\n(depth 100000)\n(depth -1)\n"
    )
    done = zig_process("run", "deep.expr", cwd=tmp_path)
    assert (done.returncode, done.stdout) == (1, "100000\n")
    assert "deeper than the limit" in done.stderr
    assert "deep.expr:1:38" in done.stderr


@pytest.mark.parametrize(
    ("text", "place", "message"),
    [
        ("(define (f é) (+ é (// 1 é))) (f 0)", "(// 1 é)", "division by zero"),
        ('(unless #f (fail "no luck"))', '(fail "no luck")', "no luck"),
        ("(item (list 1) 5)", "(item (list 1) 5)", "the index is out of range"),
        ("(** 2 -1)", "(** 2 -1)", "no negative power"),
        ("(define-exception (E int)) (raise (E 3))", "(raise (E 3))", "nothing handles `(E 3)`"),
        ("(define a (+ b 1)) (define b 1)", "b", "`b` is used before its definition"),
        ("(match 1 (0 0))", "(match 1 (0 0))", "no pattern matches"),
    ],
)
def test_a_failure_names_the_users_source(text, place, message):
    with pytest.raises(RunError) as failure:
        printed(text)
    assert failure.value.diagnostic.span.text == place
    assert message in failure.value.diagnostic.message


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("(+ " + "1 " * 3000 + ")", "3000"),
        ("(+ 1 " * 3000 + "0" + ")" * 3000, "3000"),
        ("(let* ((x 0) " + "(x (+ x 1))" * 300 + ") x)", "300"),
        ("(match 1999 " + "".join(f"({n} {n + 1})" for n in range(2000)) + "(_ 0))", "2000"),
        ("(cond " + "".join(f"((= 299 {n}) {n})" for n in range(300)) + "(else 0))", "299"),
    ],
    ids=["operands", "nesting", "let*", "match", "cond"],
)
def test_long_programs_do_not_meet_the_limits_of_pythons_compiler(text, expected):
    assert printed(text) == expected

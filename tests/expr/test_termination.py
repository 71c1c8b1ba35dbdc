import pytest

from languages.expr import Expr, expr, halts
from ziggurat import Language, load, loads

LIST = "(define-type (chain 'a) end (link 'a (chain 'a)))"
TREE = "(define-type tree leaf (node tree int tree))"
COUNT = "(define (f n) (if (<= n 0) 0 (f (- n 1))))"

ENDING = [
    "(define (twice f x) (f (f x))) (twice (lambda (g) g) 1)",
    "(define c (cell 0)) (for (i (range 0 3)) (cell-set! c i))",
    COUNT,
    COUNT + "(f 10)",
    "(define (fib n) (if (< n 2) n (+ (fib (- n 1)) (fib (- n 2)))))",
    "(define (up i n) (if (> i n) 0 (+ i (up (+ i 1) n))))",
    "(define (f n) (let loop ((i 0)) (when (< i n) (loop (+ i 2)))))",
    "(define (f n) (cond ((< n 0) 0) (else (let ((m (- n 1))) (f m)))))",
    "(define (f n) (and (> n 0) (f (- n 1))))",
    "(define (f n) (define r (if (> n 0) (f (- n 1)) 0)) (+ r 1))",
    "(define (f a b) (if (< 0 a b) (f a (- b 1)) 0))",
    "(define (e n) (or (<= n 0) (o (- n 1)))) (define (o n) (e n))",
    "(define (gcd a b) (if (= b 0) a (gcd b (% a b))))",
    "(define (digits n) (if (< n 10) 1 (+ 1 (digits (// n 10)))))",
    """(define (a m n)
         (cond ((<= m 0) n) ((<= n 0) (a (- m 1) 1)) (else (a (- m 1) (a m (- n 1))))))""",
    "(define (f xs) (if (empty? xs) 0 (f (rest xs))))",
    "(define (f xs i) (if (< i (length xs)) (f xs (+ i 1)) 0))",
    "(define (f xs) (match xs ((list) 0) ((list p . r) (f (filter (lambda (x) (< x p)) r)))))",
    TREE + "(define (size t) (match t (leaf 0) ((node l _ r) (+ (size l) (size r)))))",
    TREE + "(define (f t) (match t (leaf 0) ((node l _ _) ((lambda () (f l))))))",
    LIST + "(define (f g) (lambda (c) (match c (end 0) ((link _ r) ((f g) r)))))",
    LIST + "(define (f a b) (match (tuple a b) ((tuple (link _ r) _) (f b r)) (_ 0)))",
    LIST + "(define (f (tuple n c)) (match c (end n) ((link _ r) (f (tuple (+ n 1) r)))))",
    LIST + "(link not end)",
    "(define (swap! c v) (cell-set! c v)) (swap! (cell 1) 2)",
]

ENDLESS = [
    "(define (f x) (f x))",
    "(while #t 1)",
    "(define (f) (let loop ((n 3)) (if (> n 0) (loop (- n 1)) (f))))",
    COUNT + "(f 1e300)",
    "(define (f n) (if (= n 0) 0 (f (- n 1))))",
    "(define (f n) (if (> n 0) 0 (f (- n 1))))",
    "(define (f n) (if (<= n 0) 0 (f (+ n 1))))",
    "(define (f n) (or (> n 0) (f (- n 1))))",
    "(define (f i n) (if (< i n) (f (+ i 1) (+ n 1)) 0))",
    "(define (f n) (if (< n 0) 0 (f (// n 2))))",
    "(define (f n) (if (> n 0) (let ((n 5)) (f (- n 1))) 0))",
    "(define (f n) (let ((- +)) (if (> n 0) (f (- n 1)) 0)))",
    "(define (f a b) (cond ((> a 0) (f (- a 1) (+ b 1))) ((> b 0) (f (+ a 1) (- b 1))) (else 0)))",
    "(define (f n) (if (> n 0) (g (- n 1)) 0)) (define (g n) (f (+ n 1)))",
    "(define (f n) (define (g m) (if (> n 0) (g (- n 1)) 0)) (g n))",
    "(define (f xs) (f (rest xs)))",
    "(define (f xs) (match xs ((list . r) (f r))))",
    "(define (f xs) (match xs ((as (list _ . _) all) (f all)) (_ 0)))",
    "(define (call g) (g)) (define (f) (call f))",
    "(define (wrap g) (lambda () (g))) (define (f) (h)) (define h (wrap f))",
    "(define r (record (go (lambda () ((field r go))))))",
    "(define c (cell (lambda () 0))) (cell-set! c (lambda () ((cell-get c)))) ((cell-get c))",
    "(define a (array (lambda () 0))) (array-set! a 0 (lambda () ((item a 0))))",
    """(define (box x k)
         (let ((c (cell x))) (k (lambda () (cell-get c)) (lambda (v) (cell-set! c v)))))
       (box (lambda () 0) (lambda (get set) (set (lambda () ((get)))) ((get))))""",
    "(define-type t (wrap (-> t int))) (define (w (as (wrap g) x)) (g x)) (w (wrap w))",
    "(define-type (f 'a) (F (-> 'a int))) (define-record t (in (f t))) (t (F (lambda (x) 1)))",
    "(define-exception (E (-> exception int))) (define (w (as (E g) x)) (g x)) (w (E w))",
]


def answer(text, lang="expr"):
    report = loads(text, lang).check()
    assert report.errors == []
    return report.analyses["halts"]


@pytest.mark.parametrize("text", ENDING)
def test_a_program_that_ends_is_proved(text):
    assert answer(text) is True


@pytest.mark.parametrize("text", ENDLESS)
def test_a_program_that_may_not_end_is_never_proved(text):
    assert answer(text) is False


def test_each_expression_answers_for_what_it_can_reach():
    program = loads("(define (spin) (spin))\n(define (go) (spin))\n(+ 1 2)\n(go)", "expr")
    assert [program.analyze("halts", form) for form in program.forms] == [False, False, True, False]
    assert "<text>:1: `spin` calls itself" in program.analysis("halts").why(program.forms[3])


def test_a_library_counts_as_far_as_it_is_used(tmp_path):
    (tmp_path / "lib.expr").write_text(COUNT + "(define (spin) (spin))")
    for use, expected in (("(f 3)", True), ("(f 0.5)", False), ("(spin)", False)):
        (tmp_path / "main.expr").write_text(f'(use "lib.expr") {use}')
        assert load(tmp_path / "main.expr").check().analyses["halts"] is expected


def test_a_form_may_vouch_for_its_own_loop_but_not_for_its_operands():
    language = Language("thrice", extends=expr)

    @language.form("thrice")
    class Thrice(Expr):
        body: Expr

        def rewrite(self) -> Expr:
            return self.template("(loop go ((n 3)) (unless (= n 0) body (go (- n 1))))")

    assert answer("(thrice 1)", language) is False
    halts.override(Thrice)(lambda form: halts(form.body))
    assert answer("(thrice 1)", language) is True
    assert answer("(thrice (while #t 1))", language) is False
    assert answer("(define (f) (thrice (f)))", language) is False

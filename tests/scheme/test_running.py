import random
import subprocess

import pytest
from scheme_tools import RandomProgram
from support import ROOT, outside_program, quick_and_long, zig

from languages.scheme import Expr, scheme
from languages.scheme.compiler import runtime
from languages.scheme.data import FIXNUM_LIMIT
from languages.scheme.library import standard_names
from ziggurat import Language, RunError, load, loads


def run(text, *engine, **options):
    return loads(text, "scheme").run(*engine, **options).output.decode()


@pytest.mark.parametrize("first", quick_and_long(range(100, 116, 4)))
def test_random_programs_give_guiles_answers_with_frequent_collections(monkeypatch, first):
    monkeypatch.setattr(runtime, "_FIRST_SPACE", 1)
    texts = [RandomProgram(seed).text() for seed in range(first, first + 4)]
    guile = [outside_program("guile"), "--no-auto-compile", "/dev/stdin"]
    script = '\n(display "---")\n'.join(texts)
    answers = subprocess.run(guile, input=script, capture_output=True, text=True, check=True).stdout
    for number, (text, answer) in enumerate(zip(texts, answers.split("---"), strict=True)):
        assert run(text, optimize=number % 4 == 0) == answer, text


def test_tail_calls_and_garbage_take_no_space():
    text = """(define (ping n junk) (cond ((= n 0) 'done) (else (pong (- n 1) (cons n n)))))
              (define (pong n junk) (and #t (apply ping (list n (cons junk n)))))
              (display (ping 1000000 #f))"""
    assert run(text, "native", memory=40_000) == "done"


def test_recursion_is_limited_only_by_memory():
    text = "\n(define (depth n) (if (= n 0) 0 (+ 1 (depth (- n 1)))))\n(display (depth 3000000))"
    program = loads(text, "scheme")
    assert program.run("native").output == b"3000000"
    with pytest.raises(RunError, match=r":2:1: .*out of memory"):
        program.run(memory=100_000)


def test_arithmetic_is_exact_or_fails():
    edges = [0, 1, -1, 3, 1 << 30, -(1 << 30), 1 << 31, 1 << 32, FIXNUM_LIMIT - 1, -FIXNUM_LIMIT]
    choose = random.Random(5).choice
    for _ in range(60):
        operator, a, b = choose("+-**"), choose(edges), choose(edges)
        exact = {"+": a + b, "-": a - b, "*": a * b}[operator]
        left, right = choose([a, "a"]), choose([b, "b"])
        text = f"(define (f a b) ({operator} {left} {right})) (exit (= (f {a} {b}) EXACT))"
        if -FIXNUM_LIMIT <= exact < FIXNUM_LIMIT:
            assert loads(text.replace("EXACT", str(exact)), "scheme").run().status == 0
        else:
            with pytest.raises(RunError, match="overflow"):
                run(text.replace("EXACT", "0"))


@pytest.mark.parametrize(
    ("failing", "message"),
    [
        ("(cadr '(1))", "`cadr` needs a pair"),
        ("(+ 1 'a)", "`+` needs a number"),
        ("(/ 7 2)", "`/` leaves a remainder, and fractions are not supported"),
        (
            "(sqrt (- (sqrt 16) 2))",
            "in `sqrt`: the root is not an integer, and floats are not supported",
        ),
        ("(modulo 1 0)", "division by zero"),
        ("(quotient -2305843009213693952 -1)", "fixnum overflow in `quotient`"),
        ("(vector-ref (vector 1) -1)", "`vector-ref`: the index -1 is out of range"),
        ('(string-set! "a" 0 #\\b)', "a literal string cannot be changed"),
        ("(make-vector -1)", "the length is negative"),
        ("(length 5)", "in `length`: the argument is not a list"),
        ("(apply + 1)", "in `apply`: the last argument is not a list"),
        ("(5)", "the operator of this call is not a procedure"),
        (
            "((lambda (x . y) x))",
            "wrong number of arguments: the procedure takes at least 1 argument",
        ),
        ("(letrec ((a (+ 1 b)) (b 1)) a)", "`b` is used before its definition"),
        ("(eval 1)", "`eval` is unbound: `eval` and its environments are not supported"),
        ('(error "{} é:" "x" \'(1 #\\a))', '{} é: "x" (1 #\\a)'),
    ],
)
def test_a_failure_names_its_place(failing, message):
    with pytest.raises(RunError) as caught:
        run(f"(list 1\n  {failing})")
    found = caught.value.diagnostic
    assert (found.message, found.span.line) == (message, 2)


def test_an_error_about_a_cycle_ends():
    with pytest.raises(RunError, match="ring"):
        run('(define l (list 1)) (set-cdr! l l) (error "ring" l)')


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("(if)", "`if` does not take these operands"),
        ("(lambda (x x) x)", "bound twice"),
        ("(lambda (x) (define y 1))", "must end with an expression"),
        ("(list (define y 1))", "belongs in a body"),
        ("(display if)", "is a keyword"),
        ("(let ((1 2)) 3)", "expected a variable"),
        ("(import (srfi 1))", "cannot import"),
        ("2305843009213693952", "overflows a fixnum"),
        ("(define-syntax m (syntax-rules () ((_) (m)))) (m)", "expansion depth"),
    ],
)
def test_a_syntax_error(text, message):
    (found,) = loads(text, "scheme").check().errors
    assert message in found.message


def test_every_standard_procedure_is_a_value_and_the_library_is_closed():
    program = loads(f"(exit (length (list {' '.join(standard_names())})))", "scheme")
    assert not program.check().diagnostics
    assert "unbound" not in program.expand(1)
    assert program.run().status == len(standard_names()) % 256


def test_deep_source():
    assert run("(display " + "(let ((x 1)) (+ x " * 2000 + "0" + "))" * 2000 + ")") == "2000"


def test_the_expansion_reads_back():
    program = load(ROOT / "examples/scheme/amb.scm")
    assert loads(program.expand(), "zasm").run(check=False).output == b"(6 8 10)\n"
    assert "letcont" in program.expand(2) and "(closure " in program.expand(3)


def test_optimization_says_why_and_keeps_the_checks_that_may_fail():
    text = "(define (on f x) (f x))\n(on (lambda (p) (+ 1 (car p))) (list 'a))"
    reasons = zig("expand", "-O", "--lang", "scheme", "-", input=text).stdout
    assert "this call can enter only the lambda at 2:5, which needs no closure" in reasons
    assert "this operand of `car` is a pair" in reasons
    with pytest.raises(RunError, match="needs a number"):
        run(text, optimize=True)


def test_a_language_can_extend_scheme():
    extended = Language("extended", extends=scheme)

    @extended.form("twice")
    class Twice(Expr):
        value: Expr

        def rewrite(self) -> Expr:
            return self.template("(let ((x value)) (list x x))")

    program = loads("(define (list . x) 0) (define x 4) (write (twice (+ x 1)))", extended)
    assert program.run().output == b"(5 5)"


def test_the_echo_of_a_repl():
    program = loads('(display 1) (values \'a "b")', "scheme")
    echo = scheme.services("repl")["echo"]
    assert program.run(part=echo(program.root)).output == b'1a\n"b"\n'


def test_the_repl_expands_one_form_and_does_not_warn_of_unused_definitions():
    entries = "(define (f x) (* x x))\n(f 4)\n:expand (and (car x) (car y))\n"
    done = zig("repl", "--lang", "scheme", input=entries)
    assert (done.stdout, done.stderr) == ("16\n(if (car x) (car y) #f)\n", "")


def test_a_templates_free_name_is_shown_apart_from_the_users():
    done = zig("repl", "--lang", "scheme", input=":expand (lambda (cons) `(,cons))")
    assert done.stdout == "(lambda (cons) (cons.1 cons (quote ())))\n"


def test_mutated_programs_never_fault():
    generator = random.Random(1)
    names = ("hygiene", "derived-forms", "continuations")
    lines = [line for n in names for line in (ROOT / f"tests/programs/scheme/{n}.scm").open()]
    whole = [line for line in lines if line[0] == "(" and line.count("(") == line.count(")")]
    words = ["()", ".", "...", "1", "x", "define", "lambda", "let", "#(1)", "(x . y)", "else", ""]
    ran = 0
    for _ in range(300):
        tokens = generator.choice(whole).replace("(", "( ").replace(")", " )").split()
        atoms = [n for n, token in enumerate(tokens) if token[-1] not in "()"]
        tokens[generator.choice(atoms)] = generator.choice(words)
        program = loads("(define (show x) x) " + " ".join(tokens), "scheme")
        assert "macro-fault" not in [found.code for found in program.check().errors], tokens
        if not program.check().errors:
            try:
                program.run(fuel=20_000)
                ran += 1
            except RunError as failure:
                assert "address" not in str(failure) and "label" not in str(failure), tokens
    assert ran > 20

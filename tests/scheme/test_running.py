import random
import subprocess

import pytest
from scheme_tools import RandomProgram
from support import ROOT, long, outside_program, quick_and_long, zig

from languages.scheme import Expr, scheme
from languages.scheme.compiler import runtime
from languages.scheme.library import provides, standard_names, why_unbound
from languages.scheme.library.exports import AUXILIARY, standard_library
from languages.scheme.primitives import UNANALYSED
from languages.scheme.terms import all_terms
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


@pytest.mark.parametrize(
    ("failing", "message"),
    [
        ("(cadr '(1))", "`cadr` needs a pair"),
        ("(+ 1 'a)", "`+` needs a number"),
        ("(/ 1.5 0)", "division by zero"),
        ("(even? 1.5)", "`even?` needs an integer"),
        ("(sqrt -4)", "in `sqrt`: the result is a complex number, and those are not supported"),
        ("'(1 +i)", "complex numbers are not supported"),
        ('(string->number "1+2i")', "in `string->number`: complex numbers are not supported"),
        ("(exact +inf.0)", "in `exact`: an infinity or a NaN has no exact form"),
        ("(raise 'up)", "uncaught exception: up"),
        ("(read-char (current-output-port))", "in `read-char`: the port is not for input"),
        ('(read (open-input-string "(a"))', "in `read`: the text ends inside a datum"),
        ("(bytevector 256)", "in `bytevector`: a byte is an integer from 0 to 255"),
        ("(vector-ref #(1) 0.0)", "`vector-ref` needs a number that is a small exact integer"),
        ("(modulo 1 0)", "division by zero"),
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
@pytest.mark.parametrize("around", ["(list 1\n  {})", long("(guard (e (#f 0))\n  {})")])
def test_a_failure_names_its_place(failing, message, around):
    with pytest.raises(RunError) as caught:
        run(around.format(failing))
    found = caught.value.diagnostic
    assert (found.message, found.span.line) == (message, 2)


def test_a_record_of_the_wrong_type_is_the_callers_fault():
    text = "(define-record-type point (make-point x) point? (x point-x))\n(let ()\n (point-x 7))"
    with pytest.raises(RunError) as caught:
        run(text)
    found = caught.value.diagnostic
    assert found.message == "`point-x` needs a record of the type `point`"
    assert (found.span.line, found.notes) == (3, ())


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
        ("#u8(1 256)", "a byte is an integer"),
        ("'#0#", "no `#0=` comes before this"),
        ("'#0=#0#", "stands only for itself"),
        ("(list #0=1)", "belongs in a quotation"),
        ("'|a b", "this symbol is never closed"),
        ("#e1e99999", "exponent is too large"),
        ('(syntax-error "no" (a b))', "no `(a b)`"),
        ("(do ((i 0 1 2)) (#t))", "`do` does not take these operands"),
        ("(case 1 (2 3))", "`case` does not take these operands"),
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
    analysed = {getattr(term, "primitive", None) for term in all_terms(program.root.module.body)}
    assert analysed.isdisjoint(UNANALYSED)


def test_the_standard_libraries_have_nothing_unbound_but_eval():
    missing = {name for name in standard_library(["scheme", "r5rs"]) if not provides(name)}
    missing -= {*AUXILIARY, *(form.keyword for form in scheme.forms)}
    assert missing and all("not supported" in why_unbound(name) for name in missing)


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
    entries = (
        "(define (f x) (* x x))\n(f 4)\n(import (scheme base))\n:expand (and (car x) (car y))\n"
    )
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

"""Libraries, included files, and what a run does with the system."""

import sys

import pytest
from support import long, zig

from ziggurat import Workbench, load, loads

COUNTER = """(define-library (shop counter)
  (export next! (rename twice again) car)
  (import (scheme base) (shop step))
  (begin (define count 0)
         (define (next!) (set! count (+ count step)) count)
         (define-syntax twice (syntax-rules () ((_ x) (begin x (next!)))))))"""
STEP = """(define-library (shop step) (export step) (import (scheme base))
  (cond-expand (r7rs (include "step.scm")) (else (begin (define step 0)))))"""


def run(text):
    return loads(text, "scheme").run().output.decode()


def written(folder, files):
    for name, text in files.items():
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / name).write_text(text)
    return folder / "main.scm"


def test_libraries_in_files_are_run_once_and_keep_their_own_names(tmp_path):
    main = """(import (scheme base) (prefix (shop counter) c:) (rename (shop step) (step size)))
        (define count 'mine) (define (next!) 'mine)
        (write (list (c:again (c:next!)) size count (c:car '(1))))"""
    files = {"shop/counter.sld": COUNTER, "shop/step.sld": STEP, "main.scm": main}
    files["shop/step.scm"] = '(define step 5) (display "once ")'
    program = load(written(tmp_path, files))
    assert [found.message for found in program.check().diagnostics] == ["`next!` is never called"]
    assert program.run().output == b"once (10 5 mine 1)"
    assert tmp_path / "shop/step.scm" in program.libraries


def test_a_library_in_the_same_file_sees_none_of_the_programs_names():
    text = """(define (list . items) 'mine)
        (define-library (a) (export f) (import (scheme base)) (begin (define (f) (list 1))))
        (define-library (unused) (begin (display "never")))
        (import (a) (prefix (only (scheme base) if car) s:) (rename (scheme write) (write show)))
        (show (s:if #t (s:car (f)) 0))"""
    assert run(text) == "1"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("(import (only (scheme write) car))", "`(scheme write)` has no `car`"),
        ("(import (no such))", "cannot import `(no such)`: cannot read `no/such.sld`"),
        ("(import scheme)", "is not the name of a library"),
        ("(import (prefix (scheme base)))", "cannot import"),
        ("(define-library (a) (export x))", "cannot export `x`"),
        ("(define-library (a) (define x 1))", "is not a declaration of a library"),
        ("(define-library (a)) (define-library (a))", "there is already a library"),
        ("(let () (import (scheme base)) 1)", "belongs at the top level"),
        ("(cond-expand ((maybe) 1))", "not a requirement"),
        ('(include "main.scm")', "it includes itself"),
        (
            """(define-library (a) (export x) (begin (define x 1)))
               (define-library (b) (export x) (begin (define x 2))) (import (a) (b))""",
            "`x` is imported twice",
        ),
    ],
)
def test_a_mistake(tmp_path, text, message):
    (found,) = load(written(tmp_path, {"main.scm": text})).check().errors
    assert message in found.message


def test_cond_expand_and_include_give_definitions_or_a_value(tmp_path):
    main = """(cond-expand ((and ratios (not chibi) (library (scheme char))) (define a 1)))
        (define (f) (include-ci "shout.scm") b)
        (write (list a (f) (cond-expand ((or (library (no such)) full-unicode) 3) (else 0))))"""
    path = written(tmp_path, {"main.scm": main, "shout.scm": "(DEFINE B '(X |Y| #\\SPACE))"})
    assert load(path).run().output == b"(1 (x Y #\\space) 3)"


def test_a_host_that_gives_the_libraries_gives_the_included_files_too(tmp_path):
    (tmp_path / "secret.scm").write_text("1")
    workbench = Workbench(libraries={"given.scm": "(display 2)"}.get)
    assert workbench.loads('(include "given.scm")', "scheme").run().output == b"2"
    assert workbench.loads(f'(include "{tmp_path}/secret.scm")', "scheme").check().errors


@pytest.mark.parametrize("engine", ["python", long("native")])
def test_files_and_the_process(tmp_path, monkeypatch, engine):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("GREETING", "hé=llo")
    main = """(with-output-to-file "é.txt" (lambda () (write '(1 "λ")) (newline)))
        (write (list (call-with-input-file "é.txt" read) (cdr (command-line)) (read-line)
                     (get-environment-variable "GREETING")))
        (delete-file "é.txt")
        (write (guard (e ((file-error? e) (file-exists? "é.txt"))) (open-input-file "é.txt")))
        (dynamic-wind values (lambda () (exit 3)) (lambda () (display "!")))"""
    path = written(tmp_path, {"main.scm": main})
    done = zig("run", path, "--engine", engine, "--arg", "x", input="line\n")
    assert (done.stdout, done.returncode) == ('((1 "λ") ("x") "line" "hé=llo")#f!', 3)


@pytest.mark.parametrize("command", ["check", "flow", long("audit"), "expand"])
def test_only_a_run_touches_files(tmp_path, monkeypatch, command):
    monkeypatch.chdir(tmp_path)
    main = '(guard (e (#t 0)) (delete-file "kept")) (open-output-file "made")'
    assert zig(command, written(tmp_path, {"main.scm": main, "kept": ""})).returncode == 0
    assert sorted(path.name for path in tmp_path.iterdir()) == ["kept", "main.scm"]


def test_the_formatter_keeps_what_only_scheme_reads():
    text = "(write '(|a  (b| #u8(1 2) #0=(1 . #0#) #!fold-case 1/2))\n"
    assert zig("fmt", "--lang", "scheme", "-", input=text).stdout == text


@long
def test_every_character_has_unicodes_cases():
    text = """(let next ((c (read-char)))
                (unless (eof-object? c)
                  (for-each (lambda (f) (write-string (f (string c))))
                            (list string-upcase string-downcase string-foldcase))
                  (display (list (char-upper-case? c) (char-lower-case? c) (digit-value c)))
                  (next (read-char))))"""
    chars = [chr(c) for c in range(sys.maxunicode // 8) if not 0xD800 <= c < 0xE000]
    output = loads(text, "scheme").run("native", input="".join(chars).encode()).output.decode()
    truth = ["#f", "#t"]
    assert output == "".join(
        f"{c.upper()}{c.lower()}{c.casefold()}"
        f"({truth[c.isupper()]} {truth[c.islower()]} {int(c) if c.isdecimal() else '#f'})"
        for c in chars
    )

"""The commands that need nothing of their own to work on `expr`."""

from support import zig


def session(*entries):
    return zig("repl", "--lang", "expr", input="\n".join(entries) + "\n").stdout.splitlines()


def test_the_repl_shows_values_with_their_types_and_keeps_state():
    assert session("(define c (cell 1))", "(cell-set! c 5)", "(list (cell-get c) 0.5)") == [
        "c : (cell int)",
        "(list 5.0 0.5) : (list float)",
    ]


def test_the_repl_describes_a_function():
    assert session(":doc sqrt", ":type sqrt") == ["sqrt", "  The square root.", "(-> float float)"]


def test_a_polymorphic_name_shows_its_open_choices():
    [defined, asked] = session("(define (twice x) (* x 2))", ":type twice")
    assert defined == f"twice : {asked}"


def test_a_check_lists_a_files_names_on_its_one_line(tmp_path):
    (tmp_path / "a.expr").write_text("(define a 1) (define b #t)")
    summary = zig("check", "a.expr", cwd=tmp_path).stdout
    assert summary == "a.expr: ok; type: a : int, b : bool; halts: yes\n"


def test_expectations_search_and_the_explorer(tmp_path):
    (tmp_path / "a.expr").write_text(";=> output: 4\n;=> halts: yes\n(field (record (x 4)) x)\n")
    (tmp_path / "b.expr").write_text("(or #f 7) ;=> error: `or` needs a boolean\n")
    assert zig("test", ".", cwd=tmp_path).stdout.endswith("2 passed, 0 failed\n")
    assert zig("grep", "(field %r x)", "a.expr", cwd=tmp_path).stdout.startswith("a.expr:3:1:")
    assert "(record (x int))" in zig("explore", "a.expr", "-o-", cwd=tmp_path).stdout

from typing import Annotated

import pytest
from little import File, Tag, little, load, messages
from support import zig

from ziggurat import (
    Imports,
    Language,
    Library,
    Rest,
    Scope,
    Sees,
    Syntax,
    Workbench,
    error,
    libraries,
)

LIBRARIES = {
    "a": "(define x 1) (define y 2) (define-syntax get (syntax-rules () ((_) x)))",
    "b": "(export x get) (define x z) (define z 3) (define-syntax get (syntax-rules () ((_) z)))",
    "c": '(use "a") (define w x)',
    "d": '(use "a") (export y)',
    "e": "(module m (define x 1))",
    "wrong": "(define x nowhere)",
    "unreadable": "(define x",
    "ping": '(use "pong")',
    "pong": '(use "ping")',
}


@pytest.mark.parametrize(
    "text",
    [
        '(x y (get)) (use "a")',
        '(use "b") (lambda (z) (get))',
        '(use "a" "c" "d") (w x y)',
        '(use "d") y',
        '(use (only "a" y) (only "b" x)) (x y)',
        '(use (as "a" a) (as "b" b)) (a.x b.x (a.get) (b.get))',
        '(use (as "e" e)) e.m.x',
        '(x y (get)) (require "a")',
        '(require a y) (require "b" as b) (y b.x (b.get))',
        '(lambda () (require "a") x) (define x 1)',
        "(define export 1) (export 2)",
    ],
)
def test_imports(text):
    assert messages(text, **LIBRARIES) == []


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ('(use "b") z', "z: unknown variable `z`"),
        ('(use "c") x', "x: unknown variable `x`"),
        ('(use (only "a" x)) y', "y: unknown variable `y`"),
        ('(use (as "a" a)) x', "x: unknown variable `x`"),
        ('(lambda () (require "a") x) y', "y: unknown variable `y`"),
        ('(use (only "b" z)) z', "z: `b` does not export `z`"),
        ('(use (only "a" gett))', "gett: `a` has no `gett`; did you mean `get`?"),
        ('(use (as "b" b)) b.z', "z: the library `b` does not export `z`"),
        ('(use (only "a" x) (only "b" x))', "x: `x` is imported from both `a` and `b`"),
        ('(use "a") (define y 1)', "y: `y` is defined here, and also imported from `a`"),
        ('(use "absent") x', '"absent": there is no library `absent`'),
        ('(require "absent") x', '"absent": there is no library `absent`'),
        ('(use "wrong") x', "nowhere: unknown variable `nowhere`"),
        ('(use "ping")', '"ping": `ping` uses itself, directly or not: ping → pong → ping'),
        ('(use (as "a"))', '(as "a"): cannot use `(as "a")`'),
        ("(export x)", "x: cannot export `x`: it is not defined here"),
        ("(use scheme)", "scheme: unknown language `scheme`"),
    ],
)
def test_mistakes(text, expected):
    assert messages(text, **LIBRARIES) == [expected]


def test_a_library_that_does_not_read_gives_one_error():
    assert len(messages('(require "unreadable") x', **LIBRARIES)) == 1


def test_a_confined_program_reaches_no_file(tmp_path):
    (tmp_path / "secret.little").write_text("(define x 1)")
    path = tmp_path / "secret.little"
    assert messages(f'(use "{path}") x') == [f'"{path}": there is no library `{path}`']


def test_libraries_come_once_each_after_those_that_they_import():
    root = load('(use "d" "c" "a")', **LIBRARIES).root
    found = libraries(root)
    assert [each.span.source.path for each in found] == ["a", "d", "c"]
    assert all(isinstance(each, File) for each in found)
    assert libraries(found[1].forms[0] if found[1].forms else found[1]) == found[:1]


def test_a_library_is_checked_once_in_a_project(tmp_path):
    counting, checked = Language("counting", extends=little, suffixes=[".count"]), []
    counting.check("count")(lambda root: checked.append(root.span.source.path))
    texts = {"a": '(use "c.count" "b.count")', "b": '(use "./c.count")', "c": "(define x 1)"}
    for name, text in texts.items():
        (tmp_path / f"{name}.count").write_text(text)
    project = Workbench().project(sorted(tmp_path.iterdir()), counting)
    assert all(project.program(path).check().diagnostics == [] for path in project.paths)
    assert sorted(checked) == [str(path) for path in project.paths]


def test_one_language_imports_another_s_file(tmp_path):
    labels, sheets = Language("labels", extends=little, suffixes=[".tags"]), Language("sheets")

    @labels.program
    class Labels(Syntax):
        forms: Annotated[Rest[little.top_category], Scope(Tag)]

    @labels.check("few")
    def _(root):
        yield from [error("too-many", "too many", form) for form in root.forms[1:]]

    @sheets.program
    class Sheets(Syntax):
        sheets: Rest[Sheet]

    (tmp_path / "a.tags").write_text("(public-tags (tag red) (tag red)) 2")
    workbench = Workbench()
    workbench.add(labels)
    program = workbench.loads('("a.tags" red rod)', sheets, str(tmp_path / "a.sheet"))
    assert [each.span.text for each in program.check().diagnostics] == ["2", "rod"]
    assert isinstance(program.forms[0].source.root, Labels)
    assert len(program.forms[0].tags[0].binding.binders) == 2


class Sheet(Syntax):
    source: Annotated[Library, Imports]
    tags: Annotated[Rest[Tag], Sees("source")]


def test_scheme_runs_the_definitions_of_its_libraries(tmp_path):
    (tmp_path / "lib.scm").write_text(
        """(export twice swap!)
        (define (helper x) (* x 2))
        (define (unused) 0)
        (define (twice x) (helper x))
        (define-syntax swap! (syntax-rules () ((_ a) (set! a (helper (car (list a)))))))"""
    )
    (tmp_path / "main.scm").write_text(
        '(use "lib.scm") (define helper 5) (swap! helper) (display (twice helper))'
    )
    done = zig("run", "main.scm", cwd=tmp_path)
    assert (done.stdout, done.stderr) == ("20", "")

import ast
import os
import random
import re
import subprocess
import sys

import pytest
from support import outside_program, zig

from ziggurat import SourceError
from ziggurat.search import Corpus, Pattern, Rewrite, parse


@pytest.fixture
def rewrite(tmp_path):
    def apply(name, data, pattern, template):
        path, corpus = tmp_path / name, Corpus()
        path.write_bytes(data if isinstance(data, bytes) else data.encode())
        source, data = corpus.read(str(path))
        return Rewrite(Pattern(pattern), template).apply(source, data, corpus.dialect(name))

    return apply


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    ("encoding", "mark"),
    [("utf-8", ""), ("cp1252", ""), *((f"utf-{n}", "\ufeff") for n in ("8", "16-le", "16-be"))],
)  # fmt: skip
def test_all_other_bytes_are_kept(rewrite, encoding, mark, newline):
    def saved(text):
        return (mark + text.replace("\n", newline)).encode(encoding)

    result = rewrite("a.py", saved("f('é')\n# €\nif x:\n\tf([1,\n 2])"), "f(%x)", "g(%x,\n 0)")
    assert result.data == saved("g('é',\n 0)\n# €\nif x:\n\tg([1,\n 2],\n\t 0)")


@pytest.mark.parametrize(
    ("name", "before", "pattern", "template", "after", "left"),
    [
        ("a.py", "f(f(1, 2), f(3, 4))", "f(%a, %b)", "g(%b, %a)", "g(g(4, 3), g(2, 1))", 0),
        ("a.py", "f(1); f(1, 2, 3)", "f(%a, %*r)", "g(%*r, %a)", "g(1); g(2, 3, 1)", 0),
        ("a.py", "a()\na()\na()\n", "a(); a()", "b()", "b()\na()\n", 1),
        ("a.py", "f(1,  # one\n 2)", "f(%a, %b)", "%a", "f(1,  # one\n 2)", 1),
        ("a.py", "f([1,  # one\n 2])", "f(%a)", "%a", "[1,  # one\n 2]", 0),
        ("a.c", "static int n;", "int %x;", "long %x;", "static long n;", 0),
        ("a.java", "class A { public static int n; }", "public int %x;", "int %x;",
         "class A { public static int n; }", 1),
        ("a.zasm", "(add n n 1) ; up", "(add %r %r 1)", "(inc %r)", "(inc n) ; up", 0),
        ("a.py", "# top\na()\nb()\n# end", "a(); b()", "c()", "# top\nc()\n# end", 0),
        ("a.imp", "// top\nskip // end", "skip", "x := 1", "// top\nx := 1 // end", 0),
        ("a.imp", "x := y * 2", "%a * 2", "%a + %a", "x := y + y", 0),
    ],
)  # fmt: skip
def test_results(rewrite, name, before, pattern, template, after, left):
    result = rewrite(name, before, pattern, template)
    assert (result.after, len(result.warnings)) == (after, left)


@pytest.mark.parametrize(
    ("name", "before", "pattern", "template"),
    [
        ("a.c", "int n = f(1);", "f(%x)", "f(%x"),
        ("a.py", "if a:\n    f(1)\n", "f(%x)", "f(%x)\n  g()"),
        ("a.zasm", "(inc n)", "(inc %r)", "(inc %r %r)"),
        ("a.py", b"f(1) # \xe9", "f(%x)", "f('ж')"),
    ],
)
def test_refusals(rewrite, name, before, pattern, template):
    with pytest.raises(SourceError, match="rewrite-refused"):
        rewrite(name, before, pattern, template)


def test_the_diff_applies_and_agrees_with_writing(tmp_path):
    original = b"x = f(1) # \xe9\r\ny = f(2)"
    for name in ("patched.py", "written.py"):
        (tmp_path / name).write_bytes(original)
    (tmp_path / "written.py").chmod(0o750)
    (tmp_path / "refused.py").write_text("f(1).real = 2\ndel f(1).x, (f(*a))\n")
    with (tmp_path / "diff").open("wb") as diff:
        command = [
            sys.executable,
            "-m",
            "ziggurat",
            "grep",
            "f(%x)",
            "--rewrite",
            "%x",
            "patched.py",
        ]
        subprocess.run(command, stdout=diff, cwd=tmp_path, check=True)
    assert (tmp_path / "patched.py").read_bytes() == original
    subprocess.run(
        [outside_program("patch"), "--binary", "-p0", "-idiff"], cwd=tmp_path, check=True
    )
    files = "refused.py", "written.py", "./written.py"
    done = zig("grep", "f(%x)", "--rewrite", "%x", "--write", *files, cwd=tmp_path)
    assert done.returncode == 2 and done.stdout.endswith("written.py: 2 replacements\n")
    assert (tmp_path / "refused.py").read_text().startswith("f(1).real")
    for name in ("patched.py", "written.py"):
        assert (tmp_path / name).read_bytes() == b"x = 1 # \xe9\r\ny = 2"
    assert (tmp_path / "written.py").stat().st_mode & 0o777 == 0o750


@pytest.mark.parametrize(
    ("name", "before", "pattern", "template", "after"),
    [
        ("a.py", "d(x + 1); d(x); d(-x.y)", "d(%a)", "%a * 2", "(x + 1) * 2; x * 2; -x.y * 2"),
        ("a.py", "3 * s(a, b - c)", "s(%a, %b)", "%a - %b", "3 * (a - (b - c))"),
        ("a.py", "d(p + q) * 3", "d(%a)", "%a * 2", "(p + q) * 2 * 3"),
        ("a.py", "k * s(x * y, z)", "s(%a, %b)", "%a - %b", "k * (x * y - z)"),
        ("a.py", "eq(a < b, c)", "eq(%a, %b)", "%a == %b", "(a < b) == c"),
        ("a.py", "s(s(a, b), s(c, d))", "s(%a, %b)", "%a - %b", "a - b - (c - d)"),
        ("a.py", "n(a).real; 1 + n(not b)", "n(%a)", "%a", "a.real; 1 + (not b)"),
        ("a.py", "n(lambda: 1); n(not b)", "n(%a)", "-%a", "-(lambda: 1); -(not b)"),
        ("a.py", "return a, b", "return %x", "return f(%x)", "return f((a, b))"),
        ("a.py", "g(two(1))", "two(%a)", "%a, %a", "g(1, 1)"),
        ("a.py", "old(f(1))", "old(%c)", "self.%c", "self.f(1)"),
        ("a.py", "old(a)", "old(%c)", "new_%c()", "new_a()"),
        ("a.c", "int n = neg(-x) * neg(a ? b : c);", "neg(%a)", "-%a",
         "int n = -(-x) * -(a ? b : c);"),
        ("a.c", "int n = at(p + 1).x;", "at(%a)", "*%a", "int n = (*(p + 1)).x;"),
        ("a.java", "class A { int n = len((String) o); }", "len(%a)", "%a.length()",
         "class A { int n = ((String) o).length(); }"),
        ("a.js", "get(await r).x", "get(%a)", "%a.body", "(await r).body.x"),
        ("a.imp", "x := 2 * (a * 2); y := 9 - b * 2", "%a * 2", "%a + %a",
         "x := 2 * (a + a); y := 9 - (b + b)"),
        ("a.imp", "println(a + 1)", "println(%a)", "println(%a * 2)", "println((a + 1) * 2)"),
    ],
)  # fmt: skip
def test_parentheses_are_added_where_they_are_needed(
    rewrite, name, before, pattern, template, after
):
    assert rewrite(name, before, pattern, template).after == after


def random_expression(chance, depth, leaves):
    if depth == 0:
        return chance.choice(leaves)
    shapes = ["{} + {}", "{} - {}", "{} * {}", "-{}", "({} < {})", "({} or {})", "(not {})"]
    shapes += ["({} if {} else {})", *["f({}, {})"] * 3 * ("2" in leaves)]
    parts = [random_expression(chance, chance.randrange(depth), leaves) for _ in range(3)]
    return chance.choice(shapes).format(*parts)


@pytest.mark.parametrize("seed", range(int(os.environ.get("RANDOM_PROGRAMS", "3"))))
def test_inlining_a_function_never_changes_a_value(rewrite, seed):
    chance = random.Random(seed)

    def expression(depth, leaves):
        return ast.unparse(ast.parse(random_expression(chance, depth, leaves)))

    for _ in range(15):
        body = expression(2, ["a", "b"])
        lines = ["f(2, 3)", *(expression(4, ["2", "3", "7"]) for _ in range(8))]
        template = re.sub(r"\b[ab]\b", r"%\g<0>", body)
        after = rewrite("a.py", "\n".join(lines), "f(%a, %b)", template).after
        values = [eval(line, {"f": eval(f"lambda a, b: {body}")}) for line in lines]
        for line, value, new in zip(lines, values, after.splitlines(), strict=True):
            assert eval(new) == value, f"{body} :: {line} :: {new}"


@pytest.mark.parametrize(
    ("before", "template", "after"),
    [
        ("if ok:\n  a()\n\n  b()\nc()", "if ok:\n  with k:\n    %s",
         "if ok:\n  with k:\n    a()\n\n    b()\nc()"),
        ("if x:\n\tif ok:\n\t\ta()\n\t\tb()", "%s", "if x:\n\ta()\n\tb()"),
        ("if ok:\n    a()\n    b()", "while k: %s", "while k:\n    a()\n    b()"),
        ("if ok:\n  a('''\n  x''')\n  b()", "%s", "a('''\n  x''')\nb()"),
        ("if ok:\r\n  if ok:\r\n    a()\r\n    b()\r\n  c()", "if k:\n    %s",
         "if k:\r\n    if k:\r\n        a()\r\n        b()\r\n    c()"),
        ("if x:\n  if ok: a()", "f('''\n''')\n%s", "if x:\n  f('''\n''')\n  a()"),
    ],
)  # fmt: skip
def test_a_binding_of_several_lines_is_indented_for_its_new_place(rewrite, before, template, after):
    assert rewrite("a.py", before, "if ok: %s", template).after == after


@pytest.mark.parametrize(
    ("name", "before", "pattern", "template", "after"),
    [
        ("a.py", "if c: f()\nf()", "f()", "a()\nb()", "if c: f()\na()\nb()"),
        ("a.c", "void g() { if (c) f(); f(); }", "f();", "a(); b();",
         "void g() { if (c) f(); a(); b(); }"),
        ("a.js", "{ a(); b(); }\n{ a(); }", "{ %*s }", "if (c) %*s", "{ a(); b(); }\nif (c) a();"),
    ],
)  # fmt: skip
def test_code_that_would_spill_out_of_its_statement_is_left(
    rewrite, name, before, pattern, template, after
):
    result = rewrite(name, before, pattern, template)
    assert result.after == after
    assert ["would not all stay" in each.message for each in result.warnings] == [True]


@pytest.mark.parametrize(
    ("encoding", "word"), [("latin-1", "é"), ("koi8-r", "ж"), ("shift_jis", "表")]
)
def test_a_declared_encoding_is_read_and_written(rewrite, encoding, word):
    def saved(line):
        return f"#!/usr/bin/python\n# -*- coding: {encoding} -*-\n{line}\n".encode(encoding)

    result = rewrite("a.py", saved(f"f('{word}')"), f"f('{word}')", f"g('{word}{word}')")
    assert result.data == saved(f"g('{word}{word}')")
    assert result.after.encode("utf-8", "surrogateescape") == result.data
    with pytest.raises(SourceError, match="has no `ק`"):
        rewrite("a.py", saved("f(1)"), "f(1)", "ק")


@pytest.mark.parametrize("name", ["nonsense", "hex", "utf-16", "rot13"])
def test_an_encoding_that_python_would_refuse_is_passed_over(rewrite, name):
    assert rewrite("a.py", f"# coding: {name}\nf(1)", "f(1)", "g").after.endswith("\ng")


@pytest.mark.parametrize("end", ["", ";"])
@pytest.mark.parametrize(
    ("before", "pattern"),
    [
        ("const a = 1; const b = 2\nconst c = {}\nexport const d = 3;", "const %x = %y$"),
        ("function f() { if (a) return 1\n if (b) return 2; return 3\n return 4; }", "return %x$"),
        ("import a from 'a'; import b from 'b'\n" * 2, "import %x from %y$"),
        ("{ a(); b() }\n{ a(); b(); }\n{ a()\n b() }\n{ a()\n b(); }", "{ a()$\n b()$ }"),
    ],
)
def test_a_javascript_statement_matches_with_or_without_its_semicolon(before, pattern, end):
    pattern, root = Pattern(pattern.replace("$", end)), parse(before, "javascript")
    found = pattern.search(root.span.source, root.dialect)
    assert len(found) == 4
    assert [match.span for match in found] == [match.span for match in pattern.find(root)]


@pytest.mark.parametrize(
    ("template", "after"),
    [("let %x = %y", "let a = 1;\nlet b = 2\n"), ("let %x = %y;", "let a = 1;\nlet b = 2;\n")],
)
def test_a_semicolon_is_neither_lost_nor_doubled(rewrite, template, after):
    assert rewrite("a.js", "var a = 1;\nvar b = 2\n", "var %x = %y", template).after == after


def test_growth_without_bound_is_refused(rewrite):
    with pytest.raises(SourceError, match="nested matches make this grow"):
        rewrite("a.py", "f(" * 40 + "1" + ")" * 40, "f(%a)", "[%a, %a]")

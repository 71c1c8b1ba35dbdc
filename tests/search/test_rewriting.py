import subprocess
import sys

import pytest
from support import outside_program, zig

from ziggurat import SourceError
from ziggurat.search import Corpus, Pattern, Rewrite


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

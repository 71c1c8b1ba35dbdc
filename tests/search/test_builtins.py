import re
import subprocess
from pathlib import Path

import pytest
from support import ROOT, extra, outside_program

from ziggurat import Source, SourceError
from ziggurat.search import Corpus, Script, builtin_scripts, parse

PITFALLS = Path(__file__).with_name("pitfalls.c")


def hits(name, path=PITFALLS, **options):
    root = parse(path.read_text(), path.suffix[1:], str(path))
    script = Script(builtin_scripts()[name])
    script.check([root.dialect])
    return list(script.run(root, **options))


def lines(name):
    return sorted(hit.span.line for hit in hits(name))


@pytest.mark.parametrize("name", sorted(builtin_scripts().keys() - {"mccabe", "call-graph"}))
def test_just_the_marked_lines_are_reported(name):
    numbered = enumerate(PITFALLS.read_text().splitlines(), 1)
    assert lines(name) == [number for number, line in numbered if f"/* {name} */" in line]


@pytest.mark.parametrize(
    ("name", "flag"), [("fallthrough", "-Wimplicit-fallthrough=5"), ("struct-gaps", "-Wpadded")]
)
def test_gcc_agrees(name, flag, tmp_path):
    command = [outside_program("gcc"), "-c", flag, PITFALLS, "-o", tmp_path / "out.o"]
    said = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    assert lines(name) == sorted(map(int, re.findall(r"pitfalls.c:(\d+):\d+: warning", said)))


def test_pmccabe_agrees():
    said = subprocess.check_output([outside_program("pmccabe"), PITFALLS], text=True)
    theirs = {row[-1]: int(row[1]) for row in map(str.split, said.splitlines())}
    ours = {str(hit.bindings["function"]): hit.bindings["complexity"] for hit in hits("mccabe")}
    assert ours == theirs and len(ours) == 3


def test_the_call_graph():
    edges = {(str(h.bindings["caller"]), str(h.bindings["callee"])) for h in hits("call-graph")}
    assert edges == {
        ("conditions", "work"),
        ("cases", "work"),
        ("cases", "abort"),
        ("loops", "work"),
    }


@pytest.mark.parametrize("name", builtin_scripts())
def test_each_finds_something_in_the_example(name):
    assert hits(name, ROOT / "examples/search/tokens.c")


def test_headers_and_macros_reach_clang(tmp_path):
    (tmp_path / "include").mkdir()
    (tmp_path / "include/cell.h").write_text("typedef WIDE cell;")
    (path := tmp_path / "a.c").write_text('#include "cell.h"\nstruct s { char c; cell v; };')
    with pytest.raises(SourceError, match=r"a\.c:1:10.*'cell\.h' file not found"):
        hits("struct-gaps", path)
    (hit,) = hits("struct-gaps", path, clang_arguments=[f"-I{tmp_path}/include", "-DWIDE=int"])
    assert hit.message == "3 bytes of padding before `v` in struct s"


def test_a_conditional_that_splits_a_statement():
    text = """int f(int a) {
        #if 0
          while (a && a ||
        #elif WIDE
          if (a &&
        #else
          if (
        #endif
              a > 1) { return 1; }
        return 0;
    }
    int g(void) { return 2; }"""
    root, warnings = Corpus("c").chosen.mended(Source(text))
    found = Script(builtin_scripts()["mccabe"]).run(root)
    assert ([hit.bindings["complexity"] for hit in found], warnings) == ([3, 1], [])


def test_atype():
    root = parse("/* é */ typedef char *text;\nlong f(text s, short n) { return s[n] + 1.5; }", "c")
    query = "(e, t) <- somenode(and(op(#RETURN), kid(0, somenode(and(e, atype(tname(t)))))));"
    assert [str(hit) for hit in Script(query).run(root)] == [
        "e = s[n] + 1.5, t = double",
        "e = s[n], t = char",
        "e = s, t = text",
        "e = n, t = short",
        "e = 1.5, t = double",
    ]


@pytest.mark.parametrize(
    ("text", "gaps"),
    [
        ("struct B { long a; }; struct D : B { long b; };", []),
        ("struct B { int a; }; struct D : B { long b; };", ["4 bytes of padding before `b` in D"]),
        ("class V { virtual void f(); long a; };", []),
        ("struct V { virtual ~V(); int a; };", ["4 bytes of padding at the end of V"]),
        (
            "struct A { char a; }; struct B : A { char b; }; struct C : B { int c; };",
            ["2 bytes of padding before `c` in C"],
        ),
        ("struct B { long a; }; struct V : virtual B { long b; }; struct D : V { long c; };", []),
        (
            "struct B { long a; }; template <class T> struct V : virtual B { T b; };"
            "struct D : V<long> { long c; };",
            [],
        ),
        ("#define D struct d : B { long b; }\nstruct B { long a; }; D; struct E { int e; };", []),
        ("struct S { char c; _Float16 h; };", ["1 byte of padding before `h` in S"]),
        ("struct S { char c; _BitInt(32) w; };", ["3 bytes of padding before `w` in S"]),
    ],
)
def test_bases_vtables_and_rare_types_are_not_padding(tmp_path, text, gaps):
    extra("clang")
    (path := tmp_path / "a.cpp").write_text(text)
    assert [hit.message for hit in hits("struct-gaps", path)] == gaps

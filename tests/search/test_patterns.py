import json
from pathlib import Path

import pytest

from ziggurat import Source, SourceError, UsageError
from ziggurat.search import Corpus, Pattern, parse, show_tree, tree_match, tree_scanf

CASES = json.loads(Path(__file__).with_name("patterns.json").read_text())
ASSIGNMENT = "(('a')'='((('a')'-'(('b')'*'('c')))'-'('d')))"
DECLARATION = "decl(qtype(quals('const' 'static') type('int')) id('x') ';')"


def search(pattern, text, lang, algorithm="backtracking"):
    return Pattern(pattern, algorithm).search(Source(text), Corpus(lang).chosen)


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["pattern"])
def test_fragments(case):
    dialect = Corpus().dialect(case["filename"])
    matches = Pattern(case["pattern"]).search(Source(case["source"]), dialect)
    assert sorted({match.span.line for match in matches}) == case["lines"]


@pytest.mark.parametrize(
    ("tree", "pattern", "es1_matches", "bindings"),
    [
        (ASSIGNMENT, "%x = %y - %z", True, {"x": "a", "y": "a-b*c", "z": "d"}),
        (ASSIGNMENT, "%x = %y - %z - %t", False, {"x": "a", "y": "a", "z": "b*c", "t": "d"}),
        (ASSIGNMENT, "%x = %(%(%y - %z%) - %t%)", True, {"x": "a", "y": "a", "z": "b*c", "t": "d"}),
        (ASSIGNMENT, "%(%x = %(%(%x - %z%) - %t%)%)", True, {"x": "a", "z": "b*c", "t": "d"}),
        (DECLARATION, "%q %t %x;", False, {"q": "conststatic", "t": "int", "x": "x"}),
        (DECLARATION, "%<quals>q %t %x;", True, {"q": "conststatic", "t": "int", "x": "x"}),
        (
            "('case' ('v') 'in' (('1') ')' ('exit') ';;') 'esac')",
            "case %x in %(%y) %z;;%) esac",
            True,
            {"x": "v", "y": "1", "z": "exit"},
        ),
    ],
)
def test_the_examples_of_the_paper(tree, pattern, es1_matches, bindings):
    def bound(algorithm):
        match = Pattern(pattern, algorithm).match(parse(tree, "tree"))
        return match and {name: "".join(n.lexemes()) for name, (n,) in match.bindings.items()}

    assert bound("backtracking") == bindings
    assert bound("es1") == (bindings if es1_matches else None)


def c(body):
    return f"void f(void) {{ {body} }}"


@pytest.mark.parametrize(
    ("lang", "pattern", "text", "expected"),
    [
        ("c", "strlen(%x)", c("n = strlen(s) + my_strlen(t); /* strlen(u) */"), ["strlen(s)"]),
        ("c", "strlen(%x)", c("strlen /* long */ (s);"), ["strlen /* long */ (s)"]),
        ("c", "%a && %b", c("p & &q; p && q;"), ["p && q"]),
        ("c", "return %x;", c("return; return 1;"), ["return 1;"]),
        ("c", "%x = %x + 1", c("a.b = a . b + 1; a = b + 1;"), ["a.b = a . b + 1"]),
        ("c", 'g("%d", %x)', c('g("%d", 1); g("%s", 2); g("%d ", 3);'), ['g("%d", 1)']),
        ("c", "%a % %b", c("i%n;"), ["i%n"]),
        ("c", "i%%n", c("i % n;"), ["i % n"]),
        ("c", "g(%<number_literal>n)", c("g(1); g(x);"), ["g(1)"]),
        ("c", "if (%_) %<statement>s", c("if (a) b();"), ["if (a) b();"]),
        ("c", "lock(%m); unlock(%m);", c("lock(a); unlock(a); lock(a); unlock(b);"),
         ["lock(a); unlock(a);"]),
        ("c", "g(%*_, 0, %*_)", c("g(0); g(1, 0); g(0, 1); g(1); g(-1 * 0);"),
         ["g(0)", "g(1, 0)", "g(0, 1)"]),
        ("c", "for (%*_) %body", c("for (;;) a(); for (i = 0; i; ) {}"),
         ["for (;;) a();", "for (i = 0; i; ) {}"]),
        ("c", "int %n;", "static int a; long b;", ["int a;"]),
        ("c", "g(%x)", "int broken( { ) \n" + c("g(1);"), ["g(1)"]),
        ("python", "%o.append(%x)", "a.b.append(1)\na.append(1, 2)", ["a.b.append(1)"]),
        ("python", "return %x", "def f():\n    return\n    x\n", []),
        ("python", "if %c: return %x", "def f():\n  if a: return\n  else: b\n", []),
        ("python", "a = 1\nb = %x", "a = 1\nb = 2\na = 1; b = 3\n",
         ["a = 1\nb = 2", "a = 1; b = 3"]),
        ("python", "f(%x)", "f(1,)\nf(1, 2)\n'f(3)'\nf'é{f(4)}'", ["f(1,)", "f(4)"]),
        ("python", "(%x)", "(1,)\n(2)", ["(2)"]),
        ("python", "def %f(): %b", "async def g() -> int:\n  pass\n  # end\n",
         ["def g() -> int:\n  pass"]),
        ("python", "g(%x)", 'x = """\ndef f():\n  g(1)\n"""\ndef h():\n  g(2)\n', ["g(2)"]),
        ("java", "@Test(%*_)", "class A { @Test(a = 1) void f() {} }", ["@Test(a = 1)"]),
        ("js", "log(%x);", "log(1)\nlog(2);\nx = log(3)\n", ["log(1)", "log(2);"]),
        ("js", "catch (%e) {}", "try { `${a}` } catch (e) {}", ["catch (e) {}"]),
        ("zasm", "(%op %x %x 1)", "(add a a 1) (add a b 1) [sub c #;d c 1]",
         ["(add a a 1)", "[sub c #;d c 1]"]),
        ("zasm", "(run %*_)", "(run-n 3 (nop))", []),
        ("zasm", "(mv %_ %<const>c)", "(mv a 1) (mv a b)", ["(mv a 1)"]),
        ("zasm", "(mv %a %b) (mv %b %a)", "(seq (mv a b) (mv b a) (nop))", ["(mv a b) (mv b a)"]),
        ("imp", "%x := %x + 1", "i := i /* one */ + 1; j := i + 1", ["i := i /* one */ + 1"]),
        ("imp", "%a * %b", "x := (1 + 2) * 3", ["(1 + 2) * 3"]),
        ("tac", "if %a < %b goto %l", "top: if i < 3 goto top # again\n", ["if i < 3 goto top"]),
        ("jvm", "%_: bipush %n", "0: bipush 7\n2: ireturn\n", ["0: bipush 7"]),
    ],
)  # fmt: skip
def test_matches(lang, pattern, text, expected):
    assert [match.span.text for match in search(pattern, text, lang)] == expected


@pytest.mark.parametrize(
    ("pattern", "column", "words"),
    [
        (" ", 1, "empty"),
        ("a %( b", 3, "never closed"),
        ("a %)", 3, "closes nothing"),
        ("%( %)", 4, "hold nothing"),
        ("%<a b", 1, "%<kind>name"),
        ("f(%<cal_expression>x)", 3, "did you mean `call_expression`"),
    ],
)
def test_faults_are_located(pattern, column, words):
    with pytest.raises(SourceError, match=words) as caught:
        Pattern(pattern).check([Corpus("c").chosen])
    assert caught.value.diagnostic.span.column == column


def test_tree_match_and_tree_scanf():
    increment = parse("n = n + f(1, 2)", "python")
    assert tree_match(increment, "%x = %y - %z") is None
    bound = tree_match(increment, "%x = %x + f(%*arguments)")
    assert bound["x"].text == "n"
    assert [node.text for node in bound["arguments"]] == ["1", ",", "2"]
    assert [n.text for n in tree_scanf(increment, "%t=%t+%t", "x", "x", "y")] == ["n", "f(1, 2)"]
    assert len(tree_scanf(increment, "%t=%t+%t")) == 3
    assert tree_scanf(increment, "%t=%t+%t", "x", "y", "x") is None
    with pytest.raises(UsageError, match="%t"):
        tree_scanf(increment, "%x")


def test_the_notation_reads_back():
    written = show_tree(parse("x = '''it's\n\\n''' + f(1)", "python"))
    assert written.startswith("module(expression_statement(assignment(identifier('x') '='")
    assert show_tree(parse(written, "tree")) == written


def test_deep_and_wide_trees():
    assert len(search("(%x)", "x = " + "(" * 2000 + "1" + ")" * 2000, "python")) == 2000
    assert len(search("(nop)", "(seq " * 2000 + "(nop)" + ")" * 2000, "zasm")) == 1
    wide = "f(" + "1, " * 3000 + "2)"
    assert search("f(%*a, 1, %*b, 1, %*c, 3)", wide + " # 3", "python") == []
    assert len(search("f(%*a, 2)", wide, "python")) == 1

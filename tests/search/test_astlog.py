import pytest

from languages.funclets import zasm
from ziggurat import Language, SourceError, loads
from ziggurat.search import Script, add_rule, parse

PROGRAM = """
int f(int a, int b) {
  foo = a + b;
  bar = b + a;
  foo = a + 0x10;
  if (a && b) g("x\\n"); else { h(); }
  check();
}"""


def answers(query, text=PROGRAM, lang="c", **options):
    root, script = parse(text, lang), Script(query, **options)
    script.check([root.dialect])
    rows = [hit.message or tuple(hit.to_json()["bindings"].values()) for hit in script.run(root)]
    return [row[0] if isinstance(row, tuple) and len(row) == 1 else row for row in rows]


@pytest.mark.parametrize(
    ("query", "expected"),
    [
        ("with(1, or(x, and(), 2))", [1, None]),
        ("with(1, or())", []),
        ("with(1, if(or(x, y), and(), or()))", [(1, None)]),
        ("with(1, if(2, x, y))", [(None, 1)]),
        ("with(3, cond(1, a, 2, b, c))", [(None, None, 3)]),
        ("with(1, and(not(and(x, 2)), not(not(y))))", [(None, None)]),
        ('with("abc", and(strlen(and(n, gt(2), lt(4))), re("^a.c")))', [3]),
        ("with(4, and(minus(a, 1), minus(10, b), plus(c, 1), plus(1, d)))", [(5, 6, 3, 3)]),
        ("with(4, divide(minus(x, 1), 2))", [9]),
        ("with(6, or(times(x, 4), times(x, 3)))", [2]),
        ("with(*, and(*, not(0))), with(1, not(#true))", [()]),
        ("unify([a, 2|t], [1, b, 3])", [(1, [3], 2)]),
        ("unify(gt(x), gt(1)), not(unify(gt(1), lt(1)))", [1]),
        ("(x) <- unify(x, [1|x]), unify(y, [1, 1|y]), unify(x, y);", [[1, "..."]]),
        ("p(1); p(2); p(x, x); (a, b) <- p(a), p(a, b);", [(1, 1), (2, 2)]),
        ("(x) <- with(2, and(('gt)(1), ('minus/2)(x, 1)));", [3]),
        ("(x) <- (FN((1); (2);))(x);", [1, 2]),
        ("(x, y) <- (FN{x}((z) <- unify(x, z), unify(y, z);))(5);", [(5, None)]),
        ("(p) <- with(3, any_perm(p)), unify(p, [2|_]);", [[2, 0, 1], [2, 1, 0]]),
        ("(l, x) <- query(FN{x}((y) <- member(y, [1, 2]), unify(x, y)), qlist(l));",
         [([1, 2], None)]),
        ("first(x, y) <- unify(x, y); (l) <- query(FN((1);), qlist(l));", [[1]]),
    ],
)  # fmt: skip
def test_the_core(query, expected):
    assert answers(query) == expected


FIGURE_7 = """
same(node, equiv)
  <- unify(same, FN{same, equiv}((node) <- op(nodeop), with(node, op(nodeop)), (equiv)(node),
                                  not(and(with(node, kid(n, nkid)),
                                          kid(n, not((same)(nkid)))));)),
     (same)(node);
"""
PAIRS = "somenode(and(op(#+), a, line(n))), somenode(and(op(#+), line(and(m, gt(n))), {}));"


@pytest.mark.parametrize(
    ("query", "expected"),
    [
        (
            """assignment(target, value) <- op(#=), kid(#LEFT, target), kid(#RIGHT, value);
               (v) <- somenode(assignment(asym(sname("foo")), v));""",
            ["a + b", "a + 0x10"],
        ),
        ("somenode(aconst(c))", [16, "x\n"]),
        ("(i, n) <- somenode(and(op(#IF), kidcount(n), kid(and(not(#IF/PRED), i), _)));",
         [(1, 3), (2, 3)]),
        ("(k) <- somenode(and(op(#&&), parent(kind(k))));", ["parenthesized_expression"]),
        ("(n, m) <- " + PAIRS.format("sametree(a)"), []),
        ("(n, m) <- " + PAIRS.format("csametree(a)"), [(3, 4)]),
        (FIGURE_7 + "(n, m) <- " + PAIRS.format("same(a, FN((n);))"), [(3, 4)]),
        ("(l) <- flatten(op(#CALL), l);", [['g("x\\n")', "h()", "check()"]]),
        ("(l) <- flatten2(FN((x) <- op(#=), kid(#LEFT, asym(x));), l);", [["foo", "bar", "foo"]]),
        ("(n) <- query(FN(() <- somenode(op(#expression));), qcount(gt(9))), mccabe(n);", [3]),
        ('(p) <- kid(0, follow_stmt(p, match("check();")));', ['g("x\\n");', "h();"]),
        ('somenode(match("%x = %_ + %y", asym(sname("foo")), y))', ["b", "0x10"]),
        ('(l) <- somenode(match("int f(%*p) %_", l));', [["int a", "int b"]]),
        ('() <- somenode(and(op(#IF), sfa(emit("line ", 6))));', ["line 6"]),
    ],
)  # fmt: skip
def test_trees(query, expected):
    assert answers(query) == expected


def test_the_fused_traversal_is_the_plain_one():
    plain = "walk(p) <- or(and(p), kid(_, walk(p)));"
    for test in ("x", "and(or(op(#+), op(#CALL)), x)", "and(not(op(#+)), x)"):
        assert answers(f"{plain} (x) <- walk({test});") == answers(f"(x) <- somenode({test});")


@pytest.mark.parametrize(
    ("query", "code", "column", "words"),
    [
        ("and(or(), somenod(x))", "unknown-operator", 11, "did you mean `somenode`"),
        ("and(or(), kid(x))", "wrong-operand-count", 11, "takes 2 operands"),
        ("unify(x, 'kid/3)", "wrong-operand-count", 10, "takes 2 operands"),
        ("and(or(), op(#if_statment))", "unknown-kind", 14, "`if_statement`"),
        ('and(or(), analysis("halts", x))', "unknown-kind", 20, "no analysis"),
        ('and(or(), re("("))', "query-error", 14, "not a regular expression"),
        ('and(or(), match("%(", x))', "unbalanced", 17, "never closed"),
        ("(x) <- kid(1 2);", "bad-syntax", 14, "expected `,` or `)`"),
        ("p(x) <- x;", "bad-syntax", 11, "no query"),
        ("not(" * 200 + "x" + ")" * 200, "limit-exceeded", 401, "nest"),
        ("with(x, 1)", "query-error", 6, "unbound"),
        ('with("a", gt(1))', "query-error", 11, "applies to a number"),
        ("with(1, minus(x, y))", "query-error", 9, "must be an integer"),
        ("('gt/1)(1, 2)", "query-error", 1, "takes 1"),
        ("query(FN((x);), qget(y))", "query-error", 22, "unbound"),
        ("query(FN(();), and(qnext(_, _, _), qget()))", "query-error", 36, "lost"),
        ("p() <- p(); () <- p();", "limit-exceeded", 8, "--max-steps"),
    ],
)
def test_errors_are_located(query, code, column, words):
    with pytest.raises(SourceError) as caught:
        answers(query)
    found = caught.value.diagnostic
    assert (found.code, found.span.column) == (code, column) and words in found.message


def test_depth_and_length_cost_no_stack():
    deep = "x = " + "(" * 3000 + "1" + ")" * 3000
    assert (
        len(answers("(l) <- flatten(op(#parenthesized_expression), l);", deep, "python")[0]) == 3000
    )
    assert answers("() <- root, sametree(root);", deep, "python") == [()]
    counting = "(n) <- query(FN(() <- somenode(op(#integer));), qcount(n));"
    assert answers(counting, "[" + "1," * 20_000 + "]", "python") == [20_000]
    nested = (
        "d(n) <- if(kid(0, k), with(k, query(FN((m) <- d(m);), qget(minus(n, 1)))), unify(n, 0));"
    )
    assert answers(nested + "(n) <- d(n);", deep[4:], "python") == [3002]


def test_python_primitives():
    def odd(number: int):
        return number % 2

    def letter(text: str, skipped: str):
        yield from text.replace(skipped, "")

    primitives = {"odd": odd, "letter": letter, "broken": lambda _: 1 / 0}
    query = '(x) <- with("abc", and(strlen(odd()), letter("b", x)));'
    assert answers(query, primitives=primitives) == ["a", "c"]
    with pytest.raises(SourceError, match="`broken` raised ZeroDivisionError"):
        answers("broken()", primitives=primitives)


LOOPS = "(run-n 3 (inc n))\n(while n (dec n))"


def test_workbench_syntax():
    query = '(x) <- somenode(and(op(or(#while, #run-n)), analysis("halts", #false), x));'
    assert answers(query, LOOPS, "zasm") == ["(while n (dec n))"]
    assert answers("(x) <- somenode(and(op(#inc), expansion(x)));", LOOPS, "zasm") == [
        "(add n n 1)"
    ]
    assert answers("somenode(kid(#count, aconst(c)))", LOOPS, "zasm") == [3]
    assert answers('somenode(lowered(match("(sub %r %r 1)", r)))', LOOPS, "zasm") == ["n"]
    query = '(n) <- somenode(and(op(#while), analysis("halts", _), line(n)));'
    assert answers(query, "i := 1;\nwhile i > 0 do skip od", "imp") == [2]


def test_a_language_ships_a_rule():
    strict = Language("strict", extends=zasm)
    add_rule(strict, "no-while", 'somenode(and(op(#while), emit("use `for`")))', "error")
    (found,) = loads(LOOPS, strict).check().errors
    assert (found.code, found.message, found.span.line) == ("no-while", "use `for`", 2)
    add_rule(strict, "no-while", "somenode(op(#whilst))")
    (found,) = loads(LOOPS, strict).check().errors
    assert (found.code, found.span.source.path, found.span.text) == (
        "unknown-kind",
        __file__,
        "#whilst",
    )

import pytest

import ziggurat


def define(name, *rules, captured="", category=None):
    head = "define-asm-syntax" if category is None else f"define-syntax {category}"
    return f"({head} {name} (syntax-rules ({captured}) {' '.join(rules)}))\n"


def printed(text):
    return ziggurat.loads(text).run().output.decode().split()


def errors(text):
    return [(d.code, d.span.text) for d in ziggurat.loads(text).check().errors]


@pytest.mark.parametrize(
    ("text", "output"),
    [
        (define("ten", "((_) 10)", category="asm-exp") + "(print (ten))", "10"),
        (define("ten", "((_) 10)", category="asm-exp") + "(run-n (ten) (inc a)) (print a)", "10"),
        (
            define("acc", "((_) a)", captured="a", category="asm-register")
            + "(mv (acc) 4) (print a)",
            "4",
        ),
        (
            define("say", "((_ (l asm-label) (n asm-const)) (l (print n)))", category="asm-clause")
            + "(letrec ((*a (jmp *b)) (say *b 7)) (jmp *a))",
            "7",
        ),
        (
            define(
                "list-of", "((_ (n asm-type) (t asm-type)) (+ word (x t n)))", category="asm-type"
            )
            + "(typedef ((l (list-of l word))) (seq (left e 3) (name e l e) (print 1)))",
            "1",
        ),
        (
            define(
                "constant",
                "((_ (k name) (v asm-const)) (define-asm-syntax k (syntax-rules () ((_)"
                " (print v)))))",
            )
            + "(constant five 5) (constant six 6) (five) (six)",
            "5 6",
        ),
        (
            define(
                "both",
                "((_ (k name)) (seq (define-asm-syntax k (syntax-rules () ((_ (e asm-exp"
                " (... ...))) (seq (print e) (... ...))))) (k 1 2)))",
            )
            + "(both all) (all 3)",
            "1 2 3",
        ),
        (
            "(let-syntax ((print (syntax-rules () ((_ (e asm-exp)) (seq (print e)"
            " (print e)))))) (print 1)) (print 2)",
            "1 1 2",
        ),
        (
            define("say", "((_ (e asm-exp)) (print e))")
            + "(say 1)"
            + define("print", "((_ (e asm-exp)) (nop))")
            + "(print 2) (say 3)",
            "1 3",
        ),
        (
            define("even", "((_) (print 0))", "((_ (x datum) (r datum ...)) (odd . r))")
            + define("odd", "((_) (print 1))", "((_ (x datum) (r datum ...)) (even r ...))")
            + "(even a b c)",
            "1",
        ),
        (
            define(
                "from",
                "((_ (a asm-exp) to (b asm-exp)) (print b))",
                "((_ (a asm-exp) up (b asm-exp)) (print a))",
            )
            + "(from 1 to 2) (from 1 up 2)",
            "2 1",
        ),
        (
            define(
                "kind",
                "((_ (r asm-register)) (print 1))",
                "((_ (c asm-const)) (print 2))",
                "((_ (s asm-stm)) s)",
            )
            + "(kind a) (kind 5) (kind (print 3))",
            "1 2 3",
        ),
        (
            define(
                "loop", "((_ (s asm-stm ...)) (block *break (while 1 s ...)))", captured="*break"
            )
            + "(loop (inc i) (eq e i 3) (bnz e *break)) (print i)",
            "3",
        ),
        (
            define("skip", "((_ (s asm-stm)) (let ((*l (print 1))) s))")
            + "(let ((*l (print 2))) (skip (jmp *l)))",
            "2",
        ),
        (
            "(let ((*l (print 1))) (let-syntax ((go (syntax-rules () ((_) (jmp *l)))))"
            " (let ((*l (print 2))) (go))))",
            "1",
        ),
        (
            define("adds", "((_ ((r asm-register) (e asm-exp ...)) ...) (seq (add r r e) ... ...))")
            + "(adds (a 1 2) (b 10 20 30)) (print a) (print b)",
            "3 60",
        ),
        (
            define("last", "((_ (e asm-exp) ... (z asm-exp)) (print z))") + "(last 1 2 3)",
            "3",
        ),
        ("(left s 1) (let ((*r (print 9))) (branch s *next *r)) (print s)", "1"),
    ],
)
def test_macros_work(text, output):
    assert printed(text) == output.split()
    assert (
        ziggurat.loads(ziggurat.loads(text).expand()).run(check=False).output.split()
        == output.encode().split()
    )


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (define("m", "((_ (s asm-stm ...)) s)") + "(m)", [("ellipsis-depth", "s")]),
        (define("m", "((_ (s asm-stm)) (seq s ...))"), [("ellipsis-depth", "...")]),
        (define("m", "((_ (s asm-stmt)) s)") + "(m (nop))", [("unknown-category", "asm-stmt")]),
        (define("m", "((_ (s asm-stm) (s asm-stm)) s)"), [("bad-pattern", "s")]),
        (define("m", "((_ (r asm-register)) (inc r))") + "(m 1)", [("wrong-category", "1")]),
        (define("m", "((_ (s asm-stm)) s)") + "(m (prnt 1))", [("unknown-form", "prnt")]),
        (define("m", "((_ (s asm-stm)) (nop))") + "(m (mv 1 1))", [("wrong-category", "1")]),
        (define("m", "((_ (s asm-stm)) (seq s s))") + "(m (kar a 1))", [("type-mismatch", "1")]),
        (define("m", "((_) (jmp *out))") + "(let ((*out (nop))) (m))", [("unbound-name", "(m)")]),
        (
            define("m", "((_ ((a asm-exp ...)) ((b asm-exp ...))) (seq (add r a b) ...))")
            + "(m (1) (1 2))",
            [("ellipsis-mismatch", "(m (1) (1 2))")],
        ),
        ("(let ((*a (nop)) (*a (nop))) (nop))", [("duplicate-binding", "*a")]),
        ("(mv a 9223372036854775808)", [("bad-literal", "9223372036854775808")]),
        (
            "(mv a) (jmp *nowhere) (frob) (kar a 1) (fcall f) (name a t a)",
            [
                ("bad-syntax", "(mv a)"),
                ("unbound-name", "*nowhere"),
                ("unknown-form", "frob"),
                ("type-mismatch", "1"),
                ("unbound-name", "f"),
                ("unbound-name", "t"),
            ],
        ),
        ("(use nothing) (what)", [("unknown-language", "nothing")]),
    ],
)
def test_each_error_is_reported_once_at_its_place(text, expected):
    assert errors(text) == expected


def test_near_misses_get_suggestions():
    found = ziggurat.loads("(let ((*loop (nop))) (seq (jmp *lop) (kosn a 1 2)))").check().errors
    assert [d.message.split("; ")[1] for d in found] == [
        "did you mean `*loop`?",
        "did you mean `kons`?",
    ]


def test_libraries(tmp_path):
    (tmp_path / "lib").mkdir()
    (tmp_path / "lib/inner.zasm").write_text(define("one", "((_) (kar a 1))"))
    (tmp_path / "lib/outer.zasm").write_text('(use "inner.zasm")' + define("two", "((_) (one))"))
    (tmp_path / "main.zasm").write_text('(use "lib/outer.zasm")\n(two)')
    (found,) = ziggurat.load(tmp_path / "main.zasm").check().errors
    assert found.span.text == "(two)"
    assert [note.span.source.path[-10:] for note in found.notes] == ["inner.zasm", "outer.zasm"]


@pytest.mark.parametrize(
    ("library", "words"),
    [('(use "lib.zasm")', "uses itself"), ("(print 1)", "only definitions"), (None, "cannot read")],
)
def test_bad_libraries(tmp_path, library, words):
    if library is not None:
        (tmp_path / "lib.zasm").write_text(library)
    (tmp_path / "main.zasm").write_text('(use "lib.zasm")')
    (found,) = ziggurat.load(tmp_path / "main.zasm").check().errors
    assert words in found.message


def test_programs_do_not_affect_each_other():
    text = define("m", "((_) (mv tmp 1))") + "(m) (m) (kons p 1 2)"
    assert ziggurat.loads(text).expand() == ziggurat.loads(text).expand()
    assert errors("(m)") == [("unknown-form", "m")]


def test_a_pattern_variable_without_a_category_gets_a_hint():
    (found,) = ziggurat.loads(define("m", "((m a) (inc a))") + "(m x)").check().errors
    assert "(a category)" in found.help

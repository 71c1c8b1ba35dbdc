import pytest

import ziggurat
from ziggurat import RunError


def type_errors(text):
    found = ziggurat.loads(text).check().errors
    return [(d.code, d.span.line, [note.span.line for note in d.notes]) for d in found]


@pytest.mark.parametrize(
    ("text", "shown"),
    [
        ("(add a b c)", "{b: word, c: word}"),
        ("(seq (kdr y x) (kar z y) (print z))", "{x: (x _ (x word _))}"),
        ("(seq (mv a 1) (print a))", "{}"),
        (
            "(let-syntax ((m (syntax-rules () ((_) (inc a))))) (seq (m) (m)))",
            "{a.1: word, a.2: word}",
        ),
        ("(jmp rp)", "{rp: #1=code{rp: #1 | 'a} | 'a}"),
        ("(run-n 3 (kons x 1 2))", "{}"),
    ],
)
def test_types(text, shown):
    assert str(ziggurat.loads(text).analyze("type")) == shown


@pytest.mark.parametrize(
    "text",
    [
        "(let ((*f (seq (inc a) (ret)))) (let ((*g (seq (call *f) (ret)))) (run-n 2 (call *g))))",
        "(let ((*back (st rv 1))) (seq (mv arg1 1) (mv rp *back) (jmp *malloc)))",
        "(let ((*f (ret))) (let ((*g (seq (when a (call *f)) (ret)))) (call *g)))",
        "(kons p 1 2) (run-n 2 (seq (kar a p) (kdr b p) (kons p b a)))",
        "(kons p 1 2) (fletrec (((f k) (fcall k))) (fletrec (((g) (kar a p))) (fcall f g)))",
    ],
)
def test_well_typed(text):
    assert type_errors(text) == []


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("(kons p 1 2)\n(add a p 1)\n(kar b p)", [("type-mismatch", 2, [1])]),
        ("(mv p 1)\n(add a p 1)\n(kar b p)", [("type-mismatch", 3, [1])]),
        ("(mv p 1)\n(kar a p)\n(kdr b p)", [("type-mismatch", 2, [1])]),
        (
            "(mv p 1)\n(kar a p)\n(left q 1)\n(kar b q)",
            [("type-mismatch", 2, [1]), ("type-mismatch", 4, [3])],
        ),
        (
            "(kons p 1 2)\n(letrec ((*a (run-n 2 (seq (kar a p)\n(mv p 1))))) (jmp *a))",
            [("type-mismatch", 2, [3])],
        ),
        ("(mv k 1)\n(jmp k)", [("type-mismatch", 2, [1])]),
        ("(kons arg1 1 2)\n(mv rp *next)\n(jmp *malloc)", [("type-mismatch", 3, [1])]),
        ("(while 1\n(kdr p p))", [("recursive-type", 2, []), ("type-mismatch", 2, [])]),
        (
            "(typedef ((a word) (b word)) (seq\n(name r a 1)\n(unname r b r)))",
            [("type-mismatch", 3, [2])],
        ),
        (
            "(fletrec (((f k) (seq\n(mv p 1) (fcall k))))\n"
            "(fletrec (((g) (kar a p))) (seq (kons p 1 2) (fcall f g))))",
            [("type-mismatch", 3, [2])],
        ),
    ],
)
def test_ill_typed(text, expected):
    assert type_errors(text) == expected


@pytest.mark.parametrize(
    ("text", "halts"),
    [
        ("(letrec ((*a (jmp *b)) (*b (nop))) (jmp *a))", True),
        ("(letrec ((*a (jmp *b)) (*b (jmp *a))) (jmp *a))", False),
        ("(letrec ((*next (inc a))) (nop))", False),
        ("(letrec ((*a (run-n 2 (jmp *a)))) (jmp *a))", False),
        ("(run-n -1 (nop))", False),
        ("(for i 0 n (mv i 0) (kons p i i))", True),
        ("(mv k *next) (jmp k)", False),
        ("(fletrec (((f k) (fcall k)) ((g) (nop))) (fcall f g))", True),
        ("(fletrec (((f x) (fcall x x))) (fcall f f))", False),
        ("(fletrec (((f) (while 1 (nop)))) (fcall f))", False),
    ],
)
def test_halts(text, halts):
    assert ziggurat.loads(text).analyze("halts") is halts


def test_any_node_can_be_asked():
    program = ziggurat.loads("(kons p 1 2)\n(while 1\n(kar a p))")
    assert program.analyze("halts", program.node_at(3)) is True
    assert program.analyze("halts", program.node_at(2)) is False
    assert str(program.analyze("type", program.node_at(3))) == "{p: (x _ _)}"
    assert [site.span.line for site in program.analyze("flow", program.node_at(3)).sites] == [3]


def test_flow_is_in_the_users_terms():
    flow = ziggurat.loads("(run-n 2\n(kons p 1 2))\n(bez a k)\n(halt 0)").analyze("flow")
    assert [site.destinations() for site in flow.sites] == [
        "2:1, 3:1",
        "1:1",
        "4:1, unknown",
        "nowhere",
    ]


def test_registers_go_in_and_out():
    outcome = ziggurat.loads("(getc c) (mul n n c) (halt 3)").run(registers={"n": 7}, input=b"\x06")
    assert (outcome.status, outcome.registers["n"]) == (3, 42)


@pytest.mark.parametrize(
    ("statement", "words"),
    [
        ("(rem a 1 a)", "division by zero"),
        ("(ld a 0)", "outside allocated memory"),
        ("(seq (alloc m 1) (inc m) (st m 1))", "outside allocated memory"),
        ("(jmp 5)", "not a label"),
        ("(alloc m -1)", "cannot allocate"),
        ("(alloc m 9223372036854775807)", "out of memory"),
        ("(while 1 (nop))", "out of fuel"),
    ],
)
def test_run_time_errors_name_the_line(statement, words):
    with pytest.raises(RunError, match=words) as caught:
        ziggurat.loads(f"(print 1)\n{statement}").run(check=False, fuel=1000)
    assert caught.value.diagnostic.span.line == 2


def test_a_jump_out_of_a_block_goes_to_what_follows_it():
    flow = ziggurat.loads("(block *out\n(jmp *out))\n(print 9)").analyze("flow")
    assert [site.destinations() for site in flow.sites] == ["3:1", "*next"]


def test_paths_that_disagree_at_a_return_are_explained():
    text = "(let ((*f (seq (when c (kons t 1 2)) (ret)))) (seq (call *f) (kar a t)))"
    (found,) = ziggurat.loads(text).check().errors
    assert "must agree" in found.help


@pytest.mark.parametrize(
    ("text", "code"),
    [
        ("(while c (when v (branch b *next *next)))", "recursive-type"),
        ("(run-n 3 (when 9 (call b) (kons c *next 0)))", "type-mismatch"),
    ],
)
def test_a_type_that_doubles_each_round_comes_to_an_end(text, code):
    assert code in [found.code for found in ziggurat.loads(text).check().errors]


def test_types_keep_their_sharing():
    assert type_errors("(ld b 1)" + "(bez v *next) (when v (branch b *next *next))" * 60) == []

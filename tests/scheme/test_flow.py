import json
import re
from pathlib import Path

import pytest
from scheme_tools import RandomProgram, unpredicted_calls
from support import ROOT, extra, long, quick_and_long, zig
from worst_case import worst_case

from ziggurat import load, loads

CASES = [line.split("\t") for line in Path(__file__).with_name("flow.tsv").read_text().splitlines()]
FIGURE_6 = "(let ((f (lambda (x) x))) (let ((a (f #t)) (b (f #f))) (if a 4 5)))"
PROGRAMS = [
    *sorted((ROOT / "examples/scheme").glob("*.scm")),
    *(
        ROOT / f"tests/programs/scheme/{name}.scm"
        for name in ("continuations", "derived-forms", "exceptions")
    ),
]


def flow(text, **options):
    return loads(text, "scheme").analyze("flow", **options)


@pytest.mark.parametrize("m", [long(0), 1, long(2)])
@pytest.mark.parametrize(("text", "value"), CASES[1:])
def test_the_result_covers_the_real_value(text, value, m):
    kind = "number" if value.isdigit() else "symbol"
    assert {value, kind} & set(flow(text, m=m).result)
    assert loads(f"(write {text})", "scheme").run().output.decode() == value


@pytest.mark.parametrize("engine", ["tsuriai", "datalog"])
def test_figure_6(engine):
    assert flow(FIGURE_6, m=0, engine=engine).result == ["4", "5"]
    assert flow(FIGURE_6, m=1, engine=engine).result == ["4"]
    assert flow(FIGURE_6, m=10**12, engine=engine).result == ["4"]


@pytest.mark.parametrize("m", range(4))
@pytest.mark.parametrize("padding", range(4))
def test_worst_case_terms_lose_precision_exactly_when_padded_to_m(padding, m):
    for calls, occurrences in [(32, 4), (86, 3)]:
        result = flow(worst_case(calls, occurrences, padding), m=m).result
        assert result == (["number"] if padding >= m else [str(calls * occurrences)])


@pytest.mark.parametrize(
    ("text", "result"),
    [
        ("(define x 1)", ["void"]),
        ("(let loop () (loop))", []),
        ("(car '())", []),
        ("(define (f n) (if (< n 100) (f (+ n 1)) n)) (f 0)", ["number"]),
        (
            '(vector-ref \'#(#\\a "b\\n" c () (1) #()) 0)',
            ["#\\a", "()", "pair", '"b\\n"', "c", "vector"],
        ),
        ("(car (cdr ((lambda all all) 1 car 3)))", ["procedure"]),
        ("(eq? 'a 'b)", ["#f"]),
        ("(let ((a 'a) (b 'b)) (eqv? a b))", ["#f"]),
        ("(if (eqv? 1.5 (* 3 .5)) #u8() (eof-object))", ["bytevector", "eof"]),
        ("(let ((big 2305843009213693951)) (+ big 1))", ["number"]),
        ("(guard (e (#t 'caught)) (car 1))", ["caught"]),
        ("(with-exception-handler (lambda (e) 7) (lambda () (raise-continuable 1)))", ["7"]),
        ("(let ((p (make-parameter 1))) (parameterize ((p 2)) (p)))", ["1", "2"]),
    ],
)
def test_how_results_are_shown(text, result):
    assert flow(text).result == result == flow(text, engine="datalog").result


@pytest.mark.parametrize("path", quick_and_long(PROGRAMS, 2), ids=lambda path: path.stem)
def test_the_engines_agree_and_predict_every_call(path):
    program = load(path)
    for m in (0, 1):
        assert program.analyze("flow", m=m) == program.analyze("flow", m=m, engine="datalog")
    made, missed = unpredicted_calls(program)
    assert made and not missed


@pytest.mark.parametrize("seed", quick_and_long(range(12), 3))
def test_the_engines_agree_on_random_programs_and_predict_every_call(seed):
    program, m = loads(RandomProgram(seed).text(3), "scheme"), seed % 3
    assert program.analyze("flow", m=m) == program.analyze("flow", m=m, engine="datalog")
    made, missed = unpredicted_calls(program)
    assert made and not missed


def test_sites_and_variables_are_in_source_terms():
    text = "(define (f g) (g 1))\n(f (lambda (x) x))\n(f -)\n(for-each f '())"
    report = json.loads(zig("flow", "--lang", "scheme", "--format", "json", "-", input=text).stdout)
    targets = {(site["line"], site["column"]): site["targets"] for site in report["sites"]}
    assert targets == {
        (1, 15): [{"line": 2, "column": 4}, {"name": "-"}],
        (2, 1): [{"line": 1, "column": 1}],
        (3, 1): [{"line": 1, "column": 1}],
        (4, 1): [{"name": "for-each"}],
    }
    assert {"line": 2, "column": 13, "name": "x", "values": ["1"]} in report["variables"]


def test_the_graph_follows_calls_through_the_library():
    edges = flow("(define (f x) x) (map f '(1))").edges()
    assert [(getattr(a, "text", a), getattr(b, "text", b)) for a, b in edges if a == "map"] == [
        ("map", "(define (f x) x)")
    ]


def test_facts_fit_their_declarations(tmp_path):
    text = '(display "a\\tb\\n") (write #\\tab)'
    assert (
        zig("flow", "--lang=scheme", "--facts", tmp_path / "out", "-", input=text).returncode == 0
    )
    declared = re.findall(r"\.decl (\w+)\((.*)\)", (tmp_path / "out/schema.dl").read_text())
    assert len(declared) == len(list(tmp_path.glob("out/*.facts"))) > 20
    for relation, columns in declared:
        for row in (tmp_path / f"out/{relation}.facts").read_text().splitlines():
            for column, cell in zip(columns.split(", "), row.split("\t"), strict=True):
                assert column.endswith("symbol") or cell.isdigit()


@pytest.mark.parametrize("engine", ["tsuriai", "datalog"])
def test_a_timeout_gives_no_result(engine):
    path = ROOT / "examples/scheme/interpreter.scm"
    done = zig("flow", path, "-m", 50, "--engine", engine, "--timeout", 0.3)
    assert (done.returncode, done.stdout) == (1, "")
    assert "did not finish in 0.3 s" in done.stderr


def test_an_option_that_the_language_lacks_is_a_usage_error():
    done = zig("flow", "-m", 1, "-", input="(mv x 1)")
    assert (done.returncode, done.stderr) == (2, "error: -m does not apply to `zasm`\n")


@pytest.mark.parametrize(
    ("text", "codes"),
    [
        ("(5 1) (define (later) 1)", ["not-a-procedure"]),
        ("(car 1 2)", ["arity-mismatch"]),
        ("(call/cc (lambda () 1))", ["arity-mismatch"]),
        ("(define (f x) (x)) (f (if (< (length '(1 2 3)) 9) list 5))", []),
        ("(define (f x) x) (map f '(1))", []),
        ("(call-with-values (lambda () (values 1 2)) (lambda (a b) a)) (apply values '(1))", []),
        ("(if #f (5))", []),
        ("(define-record-type p (make) p? (x get)) (list (lambda () 1))", ["never-called"]),
    ],
)
def test_warnings(text, codes):
    assert [found.code for found in loads(text, "scheme").check().diagnostics] == codes


def test_calls_that_share_many_callees_get_what_datalog_gives():
    extra("clingo")
    procedures = [f"(lambda (x) (cons x {n}))" for n in range(6)]
    procedures += ["(lambda (x y) 'two)", "(lambda all all)", "(lambda (f) f)"]
    text = f"""(define table (list {" ".join(procedures)}))
               (define one ((list-ref table 1) #t))
               (define two ((list-ref table 6) 'a 'b))
               (define three ((list-ref table 2) car))"""
    program = loads(text, "scheme")
    ours, theirs = (program.analyze("flow", m=0, engine=name) for name in ("tsuriai", "datalog"))
    assert ours.to_json() == theirs.to_json()

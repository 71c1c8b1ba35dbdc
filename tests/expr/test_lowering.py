"""What `expr` leaves to Scheme: machine code and flow."""

import random
import re
import subprocess

import pytest
from support import ROOT, long, outside_program, quick_and_long, zig, zig_process

from languages.expr import expr, function
from languages.expr.builtins import Primitive
from languages.expr.lowering.programs import _lowering, runnable
from ziggurat import Language, RunError, SourceError, Workbench, loads

MINIML = ROOT / "examples/miniml"
DECLARATIONS = """(define-type (tree 'a) leaf (twig int) (node (tree 'a) 'a (tree 'a)))
(define-record point (x int) (y float))
(define-exception (Oops int))
(define (double n) (+ n n))
(define (across r) (field r x))
(define (moved r) (with r (x 9)))
"""
ATOMS = {
    "int": ["0", "1", "-1", "2", "3", "-7", "2305843009213693951", "-100000000000000000000"],
    "float": ["0.0", "-0.0", "0.1", "2.5", "-3.5", "1e16", "1e-5", "1e300", "1e-300"],
    "bool": ["#t", "#f"],
    "string": ['""', '"a"', '" 12 "', '"1e3"', '"a b,É"', '"\\n\\x1;\'"'],
    "list": ["(list 3 1 2)", "(list 1)", "(range 0 0)"],
    "option": ["(some 1)", "(the (option int) none)"],
    "tree": ["(the (tree int) leaf)", "(node leaf 1 (twig 2))"],
    "dict": ['(dict ("a" 1) ("" 2))'],
    "point": ["(point 1 2)"],
}
# A word in capitals is an expression of that type, and SAME one of any type that it has elsewhere.
TEMPLATES = {
    "int": """(+ INT INT); (- INT INT); (* INT INT); (// INT INT); (% INT INT); (** INT 3)
        (abs INT); (double INT); (gcd INT INT); (min INT INT); (floor FLOAT); (round FLOAT)
        (int FLOAT); (int STRING); (length STRING); (length DICT); (item LIST INT)
        (item DICT STRING); (sum LIST)
        (last LIST); (maximum LIST); (unwrap OPTION); (or-else OPTION INT); (compare SAME SAME)
        (across POINT); (across (record (a STRING) (x INT))); (round-to INT -1); (code-point STRING)
        (fold (lambda (a b) (- b a)) INT LIST); (try INT ((Oops n) n) (DivisionByZero 5))
        (if BOOL (raise (Oops INT)) INT); (let ((c (cell INT))) (cell-set! c INT) (cell-get c))
        (let ((a (list->array LIST))) (array-set! a INT 4) (item a 0))
        (match LIST ((or (list n) (list _ n . _)) when BOOL n) ((list) INT))
        (match TREE ((node _ n (twig 2)) n) ((twig (range 0 5)) 1) (leaf INT))""",
    "float": """(+ FLOAT INT); (- FLOAT FLOAT); (* FLOAT FLOAT); (/ INT INT); (/ FLOAT FLOAT)
        (// FLOAT FLOAT); (% FLOAT FLOAT); (** FLOAT FLOAT); (negate FLOAT); (sqrt FLOAT)
        (log FLOAT); (sin FLOAT); (float STRING); (float INT); (round-to FLOAT 1); (double FLOAT)
        (exp FLOAT); (max FLOAT INT); (field POINT y)""",
    "bool": """(= SAME SAME); (!= INT FLOAT); (< INT INT); (<= FLOAT INT); (> STRING STRING)
        (>= LIST LIST); (and BOOL BOOL); (contains? STRING STRING); (contains? LIST INT)
        (any? even? LIST); (all? odd? LIST); (starts-with? STRING STRING); (empty? LIST)""",
    "string": """(+ STRING STRING); (show SAME); (string SAME); (upper STRING); (trim STRING)
        (slice STRING INT INT); (reverse STRING); (replace STRING STRING STRING); (item STRING INT)
        (join STRING (split STRING STRING)); (join "/" (words STRING)); (repeat STRING 2)
        (show (tuple (some OPTION) (zip LIST LIST) (cell (tuple))))""",
    "list": """(+ LIST LIST); (cons INT LIST); (rest LIST); (sort LIST); (drop LIST INT)
        (values DICT); (map (lambda (n) (* n INT)) LIST); (filter even? LIST)
        (sort-by (lambda (n) (% n 2)) LIST)""",
    "option": "(some INT); (find odd? LIST); (lookup DICT STRING); (position STRING STRING)",
    "tree": "(node TREE INT TREE); (the (tree int) (twig INT))",
    "dict": "(insert DICT STRING INT); (remove DICT STRING)",
    "point": "(point INT FLOAT); (with POINT (y FLOAT)); (moved POINT)",
}


def expression(kind, depth, chance):
    if depth == 0:
        return chance.choice(ATOMS[kind])
    same = chance.choice([*ATOMS])

    def operand(word):
        wanted = same if word[0] == "SAME" else word[0].lower()
        return expression(wanted, chance.randrange(depth), chance)

    template = chance.choice(re.split(r";|\n", TEMPLATES[kind])).strip()
    return re.sub(r"\b[A-Z]{3,}\b", operand, template)


def behaviour(program, engine):
    """The lowered program also runs on the base level's Python engine, which needs no compiler."""
    chosen = runnable(program.root) if engine == "lowered" else program
    return chosen.run("python" if engine == "lowered" else engine).output.decode().splitlines()


@pytest.mark.parametrize(
    ("seed", "engine"), [(0, "lowered"), long(1, "lowered"), long(2, "native")]
)
def test_the_engines_agree_on_random_programs(seed, engine):
    chance = random.Random(seed)
    kinds = [chance.choice([*ATOMS, "int", "int", "float", "string"]) for _ in range(150)]
    lines = [f"(try (show {expression(kind, 2, chance)}) (e (show e)))" for kind in kinds]
    program = loads(DECLARATIONS + "\n".join(lines), "expr")
    expected = behaviour(program, "python")
    assert [*zip(lines, behaviour(program, engine), strict=True)] == [
        *zip(lines, expected, strict=True)
    ]


def test_every_primitive_has_scheme_unless_it_is_for_decimals_or_dates():
    target = _lowering(loads("", "expr").root, for_flow=False).target
    primitives = [each for each in expr.vocabulary.meanings.values() if isinstance(each, Primitive)]
    missing = [each for each in primitives if not target.defines(f"%expr:{each}")]
    assert len(primitives) > 90
    assert all(re.search("date|decimal", str(each._signature)) for each in missing)


@pytest.mark.parametrize(
    "failing", ["(f 0)", '(fail "no")', "(raise (Oops 1))", "(try (first (list)) ((Oops n) n))"]
)
def test_a_failure_has_the_same_words_and_place(failing):
    text = f"(define-exception (Oops int)) (define (f n) (// 1 n))\n(+ 1 {failing})"
    found = []
    for engine in ("python", "lowered"):
        with pytest.raises(RunError) as caught:
            behaviour(loads(text, "expr"), engine)
        found.append(str(caught.value))
    assert found[0] == found[1]


def test_inferred_types_leave_no_tag_checks():
    text = """(define (f p g) (match p ((tuple (list x . _) y) (g (* y 1.5) x)) (_ 0)))
        (f (tuple (list 1) 2.0) (lambda (a b) b))"""
    assembly = runnable(loads(text, "expr").root).expand()
    assert not re.search('needs a (pair|vector)|is not a procedure"', assembly)
    assert "(fmul " in assembly


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ("(tax 1)", "`tax`"),
        ("(the decimal 1)", "the type `decimal`"),
        ("(date 2024 1 1)", "the type `date`"),
    ],
)
def test_what_only_python_has_is_refused_by_name(text, name):
    hosted = Language("hosted", extends=expr)

    @function(hosted)
    def tax(amount: int) -> int:
        return amount

    program = loads(text, hosted)
    program.run()
    for ask in (lambda: program.run("native"), lambda: program.analyze("flow")):
        with pytest.raises(SourceError, match=f"{name} exists only in Python"):
            ask()


def test_flow_speaks_of_the_program_as_it_was_written():
    text = """(define-type size small large)
(define (pick f) (match (tuple f small) ((tuple g s) (g s))))
(pick (lambda (s) (if (= s large) 1 2)))
(map (lambda (n) (> n 1)) (list 1))"""
    rows = [
        " ".join(row.split())
        for row in zig("flow", "--lang=expr", "-", input=text).stdout.splitlines()
    ]
    assert {"2:54 (g s) -> 3:7", "2:49 g = function 3:7", "2:51 s = small", "4:15 n = 1"} <= {*rows}
    assert rows[-1] == "result: (list bool)" and "%" not in "".join(rows)
    program = loads(text, "expr")
    assert program.analyze("flow") == program.analyze("flow", engine="datalog")
    assert [b.text for a, b in program.analyze("flow").edges() if a == "map"] == [
        "(lambda (n) (> n 1))"
    ]


def test_checking_and_running_import_nothing_of_scheme(tmp_path):
    (tmp_path / "a.expr").write_text("(+ 1 2)")
    done = zig_process("run", tmp_path / "a.expr", env={"PYTHONPROFILEIMPORTTIME": "1"})
    assert done.stdout == "3\n" and "languages.expr" in done.stderr
    assert not re.search(r"languages\.(scheme|asm)", done.stderr)


def test_formulas():
    text = """sorted([(n % 2, str(n)) for n in range(5, 0, -2) if n in [1, 5]], reverse=True)
{'a': max([1.5, 2]), "it's": None}
([1, 2, 3, 4][::-2], "abcdef"[-9:4], "abcdef"[4:0:-1], [1, 2][5:], " xax ".strip().rstrip("x"))
({1: 2}.get(1), {1: 2}.get(3), {1: 2}.get(3, 4), [1, 1].count(1), "é".upper().endswith("É"))"""
    program = loads(text, "formula")
    assert behaviour(program, "lowered") == behaviour(program, "python")


@pytest.mark.parametrize(
    "path", quick_and_long(sorted((MINIML / "programs").glob("*.ml")), 0), ids=lambda p: p.stem
)
def test_minimls_programs_give_the_same_output_natively(path):
    program = Workbench([MINIML / "miniml.py"]).load(path)
    assert program.run("native").output == program.run(standalone=True).output


def test_flow_names_a_curried_function_of_a_prelude_and_no_variable_of_a_notation():
    text = "let m = List.map (function 0 -> 1 | n -> n) let _ = m [2]"
    flow = Workbench([MINIML / "miniml.py"]).loads(text, "miniml").analyze("flow")
    assert [site.targets for site in flow.sites] == [("map",), ("map",)]
    assert [span.text for span, _ in flow.variables] == ["m", "n"]


def test_every_external_of_miniml_has_scheme():
    target = _lowering(
        Workbench([MINIML / "miniml.py"]).loads("", "miniml").root, for_flow=False
    ).target
    declared = [
        f"%{path.stem}:{name}"
        for path in (MINIML / "stdlib").glob("*.ml")
        for name in re.findall(r"(?m)^ *external (?:\( )?(\S+)", path.read_text())
    ]
    assert len(declared) > 100 and [name for name in declared if not target.defines(name)] == []


@long
def test_a_built_program(tmp_path):
    outside_program("cc")
    (tmp_path / "a.expr").write_text('(print "é") (// 1 0)')
    assert zig("build", tmp_path / "a.expr", "-o", tmp_path / "a").returncode == 0
    done = subprocess.run([tmp_path / "a"], capture_output=True, text=True)
    assert (done.stdout, done.returncode) == ("é\n", 1) and "a.expr:1:13" in done.stderr

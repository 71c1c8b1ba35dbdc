import random

import pytest
from random_programs import random_program, tangled_program
from support import long, quick_and_long

import ziggurat
from ziggurat import CheckError, Limits, RunError, Workbench, render

EACH = """(define-asm-syntax each (syntax-rules ()
  ((_) (nop))
  ((_ (first asm-stm) (more asm-stm ...)) (seq first (each . more)))))"""
LARGE = {
    "flat": ("(add a a 1)\n" * 100_000, 100_000),
    "nested sequences": ("(seq (inc a) " * 2000 + ")" * 2000, 2000),
    "nested loops": ("(run-n 1 " * 2000 + "(inc a)" + ")" * 2000, 1),
    "nested labels": (
        "".join(f"(let ((*l{n} (mv a {n}))) " for n in range(2000)) + "(jmp *l7)" + ")" * 2000,
        7,
    ),
    "nested type": (
        f"(typedef ((t {'(x word ' * 2000}word{')' * 2000}))"
        " (seq (alloc m 1) (st m m) (ld v m) (unname p t v) (kar a p)))",
        1,
    ),
    "recursive macro": (EACH + "(each " + "(inc a) " * 5000 + ")", 5000),
    "many registers": (
        "".join(f"(mv r{n} 1)" for n in range(5000))
        + "".join(f"(add a a r{n})" for n in range(5000)),
        5000,
    ),
    "deep type": ("(kons p 5 0)" + "(kons p 1 p)" * 1500 + "(kdr p p)" * 1500 + "(kar a p)", 5),
}
SLOWEST = ("flat", "nested loops", "recursive macro", "deep type")


@pytest.mark.parametrize("name", [long(n) if n in SLOWEST else n for n in LARGE])
def test_large_programs_work(name):
    text, result = LARGE[name]
    program = ziggurat.loads(text)
    assert program.check().analyses["halts"] is True
    assert program.run().registers["a"] == result


def test_deep_programs_print_and_read_back():
    expansion = ziggurat.loads(LARGE["nested sequences"][0]).expand()
    assert ziggurat.loads(expansion).run(check=False).registers["a"] == 2000


@pytest.mark.parametrize(
    ("rule", "use", "option"),
    [
        ("((_) (m))", "(m)", "--max-expansion-depth"),
        ("((_) (seq (m) (m)))", "(m)", "--max-expansion-depth"),
        ("((_ (x asm-exp ...)) (m x ... x ...))", "(m 1)", "--max-expansion-size"),
        ("((_ (s asm-stm)) (seq s s))", "(m " * 40 + "(nop)" + ")" * 40, "--max-expansion-size"),
    ],
)
def test_runaway_macros_name_the_limit_and_the_use(rule, use, option):
    workbench = Workbench(limits=Limits(expansion_depth=500, expansion_size=20_000))
    (found,) = (
        workbench.loads(f"(define-asm-syntax m (syntax-rules () {rule}))\n{use}").check().errors
    )
    assert option in found.message
    assert found.span.line == 2


def test_file_size_is_limited(tmp_path):
    (tmp_path / "big.zasm").write_text("(nop)" * 10)
    (found,) = Workbench(limits=Limits(file_size=20)).load(tmp_path / "big.zasm").check().errors
    assert "--max-file-size" in found.message


@pytest.mark.parametrize("seed", quick_and_long(range(8), 2))
def test_mutated_programs_give_a_result_or_a_located_error(seed):
    chance = random.Random(seed)
    extra = [
        "()",
        "...",
        ".",
        "*next",
        "_",
        '"s"',
        "#t",
        "1.5",
        "#(a)",
        "(use)",
        "let-syntax",
        "'a",
    ]
    for _ in range(40):
        text = random_program(chance.randrange(1000), size=2)
        tokens = text.replace("(", " ( ").replace(")", " ) ").split()
        atoms = [n for n, token in enumerate(tokens) if token not in "()"]
        for place in chance.sample(atoms, 2):
            tokens[place] = chance.choice([tokens[chance.choice(atoms)], chance.choice(extra), ""])
        program = Workbench(limits=Limits(expansion_depth=200)).loads(" ".join(tokens))
        for diagnostic in program.check().diagnostics:
            assert diagnostic.code not in ("macro-fault", "unhandled-message"), render(diagnostic)
        try:
            assert program.run(check=False, fuel=5000).status == 0
            assert program.expand()
        except (CheckError, RunError) as error:
            assert str(error).startswith("<text>:1:")


@pytest.mark.parametrize(
    "text",
    [
        """(letrec ((*s (seq (when h (branch a *next *next)
                                     (block *d (letrec ((*t (seq (bnz e *d) (st a c)))) (jmp *t))))
                             (jmp *s))))
             (jmp *s))""",
        *[tangled_program(seed) for seed in range(40)],
    ],
    ids=lambda text: str(len(text)),
)
def test_types_that_grow_and_clash_in_loops_end_in_located_errors(text):
    codes = {found.code for found in ziggurat.loads(text).check().errors}
    assert codes <= {"type-mismatch", "recursive-type"}
    assert "recursive-type" in codes or "*s" not in text

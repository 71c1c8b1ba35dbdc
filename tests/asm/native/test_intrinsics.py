import math
import subprocess
from itertools import product

import pytest
from support import outside_program, zig

from languages.asm import FLOATING, float_bits, float_in
from ziggurat import loads
from ziggurat.audit import audit_program

FLOATS = [0.0, -0.0, 1.0, -1.0, -3.0, 0.5, -2.5, 1e308, -1e308, 5e-324, 1e19, math.inf, -math.inf]
WORDS = [*map(float_bits, [*FLOATS, math.nan]), -1]


def test_the_engines_agree_on_every_floating_point_form():
    steps = [
        f"({keyword} r {' '.join('ab'[: len(form.fields()) - 1])}) (print r)"
        for keyword, form in FLOATING.items()
    ]
    table = " ".join(f"(st {n} {word})" for n, word in enumerate(WORDS, 1))
    end = len(WORDS) + 1
    loops = f"(for i 1 {end} (for j 1 {end} (ld a i) (ld b j) {' '.join(steps)}))"
    program = loads(f"(alloc p {len(WORDS)}) {table} {loops}")
    printed = program.run().output
    assert len(printed.split()) == len(WORDS) ** 2 * len(FLOATING)
    for engine, optimize in product(["python", "native"], [False, True]):
        assert program.run(engine, optimize=optimize).output == printed


def test_the_analyses_know_the_floating_point_forms():
    program = loads("(itof a 2) (fsqrt a a) (getc c) (flt less a c) (sys t 8 0 0) (print less)")
    assert float_in(program.run().registers["a"]) == math.sqrt(2)
    assert program.check().analyses["halts"] and not program.check().diagnostics
    found = program.analyze("values").to_json()["end"]["values"]
    assert (found["a"], found["less"]) == ([float_bits(math.sqrt(2))] * 2, [0, 1])
    assert not audit_program(program).findings
    assert loads("(kons p 1 2) (fadd x p 1)").check().errors


def named(text):
    return " ".join(f"(sys r 0 {byte} 0)" for byte in str(text).encode())


def file_program(path):
    name = named(path)
    return f"""{name} (sys h 1 1 0) (sys r 4 h 65) (sys r 2 h 0) (sys r 2 h 0) (print r)
        {name} (sys h 1 0 0) (run-n 2 (seq (sys r 3 h 0) (print r))) (sys r 4 h 1) (print r)
        {name} (sys r 7 0 0) {name} (sys r 6 0 0) (print r)
        {named(path.parent)} (sys r 1 0 0) (print r) (sys r 3 999 0) (print r)
        (sys r 9 1 0) (print r) (sys r 9 1 1) (print r) (sys r 9 2 0) (print r)
        {name} (sys h 1 1 0) (sys r 4 h 66)"""


ANSWERS = ["-2", "65", "-1", "-2", "-2", "-2", "-2", "120", "-1", "-2"]


@pytest.mark.parametrize("engine", ["python", "native"])
def test_files_and_arguments(tmp_path, engine):
    output = loads(file_program(tmp_path / "é")).run(engine, arguments=["x"]).output
    assert (output.decode().split(), (tmp_path / "é").read_text()) == (ANSWERS, "B")


def test_an_executable_answers_alike(tmp_path):
    outside_program("cc")
    assert not zig("build", "-o", tmp_path / "a", "-", input=file_program(tmp_path / "é")).stderr
    output = subprocess.check_output([tmp_path / "a", "x"], text=True)
    assert (output.split(), (tmp_path / "é").read_text()) == (ANSWERS, "B")


def test_an_audit_touches_no_file(tmp_path):
    (tmp_path / "kept").write_text("text")
    assert not audit_program(loads(file_program(tmp_path / "kept"))).findings
    assert (tmp_path / "kept").read_text() == "text"

"""Both engines, with and without -O, do the same thing."""

import io
import os
import random

import pytest
from random_programs import direct_output, random_program
from support import ROOT, extra, long, quick_and_long

import ziggurat
from languages.expr import expr
from ziggurat import RunError, Stepper, Workbench

extra("llvmlite")

SCALE = int(os.environ.get("ZIGGURAT_SEEDS", "1"))
WAYS = [("python", False), ("native", False), ("python", True), ("native", True)]
EDGES = [0, 1, -1, 2, 3, 5, 63, 64, -7, 255, 2**32, 2**63 - 1, -(2**63)]
OPERATORS = "add sub mul div rem and or xor shl shr eq lt le".split()  # noqa: SIM905


def behaviour(program, engine, optimize, **options):
    printed = io.BytesIO()
    try:
        outcome = program.run(engine, optimize=optimize, output=printed, **options)
    except RunError as failure:
        return printed.getvalue(), failure.diagnostic.message, str(failure.diagnostic.span)
    # Which word a label is, and which address a closure has, are up to the translation.
    words = {
        name: n for name, n in outcome.registers.items() if name in options.get("registers", ())
    }
    return printed.getvalue(), outcome.status, words


def agreed(program, **options):
    first, *others = (behaviour(program, *way, **options) for way in WAYS)
    assert others == [first] * 3
    return first


def improved_text(program):
    stepper = Stepper(program.root, optimize=True)
    return stepper.listing().annotated(stepper.reasons())


@pytest.mark.parametrize("seed", quick_and_long(range(20 * SCALE), 5))
def test_well_typed_programs(seed):
    text = random_program(seed, size=5)
    program = ziggurat.loads(text)
    printed = agreed(program, check=False)[0]
    assert printed == direct_output(text)
    assert ziggurat.loads(improved_text(program)).run(check=False).output == printed


def unruly_program(seed):
    """Loops with many entries, computed jumps, stray addresses and division by anything."""
    chance = random.Random(seed)
    pick = chance.choice
    words = [f"w{n}" for n in range(pick([2, 5, 16]))]
    labels = [f"*l{n}" for n in range(pick([2, 5, 12]))]

    def word():
        return pick(EDGES if chance.random() < 0.3 else words)

    def statement():
        w, k = pick(words), pick(["k0", "k1"])
        place = f"(and at {word()} 7) (add at at m) (add at at {chance.randrange(8)})"
        common = [
            f"({pick(OPERATORS[:3] + OPERATORS[5:])} {w} {word()} {word()})",
            f"({pick(OPERATORS[:3] + OPERATORS[5:])} {w} {word()} {word()})",
            f"(or by {word()} 1) ({pick(OPERATORS[3:5])} {w} {word()} by)",
            f"(mv {w} {word()})",
            f"(print {word()})",
            f"{place} (st at {word()}) (sub at at 1) (ld {w} at)",
            f"{place} (ld {w} at)",
            f"(mv {k} {pick(labels)})",
            f"({pick(['fadd', 'fmul', 'fdiv', 'flt'])} {w} {word()} {word()})",
            f"(and odd {word()} 3) (unless odd (rejoin {pick(labels)}))",
            f"(and odd {word()} 1) (bez odd {pick([*labels, k])})",
            f"(lt less {w} {word()}) (if less (putc {word()}) (getc {w}))",
        ]
        rare = [
            f"({pick(OPERATORS[3:5])} {w} {word()} {word()})",
            f"(ld {w} {word()})",
            f"(mv {k} {pick(EDGES)})",
            f"(alloc {w} {word()})",
            f'(unless {w} (fail "at {{}} and {{}}" {word()} {word()}))',
            f"(unless {w} (halt {word()}))",
            f"(mv arg1 2) (mv rp {pick(labels)}) (jmp *malloc)",
        ]
        return pick(rare if chance.random() < 0.04 else common)

    def body():
        statements = "\n".join(statement() for _ in range(chance.randrange(6)))
        onward = pick([*labels, "k0", "k1"])
        return f"(seq (dec rounds) (bez rounds *end)\n{statements}\n(jmp {onward}))"

    clauses = "\n".join(f"({label} {body()})" for label in labels)
    text = f"""(alloc m 1) (alloc m 15) (mv rounds 60)
        (letrec ((*end (nop)) {clauses}) (seq (mv k0 *l0) (mv k1 *l1) {body()}))"""
    return text, {name: pick(EDGES) for name in words}


@pytest.mark.parametrize("seed", quick_and_long(range(40 * SCALE), 10))
def test_unruly_programs(seed):
    text, registers = unruly_program(seed)
    program = ziggurat.loads(text)
    options = {"registers": registers, "input": b"some input", "memory": 200, "check": False}
    printed = agreed(program, **options)[0]
    assert (
        behaviour(ziggurat.loads(improved_text(program)), "python", False, **options)[0] == printed
    )


@pytest.mark.parametrize("seed", range(10 * SCALE))
def test_fuel_runs_out_at_the_same_place(seed):
    text, registers = unruly_program(seed)
    program = ziggurat.loads(text)
    options = {"registers": registers, "memory": 200, "check": False, "fuel": 20 + 31 * (seed % 10)}
    assert behaviour(program, "native", False, **options) == behaviour(
        program, "python", False, **options
    )


def funclet_program(seed):
    """Funclets of no parameters and of two, nested at random, and passed to one another."""
    chance = random.Random(seed)
    numbers = iter(range(10**6))

    def body(depth, plain, binary):
        if depth and chance.random() < 0.8:
            n = next(numbers)
            plain, binary = [*plain, f"p{n}"], [*binary, f"b{n}"]
            first = body(depth - 1, plain, binary)
            second = body(depth - 1, [*plain, f"x{n}", f"x{n}"], [*binary, f"y{n}"])
            rest = body(depth - 1, plain, binary)
            return f"(fletrec (((p{n}) {first})\n((b{n} x{n} y{n}) {second}))\n{rest})"
        p, b, c = (chance.choice(names[-3:]) for names in (plain, binary, binary))
        call = chance.choice([p, f"{b} {p} {c}", f"{b} {p} {c}"])
        return f"(seq (print {next(numbers)}) (dec rounds) (when rounds (fcall {call})))"

    return f"(mv rounds 30) (fletrec (((p) (nop)) ((b x y) (fcall x))) {body(3, ['p'], ['b'])})"


@pytest.mark.parametrize("seed", quick_and_long(range(30 * SCALE), 8))
def test_funclets_without_their_closures(seed):
    program = ziggurat.loads(funclet_program(seed))
    printed = program.run(check=False).output
    assert program.run(check=False, optimize=True).output == printed
    assert ziggurat.loads(improved_text(program)).run(check=False).output == printed


def workbench_for(folder):
    workbench = Workbench()
    workbench.load_project(folder)
    return workbench


# This adds to Scheme's library and is written in its private forms, so it is no program.
# The tests of miniml's executables run it.
LIBRARY_PART = ROOT / "examples/miniml/stdlib/externals.scm"


def source_files():
    """Each with the languages of its project. Those that expect an error do not run."""
    for top in ("tests/programs", "examples"):
        for folder in sorted({path.parent for path in (ROOT / top).rglob("*.*")}):
            workbench = workbench_for(folder)
            native = (each for each in workbench.languages() if "native" in each.engines)
            # A language on `expr` has a Python engine of its own; see test_lowering.py.
            on_the_tower = (each for each in native if expr not in each.lineage())
            suffixes = {suffix for language in on_the_tower for suffix in language.suffixes}
            for path in sorted(set(folder.iterdir()) - {LIBRARY_PART}):
                if path.suffix in suffixes and b"=> error" not in path.read_bytes():
                    is_slow = path.suffix == ".scm" and path.stem not in ("hygiene", "must-fail")
                    variant = long if is_slow else pytest.param
                    yield variant(workbench, path, id=str(path.relative_to(ROOT)))


@pytest.mark.parametrize(("workbench", "path"), list(source_files()))
def test_examples_and_files_with_expectations(workbench, path):
    program = workbench.load(path)
    options = {"input": b"3 1 2\nwrite to me@example.org\n"}
    ending = behaviour(program, "python", False, fuel=20_000_000, **options)[1]
    if "out of fuel" in str(ending):
        options["fuel"] = 1000
        assert all("out of fuel" in behaviour(program, *way, **options)[1] for way in WAYS)
    else:
        agreed(program, **options)

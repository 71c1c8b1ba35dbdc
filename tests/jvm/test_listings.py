"""Listings as people paste them, and wrong ones."""

import random
import re
import subprocess

import pytest
from support import ROOT, outside_program, quick_and_long

from ziggurat import CheckError, RunError, UsageError, load, loads

POWER = (ROOT / "examples/jvm/power.jbc").read_text()
PRIMES = (ROOT / "examples/jvm/Primes.javap").read_text()
TABLES = "LineNumberTable:\n line 3: 0\nLocalVariableTable:\n Start Length Slot Name\n 0 9 1 b I\n"

PASTED = {
    "Windows line ends": POWER.replace("\n", "\r\n").encode(),
    "tabs": POWER.replace(" ", "\t").encode(),
    "no-break spaces": POWER.replace(" ", "\N{NO-BREAK SPACE}").encode(),
    "a typographic minus": POWER.replace("-1", "\N{MINUS SIGN}1").encode(),
    "UTF-16": POWER.encode("utf-16"),
    "no spaces": POWER.replace(": ", ":").replace(", ", ",").encode(),
    "blank lines and indentation": POWER.replace("\n", "  \n\n   ").encode(),
    "a fence": f"```\n{POWER}```".encode(),
    "tables": f"Code:\n stack=2, locals=5, args_size=1\n{POWER}{TABLES}".encode(),
    "block comments": POWER.replace("imul", "imul /* one\n2: two */").encode(),
    **{f"{m} comments": POWER.replace("\n", f" {m} a\n{m} b\n").encode() for m in ("//", *";#%")},
}


@pytest.mark.parametrize("how", PASTED)
def test_pasted(how, tmp_path):
    (path := tmp_path / "power.jbc").write_bytes(PASTED[how])
    assert load(path).run().output == b"32\n"


@pytest.mark.parametrize("options", [["-v", "-p"], ["-c", "-l", "-s", "-p", "-constants"]])
def test_other_outputs_of_javap(classes, options):
    paths = [classes / "Tables.class", classes / "Numbers.class"]
    command = [outside_program("javap"), *options, *paths, "java.lang.Integer", "java.lang.Long"]
    program = loads(subprocess.run(command, capture_output=True, text=True).stdout, "jvm")
    assert program.run(entry="Tables.sorted", arguments=["[3, 1, 2]"]).output == b"[1, 2, 3]\n"
    assert program.run(entry="dense", arguments=["3"]).output == b"28\n"
    # This one calls a method of another class in the listing.
    assert program.run(entry="Long.numberOfLeadingZeros", arguments=["5"]).output == b"61\n"


def test_offsets_may_all_be_left_out():
    assert loads("iconst 6\niconst 7\nimul\nireturn", "jvm").run().output == b"42\n"


@pytest.mark.parametrize(
    ("line", "column", "message"),
    [
        ("1: iloop_1", 4, "unknown instruction `iloop_1`; did you mean `iload_1`?"),
        ("1: iload", 1, "at offset 1: `iload` takes one operand, but is given 0"),
        ("1: iadd 3", 1, "takes no operand"),
        ("1: bipush 128", 1, "from -128 to 127"),
        ("1: iload x", 1, "expected a number"),
        ("1: bipush " + "9" * 5000, 1, "expected a number"),
        ("1: bipush \N{FULLWIDTH DIGIT ONE}", 1, "U+FF11"),
        ("1: ldc #2", 1, "constant pool"),
        ("1: ldc2_w #2 // int 3", 1, "of type `long`"),
        ("1: newarray text", 1, "primitive type"),
        ("1: invokestatic #2 // Method f:(I", 1, "descriptor"),
        ("0: nop", 1, "offset 0 follows offset 0"),
        ("iconst_1", 1, "cannot read `iconst_1`"),
        ("1 iconst_1", 1, "cannot read"),
        ("1: tableswitch { // 0 to 0\n default: 9 }\n2: goto 0", 1, None),
        ("1: lookupswitch {\n 0: 9 }", 1, "no `default`"),
        ("/* open", 1, "never closed"),
    ],
)
def test_wrong_line(line, column, message):
    (found,) = loads(f"0: nop\n{line}\n9: return", "jvm").check().errors
    assert (found.span.line, found.span.column) == (2, column)
    assert (message or "stack underflow") in found.message


def test_a_listing_made_without_c():
    (found,) = loads("class A {\n  static int f(int);\n}", "jvm").check().errors
    assert (found.span.line, found.help) == (2, "list it with `javap -c -p`")


def mutant(text, rng):
    pieces = re.findall(r"\w+|\s+|.", text)
    for _ in range(rng.randint(1, 2)):
        at, other = rng.randrange(len(pieces)), rng.choice(pieces)
        if pieces[at].isalnum() and rng.random() < 0.7:
            other = rng.choice([p for p in pieces if p.isdigit() == pieces[at].isdigit()])
        pieces[at] = rng.choice([other, other, other, "", pieces[at] * 2, chr(rng.randrange(9000))])
    return "".join(pieces)


@pytest.mark.parametrize("seed", quick_and_long(range(3), 1))
def test_mutants_run_or_get_located_errors(seed):
    text = [POWER, PRIMES, (ROOT / "tests/programs/jvm/older-javap.javap").read_text()][seed]
    rng, outcomes = random.Random(seed), set()
    for _ in range(60):
        program = loads(mutant(text, rng), "jvm")
        assert not {"macro-fault", "unhandled-message"} & {d.code for d in program.check().errors}
        try:
            program.run(fuel=100_000)
            program.analyze("values").to_json()
            outcomes.add("ran")
        except (CheckError, RunError, UsageError) as failure:
            outcomes.add(type(failure))
    assert {"ran", CheckError} <= outcomes

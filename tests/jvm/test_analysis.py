"""Values, warnings and termination, in terms of offsets, locals and the stack."""

import pytest
from support import ROOT

from ziggurat import load, loads

INTS = [-(1 << 31), (1 << 31) - 1]
# The book's table: the stack, and locals 1 to 4, at each offset.
IN_THE_LOOP = "pos pos top pos"
TABLE = {
    0: ("", ""),
    1: ("pos", ""),
    2: ("", "pos"),
    3: ("pos", "pos"),
    4: ("", "pos pos"),
    5: ("pos", "pos pos"),
    6: ("", "pos pos pos"),
    7: ("pos", "pos pos pos"),
    10: ("top", IN_THE_LOOP),
    19: ("pos pos", IN_THE_LOOP),
    **dict.fromkeys([18, 20], ("pos", IN_THE_LOOP)),
    **dict.fromkeys([9, 13, 16, 22, 25, 27], ("", IN_THE_LOOP)),
}


def points(program, **options):
    return {p["label"]: p for p in program.analyze("values", **options).to_json()["points"]}


@pytest.fixture(scope="module")
def power():
    return load(ROOT / "examples/jvm/power.jbc")


@pytest.fixture(scope="module")
def tables(classes):
    return load(classes / "Tables.class")


def test_the_books_signs_are_met_or_bettered(power):
    found = points(power, domain="sign", assume_no_overflow=True)
    assert found.keys() == TABLE.keys()
    for offset, (stack, variables) in TABLE.items():
        theirs = {str(slot): sign for slot, sign in enumerate(variables.split(), 1)}
        assert found[offset]["values"].keys() == theirs.keys()
        pairs = [(found[offset]["values"][name], sign) for name, sign in theirs.items()]
        pairs += zip(found[offset]["stack"], stack.split(), strict=True)
        assert all(book in (ours, "top") for ours, book in pairs), offset
    assert found[13]["values"]["3"] == "pos"


def test_ints_wrap_by_default(power):
    assert points(power, domain="sign")[25]["values"]["4"] == "top"
    assert points(power)[25]["values"] == {"1": [2, 2], "2": [5, 5], "3": [0, 0], "4": INTS}


def test_a_comparison_of_longs_refines_them():
    text = "static void f(long);\n0: lload_0\n1: lconst 9\n4: lcmp\n5: ifle 9\n8: nop\n9: return"
    assert points(loads(text, "jvm"))[8]["values"] == {"0": [10, (1 << 63) - 1]}


def test_dead_code_is_reported():
    text = "0: iconst_1\n1: dup\n2: imul\n3: ifne 7\n6: nop\n7: return\n8: iadd"
    program = loads(text, "jvm")
    assert [offset for offset, p in points(program).items() if not p["reachable"]] == [6, 8]
    assert [(w.code, w.span.line) for w in program.analyze("values").warnings()] == [
        ("constant-condition", 4),
        ("unreachable-code", 5),
        ("unreachable-code", 7),
    ]


def test_a_local_that_one_path_sets_may_be_unset():
    text = "static void f(int);\n0: iload_0\n1: ifeq 6\n4: iconst_5\n5: istore_1\n6: return"
    assert points(loads(text, "jvm"))[6]["unset"] == ["1"]


def test_a_call_gives_what_its_method_makes_of_the_arguments(classes):
    found = points(load(classes / "Calls.class"), domain="constant", entry="nested", inputs={})
    assert found[max(found)]["stack"] == ["top"]
    found = points(load(classes / "Calls.class"), domain="constant", entry="squares")
    assert found[4]["stack"] == [9]


def test_lengths_and_elements_have_their_types_ranges(tables):
    stacks = [point["stack"] for point in points(tables, entry="wrap").values()]
    tops = [stack[-1] for stack in stacks if stack]
    assert [0, INTS[1]] in tops
    assert [-128, 127] in tops


def test_loops_over_arrays_halt(tables):
    halts = {form.name: tables.analyze("halts", form) for form in tables.forms}
    assert all(halts[name] for name in ("total", "wrap", "sorted", "pascal"))


def test_types_before_an_instruction(power):
    assert power.analyze("type", power.node_at(4)) == "stack [int], locals {}"

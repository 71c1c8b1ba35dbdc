"""The commands, on JVM code."""

import json
import subprocess

import pytest
from support import ROOT, extra, outside_program, zig, zig_process

from ziggurat import CheckError, UsageError, load, loads

PRIMES = ROOT / "examples/jvm/Primes.javap"
OVERLOADED = """
static int f(int);
0: iload_0
1: ireturn
static long f(long);
0: lload_0
1: lneg
2: lreturn
static char f(char, boolean);
0: iload_0
1: ireturn
static int g(int);
0: iload_0
1: i2f
2: f2i
3: ireturn
static int h();
0: iconst_1
1: invokestatic #1 // Method g:(I)I
4: ireturn
"""


def test_run_with_an_entry():
    done = zig("run", PRIMES, "--entry", "gcd(int, int)", "--arg=-12", "--arg=18")
    assert (done.returncode, done.stdout, done.stderr) == (0, "6\n", "")


def test_an_exception_names_its_instruction():
    done = zig("run", PRIMES, "--entry", "countBelow", "--arg=-1")
    assert (done.returncode, done.stdout) == (1, "")
    assert "-1 is negative, in `newarray` at offset 1 of `countBelow(int)`" in done.stderr
    assert ".py" not in done.stderr


def test_analyze_with_an_entry():
    done = zig("analyze", PRIMES, "--entry=gcd", "--domain=sign", "--input=0=pos", "--format=json")
    second = json.loads(done.stdout)["points"][1]
    assert (second["label"], second["stack"]) == (1, ["top"])
    assert second["values"] == {"0": "pos", "1": "top"}


def test_the_expansion_runs():
    assert loads(load(PRIMES).expand()).run(check=False).output == b"21\n168\n"


def test_build(tmp_path):
    extra("llvmlite")
    outside_program("cc")
    out = tmp_path / "count"
    assert zig("build", PRIMES, "--entry=countBelow", "--arg=100", "-o", out).returncode == 0
    assert subprocess.run([out], capture_output=True).stdout == b"25\n"


@pytest.mark.parametrize(
    ("entry", "arguments", "printed"),
    [
        ("f(int)", ["0xFFFFFFFF"], "-1"),
        ("f(long)", ["5000000000L"], "-5000000000"),
        ("f", ["'é'", "true"], "é"),
        ("f", ["65", "0"], "A"),
    ],
)
def test_entries_and_arguments(entry, arguments, printed):
    output = loads(OVERLOADED, "jvm").run(entry=entry, arguments=arguments).output
    assert output.decode() == printed + "\n"


@pytest.mark.parametrize(
    ("entry", "arguments", "message"),
    [
        (None, [], "there is no `main`; choose with --entry from `f(int)`"),
        ("f", ["1"], "may be several methods; choose with --entry from `f(int)`, `f(long)`"),
        ("f(short)", ["1"], "there is no method `f(short)`"),
        ("f(int)", [], "takes 1 argument, but is given 0"),
        ("f(int)", ["2147483648"], "is not an int"),
        ("f(int)", [""], "is not an int"),
        ("f", ["a", "maybe"], "write true or false"),
    ],
)
def test_wrong_entries_and_arguments(entry, arguments, message):
    with pytest.raises(UsageError) as failure:
        loads(OVERLOADED, "jvm").run(entry=entry, arguments=arguments)
    assert message in str(failure.value)


@pytest.mark.parametrize("entry", ["g", "h"])
def test_a_method_that_is_not_covered(entry):
    with pytest.raises(CheckError, match="`i2f` at offset 1 is not supported"):
        loads(OVERLOADED, "jvm").run(entry=entry)


def test_a_listing_with_no_header_takes_arguments():
    program = loads("0: lload_0\n1: iload_2\n2: lshl\n3: lreturn", "jvm")
    assert program.run(arguments=["3", "40"]).output == b"%d\n" % (3 << 40)


def test_recursion_as_deep_as_javas():
    text = """static int depth(int);
        0: iload_0\n1: ifeq 13\n4: iload_0\n5: iconst_1\n6: isub\n7: invokestatic depth:(I)I
        10: iconst_1\n11: iadd\n12: ireturn\n13: iconst_0\n14: ireturn"""
    assert loads(text, "jvm").run(arguments=["100000"]).output == b"100000\n"


def test_javap_is_missing(tmp_path):
    (path := tmp_path / "A.class").write_bytes(b"\xca\xfe\xba\xbe")
    done = zig_process("check", path, env={"PATH": str(tmp_path), "JAVA_HOME": ""})
    assert done.returncode == 2
    assert "default-jdk-headless" in done.stderr


@pytest.mark.parametrize("length", [0, 200])
def test_a_damaged_class_file(classes, tmp_path, length):
    (path := tmp_path / "A.class").write_bytes((classes / "Calls.class").read_bytes()[:length])
    assert [found.code for found in load(path).check().errors] == ["bad-class-file"]


def test_the_repl_takes_methods_listings_and_single_instructions():
    method = "static int neg(int);\n0: iload_0\n1: ineg\n2: ireturn\n"
    power = (ROOT / "examples/jvm/power.jbc").read_text()
    typed = "iconst 7\niadd\ninvokestatic neg:(I)I\nireturn\n"
    done = zig("repl", "--lang", "jvm", input=method + power + typed)
    lines = done.stdout.splitlines()
    assert (lines[0], lines[-1]) == ("32", "-7")
    assert done.stdout.count("error[") == done.stdout.count("[stack-underflow]") == 1

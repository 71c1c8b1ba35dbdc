"""Bytecode gives the answers that `java` gives, on edge cases and on random arguments."""

import os
import random
import subprocess
from io import BytesIO

import pytest
from support import extra, outside_program

from languages.jvm import Method
from languages.jvm.descriptors import RANGES
from ziggurat import RunError, load, loads

CALLS = int(os.environ.get("JVM_CALLS", "10"))
"""Calls of each method on the Python engine. Raise it for a thorough run."""
JDK = ["java.lang.Integer", "java.lang.Long", "java.lang.Math"]
OWN = ["Numbers", "Tables", "Calls", "Maths"]
EDGES = [0, 1, -1, 2, 3, 31, 32, 63, 64, 65536, -(1 << 31), (1 << 31) - 1, 1 << 31, 1 << 32]


def argument(kind, rng):
    if kind[0] == "[":
        items = [argument(kind[1:], rng) for _ in range(rng.randrange(6))]
        return "null" if rng.random() < 0.1 else f"[{','.join(items)}]"
    low, high = RANGES[kind]
    edges = [low, high, low + 1, high - 1, *(n for n in EDGES if low <= n <= high)]
    small = rng.randint(max(low, -9), min(high, 9))
    return str(rng.choice([rng.choice(edges), rng.choice(edges), small, rng.randint(low, high)]))


def program_of(name, classes):
    if name in OWN:
        return load(classes / f"{name}.class")
    command = [outside_program("javap"), "-J-XX:TieredStopAtLevel=1", "-c", "-p", name]
    return loads(subprocess.run(command, capture_output=True, text=True, check=True).stdout, "jvm")


def callable_methods(program):
    routines = [form.routine for form in program.forms if isinstance(form, Method)]
    return [
        routine
        for routine in routines
        if not routine.obstacle
        and routine.name != "<clinit>"
        and all(kind.removeprefix("[") in RANGES for kind in routine.parameters.values())
    ]


def from_java(name, calls, classes):
    lines = "".join("\t".join([name, entry, *arguments]) + "\n" for entry, arguments in calls)
    opens = "--add-opens=java.base/java.lang=ALL-UNNAMED"
    command = [outside_program("java"), "-XX:TieredStopAtLevel=1", opens, "-cp", classes, "Oracle"]
    done = subprocess.run(command, input=lines.encode(), capture_output=True, check=True)
    return done.stdout.split(b"\n--\n")[:-1]


def from_ziggurat(program, entry, arguments, **options):
    printed = BytesIO()
    try:
        program.run(entry=entry, arguments=arguments, output=printed, **options)
    except RunError as failure:
        printed.write(failure.diagnostic.message.partition(":")[0].encode())
    return printed.getvalue()


@pytest.fixture(scope="module")
def trials(classes):
    """For each class, its program, and calls with what Java makes of each."""
    found = {}
    for name in JDK + OWN:
        program, rng = program_of(name, classes), random.Random(name)
        calls = [
            (str(method).strip("`"), [argument(kind, rng) for kind in method.parameters.values()])
            for method in callable_methods(program)
            for _ in range(CALLS)
        ]
        found[name] = program, list(zip(calls, from_java(name, calls, classes), strict=True))
    return found


def test_enough_methods_are_covered(trials):
    assert sum(len(callable_methods(trials[name][0])) for name in JDK) >= 30
    for name in OWN:
        assert trials[name][0].check().diagnostics == []


@pytest.mark.parametrize("name", JDK + OWN)
def test_python_engine(trials, name):
    program, calls = trials[name]
    for call, expected in calls:
        assert from_ziggurat(program, *call) == expected, call


@pytest.mark.parametrize("name", JDK + OWN)
def test_optimized(trials, name):
    program, calls = trials[name]
    for call, expected in calls[::10]:
        assert from_ziggurat(program, *call, optimize=True) == expected, call


@pytest.mark.parametrize("name", OWN if CALLS <= 10 else JDK + OWN)
def test_native_engine(trials, name):
    extra("llvmlite")
    program, calls = trials[name]
    for number, (call, expected) in enumerate(calls[1::10]):
        options = {"engine": "native", "optimize": number % 2 == 1}
        assert from_ziggurat(program, *call, **options) == expected, call


@pytest.mark.parametrize("domain", ["sign", "constant", "interval"])
@pytest.mark.parametrize("name", JDK + OWN)
def test_the_analysis_covers_what_java_returns(trials, name, domain):
    program, calls = trials[name]
    methods = {str(method).strip("`"): method for method in callable_methods(program)}
    checked = 0
    for (entry, arguments), expected in calls[::5]:
        method = methods[entry]
        if method.result not in ("I", "J") or not expected.endswith(b"\n"):
            continue
        given = zip(method.parameters.items(), arguments, strict=True)
        inputs = {str(slot): text for (slot, kind), text in given if kind in RANGES}
        values = program.analyze("values", domain=domain, entry=entry, inputs=inputs)
        ends = [p for p in values.points if p.reachable and p.span.text.endswith("return")]
        returned = int(expected.split()[-1])
        assert any(values.domain.contains(p.facts().stack[-1], returned) for p in ends), entry
        checked += 1
    assert checked

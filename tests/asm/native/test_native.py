"""The native engine, from the command line and from Python."""

import gc
import io
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest
from support import extra, zig

from languages.asm import MAX_WORD, MIN_WORD, calculate
from languages.asm.native import NativeProgram
from ziggurat import CheckError, RunError, UsageError, loads

extra("llvmlite")

ECHO = "(getc c) (add more c 1) (while more (putc c) (getc c) (add more c 1))"


def compiled(text, **options):
    return NativeProgram(loads(text), **options)


def test_a_program_compiles_once_and_starts_afresh_on_each_call():
    total = compiled("(alloc p 1) (ld old p) (st p 9) (for i 0 n (add sum sum i))")
    for n in (10, 0, 1000):
        registers = total({"n": n, "unused": 7}).registers
        assert (registers["sum"], registers["old"]) == (sum(range(n)), 0)
        assert (registers["p"], registers["unused"]) == (1, 7)


def test_every_operator_on_the_edges_of_a_word():
    names = "add sub mul div rem and or xor shl shr eq lt le".split()  # noqa: SIM905
    all_of_them = compiled(" ".join(f"({name} {name}. a b)" for name in names))
    edges = [1, -1, 2, -7, 63, 64, 65, 2**32, MAX_WORD, MIN_WORD]
    for a in [0, *edges]:
        for b in edges:
            registers = all_of_them({"a": a, "b": b}).registers
            assert [registers[f"{name}."] for name in names] == [calculate(n, a, b) for n in names]


@pytest.mark.parametrize("statement", ["(ld x a)", "(st a 1)", "(jmp a)", "(alloc x a)"])
def test_no_word_leads_outside_the_program(statement):
    program = loads(f"(alloc p 4) (let ((*l (nop))) (mv k *l))\n{statement}")
    native = NativeProgram(program, check=False)
    for a in [-1, 5, 2**32, 2**48 + 1, 2**48 - 1, 2**61 + 1, MAX_WORD, MIN_WORD, MIN_WORD + 1]:
        with pytest.raises(RunError) as expected:
            program.run("python", registers={"a": a}, memory=8, check=False)
        with pytest.raises(RunError) as found:
            native({"a": a}, memory=8)
        assert found.value.diagnostic == expected.value.diagnostic
        assert found.value.diagnostic.span.line == 2


def test_checks_on_one_base_cover_only_what_lies_between_them():
    text = "(alloc p 3) (ld x a) (add b a 2) (ld x b) (add b a 1) (ld x b)\n(add b a 3) (ld x b)"
    with pytest.raises(RunError, match=r"2:13.*address 4 is outside"):
        compiled(text)({"a": 1})


@pytest.mark.parametrize(
    "between", ["(nop)", "(print 1)", "(div x 1 a)", "(alloc x 2)", "(ld x 3)"]
)
def test_accesses_that_share_a_check_fail_in_order(between):
    program = loads(f"""(alloc p 6) (when 1
        (add b a 1) (st b 7) (sub b b 3) (ld x b) {between}
        (add a a 3) (mv b a) (st b 7) (sub a a 1) (ld x a) (ld x 6) (ld x 7))""")
    native = NativeProgram(program)

    def ending(run, a):
        printed = io.BytesIO()
        try:
            return run(registers={"a": a}, output=printed).registers
        except RunError as failure:
            return failure.diagnostic, printed.getvalue()

    for a in [*range(-4, 10), MAX_WORD, MAX_WORD - 2, MIN_WORD, MIN_WORD + 1]:
        assert ending(native, a) == ending(program.run, a)


@pytest.mark.parametrize("engine", ["python", "native"])
def test_a_failure_shows_text_from_memory(engine):
    letters = int.from_bytes(b"abcdefgh", "little")
    program = loads(f'(alloc p 200) (for at 1 201 (st at {letters})) (fail "<{{text}}> {{}}" a a)')
    for a, text in [(1, "abcdefgh" * 125), (200, "abcdefgh"), (201, ""), (0, ""), (MIN_WORD, "")]:
        with pytest.raises(RunError) as failure:
            program.run(engine, registers={"a": a})
        assert failure.value.diagnostic.message == f"<{text}> {a}"


def test_the_memory_limit_is_exact_and_adjustable():
    allocate = compiled("(alloc p n) (add p p n) (dec p) (st p 1)")
    assert allocate({"n": 100}, memory=100).registers["p"] == 100
    with pytest.raises(RunError, match="the limit is 99 words"):
        allocate({"n": 100}, memory=99)
    with pytest.raises(RunError, match="the limit is 0 words"):
        allocate({"n": 1}, memory=0)
    assert allocate({"n": 2**27}, memory=10**30).registers["p"] == 2**27
    with pytest.raises(RunError, match=f"cannot allocate {2**60} words"):
        allocate({"n": 2**60}, memory=10**30)


def test_fuel_stops_an_endless_loop():
    forever = compiled("(letrec ((*l (jmp *l))) (jmp *l))")
    with pytest.raises(RunError, match="out of fuel after 1000 steps"):
        forever(fuel=1000)


def test_bytes_pass_through_the_buffers_unchanged():
    data = bytes(range(256)) * 700
    assert compiled(ECHO)(input=data).output == data
    numbers = compiled(f"(run-n 5000 (seq (print {MIN_WORD}) (print 0) (print {MAX_WORD})))")
    assert numbers().output == b"%d\n0\n%d\n" % (MIN_WORD, MAX_WORD) * 5000


def test_an_exception_from_a_stream_stops_the_program():
    class Full(io.BytesIO):
        def write(self, data):
            raise OSError("the disk is full")

    chatter = compiled("(putc 33) (while n (putc 33))")
    with pytest.raises(OSError, match="the disk is full"):
        chatter({"n": 1}, output=Full())
    assert chatter().output == b"!"


def test_a_stream_cannot_call_the_program_that_it_serves():
    class Nosy(io.BytesIO):
        def write(self, data):
            hello()

    hello = compiled("(putc 33)")
    with pytest.raises(UsageError, match="its own streams"):
        hello(output=Nosy())


def test_threads_may_share_a_program():
    total = compiled("(for i 0 n (xor mix mix i) (add sum sum i))")
    sizes = range(100_000, 100_040)
    with ThreadPoolExecutor(4) as pool:
        sums = list(pool.map(lambda n: total({"n": n}).registers["sum"], sizes))
    assert sums == [n * (n - 1) // 2 for n in sizes]


def test_programs_outlive_one_another():
    first, second = compiled("(mv x 1)"), compiled("(mv x 2)")
    assert (first().registers, second().registers) == ({"x": 1}, {"x": 2})
    del first
    gc.collect()
    assert second().registers == {"x": 2}


def test_bad_requests():
    with pytest.raises(CheckError, match="needs a pair"):
        compiled("(kar x y)")
    with pytest.raises(UsageError, match="does not fit"):
        compiled("(print x)")({"x": 2**63})
    with pytest.raises(UsageError, match="negative"):
        compiled("(print x)")(memory=-1)


@pytest.mark.parametrize("engine", ["python", "native"])
def test_a_loop_too_long_for_one_function(engine):
    steps = " ".join(f"(add r{n % 60} r{(n + 1) % 60} {n}) (bez r0 *next)" for n in range(2100))
    expected = [0] * 60
    for n in [*range(2100)] * 3:
        expected[n % 60] = expected[(n + 1) % 60] + n
    registers = loads(f"(run-n 3 (seq {steps}))").run(engine, check=False).registers
    assert [registers[f"r{n}"] for n in range(60)] == expected


def test_computed_jumps_do_not_grow_the_stack():
    text = """(letrec ((*a (seq (dec n) (bez n *end) (jmp to))) (*b (seq (inc m) (jmp fro)))
                       (*end (nop)))
                (seq (mv to *b) (mv fro *a) (jmp fro)))"""
    assert compiled(text, check=False)({"n": 5_000_001}).registers["m"] == 5_000_000


@pytest.mark.parametrize("loop", ["(jmp *l)", "(jmp k)"])
def test_ctrl_c_stops_an_endless_loop(loop, tmp_path):
    path = tmp_path / "forever.zasm"
    path.write_text(f"(putc 33) (getc c) (letrec ((*l {loop})) (seq (mv k *l) (jmp k)))")
    command = [sys.executable, "-m", "ziggurat", "run", "--no-check", "--engine", "native", path]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "stdin": subprocess.DEVNULL}

    def heed_interrupts():  # A background job starts with them ignored.
        signal.signal(signal.SIGINT, signal.SIG_DFL)

    with subprocess.Popen(command, preexec_fn=heed_interrupts, **pipes) as process:
        try:
            assert process.stdout.read(1) == b"!"
            process.send_signal(signal.SIGINT)
            assert process.wait(60) == 130
            assert process.stderr.read() == b"error: interrupted\n"
        finally:
            process.kill()


def test_the_command_reports_failures_as_the_python_engine_does():
    text = "(print 1)\n(kons p 1 2)\n(div x 1 y)\n"
    python, native = (
        zig("run", "--engine", name, "-", input=text) for name in ("python", "native")
    )
    assert (native.returncode, native.stdout, native.stderr) == (1, "1\n", python.stderr)
    assert "<stdin>:3:1" in native.stderr


def test_without_llvmlite_it_says_what_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "llvmlite", None)
    with pytest.raises(UsageError, match=r"pip install 'ziggurat-workbench\[native\]'"):
        loads("(print 1)").run("native")

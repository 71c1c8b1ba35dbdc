"""`zig build`."""

import subprocess

import pytest
from support import extra, outside_program, zig, zig_process

extra("llvmlite")


@pytest.fixture
def source(tmp_path):
    def write(text):
        path = tmp_path / "prog é.zasm"
        path.write_text(text, encoding="utf-8")
        return path

    return write


def ending(done):
    return done.returncode, done.stdout, done.stderr


def execute(path, input=""):
    return subprocess.run([path], input=input, capture_output=True, encoding="utf-8", timeout=60)


@pytest.mark.parametrize(
    ("text", "options", "status"),
    [
        ("(getc c) (putc c) (print n) (halt 259)", ["--set", "n=-12", "-O"], 3),
        ('(print 1)\n(fail "100% \\"{}\\" é {}" -5 n) ; {} stays', ["--set", "n=7"], 1),
        ('(alloc p 1) (st p 116126237537) (fail "{text}{}{text}" p 4 9)', [], 1),
        ("(run-n 9 (kons p 1 2))", ["--memory", "10"], 1),
        ("(while 1 (putc 46))", ["--fuel", "20"], 1),
        ("(kar x y)", ["--no-check"], 1),
    ],
)
def test_an_executable_does_what_run_does(source, tmp_path, text, options, status):
    outside_program("cc")
    path = source(text)
    assert ending(zig("build", path, "-o", tmp_path / "out", *options)) == (0, "", "")
    built = execute(tmp_path / "out", "abc")
    assert ending(built) == ending(zig("run", path, *options, input="abc"))
    assert built.returncode == status


@pytest.mark.parametrize(("emit", "name"), [("asm", "out.s"), ("object", "out.o")])
def test_the_earlier_stages_link_by_themselves(source, tmp_path, emit, name):
    compiler = outside_program("cc")
    assert zig("build", source("(print 42)"), "--emit", emit, "-o", tmp_path / name).returncode == 0
    subprocess.run([compiler, tmp_path / name, "-o", tmp_path / "out"], check=True)
    assert ending(execute(tmp_path / "out")) == (0, "42\n", "")


def test_llvm_goes_to_standard_output(source):
    assert "i32 @main(" in zig("build", source("(print 42)"), "--emit", "llvm", "-o", "-").stdout


def test_a_failed_build_leaves_the_old_file(source, tmp_path):
    out = tmp_path / "out"
    out.write_text("old")
    assert zig("build", source("(kar x y)"), "-o", out).returncode == 1
    for compiler, complaint in [("false", "could not link"), ("no-such-cc", "on the PATH")]:
        done = zig_process("build", source("(print 1)"), "-o", out, env={"CC": compiler})
        assert (done.returncode, complaint in done.stderr) == (2, True)
    assert out.read_text() == "old"


def test_wrong_usage(source):
    path = source("(print 1)")
    assert "is a source of the program" in zig("build", path, "-o", path).stderr
    assert path.read_text() == "(print 1)"
    assert "it can emit executable, llvm" in zig("build", path, "--emit", "c", "-o", "-").stderr

import json
import subprocess
import sys
from xml.etree import ElementTree

import pytest
from support import ROOT, outside_program, zig, zig_process

WRONG = "(kons x 1 2)\n(kdr y x)\n(kdr z y)\n"


def test_a_diagnostic_reads_well():
    done = zig("check", "-", input=WRONG)
    assert done.returncode == 1
    assert done.stdout == (
        "error[type-mismatch]: `kdr` needs a pair, but `y` is a word\n"
        " --> <stdin>:3:8\n"
        "  |\n"
        "1 | (kons x 1 2)\n"
        "  |           - the word comes from here\n"
        "2 | (kdr y x)\n"
        "3 | (kdr z y)\n"
        "  |        ^ a pair is needed here\n\n"
        "<stdin>: 1 error\n"
    )


def test_check_gives_json_for_folders_and_goes_on_past_a_missing_file(tmp_path):
    (tmp_path / "a.zasm").write_text(WRONG)
    (tmp_path / "b.zasm").write_text("(print n)")
    (tmp_path / "notes.txt").write_text("(")
    done = zig("check", "--format", "json", "missing.zasm", ".", cwd=tmp_path)
    wrong, right = json.loads(done.stdout)["files"]
    assert (done.returncode, done.stderr) == (2, "error: missing.zasm: No such file or directory\n")
    assert right["analyses"].items() >= {"halts": True, "type": "{n: word}"}.items()
    (found,) = wrong["diagnostics"]
    assert [found[key] for key in ("line", "column", "end_line", "end_column")] == [3, 8, 3, 9]
    assert found["notes"] == [
        {"message": "the word comes from here", "path": "a.zasm", "line": 1, "column": 11}
    ]


def test_require_blames_the_innermost_form():
    done = zig("check", "--require", "halts", "-", input="(run-n 2\n  (while 1 (nop)))")
    assert done.returncode == 1
    assert "<stdin>:2:3" in done.stdout


def test_run_writes_only_the_programs_output():
    done = zig("run", "--set", "n=-4", "-", input="(print n) (halt 7)")
    assert (done.returncode, done.stdout, done.stderr) == (7, "-4\n", "")
    done = zig("run", "-", input="(print 1)" + WRONG)
    assert (done.returncode, done.stdout) == (1, "")


@pytest.mark.parametrize(
    "arguments",
    [
        ["chek"],
        ["check"],
        ["run", "--set", "n", "-"],
        ["run", "--engine", "x", "-"],
        ["check", "--lang", "x", "-"],
        ["check", "--load", "x.py", "-"],
        ["check", ROOT / "setup.cfg"],
    ],
)
def test_wrong_usage(arguments):
    done = zig(*arguments)
    assert (done.returncode, done.stdout) == (2, "")


def test_expand_goes_step_by_step():
    assert (
        zig("expand", "--steps", "1", "-", input="(inc a) (dec a)").stdout
        == "(add a a 1)\n(dec a)\n"
    )
    assert zig("expand", "--trace", "-", input="(inc a) (dec a)").stdout.count(";; step") == 2


def test_flow_as_json_and_as_a_picture():
    text = "(let ((*<a>&\\ (print 1)))\n(jmp *<a>&\\))"
    sites = json.loads(zig("flow", "--format", "json", "-", input=text).stdout)["sites"]
    assert sites[1] == {
        "line": 2,
        "column": 1,
        "unknown": False,
        "targets": [{"line": 1, "column": 15}],
    }
    outside_program("dot")
    picture = ElementTree.fromstring(zig("flow", "--format", "svg", "-", input=text).stdout)
    assert "2: (jmp *<a>&\\)" in picture.itertext()


@pytest.mark.parametrize(
    "text",
    [
        "(print 1) ;=> output: 2",
        "(print 1) ;=> halts: unknown",
        "(print 1) ;=> error:",
        "(kar a 1) ;=> error: sum",
        "(kar a 1)",
        "(print 1) ;=> note",
        "(print 1) ;=> runtime-error: zero",
        "(div a 1 0)\n;=> runtime-error: zero",
        "(nop) ;=> flows-to: 3\n(nop)",
        "(nop) ;=> outptu: 1",
    ],
)
def test_an_unmet_expectation_fails(text):
    from ziggurat import loads, unmet_expectations

    assert len(unmet_expectations(loads(text))) == 1


def test_test_counts_files(tmp_path):
    (tmp_path / "good.zasm").write_text("(print 1) ;=> output: 1")
    (tmp_path / "bad.zasm").write_text("(print 1) ;=> output: 2")
    done = zig("test", tmp_path)
    assert (done.returncode, done.stdout.splitlines()[-1]) == (1, "1 passed, 1 failed")


def test_a_closed_pipe_is_quiet(tmp_path):
    (tmp_path / "many.zasm").write_text("(while 1 (print 1))")
    command = [sys.executable, "-m", "ziggurat", "run", tmp_path / "many.zasm"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        assert process.stdout.readline() == b"1\n"
        process.stdout.close()
        assert process.stderr.read() == b""


def test_check_imports_nothing_heavy():
    done = zig_process("check", "-", input="(print 1)", env={"PYTHONPROFILEIMPORTTIME": "1"})
    imported = {line.split("|")[-1].strip() for line in done.stderr.splitlines()}
    assert "click" in imported
    assert not imported & {
        "prompt_toolkit",
        "llvmlite",
        "tree_sitter",
        "lark",
        "pygls",
        "hypothesis",
    }


def test_an_expectation_can_give_input():
    text = (
        ";=> input: a\n;=> input: b\n(run-n 5 (seq (getc c) (print c))) ;=> output: 97 10 98 10 -1"
    )
    assert zig("test", "-", input=text).returncode == 0
    assert zig("test", "-", input=text.replace("input: b", "input: c")).returncode == 1

import json
import os
import subprocess
import sys

import pytest
from support import ROOT, zig, zig_process

EXAMPLES = ROOT / "examples/search"


@pytest.fixture
def project(tmp_path):
    files = {
        ".git/HEAD": b"",
        ".gitignore": b"build/\n*_gen.py\n[\n",
        "build/a.py": b"f(0)",
        "src/.gitignore": b"!kept_gen.py\n",
        "src/a.py": "é = f(1)\nx\ny\nz\nf(\n2)\n".encode(),
        "src/b.c": "int n = f(3);\r\n".encode("utf-16"),
        "src/c.py": b"f(4) # \xe9\x1b[2J",
        "src/kept_gen.py": b"f(5)",
        "src/lost_gen.py": b"f(6)",
        "src/notes.txt": b"f(7)",
    }
    for name, data in files.items():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_bytes(data)
    (tmp_path / "src/loop").symlink_to(tmp_path)
    return tmp_path


def test_walking_is_the_same_in_parallel(project):
    alone = zig("grep", "f(%x)", cwd=project)
    assert (alone.returncode, alone.stderr) == (0, "")
    assert alone.stdout.splitlines() == [
        "src/a.py:1:5:é = f(1)",
        "src/a.py:5:1:f(",
        "src/b.c:1:9:int n = f(3);",
        "src/c.py:1:1:f(4) # é\ufffd[2J",
        "src/kept_gen.py:1:1:f(5)",
    ]
    assert zig("grep", "f(%x)", "src", "-j3", cwd=project).stdout == alone.stdout
    assert zig("grep", "f(%x)", "--lang", "c", "-c", cwd=project).stdout == "src/b.c:1\n"


def test_a_bad_file_does_not_stop_the_rest(project):
    (project / "src/binary.c").write_bytes(b"f(8)\0")
    paths = "missing.c", "src/binary.c", "src/notes.txt", "src/b.c"
    done = zig("grep", "-l", "f(%x)", *paths, cwd=project)
    assert (done.returncode, done.stdout) == (2, "src/b.c\n")
    assert all(path in done.stderr for path in paths[:3])


def test_json_context_and_colour(project):
    done = zig("grep", "f(%x)", "-", "--lang", "python", "--format", "json", input="é = f(\n1)")
    assert json.loads(done.stdout) == {
        "path": "<stdin>",
        "line": 1,
        "column": 5,
        "end_line": 2,
        "end_column": 3,
        "text": "f(\n1)",
        "bindings": {"x": "1"},
    }
    shown = zig("grep", "f(%x)", "a.py", "-B1", cwd=project / "src").stdout
    assert shown == "a.py:1:5:é = f(1)\n--\na.py-4-z\na.py:5:1:f(\na.py-6-2)\n"
    assert "\x1b[1;31mf(3)\x1b[0m" in zig("grep", "f(3)", "--color=always", cwd=project).stdout


@pytest.mark.parametrize(
    ("arguments", "status", "words"),
    [
        (["grep", "g(%x)"], 1, ""),
        (["grep", "-q", "f(%x)"], 0, ""),
        (["grep", "%(f"], 2, "never closed"),
        (["grep", "f(%*x)", "--algorithm", "es1"], 2, "ES(1) cannot"),
        (["grep", "f", "--lang", "pyton"], 2, "did you mean `python`"),
        (["grep", "f", "--write"], 2, "--rewrite"),
        (["grep", "f(1, %x)", "--trace", "src/a.py"], 1, "wants `, %x)`, but the tree has `)`"),
        (["query"], 2, "give a script"),
        (["query", "--builtin", "mcabe"], 2, "did you mean `mccabe`"),
        (["query", "-e", "somenode(op(#goto_statement))"], 1, ""),
        (["query", "-e", "p() <- p(); () <- p();", "--max-steps", "99"], 2, "failed on 3 files"),
    ],
)
def test_statuses(project, arguments, status, words):
    done = zig(*arguments, cwd=project)
    assert (done.returncode, done.stdout) == (status, "") and words in done.stderr


def test_a_script_with_json_output():
    done = zig("query", "unchecked.astlog", "tokens.c", "--format", "json", cwd=EXAMPLES)
    assert json.loads(done.stdout) == {
        "path": "tokens.c",
        "line": 14,
        "column": 3,
        "bindings": {},
        "message": "the result of `is_sign` is not used",
    }


def test_rules_and_primitives_are_loaded():
    loading = "--load", EXAMPLES / "careful.py"
    done = zig("check", *loading, "--lang", "careful", "-", input="(while n (mul k k 2))")
    assert "warning[may-not-halt]" in done.stdout and "warning[slow-multiply]" in done.stdout
    query = "somenode(aconst(and(power_of_two(), n)))"
    done = zig("query", *loading, "--lang", "c", "-e", query, "-", input="int a[] = {3, 4};")
    assert done.stdout == "<stdin>:1:15: n = 4\n"


def test_check_does_not_import_the_package():
    done = zig_process("check", "-", input="(print 1)", env={"PYTHONPROFILEIMPORTTIME": "1"})
    assert "ziggurat.loading.program" in done.stderr and "ziggurat.search" not in done.stderr


def test_a_missing_extra_is_named(project):
    (project / "tree_sitter.py").write_text("raise ImportError")
    command = [sys.executable, "-m", "ziggurat", "grep", "f(%x)", "src/b.c"]
    done = subprocess.run(command, cwd=project, env=os.environ, capture_output=True, text=True)
    assert done.returncode == 2 and "ziggurat-workbench[search]" in done.stderr

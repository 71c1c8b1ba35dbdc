import subprocess
import sys

import pytest
from support import long, zig


@pytest.mark.parametrize(
    ("parent", "passed"),
    [("formula", 3), ("none", 3), long("expr", 3), long("zasm", 3), long("scheme", 1)],
)
def test_a_new_language_runs_and_passes_its_own_tests(parent, passed, tmp_path):
    assert zig("new", "my-rules", "--extends", parent, cwd=tmp_path).returncode == 0
    package = tmp_path / "my-rules"
    assert zig("run", "examples/hello.my-rules", cwd=package).returncode == 0
    assert zig("fmt", "--check", "examples", cwd=package).returncode == 0
    command = [sys.executable, "-m", "pytest"]
    tests = subprocess.run(command, cwd=package, capture_output=True, text=True)
    assert f" {passed} passed in" in tests.stdout, tests.stdout


def test_an_unknown_parent_writes_nothing(tmp_path):
    done = zig("new", "mine", "--extends", "exp", cwd=tmp_path)
    assert (done.returncode, "did you mean `expr`" in done.stderr) == (2, True)
    assert list(tmp_path.iterdir()) == []

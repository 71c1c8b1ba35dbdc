"""What many tests share."""

import contextlib
import importlib
import io
import os
import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path

import pytest
from click.testing import CliRunner

from ziggurat.tools import cli

ROOT = Path(__file__).parent.parent
_LIBRARIES = (
    *(str(ROOT / package) for package in ("ziggurat", "languages")),
    *(sysconfig.get_path(name) for name in ("stdlib", "platstdlib", "purelib", "platlib")),
)


def zig(*arguments, input="", cwd=None):
    """Run the command in this process, which is quick. An exception that escapes it fails the test.

    The result has `returncode`, `stdout` and `stderr`. Modules that the command loads are
    forgotten afterwards, but what they add to a built-in language stays: use `zig_process` then.
    """
    arguments = list(map(str, arguments))
    with contextlib.chdir(cwd or "."), _forgetting_loaded_modules():
        result = CliRunner().invoke(
            cli.zig, arguments, io.BytesIO(input.encode()), catch_exceptions=False, prog_name="zig"
        )
    assert "Traceback (most recent call last)" not in result.stderr, result.stderr
    return subprocess.CompletedProcess(arguments, result.exit_code, result.stdout, result.stderr)


def zig_process(*arguments, input="", cwd=None, env=None, timeout=300):
    """As `zig`, in a new process: for start-up, the environment, signals and what might hang."""
    done = subprocess.run(
        [sys.executable, "-m", "ziggurat", *map(str, arguments)],
        input=input,
        cwd=cwd,
        env={**os.environ, **(env or {})},
        capture_output=True,
        encoding="utf-8",
        timeout=timeout,
    )
    assert "Traceback (most recent call last)" not in done.stderr, done.stderr
    return done


@contextlib.contextmanager
def _forgetting_loaded_modules():
    before = dict(sys.modules)
    try:
        yield
    finally:
        for name, module in list(sys.modules.items()):
            file = getattr(module, "__file__", None) if module is not before.get(name) else None
            if file and not file.startswith(_LIBRARIES):
                del sys.modules[name]
                if name in before:
                    sys.modules[name] = before[name]


def outside_program(name):
    """The path of a program. Its absence skips the test, except in CI, where it fails it."""
    return shutil.which(name) or _missing(name)


def extra(name):
    """A module from one of the extras. Its absence skips the test, or in CI fails it."""
    try:
        return importlib.import_module(name)
    except ModuleNotFoundError:
        return _missing(name)


def _missing(name):
    if os.environ.get("CI"):
        pytest.fail(f"`{name}` is not installed")
    pytest.skip(f"`{name}` is not installed", allow_module_level=True)


def long(*values, **options):
    """A test's parameters, for a variant that `make test` leaves to `make test-long`."""
    return pytest.param(*values, marks=pytest.mark.long, **options)


def quick_and_long(values, quick=1):
    """Parameters of which all but the first `quick` are `long`."""
    return [value if number < quick else long(value) for number, value in enumerate(values)]

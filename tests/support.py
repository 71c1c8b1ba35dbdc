"""What many tests share."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent


def zig(*arguments, input="", cwd=None, env=None, timeout=300):
    """Run the command as a user would. Whatever happens, it must not show a traceback."""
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


def outside_program(name):
    """The path of a program. Its absence skips the test, except in CI, where it fails it."""
    path = shutil.which(name)
    if path is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"`{name}` is not installed")
    return path

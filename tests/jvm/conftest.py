"""Class files, compiled once for all the tests."""

import subprocess
from pathlib import Path

import pytest
from support import outside_program


@pytest.fixture(scope="session")
def classes(tmp_path_factory):
    """The folder that holds the classes of java/."""
    folder = tmp_path_factory.mktemp("classes")
    sources = sorted((Path(__file__).parent / "java").glob("*.java"))
    command = [outside_program("javac"), "-J-XX:TieredStopAtLevel=1", "-g", "-d", folder, *sources]
    subprocess.run(command, check=True, timeout=300)
    return folder

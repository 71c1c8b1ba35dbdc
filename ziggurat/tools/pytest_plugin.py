"""Makes pytest collect the source files that carry expectation comments.

pytest loads this wherever Ziggurat is installed. So unless a project has asked for it, it looks
only at `.zasm` files and at files named on the command line, and runs none of that project's code.
"""

import re
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pytest

from ziggurat import Workbench, ZigguratError, render, unmet_expectations
from ziggurat.loading.python_files import project_file
from ziggurat.loading.workbench import GROUP
from ziggurat.source.files import decoded

_HAS_ASKED = pytest.StashKey[bool]()
_WORKBENCHES = pytest.StashKey[dict[Path | None, Workbench]]()
_EXPECTATION = re.compile(rb"\S=> ?[a-z]")
_LARGEST = 1 << 24
_OUR_SUFFIX = ".zasm"


def pytest_configure(config: pytest.Config) -> None:
    config.stash[_HAS_ASKED] = _has_asked(config.rootpath)
    config.stash[_WORKBENCHES] = {}


def _has_asked(root: Path) -> bool:
    """Whether the project has `[tool.ziggurat]`, or declares the entry point of a language."""
    declares_language = rf"""(?m)^[^#\n]*{re.escape(GROUP)}["']?\s*[=:\]]"""
    settings = _text(project_file(root))
    texts = settings, _text(root / "setup.cfg"), _text(root / "setup.py")
    if any(re.search(declares_language, text) for text in texts):
        return True
    if "ziggurat" not in settings:
        return False
    import tomllib

    try:
        return "ziggurat" in tomllib.loads(settings).get("tool", {})
    except (ValueError, TypeError):
        return "[tool.ziggurat]" in settings


def _text(path: Path | None) -> str:
    try:
        return decoded(path.read_bytes()).removeprefix("\ufeff") if path and path.is_file() else ""
    except OSError:
        return ""


def pytest_collect_file(file_path: Path, parent: pytest.Collector) -> pytest.Collector | None:
    is_wanted = parent.config.stash[_HAS_ASKED] or parent.session.isinitpath(file_path)
    suffix = file_path.suffix.lower()
    if not (is_wanted or suffix == _OUR_SUFFIX) or suffix in ("", ".py"):
        return None
    if not _may_have_expectations(file_path):
        return None
    project = project_file(file_path.parent) if is_wanted else None
    return _SourceFile.from_parent(parent, path=file_path, project=project)


def _may_have_expectations(path: Path) -> bool:
    try:
        if path.stat().st_size > _LARGEST:
            return False
        # Dropping NULs finds the comment in UTF-16 as well.
        return _EXPECTATION.search(path.read_bytes().replace(b"\0", b"")) is not None
    except OSError:
        return path.suffix.lower() == _OUR_SUFFIX  # then its test fails, and says why


class _SourceFile(pytest.File):
    """A file that is tested if it is in a language that is installed, or that `project` loads."""

    def __init__(self, *, project: Path | None, **options: Any) -> None:
        super().__init__(**options)
        self._project = project

    def collect(self) -> Iterator[pytest.Item]:
        workbench = self._workbench()
        language = workbench.language_for(self.path)
        if language is None or self.path.suffix in language.decoders:
            return

        def expectations() -> None:
            try:
                problems = [render(each) for each in unmet_expectations(workbench.load(self.path))]
            except OSError as error:
                problems = [f"cannot read {self.path}: {error.strerror}"]
            if problems:
                pytest.fail("\n\n".join(problems), pytrace=False)

        # A Function rather than an Item of our own, since other plug-ins assume one.
        yield pytest.Function.from_parent(self, name="expectations", callobj=expectations)

    def _workbench(self) -> Workbench:
        known = self.config.stash[_WORKBENCHES]
        if self._project not in known:
            workbench = Workbench()
            try:
                if self._project is not None:
                    workbench.load_project(self._project.parent)
            except ZigguratError as error:
                raise self.CollectError(str(error)) from None
            for warning in workbench.warnings:
                warnings.warn(render(warning), stacklevel=1)
            known[self._project] = workbench
        return known[self._project]

"""Makes pytest collect the source files that carry expectation comments."""

import re
from collections.abc import Iterator
from pathlib import Path

import pytest

from ziggurat import Workbench, render, unmet_expectations

_WORKBENCHES = pytest.StashKey[dict[Path, Workbench]]()
_EXPECTATION = re.compile(rb"\S=> ?[a-z]")
_LARGEST = 1 << 24


def pytest_collect_file(file_path: Path, parent: pytest.Collector) -> pytest.Collector | None:
    if file_path.suffix in ("", ".py") or file_path.stat().st_size > _LARGEST:
        return None
    # Dropping NULs finds the comment in UTF-16 as well.
    if not _EXPECTATION.search(file_path.read_bytes().replace(b"\0", b"")):
        return None
    workbenches = parent.config.stash.setdefault(_WORKBENCHES, {})
    if file_path.parent not in workbenches:
        workbenches[file_path.parent] = Workbench()
        workbenches[file_path.parent].load_project(file_path.parent)
    language = workbenches[file_path.parent].language_for(file_path)
    if language is None or file_path.suffix in language.decoders:
        return None
    return _SourceFile.from_parent(parent, path=file_path)


class _SourceFile(pytest.File):
    def collect(self) -> Iterator[pytest.Item]:
        workbench = self.config.stash[_WORKBENCHES][self.path.parent]

        def expectations() -> None:
            if unmet := unmet_expectations(workbench.load(self.path)):
                pytest.fail("\n\n".join(map(render, unmet)), pytrace=False)

        # A Function rather than an Item of our own, since other plug-ins assume one.
        yield pytest.Function.from_parent(self, name="expectations", callobj=expectations)

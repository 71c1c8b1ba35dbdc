"""The files that git would ignore."""

from __future__ import annotations

import os
import re
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

from ziggurat.answers.running import UsageError

if TYPE_CHECKING:
    from pathspec import GitIgnoreSpec


class Rules:
    """The rules in one file, for the paths under `folder`."""

    def __init__(self, folder: str, lines: list[str]) -> None:
        self._prefix = os.path.join(folder, "")
        self._lines = [line for line in lines if line.strip() and not line.startswith("#")]
        # A rule applies only to paths that hold its literal text. Most paths hold none, and
        # then pathspec, whose import is a tenth of a small search, is never needed.
        plain = (re.split(r"[\[\\]", line)[0] for line in self._lines)
        self._literals = {max(re.split(r"[*?/!\s]", text), key=len) for text in plain}

    @cached_property
    def _spec(self) -> GitIgnoreSpec:
        try:
            from pathspec import GitIgnoreSpec
        except ImportError:
            advice = "pip install 'ziggurat-workbench[search]'"
            raise UsageError(f"honouring .gitignore needs pathspec: {advice}") from None

        def is_valid(line: str) -> bool:
            try:
                GitIgnoreSpec.from_lines([line])
            except (ValueError, re.error):
                return False  # git, too, passes over a rule that it cannot read
            return True

        return GitIgnoreSpec.from_lines(filter(is_valid, self._lines))

    def ignores(self, place: str) -> bool | None:
        """None if no rule speaks of the path. That of a folder ends with a slash."""
        path = place.removeprefix(self._prefix)
        if not any(literal in path for literal in self._literals):
            return None
        return self._spec.check_file(path).include


def rules_in(folder: str, name: str = ".gitignore") -> list[Rules]:
    path = Path(folder, name)
    try:
        text = path.read_text("utf-8-sig", "surrogateescape") if path.is_file() else ""
    except OSError:
        return []
    return [Rules(folder, text.splitlines())] if text else []


def rules_above(folder: str) -> list[Rules]:
    """What the enclosing repository says, outermost first; nothing if it ignores the folder."""
    chain = [Path(folder), *Path(folder).parents]
    top = next((index for index, each in enumerate(chain) if os.path.exists(each / ".git")), None)
    if top is None:
        return []
    found = rules_in(str(chain[top]), ".git/info/exclude")
    for each in chain[top:0:-1]:
        found += rules_in(str(each))
    return [] if top and is_ignored(folder + "/", found) else found


def is_ignored(place: str, rules: list[Rules]) -> bool:
    verdicts = (each.ignores(place) for each in reversed(rules))
    return next((verdict for verdict in verdicts if verdict is not None), False)

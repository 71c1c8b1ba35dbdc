"""The files that git would ignore.

In a repository git itself is asked, since it also knows which files are tracked and what the user
has configured. Elsewhere, or if it is not installed, the rules in the folders are applied here.
"""

from __future__ import annotations

import codecs
import os
from pathlib import Path
from typing import NamedTuple, Protocol

from ziggurat.search.folders.rules import Rule

# A repository's settings could name a program as its monitor, and listing files would run it.
_LIST_IGNORED = "git -c core.fsmonitor= ls-files -z -o --ignored --exclude-standard --directory"
_SET_IN_HOOKS = ("GIT_DIR", "GIT_WORK_TREE", "GIT_INDEX_FILE", "GIT_COMMON_DIR")


class Ignorer(Protocol):
    """Judges the entries of a folder. Its paths are absolute, and have no links in them."""

    def entering(self, folder: str) -> Ignorer: ...

    def ignores(self, place: str, is_folder: bool) -> bool: ...


class _ByGit(NamedTuple):
    ignored: frozenset[str]

    def entering(self, folder: str) -> Ignorer:
        return self

    def ignores(self, place: str, is_folder: bool) -> bool:
        return place in self.ignored


class _ByRules(NamedTuple):
    files: tuple[tuple[str, list[Rule]], ...] = ()
    """For each file of rules, its folder and its rules. Later ones win."""

    def entering(self, folder: str, name: str = ".gitignore") -> _ByRules:
        rules = _read_rules(Path(folder, name))
        return _ByRules((*self.files, (os.path.join(folder, ""), rules))) if rules else self

    def ignores(self, place: str, is_folder: bool) -> bool:
        for folder, rules in reversed(self.files):
            path = os.fsencode(place.removeprefix(folder).replace(os.sep, "/"))
            for rule in reversed(rules):
                if rule.matches(path, is_folder):
                    return not rule.is_negated
        return False


def ignorer_for(folder: str) -> Ignorer:
    """For a walk that starts here. If the folder is itself ignored, only the rules in it count."""
    chain = [Path(folder), *Path(folder).parents]
    top = next((index for index, each in enumerate(chain) if os.path.exists(each / ".git")), None)
    if top is None:
        return _ByRules()
    rules = _ByRules().entering(str(chain[top]), ".git/info/exclude")
    for outer, inner in zip(chain[top:0:-1], chain[:top][::-1], strict=True):
        rules = rules.entering(str(outer))
        if rules.ignores(str(inner), True):
            return _ByRules()
    return _ask_git(folder, chain[top]) or rules


def _ask_git(folder: str, repository: Path) -> Ignorer | None:
    import subprocess

    environment = {name: value for name, value in os.environ.items() if name not in _SET_IN_HOOKS}
    environment["GIT_CEILING_DIRECTORIES"] = str(repository.parent)
    try:
        listed = subprocess.run(
            _LIST_IGNORED.split(),
            cwd=folder,
            env=environment,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            check=True,
        ).stdout
    except (OSError, subprocess.CalledProcessError):
        return None
    names = (os.fsdecode(name) for name in listed.split(b"\0") if name)
    return _ByGit(frozenset(os.path.normpath(os.path.join(folder, name)) for name in names))


def _read_rules(path: Path) -> list[Rule]:
    try:
        data = path.read_bytes() if path.is_file() and not path.is_symlink() else b""
    except OSError:
        return []
    lines = (line.removesuffix(b"\r") for line in data.removeprefix(codecs.BOM_UTF8).split(b"\n"))
    return [Rule(line) for line in lines if line and not line.startswith(b"#")]

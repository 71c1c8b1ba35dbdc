"""The files under one folder as a project, kept in step with the disk and the editor."""

from __future__ import annotations

import os
import time
from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path

from ziggurat import Binding, Language, Program, UsageError, Workbench
from ziggurat.loading.toplevel import shares_names
from ziggurat.tools.lsp.jobs import Setup, stamp

_SETTINGS = "pyproject.toml"
_NOT_SOURCE = ("node_modules", "__pycache__")
_FEW_FILES = 50
_POLL = 0.5
"""Seconds between two looks at the disk, if there are more than a few files."""
_STINT = 1.0
"""Seconds of reading after which the server is asked whether the answer is still wanted."""


def root_of(path: Path, setup: Setup) -> tuple[Path, bool]:
    """The folder of a file's project, and whether the folders under it belong to it too."""
    for folder in path.parents:
        if folder in setup.folders or (folder / _SETTINGS).is_file():
            return folder, True
    return path.parent, False


def files_under(root: Path, is_deep: bool = True, has_projects: bool = True) -> Iterator[Path]:
    """The files that may be source. Without `has_projects`, none of a project inside the root."""
    for folder, folders, names in os.walk(root):
        is_foreign = "pyvenv.cfg" in names or (_SETTINGS in names and not has_projects)
        if is_foreign and folder != str(root):
            folders.clear()
            continue
        folders[:] = sorted(n for n in folders if is_deep and n[0] != "." and n not in _NOT_SOURCE)
        yield from (Path(folder, name) for name in sorted(names) if name[0] != ".")


class Workspace:
    def __init__(self, workbench: Workbench, setup: Setup, root: Path, is_deep: bool) -> None:
        self.workbench = workbench
        self.root = root
        self.stale: set[Path] = set()
        """The files whose programs have been replaced. Whoever holds such programs empties it."""
        self.updating_since: float | None = None
        """When the project began a change that leaves it useless if it is cut short."""
        self._setup = setup
        self.is_deep = is_deep
        self._by_suffix = cache(lambda suffix: workbench.language_for(f"file{suffix}"))
        self._reset()

    def _reset(self) -> None:
        self.shared_suffixes: frozenset[str] = frozenset()
        self._project = self.workbench.project(lang=self._setup.lang)
        self._stamps: dict[Path, int] = {}
        self._pending: dict[Path, None] = {}
        self._in_use: set[Path] = set()
        self._epoch, self._polled = -1, 0.0

    def program(self, path: Path, language: Language) -> Program:
        """The program in a file, or in the editor's text for it. May raise OSError."""
        self._in_use.add(path)
        self._stamps.setdefault(path, stamp(path))
        if not shares_names(language):
            return self._tracked(self._project.program(path, language))
        with self._updating():
            return self._tracked(self._project.program(path, language))

    def draft(self, path: Path, text: str, language: Language, given: Iterable[Binding]) -> Program:
        return self._tracked(self._project.draft(path, text, language, given=given))

    def language_for(self, path: Path, beside: Language | None = None) -> Language | None:
        """The language of a file that is not open, if it is one of this project's to read."""
        suffix = path.suffix.lower()
        if beside is not None and suffix in beside.suffixes:
            language: Language | None = beside
        else:
            language = self._by_suffix(suffix) if suffix else None
        if language is not None and self._setup.lang is not None:
            language = self.workbench.language(self._setup.lang)
        if language is None or language.program_form is None or suffix in language.decoders:
            return None
        return None if shares_names(language) and not self._owns(path) else language

    def edited(self, path: Path) -> None:
        """Note that the editor has opened, changed or closed a file."""
        if path in self._stamps or self._owns(path):
            self._pending[path] = None

    def catch_up(self, path: Path, language: Language, epoch: int) -> bool:
        """Bring in all that has changed, for a request about a file. False if there is more."""
        began, self._in_use = time.monotonic(), set()
        is_new = epoch != self._epoch
        if is_new or len(self._stamps) <= _FEW_FILES or began > self._polled + _POLL:
            self._epoch, self._polled = epoch, began
            self._poll()
        if shares_names(language) and (is_new or path.suffix.lower() not in self.shared_suffixes):
            self._find_shared_files(path, language)
        while self._pending and time.monotonic() < began + _STINT:
            self._update([next(iter(self._pending))])
        return not self._pending

    def recover(self) -> None:
        """After a job was cut short, give up the programs that it may have left half checked."""
        if self.updating_since is None:
            self._pending.update(dict.fromkeys(self._in_use))
        else:
            self.stale.update(self._stamps)
            self.updating_since = None
            self._reset()

    @contextmanager
    def trying(self, texts: Mapping[Path, str]) -> Iterator[None]:
        """Meanwhile, some files have other texts."""
        unsaved = self.workbench.unsaved
        self.workbench.unsaved = {**unsaved, **texts}
        try:
            self._update(texts)
            yield
        finally:
            self.workbench.unsaved = unsaved
            self.stale.update(texts, self._in_use)
            self._pending.update(dict.fromkeys(texts))

    def _owns(self, path: Path) -> bool:
        return path.is_relative_to(self.root) and root_of(path, self._setup)[0] == self.root

    def _tracked(self, program: Program) -> Program:
        for library in program.libraries:
            self._in_use.add(library)
            self._stamps.setdefault(library, stamp(library))
        return program

    def _poll(self) -> None:
        for path, then in self._stamps.items():
            if (now := stamp(path)) != then:
                self._stamps[path] = now
                if path not in self.workbench.unsaved:
                    self._pending[path] = None

    def _find_shared_files(self, path: Path, language: Language) -> None:
        loaded = self.workbench.loaded
        others = loaded if language in loaded else self.workbench.languages()
        suffixes = {s for each in (language, *others) if shares_names(each) for s in each.suffixes}
        self.shared_suffixes |= {path.suffix.lower(), *suffixes}
        for each in files_under(self.root, self.is_deep, has_projects=False):
            is_new = each.suffix.lower() in self.shared_suffixes and each not in self._stamps
            if is_new and each.is_file():
                self._pending[each.resolve()] = None

    def _update(self, paths: Collection[Path]) -> None:
        with self._updating():
            self.stale |= self._project.update(*paths)
            for path in paths:
                self._pending.pop(path, None)
                self._stamps.setdefault(path, stamp(path))
                if path.suffix.lower() in self.shared_suffixes:
                    with suppress(OSError, UsageError):
                        self._project.program(path)  # now, so that no later step reads them all

    @contextmanager
    def _updating(self) -> Iterator[None]:
        self.updating_since = time.monotonic()
        try:
            yield
        except Exception:  # an interruption leaves the mark, for `recover`
            self.updating_since = None
            raise
        self.updating_since = None

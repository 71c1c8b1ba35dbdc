"""Which files to search, and in which language to read each."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable, Iterator
from functools import cached_property
from io import BytesIO
from pathlib import Path
from typing import BinaryIO

from ziggurat.answers.running import UsageError
from ziggurat.loading.language import Language
from ziggurat.loading.workbench import Workbench
from ziggurat.search.ignoring import is_ignored, rules_above, rules_in
from ziggurat.search.sitter.dialect import SitterDialect
from ziggurat.search.sitter.grammars import GRAMMARS, NICKNAMES
from ziggurat.search.trees.notation import NOTATION
from ziggurat.search.trees.protocol import Dialect, Node
from ziggurat.source.diagnostics import did_you_mean
from ziggurat.source.files import read_source
from ziggurat.source.text import Source


class Corpus:
    """Finds, classifies and reads files. `lang` overrides suffixes, and selects within folders."""

    def __init__(self, lang: str | Language | None = None, workbench: Workbench | None = None):
        self.workbench = workbench or Workbench()
        self._foreign: dict[str, Dialect] = {
            name: SitterDialect(grammar) for name, grammar in GRAMMARS.items()
        }
        self._foreign[NOTATION.name] = NOTATION
        self._own: dict[Language, Dialect] = {}
        self._by_suffix: dict[str, Dialect | None] = {}
        self.chosen = None if lang is None else self._named(lang)

    def _named(self, lang: str | Language) -> Dialect:
        if isinstance(lang, Language):
            return self._adapted(lang)
        if foreign := self._foreign.get(NICKNAMES.get(lang, lang)):
            return foreign
        try:
            return self._adapted(self.workbench.language(lang))
        except UsageError:
            if lang in self.workbench.broken:
                raise
        names = [*self._foreign, *(language.name for language in self.workbench.languages())]
        raise UsageError(f"unknown language `{lang}`{did_you_mean(lang, names)}")

    def _adapted(self, language: Language) -> Dialect:
        from ziggurat.search.trees.programs import WorkbenchDialect

        if language not in self._own:
            self._own[language] = WorkbenchDialect(language, self.workbench)
        return self._own[language]

    def _for_suffix(self, suffix: str) -> Dialect | None:
        if suffix not in self._by_suffix:
            found = next((each for each in self._foreign.values() if suffix in each.suffixes), None)
            # Asking the workbench imports its languages, which a search of C has no need of.
            if found is None or self.workbench.modules:
                language = self.workbench.language_for(f"file{suffix}")
                found = self._adapted(language) if language else found
            self._by_suffix[suffix] = found
        return self._by_suffix[suffix]

    def dialect(self, path: str) -> Dialect:
        """The language of a file. Raises UsageError if nothing says what it is."""
        found = self.chosen or self._for_suffix(_suffix(path))
        if found is None:
            raise UsageError(f"no language has the suffix of {path}; choose one with --lang")
        return found

    @cached_property
    def _chosen_suffixes(self) -> set[str]:
        """A level of a tower that has no suffix of its own goes by those of its kin."""
        assert self.chosen is not None
        language = self.chosen.language
        if self.chosen.suffixes or language is None:
            return set(self.chosen.suffixes)
        kin = (one for one in self.workbench.languages() if one.program_form)
        return {s for one in kin if one.program_form is language.program_form for s in one.suffixes}

    def _is_source(self, name: str) -> bool:
        suffix = _suffix(name)
        if self.chosen is not None:
            return suffix in self._chosen_suffixes and not _decoder(self.chosen, suffix)
        dialect = self._for_suffix(suffix) if suffix else None
        return dialect is not None and not _decoder(dialect, suffix)

    def files(self, paths: Iterable[str], on_error: Callable[[OSError], None]) -> Iterator[str]:
        """The paths, with each folder replaced by its source files that git would not ignore."""
        for path in paths:
            if os.path.isdir(path):
                yield from self._under(path, on_error)
            else:
                yield path

    def _under(self, top: str, on_error: Callable[[OSError], None]) -> Iterator[str]:
        real = os.path.realpath(top)
        pending = [(top, real, rules_above(real))]
        while pending:
            folder, real, ignores = pending.pop()
            try:
                entries = sorted(os.scandir(folder), key=lambda entry: entry.name)
            except OSError as error:
                on_error(error)
                continue
            ignores, inner = ignores + rules_in(real), []
            for entry in entries:
                if entry.name.startswith(".") or entry.is_symlink():
                    continue
                shown = entry.name if folder == "." else entry.path
                place = os.path.join(real, entry.name)
                if entry.is_dir():
                    if not is_ignored(place + "/", ignores):
                        inner.append((shown, place, ignores))
                elif entry.is_file() and self._is_source(entry.name):
                    yield from () if is_ignored(place, ignores) else (shown,)
            pending += reversed(inner)

    def read(self, path: str, stream: BinaryIO | None = None) -> tuple[Source, bytes | None]:
        """A file's text, and its bytes unless it is compiled. May raise OSError or SourceError."""
        limits = self.workbench.limits
        if stream is None:
            if decoder := _decoder(self.dialect(path), _suffix(path)):
                return decoder(Path(path)), None
            with open(path, "rb") as opened:
                return self.read(path, opened)
        data = bytearray()
        while len(data) <= limits.file_size and (chunk := stream.read(1 << 16)):
            data += chunk
        return read_source(BytesIO(data), path, limits)[0], bytes(data)


def _decoder(dialect: Dialect, suffix: str) -> Callable[[Path], Source] | None:
    return dialect.language.decoders.get(suffix) if dialect.language else None


def _suffix(path: str) -> str:
    return os.path.splitext(path)[1].lower()


def parse(text: str, lang: str | Language, path: str = "<text>") -> Node:
    """The tree of a text in any language that can be searched; "tree" is the tree notation."""
    return Corpus(lang).dialect(path).parse(Source(text, path))

"""Which files to search, and in which language to read each."""

from __future__ import annotations

import os
import re
from collections.abc import Callable, Iterable, Iterator
from functools import cached_property
from io import BytesIO
from pathlib import Path
from typing import BinaryIO

from ziggurat.answers.running import UsageError
from ziggurat.loading.language import Language
from ziggurat.loading.python_files import project_text
from ziggurat.loading.workbench import Workbench
from ziggurat.search.folders.walking import files_under
from ziggurat.search.sitter.dialect import SitterDialect
from ziggurat.search.sitter.grammars import GRAMMARS, NICKNAMES
from ziggurat.search.trees.notation import NOTATION
from ziggurat.search.trees.protocol import Dialect, Node
from ziggurat.source.diagnostics import did_you_mean
from ziggurat.source.files import read_source
from ziggurat.source.limits import Limits
from ziggurat.source.text import Source

_DATA_SUFFIXES = {
    ".cfg", ".css", ".csv", ".gif", ".gz", ".html", ".ico", ".in", ".ini", ".ipynb", ".jpeg",
    ".jpg", ".json", ".lock", ".log", ".md", ".pdf", ".png", ".pyc", ".rst", ".sh", ".so", ".svg",
    ".toml", ".txt", ".typed", ".whl", ".xml", ".yaml", ".yml", ".zip",
}  # fmt: skip
"""Those of the files that lie beside source code of any language."""


class Corpus:
    """Finds, classifies and reads files. `lang` overrides suffixes, and selects within folders.

    The languages of the project at or above the folder `project` are loaded, which runs its Python,
    only when a file may be in one of them.
    """

    def __init__(
        self,
        lang: str | Language | None = None,
        workbench: Workbench | None = None,
        project: str | Path | None = None,
    ):
        self.workbench = workbench or Workbench()
        self._recipe = lang, list(self.workbench.modules), self.workbench.limits, project
        self._project = project
        self._was_given_modules = bool(self.workbench.modules)
        self._foreign: dict[str, Dialect] = {
            name: SitterDialect(grammar) for name, grammar in GRAMMARS.items()
        }
        self._foreign[NOTATION.name] = NOTATION
        self._own: dict[Language, Dialect] = {}
        self._by_suffix: dict[str, Dialect | None] = {}
        self.chosen = None if lang is None else self._named(lang)

    def __reduce__(self) -> tuple[Callable[..., Corpus], tuple[object, ...]]:
        """Another process loads the same languages for itself."""
        return _rebuilt, self._recipe

    def load_project(self) -> None:
        if self._project is not None:
            self.workbench.load_project(self._project)

    @cached_property
    def _project_suffixes(self) -> set[str]:
        """The suffixes that the project's Python spells out. They are found without running it."""
        text = "" if self._project is None else project_text(Path(self._project))
        given = " ".join(re.findall(r"\bsuffixes\s*=\s*([(\[][^)\]]*|\S+)", text))
        return {f".{name.lower()}" for name in re.findall(r"""["']\.?([^"'\s,]+)["']""", given)}

    def _named(self, lang: str | Language) -> Dialect:
        if isinstance(lang, Language):
            return self._adapted(lang)
        if foreign := self._foreign.get(NICKNAMES.get(lang, lang)):
            return foreign
        self.load_project()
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
            is_ordinary = found is not None or suffix in _DATA_SUFFIXES
            needs_project = not is_ordinary or suffix in self._project_suffixes
            if needs_project:
                self.load_project()
            # Asking the workbench imports its languages, which a search of C has no need of.
            if found is None or needs_project or self._was_given_modules:
                language = self.workbench.language_for(f"file{suffix}")
                found = self._adapted(language) if language else found
            self._by_suffix[suffix] = found
        return self._by_suffix[suffix]

    def dialect(self, path: str) -> Dialect:
        """The language of a file. Raises UsageError if nothing says what it is."""
        found = self.chosen or self._for_suffix(_suffix(path))
        if found is None:  # the project may have a language for data, such as JSON
            self.load_project()
            language = self.workbench.language_for(path)
            found = self._adapted(language) if language else None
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
                yield from filter(self._is_source, files_under(path, on_error))
            else:
                yield path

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
        dialect = self.chosen or self._for_suffix(_suffix(path))
        declared = dialect.declared_encoding(bytes(data)) if dialect else None
        return read_source(BytesIO(data), path, limits, declared)[0], bytes(data)


def _rebuilt(lang: str | None, modules: list[Path], limits: Limits, project: str | None) -> Corpus:
    return Corpus(lang, Workbench(modules, limits), project)


def _decoder(dialect: Dialect, suffix: str) -> Callable[[Path], Source] | None:
    return dialect.language.decoders.get(suffix) if dialect.language else None


def _suffix(path: str) -> str:
    return os.path.splitext(path)[1].lower()


def parse(text: str, lang: str | Language, path: str = "<text>") -> Node:
    """The tree of a text in any language that can be searched; "tree" is the tree notation."""
    return Corpus(lang).dialect(path).parse(Source(text, path))

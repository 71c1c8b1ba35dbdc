"""Finding languages, and loading programs in them."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, BinaryIO

from ziggurat.answers.running import UsageError
from ziggurat.loading.language import Language
from ziggurat.loading.program import Program
from ziggurat.loading.project import Links, Project
from ziggurat.loading.python_files import ModuleLoader, project_modules, reveal_languages
from ziggurat.source.diagnostics import Diagnostic, SourceError, did_you_mean
from ziggurat.source.files import read_source
from ziggurat.source.limits import Limits
from ziggurat.source.reader import reads_brackets
from ziggurat.source.text import Source

if TYPE_CHECKING:
    from importlib.metadata import EntryPoint

GROUP = "ziggurat.languages"
_DEFAULT = "default"


class Workbench:
    """The installed languages, and those of the Python files in `load`.

    `libraries` confines programs that are not trusted. It maps the name of a library to its text,
    or is a function that gives the text or None. Programs then reach no file, and can name only
    the languages that were added to the workbench.
    """

    def __init__(
        self,
        load: Iterable[str | Path] = (),
        limits: Limits | None = None,
        *,
        libraries: Mapping[str, str] | Callable[[str], str | None] | None = None,
    ) -> None:
        self.limits = limits or Limits()
        self.library_text = libraries.get if isinstance(libraries, Mapping) else libraries
        """The host's function from a library's name to its text, if programs are confined."""
        self.modules: list[Path] = []
        """The Python files that have been loaded."""
        self.broken: dict[str, str] = {}
        """Why each installed language that was tried could not be imported."""
        self.warnings: list[Diagnostic] = []
        """Likely mistakes in the Python files that have been loaded."""
        self.unsaved: dict[Path, str] = {}
        """Text to read in place of the files at these resolved paths."""
        self._added: dict[str, Language] = {}
        self._loader = ModuleLoader()
        for path in load:
            self.load_module(path)

    @property
    def loaded(self) -> list[Language]:
        """The languages that were added, as opposed to installed."""
        return list(self._added.values())

    def add(self, language: Language) -> None:
        """Make a language known by its name and its suffixes, ahead of any that is installed."""
        self._added[language.name] = language
        vars(self).pop("_every_language", None)

    def load_module(self, path: str | Path) -> list[Language]:
        """Run a Python file, and add the languages that it defines."""
        # These import `ast`, which is slow.
        from ziggurat.loading.idle_declarations import idle_declarations
        from ziggurat.loading.stray_methods import stray_methods
        from ziggurat.loading.template_checks import check_templates

        module = self._loader.load(Path(path))
        found = dict.fromkeys(v for v in vars(module).values() if isinstance(v, Language))
        if not found:
            raise UsageError(f"{path} defines no Language")
        languages = [
            language
            for language in found
            if language.module == module.__name__ or language.name not in self._entry_points
        ]
        for language in languages:
            try:
                check_templates(language)
            except SourceError:
                raise
            except Exception as error:
                raise UsageError(f"cannot load {path}: {error}") from None
        for language in languages:
            self.add(language)
            self.warnings += [*stray_methods(language), *idle_declarations(language)]
        self.modules.append(Path(path))
        return languages

    def reloaded(self) -> Workbench:
        """A workbench that has read the same Python files again."""
        self._loader.forget_neighbours()
        return Workbench(dict.fromkeys(self.modules), self.limits, libraries=self.library_text)

    def load_project(self, start: str | Path = ".") -> None:
        """Load what `[tool.ziggurat]` lists in the nearest pyproject.toml at or above `start`."""
        for path in project_modules(Path(start)):
            if path.resolve() not in [known.resolve() for known in self.modules]:
                self.load_module(path)

    def language(self, name: str) -> Language:
        """The added or installed language of this name. Raises UsageError if there is none."""
        language = self._added.get(name) or self._installed(name)
        if language is not None:
            return language
        if name in self.broken:
            raise UsageError(f"the language `{name}` is broken: {self.broken[name]}")
        names = [*self._added, *self._entry_points.keys() - {_DEFAULT}]
        raise UsageError(f"unknown language `{name}`{did_you_mean(name, names)}")

    def languages(self) -> Iterator[Language]:
        """Every language that works. Each installed one is imported only when it is reached."""
        yield from self._added.values()
        for name in sorted(self._entry_points.keys() - {_DEFAULT, *self._added}):
            if language := self._installed(name):
                yield language

    def language_for(self, path: str | Path) -> Language | None:
        """The language that a file's suffix picks. A file with none is in the default language."""
        suffix = Path(path).suffix.lower()
        if not suffix:
            return self._installed(_DEFAULT)
        namesake = self._installed(suffix[1:])
        likely = [*self._added.values(), *([namesake] if namesake else [])]
        # `.scm` should not cost the import of every language that comes before `scheme`.
        alike = (name for name in sorted(self._entry_points) if name[:1] == suffix[1:2])
        for candidates in (likely, filter(None, map(self._installed, alike)), self.languages()):
            for language in candidates:
                if suffix in language.suffixes:
                    return language
        return None

    def language_of(self, namespace: object, keyword: str) -> str | None:
        """The name of a language of s-expressions that has a keyword."""
        for language in self.loaded if self.library_text else self._every_language:
            if (namespace, keyword) in language.vocabulary.meanings and reads_brackets(
                language.reader
            ):
                return language.name
        return None

    @cached_property
    def _every_language(self) -> list[Language]:
        return list(self.languages())

    def read(self, path: str | Path) -> tuple[Source, list[Diagnostic]]:
        """A file's text, and warnings about its encoding. May raise OSError or SourceError."""
        if self.unsaved and (text := self.unsaved.get(Path(path).resolve())) is not None:
            return Source(text, str(path)), []
        with Path(path).open("rb") as stream:
            return read_source(stream, str(path), self.limits)

    def project(
        self, paths: Iterable[str | Path] = (), lang: str | Language | None = None
    ) -> Project:
        """Files that are loaded together: they share their libraries, and perhaps their names."""
        return Project(self, paths, lang)

    def load(
        self,
        path: str | Path,
        lang: str | Language | None = None,
        stream: BinaryIO | None = None,
        *,
        links: Links | None = None,
    ) -> Program:
        """The program in a file, or in a stream that goes by that name. May raise OSError."""
        if stream is None and not (self.unsaved and Path(path).resolve() in self.unsaved):
            Path(path).stat()
        language = self.choose(lang, path)
        try:
            if stream is not None:
                source, warnings = read_source(stream, str(path), self.limits)
            elif decoder := language.decoders.get(Path(path).suffix.lower()):
                source, warnings = decoder(Path(path)), []
            else:
                source, warnings = self.read(path)
        except SourceError as error:
            source, warnings = Source("", str(path)), [error.diagnostic]
        return Program(source, language, self, warnings, links=links)

    def loads(self, text: str, lang: str | Language | None = None, path: str = "<text>") -> Program:
        """The program in a string."""
        return Program(Source(text, path), self.choose(lang, path), self)

    def choose(self, lang: str | Language | None, path: str | Path) -> Language:
        """The language that is asked for, or else the one that the path picks."""
        if isinstance(lang, Language):
            return lang
        language = self.language_for(path) if lang is None else self.language(lang)
        if language is None:
            broken = "".join(f"; `{name}` is broken: {why}" for name, why in self.broken.items())
            message = f"no language has the suffix of {path}; choose one with --lang"
            raise UsageError(message + broken)
        return language

    @cached_property
    def _entry_points(self) -> dict[str, EntryPoint]:
        from importlib.metadata import entry_points  # slow to import, and not always needed

        return {entry.name: entry for entry in entry_points(group=GROUP)}

    def _installed(self, name: str) -> Language | None:
        if name not in self._entry_points or name in self.broken:
            return None
        try:
            reveal_languages()
            language = self._entry_points[name].load()
            if isinstance(language, Language):
                return language
            self.broken[name] = f"its entry point is {type(language).__name__}, not a Language"
        except (Exception, SystemExit) as error:
            self.broken[name] = f"{type(error).__name__}: {error}"
        return None


def load(path: str | Path, lang: str | Language | None = None) -> Program:
    """The program in a file. Raises OSError if the file cannot be read.

    `lang` is a `Language` or the name of an installed one. By default the file's suffix picks it.
    Mistakes in the text raise nothing: `Program.check` reports them.
    """
    return Workbench().load(path, lang)


def loads(text: str, lang: str | Language | None = None) -> Program:
    """The program in a string, in the default language or the one given.

    Mistakes in the text raise nothing: `Program.check` reports them.

    >>> (problem,) = loads("(not 1)", "expr").check().errors
    >>> problem.code, problem.span.text
    ('type-mismatch', '1')
    """
    return Workbench().loads(text, lang)

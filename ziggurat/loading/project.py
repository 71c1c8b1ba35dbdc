"""Files that are loaded together, and what an edit to one of them makes stale."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING

from ziggurat.answers.running import UsageError
from ziggurat.delegation.graphs import reachable
from ziggurat.delegation.stack import descend
from ziggurat.loading.language import Language
from ziggurat.loading.program import Program
from ziggurat.loading.toplevel import defines_names, shares_names
from ziggurat.source.data import Broken, Datum, Symbol
from ziggurat.source.diagnostics import AlreadyReportedError, SourceError, did_you_mean
from ziggurat.source.text import Source
from ziggurat.syntax.context import Context
from ziggurat.syntax.index import Address, Index, SharedNames
from ziggurat.syntax.names import Binding

if TYPE_CHECKING:
    from ziggurat.loading.workbench import Workbench

_UNUSED_KEPT = 32


class Project:
    """Programs that share their libraries, and their names if their language marks them `Shared`.

    Make one with `Workbench.project`. Each file is parsed and checked once, until `update` is
    told that it has changed.
    """

    def __init__(
        self, workbench: Workbench, paths: Iterable[str | Path], lang: str | Language | None
    ) -> None:
        self.workbench = workbench
        self._lang = lang
        self._files: dict[Path, str] = {}
        """How each file was named, by its resolved path."""
        self._unread: dict[Path, None] = {}
        self._programs: dict[Path, dict[Language, Program]] = defaultdict(dict)
        self._importers: dict[Path, set[Path]] = defaultdict(set)
        self._loading: dict[Path, str] = {}
        """The files that are being parsed, each imported by the one before."""
        self._recent: list[Path] = []
        self._index = Index()
        self._shared: dict[Path, SharedNames] = {}
        for path in paths:
            self._files[resolved := _resolved(path)] = str(path)
            self._unread[resolved] = None

    @property
    def paths(self) -> list[Path]:
        """The resolved paths of its files, without those that are only imported."""
        return list(self._files)

    def program(self, path: str | Path, lang: str | Language | None = None) -> Program:
        """The program in a file, linked with the others. May raise OSError or UsageError."""
        language = self.workbench.choose(lang or self._lang, path)
        if shares_names(language):
            self._read_shared_files()
        return self._load(_resolved(path), str(path), language)

    def draft(
        self,
        path: str | Path,
        text: str,
        lang: str | Language | None = None,
        *,
        given: Iterable[Binding] = (),
    ) -> Program:
        """The program that a text would be in a file's place. No other file sees it.

        For a text that is only an excerpt, `given` are the names that the rest of the file binds.
        """
        language = self.workbench.choose(lang or self._lang, path)
        if shares_names(language):
            self._read_shared_files()
        resolved, names = _resolved(path), [(type(each.binder), each) for each in given]
        shared = SharedNames(self._index, None if names else resolved, is_draft=True)
        links = Links(self, resolved, language, shared)
        return Program(Source(text, str(path)), language, self.workbench, given=names, links=links)

    def update(self, *paths: str | Path) -> set[Path]:
        """Note that files were edited, made or deleted. Gives all whose diagnostics may differ.

        Those are the files that import one, that have looked up a name that has come or gone, or
        that refer to a name whose `owner` some check has read.
        """
        edited = {_resolved(path): str(path) for path in paths}
        for resolved, name in edited.items():
            if resolved in self.workbench.unsaved or resolved.is_file():
                self._files.setdefault(resolved, name)
            else:
                self._files.pop(resolved, None)
        stale: set[Path] = set()
        wave, followed, moved = set(edited), set[Address](), set[Binding]()
        while wave:
            wave = set(reachable(wave, lambda path: self._importers.get(path, ())))
            stale |= wave
            changed = self._read_again(wave, moved) - followed
            followed |= changed
            askers = (self._index.askers.get(address, ()) for address in changed)
            wave = {path for files in askers for path in files if isinstance(path, Path)} - wave
        return stale

    def links(self, path: str, language: Language) -> Links:
        """The ties of a text that is not one of the project's files."""
        resolved = _resolved(path) if self.workbench.library_text is None else Path(path)
        self._loading[resolved] = path
        return Links(self, resolved, language, SharedNames(self._index, resolved))

    def _read_again(self, paths: set[Path], moved: set[Binding]) -> set[Address]:
        """Forget some files, and give the addresses at which others may now find a difference."""
        for path in paths:
            for program in self._programs.pop(path, {}).values():
                for wanted in program.links.wanted:
                    self._importers[wanted].discard(path)
        before = {path: self._shared[path].withdraw() for path in paths if path in self._shared}
        self._unread.update(dict.fromkeys(paths & self._files.keys()))
        if self._shared:
            self._read_shared_files()
        changed: set[Address] = set()
        for path in paths & self._shared.keys():
            changed |= self._shared[path].changes_since(before.get(path, {}), moved)
        return changed

    def _read_shared_files(self) -> None:
        unread, self._unread = self._unread, {}
        for resolved in sorted(unread.keys() & self._files.keys()):
            with suppress(OSError, UsageError):  # reported if the file itself is asked for
                language = self.workbench.choose(self._lang, resolved)
                if shares_names(language):
                    self._load(resolved, self._files[resolved], language)

    def _load(
        self, resolved: Path, name: str, language: Language, text: str | None = None
    ) -> Program:
        program = self._programs[resolved].get(language)
        if program is not None:
            return program
        shared = None
        if shares_names(language):
            shared = self._shared.setdefault(resolved, SharedNames(self._index, resolved))
        links = Links(self, resolved, language, shared)
        self._loading[resolved] = name
        try:
            if text is None:
                program = self.workbench.load(name, language, links=links)
            else:
                program = Program(Source(text, name), language, self.workbench, links=links)
        finally:
            del self._loading[resolved]
        if defines_names(language) or self._importers.get(resolved):
            self._programs[resolved][language] = program
            if shared is None:
                self._keep_for_a_while(resolved)
        return program

    def _keep_for_a_while(self, path: Path) -> None:
        """A later file may import this one. If none soon does, it would only take up memory."""
        self._recent.append(path)
        if len(self._recent) > _UNUSED_KEPT and not self._importers.get(old := self._recent.pop(0)):
            self._programs.pop(old, None)


class Links:
    """One program's ties to other files."""

    def __init__(
        self, project: Project, path: Path, language: Language, shared: SharedNames | None
    ) -> None:
        self.project = project
        self.imported: dict[Program, Datum] = {}
        """The libraries that it imports itself, each with the text that names it."""
        self._included: dict[Source, list[Path | None]] = {}
        """For each included text, the files that lead to it."""
        self.wanted: dict[Path, Datum] = {}
        """The files that it has asked for, whether or not they could be read."""
        self._path = path
        self._language = language
        self._shared = shared if shares_names(language) else None

    def attach(self, context: Context) -> None:
        self._context = context
        context.shared = self._shared
        context.import_library = lambda name: self.library(name).context
        context.include = self._include

    def language(self, name: str) -> Language:
        """The language that a program asks for by name. May raise UsageError."""
        workbench = self.project.workbench
        if workbench.library_text is None:
            return workbench.language(name)
        offered = (*self._language.lineage(exported_only=True), *workbench.loaded)
        known = {language.name: language for language in offered}
        if name not in known:
            raise UsageError(f"unknown language `{name}`{did_you_mean(name, known)}")
        return known[name]

    def library(self, name: Datum, language: Language | None = None) -> Program:
        """The program that a string or a symbol names. Raises the error that is in the way."""
        if isinstance(name, Broken):
            self._context.lacks_names = True
            raise AlreadyReportedError
        try:
            library = descend(self._find, name, language)
        except SourceError:
            self._context.lacks_names = True
            raise
        self.imported.setdefault(library, name)
        self._context.libraries.setdefault(library.context, name)
        self._context.lost_names |= library.context.lost_names
        if not library.readable:
            self._context.lacks_names = True
            raise AlreadyReportedError
        return library

    def _include(self, at: Datum) -> Source:
        """The text of a file that is to be part of this one."""
        workbench, name = self.project.workbench, str(getattr(at, "value", ""))
        find_text, around = workbench.library_text, at.span.source
        try:
            path = Path(name) if find_text else self._path_of(name, at)
            resolved = path if find_text else path.resolve()
            self.wanted.setdefault(resolved, at)
            self.project._importers[resolved].add(self._path)
            if resolved in (chain := self._included.get(around, [self._path])):
                raise ValueError("it includes itself, directly or not")
            if find_text is not None:
                if (text := find_text(name)) is None:
                    raise ValueError("there is no such file")
                source = Source(text, name)
            elif path.exists() and not path.is_file():
                raise ValueError("it is not a regular file")
            else:
                source, warnings = workbench.read(path)
                for found in warnings:
                    self._context.report(found)
        except (OSError, ValueError, RuntimeError) as fault:
            self._context.lacks_names = True
            reason = getattr(fault, "strerror", None) or fault
            raise SourceError("bad-library", f"cannot read `{name}`: {reason}", at) from None
        self._included[source] = [*chain, resolved]
        return source

    def _find(self, at: Datum, language: Language | None) -> Program:
        project, find_text = self.project, self.project.workbench.library_text
        name = at.text if isinstance(at, Symbol) else str(getattr(at, "value", ""))
        try:
            path = Path(name) if find_text else self._path_of(name, at)
            resolved = path if find_text else path.resolve()
            self.wanted.setdefault(resolved, at)
            project._importers[resolved].add(self._path)
            self._refuse_cycle(resolved, name, at)
            language = language or self._language_for(path)
            if find_text is None:
                if path.exists() and not path.is_file():
                    raise ValueError("it is not a regular file")
                return project._load(resolved, project._files.get(resolved, str(path)), language)
        except (OSError, ValueError, RuntimeError) as fault:
            reason = getattr(fault, "strerror", None) or fault
            raise SourceError("bad-library", f"cannot read `{name}`: {reason}", at) from None
        if language in project._programs.get(resolved, ()):
            return project._programs[resolved][language]
        if (text := find_text(name)) is None:
            advice = "this text reads no files; it can import only the `libraries` of its host"
            raise SourceError("bad-library", f"there is no library `{name}`", at, help=advice)
        return project._load(resolved, name, language, text)

    def _path_of(self, name: str, at: Datum) -> Path:
        here = Path(at.span.source.path)
        if isinstance(at, Symbol):
            name = name.replace(".", "/") + here.suffix
        return here.parent / name

    def _refuse_cycle(self, resolved: Path, name: str, at: Datum) -> None:
        if resolved != self._path and resolved not in self.project._loading:
            return
        chain = list(dict.fromkeys([*self.project._loading, self._path]))
        names = [path.name for path in (*chain[chain.index(resolved) :], resolved)]
        message = f"`{name}` uses itself, directly or not: {' → '.join(names)}"
        raise SourceError("bad-library", message, at)

    def _language_for(self, path: Path) -> Language:
        """A library's own language, unless the importer's can read all that that one does."""
        workbench, importer, suffix = self.project.workbench, self._language, path.suffix.lower()
        if not suffix or suffix in importer.suffixes:
            return importer
        lineage = importer.lineage(exported_only=True)
        known = (*workbench.loaded, *reversed(importer.lineage()))
        own = next((each for each in known if suffix in each.suffixes), None)
        if own is None and workbench.library_text is None:
            own = workbench.language_for(path)
        if own is None or not defines_names(own):
            return importer
        is_alike = own.reader is importer.reader and own.program_form is importer.program_form
        return importer if own in lineage and is_alike else own


def _resolved(path: str | Path) -> Path:
    """A path that cannot be resolved, such as a circle of links, fails when it is opened."""
    try:
        return Path(path).resolve()
    except (OSError, ValueError, RuntimeError):
        return Path(path)

"""A worker's open documents, and the languages that they are in."""

from __future__ import annotations

import gc
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

from ziggurat import Language, SourceError, UsageError, Workbench, ZigguratError
from ziggurat.tools.lsp import actions, completion, highlighting, hover, navigation, rename
from ziggurat.tools.lsp.diagnostics import diagnostics
from ziggurat.tools.lsp.document import Document, Places
from ziggurat.tools.lsp.jobs import (
    CHECK,
    Buffer,
    Job,
    Json,
    RefusalError,
    Reply,
    Setup,
    general_error,
    stamp,
)

_FEATURES: dict[str, Callable[[Document, Json], Any]] = {
    CHECK: diagnostics,
    "codeAction/resolve": actions.resolve,
    "textDocument/codeAction": actions.code_actions,
    "textDocument/completion": completion.completion,
    "textDocument/definition": navigation.definition,
    "textDocument/documentHighlight": navigation.highlights,
    "textDocument/documentSymbol": navigation.symbols,
    "textDocument/formatting": actions.formatting,
    "textDocument/hover": hover.hover,
    "textDocument/prepareRename": rename.prepare,
    "textDocument/references": navigation.references,
    "textDocument/rename": rename.rename,
    "textDocument/semanticTokens/full": highlighting.semantic_tokens,
}
_DOCUMENTS_KEPT = 8


class Session:
    def __init__(self) -> None:
        self.modules: dict[Path, int] = {}
        self.is_loading = False
        """Whether a language's own Python is being run, which must not be cut short."""
        self._setup = Setup()
        self._buffers: dict[str, Buffer] = {}
        self._documents: dict[str, Document] = {}
        self._workbenches: dict[Path | None, Workbench] = {}
        self._languages: set[Language] = set()

    def update(self, job: Job) -> None:
        self._setup = job.setup
        for uri, buffer in job.buffers.items():
            self.forget(uri)
            if buffer is None:
                del self._buffers[uri]
            else:
                self._buffers[uri] = buffer

    def forget(self, uri: str) -> None:
        self._documents.pop(uri, None)

    def places(self, uri: str) -> Places:
        return Places(self._buffers[uri], self._buffers, self._setup)

    def answer(self, job: Job) -> Reply:
        try:
            document = self._document(job.uri)
            reply = Reply(_FEATURES[job.method](document, job.params))
        except RefusalError as refusal:
            return Reply(refusal=str(refusal))
        except ZigguratError as error:
            code = error.diagnostic.code if isinstance(error, SourceError) else "unknown-language"
            return Reply([general_error(code, str(error))] if job.method == CHECK else None)
        if job.method == CHECK:
            reply.libraries = frozenset(document.program.libraries)
            self._watch(document.program.language)
        return reply

    def _document(self, uri: str) -> Document:
        document = self._documents.pop(uri, None)
        if document is None:
            self.is_loading = True
            try:
                workbench = self._workbench(self._buffers[uri].path)
                language = self._language(workbench, self._buffers[uri])
            finally:
                self.is_loading = False
            if not self._languages:
                gc.freeze()  # the modules are here to stay, so collections can pass them by
            self._watch(language)
            document = Document(self.places(uri), workbench, language)
        document.workbench.unsaved = {each.path: each.text for each in self._buffers.values()}
        self._documents[uri] = document
        if len(self._documents) > _DOCUMENTS_KEPT:
            self.forget(next(iter(self._documents)))
        return document

    def _workbench(self, path: Path) -> Workbench:
        project = _project_file(path) if self._setup.trusts(path) else None
        if project not in self._workbenches:
            workbench = Workbench(self._setup.load, self._setup.limits)
            if project is not None:
                self._note(project)
                workbench.load_project(project.parent)
            for module in workbench.modules:
                self._note(module)
            self._workbenches[project] = workbench
        return self._workbenches[project]

    def _language(self, workbench: Workbench, buffer: Buffer) -> Language:
        if self._setup.lang is not None:
            return workbench.language(self._setup.lang)
        named = (each for each in workbench.languages() if each.name == buffer.language_id)
        by_suffix = workbench.language_for(buffer.path) if buffer.path.suffix else None
        language = by_suffix or next(named, None) or workbench.language_for(buffer.path)
        if language is None:
            reasons = [f"`{name}` is broken: {why}" for name, why in workbench.broken.items()]
            if _project_file(buffer.path) and not self._setup.trusts(buffer.path):
                reasons.append("a project's own languages load only in a `trusted` folder")
            message = f"no language has the suffix of {buffer.path.name}"
            raise UsageError("; ".join([message, *reasons]))
        return language

    def _watch(self, language: Language) -> None:
        """Note the files that declare a language's forms, so that an edit to one takes effect."""
        for level in set(language.lineage()) - self._languages:
            # `use` makes up a language for each program, and those must not pile up.
            if not level.module.startswith("ziggurat."):
                self._languages.add(level)
                for module in {level.module, *(form.__module__ for form in level.forms)}:
                    if file := getattr(sys.modules.get(module), "__file__", None):
                        self._note(Path(file))

    def _note(self, path: Path) -> None:
        if path not in self.modules:
            self.modules = {**self.modules, path: stamp(path)}


def _project_file(path: Path) -> Path | None:
    candidates = (folder / "pyproject.toml" for folder in path.parents)
    return next((candidate for candidate in candidates if candidate.is_file()), None)

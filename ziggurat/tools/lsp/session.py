"""A worker's open documents, and the languages that they are in."""

from __future__ import annotations

import gc
import os
import sys
import sysconfig
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import ziggurat
from ziggurat import Language, Source, SourceError, UsageError, Workbench, ZigguratError
from ziggurat.loading.python_files import project_file, project_modules
from ziggurat.loading.toplevel import shares_names
from ziggurat.tools.lsp.completion import completion
from ziggurat.tools.lsp.document import Document
from ziggurat.tools.lsp.features import (
    actions,
    highlighting,
    hints,
    hover,
    navigation,
    outline,
    rename,
    signatures,
)
from ziggurat.tools.lsp.features.diagnostics import diagnostics
from ziggurat.tools.lsp.jobs import (
    CHECK,
    COMPLETION,
    SIGNATURE_HELP,
    WORKSPACE_SYMBOL,
    Buffer,
    Job,
    Json,
    Reach,
    RefusalError,
    Reply,
    Setup,
    general_error,
    stamp,
)
from ziggurat.tools.lsp.places import Change, ChangedError, Places
from ziggurat.tools.lsp.workspace import Workspace, files_under, root_of

Feature = Callable[[Document, Json], Any]

_READING: dict[str, Feature] = {
    "textDocument/definition": navigation.definition,
    "textDocument/documentSymbol": outline.symbols,
    "textDocument/hover": hover.hover,
    "textDocument/inlayHint": hints.inlay_hints,
}
"""What an earlier text can answer, as far as it is unchanged."""
_DRAFTING: dict[str, Feature] = {COMPLETION: completion, SIGNATURE_HELP: signatures.signature_help}
"""What needs no check of the present text."""
_FEATURES: dict[str, Feature] = {
    **_READING,
    **_DRAFTING,
    CHECK: diagnostics,
    "codeAction/resolve": actions.resolve,
    "textDocument/codeAction": actions.code_actions,
    "textDocument/documentHighlight": navigation.highlights,
    "textDocument/foldingRange": outline.folds,
    "textDocument/formatting": actions.formatting,
    "textDocument/prepareRename": rename.prepare,
    "textDocument/references": navigation.references,
    "textDocument/rename": rename.rename,
    "textDocument/semanticTokens/full": highlighting.semantic_tokens,
}
_DOCUMENTS_KEPT = 8
_SLOW = 0.15
"""Seconds of CPU time. After a check that takes more, quick requests do not wait for the next."""
_LONGEST_UPDATE = 1.0
_INSTALLED = (
    f"{Path(ziggurat.__file__).parent}{os.sep}",
    *(sysconfig.get_path(name) for name in ("stdlib", "platstdlib", "purelib", "platlib")),
)


class Session:
    def __init__(self) -> None:
        self.modules: dict[Path, int] = {}
        self._is_loading = False
        self._setup = Setup()
        self._buffers: dict[str, Buffer] = {}
        self._documents: dict[str, Document] = {}
        self._last_good: dict[str, Document] = {}
        self._workbenches: dict[Path | None, Workbench | ZigguratError] = {}
        self._workspaces: dict[tuple[Workbench, Path], Workspace] = {}
        self._frozen: set[Workspace] = set()
        self._modules_seen = 0

    @property
    def can_stop(self) -> bool:
        """A language's own Python must not be cut short, and a project's update had better not."""
        starts = (each.updating_since for each in self._workspaces.values())
        is_updating = any(start and time.monotonic() < start + _LONGEST_UPDATE for start in starts)
        return not (self._is_loading or is_updating)

    def update(self, job: Job) -> None:
        self._setup = job.setup
        for uri, buffer in job.buffers.items():
            self._documents.pop(uri, None)
            old = self._buffers.pop(uri, None)
            if buffer is None:
                self._last_good.pop(uri, None)
            else:
                self._buffers[uri] = buffer
            is_edited = not (old and buffer and old.text == buffer.text)
            if is_edited and (edited := buffer or old) and edited.is_file:
                for workspace in self._workspaces.values():
                    workspace.edited(edited.path)

    def recover(self, uri: str) -> None:
        """Give up what a job that was cut short may have left half done."""
        self._documents.pop(uri, None)
        for workspace in self._workspaces.values():
            workspace.recover()

    def places(self, uri: str) -> Places:
        """For a request that is about no document, the places of an empty one."""
        buffer = self._buffers.get(uri) or Buffer("", Path(), "", "", 0, 0)
        return Places(buffer, self._buffers, self._setup)

    def answer(self, job: Job) -> Reply:
        try:
            if job.method == WORKSPACE_SYMBOL:
                return self._workspace_symbols(job)
            return self._answer(job)
        except RefusalError as refusal:
            return Reply(refusal=str(refusal))
        except ZigguratError as error:
            code = error.diagnostic.code if isinstance(error, SourceError) else "unknown-language"
            return Reply([general_error(code, str(error))] if job.method == CHECK else None)
        finally:
            self._watch_modules()

    def _answer(self, job: Job) -> Reply:
        buffer, feature = self._buffers[job.uri], _FEATURES[job.method]
        workspace = self._workspace(buffer.path)
        with self._loading():
            language = self._language(workspace.workbench, buffer)
        is_hasty = job.is_hasty and job.uri in self._last_good
        if is_hasty and job.method in _READING:
            with suppress(ChangedError):
                return self._from_last_good(job)
        may_lag = is_hasty and job.method in _DRAFTING
        if not (may_lag or workspace.catch_up(buffer.path, language, job.epoch)):
            return Reply(unfinished=True)
        began, document = time.process_time(), self._document(job.uri, workspace, language)
        if job.method in _READING and job.uri in self._last_good and not document.program.readable:
            with suppress(ChangedError):
                return self._from_last_good(job)
        reply = Reply(feature(document, job.params))
        if job.method == CHECK:
            reply.is_slow = self._settle(job.uri, document, time.process_time() - began)
            suffixes = workspace.shared_suffixes if shares_names(language) else frozenset()
            if suffixes and workspace not in self._frozen:
                self._frozen.add(workspace)
                gc.freeze()  # most of a project never changes, so collections can pass it by
            reply.reach = Reach(frozenset(document.program.libraries), workspace.root, suffixes)
        return reply

    def _from_last_good(self, job: Job) -> Reply:
        document, places = self._last_good[job.uri], self.places(job.uri)
        if document.places.buffer is not places.buffer:
            source = Source(places.buffer.text, str(document.path))
            document.places = replace(places, change=Change(document.program.source, source))
        return Reply(_READING[job.method](document, job.params))

    def _settle(self, uri: str, document: Document, seconds: float) -> bool:
        """Keep a document that has been checked. Gives whether the check was slow."""
        earlier = self._last_good.get(uri)
        if earlier is not None and earlier.program is document.program:
            seconds = earlier.seconds
        document.seconds = max(document.seconds, seconds)
        if document.program.readable:
            document.last_good = document.program
            _keep(self._last_good, uri, document)
        return document.seconds > _SLOW

    def _document(self, uri: str, workspace: Workspace, language: Language) -> Document:
        for key, each in list(self._documents.items()):
            if each.workspace is workspace and each.path in workspace.stale:
                del self._documents[key]
        workspace.stale.clear()
        document = self._documents.get(uri)
        if document is None:
            document = Document(self.places(uri), workspace, language)
            document.last_good = getattr(self._last_good.get(uri), "program", None)
        _keep(self._documents, uri, document)
        return document

    def _workspace_symbols(self, job: Job) -> Reply:
        search = outline.SymbolSearch(job.params["query"], self.places(""))
        opened = [each.path for each in self._buffers.values() if each.is_file]
        closed = (path for root in self._setup.folders for path in files_under(root))
        workspaces: dict[Path, Workspace | None] = {}
        ready: set[tuple[Workspace, Language]] = set()
        for path in dict.fromkeys([*opened, *closed]):
            if path.parent not in workspaces:
                workspaces[path.parent] = None
                with suppress(ZigguratError):  # a broken project is reported in its own files
                    workspaces[path.parent] = self._workspace(path)
            if (workspace := workspaces[path.parent]) is None or search.is_full:
                continue
            with self._loading():
                language = workspace.language_for(path)
            if language is not None and (workspace, language) not in ready:
                if not workspace.catch_up(path, language, job.epoch):
                    return Reply(unfinished=True)
                ready.add((workspace, language))
            if language is not None:
                search.look_in(workspace, path, language)
        return Reply(search.found)

    def _workspace(self, path: Path) -> Workspace:
        project = project_file(path.parent) if self._setup.trusts(path) else None
        with self._loading():
            workbench = self._workbench(project)
        workbench.unsaved = {b.path: b.text for b in self._buffers.values() if b.is_file}
        root, is_deep = root_of(path, self._setup)
        if (workbench, root) not in self._workspaces:
            workspace = Workspace(workbench, self._setup, root, is_deep)
            self._workspaces[workbench, root] = workspace
            for opened in workbench.unsaved:
                workspace.edited(opened)
        return self._workspaces[workbench, root]

    @contextmanager
    def _loading(self) -> Iterator[None]:
        self._is_loading = True
        try:
            yield
        finally:
            self._is_loading = False

    def _workbench(self, project: Path | None) -> Workbench:
        """Python runs once, whether or not it fails. If it is edited, another worker takes over."""
        if project not in self._workbenches:
            try:
                self._workbenches[project] = self._loaded(project)
            except ZigguratError as error:
                self._workbenches[project] = error
        if isinstance(found := self._workbenches[project], ZigguratError):
            raise found.with_traceback(None)
        return found

    def _loaded(self, project: Path | None) -> Workbench:
        if project is None:
            for name in self._setup.load:
                self._note(Path(name))
            return Workbench(self._setup.load, self._setup.limits)
        self._note(project)
        for path in project_modules(project.parent):
            self._note(path)
        common, workbench = self._workbench(None), Workbench(limits=self._setup.limits)
        for language in common.loaded:
            workbench.add(language)
        workbench.modules += common.modules
        workbench.load_project(project.parent)
        return workbench

    def _language(self, workbench: Workbench, buffer: Buffer) -> Language:
        if self._setup.lang is not None:
            language: Language | None = workbench.language(self._setup.lang)
        else:
            named = (each for each in workbench.languages() if each.name == buffer.language_id)
            by_suffix = workbench.language_for(buffer.path) if buffer.path.suffix else None
            language = by_suffix or next(named, None) or workbench.language_for(buffer.path)
        if language is None:
            reasons = [f"`{name}` is broken: {why}" for name, why in workbench.broken.items()]
            if project_file(buffer.path.parent) and not self._setup.trusts(buffer.path):
                reasons.append("a project's own languages load only in a `trusted` folder")
            message = f"no language has the suffix of {buffer.path.name}"
            raise UsageError("; ".join([message, *reasons]))
        if not self._modules_seen:
            gc.freeze()  # the modules are here to stay, so collections can pass them by
        return language

    def _watch_modules(self) -> None:
        """Note all the Python that a user may be working on, so that an edit takes effect."""
        if len(sys.modules) != self._modules_seen:
            self._modules_seen = len(sys.modules)
            for module in list(sys.modules.values()):
                file = getattr(module, "__dict__", {}).get("__file__")
                if isinstance(file, str) and not file.startswith(_INSTALLED):
                    self._note(Path(file))

    def _note(self, path: Path) -> None:
        if path not in self.modules:
            self.modules = {**self.modules, path: stamp(path)}


def _keep(documents: dict[str, Document], uri: str, document: Document) -> None:
    """Add a document to a few that were used last."""
    documents.pop(uri, None)
    documents[uri] = document
    if len(documents) > _DOCUMENTS_KEPT:
        del documents[next(iter(documents))]

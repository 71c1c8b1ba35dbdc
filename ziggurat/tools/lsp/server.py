"""The protocol: open documents, settings, and which requests are still worth answering."""

from __future__ import annotations

import asyncio
import logging
import os
import sys
from collections.abc import Callable, Coroutine, Iterable
from dataclasses import replace
from itertools import count
from pathlib import Path
from typing import Any
from urllib.parse import unquote, urlparse

from lsprotocol import types
from lsprotocol.converters import get_converter
from pygls.exceptions import JsonRpcException
from pygls.lsp.server import LanguageServer
from pygls.uris import to_fs_path

from ziggurat import __version__
from ziggurat.tools.editing.colours import KINDS
from ziggurat.tools.lsp.features.highlighting import MODIFIERS
from ziggurat.tools.lsp.jobs import CHECK, Buffer, Json, Reach, Reply, Setup
from ziggurat.tools.lsp.pool import Pool, Request
from ziggurat.tools.lsp.protocol import Protocol

_SECTION = "ziggurat"
_DEFAULT_TIMEOUT = 10.0
_REQUESTS: dict[str, object] = {
    types.CODE_ACTION_RESOLVE: None,
    types.TEXT_DOCUMENT_CODE_ACTION: types.CodeActionOptions(
        [types.CodeActionKind.QuickFix, types.CodeActionKind.RefactorInline], resolve_provider=True
    ),
    types.TEXT_DOCUMENT_COMPLETION: types.CompletionOptions(trigger_characters=["(", "*", "."]),
    types.TEXT_DOCUMENT_DEFINITION: None,
    types.TEXT_DOCUMENT_DOCUMENT_HIGHLIGHT: None,
    types.TEXT_DOCUMENT_DOCUMENT_SYMBOL: None,
    types.TEXT_DOCUMENT_FOLDING_RANGE: None,
    types.TEXT_DOCUMENT_FORMATTING: None,
    types.TEXT_DOCUMENT_HOVER: None,
    types.TEXT_DOCUMENT_INLAY_HINT: None,
    types.TEXT_DOCUMENT_PREPARE_RENAME: None,
    types.TEXT_DOCUMENT_REFERENCES: None,
    types.TEXT_DOCUMENT_RENAME: None,
    types.TEXT_DOCUMENT_SEMANTIC_TOKENS_FULL: types.SemanticTokensLegend(KINDS, MODIFIERS),
    types.TEXT_DOCUMENT_SIGNATURE_HELP: types.SignatureHelpOptions(["(", ","], [" "]),
}
_AS_ONE_TYPES = (types.TEXT_DOCUMENT_COMPLETION, types.TEXT_DOCUMENT_SIGNATURE_HELP)
_NEEDS_NO_CHECK = (*_AS_ONE_TYPES, types.TEXT_DOCUMENT_FORMATTING)
_READS_ALL_FILES = (
    types.TEXT_DOCUMENT_REFERENCES,
    types.TEXT_DOCUMENT_RENAME,
    types.WORKSPACE_SYMBOL,
)
_WIDE_ALLOWANCE = 6
_CANNOT_WAIT = (*_AS_ONE_TYPES, types.TEXT_DOCUMENT_DEFINITION, types.TEXT_DOCUMENT_HOVER)


class Server(LanguageServer):
    def __init__(self, setup: Setup) -> None:
        # Whole texts cost little beside a check, and cannot drift from the editor's.
        whole = types.TextDocumentSyncKind.Full
        super().__init__("zig", __version__, text_document_sync_kind=whole, protocol_cls=Protocol)
        self._setup = setup
        self._timeout = _DEFAULT_TIMEOUT
        self._pool = Pool()
        self._converter = get_converter()
        self._buffers: dict[str, Buffer] = {}
        self._reaches: dict[str, Reach] = {}
        self._slow: set[str] = set()
        """The documents whose last check took long enough to be noticed."""
        self._epoch = 0
        self._hopeless: dict[str, Buffer] = {}
        """Buffers whose check has ended a worker, and would end the next."""
        self._checks: dict[str, asyncio.Task[None]] = {}
        self._revisions = count()
        self._was_shut_down = False
        notifications: dict[str, Callable[..., Any]] = {
            types.INITIALIZE: self._initialize,
            types.INITIALIZED: self._initialized,
            types.SHUTDOWN: self._shut_down,
            types.TEXT_DOCUMENT_DID_OPEN: self._edited,
            types.TEXT_DOCUMENT_DID_CHANGE: self._edited,
            types.TEXT_DOCUMENT_DID_SAVE: self._files_changed,
            types.TEXT_DOCUMENT_DID_CLOSE: self._closed,
            types.WORKSPACE_DID_CHANGE_CONFIGURATION: self._settings_changed,
            types.WORKSPACE_DID_CHANGE_WATCHED_FILES: self._files_changed,
            types.WORKSPACE_DID_CHANGE_WORKSPACE_FOLDERS: self._folders_changed,
        }
        for method, handler in notifications.items():
            self.feature(method)(_as_function(handler))
        for method, options in _REQUESTS.items():
            self.feature(method, options)(self._forwarder(method))
        self.feature(types.WORKSPACE_SYMBOL)(self._symbol_finder())

    def serve(self) -> int:
        """Run over standard input and output, and give the exit status that the protocol asks."""
        logging.getLogger("pygls").setLevel(logging.CRITICAL)
        try:
            # pygls closes the stream that it writes to.
            self.start_io(stdout=os.fdopen(os.dup(sys.stdout.fileno()), "wb"))
        finally:
            self._pool.close()
        return 0 if self._was_shut_down else 1

    def report_server_error(self, error: Exception, source: Any) -> None:
        """A refusal reaches the user in its response; anything else goes to the editor's log."""
        if getattr(error, "code", None) not in list(types.LSPErrorCodes):
            print(f"zig lsp: {error}", file=sys.stderr)

    # Settings

    def _initialize(self, params: types.InitializeParams) -> None:
        def offers(path: str) -> Any:
            found: Any = params.capabilities.text_document
            for name in path.split("."):
                found = getattr(found, name, None)
            return found or ()

        self._setup = replace(
            self._setup,
            encoding=types.PositionEncodingKind(self.workspace.position_encoding).value,
            markdown=types.MarkupKind.Markdown in offers("hover.content_format"),
            nested_symbols=bool(offers("document_symbol.hierarchical_document_symbol_support")),
            resolves_edits="edit" in offers("code_action.resolve_support.properties"),
            snippets=bool(offers("completion.completion_item.snippet_support")),
        )
        self._folders_changed(None)
        self._configure(params.initialization_options)

    def _initialized(self, params: object) -> None:
        workspace = self.client_capabilities.workspace
        watching = workspace and workspace.did_change_watched_files
        if watching and watching.dynamic_registration:
            method = types.WORKSPACE_DID_CHANGE_WATCHED_FILES
            watch = types.Registration("files", method, {"watchers": [{"globPattern": "**/*"}]})
            self.client_register_capability(types.RegistrationParams([watch]))
        self._pull_settings()

    def _settings_changed(self, params: types.DidChangeConfigurationParams) -> None:
        if params.settings:
            self._configure(params.settings)
        else:
            self._pull_settings()

    def _pull_settings(self) -> None:
        workspace = self.client_capabilities.workspace
        if workspace and workspace.configuration:
            wanted = types.ConfigurationParams([types.ConfigurationItem(section=_SECTION)])
            self.workspace_configuration(wanted, lambda found: self._configure(*found[:1]))

    def _configure(self, settings: object = None) -> None:
        """Take the settings that are given, with or without their section's name around them."""
        settings = settings.get(_SECTION, settings) if isinstance(settings, dict) else None
        if not isinstance(settings, dict):
            return
        timeout, trusted = settings.get("timeout"), settings.get("trusted")
        if isinstance(timeout, int | float) and 0 < timeout != self._timeout:
            self._timeout = timeout
            self._recheck(list(self._hopeless))
        if isinstance(trusted, list):
            folders = (Path(name).expanduser() for name in trusted if isinstance(name, str))
            self._change(trusted=tuple(path.resolve() for path in folders if path.is_absolute()))
        elif trusted is not None:
            self._change(trusted=trusted is True)

    def _folders_changed(self, params: object) -> None:
        # The keys of `folders` are decoded already, and a `#` in one would end its path.
        named = [folder.uri for folder in self.workspace.folders.values()]
        uris = named or filter(None, [self.workspace.root_uri])
        self._change(folders=tuple(map(_path, uris)))

    def _change(self, **changes: Any) -> None:
        if (setup := replace(self._setup, **changes)) != self._setup:
            self._setup = setup
            self._recheck(list(self._buffers))

    def _shut_down(self, params: object) -> None:
        self._was_shut_down = True
        self._buffers = {}

    # Documents

    def _edited(self, params: types.DidChangeTextDocumentParams) -> None:
        document = self.workspace.get_text_document(uri := params.text_document.uri)
        path, version = _path(uri), document.version or 0
        buffer = Buffer(uri, path, document.language_id or "", document.source, version, 0)
        self._epoch += uri not in self._buffers
        self._buffers = {**self._buffers, uri: buffer}
        self._recheck([uri, *self._users({path} if buffer.is_file else set())])

    def _closed(self, params: types.DidCloseTextDocumentParams) -> None:
        uri = params.text_document.uri
        self._buffers = {key: buffer for key, buffer in self._buffers.items() if key != uri}
        self._reaches.pop(uri, None)
        self._hopeless.pop(uri, None)
        self._slow.discard(uri)
        self._publish({"uri": uri, "diagnostics": []})
        self._recheck(self._users({_path(uri)}))

    def _files_changed(self, params: Any) -> None:
        changes = getattr(params, "changes", None) or [getattr(params, "text_document", None)]
        paths = {_path(change.uri) for change in changes if change}
        self._epoch += 1
        if any(path.suffix == ".py" or path.name == "pyproject.toml" for path in paths):
            self._recheck(list(self._buffers))
        else:
            self._recheck(self._users(paths))

    def _users(self, paths: set[Path]) -> list[str]:
        """The files that may depend on these, and those whose first check has yet to say."""
        return [
            uri
            for uri, buffer in self._buffers.items()
            if any(
                uri not in self._reaches or self._reaches[uri].covers(path)
                for path in paths - {buffer.path}
            )
        ]

    def _recheck(self, uris: Iterable[str]) -> None:
        for uri in uris:
            renewed = self._buffers[uri]._replace(revision=next(self._revisions))
            self._buffers = {**self._buffers, uri: renewed}
            if uri not in self._checks:
                self._checks[uri] = asyncio.create_task(self._check(uri))

    async def _check(self, uri: str) -> None:
        """Check until the answer is for the latest text. Edits in between are never checked."""
        try:
            while (buffer := self._buffers.get(uri)) is not None:
                reply = await self._ask(CHECK, buffer, {})
                if self._buffers.get(uri) is buffer and not reply.dropped:
                    if reply.fatal:
                        self._hopeless[uri] = buffer
                        self._reaches.pop(uri, None)
                    else:
                        self._hopeless.pop(uri, None)
                        self._reaches[uri] = reply.reach
                    (self._slow.add if reply.is_slow else self._slow.discard)(uri)
                    found = {"uri": uri, "version": buffer.version, "diagnostics": reply.result}
                    self._publish(found)
                    return
        finally:
            del self._checks[uri]

    def _publish(self, params: Json) -> None:
        typed = self._converter.structure(params, types.PublishDiagnosticsParams)
        self.text_document_publish_diagnostics(typed)

    # Requests

    def _forwarder(self, method: str) -> Callable[[Any], Coroutine[Any, Any, Any]]:
        async def forward(params: Any) -> Any:
            plain = self._converter.unstructure(params)
            uri = (plain.get("textDocument") or plain.get("data") or {}).get("uri")
            if (buffer := self._buffers.get(uri or "")) is None:
                return None
            reply = await self._ask(method, buffer, plain)
            if reply.refusal is not None:
                raise JsonRpcException(reply.refusal, types.LSPErrorCodes.RequestFailed)
            if reply.dropped and self._buffers.get(buffer.uri) not in (None, buffer):
                raise JsonRpcException("the text has changed", types.LSPErrorCodes.ContentModified)
            if reply.fatal:
                print(f"zig lsp: {method}: {reply.result[0]['message']}", file=sys.stderr)
            return None if reply.fatal else reply.result

        return forward

    def _symbol_finder(self) -> Callable[[Any], Coroutine[Any, Any, Any]]:
        async def find(params: types.WorkspaceSymbolParams) -> Any:
            query = {"query": params.query}
            request = self._request(types.WORKSPACE_SYMBOL, "", query, lambda: False)
            reply = await self._pool.ask(request)
            return None if reply.fatal else reply.result

        return find

    async def _ask(self, method: str, buffer: Buffer, params: Json) -> Reply:
        uri, needs_check = buffer.uri, method not in _NEEDS_NO_CHECK

        def is_stale() -> bool:
            if not needs_check:  # editors go on typing while they wait for completions
                return uri not in self._buffers
            return self._buffers.get(uri) is not buffer or self._hopeless.get(uri) is buffer

        return await self._pool.ask(self._request(method, uri, params, is_stale))

    def _request(
        self, method: str, uri: str, params: Json, is_stale: Callable[[], bool]
    ) -> Request:
        return Request(
            method,
            uri,
            params,
            self._setup,
            self._buffers,
            self._timeout * (_WIDE_ALLOWANCE if method in _READS_ALL_FILES else 1),
            is_stale,
            needs_check=method not in _NEEDS_NO_CHECK,
            epoch=self._epoch,
            is_hasty=method in _CANNOT_WAIT and uri in self._slow,
        )


def _as_function(method: Callable[[Any], None]) -> Callable[[Any], None]:
    """pygls sets attributes on a handler, which a bound method does not allow."""
    return lambda params: method(params)


def _path(uri: str) -> Path:
    """A document of another scheme takes the path that it names, to find its libraries by."""
    return Path(to_fs_path(uri) or unquote(urlparse(uri).path) or "untitled").resolve()

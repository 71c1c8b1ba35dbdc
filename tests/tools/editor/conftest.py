"""An editor, as a real protocol client; and a browser, driven over a pair of pipes."""

import asyncio
import json
import sys
from contextlib import asynccontextmanager

import pytest
import pytest_asyncio
from browser import Browser
from lsprotocol import types
from lsprotocol.converters import get_converter
from pytest_lsp import ClientServerConfig, client_capabilities

PATIENCE = 120
CONVERTER = get_converter()


class Editor:
    """Positions are given as text: the cursor is at the `|` in a piece of the document."""

    def __init__(self, client, folder, codec):
        self.client, self.folder, self.codec = client, folder, codec
        self.texts, self.versions = {}, {}

    def uri(self, name):
        return name if ":" in str(name) else (self.folder / name).as_uri()

    def send(self, name, text, language=""):
        uri, is_open = self.uri(name), name in self.texts
        self.texts[name] = text
        version = self.versions[name] = self.versions.get(name, 0) + 1
        self.client.diagnostics.pop(uri, None)
        if is_open:
            document = types.VersionedTextDocumentIdentifier(version=version, uri=uri)
            change = types.TextDocumentContentChangeWholeDocument(text)
            self.client.text_document_did_change(
                types.DidChangeTextDocumentParams(document, [change])
            )
        else:
            item = types.TextDocumentItem(uri, language, version, text)
            self.client.text_document_did_open(types.DidOpenTextDocumentParams(item))

    async def write(self, name, text, language=""):
        self.send(name, text, language)
        return await self.diagnostics(name)

    async def diagnostics(self, name):
        """Wait for the next diagnostics of a file."""
        async with asyncio.timeout(PATIENCE):
            while self.uri(name) not in self.client.diagnostics:
                await asyncio.sleep(0.005)
        return CONVERTER.unstructure(list(self.client.diagnostics.pop(self.uri(name))))

    def close(self, name):
        del self.texts[name]
        document = types.TextDocumentIdentifier(self.uri(name))
        self.client.text_document_did_close(types.DidCloseTextDocumentParams(document))

    def notify(self, method, **params):
        kind = types.METHOD_TO_TYPES[method][2]
        self.client.protocol.notify(method, CONVERTER.structure(params, kind))

    def position(self, name, marked):
        text = self.texts[name]
        *above, before = text[: text.index(marked.replace("|", "")) + marked.index("|")].split("\n")
        return {"line": len(above), "character": self._units(before)}

    async def ask(self, method, name, marked=None, **params):
        params["textDocument"] = {"uri": self.uri(name)}
        if marked:
            params["position"] = at = self.position(name, marked)
            params["range"] = {"start": at, "end": at}
        return await self.request(f"textDocument/{method}", params)

    async def request(self, method, params):
        typed = CONVERTER.structure(params, types.METHOD_TO_TYPES[method][2])
        async with asyncio.timeout(PATIENCE):
            answer = await self.client.protocol.send_request_async(method, typed)
        return json.loads(json.dumps(CONVERTER.unstructure(answer)))

    async def complete(self, name, marked):
        """The labels offered at the cursor of a whole text."""
        await self.write(name, marked.replace("|", ""))
        answer = await self.ask("completion", name, marked)
        return {item["label"] for item in (answer["items"] if isinstance(answer, dict) else answer)}

    def text_at(self, text, place):
        return text[self._offset(text, place["start"]) : self._offset(text, place["end"])]

    def edited(self, text, edits):
        for edit in sorted(edits, key=lambda e: -self._offset(text, e["range"]["start"])):
            start, end = (self._offset(text, edit["range"][end]) for end in ("start", "end"))
            text = text[:start] + edit["newText"] + text[end:]
        return text

    async def renamed(self, name, marked, new):
        edit = await self.ask("rename", name, marked, newName=new)
        return self.edited(self.texts[name], edit["changes"][self.uri(name)])

    async def expanded(self, name, marked):
        (action,) = await self.ask("codeAction", name, marked, context={"diagnostics": []})
        if "edit" not in action:
            action = await self.request("codeAction/resolve", action)
        return self.edited(self.texts[name], action["edit"]["changes"][self.uri(name)])

    def _units(self, text):
        return len(text.encode(self.codec)) // len("a".encode(self.codec))

    def _offset(self, text, position):
        lines = text.split("\n")
        size = position["character"] * len("a".encode(self.codec))
        before = lines[position["line"]].encode(self.codec)[:size].decode(self.codec)
        return sum(len(line) + 1 for line in lines[: position["line"]]) + len(before)


@asynccontextmanager
async def _editor(folder, *arguments, settings=None, encoding=None, client="visual-studio-code"):
    command = [sys.executable, "-P", "-m", "ziggurat", "lsp", *map(str, arguments)]
    connection = ClientServerConfig(command).client_factory()
    await connection.start_io(*command, cwd=folder)
    connection.feature(types.CLIENT_REGISTER_CAPABILITY)(lambda params: None)
    capabilities = client_capabilities(client)
    capabilities.general = types.GeneralClientCapabilities(
        position_encodings=encoding and [encoding]
    )
    opening = types.InitializeParams(
        capabilities,
        root_uri=folder.as_uri(),
        workspace_folders=[types.WorkspaceFolder(folder.as_uri(), folder.name)],
        initialization_options=settings,
    )
    try:
        result = await connection.initialize_session(opening)
        assert result.capabilities.position_encoding == (encoding or "utf-16")
        codec = {"utf-8": "utf-8", "utf-32": "utf-32-le"}.get(encoding, "utf-16-le")
        yield Editor(connection, folder, codec)
    finally:
        await asyncio.wait_for(connection.shutdown_session(), PATIENCE)
        await connection.stop()
    assert connection._server.returncode == 0


@pytest.fixture(scope="session")
def start_editor():
    return _editor


@pytest_asyncio.fixture(scope="module", loop_scope="module")
async def editor(tmp_path_factory):
    async with _editor(tmp_path_factory.mktemp("workspace")) as started:
        yield started


@pytest.fixture(scope="module")
def browser(tmp_path_factory):
    started = Browser(tmp_path_factory.mktemp("profile"))
    yield started
    started.close()

"""The server as a process: encodings, trust, and macros that misbehave."""

import asyncio
import json
import subprocess
import sys

import pytest
from pygls.exceptions import JsonRpcException
from support import outside_program, zig_process

from ziggurat.tools.lsp.jobs import Setup

UNRULY = """\
import os, pathlib, sys
from languages.asm import Stmt
from languages.funclets import zasm
from ziggurat import Language

unruly = Language("unruly", extends=zasm, suffixes=[".unruly"])

def spin(self):
    pathlib.Path(__file__).with_name("spinning").touch()
    while True:
        pass

def stubborn(self):
    while True:
        try:
            spin(self)
        except BaseException:
            pass

def chatter(self):
    print("Content-Length: 3", input, flush=True)
    return self.template("(nop)")

for keyword, rewrite in {
    "spin": spin,
    "stubborn": stubborn,
    "chatter": chatter,
    "divide": lambda self: 1 / 0,
    "quit": lambda self: sys.exit(3),
    "die": lambda self: os._exit(7),
}.items():
    unruly.form(keyword)(type(keyword, (Stmt,), {"rewrite": rewrite}))
"""
LOOPS = """\
import pathlib
from languages.asm import Stmt
from languages.funclets import zasm
from ziggurat import Language

pathlib.Path(__file__).with_name("ran").touch()
loops = Language("loops", extends=zasm, suffixes=[".loops"])

@loops.form("twice")
class Twice(Stmt):
    body: Stmt

    def rewrite(self) -> Stmt:
        return self.template("(seq body body)")
"""


async def spinning(folder):
    async with asyncio.timeout(120):
        while not (folder / "spinning").exists():
            await asyncio.sleep(0.01)
    (folder / "spinning").unlink()


def project(folder):
    folder.mkdir(exist_ok=True)
    (folder / "loops.py").write_text(LOOPS)
    (folder / "pyproject.toml").write_text('[tool.ziggurat]\nload = ["loops.py"]\n')
    return folder


@pytest.mark.asyncio
@pytest.mark.parametrize(("encoding", "column"), [(None, 23), ("utf-8", 29), ("utf-32", 21)])
async def test_positions_follow_the_encoding(start_editor, tmp_path, encoding, column):
    text = "\f; \u2028\n(mv 😀é 1) (bez 😀é *no)"
    async with start_editor(tmp_path, encoding=encoding, client="neovim") as editor:
        (found,) = await editor.write("a b.zasm", text)
        assert found["range"]["end"] == {"line": 1, "character": column}
        assert editor.text_at(text, found["range"]) == "*no"
        assert await editor.renamed("a b.zasm", "(bez 😀|é", "r") == text.replace("😀é", "r")


@pytest.mark.asyncio
async def test_the_server_outlives_any_macro(start_editor, tmp_path):
    (tmp_path / "unruly.py").write_text(UNRULY)
    async with start_editor(tmp_path, "--load", "unruly.py", settings={"timeout": 600}) as editor:
        assert await editor.write("a.unruly", "(chatter)") == []
        for use, words in [("(divide)", "ZeroDivisionError"), ("(quit)", "SystemExit(3)")]:
            (found,) = await editor.write("a.unruly", text := f"(nop) {use}")
            assert editor.text_at(text, found["range"]) == use and words in found["message"]
        (found,) = await editor.write("a.unruly", "(die)")
        assert "status 7" in found["message"]
        assert await editor.ask("hover", "a.unruly", "d|ie") is None

        for use in ("(spin)", "(stubborn)"):
            editor.send("a.unruly", use)
            await spinning(tmp_path)
            stale = asyncio.create_task(editor.ask("hover", "a.unruly", "(|s"))
            assert len(await editor.write("b.zasm", "(mvv)")) == 1
            assert await editor.write("a.unruly", "(nop)") == []
            with pytest.raises(JsonRpcException, match="changed"):
                await stale

        editor.notify("workspace/didChangeConfiguration", settings={"ziggurat": {"timeout": 2}})
        (found,) = await editor.write("a.unruly", text := "(seq (nop) (spin))")
        assert (found["code"], editor.text_at(text, found["range"])) == ("limit-exceeded", "(spin)")
        assert found["relatedInformation"][0]["location"]["uri"] == editor.uri("unruly.py")
        editor.notify("workspace/didChangeConfiguration", settings={"ziggurat": {"timeout": 600}})
        assert await editor.write("a.unruly", "(nop)") == []


@pytest.mark.asyncio
async def test_an_endless_template_and_a_burst_of_edits(start_editor, tmp_path):
    async with start_editor(tmp_path, "--max-expansion-depth", 200) as editor:
        endless = "(define-asm-syntax on (syntax-rules () ((on) (seq (nop) (on))))) (on)"
        (found,) = await editor.write("a.zasm", endless)
        assert "depth limit of 200" in found["message"]
        for number in range(50):
            editor.send("a.zasm", "(print 1)\n" * 500 + f"(jmp *l{number})")
        seen = []
        while not seen or "*l49" not in seen[-1]:
            seen += [found["message"] for found in await editor.diagnostics("a.zasm")]
        assert len(seen) < 50


@pytest.mark.asyncio
async def test_a_folders_python_waits_for_trust(start_editor, tmp_path):
    inside, outside = project(tmp_path / "inside"), project(tmp_path / "outside")
    (inside / "pickle.py").write_text("open('ran', 'w')")
    async with start_editor(inside) as editor:
        (found,) = await editor.write("a.loops", "(twice (nop))")
        assert "`trusted`" in found["message"]
        assert len(await editor.write("b.zasm", "(use loops)")) == 1
        assert not (inside / "ran").exists()

        editor.notify("workspace/didChangeConfiguration", settings={"ziggurat": {"trusted": True}})
        assert await editor.diagnostics("a.loops") == await editor.diagnostics("b.zasm") == []
        assert len(await editor.write("../outside/c.loops", "(twice (nop))")) == 1
        assert not (outside / "ran").exists()

        (inside / "loops.py").write_text(LOOPS.replace('"twice"', '"thrice"'))
        changed = {"uri": editor.uri("loops.py"), "type": 2}
        editor.notify("workspace/didChangeWatchedFiles", changes=[changed])
        assert "did you mean `thrice`" in (await editor.diagnostics("a.loops"))[0]["message"]
        (inside / "loops.py").write_text("def (")
        assert "SyntaxError" in (await editor.write("a.loops", ""))[0]["message"]


def test_trust_may_name_folders(tmp_path):
    setup = Setup(folders=(tmp_path,), trusted=(tmp_path / "mine",))
    assert setup.trusts(tmp_path / "mine/a.zasm") and not setup.trusts(tmp_path / "miner/a.zasm")


def test_bad_messages_are_survived_and_the_end_of_input_ends_the_server():
    opening = {"jsonrpc": "2.0", "id": 1, "method": "initialize", "params": {"capabilities": {}}}
    bodies = ["{oops", '{"jsonrpc": "2.0", "id": 0, "method": "nothing"}', json.dumps(opening)]
    done = zig_process("lsp", input="".join(f"Content-Length: {len(b)}\r\n\r\n{b}" for b in bodies))
    assert "hoverProvider" in done.stdout and done.returncode == 1


NEOVIM = """
vim.lsp.buf_attach_client(0, vim.lsp.start_client({name = "zig", cmd = COMMAND}))
local function diagnostics(count)
  assert(vim.wait(100000, function() return #vim.diagnostic.get(0) == count end))
  return vim.diagnostic.get(0)
end
local found = diagnostics(1)[1]
io.stdout:write(vim.fn.getline(1):sub(found.col + 1, found.end_col), "\\n")
vim.api.nvim_buf_set_text(0, 0, found.col, 0, found.end_col, {"*next"})
diagnostics(0)
local at = {textDocument = {uri = vim.uri_from_bufnr(0)}, position = {line = 0, character = 1}}
local answers = vim.lsp.buf_request_sync(0, "textDocument/hover", at, 100000)
io.stdout:write(answers[1].result.contents.value)
"""


def test_in_neovim(tmp_path):
    (tmp_path / "a.zasm").write_text("(mv 😀 1) (jmp *nowhere)\n", "utf-8")
    command = f'{{{json.dumps(sys.executable)}, "-m", "ziggurat", "lsp"}}'
    (tmp_path / "try.lua").write_text(NEOVIM.replace("COMMAND", command))
    done = subprocess.run(
        [outside_program("nvim"), "--clean", "--headless", "a.zasm", "+luafile try.lua", "+qa!"],
        cwd=tmp_path,
        capture_output=True,
        encoding="utf-8",
        timeout=300,
    )
    assert done.stdout.startswith("*nowhere\n") and "(mv dest source)" in done.stdout, done.stderr

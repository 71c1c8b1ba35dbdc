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


def test_a_request_that_cannot_be_met_gets_the_protocol_s_error():
    hover = {"textDocument": {"uri": "file:///a.zasm"}, "position": {"line": 0, "character": 0}}
    requests = [
        ("textDocument/hover", hover),
        ("initialize", {"capabilities": {}}),
        ("textDocument/hover", {"position": "here"}),
        ("shutdown", None),
        ("textDocument/hover", hover),
    ]
    bodies = [
        json.dumps({"jsonrpc": "2.0", "id": number, "method": method, "params": params})
        for number, (method, params) in enumerate(requests)
    ]
    done = zig_process("lsp", input="".join(f"Content-Length: {len(b)}\r\n\r\n{b}" for b in bodies))
    answers = [
        json.loads(part[part.index("{") :]) for part in done.stdout.split("Content-Length")[1:]
    ]
    codes = {answer["id"]: answer.get("error", {}).get("code") for answer in answers}
    assert codes == {0: -32002, 1: None, 2: -32602, 3: None, 4: -32600}


MACRO = "(define-asm-syntax idle (syntax-rules () ((idle) (nop))))"


@pytest.mark.asyncio
async def test_a_folder_may_have_any_name(start_editor, tmp_path):
    folder = project(tmp_path / "C# 100%25")
    (folder / "lib.zasm").write_text(MACRO)
    (folder / "closed.zasm").write_text('(use "lib.zasm") (idle)')
    async with start_editor(folder, settings={"trusted": True}) as editor:
        assert await editor.write("a.loops", "(twice (nop))") == []
        await editor.write("lib.zasm", MACRO)
        edit = await editor.ask("rename", "lib.zasm", "syntax |idle", newName="rest")
        assert editor.uri("closed.zasm") in edit["changes"]


@pytest.mark.asyncio
async def test_a_view_of_another_version_does_not_stand_for_the_file(start_editor, tmp_path):
    (tmp_path / "lib.zasm").write_text(MACRO)
    async with start_editor(tmp_path) as editor:
        assert await editor.write(f"git:{tmp_path}/lib.zasm?ref=HEAD", "") == []
        assert await editor.write("a.zasm", '(use "lib.zasm") (idle)') == []
        assert (await editor.ask("definition", "a.zasm", "(|idle"))["uri"] == editor.uri("lib.zasm")
        assert await editor.write(f"git:{tmp_path}/a.zasm?ref=HEAD", '(use "lib.zasm")') == []


CHOOSY = """\
from helper import RIGHT
from ziggurat import *

choosy = Language("choosy", suffixes=[".choosy"])

@choosy.program
class File(Syntax):
    words: Rest[Keyword]

@choosy.check("words")
def _(file):
    for word in (word for word in file.words if word.name != RIGHT):
        yield warning("wrong", "no", word, fixes=[Fix(f"Say {RIGHT}", word.span, RIGHT)])
"""


@pytest.mark.asyncio
async def test_an_author_s_fix_follows_an_edit_to_a_helper_module(start_editor, tmp_path):
    (tmp_path / "choosy.py").write_text(CHOOSY)
    (tmp_path / "helper.py").write_text("RIGHT = 'tea'")
    async with start_editor(tmp_path, "--load", "choosy.py") as editor:
        assert await editor.write("a.choosy", "tea") == []
        (tmp_path / "helper.py").write_text("RIGHT = 'coffee'")
        changed = {"uri": editor.uri("helper.py"), "type": 2}
        editor.notify("workspace/didChangeWatchedFiles", changes=[changed])
        assert len(await editor.diagnostics("a.choosy")) == 1
        (fix,) = await editor.ask("codeAction", "a.choosy", "t|ea", context={"diagnostics": []})
        edits = fix["edit"]["changes"][editor.uri("a.choosy")]
        assert (fix["title"], editor.edited("tea", edits)) == ("Say coffee", "coffee")


SLOW = """\
import pathlib, time
from languages.funclets import zasm
from ziggurat import Language

slow = Language("slow", extends=zasm, suffixes=[".slow"])

@slow.check("slowly")
def _(root):
    end = time.process_time() + 0.2
    while time.process_time() < end or pathlib.Path(__file__).with_name("hold").exists():
        pathlib.Path(__file__).with_name("spinning").touch()
"""


@pytest.mark.asyncio
async def test_a_slow_check_makes_way_for_a_definition_and_then_goes_on(start_editor, tmp_path):
    (tmp_path / "slow.py").write_text(SLOW)
    text = "(let ((*done (nop))) (jmp *done))"
    async with start_editor(tmp_path, "--load", "slow.py", settings={"timeout": 600}) as editor:
        assert await editor.write("a.slow", text) == []
        await spinning(tmp_path)
        (tmp_path / "hold").touch()
        editor.send("a.slow", f"(mvv)\n{text}")
        await spinning(tmp_path)
        found = await editor.ask("definition", "a.slow", "(jmp *d|one")
        assert found["range"]["start"] == editor.position("a.slow", "((|*done")
        (tmp_path / "hold").unlink()
        assert len(await editor.diagnostics("a.slow")) == 1

"""`zig editor vscode`. Only the `long` tests fetch anything; the others have a stand-in for npm."""

import json
import os
import subprocess
import sys
import zipfile
from pathlib import Path
from xml.etree import ElementTree

import pytest
from support import ROOT, outside_program, zig

from ziggurat import Language, Syntax, Workbench
from ziggurat.tools.vscode.grammars import Lexicon

HERE = Path(__file__).parent
QL = ROOT / "examples/ql"


def program(path, body):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(f"#!/bin/sh\n{body}\n")
    path.chmod(0o755)
    return path


@pytest.fixture
def build(tmp_path, monkeypatch):
    """Makes an extension, and gives the folder that it unpacks to."""
    library = "node_modules/vscode-languageclient"
    program(tmp_path / "bin/npm", f"mkdir -p {library} && touch {library}/a.js {library}/a.d.ts")
    monkeypatch.setenv("PATH", f"{tmp_path / 'bin'}{os.pathsep}{os.environ['PATH']}")

    def built(*options, cwd=tmp_path):
        done = zig("editor", "vscode", "-o", tmp_path / "My Forms.vsix", *options, cwd=cwd)
        assert done.returncode == 0, done.stderr
        zipfile.ZipFile(tmp_path / "My Forms.vsix").extractall(tmp_path / "unpacked")
        return tmp_path / "unpacked/extension"

    return built


def read(path):
    return json.loads(path.read_text())


def test_it_covers_the_languages_of_the_project_and_the_installed_ones(build):
    folder = build(cwd=QL)
    package = read(folder / "package.json")
    languages = {each["id"]: each for each in package["contributes"]["languages"]}
    assert {"ql", "qls", "zasm", "jvm"} <= languages.keys()
    assert ".class" not in languages["jvm"]["extensions"]
    settings = read(folder / languages["ql"]["configuration"])
    assert settings["comments"] == {"lineComment": "//", "blockComment": ["/*", "*/"]}
    assert settings["brackets"] == [["(", ")"], ["{", "}"]]
    for entry in package["contributes"]["grammars"]:
        assert read(folder / entry["path"])["scopeName"] == entry["scopeName"]
    identity = ElementTree.parse(folder.parent / "extension.vsixmanifest").find(".//{*}Identity")
    assert identity.get("Id") == package["name"] == "my-forms"
    assert [path.name for path in folder.glob("node_modules/*/*")] == ["a.js"]


def test_it_can_keep_to_some_languages(build):
    package = read(build("--lang", "qls", cwd=QL) / "package.json")
    assert package["activationEvents"] == ["onLanguage:qls"]


@pytest.mark.parametrize(
    ("npm", "message"),
    [
        (None, "npm was not found"),
        ("echo no network >&2; exit 1", "npm could not fetch `vscode-languageclient`: no network"),
        ("true", "npm could not fetch"),
    ],
)
def test_without_a_working_npm_it_says_so_and_writes_nothing(npm, message, tmp_path, monkeypatch):
    if npm:
        program(tmp_path / "npm", npm)
    monkeypatch.setenv("PATH", str(tmp_path))
    (tmp_path / "a.vsix").write_text("old")
    done = zig("editor", "vscode", "-o", "a.vsix", cwd=tmp_path)
    assert (done.returncode, message in done.stderr) == (2, True)
    assert (tmp_path / "a.vsix").read_text() == "old"


# The client


@pytest.fixture
def started(build, tmp_path):
    """What the client does in the folder `work`, whose own Python leaves a mark if it is run."""
    node, work = outside_program("node"), tmp_path / "work"
    program(work / "part/.venv/bin/python", f"touch {tmp_path}/ran; echo ziggurat 1")
    (work / "mine.py").write_text("from ziggurat import Language\nmine = Language('mine')")
    extension = build("--load", work / "mine.py")

    def events(trusted, grants=False, **settings):
        places = {"extension": extension, "folder": work, "file": work / "part/src/a.zasm"}
        world = {**places, "settings": settings, "trusted": trusted, "grants": grants}
        command = [node, HERE / "drive.js", json.dumps(world, default=str)]
        done = subprocess.run(command, env={}, capture_output=True, check=True, timeout=120)
        return [event for event in json.loads(done.stdout) if "stopped" not in event]

    return events


def test_a_trusted_project_is_served_by_its_own_environment(started, tmp_path):
    (server,) = started(trusted=True, timeout=3)
    assert server["command"] == str(tmp_path / "work/part/.venv/bin/python")
    assert server["args"][-3:] == ["lsp", "--load", str(tmp_path / "work/mine.py")]
    assert server["given"] == {"trusted": [str(tmp_path / "work")], "timeout": 3}


def test_nothing_of_an_untrusted_folder_runs(started, tmp_path):
    (server,) = started(trusted=False)
    assert (server["command"], server["args"][-1]) == (sys.executable, "lsp")
    assert server["given"] == server["pulled"] == {"trusted": False}
    (refusal,) = started(trusted=False, python="part/.venv/bin/python")
    assert "until you trust it" in refusal["warning"]
    assert not (tmp_path / "ran").exists()


def test_the_server_starts_again_once_the_folder_is_trusted(started, tmp_path):
    before, after = started(trusted=False, grants=True)
    assert (before["given"]["trusted"], after["given"]["trusted"]) == (False, [f"{tmp_path}/work"])
    assert (tmp_path / "ran").exists()


def test_an_environment_without_ziggurat_is_passed_over_unless_it_is_named(started, tmp_path):
    program(tmp_path / "work/part/.venv/bin/python", "exit 1")
    assert [server["command"] for server in started(trusted=True)] == [sys.executable]
    (event,) = started(trusted=True, python="${workspaceFolder}/part/.venv/bin/python")
    assert "which the setting ziggurat.python names" in event["warning"]


# With the real libraries


@pytest.mark.long
def test_the_packed_client_library_is_whole(tmp_path):
    outside_program("npm")
    assert zig("editor", "vscode", "-o", "a.vsix", cwd=tmp_path).returncode == 0
    zipfile.ZipFile(tmp_path / "a.vsix").extractall(tmp_path)
    any_class = "new Proxy(function () {}, {get: (f, key) => key in f ? f[key] : anything})"
    script = f"""const anything = {any_class}, Module = require("module"), load = Module._load;
        Module._load = (name, ...rest) => name === "vscode" ? anything : load(name, ...rest);
        console.log(typeof require("./client.js").activate)"""
    command = [outside_program("node"), "-e", script]
    done = subprocess.run(command, cwd=tmp_path / "extension", capture_output=True, text=True)
    assert done.stdout == "function\n", done.stderr


@pytest.fixture(scope="module")
def tokenized(tmp_path_factory):
    folder = tmp_path_factory.mktemp("textmate")
    libraries = ["vscode-textmate@9", "vscode-oniguruma@2"]
    install = [outside_program("npm"), "install", "--ignore-scripts", "--no-audit", *libraries]
    subprocess.run([*install, "--prefix", folder], capture_output=True, check=True, timeout=300)

    def tokens(language, text):
        lexicon = Lexicon.of(language)
        grammar = {"scopeName": "source.test", **lexicon.grammar()}
        request = {"grammar": grammar, "text": text, "word": lexicon.settings()["wordPattern"]}
        done = subprocess.run(
            [outside_program("node"), HERE / "tokenize.js"],
            input=json.dumps(request).encode(),
            env={"NODE_PATH": str(folder / "node_modules")},
            capture_output=True,
        )
        assert done.returncode == 0, done.stderr.decode()
        answer = json.loads(done.stdout)
        coloured = {}
        for piece, scope in answer["pieces"]:
            if scope:
                coloured.setdefault(scope.split(".")[0], []).append(piece)
        return {kind: " ".join(pieces) for kind, pieces in coloured.items()}, answer["words"]

    return tokens


@pytest.mark.long
def test_the_colours_of_a_notation(tokenized):
    ql = Workbench([QL / "ql.py"]).language("ql")
    colours, words = tokenized(ql, 'iffy2: "a // \\" if" date (é1 <= 2024-01-31) /* if\n*/ if // 1')
    assert colours == {
        "string": '"a // \\" if"',
        "keyword": "date <= if",
        "constant": "2024-01-31",
        "comment": "/*  if */ // 1",
    }
    assert "é1" in words


@pytest.mark.long
def test_the_colours_of_an_authors_own_tokens(tokenized):
    odd = Language("odd", comment="--")
    odd.notation.ignore_case()
    odd.notation.comment("(*", "*)", nested=True)
    odd.notation.token("NAME", r"[a-z][\w'-]*")
    odd.notation.token("RAW", r"(?s:(?P<fence>#+)<.*?>(?P=fence))\Z", str)
    odd.notation.token("CHAR", r"'.'", str)

    class Part(Syntax): ...

    @odd.program
    class File(Syntax):
        parts: list[Part]

    odd.notation.rule(Part, 'NAME | RAW | CHAR | "let" inner "in"')
    colours, words = tokenized(odd, "LET let-x let' 'a' (* (* in *) in *) in ##<a>##")
    assert (colours["keyword"], colours["string"]) == ("LET in", "'a'")
    assert (colours["constant"], "let-x" in words) == ("##<a>##", True)


@pytest.mark.long
def test_the_colours_of_s_expressions(tokenized):
    scheme = Workbench().language("scheme")
    colours, _ = tokenized(scheme, '(if (iffy if x1) #\\; "a;" -1.5) #| #| |# ( |# ; c')
    assert (colours["keyword"], colours["constant"]) == ("if", "-1.5")
    assert colours["string"].replace(" ", "") == '#\\;"a;"'
    assert colours["comment"].replace(" ", "") == "#|#||#(|#;c"


@pytest.mark.long
def test_every_installed_language_has_a_grammar_that_loads(tokenized):
    for language in Workbench().languages():
        if language.suffixes:
            assert tokenized(language, "a 12")[0].get("constant") == "12", language.name

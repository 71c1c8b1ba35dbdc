"""The tools hold no knowledge of a language, so each works unchanged on all of them."""

import json
import random
from typing import NamedTuple

import pytest
from support import ROOT, zig

from ziggurat import Workbench
from ziggurat.tools.explorer import page
from ziggurat.tools.lsp.jobs import CHECK, Buffer, Job, Setup
from ziggurat.tools.lsp.session import Session


class Sample(NamedTuple):
    name: str
    text: str
    keyword: str
    use: str
    binder: str
    renamed: str
    unfinished: str


SAMPLES = [
    Sample(
        "a.zasm",
        "(mv n 2) (while n (dec n)) (mv m 0)",
        "while",
        "(dec |n)",
        "(mv |n",
        "(mv k 2) (while k (dec k)) (mv m 0)",
        "(seq (wh|",
    ),
    Sample(
        "a.imp",
        "n := 2; while n > 0 do n := n - 1 od; println(n) // n",
        "while",
        "println(|n)",
        "|n := 2",
        "k := 2; while k > 0 do k := k - 1 od; println(k) // n",
        "if 1 then wh|",
    ),
    Sample(
        "a.scm",
        "(define (f n) (when n (display n))) (f (let ((n 1)) n))",
        "when",
        "(display |n)",
        "(f |n)",
        "(define (f k) (when k (display k))) (f (let ((n 1)) n))",
        "(define (f n) (wh|",
    ),
    Sample(
        "a.demo",
        "(mv n 2) (repeat 3 (inc n))",
        "repeat",
        "(inc |n)",
        "(mv |n",
        "(mv k 2) (repeat 3 (inc k))",
        "(seq (re|",
    ),
]


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    folder = tmp_path_factory.mktemp("new")
    assert zig("new", "demo", cwd=folder).returncode == 0
    return folder / "demo"


@pytest.mark.asyncio
async def test_the_server(start_editor, project):
    async with start_editor(project, settings={"trusted": True}, client="emacs") as editor:
        for name, text, keyword, use, binder, renamed, unfinished in SAMPLES:
            assert await editor.write(name, text) == []
            hover = await editor.ask("hover", name, f"|{keyword}")
            assert "Expands to" in hover["contents"]["value"]
            assert "flow" in hover["contents"]["value"]
            place = await editor.ask("definition", name, use)
            assert place["range"]["start"] == editor.position(name, binder)
            assert (await editor.ask("definition", name, f"|{keyword}"))["uri"] != editor.uri(name)
            assert await editor.renamed(name, use, "k") == renamed
            assert (await editor.ask("semanticTokens/full", name))["data"]
            assert await editor.ask("documentSymbol", name)
            expanded = await editor.expanded(name, f"|{keyword}")
            assert expanded != text and await editor.write(name, expanded) == []
            assert keyword in await editor.complete(name, unfinished)
            assert await editor.write(name, unfinished.replace("|", ""))


@pytest.mark.parametrize("sample", SAMPLES, ids=lambda sample: sample.name)
def test_the_explorer(browser, project, sample):
    (project / sample.name).write_text(sample.text)
    assert zig("explore", sample.name, "-o", "page.html", cwd=project).returncode == 0
    browser.open(project / "page.html")
    browser.click(".line span", sample.keyword)
    assert browser.texts("#status") == [f"{sample.keyword}, line 1"]
    assert "flow" in browser.texts("th") and len(browser.texts(".level")) > 1
    assert browser.texts("#arcs path")


def test_fmt_passes_over_the_files_of_an_authors_reader_unless_they_are_named(tmp_path):
    (tmp_path / "a.javap").write_text("iconst_1  ")
    (tmp_path / "a.scm").write_text("(define (f x)\n(if x\n1\n(f  x)))")
    assert zig("fmt", ".", cwd=tmp_path).stdout == "formatted a.scm\n"
    assert (tmp_path / "a.scm").read_text() == "(define (f x)\n  (if x\n      1\n      (f x)))\n"
    done = zig("fmt", tmp_path / "a.javap")
    assert done.returncode == 2 and "not written in s-expressions" in done.stderr


def mutated(text, chance):
    start = chance.randrange(len(text))
    end = start + chance.choice([0, 1, 1, 5, 30])
    return text[:start] + chance.choice(["", "", *"()'\"#;.\n 😀1x*"]) + text[end:]


def exercise(path, text, chance, load=()):
    """Ask every question at some places. The answers must be JSON, and nothing may be raised."""
    session, setup, uri = Session(), Setup(load, nested_symbols=True), path.as_uri()
    session.update(Job(CHECK, uri, {}, setup, {uri: Buffer(uri, path, "", text, 1, 1)}))
    lines = text.split("\n")
    whole = ["documentSymbol", "semanticTokens/full", "formatting"]
    placed = ["hover", "definition", "references", "rename", "completion", "codeAction"]
    answers = [session.answer(Job(CHECK, uri, {}, setup, {}))]
    for method in whole + placed * 2:
        line = chance.randrange(len(lines))
        at = {"line": line, "character": chance.randint(0, len(lines[line]))}
        params = {"position": at, "range": {"start": at}, "newName": "fresh"}
        answers.append(session.answer(Job(f"textDocument/{method}", uri, params, setup, {})))
    return json.loads(json.dumps([answer.result for answer in answers]))


@pytest.mark.parametrize("suffix", [".zasm", ".imp", ".tac", ".scm", ".jbc"])
def test_damaged_programs_get_answers(suffix, tmp_path):
    chance, workbench = random.Random(suffix), Workbench()
    folders = (ROOT / "tests/programs", ROOT / "examples")
    paths = sorted(path for folder in folders for path in folder.rglob(f"*{suffix}"))
    short = [path for path in paths if path.stat().st_size < 700 and "endless" not in path.name]
    for path in chance.choices(short, k=8):
        text = mutated(path.read_text("utf-8"), chance)
        program = workbench.loads(text, path=str(tmp_path / path.name))
        published = exercise(tmp_path / path.name, text, chance)[0]
        assert [d["code"] for d in published] == [d.code for d in program.check().diagnostics]
        assert page(program).count("</script>") == 2

import ast
import shlex

import pytest
from support import ROOT, zig

from ziggurat import Language, Workbench
from ziggurat.tools.explanations import explanations

EXPLANATIONS = explanations(Workbench())
MAKERS = {"error", "warning", "SourceError", "IncompleteError"}


@pytest.mark.parametrize("each", EXPLANATIONS, ids=lambda each: each.code)
def test_each_example_gives_its_diagnostic(each, tmp_path):
    for name, text in {**each.beside, each.file: each.example}.items():
        (tmp_path / name).write_text(text, each.encoding)
    done = zig(*shlex.split(each.command), each.file, cwd=tmp_path)
    assert f"[{each.code}]" in done.stdout + done.stderr


def test_every_code_is_explained():
    used = {
        node.args[0].value
        for folder in ("ziggurat", "languages")
        for path in (ROOT / folder).rglob("*.py")
        for node in ast.walk(ast.parse(path.read_text()))
        if isinstance(node, ast.Call) and getattr(node.func, "id", None) in MAKERS
        if node.args and isinstance(node.args[0], ast.Constant)
    }
    assert "type-mismatch" in used
    assert used - {each.code for each in EXPLANATIONS} == set()


def test_the_command():
    assert "(mv 5 x)" in zig("explain", "wrong-category").stdout
    assert "did you mean `unbalanced`" in zig("explain", "unbalnced").stderr


def test_a_single_module_can_explain_its_own_codes():
    mine, workbench = Language("mine"), Workbench()
    mine.provide("explanation", "idle", {"text": "Unused.", "file": "a.mine", "example": "(a)"})
    workbench.add(mine)
    workbench.add(Language("heir", extends=mine))
    assert [each.text for each in explanations(workbench) if each.code == "idle"] == ["Unused."]

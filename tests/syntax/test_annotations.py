"""Fields that are declared in the ways that newer Pythons allow."""

import sys

import pytest
from support import zig

START = """\
from typing import ClassVar
from languages.asm import Exp, Stmt, asm
from ziggurat import Language, Rest, Syntax
mine = Language("mine", extends=asm)
"""
SHOW = """
@mine.form("show")
class Show(Stmt):
    limit: ClassVar[{constant}]
    values: {annotation}
    def rewrite(self) -> {result}:
        return self.template("(seq (print values) ...)")
"""


def needs(minor, *values):
    is_older = sys.version_info < (3, minor)
    return pytest.param(*values, marks=pytest.mark.skipif(is_older, reason=f"needs 3.{minor}"))


@pytest.mark.parametrize(
    ("before", "annotation", "later", "after"),
    [
        ("", '"Rest[Value]"', '"Later"', "Value, Later = Exp, Stmt"),
        needs(12, "type Values = Rest[Exp]", "Values", "Stmt", ""),
        needs(12, "type Many[T] = Rest[T]\ntype Same[T] = T", "Many[Same[Exp]]", "Stmt", ""),
        needs(12, "type Values = Rest[Value]", "Values", "Stmt", "type Value = Exp"),
        needs(14, "", "Rest[Value]", "Later", "Value, Later = Exp, Stmt"),
        needs(14, "", "Values", "OnlyForTypeCheckers", "type Values = Rest[Exp]"),
    ],
)
def test_aliases_and_forward_references(tmp_path, before, annotation, later, after):
    form = SHOW.format(annotation=annotation, constant=later, result=later)
    (tmp_path / "m.py").write_text(START + before + form + after)
    done = zig("run", "--load", tmp_path / "m.py", "-", input="(use mine) (show 1 2)")
    assert done.stdout == "1\n2\n", done.stderr

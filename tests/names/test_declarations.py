"""What the author of a language is told, and what a language gets from those that it uses."""

import pytest
from little import File, little
from support import ROOT, zig

from languages.scheme import Expr, scheme
from ziggurat import Datum, Language, Rest, Syntax, Workbench

START = """
from typing import Annotated
from ziggurat import *
mine = Language("mine")
class Name(Reference): ...
class Other(Reference): ...
class Item(Syntax): ...
class Clause(Syntax):
    name: Binder[Name]
@mine.form("group")
class Group(Item):
    {}
@mine.program
class File(Syntax):
    items: {}
"""
ASKED = """
@generic
def size(node): ...
mine.analysis("size", Item)(size)
size.override(Clause)(lambda node: 1)
"""


def warnings_of(text, tmp_path):
    (tmp_path / "mine.py").write_text(text)
    return [(each.code, each.span.text) for each in Workbench([tmp_path / "mine.py"]).warnings]


@pytest.mark.parametrize(
    ("group", "items", "is_seen"),
    [
        ("clauses: list[Clause]", "Rest[Item]", False),
        ("clauses: list[Clause]", "Annotated[Rest[Item], Scope(Other)]", False),
        ("clauses: list[Clause]", "Annotated[Rest[Item], Scope(Name)]", True),
        ("clauses: list[Clause]", "Annotated[Rest[Item], Sees('items')]", True),
        ("clauses: list[Clause]; body: Annotated[Name, Sees('clauses')]", "Rest[Item]", True),
        ("clauses: list[Clause]; rewrite = lambda self: None", "Rest[Item]", True),
    ],
)
def test_a_binder_that_nothing_can_see(group, items, is_seen, tmp_path):
    found = warnings_of(START.format(group, items), tmp_path)
    assert found == ([] if is_seen else [("unseen-binder", "name")])


def test_an_override_on_a_clause_is_idle_unless_its_form_has_one(tmp_path):
    text = START.format("clauses: Annotated[list[Clause], Scope()]", "Rest[Item]") + ASKED
    assert [code for code, _ in warnings_of(text, tmp_path)] == ["idle-override"]
    assert warnings_of(f"{text}size.override(Group)(lambda node: 2)", tmp_path) == []


def test_the_checks_of_a_used_language_need_a_file_of_its_kind():
    low = Language("low", extends=little, uses=scheme)

    @low.program
    class LowFile(File):
        def rewrite(self) -> Expr:
            return self.template("(display 1)")

    assert Workbench().loads("(define x 1)", low).check().diagnostics == []


def test_a_program_form_may_hold_plain_data():
    data = Language("data")

    @data.program
    class Data(Syntax):
        items: Rest[Datum]

    program = Workbench().loads("(a 1) b", data)
    assert program.check().diagnostics == [] and len(program.forms) == 2


def test_check_links_the_files_that_it_is_given():
    folder = ROOT / "examples/domainmodel"
    assert zig("check", "blog", cwd=folder).stdout.count(": ok") == 3
    assert "unknown type `String`" in zig("check", "blog/people.dmodel", cwd=folder).stdout

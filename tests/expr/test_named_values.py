"""Declarations whose names are ordinary variables, with the types of their values."""

from typing import Annotated

import pytest
import sexpdata
from expr_tools import complaints, printed

from languages.expr import Expr, TypeExpr, Variable, compile_function, expr
from languages.expr.holding import Typed, TypedName
from languages.formula import formula
from ziggurat import (
    Binder,
    Dependencies,
    Imports,
    Language,
    Library,
    Members,
    Reference,
    Rest,
    Scope,
    Syntax,
    loads,
)


def language_of(binder):
    language = Language("named", extends=formula)

    class BlockName(Reference):
        noun = "block"

    class Item(Syntax):
        recovers = True

    @language.form("setting", notation='name "=" value')
    class Setting(Item):
        name: binder
        value: Expr

    @language.form("assign", notation='"set" target "to" value')
    class Assign(Item):
        target: Variable
        value: Annotated[Expr, Typed("target")]

    @language.form("block", notation='name "{" ";".items* "}"')
    class Block(Item):
        name: Binder[BlockName]
        items: Annotated[list[Item], Scope(), Members("name")]

    @language.program
    class File(Syntax):
        items: Annotated[Rest[Item], Scope()]

    language.notation.file('";".items*')
    return language


named = language_of(Annotated[Binder[Variable], Typed("value")])


@pytest.mark.parametrize(
    ("text", "places"),
    [
        ("a = b.upper(); b = 'x'; c = 1.5 * d; d = 1; e = 'x' * d", []),
        ("b = a + 'x'; a = 1", ["'x'"]),
        ("a = 1; set a to 'x'", ["'x'"]),
        ("a = b + 1; b = a", []),
        ("x = s.t.n + s.w.count('a'); s { w = 'a'; t { n = 1 } }", []),
        ("x = s.t.n + 'a'; s { t { n = 1 } }", ["'a'"]),
        ("x = s.prot; s { port = 1 }", ["prot"]),
        ("x = [s.upper() for s in ['a']]; s { port = 1 }", []),
    ],
)
def test_a_name_has_the_type_of_its_value_in_any_order(text, places):
    assert [place for place, _ in complaints(text, named)] == places


def test_a_variable_that_is_given_no_type_is_the_authors_fault():
    [(place, message)] = complaints("a = 1; b = a + 'x'", language_of(Binder[Variable]))
    assert (place, message) == ("a", "`Setting` binds `a`, but gives it no type")


def test_a_name_of_ones_own_leaves_local_variables_alone():
    class Key(TypedName):
        noun = "key"

    language = language_of(Annotated[Binder[Key], Typed("value")])
    language.atom(Key)
    assert complaints("a = [n + b for n in [1]]; b = 2", language) == []
    assert [place for place, _ in complaints("a = [n + b for n in [1]]; b = 'x'", language)] == [
        "b"
    ]


def test_a_sexpdata_symbol_in_a_template_is_the_name_that_the_user_would_write():
    language = Language("peek", extends=expr)

    @language.form("peek")
    class Peek(Expr):
        text: str

        def rewrite(self) -> Expr:
            return self.template("(record (name name))", name=sexpdata.Symbol(self.text))

    assert printed('(let ((x 1)) (peek "x"))', language) == "(record (x 1))"


def expanding():
    language = Language("expanding", extends=formula, suffixes=[".x"])

    class Item(Syntax):
        recovers = True

    @language.form("import", notation='"import" library:STRING')
    class Import(Item):
        library: Annotated[Library, Imports()]

    @language.form("var", notation='"var" name ":" type "=" value')
    class Var(Item):
        name: Annotated[Binder[Variable], Typed("type")]
        type: TypeExpr
        value: Annotated[Expr, Typed("type")]

    @language.form("assign", notation='"set" target "=" value')
    class Assign(Item):
        target: Variable
        value: Annotated[Expr, Typed("target")]

    @language.program
    class File(Syntax):
        items: Annotated[Rest[Item], Scope()]

        def rewrite(self) -> Expr:
            own = [item for item in self.items if isinstance(item, Var)]
            names, values = [each.name for each in own], [each.value for each in own]
            text = "(let* ((names values) ...) (tuple names ...))"
            return self.template(text, names=names, values=values)

    return language


@pytest.mark.parametrize("text", ["var a: int = 'x'", "var a: int = 1 set a = 'x'"])
def test_marks_hold_in_a_file_that_is_expanded(text):
    assert [place for place, _ in complaints(text, expanding())] == ["'x'"]


def test_python_can_call_such_a_file_with_its_libraries():
    text, libraries = 'import "b.x" var y: float = x', {"b.x": "var x: int = 1"}
    assert repr(compile_function(text, lang=expanding(), libraries=libraries)()) == "(1.0,)"


def test_a_local_variable_puts_no_setting_on_a_circle():
    root = loads("a = [n for n in [1]]; b = [b for n in a]", named).root
    assert Dependencies(root, type(root.items[0])).circular == {root.items[1]}

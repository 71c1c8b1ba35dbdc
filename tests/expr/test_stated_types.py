"""Languages that only hold expressions: `Typed` fields, `TypedName`s and `limit_types`."""

from typing import Annotated

import pytest
from expr_tools import complaints, printed, type_text

from languages.expr import BOOL, INT, Expr, TypeExpr, Variable, expr
from languages.expr.holding import Typed, TypedName, limit_operands, limit_types
from ziggurat import Binder, Dependencies, Language, Rest, Scope, Sees, Syntax, loads

sheets = Language("sheets", extends=expr)
limit_types(sheets, flag="bool", count="int", money="decimal", text="string")


@sheets.atom
class CellName(TypedName):
    noun = "cell"


class Entry(Syntax):
    recovers = True


@sheets.form("cell")
class Cell(Entry):
    name: Annotated[Binder[CellName], Typed("type")]
    type: TypeExpr
    value: Annotated[Expr | None, Typed("type")] = None


@sheets.form("provided")
class Provided(Entry):
    test: Annotated[Expr, Typed(BOOL)]
    entries: Rest[Entry]


@sheets.program
class Sheet(Syntax):
    entries: Annotated[Rest[Entry], Scope(CellName, duplicates="same")]


sheets.notation.rule(TypeExpr, "NAME")
sheets.notation.rule(Expr, 'NAME | INTEGER | DECIMAL | STRING | "(" inner ")"')
sheets.notation.operators(Expr, 'none "<"\nleft "+"\nleft "/"')
sheets.notation.rule(Cell, 'name ":" type ["=" value] ";"')
sheets.notation.rule(Provided, '"if" test "{" entries "}"')


def test_a_name_has_its_stated_type_before_its_declaration_too():
    assert type_text("a: money = b + 1; b: count; c: money = 1 / 2;", sheets) == (
        "a : money\nb : count\nc : money"
    )


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("a: count = b; b: money;", ("b", "`a` needs a count, but `b` is money")),
        ("a: count = 1 / 2;", ("1 / 2", "`a` needs a count, but `1 / 2` is money")),
        ("a: count = 0.5;", ("0.5", "`a` needs a count, but `0.5` is money")),
        ("if 1 { }", ("1", "`if` needs a flag, but `1` is a count")),
        ("a: count; a: money;", ("a", "`a` is a count, so it cannot also be money")),
        ("a: money = pi;", ("pi", "unknown cell `pi`")),
        ("a: mony; b: flag = a;", ("mony", "unknown type `mony`; did you mean `money`?")),
        (
            "a: flag; b: count = a + 1;",
            ("a", "`+` needs a count, money or text, but `a` is a flag"),
        ),
    ],
)
def test_one_mistake_gives_one_error_in_the_languages_words(text, expected):
    assert complaints(text, sheets) == [expected]


def test_an_expression_may_have_typed_fields_too():
    loops = Language("loops", extends=expr)

    @loops.form("times")
    class Times(Expr):
        counter: Annotated[Binder[Variable], Typed(INT)]
        count: Annotated[Expr, Typed(INT)]
        body: Annotated[Expr, Sees("counter")]

        def rewrite(self) -> Expr:
            return self.template("(map (lambda (counter) body) (range 0 (round count)))")

    assert printed("(times i 3 (* i i))", loops) == "(list 0 1 4)"
    assert complaints("(times i #t 0)", loops)[0] == (
        "#t",
        "`times` needs an integer, but `#t` is a boolean",
    )


@pytest.mark.parametrize(
    ("annotation", "message"),
    [
        (Annotated[str, Typed(INT)], "to hold expressions"),
        (Annotated[Expr, Typed("kind")], "`kind` to be one other TypeExpr or Expr"),
    ],
)
def test_a_mark_that_could_do_nothing_is_refused(annotation, message):
    with pytest.raises(TypeError, match=message):
        type("Form", (Syntax,), {"__annotations__": {"part": annotation}}).fields()


def test_a_language_may_narrow_a_primitive_and_leave_its_parent_alone():
    narrow = Language("narrow", extends=expr)
    limit_operands(narrow, "+ abs <", "int string")
    assert printed('(+ "a" "b") (abs -1) (< "a" "b")', narrow) == '"ab"\n1\n#t'
    for wrong in ("(+ (list 1) (list 2))", '(abs "a")', "(abs pi)", "(< #f #t)"):
        assert complaints(wrong, narrow)
    assert complaints("(+ (list 1) (list 2)) (abs pi) (< #f #t)") == []
    for name in ("not", "abs", "-", "if"):
        with pytest.raises(TypeError, match=f"`{name}`"):
            limit_operands(narrow, name, "date")


def test_unwrap():
    assert printed("(unwrap (some 3)) (try (unwrap none) (NotFound 0))") == "3\n0"


def dependencies(text):
    return Dependencies(loads(text, sheets).root, Entry)


def test_dependencies_put_each_name_after_those_that_it_needs():
    found = dependencies("if c { a: count = b; } b: count; c: flag = b < 1;")
    assert [str(each) for each in found.with_names if each not in found.nodes] == ["b", "c", "a"]
    assert found.in_order == [found.nodes[number] for number in (2, 3, 0, 1)]
    assert found.around == {found.nodes[1]: found.nodes[0]}
    assert found.circular == set()


@pytest.mark.parametrize(
    ("text", "circular"),
    [
        ("a: count = a; b: count = a;", ["a: count = a;"]),
        ("if a { if b { a: flag; } c: flag; } b: flag;", ["a: flag;"]),
        ("a: flag; if a { a: flag = 1 < 2; }", ["a: flag = 1 < 2;"]),
    ],
)
def test_dependencies_find_just_what_is_on_a_circle(text, circular):
    found = dependencies(text)
    cells = [each for each in found.nodes if isinstance(each, Cell)]
    assert [each.span.text for each in cells if each in found.circular] == circular

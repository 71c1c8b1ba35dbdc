from typing import Annotated

import pytest
from little import (
    Define,
    Exp,
    Function,
    Getters,
    Tagged,
    Variable,
    little,
    load,
    meanings,
    messages,
)

from ziggurat import (
    Binder,
    Language,
    Reference,
    Rest,
    Scope,
    Syntax,
    Workbench,
    loads,
    show,
    spliced,
)

HIDE = "(define-syntax hide (syntax-rules () ((_ (e exp)) (begin (define x 1) (define y e)))))"


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("(f) (define f (g)) (define g (f))", "f=1 g=1 f=1"),
        ("(steps (define x 1) (define x x) x (define x x))", "x=1 x=2 x=2"),
        ("(define x 1) (steps x (begin (define x x)) x)", "x=1 x=1 x=2"),
        ("(define x 0) (let* ((x x) (y x) (x y)) (x y))", "x=1 x=2 y=1 x=3 y=1"),
        ("(steps (define f 0) (rec (f (g)) (g (f))) (f g))", "g=1 f=2 f=2 g=1"),
        ("(f) (rec (f (g)) (g (f)))", "f=1 g=1 f=1"),
        ("(tags (tagged a) (0 (0 (tag a))))", "a=1"),
        ("(tags (tag a) (tags (tag a) (tagged a)) (tagged a))", "a=2 a=1"),
        ("(match (pair (pair a b) c) (a b c))", "a=1 b=1 c=1"),
        ("(match (either (pair a b) (pair b (either a a))) (a b))", "a=1 b=1"),
        ("(f x) (function f (x) (f x)) (define x 1)", "f=1 x=2 f=1 x=1"),
        ("(steps (define f 0) (function f (x) (f x)) f)", "f=1 x=1 f=2"),
        ("(define x 0) (getters (x) (x z) (a x) (b z)) (define z 1)", "x=2 z=1 x=1 z=1"),
    ],
)
def test_each_name_means_the_right_binder(text, expected):
    assert meanings(text) == expected


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("(steps x (define x 1))", ["x: unknown variable `x`"]),
        ("(steps (define x x))", ["x: unknown variable `x`"]),
        ("(steps (define x 1)) x", ["x: unknown variable `x`"]),
        ("(tags (tags (tag a)) (tagged a))", ["a: unknown tag `a`"]),
        (
            "(define x 1) (define x y)",
            ["x: the variable `x` is bound twice", "y: unknown variable `y`"],
        ),
        ("(rec (f 1) (f 2))", ["f: the variable `f` is bound twice"]),
        ("(match (pair a a) 1)", ["a: the variable `a` is bound twice"]),
        (
            "(match (either (pair a b) a) b)",
            ["a: this alternative does not bind `b`, but another does"],
        ),
        (
            "(match (either a (pair a b)) b)",
            ["a: this alternative does not bind `b`, but another does"],
        ),
        (
            "(0 (define x 1))",
            ["(define x 1): `define` belongs in a body or at the top level, not inside an exp"],
        ),
        (f"{HIDE} (hide x)", ["x: unknown variable `x`"]),
        (f"{HIDE} (hide 1) (hide 2) y", ["y: unknown variable `y`"]),
        (
            "(getters () 1 (a 1)) (getters () 1 (b 1)) get-a get-b helper",
            ["helper: unknown variable `helper`"],
        ),
        ("(getters () helper (a 1))", ["helper: unknown variable `helper`"]),
        ("get-a (getters (1) 1 (a 1))", ["1: expected a variable, but found `1`"]),
        ("(lambda () get-a (getters () 1 (a nothing)))", ["nothing: unknown variable `nothing`"]),
        ("(tagged a) (public-tags (tag a) (tag a))", []),
    ],
)
def test_mistakes(text, expected):
    assert messages(text) == expected


def test_the_same_name_has_one_binding_and_many_binders():
    program = load("(tags (tag a) (tagged a) (0 (tag a)))")
    (use,) = (node for node in program.nodes() if isinstance(node, Tagged))
    binders = use.name.binding.binders
    assert [binder.owner.span.start for binder in binders] == [6, 28]
    assert use.name.owner is use.name.binding.owner is binders[0].owner


def test_a_body_is_spliced_down_to_its_definitions():
    program = load("(begin (function f () 1) (begin)) (getters () f (a 1) (b 2)) (f)")
    assert program.check().diagnostics == []
    *definitions, call = spliced(program.forms)
    assert all(isinstance(each, Define) for each in definitions)
    assert [str(each.name) for each in definitions] == ["f", "helper", "get-a", "get-b"]
    assert call.function.binding is definitions[0].name.binding


def test_an_early_rewrite_holds_the_very_operands_of_its_form():
    program = load("(getters (x) (x z) (a z)) (define z 1)")
    getters = program.forms[0].view(Getters)
    helper, getter = spliced([getters])
    assert helper.value.body == [getters.result]
    assert getter.value.arguments == [getters.parts[0].value]
    assert show(getters) == "(getters (x) (x z) (a z))"


def test_a_template_means_the_language_s_keywords_whatever_the_user_binds():
    program = load("(lambda (define lambda) (function f () f))")
    assert program.check().diagnostics == []
    assert isinstance(program.forms[0].body[0].view(Function).delegate, Define)


def test_a_name_shadows_a_keyword_where_the_keyword_does_not_fit():
    assert meanings("(lambda (tagged) (tagged 1 2))") == "tagged=1"
    assert meanings("(lambda (match) (match a a))") == "a=1"


def test_a_kind_of_name_may_always_shadow_keywords():
    strict = Language("strict", extends=little)

    @strict.atom
    class Shadowing(Variable):
        shadows_keywords = True

    program = Workbench().loads("(lambda (match) (match match match))", strict)
    assert program.check().diagnostics == []
    assert len({node.binding for node in program.nodes() if isinstance(node, Reference)}) == 1
    assert isinstance(program.forms[0], Exp)


@pytest.mark.parametrize(
    "typo", ["totl_417_net", "total_417_nte", "Total_417_Net", "total_417_nxxet"]
)
def test_a_suggestion_is_found_among_many_names(typo):
    names = " ".join(f"(define total_{number}_net 1)" for number in range(600))
    assert messages(f"{names} (lambda (total_417_nt) 1) {typo}") == [
        f"{typo}: unknown variable `{typo}`; did you mean `total_417_net`?"
    ]


def test_a_file_that_is_a_scope_loads_even_if_its_category_does_not_recover():
    counts = Language("counts")

    class Counter(Reference): ...

    class Item(Syntax): ...

    @counts.form("count")
    class Count(Item):
        name: Binder[Counter]
        start: int

    @counts.program
    class File(Syntax):
        items: Annotated[Rest[Item], Scope(Counter)]

    errors = loads("(cont a 1) (count b c) 3", counts).check().errors
    assert [each.span.text for each in errors] == ["cont", "c", "3"]

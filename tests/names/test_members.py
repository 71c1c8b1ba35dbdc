import pytest
from little import load, meanings, messages

from ziggurat import show

GEO = "(module geo (define area 1) (module solid (define volume area)))"


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (f"(geo.area geo.solid.volume) {GEO}", "geo.area=1 geo.solid.volume=1 area=1"),
        (f"(dot geo solid volume) {GEO}", "(dot geo solid volume)=1 area=1"),
        ("(module m (define x 1)) (lambda () (module m (define x 2)) m.x) m.x", "m.x=2 m.x=1"),
        ("(module m (define x 1)) (lambda (m.x) m.x)", "m.x=1"),
        ("(define x 0) (class b (a) x) (class a () (define x 1)) b.x", "a=1 x=2 b.x=2"),
        ("(class a () (define x 1)) (class b (a) (define x 2) x) b.x", "a=1 x=2 b.x=2"),
        ("(class a () (define x 1)) (class b (a) (lambda (x) x))", "a=1 x=2"),
        ("(class a () (define x 1)) (class b (a)) (class c (b) (module m x))", "a=1 b=1 x=1"),
        ("(define x 0) (package p x) (package p (define x 1))", "x=2"),
        ("(package a.b (define x y)) (package a (define y b.x)) a.b.x", "y=1 b.x=1 a.b.x=1"),
        ("(alias short long) (module long (define x 1)) short.x", "long=1 short.x=1"),
        ("(steps (define x 0) (module m (define x 1)) x (open m) x)", "x=1 m=1 x=2"),
        ("(module m (provide x) (define x y) (define y 1)) m.x", "y=1 m.x=1"),
    ],
)
def test_each_name_means_the_right_member(text, expected):
    assert meanings(text) == expected


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (f"{GEO} geo.aera", "aera: the module `geo` has no variable `aera`; did you mean `area`?"),
        (f"{GEO} goe.area", "goe: unknown module `goe`; did you mean `geo`?"),
        (
            f"{GEO} geo.soild.volume",
            "soild: the module `geo` has no module `soild`; did you mean `solid`?",
        ),
        (f"{GEO} (dot geo  solid  x)", "x: the module `solid` has no variable `x`"),
        (f"{GEO} geo.area.x", "area: the variable `area` has no members"),
        (f"{GEO} area", "area: unknown variable `area`"),
        ("(define x 1) x.y", "x: the variable `x` has no members"),
        ("(define x 1) (module m) m.x", "x: the module `m` has no variable `x`"),
        ("(module m (provide) (define x 1)) m.x", "x: the module `m` does not export `x`"),
        (
            "(module m (public (define y 1)) (define x 1)) m.y m.x",
            "x: the module `m` does not export `x`",
        ),
        ("(module m (provide y))", "y: cannot export `y`: it is not defined here"),
        ("(module m) (module m)", "m: the module `m` is bound twice"),
        ("(package p (define x 1)) (package p (define x 2))", "x: the variable `x` is bound twice"),
        ("(class a (a))", "a: `a` inherits from itself"),
        ("(class a (a.b))", "b: the module `a` has no module `b`"),
        ("(class a (lost) x) a.y", "lost: unknown module `lost`"),
        (
            "(open m) (module m (define x 1)) x",
            "m: cannot import from `m`: nothing before this defines it",
        ),
    ],
)
def test_mistakes(text, expected):
    assert messages(text) == [expected]


def test_only_the_classes_on_a_circle_are_blamed():
    assert messages("(class a (b)) (class b (a)) (class c (a))") == [
        "b: `a` inherits from itself, by way of `b`",
        "a: `b` inherits from itself, by way of `a`",
    ]


def test_each_segment_has_its_span_and_its_binding():
    program = load(f"{GEO} geo.solid.volume")
    name = program.forms[1]
    assert [(each.span.text, each.owner.keyword) for each in name.qualifiers] == [
        ("geo", "module"),
        ("solid", "module"),
    ]
    assert (name.last_segment.span.text, name.owner.keyword) == ("volume", "define")
    assert show(name) == "geo.solid.volume"


def test_a_macro_may_be_a_member():
    macro = "(define-syntax get (syntax-rules () ((_) hidden)))"
    assert messages(f"(module m (provide get) {macro} (define hidden 1)) (m.get)") == []


def test_dotted_names_in_templates_are_hygienic():
    outer = "(define-syntax get (syntax-rules () ((_) m.x))) (module m (define x 1))"
    assert messages(f"{outer} (lambda () (module m) (get))") == []
    own = "(define-syntax make (syntax-rules () ((_) (begin (module m (define x 1)) m.x))))"
    assert messages(f"{own} (make) (module m)") == []
    hidden = "(define-syntax make (syntax-rules () ((_) (define x 1))))"
    assert messages(f"{hidden} (module m (make)) m.x") == ["x: the module `m` has no variable `x`"]


def test_a_long_line_of_ancestors_takes_no_stack():
    classes = " ".join(f"(class c{n} (c{n + 1}))" for n in range(1500))
    assert messages(f"c0.x {classes} (class c1500 () (define x 1))") == []

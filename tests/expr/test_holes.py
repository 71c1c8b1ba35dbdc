import pytest

from ziggurat import loads

SHOP = """
(define-record order (price decimal) (note string))
(define (discount (the order o) (the int qty)) (* (field o price) qty))
"""


def hole_in(text):
    [error] = loads(text, "expr").check().errors
    assert (error.code, error.span.text) == ("hole", "?")
    return error


def fillers_in(text):
    return hole_in(text).help.split("`")[1::2]


@pytest.mark.parametrize(
    ("text", "needed"),
    [("(upper ?)", "a string"), ("(if ? 1 2)", "a boolean"), ("(+ (list #t) ?)", "`(list bool)`")],
)
def test_a_hole_says_what_it_needs(text, needed):
    assert hole_in(text).message == f"this hole needs {needed}"


def test_fillers_are_names_then_fields_then_calls():
    fillers = fillers_in(SHOP + "(lambda ((the order o) (the int n)) (the decimal ?))")
    assert fillers[:2] == ["(field o price)", "(discount o n)"]


@pytest.mark.parametrize(
    "text",
    [
        SHOP + "(lambda ((the order o) (the int n)) (upper ?))",
        "(define (choose f xs) (the (list 'b) (begin (the (-> 'a 'b) f) (the (list 'a) xs) ?)))",
        "(define (pick a b) (if #t a ?))",
        "(lambda ((the (list (-> int int)) fs) (the int n)) (the (list (-> int int)) ?))",
        "(lambda ((the decimal d) (the float f)) (the decimal ?))",
        "(define (twice x) (* x 2)) (lambda ((the string s) (the int n)) (not ?))",
    ],
)
def test_every_filler_fits(text):
    fillers = fillers_in(text)
    assert fillers
    for filler in fillers:
        assert loads(text.replace("?)", f"{filler})"), "expr").check().errors == [], filler


def test_a_type_that_a_function_leaves_open_fits_only_itself():
    assert "b" not in fillers_in("(define (pick a b) (if #t a ?))")


def test_a_polymorphic_function_is_found_at_the_type_that_is_needed():
    text = "(lambda ((the (-> int string) f) (the (list int) xs)) (the (list string) ?))"
    assert "(map f xs)" in fillers_in(text)

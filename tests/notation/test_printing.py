"""Printing in a notation, and that reading it gives the tree back."""

from random import Random

import pytest
from notation_languages import Between, Question, blocks, ml, ml_term, parsed, survey, survey_term

from ziggurat import Limits, Listing, Source, loads, show, walk


def printed_data(language, text, width=88):
    """Prints what was read, without parsing it further, as the operands of a macro are printed."""
    program = loads("", language)
    shown = []
    for datum in language.reader(Source(text), Limits()):
        node = program.language.top_category.blank(datum, program.env)
        node.written = lambda datum=datum: datum
        shown.append(node)
    return Listing(shown, width=width).text


@pytest.mark.parametrize("width", [20, 88])
def test_printed_syntax_objects_read_back_the_same(width):
    random = Random(width)
    for _ in range(150):
        test, value = survey_term(random), survey_term(random)
        text = f'form F {{ if ({test}) {{ a: "A" date ({value}) }} else {{ date: "" money }} }}'
        (form,) = loads(text, survey).forms
        assert parsed(survey, show(form, width)) == parsed(survey, text), text


@pytest.mark.parametrize("width", [20, 88])
def test_printed_data_read_back_the_same(width):
    random = Random(width)
    for _ in range(200):
        text = ml_term(random)
        assert parsed(ml, printed_data(ml, text, width)) == parsed(ml, text), text


@pytest.mark.parametrize(
    ("language", "text"),
    [
        (ml, "f (g x) (-1) !r.x - -(a + b) * c"),
        (ml, "if a then (if b then c) else d; e"),
        (ml, "match a with A -> (match b with B -> 1) | C -> fun x -> x"),
        (ml, "[(a; b); (fun x -> x); 1 + let y = 1 in y]"),
        (blocks, "if f(a, b + 1):\n    if c:\n        d\n    e\nelse:\n    g()\nh"),
    ],
)
def test_only_the_brackets_that_are_needed_are_printed(language, text):
    assert printed_data(language, text) == text


def test_an_expansion_is_shown_in_the_users_notation():
    program = loads('form F { a: "A" money  b: "B" boolean ((a + 1) between 1 && 2.50) }', survey)
    assert program.expand() == (
        'form F {\n  a: "A" money\n  b: "B" boolean (1 <= a + 1 && a + 1 <= 2.50)\n}'
    )
    listing = Listing(program.forms)
    shown = {
        type(node): listing.text[slice(*listing.places[node])] for node in walk(program.forms[0])
    }
    assert shown[Between] == "a + 1 between 1 && 2.50"
    assert shown[Question].startswith('b: "B"')
    assert Listing(program.forms, notation=False).text.startswith("(form F")


def test_what_has_no_notation_is_an_s_expression():
    (form,) = loads('form F { a: "A" money (a + 1 < 2) }', survey).forms
    value = form.items[0].value
    built = value.template("(if (list x 1) x)", x=value)
    assert show(built).endswith("(a + 1 < 2))")


def test_a_users_function_is_not_mistaken_for_an_operator():
    (term,) = loads("negate(1)", blocks).forms
    assert show(term) == "negate(1)"


def test_a_signature_is_in_the_notation():
    assert survey.signature(Between) == "value between low && high"
    assert survey.signature(Question) == "name : label (boolean | money | date) [( value )]"

"""A formula that passes the type check gives what Python gives."""

import math
from datetime import date
from decimal import Decimal
from random import Random

import pytest
from formula_texts import INPUTS, random_formula, random_inputs
from support import long

from languages.expr import compile_function
from languages.formula import formula
from ziggurat import RunError, loads, show
from ziggurat.tools.formatter import formatted

FAILS = "fails"


def by_python(text, inputs):
    try:
        return repr(eval(text, {**inputs, "math": math, "Decimal": Decimal, "date": date}))
    except (ArithmeticError, LookupError, ValueError):
        return FAILS


def by_formula(function, inputs):
    try:
        return repr(function(**inputs))
    except RunError:
        return FAILS


@pytest.mark.parametrize(("seed", "count"), [(0, 300), long(1, 1500)])
def test_random_formulas(seed, count):
    random, answers = Random(seed), []
    for _ in range(count):
        text = random_formula(random)
        function = compile_function(text, INPUTS, lang=formula)
        for inputs in (random_inputs(random) for _ in range(3)):
            answers.append(by_python(text, inputs))
            assert by_formula(function, inputs) == answers[-1], (text, inputs)
    assert 0.05 < answers.count(FAILS) / len(answers) < 0.5


def test_printing_and_formatting_keep_the_meaning():
    random = Random(2)
    for _ in range(150):
        text, inputs = random_formula(random), random_inputs(random)
        program = loads(text, formula)
        laid_out = formatted(program, random.randint(20, 80))
        assert by_python(show(program.forms[0], 40), inputs) == by_python(text, inputs), text
        assert by_python(laid_out, inputs) == by_python(text, inputs), text

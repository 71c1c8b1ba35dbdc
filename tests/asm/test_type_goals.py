"""miniKanren's goals in a type rule."""

import pytest
from kanren import appendo, conde, eq, membero, permuteo, rembero, var
from kanren.constraints import isinstanceo, neq, typeo
from kanren.core import fail

import ziggurat
from languages.asm import WORD, Pair, Register, Stmt, Sum, asm, type_rule
from ziggurat.logic import Unknown


def errors(text, goals, verb="writes"):
    """Check a program with a form `f`, whose operand has a type that `goals` constrain."""
    language = ziggurat.Language("goals", extends=asm)

    @language.form("f")
    class F(Stmt):
        register: Register

        def rewrite(self):
            return self.template("(nop)")

    @type_rule(F)
    def _(form, t):
        yield getattr(t, verb)(form.register, x := Unknown())
        yield from goals(x)

    return [found.message for found in ziggurat.loads(text, lang=language).check().errors]


def pair():
    return Pair(WORD, WORD)


WORDS_OR_PAIRS = {
    "membero": lambda x: [membero(x, (WORD, pair()))],
    "membero of a list": lambda x: [membero(x, [WORD, Pair(Unknown(), var())])],
    "a table": lambda x: [membero((1, x), ((2, Sum(WORD, WORD)), (1, pair()), (1, WORD)))],
    "appendo": lambda x: [appendo([WORD], [pair()], both := var()), membero(x, both)],
    "permuteo": lambda x: [permuteo((WORD, pair()), (x, var()))],
    "rembero": lambda x: [
        rembero(Sum(WORD, WORD), [WORD, Sum(WORD, WORD), pair()], rest := var()),
        membero(x, rest),
    ],
    "neq first": lambda x: [neq(x, Sum(WORD, WORD)), membero(x, (Sum(WORD, WORD), WORD, pair()))],
    "neq in a branch": lambda x: [conde([neq(x, WORD), fail], [eq(x, WORD)], [eq(x, pair())])],
}


@pytest.mark.parametrize("goals", WORDS_OR_PAIRS.values(), ids=WORDS_OR_PAIRS)
def test_a_search_finds_the_type_that_is_needed_and_no_other(goals):
    assert errors("(f r) (print r)", goals) == []
    assert errors("(f r) (kar a r) (print a)", goals) == []
    assert errors("(f r) (branch r *next *next)", goals) != []


@pytest.mark.parametrize(
    "constraint",
    [lambda x: neq(x, WORD), lambda x: isinstanceo(x, Pair), lambda x: typeo(x, Pair)],
)
def test_constraints_compare_types_by_structure(constraint):
    for order in (1, -1):
        assert errors("(f r)", lambda x, n=order: [eq(x, pair()), constraint(x)][::n]) == []
        assert errors("(f r)", lambda x, n=order: [eq(x, WORD), constraint(x)][::n]) != []
    assert errors("(f r) (kar a r)", lambda x: [constraint(x)]) == []
    assert errors("(f r) (print r)", lambda x: [constraint(x)]) != []


def test_neq_looks_inside_types():
    def goals(x):
        return [eq(x, Pair(inside := Unknown(), WORD)), neq(x, pair()), neq(inside, pair())]

    assert errors("(f r) (kar a r) (branch a *next *next)", goals) == []
    assert errors("(f r) (kar a r) (print a)", goals) != []

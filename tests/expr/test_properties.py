from contextlib import suppress
from io import BytesIO
from itertools import product
from random import Random

import pytest
from kanren import eq, run, var
from random_expr import random_program
from support import quick_and_long
from unification import isvar, reify, unify

from languages.expr import BOOL, DECIMAL, FLOAT, FUNCTION, INT, LIST, STRING, TUPLE, Variable, expr
from ziggurat import RunError, loads
from ziggurat.audit import audit_program
from ziggurat.logic import Equations, solutions
from ziggurat.logic.polymorphism import ClashError, TypeSolver, known


@pytest.mark.parametrize("seed", quick_and_long(range(24), quick=6))
def test_no_accepted_program_has_a_type_error_as_it_runs(seed):
    """The audit fails on Python's TypeError, and compares the values with their types."""
    text, refused = random_program(seed)
    assert 0 < refused < 35
    assert audit_program(loads(text, "expr"), fuel=2000).findings == [], text


def random_type(random, depth):
    """A variable's number, or a kind with its arguments."""
    if depth == 0 or random.random() < 0.4:
        return random.choice([*range(5), *range(5), (INT.tag,), (BOOL.tag,)])
    kind, count = random.choice([(LIST, 1), (TUPLE, 2), (TUPLE, 2), (FUNCTION, 2), (FUNCTION, 3)])
    return (kind, *(random_type(random, depth - 1) for _ in range(count)))


def built(tree, variables, construct):
    if isinstance(tree, int):
        return variables[tree]
    return construct(tree[0], *(built(part, variables, construct) for part in tree[1:]))


def numbered(tree, numbers):
    """A solution with its variables renamed in order of appearance."""
    if isinstance(tree, tuple):
        return (tree[0], *(numbered(part, numbers) for part in tree[1:]))
    return numbers.setdefault(tree, len(numbers))


def by_our_unifier(equations):
    def plain(term):
        term = known(term)
        return (term.tag, *map(plain, term.arguments)) if hasattr(term, "tag") else term

    solver = TypeSolver()
    variables = [solver.fresh() for _ in range(5)]
    try:
        for sides in equations:
            solver.unify(*(built(side, variables, lambda k, *parts: k(*parts)) for side in sides))
    except ClashError:
        return None
    return numbered((None, *map(plain, variables)), {})


def by_minikanren(equations):
    """Here types are plain tuples, so none of our code takes part."""
    variables = [var() for _ in range(5)]
    pairs = [
        [built(side, variables, lambda *parts: parts) for side in sides] for sides in equations
    ]
    if not has_finite_solution(pairs):
        return None
    [solution] = run(1, tuple(variables), *(eq(*pair) for pair in pairs))
    return numbered((None, *solution), {})


def has_finite_solution(pairs):
    """miniKanren has no occurs check, so each binding is looked at before it is made."""

    def occurs(variable, term):
        return term is variable or (
            isinstance(term, tuple) and any(occurs(variable, t) for t in term)
        )

    state, pending = {}, list(pairs)
    while pending and state is not False:
        left, right = reify(pending.pop(), state)
        if isinstance(left, tuple) and isinstance(right, tuple) and len(left) == len(right):
            pending += zip(left, right, strict=True)
        elif left is not right and any(
            isvar(a) and occurs(a, b) for a, b in ((left, right), (right, left))
        ):
            return False
        else:
            state = unify(left, right, state)
    return state is not False


def test_the_fast_unifier_agrees_with_minikanren():
    random, solved = Random(0), 0
    for _ in range(600):
        count = random.choice([1, 2, 3])
        equations = [(random_type(random, 2), random_type(random, 2)) for _ in range(count)]
        ours = by_our_unifier(equations)
        assert ours == by_minikanren(equations), equations
        solved += ours is not None
    assert 100 < solved < 500


@pytest.mark.parametrize("symbol", ["+", "/", "**"])
def test_the_table_of_overloads_agrees_with_their_conde(symbol):
    overloads = expr.environment.lookup(Variable.scope(), symbol).overloads
    for operands in product([INT, FLOAT, DECIMAL, STRING, BOOL], repeat=2):
        given = Equations(*zip(overloads.terms, operands, strict=False))
        found = [row[-1] for row in solutions(overloads.terms, [given, *overloads.goals()])]
        assert [each.tag for each in found] == [
            each.tag for each in [overloads.result_for(operands)] if each
        ]


@pytest.mark.parametrize("seed", quick_and_long(range(100, 108), quick=2))
def test_an_expansion_reads_back_as_a_program_that_does_the_same(seed):
    def behaviour(text):
        output = BytesIO()
        with suppress(RunError):
            loads(text, "expr").run(output=output, fuel=2000)
        return output.getvalue()

    text, _ = random_program(seed)
    text += "(print (cond ((< 1 2 3) (box 1 2)) (else (let* ((a 1) (a (+ a 1))) (box a a)))))"
    assert behaviour(loads(text, "expr").expand()) == behaviour(text)

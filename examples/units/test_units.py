from pathlib import Path

import pytest

from ziggurat import Workbench

WORKBENCH = Workbench([Path(__file__).with_name("units.py")])
GIVEN = "(measure d 6 m) (measure t 2 s) (measure one 1)\n"


@pytest.mark.parametrize(
    ("text", "is_right"),
    [
        ("(/ v d t) (magnitude n v (m) per s)", True),
        ("(/ v d t) (magnitude n v (s) per m)", False),
        ("(* a d d) (magnitude n a m m)", True),
        ("(* a d d) (magnitude n a m)", False),
        ("(/ r d d) (+ r r one)", True),
        ("(* a d d) (* b a d) (* c t t) (+ x b c)", False),
        ("(run-n 3 (* d d one)) (magnitude n d m)", True),
        ("(run-n 3 (* d d t))", True),
        ("(run-n 3 (* d d t)) (magnitude n d m)", False),
        ("(print d)", False),
    ],
)
def test_units_are_inferred(text, is_right):
    errors = WORKBENCH.loads(GIVEN + text, "units").check().errors
    assert [error.span.line for error in errors[:1]] == ([] if is_right else [2])


def test_the_expansion_carries_no_cost():
    assert WORKBENCH.loads("(measure d 6 m) (* a d d)", "units").expand() == "(mv d 6)\n(mul a d d)"

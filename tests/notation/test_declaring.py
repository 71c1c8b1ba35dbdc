"""A fault in a notation is reported when the language loads, at the author's own line."""

import pytest
from notation_languages import If, Pattern, Term, ml, survey

from ziggurat import Language, SourceError


def refusal(declare, parent=survey):
    language = Language("mine", extends=parent)
    with pytest.raises(SourceError) as raised:
        declare(language.notation)
        _ = language.reader.keywords
    diagnostic = raised.value.diagnostic
    assert diagnostic.span.source.path.startswith(__file__)
    return diagnostic


@pytest.mark.parametrize(
    ("declare", "message"),
    [
        (lambda n: n.rule(If, '"when" tset "do" then'), "no field `tset`; did you mean `test`?"),
        (lambda n: n.rule(If, 'unless test "do" then'), "a keyword goes in quotes"),
        (lambda n: n.rule(If, '"when" test'), "leaves out `then`, which is not optional"),
        (lambda n: n.rule(If, '"when" [test] "do" then'), "may leave out `test`"),
        (lambda n: n.rule(If, '"when" test+ "do" then'), "`test` is not a list"),
        (lambda n: n.rule(If, '"when" (test "do" then'), "expected `)` in this notation"),
        (lambda n: n.rule("iff", '"when" test then'), "no form `iff`; did you mean `if`?"),
        (lambda n: n.rule(Term, "NAEM"), "no token is called NAEM; did you mean `NAME`?"),
        (lambda n: n.rule(Term, 'a "?" b'), "needs a template"),
        (lambda n: n.rule(Term, 'a "?" c', "(list a a c)"), "use `a` exactly once"),
        (lambda n: n.rule(Term, 'a "?" d', "(list a d"), "is not one s-expression"),
        (lambda n: n.rule(Term, '["?" e]', "(list e)"), "may be empty"),
        (lambda n: n.rule(Term, '",".f+', "(list f ...)"), "nothing but an operand"),
        (lambda n: n.rule(Term, '"?" g', "(list g)", h=Term), "has no operand `h`"),
        (lambda n: n.rule(Term, '"?" i', "(list i)", i=Pattern), "nothing that `i` may hold"),
        (lambda n: n.rule(Term, 'a "?" j', "(list a j)", binds_like="%"), "no operator called `%`"),
        (lambda n: n.operators(Term, 'lfet "%"'), "not a row of operators"),
        (lambda n: n.operators(Term, "left mod"), "no notation is called `mod`"),
        (lambda n: n.token("BAD", "(a"), "not a regular expression"),
        (lambda n: n.withdraw("among"), "no inherited rule is called `among`"),
    ],
)
def test_a_bad_notation(declare, message):
    diagnostic = refusal(declare)
    assert diagnostic.code == "bad-notation"
    assert message in diagnostic.message


@pytest.mark.parametrize(
    ("declare", "message"),
    [
        (
            lambda n: (n.rule(Term, '"no" a', "(not a)"), n.rule(Term, '"no" ["!"] b', "(list b)")),
            "`not` and `list` can be written alike",
        ),
        (
            lambda n: n.rule(Term, 'a "+" "+" b', "(list a b)", binds_like="*"),
            "`+` of `ml` and `list` of `mine` both go on with `+`, but do not bind alike",
        ),
        (
            lambda n: (
                n.rule(Term, '"?" a', "(not a)"),
                n.rule(Term, '"?" p', "(list p)", p=Pattern),
            ),
            "`not` and `list` can be written alike",
        ),
        (
            lambda n: (
                n.rule(Term, 'p "?"', "(not p)", p=Pattern),
                n.rule(Pattern, 't "!"', "(list t)", t=Term),
            ),
            "`not` and `list` each start with the other",
        ),
        (lambda n: n.operators(Term, 'left "%"', tighter_than="*", looser_than="+"), None),
    ],
)
def test_a_conflict_names_both_forms(declare, message):
    diagnostic = refusal(declare, ml)
    assert diagnostic.code == "notation-conflict"
    assert diagnostic.message == (message or "this precedence goes round in a circle")
    assert len(diagnostic.notes) == bool(message)


def test_two_modules_that_take_the_same_operator_conflict():
    one, other = Language("one", extends=survey), Language("other", extends=survey)
    one.notation.operators(Term, 'left "%" as list', binds_like="*")
    other.notation.operators(Term, 'left "%" as power', binds_like="*")
    with pytest.raises(SourceError, match="`list` of `one` and `power` of `other` can be written"):
        _ = Language("both", extends=[one, other]).reader.keywords
    settled = Language("settled", extends=[one, other])
    settled.notation.withdraw("list")
    assert "between" in settled.reader.keywords

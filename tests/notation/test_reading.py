"""What texts in a notation mean."""

from datetime import date
from decimal import Decimal

import pytest
from notation_languages import Question, Term, blocks, ml, parsed, plain, survey, terms

from ziggurat import (
    IncompleteError,
    Keyword,
    Language,
    Limits,
    Rest,
    Source,
    SourceError,
    Span,
    Syntax,
    loads,
    lower,
    show,
    walk,
)


def value(text, language=survey):
    whole = parsed(language, f'form F {{ a: "A" money ({text}) }}')
    return whole.removeprefix('(form F ((question a "A" money ').removesuffix(")))")


@pytest.mark.parametrize(
    ("text", "tree"),
    [
        ("1 + 2 * 3 - 4", "(- (+ 1 (* 2 3)) 4)"),
        ("(1 + 2) * 3", "(* (+ 1 2) 3)"),
        ("2 ** 3 ** 4", "(power 2 (power 3 4))"),
        ("-2 ** -3 * 4", "(* (negate (power 2 (negate 3))) 4)"),
        ("!a && b || c", "(or (and (not a) b) c)"),
        ("a between 1 && 9 && b", "(and (between a 1 9) b)"),
        ("a between (b && c) && 9 + 1", "(between a (and b c) (+ 9 1))"),
        ("a between b || c && d", "(between a (or b c) d)"),
        ("2024-01-31 - 2024 - 1", "(- (- 2024-01-31 2024) 1)"),
        ("trueish == true", "(= trueish True)"),
        ("date /* a /* comment */ // and another\n", "date"),
        (r'"caf\u00e9 \ud83d\ude00 \"\x41"', '"café 😀 "A"'),
    ],
)
def test_operators_and_tokens(text, tree):
    assert value(text) == tree


@pytest.mark.parametrize(
    ("text", "tree"),
    [
        ("f x y + g (-1) - 2", "(- (+ (apply f x y) (apply g (negate 1))) 2)"),
        ("f -1", "(- f 1)"),
        ("f !r.x (-)", "(apply f (field (get r) x) (-))"),
        ("if a then if b then c else d; e", "(begin (if a (if b c d)) e)"),
        ("1 + let x = 2 in x; 3", "(+ 1 (let ((x 2)) (begin x 3)))"),
        ("a, b :: c :: d, e", "(tuple a (cons b (cons c d)) e)"),
        ("[a; b;]", "(list a b)"),
        ("[a := b; fun x -> c; d]", "(list (set a b) (lambda (x) (begin c d)))"),
        ("fun None y (Some z) -> z", "(lambda (None y (Some z)) z)"),
        ("let f x = 1 and a :: b = 2 and c = 3 in f", "(let ((f (x) 1) ((cons a b) 2) (c 3)) f)"),
        ("{a = 1; b = c = d}", "(record (a 1) (b (= c d)))"),
        ("{r.x with a = 1}", "(update (field r x) a 1)"),
        (
            "match x with | A | B when t -> 1 | C y -> match y with D -> 2 | E -> 3",
            "(match x ((or A B) t 1) ((C y) _ (match y (D _ 2) (E _ 3))))",
        ),
        ("a (* one (* two *) *) ;; ;; b", "a b"),
    ],
)
def test_the_syntax_of_an_ml(text, tree):
    assert parsed(ml, text) == tree


@pytest.mark.parametrize(
    ("text", "tree"),
    [
        ("a\n\n  # note\nb(1,\n2)\n", "a (b 1 2)"),
        ("if a:\n  if b:\n     c\nelse:\n  d\n  e\nf", "(when a ((when b (c) ())) (d e)) f"),
        ("if a:\n\tb\n(c)", "(when a (b) ()) c"),
    ],
)
def test_blocks_by_indentation(text, tree):
    assert parsed(blocks, text) == tree


def fields_language(notation, **annotations):
    language = Language("fields")
    form = type("Entry", (Syntax,), {"__annotations__": annotations})
    language.form("entry", notation=notation)(form)
    language.program(type("File", (Syntax,), {"__annotations__": {"entries": Rest[form]}}))
    return language


def test_optional_parts_are_matched_by_name():
    language = fields_language(
        '"q" [many:"many"] name ["label" label] ["extends" parent]',
        name=Keyword,
        parent=Keyword | None,
        label=Keyword | None,
        many=bool,
    )
    first, second = loads("q a label x  q many b extends y", language).forms
    assert (first.parent, first.label.name, first.many) == (None, "x", False)
    assert (second.parent.name, second.label, second.many) == ("y", None, True)


def test_a_literal_is_read_by_the_type_of_its_field():
    language = fields_language(
        "exact text:DECIMAL rough whole day",
        exact=Decimal,
        text=str,
        rough=float,
        whole=Decimal,
        day=date,
    )
    language.notation.token("DATE", r"\d{4}-\d\d-\d\d", date.fromisoformat)
    (entry,) = loads("3.10 3.10 3.10 7 2024-02-29", language).forms
    found = entry.exact, entry.text, entry.rough, entry.whole, entry.day
    assert repr(found) == repr((Decimal("3.10"), "3.10", 3.1, Decimal(7), date(2024, 2, 29)))


def test_keywords_may_ignore_case():
    language = fields_language('"order by" name way:("asc" | "desc")', name=Keyword, way=str)
    language.notation.ignore_case()
    (entry,) = loads("ORDER  By Price DESC", language).forms
    assert (entry.name.name, entry.way) == ("Price", "desc")


def test_a_users_names_do_not_capture_those_of_a_notation():
    text = (
        'form F { not: "N" boolean  question: "Q" boolean (!not)  and: "A" boolean (not && not) }'
    )
    program = loads(text, survey)
    assert program.check().diagnostics == []
    call = program.forms[0].items[1].value
    assert call.function.binding.predefined
    assert isinstance(call.arguments[0].binding.owner, Question)


def test_messages_call_a_form_as_the_user_wrote_it():
    program = loads('form F { a: "A" boolean (a && a == (a between 1 && 2)) }', survey)
    both = program.forms[0].items[0].value
    assert both.describe() == "`&&`"
    assert (both.right.function.describe(), both.right.function.span.text) == ("`==`", "==")
    assert {node.origin.keyword for node in walk(both, lower) if node.origin} == {"between"}


def test_modules_that_were_written_apart_work_together():
    maximum, minimum = Language("maximum", extends=survey), Language("minimum", extends=survey)
    maximum.notation.operators(Term, 'left "max"', tighter_than="<", looser_than="+")
    minimum.notation.operators(Term, 'left "min"', tighter_than="<", looser_than="+")
    both = Language("both", extends=[maximum, minimum])
    assert value("1 max 2 + 3 < (4 min 5)", both) == "(< (max 1 (+ 2 3)) (min 4 5))"
    with pytest.raises(SourceError, match="`max` and `min` have no precedence between them"):
        value("1 max 2 min 3", both)
    assert value("max") == "max"


def test_a_rule_replaces_or_withdraws_an_inherited_one():
    child = Language("child", extends=survey)
    child.notation.rule(Term, 'a "/" b', "(list a b)")
    child.notation.withdraw("between")
    assert value("1 + 2 / 3 * between", child) == "(+ 1 (* (list 2 3) between))"


def test_a_macro_has_a_notation():
    child = Language("child", extends=survey)
    child.provide("check", "unused", None)
    child.category("term")(Term)
    rules = "(syntax-rules () ((_ (the-value term)) (* 2 the-value)))"
    child.macro("twice", rules, Term, notation='"twice" the_value', binds_like="!")
    assert value("twice 1 + 2", child) == "(+ (twice 1) 2)"


def test_a_language_does_not_get_the_notation_of_what_it_only_uses():
    assert Language("user", extends=terms, uses=ml).reader is terms.reader


@pytest.mark.parametrize(
    ("language", "text"),
    [(ml, "let x = 1"), (ml, "(1 +"), (ml, "1 (* a"), (blocks, "f(1,\n2\n"), (blocks, "if a:\n")],
)
def test_a_text_that_more_could_mend_is_incomplete(language, text):
    with pytest.raises(IncompleteError):
        parsed(language, text)


def test_a_mistake_before_the_end_is_not_incomplete():
    with pytest.raises(SourceError) as raised:
        parsed(ml, "(1 + ) + (")
    assert type(raised.value) is SourceError


@pytest.mark.parametrize(
    "text",
    [
        "(" * 5000 + "1" + ")" * 5000,
        "1" + " + 1" * 5000,
        "1; " * 5000 + "1",
        "{" * 2000 + "r" + " with a = 1}" * 2000,
    ],
    ids=["brackets", "left", "right", "choices"],
)
def test_depth_is_bounded_only_by_the_limit(text):
    assert len(ml.reader(Source(text), Limits())) == 1
    with pytest.raises(SourceError, match="nesting limit of 100"):
        ml.reader(Source(text), Limits(nesting=100))


@pytest.mark.parametrize(
    ("text", "tree"),
    [
        ("a -1", "(- a 1)"),
        ("a from -1", "(from a -1)"),
        ("from -1", "(- from 1)"),
        ("a - -1", "(- a -1)"),
    ],
)
def test_a_sign_is_an_operator_only_after_an_operand(text, tree):
    language = Language("signs", extends=terms)
    language.notation.token("INTEGER", "-?[0-9]+", int, signed=True)
    language.notation.soft_keywords("from")
    language.notation.rule(Term, 'NAME | INTEGER | "(" inner ")"')
    language.notation.rule(Term, 'items "from" start:INTEGER', "(from items start)")
    language.notation.operators(Term, 'left "-"')
    assert parsed(language, text) == tree


class Argument(Syntax):
    pass


def calls():
    language = Language("calls", extends=terms)
    rule = language.notation.rule
    rule(Term, 'NAME | INTEGER | "(" inner ")"')
    rule(Term, '"(" items "," ",".items* ")"', "(list items ...)", called="()")
    rule(Term, 'f "(" ",".arguments* ")"', "(f arguments ...)", arguments=Argument)
    rule(Term, '"do" "(" test ")" INDENT body DEDENT', "(if test (list body ...))")
    rule(Argument, "value", value=Term)
    rule(Argument, '"not" value', "(not value)", value=Term)
    rule(Argument, 'name:NAME "=" value', "(= name value)", value=Term)
    language.notation.operators(Term, 'left "+"')
    language.notation.advise({"&&": "write `+`", "until": "write `do`"})
    return language


def test_a_list_that_is_repeated_elsewhere_stands_for_one_item():
    assert parsed(calls(), "(1, 2, 3)") == "(list 1 2 3)"
    with pytest.raises(SourceError):
        parsed(calls(), "(1 2, 3)")


def test_brackets_join_lines_unless_a_rule_has_lines_inside_them():
    assert parsed(calls(), "do (1 +\n2)\n  3") == "(if (+ 1 2) (list 3))"


def test_a_category_that_includes_another_is_printed_as_that():
    (call,) = loads("list(1 + 2, not (3,))", calls()).forms
    assert show(call.arguments[0]) == "1 + 2"
    assert show(loads("power(1 + 2, not 3)", calls()).forms[0]) == "power(1 + 2, not 3)"


def test_an_operand_that_won_a_race_still_says_what_may_follow_it():
    (found,) = loads("power(negate 1)", calls()).check().errors
    assert found.message == "expected `,`, `)` or an operator, but found `1`"
    source = Source("power(negate ")
    assert "+" in {each.keyword for each in calls().reader.expected(source, len(source.text))}


@pytest.mark.parametrize(("text", "advice"), [("1 && 2", "write `+`"), ("until 1", "write `do`")])
def test_advice_for_a_slip(text, advice):
    assert [each.help for each in loads(text, calls()).check().errors][-1] == advice


def test_a_phrase_inside_a_token():
    source = Source('"a {1 + f(2)} {1 2}"')
    embedded = calls().reader.embedded
    assert plain(embedded(Span(source, 4, 12), Term, Limits())) == "(+ 1 (f 2))"
    with pytest.raises(SourceError, match=r"1:18: .*`2` cannot stand here"):
        embedded(Span(source, 15, 18), Term, Limits())


def test_a_class_of_tokens_between_operands_is_an_operator_like_any_other():
    language = Language("arrows", extends=ml)
    language.notation.token("ARROW", ">>+")
    language.notation.rule(Term, "a f:ARROW b", "(f a b)", binds_like="=")
    assert parsed(language, "a >> fun x -> x >>> y") == "(>> a (lambda (x) (>>> x y)))"

import pytest
from expr_tools import complaints, type_text

from ziggurat import loads


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("(lambda (x) x)", "(-> 'a 'a)"),
        ("(let ((id (lambda (x) x))) (tuple (id 1) (id #t)))", "(tuple int bool)"),
        ("(lambda (f g) (lambda (x) (f (g x))))", "(-> (-> 'a 'b) (-> 'c 'a) (-> 'c 'b))"),
        ("(define (name p) (field p name))", "name : (-> 'a 'b) where 'a.name is 'b"),
        ("(define (twice x) (* x 2))", "twice : (-> 'a 'a) where 'a is a number"),
        ("(define (add a b) (+ a b))", "add : (-> 'a 'b 'c) where (+ 'a 'b) is 'c"),
        ("(define (less a b) (< a b))", "less : (-> 'a 'a bool) where 'a is ordered"),
        ("(define (f) (g 1)) (define (g x) x)", "f : (-> int)\ng : (-> 'a 'a)"),
        ("(define c (cell (list))) (cell-set! c (list #t))", "c : (cell (list bool))"),
        ("(list 1 2.5)", "(list float)"),
        ("(record (b 1) (a #t))", "(record (a bool) (b int))"),
    ],
)
def test_principal_types(text, expected):
    assert type_text(text) == expected


@pytest.mark.parametrize(
    ("text", "place", "message"),
    [
        ("(or #f 7)", "7", "`or` needs a boolean, but `7` is an integer"),
        ("(and 7 #t)", "7", "`and` needs a boolean"),
        ('(+ 1 2 "a")', '"a"', "`+` needs a number"),
        ("(+ (decimal 1) (float 2))", "(float 2)", "needs an integer or a decimal"),
        ('(cond (#t 1) (else "a"))', '"a"', "`cond` needs a number"),
        ("(for (x 5) x)", "5", "`for` needs a list"),
        ("(5 1)", "5", "a call needs a function"),
        ("(define (f x) x) (f 1 2)", "(f 1 2)", "`f` takes 1 operand, but is given 2"),
        ("(lambda (x) (x x))", "x", "contains itself"),
        ("(field (record (price 1)) prize)", "prize", "did you mean `price`"),
        ("(define (g p) (field p age)) (g 1)", "1", "`g` needs a field `age`"),
        ("(sort (list not))", "(list not)", "can be put in order"),
        ("(insert (dict) (list 1) 2)", "(list 1)", "a dictionary's key"),
        ('(match 1 ("a" 1))', '"a"', "needs a pattern for an integer"),
        ("(match 1 ((or 1 x) 0))", "1", "this alternative does not bind `x`"),
        (
            '(define c (cell (list))) (cell-set! c (list #t)) (cell-set! c (list "a"))',
            '"a"',
            "boolean",
        ),
        ("(define-alias a (list a))", "a", "defined by itself"),
        ("(the (list int int) (list))", "(list int int)", "takes 1 type"),
    ],
)
def test_one_mistake_gives_one_error_at_the_users_operand(text, place, message):
    [(found_place, found_message)] = complaints(text)
    assert found_place == place
    assert message in found_message


def test_a_value_is_followed_through_a_templates_temporary():
    text = """
    (define-syntax double (syntax-rules () ((_ e) (let ((v e)) (* v 2)))))
    (double "two")
    """
    assert complaints(text) == [('"two"', '`double` needs a number, but `"two"` is a string')]


def test_a_type_that_is_open_between_collections_can_be_shown():
    messages = [message for _, message in complaints("(lambda (x) ((record (y (item x 0))) x))")]
    assert [message.startswith("a call needs a function") for message in messages] == [True]


def test_a_note_says_where_the_other_type_came_from():
    [error] = loads('(if #t "one" 2)', "expr").check().errors
    assert [(note.span.text, note.message) for note in error.notes] == [
        ('"one"', "a string, because of this")
    ]


def test_independent_mistakes_are_all_reported():
    text = "(define (f x) (upper 1)) (define y (not 2)) (tuple (f unknown) (lower y))"
    assert [place for place, _ in complaints(text)] == ["1", "2", "unknown", "y"]


@pytest.mark.parametrize(
    ("clauses", "missed"),
    [
        ("(#t 1)", "#f"),
        ("(0 1) (1 1)", "2"),
        ("((some (tuple #t _)) 1) (none 2)", "(some (tuple #f _))"),
        ("((list) 1) ((list _) 2)", "(list _ _ . _)"),
        ("(n when (> n 0) 1)", "_"),
    ],
)
def test_a_missing_case_is_shown(clauses, missed):
    [(_, message)] = complaints(f"(lambda (x) (match x {clauses}))")
    assert message.endswith(f"such as `{missed}`")


def test_a_clause_that_nothing_reaches_is_a_warning():
    [(place, message)] = complaints("(match (some 1) ((or none (some _)) 1) ((some 2) 2))")
    assert (place, "never reached" in message) == ("(some 2)", True)


def test_types_that_double_with_each_definition_meet_a_limit():
    doublings = "".join(f"(define (f{n + 1} x) (f{n} (f{n} x)))" for n in range(40))
    [(_, message)] = complaints("(define (f0 x) (tuple x x))" + doublings)
    assert "limit" in message

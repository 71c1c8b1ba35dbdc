import cProfile
import decimal
import io
import pstats
import sys
import threading
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from datetime import date, datetime
from decimal import Decimal
from enum import Enum
from fractions import Fraction
from typing import NamedTuple, TypeVar

import pytest
import sexpdata

from languages.expr import (
    DECIMAL,
    TEXT_LIMITS,
    Expr,
    Kind,
    RunLimits,
    Variant,
    compile_function,
    define_inputs,
    expr,
    from_python,
    function,
    load_module,
    to_python,
)
from ziggurat import CheckError, Language, RunError, UsageError, ZigguratError, loads

T = TypeVar("T")


class Tier(Enum):
    BASIC = 1
    GOLD = 2


class Point(NamedTuple):
    x: float
    y: float


@dataclass(frozen=True)
class Order:
    price: Decimal
    qty: int
    tier: Tier = Tier.BASIC
    note: str | None = None
    extra: int | str = 0
    _secret: str = "hidden"

    @property
    def total(self):
        raise AssertionError("a property is not a field")


@dataclass
class Person:
    name: str
    friends: list["Person"] = field(default_factory=list)


ORDER = Order(Decimal("2.50"), 4)


def failure_of(compiled, **arguments):
    with pytest.raises(RunError) as failure:
        compiled(**arguments)
    return failure.value.diagnostic


@pytest.mark.parametrize(
    ("text", "annotation", "value", "expected"),
    [
        ("(* x 3)", Decimal, Decimal("0.10"), Decimal("0.30")),
        ("(* x 1.10)", Decimal, 2, Decimal("2.20")),
        ("x", float, 2, 2.0),
        ("(or-else x 5)", int | None, None, 5),
        ("(map upper x)", list[str], ("a", "b"), ["A", "B"]),
        ('(item x "a")', dict[str, float], {"a": 1}, 1.0),
        ("(add-days x 1)", date, date(2024, 2, 28), date(2024, 2, 29)),
        ("(match x ((tuple a b) (tuple b a)))", tuple[int, str], (1, "a"), ("a", 1)),
        ("(* (field x price) (field x qty))", Order, ORDER, Decimal("10.00")),
        ("(field x price)", Order, Order(2, 1), Decimal(2)),
        ("(with x (qty 1) (tier GOLD))", Order, ORDER, replace(ORDER, qty=1, tier=Tier.GOLD)),
        ("(match (field x tier) (BASIC 0) (GOLD 1))", Order, ORDER, 0),
        ("(= x (field Tier GOLD))", Tier, Tier.GOLD, True),
        ("(field x extra)", Order, replace(ORDER, extra="a"), "a"),
        ("(field x y)", Point, Point(1, 2), 2.0),
        ("(x 2)", Callable[[int], float], lambda n: n + 1, 3.0),
        ("(when x (tuple))", bool, True, None),
        ("(define-type t (box int)) (box x)", int, 1, Variant("box", (1,))),
        ("(record (a (some x)))", int, 1, (1,)),
    ],
)
def test_values_pass_both_ways(text, annotation, value, expected):
    result = compile_function(text, {"x": annotation})(x=value)
    assert result == expected
    assert isinstance(result, type(expected))


@pytest.mark.parametrize(
    ("annotation", "value", "message"),
    [
        (int, "1", "`x` must be an integer, but is '1', of the class `str`"),
        (int, True, "`x` must be an integer"),
        (Decimal, 0.1, "`x` must be a decimal"),
        (float, 10**400, "`x` must be a float"),
        (date, datetime(2024, 1, 1), "`x` must be a date"),
        (list[str], "abc", "`x` must be `(list string)`"),
        (list[Order], [ORDER, replace(ORDER, qty=None)], "`x[1].qty` must be an integer"),
        (dict[str, int], {"a": 1.5}, "`x['a']` must be an integer"),
        (Tier, 1, "`x` must be `Tier`"),
    ],
)
def test_an_argument_of_the_wrong_type_is_an_error_at_its_use(annotation, value, message):
    found = failure_of(compile_function("(begin 0 x)", {"x": annotation}), x=value)
    assert (found.code, found.span.column) == ("wrong-argument", 10)
    assert message in found.message


def test_a_missing_argument_is_named():
    assert "`qty` is not given" in failure_of(compile_function("qty", {"qty": int})).message


@pytest.mark.parametrize("annotation", [list, int | str, object, Callable, T])
def test_an_annotation_that_says_too_little_is_refused(annotation):
    with pytest.raises(UsageError, match="for the input `x`, no type stands for"):
        compile_function("x", {"x": annotation})


def test_an_object_that_holds_itself_is_passed_as_it_is():
    ada = Person("Ada")
    ada.friends.append(ada)
    assert compile_function("(first (field p friends))", {"p": Person})(p=ada) is ada


def test_the_result_must_fit_what_is_asked_for():
    assert repr(compile_function("0.10", returns=Decimal)()) == "Decimal('0.10')"
    assert repr(compile_function("(+ 1 2)", returns=float)()) == "3.0"
    with pytest.raises(CheckError, match="the caller needs a boolean, but `1` is an integer"):
        compile_function("1", returns=bool)


def test_a_check_error_has_every_diagnostic():
    with pytest.raises(CheckError) as failure:
        compile_function("(tuple (not 1) prise)", {"price": int}, path="rule 7")
    assert [each.span.text for each in failure.value.diagnostics] == ["1", "prise"]
    assert str(failure.value).startswith("rule 7:1:13")


def test_a_function_that_is_returned_checks_its_arguments_and_locates_its_failures():
    share = compile_function("(lambda ((the int n)) (// x n))", {"x": int})(x=12)
    assert share(4) == 3
    with pytest.raises(RunError, match=r"1:23.*division by zero"):
        share(0)
    with pytest.raises(RunError, match="must be an integer"):
        share("4")


def test_a_function_that_is_returned_checks_the_fields_that_it_reads():
    double = compile_function("(lambda (r) (* 2 (the float (field r qty))))")()
    assert repr(double(ORDER)) == "8.0"
    for wrong in (replace(ORDER, qty="4"), Point(1, 2), 4):
        with pytest.raises(RunError, match="wrong-argument"):
            double(wrong)


def test_decimals_round_by_the_stated_context_and_not_the_threads():
    texts = "(/ x 3)", "(sum (map (lambda (d) (/ d 3)) (list x)))", "(abs (/ x -3))"
    with decimal.localcontext(prec=2):
        for text in texts:
            usual = compile_function(text, {"x": Decimal})
            short = compile_function(text, {"x": Decimal}, decimals=decimal.Context(prec=4))
            assert (usual(x=1), short(x=1)) == (Decimal("0." + "3" * 28), Decimal("0.3333"))
        assert decimal.getcontext().prec == 2


@pytest.fixture
def shop():
    language = Language("shop", extends=expr)

    @function(language)
    def discount(tier: Tier) -> Decimal:
        return {Tier.GOLD: Decimal(1) / 3}[tier]

    @function(language, "apply")
    def _(action: Callable[[], T]) -> T:
        return action()

    @function(language)
    def careless() -> int:
        return "1"

    function(language)(Point)
    return language


def test_a_host_function_runs_in_the_hosts_own_decimal_context(shop):
    with decimal.localcontext(prec=2):
        assert compile_function("(discount GOLD)", lang=shop)() == Decimal("0.33")


def test_a_dataclass_or_a_named_tuple_can_be_offered(shop):
    assert compile_function("(apply (lambda () (Point 1 2)))", lang=shop)() == Point(1, 2)


def test_a_host_functions_exception_is_an_error_at_the_call(shop):
    with pytest.raises(RunError) as failure:
        compile_function("(try (+ 1 (discount BASIC)) (NotFound 0))", lang=shop)()
    assert failure.value.diagnostic.span.text == "(discount BASIC)"
    assert "`discount` raised KeyError" in str(failure.value)
    assert isinstance(failure.value.__cause__, KeyError)


def test_a_host_functions_result_is_checked(shop):
    message = failure_of(compile_function("(careless)", lang=shop)).message
    assert "`careless(...)` must be an integer" in message


def test_calls_back_from_the_host_share_the_limits_of_the_run(shop):
    text = "(for (_ (range 0 100)) (apply (lambda () (for (_ (range 0 100)) 0))))"
    compiled = compile_function(text, lang=shop, limits=RunLimits(steps=5000))
    assert failure_of(compiled).code == "limit-exceeded"


def test_a_host_function_needs_annotations():
    with pytest.raises(UsageError, match="needs an annotation for `x`"):
        function(Language("bare", extends=expr))(lambda x: x)


def test_an_author_can_add_a_way_to_pass_values():
    class Money(NamedTuple):
        cents: int

    money = Kind("money", python_type=Money)
    from_python.register(money, str)(lambda text, *_: Money(round(float(text) * 100)))
    to_python.register(money)(lambda value, *_: f"${value.cents / 100}")
    assert compile_function("(list m)", {"m": Money})(m="1.5") == ["$1.5"]

    class Ratio(Fraction):
        pass

    from_python.register(DECIMAL, Ratio)(lambda r, *_: Decimal(r.numerator) / r.denominator)
    assert compile_function("(+ x 1)", {"x": Decimal})(x=Ratio(1, 4)) == Decimal("1.25")


def test_programs_and_templates_may_be_sexpdata_values():
    symbol = sexpdata.Symbol
    language = Language("squares", extends=expr)
    language.macro("square", sexpdata.loads("(syntax-rules () ((_ v) (* v v)))"))

    @language.form("fourth")
    class Fourth(Expr):
        value: Expr

        def rewrite(self) -> Expr:
            return self.template([symbol("square"), [symbol("square"), symbol("value")]])

    program = [symbol("+"), [symbol("fourth"), symbol("x")], Decimal("0.10")]
    assert compile_function(program, {"x": Decimal}, lang=language)(x=2) == Decimal("16.10")


def test_threads_do_not_share_a_runs_steps():
    text = "(loop go ((i 0)) (if (< i n) (go (+ i 1)) i))"
    count = compile_function(text, {"n": int}, limits=RunLimits(steps=200_000))
    results = []
    threads = [threading.Thread(target=lambda: results.append(count(n=30_000))) for _ in range(6)]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    assert results == [30_000] * 6


def test_a_profile_shows_the_users_file_and_names():
    compiled = compile_function("1\n(define (double n) (* n 2))\n(double 2)", path="rules.expr")
    with cProfile.Profile() as profile:
        compiled()
    assert ("rules.expr", 2, "double") in pstats.Stats(profile).stats


# Text from strangers


@pytest.mark.parametrize(
    "text",
    [
        "(field o __class__)",
        "(field o _secret)",
        "(field o total)",
        '(field "a" upper)',
        "__builtins__",
        '(eval "1")',
        "(Order (decimal 1) 1 BASIC none (field o extra))",
        "(use scheme)",
        f'(use "{__file__}")',
    ],
)
def test_a_program_reaches_only_what_it_is_offered(text):
    with pytest.raises(CheckError):
        compile_function(text, {"o": Order})


def test_the_host_may_supply_libraries_and_an_output():
    output, libraries = io.StringIO(), {"rates": "(define vat 0.2)"}
    compile_function('(use "rates") (print vat)', libraries=libraries, output=output)()
    assert output.getvalue() == "0.2\n"
    assert "may not print" in failure_of(compile_function("(print 1)")).message


def doubled(start, step, times=60):
    return f"(let* ((x {start}) {f'(x {step})' * times}) x)"


@pytest.mark.parametrize(
    "text",
    [
        "(while #t 0)",
        "(define (f n) (+ 1 (f n))) (f 0)",
        "(try (while #t 0) (_ (tuple)))",
        "(** 9 (** 9 9))",
        '(repeat "a" (** 10 12))',
        "(range 0 (** 10 12))",
        "(make-array (** 10 12) 0)",
        '(int (decimal "1e999999"))',
        '(** (decimal (repeat "7" 3900)) 0.5)',
        "(define-type t z (s t)) (fold (lambda (v _) (s v)) z (range 0 6000))",
        doubled(3, "(* x x)", 30),
        doubled('"ab"', "(+ x x)", 30),
        doubled("(list 1)", "(+ x x)"),
        doubled('"aa"', '(replace x "a" x)', 12),
        "(define-type t z (p t t)) (show " + doubled("z", "(p x x)") + ")",
        "(define-type t z (p t t)) (let ((v " + doubled("z", "(p x x)") + ")) (= v v))",
        "(define-type t z (s t)) (dict ((fold (lambda (v _) (s v)) z (range 0 5000)) 1))",
    ],
    ids=lambda text: text[:40],
)
def test_a_run_stops_at_its_limits(text):
    before = sys.getrecursionlimit()
    found = failure_of(compile_function(text, limits=RunLimits(steps=300_000)))
    assert (found.code, sys.getrecursionlimit()) == ("limit-exceeded", before)


def test_shared_parts_of_a_result_stay_shared():
    result = compile_function("(define-type t z (p t t)) " + doubled("z", "(p x x)"))()
    assert result.operands[0] is result.operands[1]


@pytest.mark.parametrize(
    "text",
    [
        "1 " * 20_000,
        "(" * 5000 + ")" * 5000,
        "(define-syntax m (syntax-rules () ((_) (m)))) (m)",
        "(define-syntax m (syntax-rules () ((_ x ...) (m x ... x ...)))) (m 1)",
    ],
    ids=lambda text: text[:40],
)
def test_a_text_stops_at_its_limits(text):
    with pytest.raises(CheckError) as failure:
        compile_function(text)
    assert failure.value.diagnostics[0].code == "limit-exceeded"
    assert "--max" not in str(failure.value)


def test_the_limits_can_be_changed():
    longer = replace(TEXT_LIMITS, file_size=30_000)
    assert compile_function(" " * 25_000 + "1", text_limits=longer)() == 1
    assert compile_function("(** 10 5000)", limits=RunLimits(digits=None))() == 10**5000


# Modules

SHAPES = """
(use "helpers.expr")
(define-type shape dot (circle float))
(define-record box (width int) (height int))
(define sides (list 3 4))
(define (square-area side) (times side side))
(define (half x) (* x 0.5))
(define (total prices) (fold + 0 prices))
(define (cost order) (* (field order price) (field order qty)))
(define (radius s) (match s (dot 0) ((circle r) r)))
(define (spin) (spin))
"""


@pytest.fixture
def shapes(tmp_path):
    (tmp_path / "helpers.expr").write_text("(define (times a b) (* a b))")
    (tmp_path / "shapes.expr").write_text(SHAPES)
    return load_module(tmp_path / "shapes.expr", limits=RunLimits(steps=1000))


def test_a_modules_functions_take_each_type_that_they_serve(shapes):
    results = (
        shapes.square_area(3),
        shapes.square_area(1.5),
        shapes.half(3),
        shapes.half(Decimal(3)),
    )
    assert list(map(repr, results)) == ["9", "2.25", "1.5", "Decimal('1.5')"]
    totals = shapes.total([1, 2]), shapes.total([1, Decimal("0.10")]), shapes.total([])
    assert list(map(repr, totals)) == ["3", "Decimal('1.10')", "0"]
    assert (shapes.cost(ORDER), shapes.cost({"price": 1.5, "qty": 2})) == (10, 3.0)


def test_a_module_offers_its_values_and_constructors(shapes):
    assert (shapes.sides, shapes.box(1, 2).height) == ([3, 4], 2)
    assert (shapes.circle(2), shapes.dot) == (Variant("circle", (2.0,)), Variant("dot"))
    assert shapes.radius(shapes.circle(2)) == 2.0
    assert not hasattr(shapes, "times")


@pytest.mark.parametrize(
    ("name", "arguments", "message"),
    [
        ("square_area", ["3"], r"shapes.expr:6:10.*is given \(str\)"),
        ("square_area", [], "takes 1 argument, but is given 0"),
        ("total", [[1.5, Decimal(1)]], "must be a float"),
        ("cost", [Point(1, 2)], "is given"),
        ("radius", [Variant("square", (1,))], "must be `shape`"),
        ("spin", [], "limit of 1,000 steps"),
    ],
)
def test_a_wrong_call_into_a_module_is_a_located_error(shapes, name, arguments, message):
    with pytest.raises(RunError, match=message):
        getattr(shapes, name)(*arguments)


def test_a_language_may_declare_its_inputs():
    language = Language("orders", extends=expr)
    define_inputs(language, order=Order)
    text = "(+ extra (if (= (field order tier) GOLD) 0 (field order qty)))"
    assert compile_function(text, {"extra": int}, lang=language)(order=ORDER, extra=1) == 5
    program = loads("(field order qty)", language)
    assert program.check().analyses["type"] == "int"
    with pytest.raises(ZigguratError, match="`order` is an input"):
        program.run()

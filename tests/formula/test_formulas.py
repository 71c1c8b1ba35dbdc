"""What formulas give, and what they say of mistakes."""

import math
from datetime import date
from decimal import Decimal
from enum import Enum

import pytest
from formula_texts import INPUTS, Order
from support import zig

from languages.expr import Expr, RunLimits, compile_function
from languages.formula import formula
from ziggurat import CheckError, Language, Listing, RunError, loads
from ziggurat.tools.formatter import formatted

GIVEN = {
    "n": 3, "x": 2.5, "p": Decimal("2.50"), "s": "Hello World", "b": True, "m": None,
    "xs": [3, 1, 2], "ws": ["b", "aa"], "d": {"a": 1, "b": 2}, "t": (1, "a"),
    "o": Order(Decimal("1.10"), 3, "NL", "fragile", date(2024, 2, 1)),
}  # fmt: skip


BRANCHING = """\
def size(v: int | None) -> str:
    if v is None:
        return "none"
    # The test above holds for all the rest.
    tens = v // 10
    if v == 0: return "zero"
    elif tens < 1:
        text = str(v)
        return text
    else:
        return "many"
"""


def value_of(text, lang="formula"):
    return compile_function(text, INPUTS, lang=lang)(**GIVEN)


@pytest.mark.parametrize(
    "text",
    r"""
    -2 ** 2 + 2 ** 3 ** 2 // 7 % 5 - +n / 4
    1 if n > 5 else 2 if n > 4 else 3
    1 < n <= 3 != 4 not in xs, 1 > 2 > 1 // 0
    1_000 + 0xff + 0b1 + 1e3 + .5 + 2.
    'it\'s' + r"\n" + '''a'b''' + "\x41\u00e9\N{BULLET}\101"
    f"{n} and {x:.2f} {s!r:>20} {{}} {p * 2:,} {d['a']} {m} {n != 3} {xs[1:]} {o.day:%d %b}\n"
    (), (1,), [], {}, None, True
    any(1 / v > 0 for v in [1, 0]), all(map(lambda v: 1 / v < 0, [1, 0]))
    [(a, c, e) for a, c, e in zip(xs, s, d)]
    sorted(d.items(), key=lambda entry: -entry[1]), sorted(ws, key=len, reverse=True)
    min([], default=0), max(xs, default=None), max(1, -2, key=abs), max((1, 2)), sum(xs, 0.5)
    d.get("z"), d.get("a", 0), d.get("z", None), {"a": None, "b": 1}.get("a", 7)
    s.split("o", maxsplit=1), s.center(20, "*"), s.find("o", 5), s.rsplit(), xs[:m]
    x in [1, 2.5], o.note in ("a", "b"), 0 in []
    o.day.weekday(), o.day < date(2025, 1, 1), math.ceil(p), math.e, Decimal(x), ord("a")
    len(o.note) if not (o.note is None or m is not None) else 0
    0 if m == None else m + 1
    [v[0] + 1 for v in [[m], [1, None]] if v[0] is not None]
    [v for v in [m, 1] if b], [[v] if b else None for v in xs if v > 1], [None for v in xs if b]
    [len for len in xs], (lambda list: list + 1)(2)
    """.strip().split("\n    "),
)
def test_as_in_python(text):
    names = {**GIVEN, "math": math, "Decimal": Decimal, "date": date}
    assert repr(value_of(text)) == repr(eval(text, names))


@pytest.mark.parametrize(
    ("text", "result"),
    [
        ("p * 0.1", Decimal("0.250")),
        ("[1, 2.5]", [1.0, 2.5]),
        ("range(3)", [0, 1, 2]),
        ("  (1 +\n 2)  # and a comment", 3),
        ("a, c = t\nw: list[float] = [a]\nw, c", ([1.0], "a")),
        ("def f(v): return g(v)\ndef g(v): return v * 2\nf(2), f(1.5)", (4, 3.0)),
        ("def f(v: int, w) -> float:\n    z = v + w\n    return z\nf(1, 2)", 3.0),
        ("def f(v, w): return v.count(1) + w.count('l')\nf(xs, s)", 4),
        (f"{BRANCHING}[size(v) for v in (None, 0, 5, 50)]", ["none", "zero", "5", "many"]),
        ("def total(items): return sum(i.price for i in items)\ntotal([o])", Decimal("1.10")),
        ("def f(g: Callable[[int], int | None]): return g(1)\nf(lambda v: v)", 1),
    ],
)
def test_beyond_python_expressions(text, result):
    assert repr(value_of(text)) == repr(result)


def test_an_enum_of_the_hosts():
    tier = Enum("Tier", "GOLD TIN")
    rule = compile_function("f'{t}' if t in (Tier.GOLD,) else ''", {"t": tier}, lang="formula")
    assert (rule(t=tier.GOLD), rule(t=tier.TIN)) == ("Tier.GOLD", "")


@pytest.mark.parametrize(
    ("text", "place", "message", "advice"),
    [
        ("o.prize", "prize", "`Order` has no attribute `prize`; did you mean `price`?", ""),
        ("o._margin", "_margin", "`Order` has no attribute `_margin`", ""),
        ("lambda v: v.__class__", "__class__", "has no attribute `__class__`", ""),
        ("s + n", "n", "`+` needs a str, but `n` is an int", "`str(n)`"),
        ("p * x", "x", "`*` needs an int or a Decimal, but `x` is a float", "`Decimal(str(x))`"),
        ("m + 1", "m", "but `m` is `int | None`", "if m is not None"),
        ("m + 1 if m is None else 0", "m", "but `m` is `int | None`", "if m is not None"),
        ("-m if m is not None or b else 0", "m", "but `m` is `int | None`", ""),
        ("[-m for m in [None, 1]] if m is not None else []", "m", "but `m` is `int | None`", ""),
        ("m > 0", "m", "but `m` is `int | None`", "if m is not None"),
        ("o.note.upper()", "o.note", "`o.note` may be None", "if o.note is not None"),
        ("m or 0", "m", "`or` needs a bool, but `m` may be None", "`m if m is not None else 0`"),
        ("1 if xs else 0", "xs", "`if` needs a bool, but `xs` is `list[int]`", "`len(xs) > 0`"),
        ("[v for v in xs if v]", "v", "`if` needs a bool, but `v` is an int", "`v != 0`"),
        ("1 < n < s", "s", "`<` needs a number, but `s` is a str", ""),
        ("xs[n / 2]", "n / 2", "`[]` needs an int, but `n / 2` is a float", "`//`"),
        ("len(n)", "n", "`len` needs a list, a str or a dict, but `n` is an int", ""),
        ("sum(ws)", "ws", "`sum` needs `list[int]`, but `ws` is `list[str]`", ""),
        ("t[2]", "2", "tuple index out of range: `t` has 2 items", ""),
        ("o['qty']", "o", "`Order` is not subscriptable", "with a dot"),
        ("d.a", "a", "`dict[str, int]` has no attribute `a`", '`d["a"]`'),
        ("s.uper()", "uper", "a str has no attribute `uper`; did you mean `upper`?", ""),
        ("xs.sum()", "sum", "`list[int]` has no attribute `sum`", "`sum(xs)`"),
        ("t[n]", "t", "the items of `t` are of different types", ""),
        ("n +\n1", "", "expected an expression, but found the end of the line", "inside brackets"),
        ("t in [1, 2, 3]", "t", "`in` needs a number, but `t` is `tuple[int, str]`", ""),
        ("o.qty(1)", "qty", "`qty` is not a function", ""),
        ("-min", "min", "`-` needs a number, but `min` is `Callable[[list[T]],", ""),
        ("{o: 1}", "{o: 1}", "but what it is given involves `Order`", ""),
        ("sum(ws, '')", "''", "`sum` does not join strings", "join"),
        ("reversed(zip(s, s))", "zip(s, s)", "is not a list", ""),
        ("use('other')", "use", "name `use` is not defined", ""),
        ("field(o, 1)", "field", "name `field` is not defined", ""),
        ("-o n", "n", "but found `n`", ""),
        ("(n > 1", "", "expected `)`, `,`, `for` or an operator, but the text ends", ""),
        ("s.upper", "upper", "`upper` must be called", ""),
        ("str(o)", "o", "but `o` is `Order`", ""),
        ("range(3) == xs", "range(3)", "`range(3)` is not a list", "`list(...)`"),
        ("len(v for v in xs)", "v for v in xs", "is not a list", "`list(...)`"),
        ("len(s, s)", "len(s, s)", "`len` takes 1 argument, but is given 2", "`len(value)`"),
        ("s.upper(1)", "s.upper(1)", "`upper` takes 0 arguments, but is given 1", ""),
        ("round()", "round()", "missing its argument `number`", "`round(number, [ndigits])`"),
        ("sorted(xs, keys=1)", "sorted(xs, keys=1)", "`keys`; did you mean `key`?", ""),
        ("(lambda v: v)(1, 2)", "(lambda v: v)(1, 2)", "takes 1 argument, but is given 2", ""),
        ("lne(s)", "lne", "name `lne` is not defined; did you mean `len`?", ""),
        ("true", "true", "did you mean `True`?", ""),
        ("open('f')", "open", "a formula does not have Python's `open`", ""),
        ("cons(1, xs)", "cons", "name `cons` is not defined", ""),
        ("n is 3", "3", "only `None` can stand after `is`", "`==`"),
        ("m is None == b", "==", "`==` cannot follow `is`", "parentheses"),
        ("n > 1 && b", "&&", "but found `&&`", "write `and`"),
        ("o.qty = 3", "=", "but found `=`", "`==`"),
        ("n ^ 2", "^", "but found `^`", "`**`"),
        ("n = 3", "n = 3", "this gives no value", ""),
        ("n = n + 1\nn", "n", "`n` is used before it is given its value", "a new name"),
        ("n\n- 1", "- 1", "does not go on from the line before", "parentheses"),
        ("'a' 'b'", "'b'", "expected `,`, an operator or the end of the line", ""),
        ("{1, 2}", "{1, 2}", "a set can stand only after `in`", ""),
        ("01", "01", "it starts with a zero", ""),
        (r"'a\xzz'", r"\xzz", "is not a valid escape", ""),
        ("f'{s:d}'", "{s:d}", "`d` is no format for `s`", ""),
        ("f'a {nn}'", "nn", "name `nn` is not defined", ""),
        ("f'{n'", "{", "a placeholder is written", ""),
    ],
)
def test_one_mistake_gives_one_error(text, place, message, advice):
    with pytest.raises(CheckError) as raised:
        value_of(text)
    (found,) = raised.value.diagnostics
    assert found.span.text == place
    assert message in found.message and advice in found.help


def test_every_mistake_is_reported():
    with pytest.raises(CheckError) as raised:
        value_of("[o.prize, len(n), (1 + ), nn, 1 + s]")
    assert [each.span.text for each in raised.value.diagnostics] == ["prize", "n", ")", "nn", "s"]


@pytest.mark.parametrize(
    ("text", "place", "message"),
    [
        ("1 + xs[5]", "xs[5]", "list index out of range"),
        ("[d[w] for w in ws]", "d[w]", "the dict has no key 'aa'"),
        ("1 + n // 0", "n // 0", "division by zero"),
        ("2 ** -1", "2 ** -1", "no negative power"),
        ("1 + int(s)", "int(s)", "invalid literal for int() with base 10: 'Hello World'"),
    ],
)
def test_a_failure_says_where(text, place, message):
    with pytest.raises(RunError) as raised:
        value_of(text)
    assert raised.value.diagnostic.span.text == place and message in str(raised.value)


@pytest.mark.parametrize(
    "text",
    [
        "s * 10 ** 12",
        "range(0, 10 ** 12, 2)",
        "s.ljust(10 ** 12)",
        "s.zfill(10 ** 12)",
        "(s * 9000).replace('', s * 9000)",
        "f'{n:99999999999}'",
        "format(x, '.' + '٩' * 10 + 'f')",
        "f\"{Decimal('1e99999999999'):f}\"",
        "str([[s * 1000] * 1000] * 1000)",
        "sum(1 for v in range(9999) for w in range(9999))",
        "9 ** 9 ** 9",
        "enumerate([0] * 900_000, 10 ** 3900)",
        "('a' * 900_000).rfind('a' * 200_000 + 'b' + 'a' * 200_000)",
        "('a' * 900_000).strip('b' * 900_000 + 'a')",
    ],
)
def test_a_formula_cannot_take_all_the_time_or_memory(text):
    with pytest.raises(RunError) as raised:
        value_of(text)
    assert raised.value.diagnostic.code == "limit-exceeded"


def test_keys_whose_hashes_collide_cannot_outlast_the_clock():
    text = "{v * (2 ** 61 - 1): 0 for v in range(100_000)}"
    with pytest.raises(RunError, match="seconds"):
        compile_function(text, lang="formula", limits=RunLimits(seconds=0.5))()


def test_long_formulas():
    assert value_of(" + ".join(["n"] * 900)) == 2700
    assert value_of(" and ".join(["m is None"] * 300)) is True
    assert value_of(" else ".join(f"{v} if n == {v}" for v in range(300, 0, -1)) + " else 0") == 3


OPERATOR = """\
from languages.formula import formula
from ziggurat import Language

percent = Language("percent", extends=formula, suffixes=[".percent"])
rules = "(syntax-rules () ((_ rate whole) (/ (* rate whole) 100)))"
percent.macro("share", rules, notation='rate "percent of" whole', tighter_than="*")
"""


def test_a_second_module_adds_an_operator_in_ten_lines(tmp_path):
    assert len(OPERATOR.splitlines()) <= 10
    (tmp_path / "percent.py").write_text(OPERATOR)
    (tmp_path / "a.percent").write_text("1+10 percent of 50")
    (tmp_path / "b.percent").write_text("10 percent of 'a'")

    def run(*words):
        return zig(*words, "--load", "percent.py", cwd=tmp_path)

    assert run("run", "a.percent").stdout == "6.0\n"
    assert run("expand", "a.percent").stdout == "1 + 10 * 50 / 100\n"
    assert "`percent of` needs a number, but `'a'` is a str" in run("check", "b.percent").stdout
    assert "+1 + 10 percent of 50" in run("fmt", "--diff", "a.percent").stdout


def test_two_extensions_work_together_and_their_templates_are_in_expr():
    one, other = Language("one", extends=formula), Language("other", extends=formula)
    one.notation.rule(Expr, 'low "to" high', "(range low (+ high 1))", tighter_than="<")
    other.macro("twice", "(syntax-rules () ((_ v) (list v v)))")
    both = Language("both", extends=[one, other])
    assert value_of("twice(sum(1 to n)), list(t[1])", both) == ([6, 6], ["a"])


def test_types_are_written_as_python_writes_them():
    report = loads("def f(g, v: int | None): return [(g(v), 'a')]", formula).check()
    taken = "Callable[[int | None], T], int | None"
    assert report.analyses["type"] == f"f : Callable[[{taken}], list[tuple[T, str]]]"


def test_a_function_is_formatted_and_printed_as_python():
    untidy = BRANCHING.replace("    ", "\t").replace(" == ", "==").replace(": int", ":int")
    assert formatted(loads(untidy, formula)) == BRANCHING
    printed = Listing(loads(BRANCHING, formula).forms).text
    assert printed.startswith("def size(v: int | None) -> str:\n    if v is None:\n")
    assert value_of(f"{printed}\n[size(v) for v in (None, 5, 50)]") == ["none", "5", "many"]

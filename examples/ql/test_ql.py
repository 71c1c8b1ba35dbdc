import json
import random
import tomllib
from decimal import ROUND_HALF_EVEN, Context, Decimal
from pathlib import Path

import pytest
from browser import Browser
from support import quick_and_long, zig

from languages.expr import Expr
from ziggurat import Language, RunError, Source, Workbench, services

HERE = Path(__file__).parent
WORKBENCH = Workbench([HERE / "ql.py"])
QL = WORKBENCH.language("ql")
EXPLAINED = tomllib.loads((HERE / "explanations.toml").read_text())


def form(items, lang=QL):
    return WORKBENCH.loads(f"form F {{\n{items}\n}}", lang)


def messages(program):
    return [f"{each.span.text}: {each.message}" for each in program.check().diagnostics]


def run(program, **answers):
    return json.loads(program.run(input=json.dumps(answers).encode()).output)


def sheet(folder, items, pages):
    (folder / "a.ql").write_text(f"form F {{ {items} }}")
    (folder / "a.qls").write_text(f'stylesheet S for "a.ql"\n{pages}')
    return WORKBENCH.load(folder / "a.qls")


def test_it_is_short():
    sources = [p for p in HERE.iterdir() if p.suffix in (".py", ".js", ".html")]
    lines = {p.name: len(p.read_text().splitlines()) for p in sources if "test" not in p.name}
    assert lines["questions.py"] <= 80
    assert sum(lines.values()) <= 400


# Checks


@pytest.mark.parametrize(
    ("items", "expected"),
    [
        ('a: "A" money (b / 2 + 1) b: "B" integer', []),
        ('date: "A" date money: "B" boolean (date < 2024-02-29)', []),
        ('t: "T" boolean if (t) { a: "A" money } else { a: "B" money (1) }', []),
        ('a: "A" integer (4 / 2)', ["4 / 2: `a` needs an integer, but `4 / 2` is money"]),
        ('a: "A" money ("x" / 2)', ['"x": `/` needs money, but `"x"` is a string']),
        ('a: "A" boolean (true && 1)', ["1: `&&` needs a boolean, but `1` is an integer"]),
        ('a: "A" boolean (!0.5)', ["0.5: `!` needs a boolean, but `0.5` is money"]),
        ('a: "A" money (-true)', ["true: `-` needs an integer or money, but `true` is a boolean"]),
        ('a: "A" boolean (1 < 2 == true)', ["==: `==` cannot follow `<`"]),
        ("} form G {", ["form G {\n}: a file holds only one form, and this is a second"]),
        ('a: "A" money (pi)', ["pi: unknown question `pi`"]),
        ('a: "A" integer a: "B" money', ["a: `a` is an integer, so it cannot also be money"]),
        ('a: "A" money (a) b: "B" money (a)', ["a: `a` depends on itself"]),
        ('if (a) { a: "A" boolean b: "B" date }', ["a: `a` depends on itself"]),
        ('a: "A" date b: "A" date', ["b: `a` has the same label already"]),
    ],
)
def test_what_a_form_is_told(items, expected):
    assert messages(form(items)) == expected


@pytest.mark.parametrize("wrong", ['"a" + "b" == ""', "true < false", "2024-01-01 + 1 > 0"])
def test_an_operator_takes_only_the_types_that_it_suits(wrong):
    assert form(f'a: "A" boolean ({wrong})').check().errors[0].span.text == wrong.split()[0]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("", ": expected a stylesheet, but the file has none"),
        ("stylesheet S for 3 page P { question a }", "3: expected a string, but found `3`"),
        ('stylesheet S for "a.expr"', '"a.expr": a stylesheet is for a form in QL'),
        ('stylesheet S for "a.ql"', ": expected a form, but the file has none"),
    ],
)
def test_a_stylesheet_needs_a_form(text, expected, tmp_path):
    for name, content in {"a.expr": "1", "a.ql": "", "a.qls": text}.items():
        (tmp_path / name).write_text(content)
    assert messages(WORKBENCH.load(tmp_path / "a.qls")) == [expected]


def test_a_stylesheets_references_are_not_expanded_as_expressions():
    assert "question sold widget radio" in WORKBENCH.load(HERE / "house.qls").expand()


def test_a_check_does_not_build_the_expansion(monkeypatch):
    program = form('a: "A" money (b / 2) b: "B" integer')
    monkeypatch.setattr(type(program.root), "rewrite", lambda root: 1 / 0)
    assert messages(program) == []
    assert program.check().analyses == {"type": "a : money\nb : integer"}


def test_a_stylesheet_may_place_a_question_that_is_named_like_a_keyword(tmp_path):
    pages = "page page { question text widget text question widget }"
    assert messages(sheet(tmp_path, 'text: "A" string widget: "B" date', pages)) == []


@pytest.mark.parametrize(
    ("items", "pages", "expected"),
    [
        ('a: "A" mony b: "B" date', "page P { question a widget text }", ["b", "mony"]),
        ('a: "A" date', "page P { question a widget }", ["}"]),
        ('a: "A" date', "page P { question a widget slidr }", ["slidr"]),
        ('a: "A" date', "page P { question a question }", ["}"]),
    ],
)
def test_a_stylesheet_is_checked_despite_mistakes(items, pages, expected, tmp_path):
    found = messages(sheet(tmp_path, items, pages))
    assert len(found) == len(expected)
    assert all(any(f"`{word}`" in message for message in found) for word in expected)


@pytest.mark.parametrize("name", ["house.ql", "tax.ql"])
def test_deleting_any_one_token_still_lets_a_later_error_be_reported(name):
    text = (HERE / name).read_text().rstrip().removesuffix("}")
    later = 'last: "Last" boolean (1 + 1)'
    whole = f"{text}  {later}\n}}\n"
    tokens = QL.reader.tokens(Source(whole))
    tokens = [t for t in tokens if not len(text) <= t.start < len(whole) - 2]
    assert len(tokens) > 50
    for token in tokens:
        damaged = f"{whole[: token.start]} {whole[token.end :]}"
        found = messages(WORKBENCH.loads(damaged, QL))
        assert "1 + 1: `last` needs a boolean, but `1 + 1` is an integer" in found, damaged
        assert len(found) <= 6, damaged


# Running


def test_the_house():
    answers = {"sold": True, "owner": "Zoë", "price": "1200.10", "debt": "0.05", "years": 3}
    done = zig("run", "house.ql", input=json.dumps(answers), cwd=HERE)
    del answers["years"]
    assert json.loads(done.stdout) == {**answers, "residue": "1200.00", "rich": True}


@pytest.mark.parametrize(
    ("answers", "expected"),
    [
        ({"years": 3}, {}),
        ({"sold": False, "years": 3, "price": 1}, {"sold": False, "years": 3}),
        ({"sold": True, "years": 3, "price": 1}, {"sold": True}),
        ({"sold": True, "owner": "", "years": 0}, {"sold": True, "owner": "", "years": 0}),
    ],
)
def test_a_condition_that_needs_a_missing_answer_shows_neither_branch(answers, expected):
    assert run(WORKBENCH.load(HERE / "house.ql"), **answers) == expected


def test_values_come_from_the_first_declaration_that_is_shown():
    program = form(
        'share: "S" money (1 / n) t: "T" boolean '
        'if (t) { n: "N" integer } if (true) { n: "M" integer (4) }'
    )
    assert run(program, t=True, n=8) == {"share": "0.125", "t": True, "n": 8}
    assert run(program, t=False, n=8) == {"share": "0.25", "t": False, "n": 4}
    assert run(program, t=True, n=0) == {"t": True, "n": 0}


def test_a_long_chain_is_worked_out_once_and_in_order():
    chain = [f'q{n}: "{n}" integer (q{n + 1} + q{n + 1} - q{n + 1} + 1)' for n in range(300)]
    assert run(form("\n".join([*chain, 'q300: "" integer'])), q300=1)["q0"] == 301


def test_a_form_may_be_empty_and_an_integer_vast():
    assert run(form("")) == {}
    vast = form(f'a: "A" integer ({" * ".join([str(10**900)] * 6)})')
    assert vast.run().output == b'{"a": 1' + b"0" * 5400 + b"}\n"


def test_a_wrong_answer_is_an_error_at_its_question():
    with pytest.raises(RunError, match=r"2:1: .*`d` must be a date"):
        run(form('d: "D" date'), d="2023-02-29")


# The page


@pytest.fixture(scope="module")
def browser(tmp_path_factory):
    started = Browser(tmp_path_factory.mktemp("profile"))
    yield started
    started.close()


@pytest.fixture
def show(browser, tmp_path):
    def open_page(program):
        program.require_valid()
        build = program.language.services(services.BUILD)["html"]
        (tmp_path / "page.html").write_bytes(build(program, None))
        browser.open(tmp_path / "page.html")
        return browser

    return open_page


def shown(browser):
    """The visible questions, each with the text of its computed value if it has one."""
    return dict(
        browser.value("""[...document.querySelectorAll("p")].filter(p => p.offsetParent)
            .map(p => [p.dataset.name, p.querySelector("output")?.textContent ?? null])""")
    )


def test_the_page_recomputes_as_one_types(show):
    page = show(WORKBENCH.load(HERE / "house.qls"))
    assert shown(page) == {"owner": None, "sold": None, "rich": ""}
    page.click("label", "No")
    assert list(shown(page)) == ["owner", "years", "sold", "rich"]
    page.click("label", "Yes")
    page.type("[name=owner]", "Zoë")
    page.type("[name=price]", "1200.10")
    assert shown(page)["residue"] == ""
    page.type("[name=debt]", "0.05")
    assert (shown(page)["residue"], shown(page)["rich"]) == ("1200.00", "Yes")
    page.type("[name=debt]", "123456789012345678901.07")
    assert shown(page)["residue"] == "-246913578024691356602.04"
    page.type("[name=debt]", "12 euros")
    assert (shown(page)["residue"], len(page.texts("input:invalid"))) == ("", 1)
    assert len(page.seen("Network.requestWillBeSent")) == 1


def test_every_widget_gives_its_answer(show, tmp_path):
    items = """a: "A" boolean b: "B" boolean c: "C" integer d: "D" date e: "E" date
        all: "All" boolean (a && !b && c == 100 && d < e)"""
    pages = """page P { question a question b widget dropdown question c widget slider
        question d question e widget text question all }"""
    page = show(sheet(tmp_path, items, pages))
    page.click("[name=a]", "")
    page.value("document.querySelector('select').focus()")
    page.call("Input.dispatchKeyEvent", type="keyDown", key="n", text="n")
    page.value("document.querySelector('[name=c]').focus()")
    page.call("Input.dispatchKeyEvent", type="keyDown", key="End", windowsVirtualKeyCode=35)
    page.type("[name=d]", "01012023")
    page.type("[name=e]", "2023-02-29")
    assert (shown(page)["c"], shown(page)["all"]) == ("100", "")
    page.type("[name=e]", "2024-02-29")
    assert shown(page)["all"] == "Yes"


def test_users_text_stays_text(show, tmp_path):
    text = "</script><!-- <img src=x onerror=alert(1)> \"' &amp; $body ${x} {0} \\ \u2028 é"
    literal = json.dumps(text)
    items = f"""evaluate: {literal} string __proto__: "B" string ({literal})
        same: "C" boolean (evaluate == {literal})"""
    pages = f"""page P {{ section {literal} {{ question evaluate question __proto__ }}
        question same }}"""
    page = show(sheet(tmp_path, items, pages))
    page.value("document.querySelector('input').focus()")
    page.call("Input.insertText", text=text)
    assert page.texts("legend") == page.texts("p > label")[:1] == [text]
    assert shown(page) == {"evaluate": None, "__proto__": text, "same": "Yes"}
    assert page.texts("img, b") == []


def test_a_question_that_is_declared_twice_is_shown_once(show):
    page = show(form('t: "T" boolean if (t) { n: "N" integer (1) } n: "M" integer (2)'))
    assert page.texts("p:not([hidden])") == ["T", "M2"]
    page.click("[name=t]", "")
    assert page.texts("p:not([hidden])") == ["T", "N1"]


def test_a_new_macro_is_checked_run_and_put_on_the_page(show):
    wider = Language("wider", extends=QL)

    @wider.form("between", notation='value "between" low "and" high', binds_like="<")
    class Between(Expr):
        value: Expr
        low: Expr
        high: Expr

        def rewrite(self) -> Expr:
            return self.template("(let ((v value)) (and (<= low v) (<= v high)))")

    program = form('n: "N" money ok: "OK" boolean (n between 1 and 2.50)', wider)
    assert run(program, n="2.51")["ok"] is False
    page = show(program)
    page.type("input", "2.5")
    assert shown(page)["ok"] == "Yes"


def random_form(chance, size):
    """Computed questions in any order, some under conditions, that use those made before them."""
    names = {"integer": [], "money": [], "boolean": []}

    def term(kind, depth):
        if depth == 0 and names[kind] and chance.random() < 0.4:
            return chance.choice(names[kind])
        if depth == 0:
            digits = str(chance.randrange(10 ** chance.choice([1, 1, 3, 20])))
            cents, truth = chance.choice(["00", "05", "125", "5"]), chance.choice(["true", "false"])
            return {"integer": digits, "money": f"{digits}.{cents}", "boolean": truth}[kind]
        numbers = ["integer", "money"]
        signs, kinds = {
            "integer": (["+", "-", "*"], ["integer"]),
            "money": (["+", "-", "*", "/", "/"], numbers),
            "boolean": chance.choice([(["&&", "||", "=="], [kind]), (["<", ">=", "!="], numbers)]),
        }[kind]
        left, right = (term(chance.choice(kinds), chance.randrange(depth)) for _ in range(2))
        prefix = chance.choice(["", "", "!" if kind == "boolean" else "-"])
        return f"{prefix}({left} {chance.choice(signs)} {right})"

    items = []
    for number in range(size):
        kind = chance.choice(list(names))
        item = f'q{number}: "{number}" {kind} ({term(kind, 3)})'
        if kind == "money":  # the page shows only cents, so this brings the other digits to light
            item += f' all{number}: "All {number}" money (q{number} * {10**30})'
        items.append(f"if ({term('boolean', 2)}) {{ {item} }}" if chance.random() < 0.2 else item)
        names[kind].append(f"q{number}")
    chance.shuffle(items)
    return form("\n".join(items))


@pytest.mark.parametrize("seed", quick_and_long(range(5)))
def test_the_page_agrees_with_zig_run(seed, show):
    def as_shown(value):
        if isinstance(value, str):
            return f"{Decimal(value).quantize(Decimal('0.01'), ROUND_HALF_EVEN, Context(9999)):zf}"
        return ("Yes" if value else "No") if isinstance(value, bool) else str(value)

    program = random_form(random.Random(seed), 150)
    expected = {name: as_shown(value) for name, value in run(program).items()}
    assert len(expected) > 80
    assert {name: text for name, text in shown(show(program)).items() if text} == expected


@pytest.mark.parametrize("code", EXPLAINED)
def test_each_explanation_has_a_true_example(code, tmp_path):
    entry = EXPLAINED[code]
    for name, text in {**entry.get("beside", {}), entry["file"]: entry["example"]}.items():
        (tmp_path / name).write_text(text)
    found = WORKBENCH.load(tmp_path / entry["file"]).check().diagnostics
    assert [each.code for each in found] == [code]

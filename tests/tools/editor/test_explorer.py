"""`zig explore`, and its page in a real browser."""

import json
import re
from xml.etree import ElementTree

import pytest
from support import outside_program, zig

import ziggurat
from ziggurat.tools.editing.facts import facts
from ziggurat.tools.explorer import page

PROGRAM = """\
;; 😀 Exchange two registers.
(define-asm-syntax swap
  (syntax-rules ()
    ((swap (a asm-register) (b asm-register))
     (seq (mv tmp a) (mv a b) (mv b tmp)))))
(run-n 3 (swap x😀 y))
(letrec ((*again (seq (dec x) (bez x *next)
                      (jmp *again))))
  (jmp *again))
"""
HOSTILE = "</script><img/src=x/onerror=document.title=1><!--<script>&amp;$title"


@pytest.fixture
def show(browser, tmp_path):
    def open_page(text=PROGRAM, name="a.zasm", **looks):
        (tmp_path / "page.html").write_text(
            page(ziggurat.Workbench().loads(text, path=name)), "utf-8"
        )
        browser.open(tmp_path / "page.html", **looks)
        return browser

    return open_page


def data_of(html):
    return json.loads(re.search('<script id="data"[^>]*>(.*?)</script>', html)[1])


def marked(browser, name):
    return "".join(browser.texts(f"#source .{name}"))


def test_the_page_loads_nothing_else_and_shows_the_source(show):
    browser = show()
    assert browser.texts(".line") == PROGRAM.splitlines()
    assert len(browser.seen("Network.requestWillBeSent")) == 1
    assert browser.seen("Log.entryAdded") == []


def test_a_form_shows_its_levels_and_who_answered(show):
    browser = show()
    browser.click(".line span", "run-n")
    assert marked(browser, "chosen") == "(run-n 3 (swap x😀 y))"
    rows = dict(zip(browser.texts("th"), browser.texts("td.basis"), strict=True))
    assert rows["halts"] == "from an override on run-n"
    assert "halts" in browser.texts(".level:first-child .badge")
    _, first, second = browser.texts(".level pre")
    assert "(seq" in first and "(seq" not in second and "(swap x😀 y)" in second
    browser.press("ArrowRight")
    assert "from the expansion: seq at level 1" in browser.texts("td.basis")
    assert "halts" in browser.texts(".level:nth-child(2) .badge")


def test_each_piece_leads_back_to_the_text_that_made_it(show):
    browser = show()
    browser.click(".line span", "run-n")
    browser.click(".level pre span", "(sub")
    assert re.match(r"Written by run-n, from control\.py:\d+", browser.texts("#origin")[0])
    assert browser.texts("#origin mark") == ["(sub rounds rounds 1)"]
    browser.click(".level pre[tabindex] span", "(swap")
    assert marked(browser, "linked") == "(swap x😀 y)"
    browser.press("Enter")
    assert marked(browser, "chosen") == "(swap x😀 y)"
    browser.click(".level pre[tabindex] span", "(mv")
    assert marked(browser, "linked") == "(mv tmp a)"


def test_the_keyboard_reaches_forms_and_pieces(show):
    browser = show()
    browser.press("ArrowDown", "ArrowDown", "ArrowRight")
    assert marked(browser, "chosen") == "(swap x😀 y)"
    browser.press("ArrowLeft")
    assert browser.texts("#status") == ["run-n, line 6"]
    for _ in range(8):
        if browser.value("document.activeElement.tagName") != "PRE":
            browser.press("Tab")
    browser.press("ArrowRight")
    assert "Written by run-n" in browser.texts("#origin")[0]
    browser.press("Escape", "End")
    assert marked(browser, "chosen") == "(jmp *again)"


def test_flow_edges_are_drawn(show):
    browser = show()
    assert len(browser.texts("#arcs path:not(.quiet)")) >= 2
    browser.press("End")
    assert len(browser.texts("#arcs .lit")) == 1
    assert marked(browser, "target").startswith("(seq (dec x)")


def test_errors_are_marked_even_in_a_text_that_does_not_read(show):
    browser = show("(kons x 1 2)\n(kdr y x)\n(kdr z y)")
    assert marked(browser, "line span.error") == "y"
    browser.press("e")
    assert marked(browser, "chosen") == "(kdr z y)"
    assert "type-mismatch" in browser.texts(".problem")[0]
    assert "never closed" in show("(seq (nop)").texts(".problem")[0]
    assert show("").texts("#summary") == ["zasm · no errors"]


def test_users_text_stays_text(show):
    name = HOSTILE.replace(";", "")
    text = f'; {HOSTILE}\n(inc {name}) (jmp *{name}) (print "{HOSTILE}")'
    browser = show(text, "<i>$x.zasm")
    browser.press("ArrowDown")
    assert browser.texts(".line") == text.splitlines()
    assert browser.texts(".level pre")[1].split() == ["(add", name, name, "1)"]
    assert browser.texts("img, i") == [] and browser.value("document.title").startswith("<i>$x")


def test_users_text_stays_text_in_svg():
    outside_program("dot")
    statement = r"(mv </script>&lt\N\ 1)"
    drawn = zig("flow", "--format", "svg", "-", input=statement).stdout
    assert f"1: {statement}" in ElementTree.fromstring(drawn).itertext()


def test_light_dark_and_narrow(show):
    def brightness(browser):
        return int(
            browser.value("getComputedStyle(document.body).backgroundColor")[4:].split(",")[0]
        )

    assert brightness(show(scheme="light")) > 200
    browser = show(scheme="dark", width=360)
    assert brightness(browser) < 50
    browser.click("#theme", "dark")
    assert brightness(browser) > 200
    browser.click(".line span", "run-n")
    assert browser.value("document.documentElement.scrollWidth") == 360
    assert browser.value("document.getElementById('side').getBoundingClientRect().width") == 360


def test_deep_source_gives_a_page_of_bounded_size(show, monkeypatch):
    monkeypatch.setattr("ziggurat.tools.explorer.survey._BUDGET", 100_000)
    browser = show("(seq " * 2000 + "(nop)" + ")" * 2000)
    browser.press("End")
    assert marked(browser, "chosen") == "(nop)" and "--lines" in browser.texts("#details")[0]


def test_the_command(tmp_path):
    source, output = tmp_path / "a.zasm", tmp_path / "a.html"
    source.write_text(PROGRAM, "utf-8")
    assert zig("explore", source, "-o", output).returncode == 0
    assert output.read_text("utf-8") == page(ziggurat.load(source))
    some = data_of(zig("explore", source, "-o", "-", "--lines", "6-6").stdout)["forms"]
    assert [form["title"] for form in some[1:] if "levels" in form] == ["run-n", "swap"]
    assert zig("explore", source, "-o", source).returncode == 2
    assert zig("explore", "-", "-o", output, input="(mvv)").returncode == 1
    assert data_of(output.read_text())["diagnostics"][0]["code"] == "unknown-form"


def test_a_type_with_very_many_registers_shows_those_of_the_form():
    program = ziggurat.loads("".join(f"(print r{n})" for n in range(100)), "zasm")
    first, last = (
        {fact.analysis: fact.answer for fact in facts(program, program.forms[n])} for n in (0, -2)
    )
    assert (first["type"], last["type"]) == ("{r0: word, …}", "{r98: word, r99: word}")

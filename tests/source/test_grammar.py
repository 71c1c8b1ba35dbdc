"""Readers made from Lark grammars."""

import warnings
from typing import Annotated

import pytest
from lark.indenter import Indenter
from notation_languages import parsed
from support import zig

from ziggurat import (
    Binder,
    Grammar,
    IncompleteError,
    Keyword,
    Language,
    Limits,
    Reference,
    Rest,
    Scope,
    Source,
    SourceError,
    Syntax,
    loads,
)

QUESTIONS = r"""
start: form
form: "form" NAME item_list
item_list: "{" question* "}"
question: NAME ":" ESCAPED_STRING type ["of" NAME] ["(" NAME ")"]
!?type: "boolean" | "money"
%import common (ESCAPED_STRING, WS)
%import common.CNAME -> NAME
%ignore WS
"""
mini = Language("mini", reader=Grammar(QUESTIONS))


class Answer(Reference):
    noun = "question"


@mini.form("question")
class Question(Syntax):
    recovers = True

    name: Binder[Answer]
    label: str
    type: Keyword
    owner: Keyword | None = None
    value: Answer | None = None


@mini.form("form")
class Form(Syntax):
    name: Keyword
    items: Annotated[list[Question], Scope(Answer)]


@mini.program
class File(Syntax):
    forms: Rest[Form]


def found(text):
    return [(d.span.line, d.message) for d in loads(text, mini).check().diagnostics]


@pytest.mark.parametrize("parser", ["lalr", "earley"])
@pytest.mark.parametrize("text", ["formF {}", 'form F { a: "A" booleanb: "B" money }'])
def test_a_keyword_is_a_whole_word(parser, text):
    grammar = Grammar(QUESTIONS, parser=parser)
    with pytest.raises(SourceError, match=r"expected `(form|boolean)`"):
        grammar(Source(text), Limits())
    assert grammar.keywords == ["boolean", "form", "money", "of"]


def test_a_part_that_is_left_out_does_not_shift_the_later_ones():
    first, second = loads('form F { a: "A" money (b)  b: "B" money of x }', mini).forms[0].items
    assert (first.owner, str(first.value)) == (None, "b")
    assert (second.owner.name, second.value) == ("x", None)


def test_a_part_that_is_left_out_is_not_among_the_data():
    assert (
        parsed(mini, 'form F { a: "\\u00e9" money (a) }') == '(form F ((question a "é" money a)))'
    )


def test_each_mistake_is_reported_and_the_rest_is_checked():
    text = """form F {
      a "A" boolean
      b: "B" mony
      c: "C money
      d: "\\q" money (a)
      $ $ e $ $
      f: "F" money (b) g: "G" money (c) h: "H" money (e) i: "I" money (zz)
    """
    assert found(text) == [
        (2, 'expected `:`, but found `"A"`'),
        (3, "expected `boolean` or `money`, but found `mony`"),
        (4, "this string is never closed"),
        (5, "unknown escape `\\q` in a string"),
        (6, "expected a name or `}`, but found `$`"),
        (7, "unknown question `zz`"),
        (7, "expected a name or `}`, but the text ends"),
    ]


def test_a_text_that_nothing_mends_gives_one_error():
    assert found("} } } }") == [(1, "expected `form`, but found `}`")]


def test_a_grammar_imports_the_one_beside_its_module(tmp_path):
    (tmp_path / "mine").mkdir()
    (tmp_path / "mine/extra.lark").write_text('item: "go"\n')
    (tmp_path / "mine/mine.py").write_text(
        "from ziggurat import *\n"
        "mine = Language('mine', reader=Grammar('start: item*\\n%import .extra.item'))\n"
        "@mine.program\nclass File(Syntax):\n    items: Rest[Datum]\n"
    )
    done = zig("check", "--load", "mine/mine.py", "--lang", "mine", "-", input="go", cwd=tmp_path)
    assert done.stdout == "<stdin>: ok\n"


def test_a_conflict_is_reported_unless_it_is_meant():
    text = 'start: s\ns: "if" s | "if" s "else" s | "x"\n%ignore " "'
    with pytest.warns(UserWarning, match=r"conflict at `else`.*<s : IF s>") as caught:
        assert Grammar(text).keywords
    assert caught[0].filename == __file__
    with warnings.catch_warnings(action="error"):
        assert Grammar(text, shifts=["else"]).keywords


class Blocks(Indenter):
    NL_type, INDENT_type, DEDENT_type, tab_len = "_NL", "_INDENT", "_DEDENT", 8
    OPEN_PAREN_types, CLOSE_PAREN_types = ("LPAR",), ("RPAR",)


TREES = r"""
start: _NL? tree*
tree: NAME ("(" NAME ")")? _NL | "group" NAME _NL _INDENT tree+ _DEDENT
%import common.CNAME -> NAME
%declare _INDENT _DEDENT
%ignore " "
_NL: /(\n *)+/
"""
trees = Language("trees", reader=Grammar(TREES, postlex=Blocks()))


def test_an_indenter():
    text = "group a\n  b(\nx)\n  group c\n    d"
    assert parsed(trees, text) == "(tree a (tree b x) (tree c (tree d)))"
    assert trees.reader(Source(text + "\n\n"), Limits())[0].span.text == text
    assert trees.reader.keywords_after("group a\n  b\n  ") == ["group"]
    with pytest.raises(IncompleteError, match="expected an indented block"):
        parsed(trees, "group a")
    with pytest.raises(SourceError, match=r"3:3: .* not indented as any block"):
        parsed(trees, "group a\n    b\n  c")
    with pytest.raises(SourceError, match="but found `\\)`"):
        parsed(trees, "a )\n")


def test_the_repl_discards_all_of_an_entry_that_does_not_read():
    entry = '(define (later)\n  (display "a\\q")\n  (display "LAUNCHED")\n  )\n(display "next")\n'
    done = zig("repl", "--lang", "scheme", input=entry)
    assert "LAUNCHED" not in done.stdout and "next" in done.stdout

"""Each mistake is reported once, and the rest of the file is still checked."""

from random import Random

import pytest
from notation_languages import Variable, blocks, ml, plain, survey

from ziggurat import Invalid, Limits, Source, loads

HOUSE = """form House {
  sold: "Did you sell a house?" boolean
  if (sold && !(price == 0)) {
    price: "Selling price?" money
    left: "Left over" money ((price - 2) * 3.5)
  } else {
    moved: "When?" date
  }
  rich: "Rich?" boolean (left between 1 && 1000.50)
  spare: "A question between" money
  wrong: "Wrong" money (nope)
}
"""


def found(text, language=survey):
    return [(d.span.line, d.message) for d in loads(text, language).check().diagnostics]


def recovered(language, text):
    reading = language.reader.recover(Source(text), Limits())
    return " ".join(map(plain, reading.data)), [d.message for d in reading.diagnostics]


def test_a_half_typed_form():
    text = """form HalfTyped {
      a "A" boolean
      b: "B" mony
      c: "C" money (a + b)
      if (c > 10 && ) {
        d: "D" money (zz * 2)
      }
      e: "E"
      f: "F" money (e +
      g: "G" money (f 2)
    }"""
    assert found(text) == [
        (2, 'expected `:`, but found `"A"`'),
        (3, "expected `boolean`, `money` or `date`, but found `mony`; did you mean `money`?"),
        (5, "expected an expression, but found `)`"),
        (6, "unknown name `zz`"),
        (8, "expected `boolean`, `money` or `date` at the end of this line"),
        (9, "expected an expression at the end of this line"),
        (10, "expected `)` or an operator, but found `2`"),
    ]


def test_deleting_any_token_still_lets_a_later_error_be_reported():
    tokens = survey.reader.tokens(Source(HOUSE))
    for token in tokens:
        if token.start < HOUSE.index("spare"):
            messages = found(HOUSE[: token.start] + HOUSE[token.end :])
            assert (11, "unknown name `nope`") in messages, token
            syntax = [message for _, message in messages if not message.startswith("unknown")]
            assert len(syntax) <= (2 if token.kind == '"if"' else 1) and len(messages) <= 4, (
                token,
                messages,
            )


def test_a_broken_definition_binds_its_name_and_holds_an_invalid_node():
    program = loads('form F { a: "A" money (1 +)  b: "B" money (a) }', survey)
    first, second = program.forms[0].items
    assert second.value.binding.owner is first
    assert isinstance(first.value.arguments[1], Invalid)
    assert len(program.check().diagnostics) == 1


def test_a_name_in_skipped_text_is_not_called_unknown():
    text = 'form F {\n $ $ hidden $ $ $\n b: "B" money (hidden + other) }'
    assert [message[:20] for _, message in found(text)] == [
        "expected an item or ",
        "unknown name `other`",
    ]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('a: "A boolean\n', "this string is never closed"),
        ('a: "A" date (2024-13-01)', "`2024-13-01` is not a valid date: month must be in 1..12"),
        ('a: "\\q" date', "unknown escape `\\q` in a string"),
        ('a: "A" money (12ab)', "`12ab` is not a valid integer"),
        (
            'a: "A" money (1 \u2212 2)',
            "unexpected character U+2212 (MINUS SIGN); write `-` instead",
        ),
        ('a: "A" money (1 < 2 < 3)', "`<` cannot follow `<`"),
        (
            'iff (b) { a: "A" money }',
            "expected an item or `}`, but found `iff`; did you mean `if`?",
        ),
        ('a: "A" money b * 2)', "expected `:`, but found `*`"),
    ],
)
def test_one_mistake_gives_one_error(text, message):
    messages = found(f'form F {{\n{text}\n b: "B" money (a)\n c: "C" money (nope) }}')
    # From Python 3.14, the complaint about a date goes on to name the month.
    said = [each.removesuffix(", not 13") for _, each in messages]
    assert said == [message, "unknown name `nope`"]


def test_an_unclosed_bracket_is_pointed_at():
    (diagnostic,) = loads("form F {\n if (1) {\n", survey).check().diagnostics
    assert diagnostic.message == "expected an item or `}`, but the text ends"
    assert [(note.span.line, note.span.text) for note in diagnostic.notes] == [(2, "{")]


def test_a_form_that_binds_is_kept_around_a_guess():
    assert recovered(ml, "let x = 1 + + ) 2 in x")[0] == "(let ((x ?)) x)"


def test_mistakes_in_lines():
    data, messages = recovered(blocks, "f(1\ng(2)\nif a:\n    b\n  c\nd")
    assert data == "(f ?) (g 2) (when a (b c) ()) d"
    assert messages[0] == "this line is not indented as any block around it is"
    assert len(messages) == 2


def test_every_one_of_many_mistakes_is_reported():
    lines = "".join(f'q{number} "Q" money\n' for number in range(1000))
    assert [line for line, _ in found(f"form F {{\n{lines}}}")] == list(range(2, 1002))


@pytest.mark.parametrize("language", [survey, ml, blocks], ids=lambda language: language.name)
def test_no_text_stops_the_reader(language):
    random = Random(1)
    words = [*language.reader.grammar.lexer.keywords, "a", "B", "1", '"s"', '"', "$", "\n", "\n  "]
    for _ in range(120):
        source = Source(" ".join(random.choices(words, k=random.randrange(25))))
        reading = language.reader.recover(source, Limits())
        assert all(0 <= d.span.start <= d.span.end <= len(source.text) for d in reading.diagnostics)
        assert reading.diagnostics or "?" not in " ".join(map(plain, reading.data))
        assert language.reader.expected(source, len(source.text) // 2) is not None
        assert all(
            d.code != "macro-fault" for d in loads(source.text, language).check().diagnostics
        )


def test_what_may_stand_at_a_place():
    def expected(text):
        return survey.reader.expected(Source(text + " ignored ("), len(text))

    assert [each.keyword for each in expected('form F { a: "A" ')] == ["boolean", "money", "date"]
    assert {each.keyword for each in expected("form F { x y z if (1) {} ")} == {
        None,
        "else",
        "if",
        "}",
    }
    assert Variable in [each.holds for each in expected("form F { ")]
    after = {each.keyword for each in expected("form F { if (1 < 2 ")}
    assert {")", "+", "&&"} <= after and "<" not in after
    assert survey.reader.keywords_after("form F { if (") == ["true"]
    assert blocks.reader.keywords_after("if a:\n  b\n") == ["else", "if"]


def test_the_concrete_tree_and_the_comments_hold_the_whole_text():
    source = Source('form F { // why\n a: "A" money ((1) + /* and */ 2) }')
    tokens = survey.reader.tokens(source)
    assert "".join(source.text[t.start : t.end] for t in tokens).replace(" ", "") == "".join(
        source.text.split()
    )
    in_tree = [(t.start, t.kind) for t in survey.reader.phrases(source, Limits()).tokens()]
    assert in_tree[:-1] == [(t.start, t.kind) for t in tokens if t.kind != "COMMENT"]

"""`zig fmt` on languages that have a notation."""

from random import Random

import pytest
from notation_languages import Term, blocks, ml, ml_term, parsed, survey, survey_term, terms
from support import ROOT, zig

from languages.imp import imp
from languages.tac import tac
from ziggurat import Language, Source, SourceError, Workbench, loads
from ziggurat.tools.formatter import formatted

SURVEY = """\
// A comment stays where it is.
form F {
  a: "A" money   // and so does
  bb: "B" money  // a column of them

  if (a < 1 && !(bb == -2)) {
    c: "C" date /* here */ (a)
    // This belongs to the block.
  } else { d: "D" boolean }
}
"""
BLOCKS = """\
if a:
    f(
        b,
        c
        + d
    )
    if b:
        c
        # This belongs to the inner block.
    # This to the outer.
# This to neither.
else:
    g()
"""


def format_text(language, text, width=100):
    return formatted(loads(text, language), width)


def test_indentation_and_spaces_come_from_the_notation():
    untidy = "\n".join(line.lstrip() for line in SURVEY.split("\n"))
    untidy = untidy.replace(" && ", "&&").replace(": ", " :").replace("\n\n", "\n\n\n\n")
    assert format_text(survey, untidy) == SURVEY.replace("else { d", "else {\n    d").replace(
        "boolean }", "boolean\n  }"
    )


def test_a_block_stays_on_its_line_only_if_it_is_short_and_holds_one_item():
    one = 'form F { a: "A" money }\n'
    assert format_text(survey, one) == one
    assert format_text(survey, one, 20) == 'form F {\n  a: "A" money\n}\n'
    assert format_text(survey, 'form F{a:""date b:""date}') == (
        'form F {\n  a: "" date\n  b: "" date\n}\n'
    )


def test_blocks_by_indentation_keep_their_comments():
    assert format_text(blocks, BLOCKS.replace("    ", "\t")) == BLOCKS


def test_a_long_line_breaks_at_its_outermost_phrase_and_only_where_it_may():
    assert format_text(blocks, "f(first + second, g(third))", 24) == (
        "f(\n    first + second,\n    g(third)\n)\n"
    )
    assert format_text(blocks, "first + second + third", 10) == "first + second + third\n"
    assert format_text(ml, "first + second * third - fourth", 20) == (
        "first\n  + second * third\n  - fourth\n"
    )


def test_tokens_that_would_run_together_stay_apart():
    assert format_text(ml, "( * ) 1") == "( *) 1\n"
    assert format_text(imp, "x := - 1 -1; println x; println (x)") == (
        "x := - 1 - 1;\nprintln x;\nprintln(x)\n"
    )


def test_one_let_after_another_goes_no_further_in():
    text = "let x = 1 in\nlet y =\n  x in\ny\n"
    assert format_text(ml, text.replace("\n", "\n   ")) == text


def test_hints():
    hinted = Language("hinted", extends=terms)
    rule = hinted.notation.rule
    rule(Term, 'NAME | INTEGER | "(" _ inner _ ")"')
    rule(Term, '"let" name:NAME ~"=" ~/> value "in" / body', "(let name value body)")
    rule(Term, '"do" ";".(//> steps)+ // "end"', "(do steps ...)")
    assert format_text(hinted, "let x = (1) in x") == "let x=( 1 ) in x\n"
    assert format_text(hinted, "let x = (1) in x", 12) == "let x=\n  ( 1 ) in\nx\n"
    assert format_text(hinted, "do a; b end") == "do\n  a;\n  b\nend\n"


def with_other_blanks(language, text, random, fillers):
    source, parts, end = Source(text), [], 0
    for token in language.reader.tokens(source):
        blank = text[end : token.start]
        parts += random.choice(fillers) * (random.random() < 0.15), blank
        parts.append(text[token.start : token.end])
        end = token.end
    return "".join(parts)


def comments(language, text):
    found = [token for token in language.reader.tokens(Source(text)) if token.kind == "COMMENT"]
    return [text[token.start : token.end].rstrip() for token in found]


def _survey(random):
    test, value = survey_term(random, 2), survey_term(random, 3)
    return f'form F {{ if ({test}) {{ a: "A" date ({value}) }} else {{ }} b: "" money }}'


def _example(name):
    return lambda _: (ROOT / "examples" / name).read_text()


@pytest.mark.parametrize(
    ("language", "make", "fillers"),
    [
        (survey, _survey, ["\n", "\n\n\n", " // c \n", "/* c */", "\n/* c\n d */ ", "\t"]),
        (ml, lambda random: ml_term(random, 3), ["\n", " (* (* c *) *)", "\n   (* c *)\n", "  "]),
        (imp, _example("primes.imp"), ["\n", " # c\n", " /* c */", "\n      # c\n"]),
        (tac, _example("squares.tac"), [" ", " /* c\n */", "/**/"]),
        (blocks, lambda _: BLOCKS, ["", " ", " ", "  # c"]),
    ],
    ids=lambda value: getattr(value, "name", ""),
)
def test_any_text_keeps_its_meaning_and_comments_and_settles_at_once(language, make, fillers):
    random, tried = Random(5), 0
    for _ in range(120):
        text, width = (
            with_other_blanks(language, make(random), random, fillers),
            random.randint(10, 90),
        )
        try:
            tree = parsed(language, text)
        except SourceError:
            continue
        tried += 1
        once = format_text(language, text, width)
        assert parsed(language, once) == tree, text
        assert comments(language, once) == comments(language, text), text
        assert format_text(language, once, width) == once, text
    assert tried > 40


@pytest.mark.parametrize(
    ("module", "pattern"),
    [
        ("ql/ql.py", "house.ql*"),
        ("miniml/miniml.py", "programs/[cr]*.ml"),
        ("domainmodel/domainmodel.py", "blog/*.dmodel"),
    ],
)
def test_the_examples_keep_their_meaning_and_settle_at_once(module, pattern):
    random, module = Random(6), ROOT / "examples" / module
    workbench, paths = Workbench([module]), sorted(module.parent.glob(pattern))
    assert paths
    for path in paths:
        program = workbench.load(path)
        language, original = program.language, path.read_text()
        remark = "(* c *)" if path.suffix == ".ml" else "/* c */"
        for width in (30, 100):
            text = with_other_blanks(language, original, random, ["\n", " ", f" {remark} "])
            once = formatted(program, width, text)
            assert parsed(language, once) == parsed(language, original)
            assert comments(language, once) == comments(language, text)
            assert formatted(program, width, once) == once


def test_long_chains_and_deep_nesting():
    for text in (" + ".join(["a"] * 3000), "(" * 1500 + "a" + ")" * 1500):
        once = format_text(ml, text)
        assert format_text(ml, once) == once and len(once) < 300_000


def test_the_command_leaves_alone_a_file_that_does_not_read(tmp_path):
    (tmp_path / "a.imp").write_bytes(b"x:=1 // one\r\n")
    (tmp_path / "b.imp").write_bytes(b"x:=\n")
    done = zig("fmt", ".", cwd=tmp_path)
    assert (done.returncode, done.stdout) == (1, "formatted a.imp\n")
    assert "b.imp:1" in done.stderr
    assert (tmp_path / "a.imp").read_bytes() == b"x := 1 // one\r\n"
    assert (tmp_path / "b.imp").read_bytes() == b"x:=\n"

import codecs
import random

import pytest
import sexpdata

import ziggurat
from ziggurat import Char, Limits, SourceError, from_sexpdata, read, to_sexpdata
from ziggurat.source.plain import plain_text


def plain(text):
    return [to_sexpdata(datum) for datum in read(text)]


def random_value(chance, depth, everything):
    kinds = ["integer", "symbol", "string", *["list"] * (3 * (depth > 0))]
    match chance.choice(kinds + ["boolean", "char", "vector"] * everything):
        case "integer":
            return chance.randrange(-(10**20), 10**20)
        case "symbol":
            return sexpdata.Symbol(chance.choice(["a", "*next", "run-n", "+", "λ", "x2", "<="]))
        case "string":
            letters = 'ab ;()"\\\n\té' + "\0\x7f" * everything
            return "".join(chance.choices(letters, k=chance.randrange(6)))
        case "boolean":
            return chance.random() < 0.5
        case "char":
            return Char(chance.choice("a( \n;\0é"))
        case kind:
            items = [random_value(chance, depth - 1, everything) for _ in range(depth)]
            return items if kind == "list" else sexpdata.Brackets(items)


def test_printing_and_reading_round_trips():
    chance = random.Random(0)
    for _ in range(300):
        value = random_value(chance, 3, everything=True)
        assert plain_text(to_sexpdata(from_sexpdata(value))) == plain_text(value)
        assert to_sexpdata(from_sexpdata(value)) == value


def test_it_agrees_with_sexpdata_where_both_apply():
    chance = random.Random(1)
    for _ in range(300):
        text = sexpdata.dumps(random_value(chance, 3, everything=False))
        assert plain(text) == [sexpdata.loads(text)]


def test_comments_brackets_and_the_words_that_sexpdata_misreads():
    names = [sexpdata.Symbol(name) for name in ("t", "nil", "inf", "nan")]
    assert plain("[t #| a #| b |# |# nil #;(c d) inf ; e\n nan]") == [names]


def test_spans_count_code_points():
    (outer,) = read('("😀"\r\n\t(λ x))')
    inner = outer.items[1].items[1]
    assert (inner.span.line, inner.span.column, inner.span.text) == (2, 5, "x")


@pytest.mark.parametrize(
    ("text", "column", "words"),
    [
        ("(a (b)", 1, "never closed"),
        ("(a]", 3, "expected `)`"),
        ("a)", 2, "closes nothing"),
        ('(a "b)', 4, "string is never closed"),
        ("#| a", 1, "comment is never closed"),
        ("(a #;)", 4, "nothing after it"),
        ("(a \u22121)", 4, "MINUS SIGN"),
        ("\u201ca\u201d", 1, "QUOTATION MARK"),
        ("(a . b c)", 4, "exactly one"),
        ("9" * 5000, 1, "too long"),
    ],
)
def test_faults_are_located(text, column, words):
    with pytest.raises(SourceError) as caught:
        read(text)
    assert caught.value.diagnostic.span.column == column
    assert words in caught.value.diagnostic.message


def test_nesting_is_limited():
    with pytest.raises(SourceError, match="--max-nesting"):
        read("(" * 11, Limits(nesting=10))


TEXT = "; café\n(mv a\t1)\n(print a)"


@pytest.mark.parametrize(
    "data",
    [
        TEXT.encode("utf-8-sig"),
        TEXT.encode("utf-16"),
        codecs.BOM_UTF16_BE + TEXT.encode("utf-16-be"),
        TEXT.replace("\n", "\r\n").encode(),
        TEXT.replace("\n", "\r").encode(),
        TEXT.replace(" ", "\u00a0").encode(),
        TEXT.encode("cp1252"),
    ],
)
def test_files_are_read_as_people_save_them(tmp_path, data):
    (tmp_path / "saved.zasm").write_bytes(data)
    program = ziggurat.load(tmp_path / "saved.zasm")
    assert program.run().output == b"1\n"
    assert program.forms[1].span.line == 3


def test_a_binary_file_is_an_error(tmp_path):
    (tmp_path / "binary.zasm").write_bytes(bytes(range(256)))
    assert [d.code for d in ziggurat.load(tmp_path / "binary.zasm").check().errors] == [
        "bad-encoding"
    ]

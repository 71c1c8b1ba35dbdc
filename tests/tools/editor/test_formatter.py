"""`zig fmt`, the tokens under it, and the Pygments lexer."""

import random

import pytest
from pygments.lexers import get_lexer_by_name, get_lexer_for_filename
from pygments.token import Comment, Error, Keyword, Name, Number, Operator, String
from pygments.util import OptionError
from support import zig

import ziggurat
from ziggurat import tokenize
from ziggurat.tools.formatter import formatted
from ziggurat.tools.highlighting import LanguageLexer
from ziggurat.tools.lsp.completion.mending import mended

WORKBENCH = ziggurat.Workbench()
LAID_OUT = """\
;; A comment stays where it is.
(define-asm-syntax repeat
  (syntax-rules ()
    ((repeat (n asm-const) (body asm-stm ...))
     (run-n n (seq body ...)))))

(repeat 3
  (inc x)   ; and so does
  (print x) ; a column of them
  )
(let ((*a (nop))
      [*b (seq (mv x 1) #| here |#
               #;(mv y 2)
               (jmp *a))])
  (if x
    (jmp *a)
    (jmp *b)))
(let-syntax ((until (syntax-rules () ((_ (r asm-var) (s asm-stm ...)) (unless r s ...)))))
  (until x
    (nop)))
(fletrec (((f k)
           (fcall k)))
  (for i 0 10
    (putc #\\()))
"""
PIECES = [
    *["(", "(", "(", ")", ")", ")", "(seq ", "(let (", "(if x ", "(mv a b)", "(syntax-rules () "],
    *[" ", " ", "\n", "\n", "\n\n\n", "\t", "; c )\n", "#|a\n#|(|#|#", "#;", "'", ",", "@x", " . "],
    *["x", "a-rather-long-name ", "-12 ", '"s;\n )"', "#\\( ", "#\\  ", "[x]", "#(1 2)", " ... "],
]


def format_text(text, width=100):
    return formatted(WORKBENCH.loads(text), width)


def random_texts(count):
    chance = random.Random(9)
    return ["".join(chance.choices(PIECES, k=chance.randint(1, 40))) for _ in range(count)]


def shape(datum):
    if not hasattr(datum, "items"):
        return datum.span.text
    tail = getattr(datum, "tail", None)
    return [type(datum).__name__, *map(shape, datum.items), tail and shape(tail)]


def comments(text):
    return [token.text.rstrip() for token in tokenize(text) if token.is_comment]


def test_indentation_comes_from_the_declarations():
    flush_left = "\n".join(line.lstrip() for line in LAID_OUT.split("\n"))
    assert format_text(flush_left) == format_text(LAID_OUT) == LAID_OUT


def test_spacing_brackets_and_long_lines():
    assert format_text("\n\n( mv   x\n 1\n)\n\n\n\n(nop)  ") == "(mv x 1)\n\n(nop)\n"
    assert format_text("(while x (seq (dec x) (print x) (nop)) (nop))", 30) == (
        "(while x\n  (seq (dec x)\n       (print x)\n       (nop))\n  (nop))\n"
    )
    assert format_text(" \n") == ""


def test_any_text_keeps_its_data_and_comments_and_settles_at_once():
    tried = 0
    for number, text in enumerate(random_texts(1500)):
        depth = sum((t.kind == "open") - (t.kind == "close") for t in tokenize(text))
        text = "(" * -min(depth, 0) + text + "\n" + ")" * depth
        try:
            data = ziggurat.read(text)
        except ziggurat.SourceError:
            continue
        tried += 1
        once = format_text(text, width := 20 + number % 40)
        assert list(map(shape, ziggurat.read(once))) == list(map(shape, data)), text
        assert comments(once) == comments(text), text
        assert format_text(once, width) == once, text
    assert tried > 300


def test_mending_pairs_every_bracket():
    for text in random_texts(500):
        try:
            ziggurat.read(mended(text, 0))
        except ziggurat.SourceError as error:
            assert error.diagnostic.code != "unbalanced" or "nothing after" in str(error), text


def test_deep_nesting():
    once = format_text("(seq (nop)\n" * 2000 + ")" * 2000)
    assert format_text(once) == once and len(once) < 200_000


@pytest.mark.parametrize(
    ("encoding", "mark", "line_end"),
    [("utf-8", "\ufeff", "\r\n"), ("utf-16-be", "\ufeff", "\n"), ("cp1252", "", "\r")],
)
def test_a_file_keeps_its_encoding(tmp_path, encoding, mark, line_end):
    path = tmp_path / "a.zasm"
    path.write_bytes(f"{mark}; café{line_end}( nop )".encode(encoding))
    assert zig("fmt", path).returncode == 0
    assert path.read_bytes() == f"{mark}; café{line_end}(nop){line_end}".encode(encoding)


def test_check_changes_nothing_and_a_bad_file_is_left_alone(tmp_path):
    files = {"a.zasm": b"( nop)", "b.zasm": b"(nop)\n", "c.zasm": b"( nop", "d.zasm": b"\0 ( x)"}
    for name, data in files.items():
        (tmp_path / name).write_bytes(data)
    done = zig("fmt", "--check", ".", cwd=tmp_path)
    assert (done.returncode, done.stdout) == (1, "would format a.zasm\n")
    assert "c.zasm:1:1" in done.stderr and "NUL" in done.stderr
    assert {name: (tmp_path / name).read_bytes() for name in files} == files
    assert zig("fmt", tmp_path).returncode == 1
    assert {n: (tmp_path / n).read_bytes() for n in files} == {**files, "a.zasm": b"(nop)\n"}
    assert zig("fmt", "--check", tmp_path / "a.zasm").returncode == 0
    assert zig("fmt", "-", input="( nop )").stdout == "(nop)\n"
    assert "+(nop)" in zig("fmt", "--diff", "-", input="( nop )").stdout


def test_the_pygments_lexer():
    lexer = get_lexer_for_filename("a.zasm", stripnl=False, ensurenl=False)
    found = [pair for pair in lexer.get_tokens("(mv mv -1) #;(a (b)) (jmp *l)") if pair[1].strip()]
    assert found[1:4] == [(Keyword, "mv"), (Name.Variable, "mv"), (Number.Integer, "-1")]
    assert "".join(text for kind, text in found if kind in Comment) == "#;(a(b))"
    assert found[-2] == (Name.Label, "*l")
    for text in random_texts(300):
        pairs = list(lexer.get_tokens(text))
        assert "".join(piece for _, piece in pairs) == text and Error not in dict(pairs)


def styles(lexer, text):
    pairs = [(style, piece) for _, style, piece in lexer.get_tokens_unprocessed(text)]
    assert "".join(piece for _, piece in pairs) == text
    return {piece: style for style, piece in pairs}


def test_a_lexer_for_any_language():
    found = styles(get_lexer_by_name("ziggurat", language="imp"), 'if x<1 /* a\r\nb */ "s" ? "open')
    assert (found["if"], found["x"], found["<"], found["1"]) == (Keyword, Name, Operator, Number)
    assert (found["/* a\r\nb */"], found["?"]) == (Comment, Error)
    assert found['"s"'] == found['"open'] == String
    found = styles(LanguageLexer(language="scheme"), "(if x 1.5 #t)")
    assert (found["if"], found["1.5"], found["#t"]) == (Keyword, Number, Keyword.Constant)
    with pytest.raises(OptionError, match="imq"):
        LanguageLexer(language="imq")


def test_a_lexer_for_a_grammar_takes_its_name_from_the_language():
    grammar = ziggurat.Grammar('start: ("say" /[0-9]+/)*\n%ignore /\\s+/\n%ignore /--.*/')

    class Talk(LanguageLexer):
        language = ziggurat.Language("talk", suffixes=[".talk"], reader=grammar)

    assert (Talk.name, Talk.aliases, Talk.filenames) == ("talk", ["talk"], ["*.talk"])
    found = styles(Talk(), "say 1 -- say")
    assert (found["say"], found["1"], found["-- say"]) == (Keyword, Number, Comment)


def test_a_record_type_is_laid_out_as_usual():
    text = "(define-record-type point\n  (make-point x y)\n  point?\n  (x point-x))\n"
    assert formatted(WORKBENCH.loads(text.replace("  ", ""), "scheme")) == text

"""The first line of a type error names only what the user wrote."""

import pytest

from ziggurat import loads

MACROS = """
(define-asm-syntax total (syntax-rules () ((_ (r asm-register) (a asm-exp) (b asm-exp))
  (seq (mv t a) (add sum t 0) (mv t b) (mv u t) (add r sum u)))))
(define-asm-syntax either (syntax-rules () ((_ (c asm-exp) (a asm-exp) (b asm-exp))
  (seq (if c (mv t a) (mv t b)) (print t)))))
(define-asm-syntax outer (syntax-rules () ((_ (a asm-exp)) (seq (mv held a) (total r 1 held)))))
(define-asm-syntax show-first (syntax-rules () ((_ (a asm-exp)) (seq (kar t a) (print t)))))
(define-asm-syntax open (syntax-rules () ((_ (a asm-exp)) (seq (mv t a) (kar t t)))))
(define-asm-syntax bump (syntax-rules (hp) ((_) (inc hp))))
(define-asm-syntax descend (syntax-rules () ((_ (a asm-exp)) (seq (mv t a) (while go (kdr t t))))))
(kons p 1 2)
"""


@pytest.mark.parametrize(
    ("use", "message", "marked"),
    [
        ("(for i 0 p (print i))", "`for` needs a word, but `p` is a pair", "p"),
        ("(for i p 9)", "`for` needs a word, but `p` is a pair", "p"),
        ("(while p)", "`while` needs a word, but `p` is a pair", "p"),
        ("(inc p)", "`inc` needs a word, but `p` is a pair", "p"),
        ("(call p)", "`call` needs a code pointer, but `p` is a pair", "p"),
        ("(when 1 (add x p 1))", "`add` needs a word, but `p` is a pair", "p"),
        ("(total x p n)", "`total` needs a word, but `p` is a pair", "p"),
        ("(total x n p)", "`total` needs a word, but `p` is a pair", "p"),
        ("(mv q p) (total x n q)", "`total` needs a word, but `q` is a pair", "q"),
        ("(either c n p)", "`either` needs a word, but `p` is a pair", "p"),
        ("(either c p n)", "`either` needs a word, but `p` is a pair", "p"),
        ("(outer p)", "`outer` needs a word, but `p` is a pair", "p"),
        ("(open 7)", "`open` needs a pair, but `7` is a word", "7"),
        ("(mv hp p) (bump)", "`bump` needs a word, but `hp` is a pair", "(bump)"),
        ("(kons q p 0) (show-first q)", "`show-first` needs a word, but finds a pair", None),
        ("(ld q 1) (descend q)", "the type of a value that `descend` keeps grows", None),
        ("(pletrec (((f x) () (inc x))) (pcall () f p))", "`inc` needs a word, but `x` is", "x"),
    ],
)
def test_the_use_and_its_operand_are_named(use, message, marked):
    (found,) = loads(MACROS + use).check().errors
    assert found.message.startswith(message)
    assert found.span.line == MACROS.count("\n") + 1
    assert marked in (None, found.span.text)

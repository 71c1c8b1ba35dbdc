"""A Pygments lexer for `.zasm`. Its keywords are the forms that the language declares."""

from typing import Any, ClassVar

from pygments.lexer import RegexLexer, bygroups, words
from pygments.token import Comment, Keyword, Name, Number, Punctuation, String, Whitespace

from languages.funclets import zasm

_LETTER = r"""[^\s()\[\]{}";'`,]"""
_WORD = rf"{_LETTER}(?:{_LETTER}|')*"
_END = rf"(?!{_LETTER}|')"
_OPEN, _CLOSE = r"[(\[{]", r"[)\]}]"
_STRING = r'"(?:[^"\\]|\\[\s\S])*+"?'
_CHARACTER = rf"#\\[\s\S]{_LETTER}*"
_KEYWORDS = ["use", "syntax-rules", *(form.keyword for form in zasm.forms)]


class ZasmLexer(RegexLexer):  # type: ignore[misc]
    """Ziggurat's tower of assembly languages."""

    name = "Ziggurat assembly"
    aliases: ClassVar = ["zasm"]
    filenames: ClassVar = ["*.zasm"]
    mimetypes: ClassVar = ["text/x-zasm"]

    tokens: ClassVar[dict[str, list[Any]]] = {
        "root": [
            (r"\s+", Whitespace),
            (r";.*", Comment.Single),
            (r"#\|", Comment.Multiline, "block comment"),
            (rf"#;\s*{_OPEN}", Comment.Multiline, "dropped list"),
            (rf"#;\s*(?:{_STRING}|{_CHARACTER}|{_WORD})?", Comment.Multiline),
            (
                words(_KEYWORDS, prefix=rf"({_OPEN})(\s*)", suffix=_END),
                bygroups(Punctuation, Whitespace, Keyword),
            ),
            (rf"{_OPEN}|{_CLOSE}|['`,]|\.(?:\.\.)?{_END}", Punctuation),
            (_STRING, String),
            (_CHARACTER, String.Char),
            (rf"(?:[+-]?\d+|(?:[+-]?0[xob]|#[xob][+-]?)[0-9a-fA-F]+){_END}", Number.Integer),
            (rf"\*(?:{_LETTER}|')*", Name.Label),
            (rf"asm-{_WORD}", Keyword.Type),
            (_WORD, Name.Variable),
        ],
        "block comment": [
            (r"#\|", Comment.Multiline, "#push"),
            (r"\|#", Comment.Multiline, "#pop"),
            (r"[^#|]+|[#|]", Comment.Multiline),
        ],
        "dropped list": [
            (r"#\|", Comment.Multiline, "block comment"),
            (_OPEN, Comment.Multiline, "#push"),
            (_CLOSE, Comment.Multiline, "#pop"),
            (rf"#;|;.*|{_STRING}|{_CHARACTER}|{_WORD}|[\s'`,]+", Comment.Multiline),
        ],
    }

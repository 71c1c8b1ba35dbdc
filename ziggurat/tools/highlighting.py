"""A Pygments lexer for any language."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from numbers import Number as AnyNumber
from typing import Any, ClassVar

from pygments.lexer import Lexer
from pygments.token import (
    Comment,
    Error,
    Keyword,
    Literal,
    Name,
    Number,
    Operator,
    Punctuation,
    String,
    Whitespace,
)
from pygments.util import OptionError

from ziggurat import Char, Language, Source, Symbol, Token, Workbench, ZigguratError, tokenize
from ziggurat.syntax.notation.lexing.tokens import COMMENT, keyword_of
from ziggurat.syntax.notation.reader import NotationReader
from ziggurat.tools.editing.tokens import reads_s_expressions

__all__ = ["LanguageLexer"]

Styled = tuple[int, int, Any]
"""The start and end of a token, and its Pygments type."""

_NUMBER = re.compile(r"[+-]?\.?\d|#[xob][+-]?[0-9a-fA-F]")
_PUNCTUATION = frozenset("()[]{},;:.")
_BY_KIND = {
    "comment": Comment.Single,
    "block": Comment.Multiline,
    "open": Punctuation,
    "close": Punctuation,
    "prefix": Punctuation,
    "string": String,
    "unclosed": String,
    "char": String.Char,
}
_BY_GROUP = {"comment": Comment, "string": String, "number": Number, "name": Name, "mark": Operator}


class LanguageLexer(Lexer):  # type: ignore[misc]
    """Highlights a language by its notation, its grammar or its forms, whatever the text.

    The option `language` is a Language, or the name of an installed one. A subclass that sets
    `language` takes its name and file suffixes from it, and can be a `pygments.lexers` entry point.
    `keywords` are further words to highlight at the head of an s-expression.
    """

    name = "Ziggurat"
    aliases: ClassVar = ["ziggurat"]
    language: Language

    def __init_subclass__(cls) -> None:
        if language := vars(cls).get("language"):
            patterns = [f"*{suffix}" for suffix in language.suffixes]
            usual = {"name": language.name, "aliases": [language.name], "filenames": patterns}
            for attribute in usual.keys() - vars(cls).keys():
                setattr(cls, attribute, usual[attribute])

    def __init__(self, keywords: Iterable[str] = (), **options: Any) -> None:
        super().__init__(**options)
        language = options.get("language") or getattr(self, "language", "default")
        try:
            self.language = (
                Workbench().language(language) if isinstance(language, str) else language
            )
        except ZigguratError as error:
            raise OptionError(str(error)) from None
        forms = (form.keyword for form in self.language.forms)
        self._heads = {"use", "syntax-rules", *forms, *keywords}

    def get_tokens_unprocessed(self, text: str) -> Iterator[tuple[int, Any, str]]:
        """Each token and each run of blanks, with its offset and its type."""
        position = 0
        # A Source would drop these, and so move all that comes after them.
        for start, end, style in self._styled(re.sub("[\r\ufeff]", " ", text)):
            if start > position:
                yield position, Whitespace, text[position:start]
            yield start, style, text[start:end]
            position = end
        if position < len(text):
            yield position, Whitespace, text[position:]

    def word_style(self, word: str) -> Any:
        """The type of a word of an s-expression that is not a form's keyword."""
        if word in (".", "..."):
            return Punctuation
        if word in ("#t", "#f", "#true", "#false"):
            return Keyword.Constant
        return Number if _NUMBER.match(word) else Name

    def _styled(self, text: str) -> Iterator[Styled]:
        reader = self.language.reader
        if isinstance(reader, NotationReader):
            return ((t.start, t.end, _style(t, text)) for t in reader.tokens(Source(text)))
        return self._in_lists(text) if reads_s_expressions(self.language) else self._guessed(text)

    def _in_lists(self, text: str) -> Iterator[Styled]:
        tokens, is_head = tokenize(text), False
        for token in tokens:
            if token.text == "#;":
                yield from ((t.start, t.end, Comment.Multiline) for t in (token, *_dropped(tokens)))
            elif is_head and token.text in self._heads:
                yield token.start, token.end, Keyword
            else:
                yield (
                    token.start,
                    token.end,
                    _BY_KIND.get(token.kind) or self.word_style(token.text),
                )
            is_head = token.kind == "open"

    def _guessed(self, text: str) -> Iterator[Styled]:
        """Any other reader tells at most its keywords and comments."""
        reader = self.language.reader
        keywords = getattr(reader, "keywords", self._heads)
        ignored = getattr(reader, "comment_patterns", [re.escape(self.language.comment) + ".*"])
        pattern = (
            rf"(?=\S)(?:(?P<comment>{'|'.join(ignored) or '(?!)'})"
            r'|(?P<string>"(?:[^"\\\n]|\\.)*"?)|(?P<number>\d\w*)|(?P<name>\w+)|(?P<mark>\S))'
        )
        for match in re.finditer(pattern, text):
            style = Punctuation if match[0] in _PUNCTUATION else _BY_GROUP[match.lastgroup or ""]
            yield *match.span(), Keyword if style is Name and match[0] in keywords else style


def _style(token: Any, text: str) -> Any:
    if token.kind == COMMENT:
        return Comment
    if (word := keyword_of(token.kind)) is not None:
        return Keyword if word[-1].isalnum() else Punctuation if word in _PUNCTUATION else Operator
    if isinstance(token.datum, Symbol):
        return Name
    value = getattr(token.datum, "value", None)
    if isinstance(value, str | Char) or text[token.start] in "\"'":
        return String
    return Number if isinstance(value, AnyNumber) else Error if value is None else Literal


def _dropped(tokens: Iterator[Token]) -> Iterator[Token]:
    """Take the tokens of the datum that a `#;` comments out."""
    depth = 0
    for token in tokens:
        yield token
        depth += (token.kind == "open") - (token.kind == "close")
        if depth <= 0 and token.kind != "prefix" and not token.is_comment:
            return

"""The Pygments lexer for `.zasm`."""

import re
from typing import Any, ClassVar

from pygments.token import Keyword, Name, Number, Punctuation

from languages.funclets import zasm
from ziggurat.tools.highlighting import LanguageLexer

_INTEGER = re.compile(r"[+-]?\d+|(?:[+-]?0[xob]|#[xob][+-]?)[0-9a-fA-F]+")


class ZasmLexer(LanguageLexer):
    """Ziggurat's tower of assembly languages."""

    language = zasm
    name = "Ziggurat assembly"
    mimetypes: ClassVar = ["text/x-zasm"]

    def word_style(self, word: str) -> Any:
        if word in (".", "..."):
            return Punctuation
        if _INTEGER.fullmatch(word):
            return Number.Integer
        if word.startswith("*"):
            return Name.Label
        return Keyword.Type if word.startswith("asm-") else Name.Variable

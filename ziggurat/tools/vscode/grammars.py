"""A language's tokens, as a TextMate grammar and as settings for comments and brackets."""

from __future__ import annotations

import re
import string
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from ziggurat import Language
from ziggurat.source.tokens import WORD_CHARACTER
from ziggurat.syntax.notation.lexing.lexer import Comment
from ziggurat.syntax.notation.lexing.tokens import TokenClass
from ziggurat.syntax.notation.reader import NotationReader
from ziggurat.tools.editing.tokens import reads_s_expressions

Rule = dict[str, Any]

_BRACKETS = (("(", ")"), ("[", "]"), ("{", "}"))
_PUNCTUATION = frozenset("()[]{},;:.")
_STRING: Rule = {
    "name": "string.quoted.double",
    "begin": '"',
    "end": '"',
    "patterns": [{"name": "constant.character.escape", "match": r"\\."}],
}
_PYTHON_ONLY = re.compile(r"\\.|\(\?P<|\(\?P=(\w+)\)|\(\?[aiLmsux]+(?=[:)])", re.DOTALL)


@dataclass(frozen=True)
class Lexicon:
    """What an editor can know of a language without parsing it."""

    comments: Sequence[Comment]
    rules: Sequence[Rule]
    """For all but the comments. At any one place, the first that matches is taken."""
    word: str
    brackets: Sequence[tuple[str, str]] = _BRACKETS

    @staticmethod
    def of(language: Language) -> Lexicon:
        if isinstance(language.reader, NotationReader):
            return _of_notation(language.reader)
        return _of_lists(language) if reads_s_expressions(language) else _guessed(language)

    def grammar(self) -> dict[str, Any]:
        longest_first = sorted(self.comments, key=lambda comment: -len(comment.opener))
        named = {f"comment-{n}": _comment(each, n) for n, each in enumerate(longest_first)}
        patterns = [*({"include": f"#{name}"} for name in named), *self.rules]
        return {"patterns": patterns, "repository": named}

    def settings(self) -> dict[str, Any]:
        comments: dict[str, Any] = {}
        for opener, closer, *_ in reversed(self.comments):
            comments.update(
                {"blockComment": [opener, closer]} if closer else {"lineComment": opener}
            )
        pairs = [*self.brackets, ('"', '"')]
        return {
            "comments": comments,
            "brackets": self.brackets,
            "surroundingPairs": pairs,
            "autoClosingPairs": [
                {"open": opener, "close": closer, "notIn": ["string", "comment"]}
                for opener, closer in pairs
            ],
            # This one is read by JavaScript, whose `\w` knows only ASCII.
            "wordPattern": self.word.replace(r"[\w", r"[\w\u0080-\uffff"),
        }


def _of_notation(reader: NotationReader) -> Lexicon:
    lexer = reader.grammar.lexer
    name = lexer.classes["NAME"].compiled
    inner = "".join(mark for mark in string.punctuation if name.fullmatch(f"a{mark}a"))
    letter = rf"[\w{re.escape(inner)}]"
    words = [each for each in lexer.keywords if each[-1].isalnum() or name.fullmatch(each)]
    marks = [each for each in lexer.keywords if each not in words and each not in _PUNCTUATION]
    rules = [
        _rule("keyword.control", f"(?{'i' * lexer.ignore_case}:{_any_of(words)})(?!{letter})"),
        *map(_token, reversed(lexer.classes.values())),
        _rule("keyword.operator", _any_of(marks)),
    ]
    brackets = [pair for pair in _BRACKETS if set(pair) <= set(lexer.keywords)]
    return Lexicon(list(lexer.comments.values()), rules, f"{letter}+", brackets)


def _token(kind: TokenClass) -> Rule:
    pattern = _PYTHON_ONLY.sub(_for_oniguruma, kind.pattern)
    is_word = any(map(kind.compiled.fullmatch, ("a", "A")))
    if is_word or (kind.value is None and kind.datum is None):
        return {"match": pattern}  # with no colour, but nothing inside it is a keyword or a number
    is_quoted = kind.name == "STRING" or re.search(r"""["']\)*$""", kind.pattern)
    return _rule("string.quoted" if is_quoted else "constant.numeric", pattern)


def _for_oniguruma(part: re.Match[str]) -> str:
    """A piece of a Python regular expression, as the library that TextMate uses spells it."""
    if part[1]:
        return rf"\k<{part[1]}>"
    if part[0] == "(?P<":
        return "(?<"
    if part[0].startswith("(?"):
        # A grammar sees a line at a time, so the other flags change little.
        return "(?" + ("".join(flag for flag in "ix" if flag in part[0]) or "-i")
    return "$" if part[0] == r"\Z" else part[0]


def _of_lists(language: Language) -> Lexicon:
    heads = {"use", "syntax-rules", *(form.keyword for form in language.forms if form.keyword)}
    end = f"(?!{WORD_CHARACTER})"
    rules = [
        _rule("string.quoted.character", rf"#\\.{WORD_CHARACTER}*"),
        _STRING,
        _rule("keyword.control", rf"(?<=[(\[{{])(?:{_any_of(heads)}){end}"),
        _rule("constant.language", f"#(?:true|false|t|f){end}"),
        _rule("constant.numeric", rf"(?:[+-]?\.?\d|#[xob]){WORD_CHARACTER}*"),
        _rule("comment.datum", "#;"),
        {"match": f"{WORD_CHARACTER}+"},
    ]
    return Lexicon([Comment(";"), Comment("#|", "|#", nested=True)], rules, f"{WORD_CHARACTER}+")


def _guessed(language: Language) -> Lexicon:
    """Any other reader tells at most its keywords."""
    heads = [form.keyword for form in language.forms if form.keyword]
    keywords = getattr(language.reader, "keywords", heads)
    rules = [
        _STRING,
        _rule("keyword.control", rf"(?:{_any_of(keywords)})(?!\w)"),
        _rule("constant.numeric", r"\d\w*(?:\.\d\w*)?"),
        {"match": r"\w+"},
    ]
    return Lexicon([Comment(language.comment)], rules, r"[\w]+")


def _comment(comment: Comment, number: int) -> Rule:
    if comment.closer is None:
        return _rule("comment.line", f"{re.escape(comment.opener)}.*")
    return {
        "name": "comment.block",
        "begin": re.escape(comment.opener),
        "end": re.escape(comment.closer),
        "patterns": [{"include": f"#comment-{number}"}] if comment.nested else [],
    }


def _rule(scope: str, pattern: str) -> Rule:
    return {"name": scope, "match": pattern}


def _any_of(texts: Iterable[str]) -> str:
    return "|".join(map(re.escape, sorted(texts, key=lambda text: (-len(text), text)))) or "(?!)"

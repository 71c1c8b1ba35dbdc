"""What a language says about its notation. Nothing is worked out until a text is to be read."""

from __future__ import annotations

import re
import sys
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from ziggurat.source.data import Datum
from ziggurat.source.text import Span
from ziggurat.syntax.fields import is_syntax_class
from ziggurat.syntax.nodes import Syntax
from ziggurat.syntax.notation.lexing.lexer import Comment
from ziggurat.syntax.notation.lexing.tokens import TokenClass
from ziggurat.syntax.notation.precedence import Row
from ziggurat.syntax.notation.rules import Binds, Place

_SIDES = ("left", "right", "none")
_ROW_ENTRY = re.compile(r"""\s*(?:("[^"]+"|'[^']+')(?:\s+as\s+([^\s,]+))?|([^\s,"']+))\s*,?""")
_ROW_SHAPES = {
    **dict.fromkeys(_SIDES, ("left {} right", "({} left right)")),
    "prefix": ("{} operand", "({} operand)"),
    "postfix": ("operand {}", "({} operand)"),
}


@dataclass(frozen=True, eq=False)
class Declaration:
    """One call of `Notation.rule`, or one operator of a table."""

    target: type[Syntax] | str
    text: str
    place: Place
    template: str | None = None
    binds: Binds = field(default_factory=Binds)
    categories: Mapping[str, Any] = field(default_factory=dict)
    row: Row | None = None
    called: str | None = None


class Notation:
    """A language's own declarations of surface syntax. It is that language's `notation`.

    A language that has a rule, or extends one that has, is read by its rules.
    """

    def __init__(self, changed: Callable[[], None]) -> None:
        self._changed = changed
        self.rules: list[Declaration] = []
        self.rows: list[Row] = []
        self.classes: list[TokenClass] = []
        self.comments: list[Comment] = []
        self.soft: list[str] = []
        self.withdrawn: list[Place] = []
        self.whole_file: tuple[Place, type[Syntax] | None] | None = None
        self.advice: dict[str, str] = {}
        self.ignores_case = False
        self.step: int | None = None

    def rule(
        self,
        target: type[Syntax] | str,
        text: str | Sequence[str],
        template: str | None = None,
        /,
        *,
        binds_like: str | None = None,
        tighter_than: str | None = None,
        looser_than: str | None = None,
        associates: str | None = None,
        called: str | None = None,
        **categories: type[Syntax],
    ) -> None:
        """Say how to write a form, given as its class or keyword, or a phrase of a category.

        A phrase stands for `template`, whose operands are of the same category unless
        `categories` says otherwise. With no template it stands for its one operand or token.
        Messages name it by its first keyword, or as it is `called`.

        An operator is placed by `binds_like`, `tighter_than` or `looser_than`, each of which
        names another operator. It `associates` to the `"left"`, to the `"right"`, or with
        `"none"` not at all.
        """
        if not (isinstance(target, str) or is_syntax_class(target)):
            raise TypeError("a rule starts with a form, the keyword of a form, or a category")
        binds = _binds(binds_like, tighter_than, looser_than, associates)
        for each in [text] if isinstance(text, str) else text:
            declared = Declaration(target, each, _here(each), template, binds, categories)
            self.rules.append(replace(declared, called=called))
        self._changed()

    def operators(
        self,
        category: type[Syntax],
        table: str,
        /,
        *,
        binds_like: str | None = None,
        tighter_than: str | None = None,
        looser_than: str | None = None,
    ) -> None:
        """Declare operators, a row for each level of precedence, the loosest first.

        A row starts with `left`, `right`, `none`, `prefix` or `postfix`. Then `"+"` declares that
        `a + b` is `(+ a b)`, and `"&&" as and` that `a && b` is `(and a b)`. A bare word places the
        form with that keyword in the row, or gives the row a name for `binds_like`.
        """
        lines = [line.strip() for line in table.splitlines() if line.strip()]
        if binds_like is not None and len(lines) != 1:
            raise TypeError("`binds_like` is for a table of one row")
        row = None
        for line in lines:
            shape, _, entries = line.partition(" ")
            place = _here(line)
            if shape not in _ROW_SHAPES or _ROW_ENTRY.sub("", entries):
                usage = 'write left, right, none, prefix or postfix, and then "+", "&&" as and'
                raise place.error("bad-notation", "this is not a row of operators", help=usage)
            binds = Binds(binds_like, associates=shape if shape in _SIDES else None)
            binds = replace(binds, tighter_than=None if row else tighter_than)
            row = Row(category, binds, place, [], row)
            self.rows.append(row)
            text, template = _ROW_SHAPES[shape]
            for quoted, meaning, name in _ROW_ENTRY.findall(entries):
                if name:
                    row.names.append(name)
                    continue
                filled = template.format(meaning or "-".join(quoted[1:-1].split()))
                self.rules.append(
                    Declaration(category, text.format(quoted), place, filled, row=row)
                )
        if row is not None:
            row.binds = replace(row.binds, looser_than=looser_than)
        self._changed()

    def token(
        self,
        name: str,
        pattern: str,
        value: Callable[[str], Any] | None = None,
        *,
        noun: str | None = None,
        write: Callable[[Any], str] = str,
        datum: Callable[[Span], Datum] | None = None,
        signed: bool = False,
    ) -> None:
        """Declare a class of token, or replace one. Its name is in capitals.

        A token is a symbol; or a literal, if `value` is given to make one from its text, raising
        ValueError for a bad one; or whatever `datum` makes of its span. `write` undoes `value`.
        If it is `signed`, the `+` or `-` that it may start with is an operator after an operand.
        """
        if not (name.isupper() and name.isidentifier()):
            raise ValueError(f"the name of a token is in capitals, unlike `{name}`")
        try:
            re.compile(f"()(?:{pattern})")
        except re.error as error:
            message = f"this is not a regular expression for a token: {error.msg}"
            raise _here(pattern).error("bad-notation", message) from None
        if re.search(r"(?<!\\)\\[1-9]", pattern):
            message = "a token must refer to its groups by name, as in (?P=quote)"
            raise _here(pattern).error("bad-notation", message)
        noun = noun or name.lower().replace("_", " ")
        self.classes.append(TokenClass(name, pattern, noun, value, write, datum, signed))
        self._changed()

    def comment(
        self,
        opener: str,
        closer: str | None = None,
        *,
        nested: bool = False,
        skips: Sequence[str] = (),
    ) -> None:
        """Declare a block comment; or, with no closer, one that runs to the end of its line.

        A mark inside a token of one of the classes in `skips`, such as a string, does not count.
        """
        if not opener or closer == "":
            raise ValueError("the marks of a comment cannot be empty")
        self.comments.append(Comment(opener, closer, nested, tuple(skips)))
        self._changed()

    def soft_keywords(self, *words: str) -> None:
        """Let these keywords be names too, wherever a name may stand."""
        self.soft += words
        self._changed()

    def advise(self, advice: Mapping[str, str]) -> None:
        """Give help for common slips: what to say when a syntax error is found at each text.

        `INDENT` and `DEDENT` stand for those tokens, and `NEWLINE` for one after an operator.
        """
        if not all(text and text.split() == [text] for text in advice):
            raise ValueError("advice is for one word or one mark, with no spaces")
        self.advice.update(advice)
        self._changed()

    def ignore_case(self) -> None:
        """Let keywords be written in any case. Names keep theirs."""
        self.ignores_case = True
        self._changed()

    def indent_by(self, spaces: int) -> None:
        """Say how wide a step of indentation is, in what is printed or formatted. By default, 2."""
        if spaces < 1:
            raise ValueError("a step of indentation is at least one space")
        self.step = spaces
        self._changed()

    def file(self, text: str, category: type[Syntax] | None = None, /) -> None:
        """Say what stands between and around the top-level forms, such as `(items | ";;")*`.

        A `category` narrows which forms may be written there.
        """
        self.whole_file = _here(text), category
        self._changed()

    def withdraw(self, *names: str) -> None:
        """Leave out the inherited rules that start with these keywords, or write these forms."""
        self.withdrawn += map(_here, names)
        self._changed()


def _binds(like: str | None, tighter: str | None, looser: str | None, side: str | None) -> Binds:
    if side not in (None, *_SIDES):
        raise ValueError('`associates` is "left", "right" or "none"')
    if like is not None and (tighter, looser, side) != (None, None, None):
        raise TypeError("`binds_like` says all that there is to say about precedence")
    return Binds(like, tighter, looser, side)


def _here(text: str) -> Place:
    """The place of a string in the nearest caller outside the workbench."""
    frame = sys._getframe(1)
    while frame.f_back and frame.f_globals.get("__name__", "").startswith("ziggurat."):
        frame = frame.f_back
    return Place(text, frame.f_code.co_filename, frame.f_lineno)

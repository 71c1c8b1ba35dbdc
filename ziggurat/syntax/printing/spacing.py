"""Where a phrase has spaces and may break, judged from the positions of its parts in their rule."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise

from ziggurat.syntax.notation.lexing.tokens import DEDENT, INDENT, NEWLINE
from ziggurat.syntax.notation.rules import Position
from ziggurat.syntax.printing.pieces import Gap

_OPENERS, _CLOSERS = ("(", "[", "{"), (")", "]", "}")
_HUGS_LEFT = (",", ";", ":", ".", ")", "]")
_HUGS_RIGHT = ("(", "[", ".")


def gaps(positions: Sequence[Position], lines_matter: bool) -> list[Gap]:
    """The gap before each part. Where lines matter, a long phrase breaks only inside brackets."""
    found = [Gap("")]
    brackets = blocks = 0
    for before, after in pairwise(positions):
        brackets += (before.keyword in _OPENERS) - (before.keyword in _CLOSERS)
        blocks += (INDENT in before.kinds) - (DEDENT in before.kinds)
        if before.kinds & {NEWLINE, INDENT, DEDENT} and not after.kinds & {NEWLINE, DEDENT}:
            found.append(Gap("", blocks, forced=True))
        elif after.kinds & {NEWLINE, INDENT, DEDENT}:
            found.append(Gap(""))
        elif lines_matter and not brackets:
            found.append(Gap(_text(before, after)))
        else:
            forced = _is_statement(before) or _is_statement(after)
            found.append(Gap(_text(before, after), _indent(before, after), forced))
    return found


def _is_statement(position: Position) -> bool:
    """Whether a position is an item of a block: a list with nothing between its items."""
    category = position.category
    is_listed = position in position.follow and position.level is None
    return is_listed and category is not None and category.recovers


def _text(before: Position, after: Position) -> str:
    if before.keyword in _HUGS_RIGHT or (after.keyword in _HUGS_LEFT and not _is_infix(after)):
        return ""
    if before.keyword == "{" or after.keyword == "}":
        return " " if _is_statement(before) or _is_statement(after) else ""
    is_symbol = bool(before.keyword) and not (before.keyword or "")[-1].isalnum()
    is_prefix = is_symbol and before in before.rule.first and after.is_last
    is_call = after.keyword in ("(", "[") and before.rule.is_operator and not before.keyword
    return "" if is_prefix or is_call else " "


def _is_infix(position: Position) -> bool:
    return (
        position.keyword == ":" and position.rule.is_operator and position in position.rule.leading
    )


def _indent(before: Position, after: Position) -> int | None:
    if _is_statement(after):
        return 1
    if _is_statement(before) or (after.keyword in _CLOSERS and before.many):
        return 0
    if after.many and before.keyword in (*_OPENERS, ",", ";"):
        return 1
    if after.keyword and before.category is not None and _text(before, after):
        return 1 if before.rule.is_operator else 0 if after.keyword.isalpha() else None
    return 1 if after.many and before.name is not None else None

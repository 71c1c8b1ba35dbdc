"""Where a phrase has spaces and may break: as its rule hints, or else by the shape of the rule."""

from __future__ import annotations

from collections.abc import Sequence
from functools import lru_cache
from itertools import pairwise

from ziggurat.syntax.notation.lexing.tokens import DEDENT, INDENT, NEWLINE
from ziggurat.syntax.notation.rules import Position
from ziggurat.syntax.printing.pieces import Breaks, Gap

LAYOUT = frozenset([NEWLINE, INDENT, DEDENT])
_SEPARATORS = (",", ";")


def gaps(positions: Sequence[Position], lines_matter: bool) -> list[Gap]:
    """The gap before each part. Where lines matter, a long phrase breaks only inside brackets."""
    found = [Gap("")]
    brackets = blocks = 0
    for before, after in pairwise(positions):
        brackets += (_opens(before)) - (_is_closer(before))
        blocks += (INDENT in before.kinds) - (DEDENT in before.kinds)
        if before.kinds & LAYOUT and not after.kinds & {NEWLINE, DEDENT}:
            found.append(Gap("", blocks + brackets - (_is_closer(after)), Breaks.ALWAYS))
        elif after.kinds & LAYOUT:
            found.append(Gap(""))
        elif lines_matter and not brackets:
            found.append(_between(before, after)._replace(breaks=Breaks.NEVER))
        else:
            found.append(_between(before, after))
    return found


def closes(position: Position) -> bool:
    """Whether a keyword is a closing bracket, or a word such as `end` that does the same."""
    is_final = position.is_last and not position.follow and not position.rule.is_operator
    return _is_closer(position) or bool(is_final and position.keyword)


def _opens(position: Position) -> bool:
    """Whether a keyword is an opening bracket, perhaps with other marks, as `.(` and `[|` are."""
    return any(mark in (position.keyword or "") for mark in "([{") and not _is_closer(position)


def _is_closer(position: Position) -> bool:
    return any(mark in (position.keyword or "") for mark in ")]}")


@lru_cache(maxsize=4096)
def _between(before: Position, after: Position) -> Gap:
    usual = Gap(_text(before, after), _indent(before, after), _breaks(before, after))
    if hint := after.hint:
        breaks = (Breaks.NEVER, Breaks.IF_LONG, Breaks.ALWAYS)[hint.count("/")]
        indent = hint.count(">") if breaks else usual.indent
        return Gap("" if "~" in hint else " ", indent, breaks)
    has_own_breaks = any("/" in position.hint for position in after.rule.positions)
    if has_own_breaks and usual.breaks is Breaks.IF_LONG:
        return usual._replace(breaks=Breaks.NEVER)
    return usual


def _is_statement(position: Position) -> bool:
    """Whether a position is an item of a block: a list that needs nothing between its items."""
    category = position.category
    if category is None or position.level is not None or position not in position.follow:
        return False
    return category.recovers or any(each.keyword == "}" for each in position.follow)


def _is_in_block(position: Position) -> bool:
    """Whether it is a statement, or a mark such as `;` that may stand among statements."""
    return position in position.follow and any(
        _is_statement(each) and position in each.follow for each in position.follow
    )


def _text(before: Position, after: Position) -> str:
    if after.keyword in (*_SEPARATORS, ":") and not _is_infix(after):
        return ""
    if before.keyword == "{" or after.keyword == "}":
        return " " if _is_in_block(before) or _is_in_block(after) else ""
    if _opens(before) or _is_closer(after) or "." in (before.keyword, after.keyword):
        return ""
    is_call = _opens(after) and after.keyword != "{" and before.rule.is_operator
    is_selection = _opens(after) and (after.keyword or "")[0] == "."
    return (
        "" if _is_prefix(before, after) or is_selection or (is_call and not before.keyword) else " "
    )


def _is_mark(position: Position) -> bool:
    return bool(position.keyword) and not (position.keyword or "")[-1].isalnum()


def _is_prefix(before: Position, after: Position) -> bool:
    """As in `-x`, and unlike a clause such as `= body`."""
    is_own = after.category is None or after.rule.can_fill(after)
    return _is_mark(before) and before in before.rule.first and after.is_last and is_own


def _is_infix(position: Position) -> bool:
    return (
        position.keyword == ":" and position.rule.is_operator and position in position.rule.leading
    )


def _indent(before: Position, after: Position) -> int:
    """How many steps in from the phrase a line starts, if it starts here."""
    if _is_in_block(after):
        return 1
    if _is_in_block(before) or closes(after) or after.keyword == "{":
        return 0
    if after.rule.is_operator:
        return int(";" not in (before.keyword, after.keyword))
    if before.keyword == "in" and after.is_last:
        return 0  # or each `let` would be a step further in than the last
    follows_part = before.category is not None or _is_closer(before)
    starts_part = after.keyword == "|" or (follows_part and (after.keyword or "").isalpha())
    return int(not starts_part)


def _breaks(before: Position, after: Position) -> Breaks:
    if after.keyword in _SEPARATORS or (after.keyword and _is_in_block(after)):
        return Breaks.NEVER
    if _is_in_block(before) or _is_in_block(after):
        is_between_two = _is_statement(before) and _is_statement(after)
        return Breaks.ALWAYS if is_between_two else Breaks.WITH_BLOCK
    if _is_closer(after):
        may_break = before.many or before.category is not None or before.keyword in _SEPARATORS
    elif after.keyword:
        is_spaced = before.category is not None and _text(before, after)
        may_break = bool(is_spaced) and (after.rule.is_operator or not _indent(before, after))
    else:
        is_enclosed = _opens(before) and (after.many or after.category is not None)
        is_juxtaposed = before.keyword is None and (after is before or after.rule.is_operator)
        is_listed = before.keyword in _SEPARATORS or (after.many and is_juxtaposed)
        is_body = after.is_last and after.category is not None and not after.rule.is_operator
        is_led = before.keyword == "in" or (_is_mark(before) and before.keyword != "|")
        may_break = is_enclosed or is_listed or (is_body and is_led and _text(before, after) != "")
    return Breaks.IF_LONG if may_break else Breaks.NEVER

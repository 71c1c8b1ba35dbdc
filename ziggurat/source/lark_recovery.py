"""Gets Lark's LALR parser past a mistake, so that the rest of a file can be checked."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from copy import copy
from itertools import islice
from typing import Any, NamedTuple

from lark import Token, UnexpectedInput

END = "$END"
_ENOUGH, _PLENTY = 3, 8
"""How many tokens must fit after a repair, and how many are looked at."""
_MOST_DROPPED = 12
_MOST_SUPPLIED = 20
_PLACE_TO_RESUME = re.compile(r'"(?:[^"\\\n]|\\.)*+"|\w+|\S|\n|\Z')


class Repair(NamedTuple):
    """Forget the last few symbols that were read, supply some terminals, and go on at `resume`."""

    dropped: int
    supplied: Sequence[str]
    resume: int


def find_repair(
    parser: Any, text: str, start: int, end: int, terminals: Sequence[str]
) -> Repair | None:
    """The least change after which the text fits again. The mistake is from `start` to `end`."""
    edits = [Repair(0, [name], start) for name in terminals]
    edits += [Repair(0, [], end), *(Repair(0, [name], end) for name in terminals)]
    reaches = [_reach(parser, edit, text) for edit in edits]
    if max(reaches) >= _ENOUGH:
        return edits[reaches.index(max(reaches))]
    depth = min(len(parser.parser_state.value_stack), _MOST_DROPPED)
    for place in _PLACE_TO_RESUME.finditer(text, start):
        for dropped in range(depth + 1):
            closing = list(_closing(parser, dropped)) if place.start() == len(text) else []
            if _reach(parser, repair := Repair(dropped, closing, place.start()), text) >= _ENOUGH:
                return repair
    return None


def apply(parser: Any, repair: Repair, at: int) -> None:
    """Make a repair. The tokens that it supplies are empty, and lie at the offset `at`."""
    state = parser.parser_state
    if repair.dropped:
        del state.state_stack[-repair.dropped :], state.value_stack[-repair.dropped :]
    for name in repair.supplied:
        parser.feed_token(Token(name, "", at, 1, 1, 1, 1, at))
    parser.lexer_thread.state.line_ctr.char_pos = repair.resume


def _trial(parser: Any) -> Any:
    """A copy that builds no tree, since Lark's builders change their operands in place."""
    trial = parser.copy(deepcopy_values=False)
    configuration = trial.parser_state.parse_conf = copy(trial.parser_state.parse_conf)
    configuration.callbacks = {}
    return trial


def _reach(parser: Any, repair: Repair, text: str) -> int:
    """How many tokens fit after a repair. Two are enough if they start a later line."""
    trial, reach, is_on_later_line = _trial(parser), 0, False
    try:
        apply(trial, repair, 0)
        for token in islice(trial.lexer_thread.lex(trial.parser_state), _PLENTY):
            trial.feed_token(token)
            reach += 1
            is_on_later_line = text.find("\n", repair.resume, token.start_pos) >= 0
        if reach < _PLENTY:
            trial.feed_eof()
    except UnexpectedInput:
        return reach + (is_on_later_line and reach == _ENOUGH - 1)
    return _PLENTY


def _closing(parser: Any, dropped: int) -> Iterator[str]:
    """Terminals that close what is open, each being the one that leaves the stack lowest."""
    trial = _trial(parser)
    apply(trial, Repair(dropped, [], 0), 0)

    def height_after(name: str) -> int:
        further = _trial(trial)
        further.feed_token(Token(name, ""))
        following = [_trial(further) for _ in further.accepts()]
        for each, after in zip(following, sorted(further.accepts()), strict=True):
            each.feed_token(Token(after, ""))
        return min((len(each.parser_state.state_stack) for each in following), default=0)

    for _ in range(_MOST_SUPPLIED):
        if END in (names := trial.accepts()) or not names:
            return
        yield (name := min(sorted(names), key=height_after))
        trial.feed_token(Token(name, ""))

"""What may come next, found by following the tables without building anything."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

from ziggurat.source.wording import indefinite, listed
from ziggurat.syntax.notation.lexing.lexer import Lexer
from ziggurat.syntax.notation.lexing.tokens import DEDENT, END, LAYOUT_NOUNS, NEWLINE, keyword_of
from ziggurat.syntax.notation.precedence import TIGHTEST, Winner, winner
from ziggurat.syntax.notation.rules import Position
from ziggurat.syntax.notation.tables import DESCEND, FINISH, FORK, SHIFT, State

Standing = tuple[State, Any]
"""A state, and the parser's frames below it."""

_MOST_STEPS = 300
_MOST_WORDS = 7


def advance(standings: Iterable[Standing], kind: str) -> list[Standing]:
    """Where a token may lead. To keep this cheap, it gives up on closing hundreds of phrases."""
    pending, reached = list(standings), []
    for _ in range(_MOST_STEPS):
        if not pending:
            break
        state, stack = pending.pop()
        move = state.moves.get(kind) or state.move(kind)
        for action, target, detail in move.detail if move.action == FORK else (move,):
            if action == SHIFT:
                reached.append((target, stack))
            elif action == DESCEND:
                pending.append((detail.start, (target, stack)))
            elif action == FINISH and target is not None:
                pending.append((target, stack))
            elif action == FINISH and stack is not None:
                pending.append((stack[0], stack[-1]))
    return reached


def open_states(standing: Standing) -> Iterator[State]:
    """The state, and those that it returns to for as long as each phrase may end here."""
    state, stack = standing
    seen = set()
    while True:
        if state not in seen:
            seen.add(state)
            yield state
        if state.accepted is None or stack is None:
            return
        state, stack = stack[0], stack[-1]


class Next(NamedTuple):
    """A position that may come next, and whether it goes on from the phrase just read."""

    position: Position
    is_operator: bool
    state: State


def upcoming(standing: Standing) -> Iterator[Next]:
    """The tokens and operands that may come next. An operand is not opened up."""
    unranked = set()
    for state in open_states(standing):
        yield from (Next(position, False, state) for position in state.following)
        setting = state.setting
        for left in setting.lefts if state.accepted else ():
            assert state.accepted is not None and left.rule.level is not None
            outcome = winner(setting.level, left.rule.level)
            if outcome is Winner.NEITHER:
                unranked.add(left)
            if (
                outcome is Winner.LATER
                and left not in unranked
                and state.accepted.rule.can_fill(left)
            ):
                following = (p for p in left.follow if not p.kinds & setting.stops)
                yield from (Next(p, True, setting.state([left])) for p in following)


def described(standing: Standing, lexer: Lexer) -> str:
    """What may come next, in the language's words."""
    nouns: dict[str, None] = {}
    keywords: dict[str, None] = {}
    ends: dict[str, None] = {}
    for position, is_operator, state in upcoming(standing):
        # A chain such as `a < b < c` goes on within its rule.
        is_chained = state.accepted and position.name and position.rule.is_operator
        if is_operator or (is_chained and position.keyword):
            if position.keyword and position.rule.level is not TIGHTEST:
                ends["an operator"] = None
        elif position.category is not None:
            firsts = state.setting.tables.setting(position.category).start.following
            spelt = dict.fromkeys(f"`{first.keyword}`" for first in firsts)
            is_brief = all(p.keyword for p in firsts) and (
                len(spelt) == 1 or all(p.is_last for p in firsts)
            )
            if is_brief and len(spelt) < _MOST_WORDS:
                keywords.update(spelt)
            else:
                nouns[indefinite(position.category.noun)] = None
        elif position.keyword is not None:
            (kind,) = position.kinds
            keywords[f"`{position.keyword or keyword_of(kind)}`"] = None
        else:
            for kind in sorted(position.kinds):
                if not keyword_of(kind):
                    (ends if kind in (END, DEDENT) else nouns)[noun_for(kind, lexer)] = None
    if LAYOUT_NOUNS[NEWLINE] in nouns:
        ends.pop(LAYOUT_NOUNS[END], None)
        ends[LAYOUT_NOUNS[NEWLINE]] = nouns.pop(LAYOUT_NOUNS[NEWLINE])
    words = [*nouns, *keywords, *ends]
    if len(words) > _MOST_WORDS:
        words[_MOST_WORDS - 1 :] = ["the like"]
    return listed(words) or "nothing more"


def noun_for(kind: str, lexer: Lexer) -> str:
    """How a message calls a kind of token."""
    if keyword := keyword_of(kind):
        return f"`{keyword}`"
    return LAYOUT_NOUNS.get(kind) or indefinite(lexer.classes[kind].noun)


def first_positions(standing: Standing) -> Iterator[Next]:
    """As `upcoming`, and also how each of those operands may start, at any depth."""
    pending = list(upcoming(standing))
    opened = set()
    for found in pending:
        yield found
        for move in found.state.operands if found.position.category else ():
            start = move.detail.start
            if found.position in move.target.positions and start not in opened:
                opened.add(start)
                pending += [Next(position, False, start) for position in start.following]

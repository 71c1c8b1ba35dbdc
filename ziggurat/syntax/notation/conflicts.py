"""Finds the rules that no text could tell apart, before any text is read."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import combinations

from ziggurat.delegation.graphs import on_cycles, reachable
from ziggurat.source.diagnostics import Note, SourceError
from ziggurat.syntax.nodes import Syntax
from ziggurat.syntax.notation.lexing.tokens import keyword_of
from ziggurat.syntax.notation.rules import Position, Rule
from ziggurat.syntax.notation.tables import State, Tables


def check_conflicts(tables: Tables) -> None:
    """Raise SourceError, naming both rules, for the first conflict."""
    _check_left_recursion(tables.rules)
    positions = (p for rule in (*tables.rules, tables.file) for p in rule.positions)
    categories = dict.fromkeys(p.category for p in positions if p.category is not None)
    starts = []
    for category in categories:
        setting = tables.setting(category)
        starts.append(setting.start)
        for left in dict.fromkeys(p.category for p in setting.lefts if p.category is not None):
            lefts = [p for p in setting.lefts if issubclass(left, p.category or ())]
            _check_operators(lefts, tables)
            starts.append(setting.state(lefts))
    for state in reachable(starts, _next_states):
        _check_state(state)


def _check_left_recursion(rules: Sequence[Rule]) -> None:
    def starts_with(rule: Rule) -> list[Rule]:
        operands = [p for p in rule.first if p.category is not None and not p.is_left]
        return [other for first in operands for other in rules if other.can_fill(first)]

    looping = set(on_cycles(rules, starts_with))
    if circle := [rule for rule in rules if rule in looping]:
        raise _conflict(circle[0], circle[-1], "each start with the other")


def _check_operators(lefts: Sequence[Position], tables: Tables) -> None:
    """The next token alone decides whether an operator takes its left operand."""
    by_kind: dict[tuple[bool, str], Rule] = {}
    for left in lefts:
        for position in left.follow:
            for kind in _first_kinds(position, tables):
                rule = by_kind.setdefault((bool(position.keyword), kind), left.rule)
                if rule.level is not left.rule.level:
                    start = f"`{keyword_of(kind)}`" if position.keyword else "an operand"
                    advice = f'give one of them binds_like="{rule.title}"'
                    reason = f"both go on with {start}, but do not bind alike"
                    raise _conflict(rule, left.rule, reason, advice)


def _first_kinds(position: Position, tables: Tables) -> set[str]:
    if position.category is None:
        return set(position.kinds)
    following = tables.setting(position.category).start.following
    return {kind for first in following for kind in _first_kinds(first, tables)}


def _next_states(state: State) -> Iterator[State]:
    groups: dict[object, list[Position]] = {}
    for position in state.following:
        for kind in position.kinds:
            groups.setdefault((position.keyword is None, kind), []).append(position)
    yield from map(state.setting.state, groups.values())
    yield from (move.target for move in state.operands)
    # Two categories that share a token cannot be told apart by it, so what follows them must do.
    for one, other in combinations(state.operands, 2):
        if _single_tokens(one.detail.start) & _single_tokens(other.detail.start):
            both = {*one.target.positions, *other.target.positions}
            yield state.setting.state(p for p in state.following if p in both)


def _single_tokens(start: State) -> set[str]:
    return {kind for position in start.following if position.is_last for kind in position.kinds}


def _check_state(state: State) -> None:
    ends = [position for position in state.positions if position.is_last]
    for one, other in combinations(ends, 2):
        if one.rule is other.rule or _is_same_token(one, other):
            continue
        if not extends(other.rule, one.rule):
            raise _conflict(one.rule, other.rule, "can be written alike")
    ranked = [position for position in state.positions if position.level is not None]
    for one, other in combinations(ranked, 2):
        if one.category is other.category and one.level is not other.level:
            raise _conflict(one.rule, other.rule, "start alike, but do not bind alike")


def _is_same_token(one: Position, other: Position) -> bool:
    """Whether both rules just pass a token or an operand on, so that either will do."""
    kinds: tuple[type[Syntax], type[Syntax]] = one.rule.category, other.rule.category
    related = issubclass(*kinds) or issubclass(*reversed(kinds))
    is_token = len(one.rule.positions) == 1 and one.category is None
    return one.rule.passes_on and other.rule.passes_on and (related or is_token)


def extends(later: Rule, earlier: Rule) -> bool:
    """Whether one rule's language stands on the other's, and so may take its place."""
    return later.language is not earlier.language and earlier.language in later.language.lineage()


def _conflict(one: Rule, other: Rule, reason: str, advice: str = "") -> SourceError:
    names = [f"`{rule.head.name if rule.head else rule.place.text}`" for rule in (one, other)]
    if one.language is not other.language:
        names = [f"{names[0]} of `{one.language.name}`", f"{names[1]} of `{other.language.name}`"]
    note = Note(f"the notation of {names[0]}", one.place.span)
    message = f"{names[0]} and {names[1]} {reason}"
    return other.place.error("notation-conflict", message, note, help=advice)

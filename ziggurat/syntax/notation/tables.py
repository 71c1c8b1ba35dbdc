"""The rules of a language, merged by their common prefixes. States are made as texts need them."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import Any, NamedTuple

from ziggurat.syntax.nodes import Syntax
from ziggurat.syntax.notation.lexing.tokens import HOLE
from ziggurat.syntax.notation.precedence import Level, Winner, winner
from ziggurat.syntax.notation.rules import Position, Rule

SHIFT, DESCEND, FINISH, FORK, STUCK = range(5)


class Move(NamedTuple):
    """What to do in a state, given the next token.

    SHIFT takes the token and goes to `target`. DESCEND first reads an operand in the Setting
    `detail`. FINISH ends the phrase, which becomes the left operand of the operator `target` if
    there is one; `detail` is an operator that has no precedence here. FORK has Moves in `detail`.
    """

    action: int
    target: Any = None
    detail: Any = None


class Tables:
    """All the rules of a language. `file` is the rule for a whole text."""

    def __init__(self, rules: Sequence[Rule], file: Rule) -> None:
        self.rules = rules
        self.file = file
        self.lefts = [position for rule in rules for position in rule.first if position.is_left]
        self._operator_kinds = {
            kind for left in self.lefts for position in left.follow for kind in position.kinds
        }
        self._settings: dict[object, Setting] = {}
        self.start = State(self.setting(file.category), (), file.first)

    def setting(
        self,
        category: type[Syntax],
        level: Level | None = None,
        stops: Iterable[str] = (),
        is_juxtaposed: bool = False,
    ) -> Setting:
        key = category, level, frozenset(self._operator_kinds.intersection(stops)), is_juxtaposed
        if key not in self._settings:
            self._settings[key] = Setting(self, *key)
        return self._settings[key]


class Setting:
    """Where an operand stands, which decides what it may start with and where it must end.

    It takes the operators that bind tighter than `level`, but for the keywords in `stops`, which
    the phrase around it is waiting for.
    """

    def __init__(
        self,
        tables: Tables,
        category: type[Syntax],
        level: Level | None,
        stops: frozenset[str],
        is_juxtaposed: bool,
    ) -> None:
        self.tables = tables
        self.category = category
        self.level = level
        self.stops = stops
        self.is_juxtaposed = is_juxtaposed
        self.lefts = [left for left in tables.lefts if issubclass(left.rule.category, category)]
        self._states: dict[tuple[Position, ...], State] = {}

    @cached_property
    def start(self) -> State:
        rules = filter(self._may_start, self.tables.rules)
        return State(self, (), [p for rule in rules for p in rule.first if not p.is_left])

    def _may_start(self, rule: Rule) -> bool:
        if not issubclass(rule.category, self.category):
            return False
        is_open = any(p.is_last and p.category is not None for p in rule.positions)
        if not (self.is_juxtaposed and is_open):
            return True
        return rule.level is not None and winner(self.level, rule.level) is Winner.LATER

    def state(self, positions: Iterable[Position]) -> State:
        key = tuple(positions)
        if key not in self._states:
            following = dict.fromkeys(each for position in key for each in position.follow)
            self._states[key] = State(self, key, list(following))
        return self._states[key]

    def operators(self, left: type[Syntax], kind: str) -> list[Position]:
        """The left operands of the rules that may go on from a phrase, with a token of a kind."""
        lefts = [p for p in self.lefts if p.category is not None and issubclass(left, p.category)]
        spelt = [p for p in lefts if any(kind in each.kinds and each.keyword for each in p.follow)]
        return spelt or [p for p in lefts if self.state([p]).options(kind)]

    def after(self, left: type[Syntax], kind: str) -> Move:
        """The move that ends a phrase of the category `left`."""
        lefts = [] if kind in self.stops or kind == HOLE else self.operators(left, kind)
        if lefts:
            rule = lefts[0].rule
            assert rule.level is not None
            outcome = winner(self.level, rule.level)
            if outcome is Winner.LATER:
                return Move(FINISH, self.state(lefts))
            if outcome is Winner.NEITHER:
                return Move(FINISH, None, rule)
        return Move(FINISH)


class State:
    """Part of the way through some rules: just after `positions`, and before `following`."""

    def __init__(
        self, setting: Setting, positions: tuple[Position, ...], following: list[Position]
    ) -> None:
        self.setting = setting
        self.positions = positions
        self.following = following
        self.moves: dict[str, Move] = {}
        self.sources: dict[Position, Position | None] = {}
        ends = [position for position in positions if position.is_last]
        # Of two rules that read the same text, the later is that of a language that extends.
        self.accepted = next((p for p in ends if p.rule is ends[-1].rule), None)

    def move(self, kind: str) -> Move:
        if kind not in self.moves:
            options = self.options(kind)
            if options:
                move = options[0] if len(options) == 1 else Move(FORK, None, options)
            elif self.accepted is not None:
                move = self.setting.after(self.accepted.rule.category, kind)
            else:
                move = Move(STUCK)
            self.moves[kind] = move
        return self.moves[kind]

    def options(self, kind: str) -> list[Move]:
        """The ways to go on with a token: as a keyword, as one of a class, or in an operand."""
        if kind == HOLE:
            nearest = [move for move in self.operands if self.exit in move.target.positions]
            chosen = [] if self.accepted else (nearest or self.operands)[:1]
            return [Move(SHIFT, move.target) for move in chosen]
        taking = [position for position in self.following if kind in position.kinds]
        spelt = [position for position in taking if position.keyword is not None]
        classed = [position for position in taking if position.keyword is None]
        shifts = [Move(SHIFT, self.setting.state(group)) for group in (spelt, classed) if group]
        return shifts + [m for m in self.operands if m.detail.start.move(kind).action != STUCK]

    @cached_property
    def operands(self) -> list[Move]:
        """A DESCEND for each category that may come next."""
        groups: dict[type[Syntax], list[Position]] = {}
        for position in self.following:
            if position.category is not None:
                groups.setdefault(position.category, []).append(position)
        return [self._descend(category, group) for category, group in groups.items()]

    def _descend(self, category: type[Syntax], group: list[Position]) -> Move:
        target = self.setting.state(group)
        stops = {kind for p in target.following if p.keyword for kind in p.kinds}
        # What ends an operand also ends its right-hand side, and the last operand of a clause.
        if any(p.is_last and (p.rule.is_operator or not self.setting.lefts) for p in group):
            stops |= self.setting.stops
        level = next((p.level for p in reversed(group) if p.level is not None), None)
        is_juxtaposed = level is not None and all(p.is_juxtaposed for p in group)
        setting = self.setting.tables.setting(category, level, stops, is_juxtaposed)
        return Move(DESCEND, target, setting)

    def source_of(self, position: Position) -> Position | None:
        """The position of this state that leads to one of the next."""
        found = next((each for each in self.positions if position in each.follow), None)
        self.sources[position] = found
        return found

    @cached_property
    def exit(self) -> Position | None:
        """The next position on the shortest way to the end of a rule."""
        ways = [(position, position) for position in self.following]
        seen = set(self.following)
        for first, position in ways:
            if position.is_last:
                return first
            ways += [(first, each) for each in position.follow if each not in seen]
            seen.update(position.follow)
        return None

"""Which of two operators takes the operand between them. The levels are only partly ordered."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from enum import Enum
from functools import cached_property
from typing import NamedTuple

from ziggurat.delegation.graphs import reachable
from ziggurat.source.diagnostics import did_you_mean
from ziggurat.syntax.nodes import Syntax
from ziggurat.syntax.notation.rules import Binds, Place, Rule


class Winner(Enum):
    EARLIER = "earlier"
    LATER = "later"
    NEITHER = "neither"


@dataclass(eq=False)
class Level:
    """Operators that bind alike. `looser` holds the levels that are declared to be below them."""

    associates: str = "left"
    looser: list[Level] = field(default_factory=list)

    @cached_property
    def below(self) -> set[Level]:
        return set(reachable(self.looser, lambda level: level.looser))


TIGHTEST = Level()
"""The level of a postfix form, such as a call, that is given no other."""


def winner(earlier: Level | None, later: Level) -> Winner:
    """Which operator has `b` in `a earlier b later c`. None is looser than any level."""
    if earlier is later:
        sides = {"left": Winner.EARLIER, "right": Winner.LATER}
        return sides.get(later.associates, Winner.NEITHER)
    if earlier is None or later is TIGHTEST or earlier in later.below:
        return Winner.LATER
    return Winner.EARLIER if earlier is TIGHTEST or later in earlier.below else Winner.NEITHER


@dataclass(eq=False)
class Row:
    """A row of a table of operators. `names` are its words that are not in quotes."""

    category: type[Syntax]
    binds: Binds
    place: Place
    names: list[str]
    after: Row | None = None
    """The row before it, which binds more loosely."""


class _Entry(NamedTuple):
    name: str
    category: type[Syntax]
    owner: Rule | Row


class Ranking:
    """Gives each rule, and each of its operands, a level."""

    def __init__(self, rules: Sequence[Rule], rows: Sequence[Row], row_of: dict[Rule, Row]) -> None:
        self._row_of = row_of
        self._levels: dict[Rule | Row, Level | None] = {}
        self._used: set[tuple[str, Rule | Row]] = set()
        ranked = [(rule, category) for rule in rules if (category := _ranked_in(rule))]
        self._in_rows = [_Entry(name, row.category, row) for row in rows for name in row.names]
        # Later entries win, so `-` names the infix operator rather than the prefix one.
        self._entries = [
            *(_Entry(rule.head.name, kind, rule) for rule, kind in ranked if rule.head),
            *(
                _Entry(position.keyword, kind, rule)
                for rule, kind in sorted(ranked, key=lambda pair: pair[0].is_operator)
                for position in rule.leading
                if position.keyword
            ),
            *self._in_rows,
        ]
        for rule in rules:
            rule.level = self._level(rule)
            self._rank_operands(rule)
        owners: list[Rule | Row] = [*rows, *rules]
        for owner in owners:
            self._relate(owner)
        for owner in reversed(owners):
            is_relative = owner.binds.tighter_than or owner.binds.looser_than
            if is_relative and (level := self._level(owner)) and level in level.below:
                message = "this precedence goes round in a circle"
                raise owner.place.error("notation-conflict", message)
        for name, _, row in self._in_rows:
            if (name, row) not in self._used:
                message = f"no notation is called `{name}`, or binds like it"
                raise row.place.error("bad-notation", message, help="an operator goes in quotes")

    def _rank_operands(self, rule: Rule) -> None:
        for position in rule.positions:
            if position.level_name is not None and position.category is not None:
                position.level = self._named(position.level_name, position.category, rule)
            elif position.is_last and not position.is_left and rule.can_fill(position):
                position.level = rule.level

    def _level(self, owner: Rule | Row) -> Level | None:
        if owner not in self._levels:
            self._levels[owner] = None  # what two operators that bind like each other will find
            self._levels[owner] = self._new_level(owner)
        return self._levels[owner]

    def _new_level(self, owner: Rule | Row) -> Level | None:
        binds = owner.binds
        if binds.binds_like is not None:
            return self._named(binds.binds_like, owner.category, owner)
        if isinstance(owner, Row) or binds != Binds():
            return Level(binds.associates or "left")
        if owner.replaces is not None:
            return self._level(owner.replaces)
        if owner in self._row_of:
            return self._level(self._row_of[owner])
        if _ranked_in(owner) is None:
            return None
        for name, category, row in reversed(self._in_rows):
            if owner.head and name == owner.head.name and _related(category, owner.category):
                self._used.add((name, row))
                return self._level(row)
        if not owner.is_operator:
            return None
        is_infix = any(
            position.is_last and owner.can_fill(position) and position.level_name is None
            for position in owner.positions
        )
        return Level() if is_infix else TIGHTEST

    def _relate(self, owner: Rule | Row) -> None:
        level, binds = self._level(owner), owner.binds
        if level is None:
            return
        if binds.tighter_than is not None:
            level.looser.append(self._named(binds.tighter_than, owner.category, owner))
        if binds.looser_than is not None:
            tighter = self._named(binds.looser_than, owner.category, owner)
            if tighter is not TIGHTEST:
                tighter.looser.append(level)
        if isinstance(owner, Row) and owner.after and (looser := self._level(owner.after)):
            level.looser.append(looser)

    def _named(self, name: str, category: type[Syntax], asker: Rule | Row) -> Level:
        known = [
            entry
            for entry in reversed(self._entries)
            if _related(entry.category, category)
            and asker not in (entry.owner, self._row_of.get(entry.owner))  # type: ignore[arg-type]
        ]
        for entry in known:
            if entry.name == name and (level := self._level(entry.owner)) is not None:
                self._used.add((name, entry.owner))
                return level
        suggestion = did_you_mean(name, {entry.name for entry in known} - {name})
        message = f"no operator called `{name}` has a precedence here{suggestion}"
        raise asker.place.error("bad-notation", message)


def _ranked_in(rule: Rule) -> type[Syntax] | None:
    """The category among whose operators a rule has a place; None if it is closed at both ends."""
    edges = (p for p in rule.positions if (p.is_left or p.is_last) and rule.can_fill(p))
    return next((position.category for position in edges), None)


def _related(one: type[Syntax], other: type[Syntax]) -> bool:
    return issubclass(one, other) or issubclass(other, one)

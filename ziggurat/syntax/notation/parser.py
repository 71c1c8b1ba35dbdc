"""Reads tokens by a language's tables, from the top down. It keeps its own stack.

All that it holds is immutable, so that recovery can go back a few tokens for nothing:

- a trail is `(state, value, earlier trail)`, the parts of the phrase that is being read;
- a frame is `(state to return to, trail, first token, depth, frame below)`.
"""

from __future__ import annotations

import heapq
from collections import deque
from itertools import count
from typing import Any

from ziggurat.delegation.stack import descend
from ziggurat.source.data import Broken, Datum, Literal, Symbol
from ziggurat.source.diagnostics import SourceError
from ziggurat.source.limits import Limits
from ziggurat.source.text import Span
from ziggurat.syntax.notation.expecting import Standing, advance
from ziggurat.syntax.notation.lexing.lexer import Lexer, Scan
from ziggurat.syntax.notation.lexing.tokens import END, HOLE, Token
from ziggurat.syntax.notation.recovery import Checkpoint, Recovery
from ziggurat.syntax.notation.rules import Position, Rule
from ziggurat.syntax.notation.tables import (
    DESCEND,
    FINISH,
    FORK,
    SHIFT,
    Move,
    Setting,
    State,
    Tables,
)

_CHECKPOINTS = 3
Attempt = tuple[Any, Token]
"""An operand's value, or None if it does not parse, and the last token that it takes."""


class Parser:
    """One reading of one text. Its mistakes are left in `recovery`."""

    def __init__(self, tables: Tables, lexer: Lexer, scan: Scan, limits: Limits) -> None:
        self._tables = tables
        self._source = scan.source
        self._signed = scan.signed
        self._limits = limits
        self._attempts: dict[tuple[Setting, Token], Attempt] = {}
        self.recovery = Recovery(lexer, scan)
        self.recent: deque[Checkpoint] = deque(maxlen=_CHECKPOINTS)
        """Where the parser stood just after each of the last few tokens."""

    def parse(self, *, finishes: bool = True) -> Any:
        """The value of the whole text. Unless it `finishes`, it stops before the END token."""
        self._finishes = finishes
        start = self.recovery.before_first
        return self._run((self._tables.start, None, None), start, start.next, 0, trying=False)[0]

    def operand(self, setting: Setting) -> Any:
        """The value of a text that is one operand. Raises SourceError at its first mistake."""
        fits, last = self._try(setting, self.recovery.before_first, 0)
        if self.recovery.errors:
            raise self.recovery.errors[0]
        if fits and last.next.kind == END:
            return self._attempts[setting, self.recovery.before_first.next][0]
        at = Span(self._source, last.next.start, last.next.end)
        noun = setting.category.noun
        message = (
            f"`{at.summary(32)}` cannot stand here" if at.text else f"this {noun} is cut short"
        )
        raise SourceError("bad-syntax", message, at)

    def _run(self, trail: Any, last: Token, first: Token, depth: int, trying: bool) -> Attempt:
        """Go on from a trail, whose last token was `last`, to the end of its operand."""
        attempts, recent, recovery = self._attempts, self.recent, self.recovery
        remember = (deque(maxlen=0) if trying else recent).append
        deepest = self._limits.nesting
        state: State = trail[0]
        stack: Any = None
        token = last.next
        remember((last, trail, first, depth, stack))
        while trying or self._finishes or token.kind != END:
            action, target, detail = state.moves.get(token.kind) or state.move(token.kind)
            if action == FORK:
                action, target, detail = self._race(detail, state, last, depth)
            if action == SHIFT:
                state, trail = target, (target, token, trail)
                last, token = token, token.next
                remember((last, trail, first, depth, stack))
            elif action == DESCEND:
                known = attempts.get((detail, token)) if attempts else None
                if known and known[0] and (trying or self._goes_on((target, stack), known[1].next)):
                    state, trail = target, (target, known[0], trail)
                    last, token = known[1], known[1].next
                    remember((last, trail, first, depth, stack))
                elif known is not None and trying:
                    return self._failed(known[1], first, state, stack)
                else:
                    stack = (target, trail, first, depth, stack)
                    state = detail.start
                    trail, first, depth = (state, None, None), token, depth + 1
                    if depth > deepest:
                        raise self._too_deep(token)
            elif action == FINISH and not (detail and trying):
                value = self.build(trail, first, last)
                if detail is not None:
                    recovery.unranked(stack[0].positions[0].rule, stack[1][1], detail, token)
                if target is not None:
                    state, trail, depth = target, (target, value, None), depth + 1
                    if depth > deepest:
                        raise self._too_deep(token)
                    continue
                if trying:
                    attempts[state.setting, first] = (value, last)
                elif recovery.guess is not None:
                    value = recovery.judged(value, state, first, last)
                if stack is None:
                    return value, last
                state, trail, first, depth, stack = stack
                trail = (state, value, trail)
            elif token in self._signed:
                number = last.next = self._signed.pop(token)
                number.next, token = token.next.next, number
            elif trying:
                return self._failed(last, first, state, stack)
            else:
                attempts.clear()
                last, trail, first, depth, stack = recovery.repair(
                    recent, (last, trail, first, depth, stack)
                )
                state, token = trail[0], last.next
                recent.clear()
                remember((last, trail, first, depth, stack))
        return None, last

    def _goes_on(self, standing: Standing, token: Token) -> bool:
        """If not, the operand before is read again, to know all that might have followed it."""
        return (self._finishes or token.kind != END) and bool(advance([standing], token.kind))

    def _failed(self, last: Token, first: Token, state: State, stack: Any) -> Attempt:
        """Note that every operand that is open fails after `last`."""
        failure = self._attempts[state.setting, first] = (None, last)
        while stack is not None:
            state, _, first, _, stack = stack
            self._attempts[state.setting, first] = failure
        return failure

    def _race(self, options: list[Move], state: State, last: Token, depth: int) -> Move:
        """The option that reads furthest. All advance together, so this is soon decided."""
        order = count()
        running = [(0, rank, next(order), option, last) for rank, option in enumerate(options)]
        best = (-1, False, 0)
        seen = set()
        while running:
            ranks = {entry[1] for entry in running}
            if len(ranks) == 1 and (running[0][0] > best[0] or -best[2] in ranks):
                return options[ranks.pop()]
            _, rank, _, move, end = heapq.heappop(running)
            if move.action == SHIFT:
                fits, end = True, end.next
            else:
                fits, end = self._try(move.detail, end, depth)
            reached: State = move.target
            if fits and (reached, end) in seen:
                continue
            seen.add((reached, end) if fits else None)
            following = reached.options(end.next.kind) if fits else []
            for option in following:
                heapq.heappush(running, (end.next.start, rank, next(order), option, end))
            if not following:
                fits &= reached.accepted is not None
                if fits and not state.positions:
                    fits, end = self._try_operators(reached, end, depth)
                best = max(best, (end.next.start, fits, -rank))
        return options[-best[2]]

    def _try(self, setting: Setting, last: Token, depth: int) -> tuple[bool, Token]:
        """Whether an operand parses after a token, and the last token that it takes."""
        trail = (setting.start, None, None)
        found = self._attempts.get((setting, last.next))
        value, end = found or descend(self._run, trail, last, last.next, depth + 1, True)
        return value is not None, end

    def _try_operators(self, state: State, last: Token, depth: int) -> tuple[bool, Token]:
        operator = state.move(last.next.kind).target
        if operator is None:
            return True, last
        stand_in = Token(HOLE, last.start, last.end)
        trail = (operator, self.value_of(stand_in), None)
        value, end = descend(self._run, trail, last, stand_in, depth + 1, True)
        return value is not None, end

    def _too_deep(self, token: Token) -> SourceError:
        message = f"this is nested deeper than {self._limits.describe('nesting')}"
        return SourceError("limit-exceeded", message, Span(self._source, token.start, token.end))

    def value_of(self, token: Token) -> Any:
        """What stands for an operand that is missing."""
        return Broken(Span(self._source, token.start, token.end))

    def build(self, trail: Any, first: Token, last: Token) -> Any:
        """The datum of a phrase. Only now is it known which rule each of its parts belongs to."""
        state, value, earlier = trail
        position: Position | None = state.accepted
        assert position is not None
        rule = position.rule
        if rule.passes_on and first is last and type(value) is Token and not position.convert:
            return value.datum or self._datum(value, position)
        values: dict[Any, Any] = {}
        while position is not None:
            if position.name is not None:
                datum = self._datum(value, position) if type(value) is Token else value
                if position.many:
                    values.setdefault(position.name, []).append(datum)
                else:
                    values[position.name] = datum
                if position.head is not None:
                    values[position.head.text,] = position.head
            elif position.keyword:
                values[rule.head] = value
            if earlier is None:
                break
            state, value, earlier = earlier
            position = state.sources.get(position) or state.source_of(position)
        return self._filled(rule, values, Span(self._source, first.start, last.end))

    def _filled(self, rule: Rule, values: dict[Any, Any], span: Span) -> Datum:
        keyword = values.pop(rule.head, None)
        for name in rule.lists:
            values.get(name, []).reverse()
        output = rule.outputs[0] if len(rule.outputs) == 1 else rule.output_for(values)
        for name, default in rule.defaults.items():
            values.setdefault(name, Literal(default, Span(span.source, span.end, span.end)))
        if keyword is not None:
            values[rule.head] = Span(span.source, keyword.start, keyword.end)
        return output.fill(values, span)

    def _datum(self, token: Token, position: Position) -> Datum:
        if token.datum is not None and (position.convert is None or type(token.datum) is Broken):
            return token.datum
        span = Span(self._source, token.start, token.end)
        return position.convert(token, span) if position.convert else Symbol(span.text, span)

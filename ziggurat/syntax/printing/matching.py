"""Which rule of a notation writes a piece: its template is matched, and its automaton is walked."""

from __future__ import annotations

from collections.abc import Iterator, Set
from contextlib import suppress
from decimal import Decimal
from typing import Any, NamedTuple

from ziggurat.source.data import Absent, Literal, Symbol
from ziggurat.source.text import Source, Span
from ziggurat.syntax.names import Alias, Binding, plain_name
from ziggurat.syntax.nodes import Syntax
from ziggurat.syntax.notation.combining import Combined
from ziggurat.syntax.notation.lexing.tokens import Token, keyword_of
from ziggurat.syntax.notation.outputs import Constant, Fixed, Group, Output, Several, Slot
from ziggurat.syntax.notation.rules import Position, Rule
from ziggurat.syntax.patterns.matching import Word
from ziggurat.syntax.printing.pieces import Piece


class Step(NamedTuple):
    """A position, with the piece that fills it if any; and for a token, its kind and text."""

    position: Position
    piece: Piece | None
    kind: str = ""
    text: str = ""


class Spelling(NamedTuple):
    """How a rule writes a piece. `absorbed` are the pieces of its template's own."""

    rule: Rule
    steps: list[Step]
    absorbed: list[Piece]


class RuleFinder:
    """Finds the rules of one language that write pieces."""

    def __init__(self, grammar: Combined) -> None:
        self._lexer = grammar.lexer
        self._rules = sorted(grammar.rules, key=_preference)
        self._candidates: dict[object, list[Rule]] = {}
        self._tokens: dict[str, Token | None] = {}

    def spelling(self, piece: Piece, category: type[Syntax] | None) -> Spelling | None:
        """The most specific way to write a piece. With no category, its head must name the rule."""
        for rule in self._rules_for(piece, category):
            for output in rule.outputs:
                values: dict[str, list[Piece]] = {}
                absorbed: list[Piece] = []
                if _match(output, piece, values, absorbed):
                    for name, default in rule.defaults.items():
                        if name in values and _equal(values[name][0].value, default):
                            absorbed += values.pop(name)
                    if steps := self._steps(rule, values):
                        return Spelling(rule, steps, [p for p in absorbed if p is not piece])
        return None

    def inclusion(
        self, piece: Piece, category: type[Syntax], tried: Set[Rule] = frozenset()
    ) -> Spelling | None:
        """The rule by which a piece of another category may stand for one of this."""
        for rule in self._rules:
            inner = rule.included if issubclass(rule.category, category) else None
            if inner is None or rule in tried:
                continue
            if self.spelling(piece, inner) or self.inclusion(piece, inner, tried | {rule}):
                name = next(position.name for position in rule.positions if position.category)
                return Spelling(rule, self._steps(rule, {name or "": [piece]}) or [], [])
        return None

    def _rules_for(self, piece: Piece, category: type[Syntax] | None) -> list[Rule]:
        head = piece.parts[0] if piece.parts else piece
        has_keyword = piece.parts is not None and _names_form(piece, head, category)
        word = _word(head)
        key = category, piece.parts is None, has_keyword, word
        if key not in self._candidates:
            self._candidates[key] = [
                rule
                for rule in self._rules
                if issubclass(rule.category, category or Syntax)
                and isinstance(rule.outputs[0], Group) == (piece.parts is not None)
                and (rule.head.name == word if rule.head else category and not has_keyword)
                and not (rule.passes_on and any(p.category for p in rule.positions))
            ]
        return self._candidates[key]

    def _steps(self, rule: Rule, values: dict[str, list[Piece]]) -> list[Step] | None:
        """The shortest way through a rule that uses up the values, each list in its order."""
        names = list(values)
        total = tuple(len(values[name]) for name in names)
        ways: list[tuple[list[Position], tuple[int, ...], Any]] = [
            (rule.first, (0,) * len(names), None)
        ]
        seen = set()
        for following, used, trail in ways:
            for position in following:
                piece, now = None, used
                if position.name is not None:
                    index = names.index(position.name) if position.name in values else None
                    if index is None or used[index] == total[index]:
                        continue
                    piece = values[position.name][used[index]]
                    now = (*used[:index], used[index] + 1, *used[index + 1 :])
                if (position, now) in seen or not (step := self._step(position, piece)):
                    continue
                if position.is_last and now == total:
                    return list(_unwound((step, trail)))[::-1]
                seen.add((position, now))
                ways.append((position.follow, now, (step, trail)))
        return None

    def _step(self, position: Position, piece: Piece | None) -> Step | None:
        if position.category is not None:
            return Step(position, piece)
        kind = max(position.kinds)
        if position.keyword is not None:
            fits = piece is None or piece.value is True or position.keyword in _spellings(piece)
            return Step(position, piece, kind, keyword_of(kind) or "") if fits else None
        if piece is None:
            return None if kind in self._lexer.classes else Step(position, None, kind)
        if piece.parts is not None:
            return None
        if _word(piece) is not None:
            return self._name(position, piece)
        for text in self._texts(piece, position):
            token = self.token(text)
            if token is not None and token.kind in position.kinds:
                span = Span(Source(text), 0, len(text))
                datum = position.convert(token, span) if position.convert else token.datum
                if isinstance(datum, Literal) and _equal(datum.value, piece.value):
                    return Step(position, piece, token.kind, text)
        return None

    def _name(self, position: Position, piece: Piece) -> Step | None:
        """A name that a template made up is shown even if no user could write it."""
        token = self.token(_word(piece) or "")
        if token is None and piece.nodes and piece.nodes[-1].origin is None:
            text = piece.nodes[-1].span.text  # the language has respelt what the user wrote
            if (written := self.token(text)) and written.kind in position.kinds:
                return Step(position, piece, written.kind, text)
        if token is None and "NAME" in position.kinds and position.rule.form is not None:
            return Step(position, piece, "NAME", piece.text)
        if token is None or token.kind not in position.kinds:
            return None
        is_name = token.datum is None or isinstance(token.datum, Symbol)
        return Step(position, piece, token.kind, piece.text) if is_name else None

    def _texts(self, piece: Piece, position: Position) -> Iterator[str]:
        if piece.nodes and (datum := piece.nodes[-1].datum) is not None:
            yield datum.span.text
        for kind in sorted(position.kinds & self._lexer.classes.keys()):
            with suppress(Exception):  # the value may be of a type that this class never gives
                yield self._lexer.classes[kind].write(piece.value)
        yield str(piece.value)

    def token(self, text: str) -> Token | None:
        """The token that a text is, if it is just one."""
        if text not in self._tokens:
            tokens = self._lexer.scan(Source(text)).tokens
            is_whole = len(tokens) == 2 and tokens[0].end - tokens[0].start == len(text)
            self._tokens[text] = tokens[0] if is_whole else None
        return self._tokens[text]

    def runs_together(self, before: str, after: str) -> bool:
        """Whether two tokens would be read otherwise if nothing stood between them."""
        tokens = self._lexer.scan(Source(before + after)).tokens
        return bool(before and after) and all(token.end != len(before) for token in tokens[:-1])


def _preference(rule: Rule) -> tuple[int, int]:
    """The rule with most that is fixed; then that of the language that extends the others."""
    fixed = sum(isinstance(part, Fixed | Constant) for part, _ in rule.outputs[0].walk())
    return -fixed, -len(rule.language.lineage())


def _unwound(trail: Any) -> Iterator[Step]:
    while trail is not None:
        step, trail = trail
        yield step


def _word(piece: Piece) -> str | None:
    """The spelling of a name or a keyword, before any numbering; None for anything else."""
    if piece.name is not None:
        return str(piece.name)
    return piece.text if isinstance(piece.value, Word | Symbol) else None


def _spellings(piece: Piece) -> tuple[object, ...]:
    return _word(piece), piece.value if isinstance(piece.value, str) else None


def _names_form(piece: Piece, head: Piece, category: type[Syntax] | None) -> bool:
    if not isinstance(head.value, Symbol):
        return bool(piece.nodes) and piece.nodes[-1].keyword is not None
    name = head.value.name
    home = name.home if isinstance(name, Alias) else None
    return bool(home and category and isinstance(home.lookup(category.namespace, name), type))


def _equal(one: Any, other: Any) -> bool:
    if {type(one), type(other)} == {float, Decimal}:
        return float(one) == float(other)
    return type(one) is type(other) and bool(one == other)


def _match(
    output: Output, piece: Piece, values: dict[str, list[Piece]], absorbed: list[Piece]
) -> bool:
    if isinstance(output, Slot):
        if not isinstance(piece.value, Absent):
            values.setdefault(output.name, []).append(piece)
        return True
    absorbed.append(piece)
    if isinstance(output, Constant):
        return _equal(output.value, piece.value)
    if isinstance(output, Fixed):
        return _means(output, piece)
    assert isinstance(output, Group)
    if piece.parts is None or piece.text != "(":
        return False
    spare = len(piece.parts) - sum(not isinstance(part, Several) for part in output.parts)
    outputs: list[Output] = []
    for part in output.parts:
        if isinstance(part, Several):
            outputs += [part.body] * max(spare, 0)
            spare = min(spare, 0)
        else:
            outputs.append(part)
    if spare > 0 or not all(isinstance(part, Slot) for part in outputs[len(piece.parts) :]):
        return False
    pairs = zip(outputs, piece.parts, strict=False)
    return all(_match(part, inner, values, absorbed) for part, inner in pairs)


def _means(fixed: Fixed, piece: Piece) -> bool:
    """Whether a piece is the template's own name, rather than a user's that is spelt alike."""
    if _word(piece) != fixed.name:
        return False
    name = piece.value.name if isinstance(piece.value, Symbol) else piece.name
    if isinstance(name, Binding):
        if name.predefined:
            space = piece.nodes[-1].namespace if piece.nodes else None
            return not isinstance(fixed.home.lookup(space, fixed.name), type)
        scope = getattr(piece.nodes[-1], "scope", None) if piece.nodes else None
        if scope is not None and fixed.home.lookup(scope(), fixed.name) is name:
            return True
        name = name.identifier
        return isinstance(name, Alias) and name.home is fixed.home and name.pieces is None
    return name is None or (isinstance(name, Alias) and plain_name(name) == fixed.name)

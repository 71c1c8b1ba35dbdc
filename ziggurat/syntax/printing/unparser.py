"""Rewrites the printer's pieces in a language's notation, with the brackets that reading needs.

Whether a phrase needs brackets is asked of the parser's own tables: it does if it could not start
where it stands, or if it would take the token that comes after it.
"""

from __future__ import annotations

from functools import cache
from typing import Any, NamedTuple

from ziggurat.delegation.stack import descend
from ziggurat.syntax.nodes import Invalid
from ziggurat.syntax.notation.combining import Combined
from ziggurat.syntax.notation.lexing.tokens import END, UNKNOWN, keyword_of
from ziggurat.syntax.notation.precedence import TIGHTEST, Winner, winner
from ziggurat.syntax.notation.tables import FINISH, Move, Setting
from ziggurat.syntax.printing.matching import RuleFinder, Spelling, Step
from ziggurat.syntax.printing.pieces import Gap, Piece
from ziggurat.syntax.printing.spacing import LAYOUT, gaps


class _Written(NamedTuple):
    """A piece in its final form, the kind of its first token, and its first and last texts."""

    piece: Piece
    kind: str
    first: str
    last: str


class Unparser:
    """What has no notation stays an s-expression, inside which notation is used again."""

    def __init__(self, grammar: Combined) -> None:
        self._grammar = grammar
        self._finder = RuleFinder(grammar)
        self._runs_together = cache(self._finder.runs_together)
        self._others: dict[object, Unparser] = {}
        self._brackets = cache(_brackets)

    def rewritten(self, piece: Piece) -> Piece:
        """A piece that stands alone."""
        family = piece.nodes[-1].family if piece.nodes else None
        if family is None:
            return self._as_list(piece).piece
        tables = self._grammar.tables
        if not self._finder.spelling(piece, family):
            # What only a file may hold, such as a definition, may be in a category for parsing.
            for setting in (move.detail for move in tables.start.operands):
                spelling = self._finder.spelling(piece, setting.category)
                if spelling and spelling.rule.head:
                    return self._write(piece, setting, END).piece
            if home := self._for_home(piece):
                return home.rewritten(piece)
        return self._write(piece, tables.setting(family), END).piece

    def _for_home(self, piece: Piece) -> Unparser | None:
        """A form of a lower level is shown in that level's notation, if it has one."""
        form = type(piece.nodes[-1]) if piece.nodes else None
        reader: Any = getattr(form and form.home, "reader", None)
        if not hasattr(reader, "rules_of") or not reader.rules_of(form):
            return None
        if reader.grammar is self._grammar:
            return None
        if reader not in self._others:
            self._others[reader] = Unparser(reader.grammar)
        return self._others[reader]

    def _write(self, piece: Piece, setting: Setting, following: str) -> _Written:
        is_invalid = bool(piece.nodes) and isinstance(piece.nodes[-1], Invalid)
        spelling = None if is_invalid else self._finder.spelling(piece, setting.category)
        inclusion = None if spelling else self._finder.inclusion(piece, setting.category)
        if inclusion and (settings := self._settings(inclusion, setting, END)):
            return self._phrase(Piece(), inclusion, settings, following)
        if spelling is None:
            plain = self._as_list(piece)
            is_signed = plain.first[:1] in ("-", "+") and plain.first[1:2].isdigit()
            brackets = self._brackets(setting) if is_signed and setting.lefts else None
        else:
            settings = self._settings(spelling, setting, following)
            brackets = self._brackets(setting)
            if brackets and settings and self._ends_safely(spelling, settings, following):
                brackets = None
        if brackets is not None:
            return self._bracketed(piece, spelling, brackets)
        if spelling is None:
            return plain
        return self._phrase(piece, spelling, settings or self._alone(spelling), following)

    def _bracketed(self, piece: Piece, spelling: Spelling | None, brackets: Spelling) -> _Written:
        written = []
        for step, following in zip(brackets.steps, [*brackets.steps[1:], None], strict=True):
            if step.position.category is None:
                written.append(_token(step))
            elif spelling is None:
                written.append(_Written(piece, UNKNOWN, piece.text, piece.text))
            else:
                kind = following.kind if following else END
                written.append(self._phrase(piece, spelling, self._alone(spelling), kind))
        return self._joined(Piece(), brackets, written)

    def _phrase(
        self, piece: Piece, spelling: Spelling, settings: list[Setting | None], following: str
    ) -> _Written:
        """Parts are written from the last to the first, since each must know what follows it."""
        written = []
        for step, setting in zip(spelling.steps[::-1], settings[::-1], strict=True):
            if setting is None:
                part = _token(step)
            else:
                assert step.piece is not None
                part = descend(self._write, step.piece, setting, following)
            written.append(part)
            following = part.kind
        if spelling.rule.passes_on and len(written) == 1:
            if spelling.rule.included:
                return written[0]
            piece.text = written[0].first
            return written[0]._replace(piece=piece)
        tokens = (step.piece for step in spelling.steps if step.position.category is None)
        piece.absorbed = (*spelling.absorbed, *(p for p in tokens if p and p is not piece))
        return self._joined(piece, spelling, written[::-1])

    def _joined(self, piece: Piece, spelling: Spelling, written: list[_Written]) -> _Written:
        positions = [step.position for step in spelling.steps]
        spaces = gaps(positions, lines_matter=self._grammar.lines is not None)
        for number, gap in enumerate(spaces[1:], 1):
            if written[number].kind in LAYOUT:
                spaces[number] = gap._replace(text="")
            elif not gap.text and self._runs_together(
                written[number - 1].last, written[number].first
            ):
                spaces[number] = gap._replace(text=" ")
        piece.text, piece.parts, piece.gaps = "", [part.piece for part in written], spaces
        return _Written(piece, written[0].kind, written[0].first, written[-1].last)

    def _settings(
        self, spelling: Spelling, setting: Setting, following: str
    ) -> list[Setting | None] | None:
        """The setting of each operand; or None, if the phrase would not be read back as it is."""
        rule, (first, *others) = spelling.rule, spelling.steps
        settings: list[Setting | None] = []
        if first.position.is_left:
            assert rule.level is not None
            if winner(setting.level, rule.level) is not Winner.LATER:
                return None
            if others[0].kind in setting.stops:
                return None
            category = first.position.category or rule.category
            state = setting.state(
                p for p in setting.lefts if issubclass(category, p.category or ())
            )
            settings.append(setting)
        elif first.position in setting.start.following:
            state, others = setting.start, spelling.steps
        else:
            return None
        for step in others:
            moves = state.operands if step.position.category else state.options(step.kind)
            move = next(move for move in moves if step.position in move.target.positions)
            state = move.target
            settings.append(move.detail)
        inner = settings[-1]
        if inner is not None and inner.after(inner.category, following) != Move(FINISH):
            return None
        return None if state.options(following) else settings

    def _ends_safely(
        self, spelling: Spelling, settings: list[Setting | None] | None, following: str
    ) -> bool:
        """Whether no clause at its end would take the next token. A clause has no brackets."""
        while settings is not None:
            setting, piece = settings[-1], spelling.steps[-1].piece
            if setting is None or piece is None or self._brackets(setting):
                return True
            if (inner := self._finder.spelling(piece, setting.category)) is None:
                return True
            spelling, settings = inner, self._settings(inner, setting, following)
        return False

    def _alone(self, spelling: Spelling) -> list[Setting | None]:
        family = spelling.rule.category.family or spelling.rule.category
        settings = self._settings(spelling, self._grammar.tables.setting(family), END)
        assert settings is not None
        return settings

    def _as_list(self, piece: Piece) -> _Written:
        if piece.parts is None:
            return _Written(piece, UNKNOWN, piece.text, piece.text)
        piece.parts = [descend(self._in_list, part) if part.parts else part for part in piece.parts]
        return _Written(piece, UNKNOWN, "(", ")")

    def _in_list(self, piece: Piece) -> Piece:
        family = piece.nodes[-1].family if piece.nodes else None
        spelling = self._finder.spelling(piece, family)
        if spelling is None:
            home = self._for_home(piece)
            return self._as_list(piece).piece if home is None else home._in_list(piece)
        written = self._phrase(piece, spelling, self._alone(spelling), END)
        is_unspaced = not any(gap.text for gap in piece.gaps or ())
        is_call = spelling.rule.level is TIGHTEST
        is_bracketed = not spelling.rule.is_operator and written.first in ("(", "[", "{")
        if is_unspaced or is_call or is_bracketed:
            return piece
        enclosed = Piece("", [Piece("("), piece, Piece(")")])
        enclosed.gaps = [Gap("")] * 3
        return enclosed


def _token(step: Step) -> _Written:
    return _Written(Piece(step.text), step.kind, step.text, step.text)


def _brackets(setting: Setting) -> Spelling | None:
    """The rule that only encloses a phrase of its own category."""
    for first in setting.start.following:
        rule, positions = first.rule, first.rule.positions
        inner = [p for p in positions if p.keyword is None]
        encloses = rule.passes_on and len(inner) == 1 and rule.can_fill(inner[0])
        is_plain = all(p.follow == positions[n + 1 : n + 2] for n, p in enumerate(positions))
        if encloses and is_plain and not inner[0].is_last:
            kinds = {p: max(p.kinds, default=UNKNOWN) for p in positions}
            steps = [Step(p, None, kind, keyword_of(kind) or "") for p, kind in kinds.items()]
            return Spelling(rule, steps, [])
    return None

"""Gets the parser past a mistake, by editing the chain of tokens.

It tries each edit of one token, at the mistake and at the two tokens before it, and takes the one
after which most of the text fits. If none will do, it skips to where the text fits again, and
supplies what the open phrases still lack. Whatever it supplies is a Broken datum.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from difflib import SequenceMatcher
from functools import cached_property
from itertools import pairwise
from typing import Any, NamedTuple

from ziggurat.source.data import Broken, Datum
from ziggurat.source.diagnostics import Note, SourceError
from ziggurat.source.reader import IncompleteError
from ziggurat.source.text import Span
from ziggurat.source.wording import listed
from ziggurat.syntax.notation.expecting import (
    Standing,
    advance,
    described,
    first_positions,
    noun_for,
    open_states,
)
from ziggurat.syntax.notation.lexing.lexer import Lexer, Scan
from ziggurat.syntax.notation.lexing.lines import partners
from ziggurat.syntax.notation.lexing.tokens import (
    BRACKETS,
    END,
    HOLE,
    INDENT,
    LAYOUT_NOUNS,
    NEWLINE,
    UNKNOWN,
    Token,
    keyword_of,
)
from ziggurat.syntax.notation.rules import Position, Rule
from ziggurat.syntax.notation.tables import State

Checkpoint = tuple[Token, Any, Token, int, Any]
"""The last token that was read; the trail, first token and depth of its phrase; and the stack."""

_ENOUGH, _PLENTY = 3, 12
"""How many tokens must fit after a repair, and how many are looked at."""
_MOST_SUPPLIED = 24
_CAREFUL_REPAIRS = 200
"""After so many mistakes, fewer edits are tried, so that a text of nonsense is soon done with."""
_FAR = 200


class Repair(NamedTuple):
    """From a checkpoint, read tokens of the `supplied` kinds, and then go on at `resume`."""

    checkpoint: Checkpoint
    supplied: tuple[str, ...]
    resume: Token


class Recovery:
    """The mistakes in one text."""

    def __init__(self, lexer: Lexer, scan: Scan) -> None:
        self._lexer = lexer
        self._source = scan.source
        self._tokens = scan.tokens
        self.errors: list[SourceError] = list(scan.errors)
        self.lost: list[tuple[int, int]] = []
        """The stretches of text that no datum shows."""
        self.guess: Token | None = None
        """The token at the last repair, until the expression around it has been given up."""
        self.before_first = Token(UNKNOWN, 0, 0)
        end = scan.tokens[-1]
        for token, following in pairwise([self.before_first, *scan.tokens, end]):
            token.next = following
        self._reported: set[Token] = set()
        self._dropped: set[Token] = set()

    def repair(self, recent: Sequence[Checkpoint], stuck: Checkpoint) -> Checkpoint:
        """Report the mistake, edit the tokens, and say where the parser is to go on from."""
        token = stuck[0].next
        # To go back is to close the same phrases again, which is only cheap if they are few.
        checkpoints = [each for each in reversed(recent) if each[3] - stuck[3] < _FAR] or [stuck]
        if checkpoints[0][0] is not stuck[0]:
            checkpoints = [stuck]
        closing = Repair(stuck, (_kind_for(stuck[1][0].exit),), token)
        if token in self._reported:
            repair = closing if token.kind == END else Repair(stuck, (), token.next)
        else:
            repair = self._best(checkpoints, token) or closing
            self._report(token, checkpoints[0], repair)
        return self._apply(repair)

    def _best(self, checkpoints: list[Checkpoint], token: Token) -> Repair | None:
        is_careful = len(self.errors) < _CAREFUL_REPAIRS
        checkpoints = checkpoints if is_careful else checkpoints[:1]
        best, furthest = None, _ENOUGH - 1
        for repair in self._edits(checkpoints, token, is_careful):
            standings = [_standing(repair.checkpoint)]
            for kind in repair.supplied:
                standings = advance(standings, kind)
            reach = self._reach(standings, repair.resume, token)
            if reach > furthest:
                best, furthest = repair, reach
                if reach == _PLENTY:
                    return best
        ways = [way for checkpoint in checkpoints for way in _closings(checkpoint)]
        for checkpoint, supplied, standings in ways:
            if (reach := self._reach(standings, checkpoint[0].next, token)) > furthest:
                best, furthest = Repair(checkpoint, supplied, checkpoint[0].next), reach
        return best or self._skipping(ways, token)

    def _edits(
        self, checkpoints: list[Checkpoint], token: Token, is_careful: bool
    ) -> Iterator[Repair]:
        """The edits of one token, the likeliest first."""
        kinds = [_kinds_to_try(_standing(each), is_careful) for each in checkpoints]
        for checkpoint, its_kinds in zip(checkpoints, kinds, strict=True):
            if meant := self._misspelt(checkpoint[0].next, its_kinds):
                yield Repair(checkpoint, (meant,), checkpoint[0].next.next)
        edits = []
        for checkpoint, its_kinds in zip(checkpoints, kinds, strict=True):
            at = checkpoint[0].next
            edits += [Repair(checkpoint, (kind,), at) for kind in its_kinds]
            if at.kind != END:
                edits.append(Repair(checkpoint, (), at.next))
            if at is token and at.kind != END:
                edits += [Repair(checkpoint, (kind,), at.next) for kind in its_kinds]
        yield from sorted(edits, key=self._unbalances)

    def _unbalances(self, repair: Repair) -> int:
        """1 if an edit leaves the file's brackets further from pairing up, and -1 if nearer."""
        first = repair.checkpoint[0].next
        removed = () if first is repair.resume else (first.kind,)
        change = 0
        for opener, closer in BRACKETS.items():
            surplus = self._counts[opener] - self._counts[closer]
            added = repair.supplied.count(opener) - repair.supplied.count(closer)
            taken = removed.count(opener) - removed.count(closer)
            change += abs(surplus + added - taken) - abs(surplus)
        return change

    def _skipping(self, ways: list[_Closing], token: Token) -> Repair | None:
        taking: dict[str, list[_Closing]] = {}
        resume = token
        while resume.kind != END:
            resume = resume.next
            if resume.kind not in taking:
                taking[resume.kind] = [way for way in ways if advance(way.standings, resume.kind)]
            reaches = [self._reach(way.standings, resume, resume) for way in taking[resume.kind]]
            if max(reaches, default=0) >= _ENOUGH:
                checkpoint, supplied, _ = taking[resume.kind][reaches.index(max(reaches))]
                return Repair(checkpoint, supplied, resume)
        self._reported.add(resume)
        return None if resume is token else Repair(ways[0].checkpoint, (), resume)

    def _reach(self, standings: list[Standing], token: Token, mistake: Token) -> int:
        """How many tokens fit, counting from the mistake. To reach a new line is enough."""
        reach, on_later_line = 0, False
        counting = token is mistake or token is mistake.next
        skipped = token is not mistake and counting
        while reach < _PLENTY:
            counting |= token is mistake
            if not (standings := advance(standings, token.kind)):
                break
            if token.kind == END:
                return _PLENTY
            on_later_line |= reach > 0 and self._starts_later_line(token, mistake)
            reach += counting
            token = token.next
        if on_later_line or reach >= _ENOUGH:
            return min(max(reach + skipped, _ENOUGH), _PLENTY)
        return 0

    def _starts_later_line(self, token: Token, earlier: Token) -> bool:
        return self._source.text.find("\n", earlier.start, token.start) >= 0

    def _misspelt(self, token: Token, kinds: Sequence[str]) -> str | None:
        """The kind of the keyword that a word was probably meant to be."""
        word = self._source.text[token.start : token.end].casefold()
        if not (word.isidentifier() and 1 < len(word) < 40) or keyword_of(token.kind):
            return None
        likeness = [
            (SequenceMatcher(None, word, keyword.casefold()).ratio(), kind)
            for kind in kinds
            if (keyword := keyword_of(kind)) and keyword.isidentifier()
        ]
        ratio, kind = max(likeness, default=(0, ""))
        return kind if ratio >= 0.75 else None

    def _apply(self, repair: Repair) -> Checkpoint:
        last, trail, first, depth, stack = repair.checkpoint
        is_first = first is last.next
        start = skipped = last.next
        end = last.end
        while skipped is not repair.resume:
            self._counts[skipped.kind] -= 1
            if skipped in self._partners and skipped.kind not in repair.supplied:
                self._drop_closer(skipped, repair.resume)
            end, skipped = skipped.end, skipped.next
        span = Span(self._source, end if start is repair.resume else start.start, end)
        self.lost.append((span.start, span.end))
        previous = last
        for kind in repair.supplied:
            self._counts[kind] += 1
            previous.next = Token(kind, span.start, span.end, Broken(span))
            previous = previous.next
        previous.next = repair.resume
        if repair.supplied != (HOLE,):
            self.guess = last.next
        return last, trail, last.next if is_first else first, depth, stack

    def _drop_closer(self, opener: Token, resume: Token) -> None:
        """The partner of a bracket that is skipped would close something else, so it goes too."""
        closer = self._partners[opener]
        if closer.start <= resume.start or self._counts[opener.kind] >= self._counts[closer.kind]:
            return
        number = self._numbers[closer] - 1
        while number > 0 and self._tokens[number] in self._dropped:
            number -= 1
        self._tokens[number].next = closer.next
        self._dropped.add(closer)
        self._counts[closer.kind] -= 1

    def judged(self, value: Any, state: State, first: Token, last: Token) -> Any:
        """An operand; or Broken, for an expression whose shape was guessed by the last repair.

        Its types would say nothing of what the user meant. A phrase that starts with a keyword,
        such as a `let`, is kept for the names that it binds.
        """
        assert self.guess is not None and state.accepted is not None
        setting, rule = state.setting, state.accepted.rule
        is_around = first.start <= self.guess.start <= last.next.start
        if not (is_around and setting.lefts and setting.level is None):
            return value
        if not any(rule.can_fill(left) for left in setting.lefts):
            return value
        self.guess = None
        is_prefix = rule.level is not None and len(rule.positions) == 2
        if not (rule.is_operator or is_prefix or rule.passes_on or first is last):
            return value
        self.lost.append((first.start, last.end))
        span = Span(self._source, first.start, max(first.start, last.end))
        return Broken(span) if isinstance(value, Datum) else value

    def unranked(self, earlier: Rule, its_part: Any, later: Rule, token: Token) -> None:
        """Report two operators with no precedence. `its_part` precedes the operand between."""
        self.guess = token
        if token in self._reported:
            return
        self._reported.add(token)
        first, second = _title(earlier, its_part), _title(later, token)
        message = f"`{first}` and `{second}` have no precedence between them"
        if earlier.level is later.level:
            message = f"`{second}` cannot follow `{first}`"
        advice = "put one of them in parentheses"
        self.errors.append(SourceError("no-precedence", message, self._span(token), help=advice))

    def _report(self, token: Token, checkpoint: Checkpoint, repair: Repair) -> None:
        self._reported.add(token)
        last, edited = checkpoint[0], repair.checkpoint[0].next
        if Broken in (type(token.datum), type(last.datum)) and self._is_from_lexer(token, last):
            return
        is_replaced = len(repair.supplied) == 1 and repair.resume is edited.next is not edited
        meant = self._misspelt(edited, repair.supplied) if is_replaced else None
        if meant:
            token, checkpoint = edited, repair.checkpoint
        is_insertion = bool(repair.supplied) and repair.resume is edited
        notes = self._unclosed(repair) if is_insertion else []
        span, advice = self._span(token.next if token.kind == INDENT else token), ""
        before = repair.checkpoint[0]
        expected = described(_standing(checkpoint), self._lexer)
        suggestion = f"; did you mean `{keyword_of(meant)}`?" if meant else ""
        message = f"expected {expected}, but found {self._found(token)}{suggestion}"
        if token.kind == END or (token.kind in LAYOUT_NOUNS and token.start == self._end):
            message = f"expected {expected}, but the text ends"
            self.errors.append(IncompleteError("bad-syntax", message, span, notes=notes))
            return
        if is_insertion and self._starts_later_line(edited, before) and not _starts_phrase(repair):
            expected = described(_standing(repair.checkpoint), self._lexer)
            message = f"expected {expected} at the end of this line"
            span = Span(self._source, before.end, before.end)
        elif is_insertion and edited is not token and HOLE not in repair.supplied:
            missing = listed((noun_for(kind, self._lexer) for kind in repair.supplied), "and")
            advice = f"{missing} may be missing before {self._found(edited)}"
        advice = self._advice(token, checkpoint) or advice
        self.errors.append(SourceError("bad-syntax", message, span, notes=notes, help=advice))

    def _advice(self, token: Token, checkpoint: Checkpoint) -> str:
        """The language's help for a slip. A word such as `while` is first taken for a name."""
        last, (state, _) = checkpoint[0], _standing(checkpoint)
        if token.kind == NEWLINE and not any(p.rule.is_operator for p in state.positions):
            return ""
        suspects = [token, last] if keyword_of(last.kind) is None else [token]
        given = (self._lexer.advice.get(self._span(each).text or each.kind) for each in suspects)
        return next(filter(None, given), "")

    def _is_from_lexer(self, *tokens: Token) -> bool:
        """Whether one of the tokens is a mistake that has been reported already."""
        return any(type(token.datum) is Broken and token in self._numbers for token in tokens)

    def _unclosed(self, repair: Repair) -> list[Note]:
        """A note at the bracket that a missing one would close."""
        opener = next((o for o, closer in BRACKETS.items() if closer in repair.supplied[:1]), None)
        if opener is None or opener == INDENT:
            return []
        _, trail, _, _, stack = repair.checkpoint
        state = trail[0]
        while stack and not any(BRACKETS[opener] in p.kinds for p in state.following):
            state, trail, _, _, stack = stack
        for _ in range(_FAR):
            if trail is None:
                break
            _, value, trail = trail
            if type(value) is Token and value.kind == opener:
                return [Note("it opens here", self._span(value))]
        return []

    def _found(self, token: Token) -> str:
        return LAYOUT_NOUNS.get(token.kind) or f"`{self._span(token).summary(32)}`"

    def _span(self, token: Token) -> Span:
        return Span(self._source, token.start, token.end)

    @property
    def _end(self) -> int:
        return self._tokens[-1].start

    @cached_property
    def _numbers(self) -> dict[Token, int]:
        return {token: number for number, token in enumerate(self._tokens)}

    @cached_property
    def _counts(self) -> Counter[str]:
        return Counter(token.kind for token in self._tokens)

    @cached_property
    def _partners(self) -> dict[Token, Token]:
        return partners(self._tokens)


class _Closing(NamedTuple):
    """Where the parser would stand, if these tokens were supplied at a checkpoint."""

    checkpoint: Checkpoint
    supplied: tuple[str, ...]
    standings: list[Standing]


def _closings(checkpoint: Checkpoint) -> Iterator[_Closing]:
    """Each step of the shortest way to close the phrases that are open."""
    standings = [_standing(checkpoint)]
    supplied: tuple[str, ...] = ()
    while standings and len(supplied) < _MOST_SUPPLIED:
        yield _Closing(checkpoint, supplied, standings)
        *_, state = open_states(standings[0])
        kind = _kind_for(state.exit)
        if kind == END:
            return
        standings, supplied = advance(standings, kind), (*supplied, kind)


def _title(rule: Rule, part: Any) -> str:
    kind = part.kind if isinstance(part, Token) else None
    return next((p.keyword for p in rule.leading if p.keyword and kind in p.kinds), rule.title)


def _standing(checkpoint: Checkpoint) -> Standing:
    return checkpoint[1][0], checkpoint[4]


def _kind_for(position: Position | None) -> str:
    return END if position is None else max(position.kinds, default=HOLE)


def _starts_phrase(repair: Repair) -> bool:
    """Whether the one token that a repair supplies is the first of a phrase."""
    reached = advance([_standing(repair.checkpoint)], repair.supplied[0])
    return any(p in p.rule.first for state, _ in reached for p in state.positions)


def _kinds_to_try(standing: Standing, is_careful: bool) -> list[str]:
    """An operand; what the open phrases are waiting for; then whatever else may come next."""
    *_, waiting = open_states(standing)
    kinds = [HOLE, _kind_for(waiting.exit)]
    levels = set()
    for position, is_operator, _ in first_positions(standing) if is_careful else ():
        is_like_another = is_operator and position.rule.level in levels
        if position.kinds and (not is_like_another or (position.keyword or "").isidentifier()):
            kinds.append(_kind_for(position))
        levels.add(position.rule.level if is_operator else None)
    return [kind for kind in dict.fromkeys(kinds) if kind != END]

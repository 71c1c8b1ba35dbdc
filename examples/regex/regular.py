"""Regular expressions, which rewrite to a finite automaton, which rewrites to assembly."""

from functools import cache
from itertools import groupby
from typing import Annotated, Any, Self

from languages.asm import WORD, Label, Register, Step, Stmt, Typing, asm, halts, type_rule
from ziggurat import (
    Atom,
    Binder,
    Datum,
    Environment,
    Language,
    Literal,
    Rest,
    Sees,
    SourceError,
    Syntax,
    generic,
    reachable,
)

regex = Language("regex", extends=asm, suffixes=[".rx"], doc="Regular expressions over lines")

NEWLINE = 10
ANY_BYTE = frozenset(range(256)) - {NEWLINE}
MOST_STATES = 1000

# Sets of strings, in a normal form that leaves each with finitely many derivatives.

Strings = tuple[Any, ...]
NOTHING: Strings = ("either", frozenset())
EMPTY: Strings = ("empty",)
EVERYTHING: Strings = ("star", ("byte", ANY_BYTE))


def either(*choices: Strings) -> Strings:
    flat = frozenset().union(*(c[1] if c[0] == "either" else [c] for c in choices))
    if EVERYTHING in flat:
        return EVERYTHING
    return next(iter(flat)) if len(flat) == 1 else ("either", flat)


def then(*parts: Strings) -> Strings:
    flat = [one for p in parts if p != EMPTY for one in (p[1:] if p[0] == "then" else [p])]
    if NOTHING in flat:
        return NOTHING
    return ("then", *flat) if len(flat) > 1 else flat[0] if flat else EMPTY


def has_empty(strings: Strings) -> bool:
    match strings:
        case ("either", choices):
            return any(map(has_empty, choices))
        case ("then", *parts):
            return all(map(has_empty, parts))
    return strings[0] != "byte"


def after(byte: int, strings: Strings) -> Strings:
    """Brzozowski's derivative: what may follow the byte."""
    match strings:
        case ("byte", allowed) if byte in allowed:
            return EMPTY
        case ("star", part):
            return then(after(byte, part), strings)
        case ("either", choices):
            return either(*(after(byte, choice) for choice in choices))
        case ("then", *parts):
            needed = next((n for n, p in enumerate(parts, 1) if not has_empty(p)), len(parts))
            return either(*(then(after(byte, parts[n]), *parts[n + 1 :]) for n in range(needed)))
    return NOTHING


# The top level: regular expressions.


@regex.category("regex")
class Regex(Syntax):
    noun = "regular expression"


@generic
def strings_of(expression: Regex) -> Strings:
    """The strings that an expression matches."""
    raise NotImplementedError


@regex.atom
class Text(Atom, Regex):
    """A string matches itself."""

    text: str

    @classmethod
    def read(cls, datum: Datum, env: Environment) -> Self | None:
        is_string = isinstance(datum, Literal) and isinstance(datum.value, str)
        return cls(datum.value) if is_string else None


@regex.form("any")
class AnyByte(Regex):
    """Any one byte."""


@regex.form("in")
class OneOf(Regex):
    """Any one of the bytes of a string."""

    choices: str


@regex.form("seq")
class Sequence(Regex):
    """Each part in turn."""

    parts: Rest[Regex]


@regex.form("or")
class Choice(Regex):
    """Any one of the parts."""

    parts: Rest[Regex]


@regex.form("*")
class Star(Regex):
    """The part, any number of times."""

    part: Regex


@strings_of.override(Text, AnyByte, OneOf, Sequence, Choice, Star)
def _(expression: Regex) -> Strings:
    match expression:
        case Text(text):
            return then(*(("byte", frozenset([byte])) for byte in text.encode()))
        case OneOf(choices):
            return "byte", frozenset(choices.encode())
        case Sequence(parts):
            return then(*map(strings_of, parts))
        case Choice(parts):
            return either(*map(strings_of, parts))
        case Star(part):
            return "star", strings_of(part)
    return "byte", ANY_BYTE


regex.macro("+", "(syntax-rules () ((_ (r regex)) (seq r (* r))))", Regex, doc="At least once.")
regex.macro("?", '(syntax-rules () ((_ (r regex)) (or r "")))', Regex, doc="At most once.")
regex.macro(
    "containing",
    "(syntax-rules () ((_ (r regex ...)) (seq (* (any)) r ... (* (any)))))",
    Regex,
    doc="The parts, with anything before and after.",
)


@regex.form("match-lines")
class MatchLines(Stmt):
    """Run `body` for each line of the input that matches, with the line's number in `number`."""

    number: Register
    expression: Regex
    body: Stmt

    def rewrite(self) -> Stmt:
        return self.template("""
            (let ((*done (jmp *next)))
              (letrec ((*line (seq (match-line verdict expression)
                                   (inc line) (lt ended verdict 0) (bnz ended *done)
                                   (when verdict (mv number line) body)
                                   (jmp *line))))
                (seq (mv line 0) (jmp *line))))""")


@halts.override(MatchLines)
def _(loop: MatchLines) -> bool:
    return halts(loop.body)  # each round uses up some of a finite input


@regex.form("match-line")
class MatchLine(Stmt):
    """Read a line. Set `dest` to 1 if all of it matches, 0 if not, or -1 if the input has ended."""

    dest: Register
    expression: Regex

    def rewrite(self) -> Stmt:
        @cache
        def moves(strings: Strings) -> list[Strings]:
            return [after(byte, strings) for byte in range(256)]

        labels = {}
        for strings in reachable([strings_of(self.expression)], moves):
            labels[strings] = self.fresh("*state")
            if len(labels) > MOST_STATES:
                message = f"this needs an automaton of more than {MOST_STATES} states"
                raise SourceError("limit-exceeded", message, self.expression)
        runs = [
            [(max(run), labels[to]) for to, run in groupby(sorted(ANY_BYTE), moves(s).__getitem__)]
            for s in labels
        ]
        return self.template(
            "(dfa dest (state accepts (last target) ...) ...)",
            state=list(labels.values()),
            accepts=[has_empty(strings) for strings in labels],
            last=[[last for last, _ in moves] for moves in runs],
            target=[[target for _, target in moves] for moves in runs],
        )


# The middle level: automata.


class Move(Syntax):
    """Bytes up to `last`, which no earlier move takes, lead to `target`."""

    last: int
    target: Label


class State(Syntax):
    label: Binder[Label]
    accepts: bool
    moves: Rest[Move]

    @property
    def is_final(self) -> bool:
        return all(move.target.binding is self.label.binding for move in self.moves)


@regex.form("dfa")
class Automaton(Step):
    """Run an automaton over one line, and set `dest` as `match-line` does.

    The expansion has loops and a computed jump, so alone it would be unknown both whether it halts
    and where it goes. As a Step, the form says that it ends and goes on to `*next`.
    """

    dest: Register
    states: Annotated[Rest[State], Sees("states")]

    def rewrite(self) -> Stmt:
        if not self.states:
            raise SourceError("bad-syntax", "an automaton needs a state to start in", self)
        return self.template(
            """(let ((*yes (mv dest 1)) (*no (mv dest 0)) (*none (mv dest -1)))
                 (letrec ((*skip (seq (getc byte) (eq end byte 10) (bnz end verdict)
                                      (lt end byte 0) (bnz end verdict) (jmp *skip)))
                          (label code) ...)
                   (seq (getc byte) (lt end byte 0) (bnz end *none) first)))""",
            label=[state.label for state in self.states],
            code=[self._code(state) for state in self.states],
            first=self._dispatch(self.states[0]),
        )

    def _verdict(self, state: State) -> Label:
        return self.template("*yes" if state.accepts else "*no", Label)

    def _code(self, state: State) -> Stmt:
        if state.is_final:
            return self.template("(seq (mv verdict v) (jmp *skip))", v=self._verdict(state))
        return self.template(
            "(seq (getc byte) (lt end byte 0) (bnz end v) dispatch)",
            v=self._verdict(state),
            dispatch=self._dispatch(state),
        )

    def _dispatch(self, state: State) -> Stmt:
        return self.template(
            """(seq (eq end byte 10) (bnz end v)
                    (seq (lt beyond last byte) (bez beyond target)) ...
                    (mv verdict *no) (jmp *skip))""",
            v=self._verdict(state),
            last=[move.last for move in state.moves],
            target=[move.target for move in state.moves],
        )


@type_rule(Automaton)
def _(automaton: Automaton, t: Typing) -> Any:
    return t.writes(automaton.dest, WORD)

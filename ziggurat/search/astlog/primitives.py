"""The primitives on numbers, strings, nodes and symbols, and the table of all primitives."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Sequence
from typing import Any

from ziggurat.search.astlog import c_types, control
from ziggurat.search.astlog.c_types import CType, Member
from ziggurat.search.astlog.control import Primitive
from ziggurat.search.astlog.functions import Function
from ziggurat.search.astlog.machine import Frame, Goal, Machine, resolved
from ziggurat.search.astlog.terms import Compound, Constant, Operator
from ziggurat.search.astlog.values import Symbol, place_of, shown
from ziggurat.search.patterns.pattern import Pattern
from ziggurat.search.trees.programs import SyntaxNode
from ziggurat.search.trees.protocol import Dialect, Lexicon, Node, Role
from ziggurat.source.diagnostics import SourceError
from ziggurat.source.text import Span

_WIDEST_INTEGER = 4096


class Arithmetic(Primitive):
    """Solves for the operand that is a predicate: `minus(x, 1)` holds of 4 when x is 5."""

    def match(self, machine: Machine, frame: Frame, current: Any, then: Goal) -> Goal | None:
        result = self.require(current, int, "an integer")
        left, right = (resolved(operand.instance(frame)) for operand in self.operands)
        if isinstance(right, int):
            unknown, value = self.operands[0], self._left(result, right)
        elif isinstance(left, int):
            unknown, value = self.operands[1], self._right(result, left)
        else:
            raise self.fault(f"one operand of `{self.name}` must be an integer")
        if value is not None and value.bit_length() > _WIDEST_INTEGER:
            raise self.fault(f"an integer may have {_WIDEST_INTEGER:,} bits")
        return None if value is None else unknown.match(machine, frame, value, then)

    def _left(self, result: int, right: int) -> int | None:
        if self.name == "times":
            return _exact_quotient(result, right)
        if self.name == "divide":
            return result * right if right else None
        return result + right if self.name == "minus" else result - right

    def _right(self, result: int, left: int) -> int | None:
        if self.name == "divide":
            return _exact_quotient(left, result) or None
        return left - result if self.name == "minus" else self._left(result, left)


def _exact_quotient(dividend: int, divisor: int) -> int | None:
    return dividend // divisor if divisor and dividend % divisor == 0 else None


class Emit(Primitive):
    def match(self, machine: Machine, frame: Frame, current: Any, then: Goal) -> Goal | None:
        message = "".join(shown(self.object(index, frame)) for index in range(len(self.operands)))
        machine.run.steps_left -= len(message) // 8  # so that the limit also bounds memory
        machine.run.emit(place_of(current) or place_of(machine.found.value), message)
        return then


class MatchPattern(Primitive):
    """An unparsed pattern. Further operands are matched against its metavariables, in order."""

    def __init__(self, written: Compound) -> None:
        super().__init__(written)
        text = self.operands[0]
        if not (isinstance(text, Constant) and isinstance(text.value, str)):
            raise SourceError("bad-syntax", "a pattern is written as a string", text.span)
        self.pattern = Pattern(text.value)

    def check(self, dialects: Sequence[Dialect]) -> None:
        try:
            self.pattern.check(dialects)
        except SourceError as error:
            found = error.diagnostic
            at = self.operands[0].span
            raise SourceError(found.code, found.message, at, help=found.help) from None
        for dialect in dialects:
            self.names(dialect.lexicon)

    def names(self, lexicon: Lexicon) -> list[str]:
        marks = self.pattern.marks(lexicon)
        names = list(dict.fromkeys(mark.name for mark in marks if mark.name != "_"))
        if len(self.operands) - 1 > len(names):
            message = f"there are more predicates than the pattern's {len(names)} metavariables"
            raise SourceError("wrong-operand-count", message, self.span)
        return names

    def match(self, machine: Machine, frame: Frame, current: Any, then: Goal) -> Goal | None:
        node = self.require(current, Node, "a node")
        found = self.pattern.match(node)
        if found is None:
            return None
        # A wrapper has the text of its only kid; the match belongs to the innermost.
        if (
            len(kids := node.kids) == 1
            and kids[0].text == node.text
            and self.pattern.match(kids[0])
        ):
            return None
        lexicon = node.dialect.lexicon
        runs = {mark.name for mark in self.pattern.marks(lexicon) if mark.sort == "run"}
        for name, test in reversed(list(zip(self.names(lexicon), self.operands[1:], strict=False))):
            nodes = found.bindings[name]
            value = tuple(each for each in nodes if each.bindable) if name in runs else nodes[0]
            then = test, frame, value, then
        return then


def strlen(string: str) -> Iterator[int]:
    yield len(string)


class Search(Primitive):
    """`re`: the regular expression matches somewhere in the current string."""

    def __init__(self, written: Compound) -> None:
        super().__init__(written)
        if isinstance(self.operands[0], Constant):
            self._compiled(self.operands[0].value)

    def _compiled(self, expression: Any) -> re.Pattern[str]:
        if not isinstance(expression, str):
            raise self.operands[0].fault("a regular expression is a string")
        try:
            return re.compile(expression)
        except (re.error, OverflowError, RecursionError) as error:
            raise self.operands[0].fault(f"this is not a regular expression: {error}") from None

    def match(self, machine: Machine, frame: Frame, current: Any, then: Goal) -> Goal | None:
        string = self.require(current, str, "a string")
        return then if self._compiled(self.object(0, frame)).search(string) else None


def gt(number: int | float, bound: int | float) -> bool:
    return number > bound


def lt(number: int | float, bound: int | float) -> bool:
    return number < bound


def item(sequence: list | tuple) -> Iterator[Any]:  # type: ignore[type-arg]
    yield from sequence


def entry(answer: dict, key: str) -> Iterator[Any]:  # type: ignore[type-arg]
    if key in answer:
        yield answer[key]


def parent(node: Node) -> Iterator[Node]:
    if node.parent is not None:
        yield node.parent


def next_sibling(node: Node) -> Iterator[Node]:
    if (above := node.parent) and (position := above.position_of(node)) is not None:
        yield from above.kids[position + 1 : position + 2]


def kidcount(node: Node) -> Iterator[int]:
    yield node.kid_count


def kind(node: Node) -> Iterator[str]:
    yield node.kind


def text(node: Node) -> Iterator[str]:
    yield node.text


def spelling(node: Node) -> Iterator[str]:
    """The node's own tokens, with `_` for each kid."""
    parts = (part for part in node.children if part.role is not Role.TRAILING_COMMA)
    yield node.lexeme or " ".join("_" if p.named else " ".join(p.lexemes()) for p in parts)


def asym(node: Node) -> Iterator[Symbol]:
    if (identity := node.symbol()) is not None:
        yield Symbol(identity, node.text, node.span)


def aconst(node: Node) -> Iterator[Any]:
    if (value := node.constant()) is not None:
        yield value


def sname(named: Symbol | Member) -> Iterator[str]:
    yield named.name


def sfa(placed: Node | Symbol | Member | CType | Span) -> Iterator[Span]:
    if span := place_of(placed):
        yield span


def line(placed: Node | Symbol | Member | CType | Span) -> Iterator[int]:
    yield from (span.line for span in sfa(placed))


def offset(placed: Node | Symbol | Member | CType | Span) -> Iterator[int]:
    yield from (span.start for span in sfa(placed))


def expansion(node: Node) -> Iterator[Node]:
    if isinstance(node, SyntaxNode) and (lower := node.expansion()):
        yield lower


def analysis(node: Node, name: str) -> Iterator[Any]:
    if isinstance(node, SyntaxNode):
        yield from node.analyze(name)


_ANY = range(1 << 30)
_CONTROL: dict[str, tuple[Operator, range | tuple[int, ...]]] = {
    "and": (control.And, _ANY),
    "or": (control.Or, _ANY),
    "if": (control.Cond, (3,)),
    "cond": (control.Cond, _ANY[2:]),
    "not": (control.Not, (1,)),
    "with": (control.With, (2,)),
    "cons": (control.Cons, (2,)),
    "nil": (control.Cons, (0,)),
    "op": (control.Op, (1,)),
    "kid": (control.Kid, (2,)),
    "query": (control.Query, (2,)),
    "qnext": (control.QNext, (3,)),
    "qget": (control.QGet, _ANY),
    "re": (Search, (1,)),
    "emit": (Emit, _ANY[1:]),
    "match": (MatchPattern, _ANY[1:]),
    **dict.fromkeys(("plus", "minus", "times", "divide"), (Arithmetic, (2,))),
}
_FUNCTIONS: tuple[Callable[..., Any], ...] = (
    *(strlen, gt, lt, item, entry, parent, next_sibling, kidcount, kind, text, spelling),
    *(asym, aconst, sname, sfa, line, offset, expansion, analysis, *c_types.PRIMITIVES),
)
PRIMITIVES = _CONTROL | {
    each.function.__name__: (each, (each.arity,)) for each in map(Function, _FUNCTIONS)
}
"""For each name, its operator and the arities that it takes."""

"""One way to write one form: an automaton over tokens and operands, and the datum that it gives.

The automaton is Glushkov's. It has a Position for each leaf of the notation, and no empty moves.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Set
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple

from ziggurat.source.data import Datum
from ziggurat.source.diagnostics import Note, SourceError
from ziggurat.source.text import Span
from ziggurat.syntax.expansions import locate
from ziggurat.syntax.names import Alias
from ziggurat.syntax.nodes import Syntax
from ziggurat.syntax.notation.lexing.tokens import Token
from ziggurat.syntax.notation.outputs import Fixed, Group, Output, Slot, Values
from ziggurat.syntax.notation.parts import Choice, Leaf, Part, Repeat, Series, leaves, sketch

if TYPE_CHECKING:
    from ziggurat.syntax.notation.precedence import Level


class Place(NamedTuple):
    """A string in an author's Python. It is looked for only when an error must point there."""

    text: str
    path: str
    line: int

    @property
    def span(self) -> Span:
        found = locate(self.text, self.path, self.line)
        if found.source.path == self.path:
            return found
        row = locate(self.text + "\n", self.path, self.line)
        return Span(row.source, row.start, row.end - 1)

    def error(self, code: str, message: str, *notes: Note, help: str = "") -> SourceError:
        return SourceError(code, message, self.span, notes=notes, help=help)


@dataclass(frozen=True)
class Binds:
    """What a declaration says about precedence. The names are those of other operators."""

    binds_like: str | None = None
    tighter_than: str | None = None
    looser_than: str | None = None
    associates: str | None = None


@dataclass(eq=False, repr=False)
class Position:
    """A place in a rule: a token of one of `kinds`, or else a phrase of `category`."""

    rule: Rule
    name: str | None = None
    """The operand that it fills."""
    kinds: frozenset[str] = frozenset()
    keyword: str | None = None
    """For the first word of a keyword, all its words; for its other words, empty."""
    category: type[Syntax] | None = None
    holds: Any = None
    """What the operand was declared as, such as a kind of Reference or `str`."""
    many: bool = False
    convert: Callable[[Token, Span], Datum] | None = None
    """Gives the operand's datum, where that is not the token's own."""
    head: Alias | None = None
    """For an operator that is an operand too, the name of its form, called by that operator."""
    hint: str = ""
    """The author's mark for the gap before it, such as `~` or `/>`."""
    level_name: str | None = None
    level: Level | None = None
    """The operand takes only operators that bind tighter than this."""
    follow: list[Position] = field(default_factory=list)
    is_last: bool = False
    is_left: bool = False
    """Whether it is the operand before an infix or postfix operator."""
    is_juxtaposed: bool = False
    """Whether it may follow another operand with no keyword between."""
    number: int = 0


class Rule:
    """A notation for `category`. `form` is the form that it writes, unless it has a template."""

    def __init__(
        self,
        category: type[Syntax],
        outputs: list[Output],
        place: Place,
        *,
        form: type[Syntax] | None = None,
        binds: Binds | None = None,
    ) -> None:
        self.category = category
        self.outputs = outputs
        self.place = place
        self.form = form
        self.binds = binds or Binds()
        self.defaults: dict[str, Any] = {}
        """The values of the plain fields that may be left out."""
        self.lists = {name for out in outputs for name, depth in out.operands().items() if depth}
        self.language: Any = None
        self.called: str | None = None
        self.replaces: Rule | None = None
        """An inherited rule that is written alike, whose precedence this one keeps."""
        self.positions: list[Position] = []
        self.first: list[Position] = []
        self.may_be_empty = False
        self.signature = ""
        self.level: Level | None = None
        first = outputs[0]
        head = first.parts[0] if isinstance(first, Group) and first.parts else first
        self.head = head if isinstance(head, Fixed) else None
        self.passes_on = isinstance(first, Slot)
        """Whether the rule gives just its one operand, as brackets and single tokens do."""

    def build(self, part: Part, positions_of: Callable[[Leaf], list[Position]]) -> None:
        """Make the automaton. `positions_of` gives a new position for each word of a leaf."""
        self.signature = sketch(part)
        self.first, last, self.may_be_empty = self._fragment(part, positions_of)
        for position in last:
            position.is_last = True
        for position in self.first:
            position.is_left = self.can_fill(position)
        self._name_head()
        operators = [p for p in self.leading if p.category is None] if self.is_operator else []
        for position in self.positions:
            position.many = position.name in self.lists
            is_operand = position.keyword is None and position not in operators
            for following in position.follow if is_operand else ():
                following.is_juxtaposed |= position.name is not None

    def _name_head(self) -> None:
        """Tell messages how users write the head. One form may stand for several operators."""
        if self.head is None or self.head.alias is None:
            return
        self.head.alias.called = self.title
        for position in self.leading if self.is_operator else ():
            if position.keyword and position.name:
                position.head = Alias(self.head.name, self.head.home)
                position.head.called = position.keyword

    def can_fill(self, position: Position) -> bool:
        """Whether a phrase of this rule may itself stand at a position."""
        return position.category is not None and issubclass(self.category, position.category)

    @property
    def is_operator(self) -> bool:
        """Whether the rule goes on from an operand of its own category."""
        return any(position.is_left for position in self.first)

    @property
    def leading(self) -> list[Position]:
        """The positions that choose this rule: its first, or those after its left operand."""
        return [p for first in self.first for p in (first.follow if first.is_left else [first])]

    @property
    def title(self) -> str:
        """What messages call the rule: its leading keyword, unless that is mere punctuation."""
        spelt = {position.keyword for position in self.leading}
        keyword = spelt.pop() if len(spelt) == 1 else None
        if self.called is not None:
            return self.called
        if keyword and keyword[0] not in "([{.,":
            return keyword
        return self.head.name if self.head else keyword or self.category.noun

    @property
    def included(self) -> type[Syntax] | None:
        """If the rule just passes on an operand of another category, that category."""
        others = (p.category for p in self.positions if p.category and not self.can_fill(p))
        return next(others, None) if self.passes_on else None

    def output_for(self, values: Values) -> Output:
        """The shortest of a form's layouts that has room for the operands that were written."""
        given = {name for name in values if isinstance(name, str)}
        roomy = [output for output in self.outputs if given <= output.operands().keys()]
        return min(roomy, key=lambda output: len(output.operands()), default=self.outputs[0])

    def _fragment(
        self, part: Part, positions_of: Callable[[Leaf], list[Position]]
    ) -> tuple[list[Position], list[Position], bool]:
        """The first and last positions of a part, and whether it may be empty."""
        if isinstance(part, Leaf):
            words = positions_of(part)
            for number, word in enumerate(words):
                word.number = len(self.positions)
                word.follow += words[number + 1 : number + 2]
                self.positions.append(word)
            words[0].hint = part.hint
            return words[:1], words[-1:], False
        if isinstance(part, Repeat):
            return self._repeated(part, positions_of)
        fragments = [self._fragment(inner, positions_of) for inner in part.parts]
        if isinstance(part, Choice):
            firsts, lasts, empties = zip(*fragments, strict=True)
            return sum(firsts, []), sum(lasts, []), any(empties)  # noqa: RUF017
        first: list[Position] = []
        last: list[Position] = []
        empty = True
        for its_first, its_last, its_empty in fragments:
            _link(last, its_first)
            first = first + its_first if empty else first
            last = last + its_last if its_empty else its_last
            empty &= its_empty
        return first, last, empty

    def _repeated(
        self, part: Repeat, positions_of: Callable[[Leaf], list[Position]]
    ) -> tuple[list[Position], list[Position], bool]:
        if part.separator is not None:
            more = Repeat(Series((part.separator, part.body)), max(0, part.least - 1))
            first, last, empty = self._fragment(Series((part.body, more)), positions_of)
        elif part.least > 1:
            more = Repeat(part.body, part.least - 1)
            first, last, empty = self._fragment(Series((part.body, more)), positions_of)
        else:
            first, last, empty = self._fragment(part.body, positions_of)
            _link([] if part.once else last, first)
        return first, last, empty or not part.least


def _link(before: list[Position], after: list[Position]) -> None:
    for position in before:
        position.follow += [each for each in after if each not in position.follow]


def with_lists_repeated(part: Part, lists: Mapping[str, int]) -> Part:
    """A list that no repetition names stands for any number of its items."""
    repeated = {leaf.name for repeat in _repeats(part) for leaf in leaves(repeat)}
    return _with_repeats(part, {name for name, depth in lists.items() if depth} - repeated)


def _repeats(part: Part) -> Iterator[Repeat]:
    if isinstance(part, Repeat):
        yield part
    elif not isinstance(part, Leaf):
        for inner in part.parts:
            yield from _repeats(inner)


def _with_repeats(part: Part, lists: Set[str | None], between: Part | None = None) -> Part:
    if isinstance(part, Leaf):
        return Repeat(part, 0, between) if part.name in lists else part
    if isinstance(part, Repeat):
        return part
    inner = []
    for number, each in enumerate(part.parts):
        in_block = isinstance(part, Series) and number and part.parts[number - 1] == _INDENT
        inner.append(_with_repeats(each, lists, Leaf(token="NEWLINE") if in_block else None))
    return type(part)(tuple(inner))


_INDENT = Leaf(token="INDENT")

"""The tree protocol: what patterns and queries may ask of a tree, whoever built it."""

from __future__ import annotations

import re
from abc import ABC, abstractmethod
from bisect import bisect_left
from collections.abc import Callable, Iterable, Iterator, Sequence
from enum import Enum, auto
from typing import Any, NamedTuple, Self

from ziggurat.loading.language import Language
from ziggurat.source.diagnostics import Diagnostic
from ziggurat.source.text import Source, Span

OPERATOR = re.compile(
    r">>>=?|<=>|\.\.\.|[=!]==|(?:<<|>>|\*\*|//|&&|\|\||\?\?)=?|\+\+|--|->|=>|::|[-+*/%&|^<>=!:]="
)


class Kind(str):
    """A node's opcode. It also answers to other `names`, such as those of its categories."""

    names: frozenset[str]

    def __new__(cls, name: str, others: Iterable[str] = ()) -> Self:
        kind = super().__new__(cls, name)
        kind.names = frozenset((name, *others))
        return kind


class Role(Enum):
    """Why a pattern may pass over a node that it does not mention."""

    MODIFIER = auto()
    TRAILING_COMMA = auto()
    LINE_END = auto()
    BLOCK_END = auto()
    SEMICOLON = auto()
    """One that ends a statement, where a language lets it be left out."""


class Lexicon(NamedTuple):
    """The little that a pattern must know of a language's tokens."""

    word: str = r"[\w$]"
    """The characters that run together into one token."""
    quotes: str = "\"'"
    terminators: str = ";}"
    """What may end one statement, when a pattern holds several."""
    one_bracket: bool = False
    """Whether all brackets are read as parentheses."""
    trivia: str | None = None
    """The characters with which a comment or a continuation may start, if they are known."""


class Reach(Enum):
    """How far a match may extend from one of its tokens."""

    LINE = auto()
    TOP_LEVEL_FORM = auto()
    FILE = auto()
    SIBLINGS = auto()
    """The pattern may be several statements, so it is tried on runs of siblings as well."""


class Side(NamedTuple):
    """The part of a pattern on one side of a token."""

    text: str
    tokens: int
    """How many tokens and subtrees it can match, at most."""


class Clues(NamedTuple):
    """What a pattern's text says about where its matches are."""

    offsets: Sequence[int]
    """In order, the places of one token that every match holds."""
    before: Side | None
    after: Side | None
    """What is on each side of that token; None if a `%*` makes it unbounded."""
    reach: Reach
    may_hold: Callable[[str, int, int], bool]
    """Whether a stretch of a text has all the pattern's literal pieces."""


class Dialect(ABC):
    """A language, as searching sees it."""

    name: str
    """What `--lang` calls it."""
    suffixes: Sequence[str] = ()
    """Those of its files."""
    lexicon = Lexicon()
    language: Language | None = None
    """The workbench's language, if this is one."""

    @abstractmethod
    def parse(self, source: Source) -> Node:
        """The root of a text's tree. Raises SourceError if the text has none."""

    def declared_encoding(self, data: bytes) -> str | None:
        """The encoding that a file names in its own text, unless that is UTF-8."""
        return None

    def mended(self, source: Source) -> tuple[Node, list[Diagnostic]]:
        """A tree that may leave text out to keep its shape, and warnings where it has lost it."""
        return self.parse(source), []

    def candidates(self, source: Source, clues: Clues) -> Iterator[Node]:
        """Outermost first, the nodes that may match or, for `Reach.SIBLINGS`, hold a match."""
        pending, offsets = [self.parse(source)], clues.offsets
        while pending:
            node = pending.pop()
            span = node.span
            first = bisect_left(offsets, span.start)
            if first < len(offsets) and offsets[first] < span.end:
                yield node
                pending += reversed(node.children)

    def is_operation(self, node: Node) -> bool:
        """Whether the operators around an expression could take it apart, as they could `a + b`."""
        return False

    def is_parenthesized_operation(self, node: Node) -> bool:
        inside = node.kids
        has_parentheses = node.text.startswith("(") and node.text.endswith(")")
        return has_parentheses and len(inside) == 1 and self.is_operation(inside[0])

    def is_misplaced(self, node: Node) -> bool:
        """Whether the parser has let a node stand where the language does not."""
        return False

    def is_statement(self, node: Node) -> bool:
        return False

    def is_indented_code(self, node: Node) -> bool:
        """Whether a node is a statement or a block, where indentation is what makes a block."""
        return False

    @abstractmethod
    def faults(self, source: Source) -> list[Span]:
        """Where a text has syntax errors."""

    @abstractmethod
    def names(self) -> frozenset[str] | None:
        """Every kind, operator and field that its trees can have; None if any name will do."""


class Node:
    """A view of one place in a tree. An adapter supplies `kind`, `span` and `_parts`."""

    __slots__ = ("_children", "_kids", "_positions", "parent", "role")

    def __init__(self, parent: Node | None, role: Role | None = None) -> None:
        self.parent = parent
        """The node around this one, or None for the root."""
        self.role = role
        self._children: Sequence[Node] | None = None
        self._kids: Sequence[Node] | None = None

    @property
    def kind(self) -> str:
        """What the grammar calls this sort of node."""
        raise NotImplementedError

    @property
    def span(self) -> Span:
        """Where it is written."""
        raise NotImplementedError

    def _parts(self) -> Sequence[Node]:
        raise NotImplementedError

    @property
    def children(self) -> Sequence[Node]:
        """The subtrees and tokens, in order and without comments."""
        if self._children is None:
            self._children = self._parts()
        return self._children

    @property
    def text(self) -> str:
        """Its source text."""
        return self.span.text

    @property
    def dialect(self) -> Dialect:
        """The language of its tree."""
        assert self.parent is not None, "a root must say what its dialect is"
        return self.parent.dialect

    @property
    def named(self) -> bool:
        """False for punctuation and keywords."""
        return True

    @property
    def bindable(self) -> bool:
        """Whether a metavariable may stand for the node."""
        return self.named

    @property
    def lexeme(self) -> str | None:
        """The token that a pattern must spell, or None if a pattern looks inside the node."""
        return None if self.children else self.text

    @property
    def opcode(self) -> Kind:
        """The node's operator if it has one, and otherwise its kind."""
        return Kind(self.kind)

    @property
    def kids(self) -> Sequence[Node]:
        """The named children."""
        if self._kids is None:
            self._kids = [child for child in self.children if child.named]
        return self._kids

    @property
    def size(self) -> int:
        """Roughly how many nodes the subtree has."""
        return (self.span.end - self.span.start) // 4

    @property
    def kid_count(self) -> int:
        return len(self.kids)

    def position_of(self, kid: Node) -> int | None:
        if not hasattr(self, "_positions"):
            self._positions = {each: index for index, each in enumerate(self.kids)}
        return self._positions.get(kid)

    def descendants(self, wanted: frozenset[str] | None = None) -> Iterator[Node]:
        """This node and its kids at any depth, outermost first; only the `wanted` opcodes."""
        pending = [self]
        while pending:
            node = pending.pop()
            if wanted is None or not wanted.isdisjoint(node.opcode.names):
                yield node
            pending += reversed(node.kids)

    def fields(self) -> Sequence[str | None]:
        """What the grammar calls each of `kids`."""
        return [None] * len(self.kids)

    def symbol(self) -> object | None:
        """If the node is a name, something that is equal for all uses of that name."""
        return None

    def constant(self) -> Any:
        """The value of a literal, or None."""
        return None

    def walk(self) -> Iterator[Node]:
        """This node and all below it, tokens included, outermost first."""
        pending = [self]
        while pending:
            node = pending.pop()
            yield node
            pending += reversed(node.children)

    def lexemes(self) -> Iterator[str]:
        """The tokens by which two pieces of code count as the same."""
        pending = [self]
        while pending:
            node = pending.pop()
            if (lexeme := node.lexeme) is None:
                pending += reversed(node.children)
            elif node.role is not Role.TRAILING_COMMA:
                # An inner block's end counts, since it says which statements the block holds.
                is_own_end = node.role in (Role.BLOCK_END, Role.SEMICOLON) and node.parent is self
                if not is_own_end:
                    yield lexeme

    def __repr__(self) -> str:
        return f"<{self.kind} at {self.span}>"


class Token(Node):
    """Punctuation, a keyword, or the end of a line where that separates statements."""

    __slots__ = ("_lexeme", "_span")

    def __init__(self, lexeme: str, span: Span, parent: Node, role: Role | None = None) -> None:
        super().__init__(parent, role)
        self._lexeme = lexeme
        self._span = span

    @property
    def kind(self) -> str:
        return self._lexeme

    @property
    def lexeme(self) -> str:
        return self._lexeme

    @property
    def span(self) -> Span:
        return self._span

    @property
    def named(self) -> bool:
        return False

    def _parts(self) -> Sequence[Node]:
        return ()

"""Views of tree-sitter's nodes."""

from __future__ import annotations

import re
from bisect import bisect_left
from collections.abc import Iterator, Sequence
from functools import cached_property
from operator import attrgetter
from typing import TYPE_CHECKING, Any

from ziggurat.search.sitter.grammars import COMMA_MATTERS, INTERPOLATIONS, LABELS, WITH_OPERATORS
from ziggurat.search.trees.protocol import Kind, Node, Role, Token
from ziggurat.source.text import Source, Span

if TYPE_CHECKING:
    import tree_sitter

    from ziggurat.search.sitter.dialect import SitterDialect

_is_extra = attrgetter("is_extra")
_CLOSERS = (")", "]", "}")
_LABELLED = ("case_statement", "labeled_statement")


class Encoded:
    """A source as the UTF-8 that tree-sitter reads, and the way between the two offsets."""

    def __init__(self, source: Source, dialect: SitterDialect) -> None:
        self.source = source
        self.dialect = dialect
        self.data = source.text.encode("utf-8", "replace")
        self._is_ascii = len(self.data) == len(source.text)

    @cached_property
    def _continuations(self) -> list[int]:
        return [found.start() for found in re.finditer(rb"[\x80-\xbf]", self.data)]

    def span(self, start: int, end: int) -> Span:
        if not self._is_ascii:
            start -= bisect_left(self._continuations, start)
            end -= bisect_left(self._continuations, end)
        return Span(self.source, start, end)

    def to_bytes(self, offsets: Sequence[int]) -> Sequence[int]:
        """The byte offsets for sorted character offsets."""
        if self._is_ascii:
            return offsets
        found, previous, total = [], 0, 0
        for offset in offsets:
            total += len(self.source.text[previous:offset].encode("utf-8", "replace"))
            found.append(total)
            previous = offset
        return found


def _is_code(raw: tree_sitter.Node) -> bool:
    """Whether a node is neither a comment nor something that error recovery made up."""
    return raw.is_error if raw.is_extra else raw.start_byte != raw.end_byte


def _named_parts(raw: tree_sitter.Node, strings: frozenset[str]) -> list[tree_sitter.Node]:
    parts = raw.named_children
    if parts and raw.type in strings:
        return [part for part in parts if part.type in INTERPOLATIONS]
    is_clean = not raw.has_error and not any(map(_is_extra, parts))
    return parts if is_clean else list(filter(_is_code, parts))


class SitterNode(Node):
    __slots__ = ("_kid_count", "encoded", "raw")

    def __init__(self, raw: tree_sitter.Node, parent: Node | None, encoded: Encoded) -> None:
        # Node's own fields are set here too: a query makes one of these for every node.
        self.raw = raw
        self.parent = parent
        self.encoded = encoded
        self.role = self._children = self._kids = None
        self._kid_count: int | None = None

    def __eq__(self, other: object) -> bool:
        return isinstance(other, SitterNode) and self.raw == other.raw

    def __hash__(self) -> int:
        return self.raw.id

    @property
    def kind(self) -> str:
        return self.raw.type

    @property
    def named(self) -> bool:
        return self.raw.is_named

    bindable = named

    @property
    def size(self) -> int:
        return self.raw.descendant_count

    @property
    def dialect(self) -> SitterDialect:
        return self.encoded.dialect

    @property
    def span(self) -> Span:
        """The text from the first token to the last; a grammar may add comments and blanks."""
        first = last = self.raw
        if first.child_count and first.child(0).is_extra:
            first = next(filter(_is_code, first.children), first)
        while count := last.child_count:
            inner: tree_sitter.Node | None = last.child(count - 1)
            if inner and not _is_code(inner):
                inner = next(filter(_is_code, reversed(last.children)), None)
            if inner is None:
                break
            last = inner
        start, end, data = first.start_byte, last.end_byte, self.encoded.data
        while end > start and data[end - 1] in b" \t\n":
            end -= 1
        return self.encoded.span(start, end)

    @property
    def lexeme(self) -> str | None:
        raw = self.raw
        if raw.child_count and raw.type not in self.encoded.dialect.grammar.strings:
            return None
        text = self.encoded.data[raw.start_byte : raw.end_byte].decode().strip()
        return "".join(text.split()) if text[:1] == "#" and not raw.is_named else text or None

    @property
    def opcode(self) -> Kind:
        raw, dialect = self.raw, self.encoded.dialect
        kind, operator = raw.type, None
        if kind in LABELS:
            operator = raw.child(0).type.upper()
        elif kind.endswith(WITH_OPERATORS):
            field = "operators" if kind == "comparison_operator" else "operator"
            if token := raw.child_by_field_name(field):
                operator = token.type
        return dialect.opcodes.get((kind, operator)) or dialect.opcode(kind, operator)

    def _parts(self) -> Sequence[Node]:
        raw, encoded = self.raw, self.encoded
        kind, grammar = raw.type, encoded.dialect.grammar
        if kind in grammar.strings:
            return self.kids
        parts: list[Node] = []
        modifiers = grammar.modifiers
        for child in raw.children:
            if _is_code(child) and (its_kind := child.type) != "\n":
                parts.append(part := SitterNode(child, self, encoded))
                if its_kind in modifiers or f"{kind}/{its_kind}" in modifiers:
                    part.role = Role.MODIFIER
        if len(parts) > 3 and parts[-2].kind == "," and parts[-1].kind in _CLOSERS:
            is_only = not any(part.kind == "," for part in parts[:-2])
            if parts[-3].kind != "," and not (is_only and kind in COMMA_MATTERS):
                parts[-2].role = Role.TRAILING_COMMA
        if kind in grammar.semicolon_optional and parts:
            self._mark_semicolon(parts)
        elif kind == "class_body" and grammar.semicolon_optional:
            for member in parts:
                member.role = Role.SEMICOLON if member.kind == ";" else member.role
        return self._with_line_ends(parts) if kind in grammar.blocks else parts

    def _mark_semicolon(self, parts: list[Node]) -> None:
        """Let a pattern match a statement whether either of them has the `;` or not."""
        raw, blocks = self.raw, self.dialect.grammar.blocks
        if parts[-1].kind == ";":
            parts[-1].role = Role.SEMICOLON
            return
        last = self.encoded.data[raw.end_byte - 1]
        block_adds_one = raw.parent is not None and raw.parent.type in blocks and last != ord("}")
        if not block_adds_one and not parts[-1].kind.endswith("_declaration"):
            end = self.span.end
            parts.append(Token(";", Span(self.encoded.source, end, end), self, Role.SEMICOLON))

    def _with_line_ends(self, parts: list[Node]) -> list[Node]:
        """A separator after each statement that has none of its own."""
        closed = b"" if self.dialect.name == "python" else b";}"
        found: list[Node] = []
        last = next((part for part in reversed(parts) if part.named), None)
        for part in parts:
            assert isinstance(part, SitterNode)
            if part.kind != ";":
                found.append(part)
            end = part.raw.end_byte
            is_label = part.raw == self.raw.child_by_field_name("value")
            if part.named and not is_label and self.encoded.data[end - 1] not in closed:
                role = Role.BLOCK_END if part is last else Role.LINE_END
                found.append(Token(";", self.encoded.span(end, end), self, role))
        return found

    @property
    def kids(self) -> Sequence[Node]:
        if self._kids is None:
            encoded = self.encoded
            raws = _named_parts(self.raw, encoded.dialect.grammar.strings)
            self._kids = [SitterNode(raw, self, encoded) for raw in raws]
        return self._kids

    @property
    def kid_count(self) -> int:
        return len(self.kids) if self._kid_count is None else self._kid_count

    def descendants(self, wanted: frozenset[str] | None = None) -> Iterator[Node]:
        return self._all_descendants() if wanted is None else self._descendants_among(wanted)

    def _all_descendants(self) -> Iterator[Node]:
        """No view keeps its kids, so each is freed as soon as the walk has left it."""
        encoded, pending = self.encoded, [self]
        strings = encoded.dialect.grammar.strings
        while pending:
            view = pending.pop()
            parts = _named_parts(view.raw, strings) if view.raw.named_child_count else ()
            view._kid_count = len(parts)
            yield view
            for raw in parts[::-1]:
                pending.append(SitterNode(raw, view, encoded))

    def _descendants_among(self, wanted: frozenset[str]) -> Iterator[Node]:
        """Walks tree-sitter's own nodes, and makes views only of those wanted and those above."""
        encoded = self.encoded
        strings, kinds = encoded.dialect.grammar.strings, encoded.dialect.kinds_for(wanted)
        if not wanted.isdisjoint(self.opcode.names):
            yield self
        path, views = [self.raw], [self]
        levels = [iter(_named_parts(self.raw, strings))]
        while levels:
            for raw in levels[-1]:
                view, kind = None, raw.type
                if (kinds is None or kind in kinds) and _is_code(raw):
                    while len(views) < len(path):
                        views.append(SitterNode(path[len(views)], views[-1], encoded))
                    view = SitterNode(raw, views[-1], encoded)
                    if not wanted.isdisjoint(view.opcode.names):
                        yield view
                if raw.named_child_count:
                    path.append(raw)
                    if view is not None:
                        views.append(view)
                    parts = _named_parts(raw, strings) if kind in strings else raw.named_children
                    levels.append(iter(parts))
                    break
            else:
                del levels[-1], path[-1], views[len(path) :]

    def fields(self) -> Sequence[str | None]:
        raw = self.raw
        unnamed = "statement" if raw.type in _LABELLED else None
        cursor, names = raw.walk(), {}
        more = cursor.goto_first_child()
        while more:
            names[cursor.node] = cursor.field_name or unnamed
            more = cursor.goto_next_sibling()
        return [names[kid.raw] for kid in self.kids if isinstance(kid, SitterNode)]

    def symbol(self) -> str | None:
        return self.text if self.kind.endswith("identifier") else None

    def constant(self) -> Any:
        from ziggurat.search.trees.literals import literal_value

        lexeme = None if self.kids else self.lexeme
        return None if lexeme is None else literal_value(lexeme)


class Reached(SitterNode):
    """A node that was not reached from the root, and so finds its parent only when asked."""

    __slots__ = ()

    @property
    def parent(self) -> Node | None:
        raw = self.raw.parent
        return raw and Reached(raw, None, self.encoded)

    @parent.setter
    def parent(self, _: Node | None) -> None:
        pass

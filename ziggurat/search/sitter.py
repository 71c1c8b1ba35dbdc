"""The adapter for tree-sitter's trees."""

from __future__ import annotations

import re
import warnings
from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from functools import cached_property
from importlib import import_module
from typing import TYPE_CHECKING, Any

from ziggurat.running import UsageError
from ziggurat.search.climbing import Climber
from ziggurat.search.grammars import COMMA_MATTERS, INTERPOLATIONS, LABELS, WITH_OPERATORS, Grammar
from ziggurat.search.tree import Clues, Dialect, Kind, Node, Reach, Role, Token
from ziggurat.source.text import Source, Span

if TYPE_CHECKING:
    import tree_sitter

_CLOSERS = (")", "]", "}")
_LABELLED = ("case_statement", "labeled_statement")


class SitterDialect(Dialect):
    """A language that tree-sitter parses."""

    def __init__(self, grammar: Grammar) -> None:
        self.grammar = grammar
        self.name, self.suffixes, self.lexicon = grammar.name, grammar.suffixes, grammar.lexicon
        self.opcodes: dict[tuple[str, str | None], Kind] = {}
        self._kinds_for: dict[frozenset[str], frozenset[str]] = {}

    @cached_property
    def _sitter(self) -> tree_sitter.Language:
        try:
            from tree_sitter import Language

            return Language(import_module(f"tree_sitter_{self.name}").language())
        except ImportError:
            raise UsageError(
                f"searching {self.name} needs tree-sitter: pip install 'ziggurat-workbench[search]'"
            ) from None

    def parse(self, source: Source) -> SitterNode:
        return self._parse(Encoded(source, self))

    def candidates(self, source: Source, clues: Clues) -> Iterator[Node]:
        text, offsets = Encoded(source, self), clues.offsets
        pieces = self._excerpts(source.text, clues)
        if not pieces:
            return
        ends = text.to_bytes([end for piece in pieces for end in piece])
        root = self._parse(text, list(zip(ends[::2], ends[1::2], strict=True)))
        if root.raw.has_error and not self.grammar.recovers and ends != [0, len(text.data)]:
            root = self._parse(text)
        else:
            offsets = [
                offset
                for start, end in pieces
                for offset in offsets[bisect_left(offsets, start) : bisect_left(offsets, end)]
            ]
        climber = Climber(root.raw, self.grammar, clues)
        for raw in climber.candidates(text.to_bytes(offsets)):
            yield _Reached(raw, None, text)

    def _excerpts(self, text: str, clues: Clues) -> list[tuple[int, int]]:
        """The stretches of a text that can hold a match."""
        if self.grammar.cuts is None or clues.reach in (Reach.FILE, Reach.SIBLINGS):
            return [(0, len(text))]
        cuts = [0]
        for cut in self.grammar.cuts(text, clues.reach):
            cuts.append(cut)
            if cut > clues.offsets[-1]:
                break
        else:
            cuts.append(len(text))
        following = sorted({bisect_right(cuts, offset) for offset in clues.offsets})
        pieces = ((cuts[index - 1], cuts[index]) for index in following)
        return [piece for piece in pieces if clues.may_hold(text, *piece)]

    def _parse(self, text: Encoded, parts: Sequence[tuple[int, int]] = ()) -> SitterNode:
        language = self._sitter
        from tree_sitter import Parser, Range

        ranges = [Range((0, 0), (0, 0), start, end) for start, end in parts]
        parser = Parser(language, included_ranges=ranges) if ranges else Parser(language)
        return SitterNode(parser.parse(text.data).root_node, None, text)

    def faults(self, source: Source) -> list[Span]:
        root = self.parse(source)
        found, pending = [], [root.raw]
        while pending:
            raw = pending.pop()
            broken = [child for child in raw.children if child.has_error]
            if raw.is_error or (raw.has_error and not broken):
                found.append(root.encoded.span(raw.start_byte, raw.end_byte))
            pending += reversed(broken)
        return found + _python_faults(source) if self.name == "python" else found

    def names(self) -> frozenset[str]:
        language = self._sitter
        kinds = (kind for kind in self._kinds if kind[0] != "_")
        tokens = map(language.node_kind_for_id, range(language.node_kind_count))
        operators = (t for t in tokens if t and re.fullmatch(r"\W+|and|or|not in|in|is.{,4}", t))
        fields = map(language.field_name_for_id, range(1, language.field_count + 1))
        categories = (name for names in self._categories.values() for name in names)
        others = (*self.grammar.aliases.values(), "CASE", "DEFAULT", "statement")
        words = ("typeof", "void", "delete", "instanceof") if self.name == "javascript" else ()
        return frozenset(filter(None, (*kinds, *operators, *fields, *categories, *others, *words)))

    @cached_property
    def _categories(self) -> dict[str | None, set[str]]:
        """The supertypes of each kind, where the grammar records them."""
        language, found = self._sitter, dict[str | None, set[str]]()
        for supertype in language.supertypes:
            pending = list(language.subtypes(supertype))
            while pending:
                subtype = pending.pop()
                names = found.setdefault(language.node_kind_for_id(subtype), set())
                names.add(str(language.node_kind_for_id(supertype)))
                pending += language.subtypes(subtype) if subtype in language.supertypes else ()
        return found

    def kinds_for(self, wanted: frozenset[str] | None) -> frozenset[str] | None:
        """The kinds whose opcode may have one of these names; None if any kind's may."""
        if wanted is not None and wanted not in self._kinds_for:
            names = {kind: self.opcode(kind, None).names for kind in self._kinds}
            found = {kind for kind in names if not wanted.isdisjoint(names[kind])}
            if not all(name.isupper() or name in names for name in wanted):
                found |= {kind for kind in names if kind.endswith(WITH_OPERATORS)}
            self._kinds_for[wanted] = frozenset(found | LABELS)
        return None if wanted is None else self._kinds_for[wanted]

    @cached_property
    def _kinds(self) -> set[str]:
        language = self._sitter
        named = filter(language.node_kind_is_named, range(language.node_kind_count))
        return {"ERROR", *filter(None, map(language.node_kind_for_id, named))}

    def opcode(self, kind: str, operator: str | None) -> Kind:
        alias = self.grammar.aliases.get(kind, kind)
        opcode = Kind(operator or kind, (kind, alias, *self._categories.get(kind, ())))
        self.opcodes[kind, operator] = opcode
        return opcode


def _python_faults(source: Source) -> list[Span]:
    """tree-sitter forgives wrong indentation, so Python's own parser is asked as well."""
    import ast

    try:
        with warnings.catch_warnings(action="ignore"):
            ast.parse(source.text)
    except SyntaxError as error:
        offset = source.offset(error.lineno or 1, max(error.offset or 1, 1))
        return [Span(source, offset, offset)]
    except (ValueError, RecursionError, MemoryError):
        pass
    return []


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
    for part in parts:
        if part.is_extra or part.start_byte == part.end_byte:
            return list(filter(_is_code, parts))
    return parts


class SitterNode(Node):
    __slots__ = ("encoded", "raw")

    def __init__(self, raw: tree_sitter.Node, parent: Node | None, encoded: Encoded) -> None:
        # Node's own fields are set here too: a query makes one of these for every node.
        self.raw = raw
        self.parent = parent
        self.encoded = encoded
        self.role = self._children = self._kids = None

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
        return self._with_line_ends(parts) if kind in grammar.blocks else parts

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
        return len(self._kids or _named_parts(self.raw, self.encoded.dialect.grammar.strings))

    def descendants(self, wanted: frozenset[str] | None = None) -> Iterator[Node]:
        """Walks tree-sitter's own nodes, and makes views only of those wanted and those above."""
        encoded = self.encoded
        strings, kinds = encoded.dialect.grammar.strings, encoded.dialect.kinds_for(wanted)
        if wanted is None or not wanted.isdisjoint(self.opcode.names):
            yield self
        path, views = [self.raw], [self]
        levels = [iter(_named_parts(self.raw, strings))]
        while levels:
            for raw in levels[-1]:
                view = None
                if kinds is None or raw.type in kinds:
                    while len(views) < len(path):
                        views.append(SitterNode(path[len(views)], views[-1], encoded))
                    view = SitterNode(raw, views[-1], encoded)
                    if wanted is None or not wanted.isdisjoint(view.opcode.names):
                        yield view
                if raw.named_child_count:
                    path.append(raw)
                    if view is not None:
                        views.append(view)
                    levels.append(iter(_named_parts(raw, strings)))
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
        from ziggurat.search.literals import literal_value

        lexeme = None if self.kids else self.lexeme
        return None if lexeme is None else literal_value(lexeme)


class _Reached(SitterNode):
    """A node that was not reached from the root, and so finds its parent only when asked."""

    __slots__ = ()

    @property
    def parent(self) -> Node | None:
        raw = self.raw.parent
        return raw and _Reached(raw, None, self.encoded)

    @parent.setter
    def parent(self, _: Node | None) -> None:
        pass

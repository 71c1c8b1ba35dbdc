"""The languages that tree-sitter parses."""

from __future__ import annotations

import codecs
import re
import warnings
from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from functools import cached_property
from importlib import import_module
from itertools import islice
from typing import TYPE_CHECKING

from ziggurat.answers.running import UsageError
from ziggurat.search.sitter.climbing import Climber
from ziggurat.search.sitter.grammars import LABELS, OPERATIONS, WITH_OPERATORS, Grammar
from ziggurat.search.sitter.nodes import Encoded, Reached, SitterNode
from ziggurat.search.trees.protocol import Clues, Dialect, Kind, Node, Reach
from ziggurat.source.diagnostics import Diagnostic, warning
from ziggurat.source.text import Source, Span

if TYPE_CHECKING:
    import tree_sitter

_LINES_WORTH_A_WARNING = 10
_LOOSEST_IN_PYTHON = ("lambda", "conditional_expression", "named_expression")
"""tree-sitter takes these as operands, and Python does not."""
_CODING_COMMENT = re.compile(
    rb"(?:[ \t\f]*(?:#[^\r\n]*)?(?:\r\n?|\n))??[ \t\f]*#[^\r\n]*?coding[:=][ \t]*([-\w.]+)"
)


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

    def declared_encoding(self, data: bytes) -> str | None:
        return _python_encoding(data) if self.name == "python" else None

    def mended(self, source: Source) -> tuple[Node, list[Diagnostic]]:
        from ziggurat.search.sitter.conditionals import left_out

        text, parts = Encoded(source, self), []
        if self.grammar.has_preprocessor and (gaps := left_out(source.text)):
            ends = text.to_bytes([0, *(end for gap in gaps for end in gap), len(source.text)])
            parts = list(zip(ends[::2], ends[1::2], strict=True))
        root = self._parse(text, parts)
        errors = (text.span(*raw.byte_range) for raw in _errors(root.raw))
        message = "the grammar cannot make sense of the code from here on, so hits may be missed"
        lost = (span for span in errors if span.text.count("\n") >= _LINES_WORTH_A_WARNING)
        return root, [warning("not-understood", message, span) for span in islice(lost, 1)]

    def candidates(self, source: Source, clues: Clues) -> Iterator[Node]:
        text, offsets = Encoded(source, self), clues.offsets
        pieces = self._excerpts(source.text, clues)
        if not pieces:
            return
        ends = text.to_bytes([end for piece in pieces for end in piece])
        root = self._parse(text, list(zip(ends[::2], ends[1::2], strict=True)))
        if root.raw.has_error and not self.grammar.has_preprocessor and ends != [0, len(text.data)]:
            root = self._parse(text)
        else:
            offsets = [
                offset
                for start, end in pieces
                for offset in offsets[bisect_left(offsets, start) : bisect_left(offsets, end)]
            ]
        climber = Climber(root.raw, self.grammar, clues)
        for raw in climber.candidates(text.to_bytes(offsets)):
            yield Reached(raw, None, text)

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

    def is_operation(self, node: Node) -> bool:
        return node.kind in OPERATIONS

    def is_parenthesized_operation(self, node: Node) -> bool:
        if isinstance(node, SitterNode) and node.raw.has_error:
            return False
        if node.kind == "parenthesized_expression":
            return super().is_parenthesized_operation(node)
        return node.kind == "tuple"

    def is_misplaced(self, node: Node) -> bool:
        parent = node.parent
        if isinstance(node, SitterNode) and _starts_at_error(node.raw):
            return True
        if self.name != "python" or node.kind not in _LOOSEST_IN_PYTHON or parent is None:
            return False
        if parent.kind == "conditional_expression":
            return node != parent.children[-1]
        return parent.kind.endswith("_operator") or parent.kind == "await"

    def is_statement(self, node: Node) -> bool:
        # A function's modifiers may come before a match that is rewritten to two functions.
        is_python_definition = self.name == "python" and node.kind.endswith("_definition")
        return node.kind.endswith(("_statement", "_clause")) or is_python_definition

    def is_indented_code(self, node: Node) -> bool:
        kinds = {node.kind, node.parent and node.parent.kind}
        return self.name == "python" and not kinds.isdisjoint(self.grammar.blocks)

    def faults(self, source: Source) -> list[Span]:
        root = self.parse(source)
        found = [root.encoded.span(*raw.byte_range) for raw in _errors(root.raw)]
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


def _errors(root: tree_sitter.Node) -> Iterator[tree_sitter.Node]:
    """What error recovery has skipped or made up."""
    pending = [root] if root.has_error else []
    while pending:
        raw = pending.pop()
        broken = [child for child in raw.children if child.has_error]
        if raw.is_error or not broken:
            yield raw
        pending += reversed(broken)


def _starts_at_error(raw: tree_sitter.Node) -> bool:
    """Whether error recovery has skipped a node, or what comes just before it."""
    while not raw.is_error and (parent := raw.parent) is not None:
        if (before := raw.prev_sibling) is not None:
            return before.is_error or parent.is_error
        raw = parent
    return raw.is_error


def _python_encoding(data: bytes) -> str | None:
    """What a comment on one of the first two lines declares, as Python reads it."""
    cookie = _CODING_COMMENT.match(data)
    if cookie is None:
        return None
    # Emacs adds the kind of line end.
    name = re.sub(r"-(unix|dos|mac)$", "", cookie[1].decode())
    try:
        is_like_ascii = cookie[0].endswith(cookie[1].decode(name).encode())
    except (LookupError, ValueError):
        return None
    name = codecs.lookup(name).name
    return name if is_like_ascii and not name.startswith("utf-8") else None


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

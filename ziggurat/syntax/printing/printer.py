"""Syntax objects as text in which distinct names are distinct."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from itertools import count
from operator import attrgetter
from typing import Any

from ziggurat.delegation.stack import descend
from ziggurat.source.atoms import write_literal
from ziggurat.source.data import (
    Absent,
    Datum,
    Identifier,
    List,
    Literal,
    LiteralValue,
    Name,
    Symbol,
    Vector,
)
from ziggurat.source.text import Source
from ziggurat.syntax.embedding import Embedded
from ziggurat.syntax.names import Binding
from ziggurat.syntax.nodes import Invalid, Syntax
from ziggurat.syntax.patterns.matching import Word
from ziggurat.syntax.printing.pieces import Piece

WIDTH = 88
_DEEPEST_INDENT = 48
_ABSENT = Absent(Source("").span)
_NEVER_FITS = 1 << 30
_NAMES = (Symbol, Name)


class Listing:
    """The text of some syntax objects, one after another.

    `expands` chooses the objects to replace by their delegates. `places` then gives the offsets in
    `text` of each object that is shown or replaced. `below` can give other replacements.
    Whatever has a notation in the objects' language is shown in it, unless `notation` is false.
    """

    def __init__(
        self,
        nodes: Iterable[Syntax],
        expands: Callable[[Syntax], bool] = lambda node: False,
        width: int = WIDTH,
        *,
        below: Callable[[Syntax], Syntax | None] = attrgetter("delegate"),
        notation: bool = True,
    ) -> None:
        nodes = list(nodes)
        self._expands = expands
        self._below = below
        self._width = width
        self._named: list[Piece] = []
        self._shown: list[Piece] = []
        self._out: list[str] = []
        self._offset = self._line_start = self._margin = 0
        pieces = [self._piece(node) for node in nodes]
        self._step = 0
        reader = nodes[-1].env.context.reader if notation and nodes and nodes[-1].env else None
        has_notation = hasattr(type(reader), "grammar")
        _spell(self._named, "_" if has_notation else ".")  # in a notation, a dot ends a name
        if reader is not None and has_notation:
            from ziggurat.syntax.printing.unparser import Unparser

            pieces = list(map(Unparser(reader.grammar).rewritten, pieces))
            self._step = reader.grammar.step
        for number, piece in enumerate(pieces):
            if number:
                self._new_line(0)
            _measure(piece)
            self._lay_out(piece, 0)
        self.text = "".join(self._out)

    @property
    def places(self) -> dict[Syntax, tuple[int, int]]:
        """For each node that is shown or replaced, the offsets in `text` at which it starts and
        ends.
        """
        return {node: (piece.start, piece.end) for piece in self._shown for node in piece.nodes}

    def annotated(self, remarks: Iterable[tuple[Syntax, str]]) -> str:
        """The text with each remark as a comment, above the line on which its object starts."""
        places = self.places
        above: dict[int, dict[str, None]] = {}
        for node, remark in remarks:
            line_start = self.text.rfind("\n", 0, places[node][0]) + 1 if node in places else 0
            above.setdefault(line_start, {})[" ".join(remark.split())] = None
        lines, offset = [], 0
        for line in self.text.split("\n"):
            indent = " " * (len(line) - len(line.lstrip()))
            lines += [*(f"{indent};; {remark}" for remark in above.get(offset, ())), line]
            offset += len(line) + 1
        return "\n".join(lines)

    def _piece(self, value: Any) -> Piece:
        if isinstance(value, Syntax):
            return self._node(value)
        if isinstance(value, Word):
            return Piece(str(value.name), None, value)
        if isinstance(value, _NAMES):
            piece = Piece()
            piece.name = value.name if isinstance(value, Symbol) else value
            self._named.append(piece)
            return piece
        if isinstance(value, list):
            return Piece("(", descend(self._pieces, value))
        if isinstance(value, Piece):
            return value
        if isinstance(value, Embedded):
            return self._piece(value.node)
        if isinstance(value, List | Vector):
            return descend(self._data, value)
        if isinstance(value, Literal):
            value = value.value
        if isinstance(value, LiteralValue):
            return Piece(write_literal(value), value=value)
        if value is None or isinstance(value, Absent):
            return Piece("_", value=_ABSENT)
        return Piece(value.span.text if isinstance(value, Datum) else str(value), value=value)

    def _pieces(self, values: list[Any]) -> list[Piece]:
        return [self._node(v) if isinstance(v, Syntax) else self._piece(v) for v in values]

    def _node(self, node: Syntax) -> Piece:
        chain = [node]
        while self._expands(node) and not isinstance(node, Invalid):
            if (lower := self._below(node)) is None:
                break
            chain.append(node := lower)
        written = node.written()
        piece = (
            descend(self._node, written) if isinstance(written, Syntax) else self._piece(written)
        )
        piece.nodes += tuple(chain)
        self._shown.append(piece)
        return piece

    def _data(self, datum: List | Vector) -> Piece:
        items: list[Any] = list(datum.items)
        if isinstance(datum, List) and (head := datum.head) and head.text[:1] != "*":
            items[0] = Piece(head.text, value=head)
        if isinstance(datum, List) and datum.tail is not None:
            items += [Word("."), datum.tail]
        return Piece("(" if isinstance(datum, List) else "#(", [self._piece(i) for i in items])

    def _emit(self, text: str) -> None:
        self._out.append(text)
        self._offset += len(text)

    def _new_line(self, margin: int) -> None:
        self._emit("\n" + " " * margin)
        self._line_start, self._margin = self._offset - margin, margin

    def _lay_out(self, piece: Piece, column: int) -> None:
        if piece.parts is None:
            self._out.append(piece.text)
            piece.start = self._offset
            piece.end = self._offset = piece.start + len(piece.text)
            return
        piece.start = self._offset
        self._emit(piece.text)
        if piece.gaps is not None:
            descend(self._phrase, piece)
        elif column + piece.size <= self._width:
            for part in piece.parts:
                self._lay_out(part, column)
                self._out.append(" ")
                self._offset += 1
            if piece.parts:
                self._out[-1] = ")"
            else:
                self._emit(")")
        else:
            descend(self._break, piece.parts, column + len(piece.text))
            self._emit(")")
        piece.end = self._offset

    def _phrase(self, piece: Piece) -> None:
        margin = self._margin
        # A block at its end has lines of its own, and takes no room on this one.
        last = piece.parts[-1].size if piece.parts else 0
        size = (piece.size - last * (last >= _NEVER_FITS)) % _NEVER_FITS
        is_long = self._offset - self._line_start + size > self._width
        is_block = any(gap.is_forced for gap in piece.gaps or ())
        for gap, part in zip(piece.gaps or (), piece.parts or (), strict=True):
            if gap.is_forced:
                self._new_line(margin + self._step * gap.indent)
            elif is_long and not is_block and gap.breaks:
                self._new_line(min(margin + self._step * gap.indent, max(margin, _DEEPEST_INDENT)))
            else:
                self._emit(gap.text)
            self._lay_out(part, self._offset - self._line_start)
        for inner in piece.absorbed:
            inner.start, inner.end = piece.start, self._offset

    def _break(self, parts: list[Piece], column: int) -> None:
        """A keyword keeps its leading tokens, and a list of clauses, on its own line."""
        has_keyword = bool(parts) and parts[0].parts is None
        indent = min(column + has_keyword, _DEEPEST_INDENT)
        on_first_line = True
        for number, part in enumerate(parts):
            clauses = number == 1 and bool(part.parts) and (part.parts or [])[0].parts is not None
            fits = part.parts is None and column + part.size < self._width
            if number and on_first_line and has_keyword and (fits or clauses):
                self._emit(" ")
                column += 1
            elif number:
                self._new_line(indent)
                column, on_first_line = indent, False
            self._lay_out(part, column)
            column += part.size
            on_first_line &= part.parts is None


def _measure(piece: Piece) -> int:
    size = len(piece.text)
    if piece.parts is not None:
        for part in piece.parts:
            part.size = len(part.text) if part.parts is None else descend(_measure, part)
            size += part.size
        if piece.gaps is None:
            size += len(piece.parts) or 1
        else:
            size += sum(_NEVER_FITS * gap.is_forced + len(gap.text) for gap in piece.gaps)
    piece.size = size
    return size


def _spell(pieces: list[Piece], joint: str) -> None:
    """Give each name its own text. The language's names and the user's keep their spelling."""

    def rank(name: Identifier) -> int:
        if isinstance(name, Binding):
            return 0 if name.predefined else 2 if isinstance(name.identifier, str) else 3
        return 1 if isinstance(name, str) else 4

    free: dict[str, Binding] = {}  # names that nothing binds are one if they are spelt alike
    for piece in pieces:
        if isinstance(piece.name, Binding) and not piece.name.bound:
            piece.name = free.setdefault(piece.name.text, Binding(piece.name.text))
    texts: dict[Identifier, str] = {}
    holders: dict[str, Identifier] = {}
    numbers: dict[str, count[int]] = {}
    names = dict.fromkeys(piece.name for piece in pieces if piece.name is not None)
    spellings = set(map(str, names))
    bound = {name.identifier for name in names if isinstance(name, Binding) and not name.predefined}
    for name in sorted(names, key=rank):
        if name in texts:
            continue
        text = stem = str(name)
        # The language's own names may share a spelling, and stand among unparsed operands too.
        if rank(name) == 0 or (isinstance(name, str) and name not in bound):
            texts[name] = text
            holders.setdefault(text, name)
            continue
        # A macro's unparsed operands show a binding by its identifier.
        if isinstance(name, Binding) and holders.get(text) == name.identifier:
            del holders[text]
        while text in holders or (text != stem and text in spellings):
            text = f"{stem}{joint}{next(numbers.setdefault(stem, count(1)))}"
        texts[name], holders[text] = text, name
        if isinstance(name, Binding) and not isinstance(name.identifier, str):
            texts.setdefault(name.identifier, text)
    for piece in pieces:
        assert piece.name is not None
        piece.text = texts[piece.name]


def show(node: Syntax, width: int = WIDTH) -> str:
    """The text of a syntax object as it stands.

    >>> show(loads("(if  (< 1 2)   3 4)", "expr").forms[0])
    '(if (< 1 2) 3 4)'
    """
    return Listing([node], width=width).text

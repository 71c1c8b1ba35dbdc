"""The layout of s-expressions, from the declarations of their forms; or else that of a notation.

The author's line breaks stay, as they carry meaning that no declaration has. The formatter sets
indentation and spacing, gathers closing brackets, and breaks the lines that are too long.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

from ziggurat import (
    Datum,
    Language,
    MacroUse,
    Program,
    Source,
    Symbol,
    Syntax,
    Token,
    UsageError,
    descend,
    tokenize,
)
from ziggurat.source.tokens import CLOSERS
from ziggurat.syntax.notation.reader import NotationReader
from ziggurat.syntax.printing.formatting import laid_out
from ziggurat.tools.editing.outlines import Slot, keywords, outlines
from ziggurat.tools.editing.tokens import reads_s_expressions

WIDTH = 100
_DEEPEST_INDENT = 72
_UNBOUNDED = 1 << 40


def can_format(language: Language) -> bool:
    """A grammar or a reader of the author's own says nothing about layout."""
    return isinstance(language.reader, NotationReader) or reads_s_expressions(language)


def formatted(program: Program, width: int = WIDTH, text: str | None = None) -> str:
    """A program's text, laid out. Raises SourceError if it does not read.

    `text` is laid out in its place if given, with the program's forms in scope.
    """
    language = program.language
    if isinstance(language.reader, NotationReader):
        source = program.source if text is None else Source(text, program.source.path)
        return laid_out(language.reader, source, program.workbench.limits, width)
    if not can_format(language):
        raise UsageError(f"`{language.name}` has no notation, and is not written in s-expressions")
    if text is None:
        text = program.source.text
        language.reader(program.source, program.workbench.limits)
    forms = _local_macros(program) | keywords(program)
    return _Writer(forms, width).file(_items(text, forms, program.language.reader))


def _local_macros(program: Program) -> dict[str, type[Syntax]]:
    """Finding these takes expansion, so it is done only if some definition is not at the top."""
    meanings = (meaning for _, meaning in program.env.definitions())
    definitions = [getattr(meaning, "definition", None) for meaning in meanings]
    at_top = sum(found.span.source is program.source for found in definitions if found)
    if program.source.text.count("syntax-rules") <= at_top:
        return {}
    return {str(node.keyword): type(node) for node in program.nodes() if isinstance(node, MacroUse)}


@dataclass
class _Item:
    """A token, or a list, with any quote marks before it."""

    text: str
    breaks: int
    """How many line ends the author put before it."""
    gap: int
    kind: str
    items: list[_Item] = field(default_factory=list)
    closer: str = ""
    size: int = 0
    """Its width on one line, which is unbounded if it has to take several."""

    @property
    def is_comment(self) -> bool:
        return self.kind in ("comment", "block")


def _items(text: str, forms: Mapping[str, type[Syntax]], reader: object) -> list[_Item]:
    open_lists = [_Item("", 0, 0, "open")]
    position = 0
    for token in tokenize(text, reader):
        blank, position = text[position : token.start], token.end
        if token.kind == "close":
            _measure(open_lists.pop(), forms)
            continue
        item = _item(token, blank)
        siblings = open_lists[-1].items
        if siblings and _joins(siblings[-1], item):
            prefix = siblings.pop()
            item.text, item.breaks, item.gap = prefix.text + item.text, prefix.breaks, prefix.gap
        item.size = _UNBOUNDED if "\n" in item.text or item.kind == "comment" else len(item.text)
        siblings.append(item)
        if token.kind == "open":
            open_lists.append(item)
    return open_lists[0].items


def _item(token: Token, blank: str) -> _Item:
    text = token.text.rstrip() if token.kind == "comment" else token.text
    closer = CLOSERS[text] if token.kind == "open" else ""
    return _Item(text, blank.count("\n"), len(blank), token.kind, closer=closer)


def _joins(before: _Item, item: _Item) -> bool:
    """Whether a quote mark can be written against an item. `, @x` is not `,@x`."""
    changes_mark = before.text.endswith(",") and item.text.startswith("@")
    return before.kind == "prefix" and not item.is_comment and not changes_mark


def _measure(item: _Item, forms: Mapping[str, type[Syntax]]) -> None:
    parts = item.items
    is_simple = all(not part.closer and not part.is_comment for part in parts)
    if parts and not parts[0].is_comment:
        parts[0].breaks = 0
    if is_simple and parts and item.text in CLOSERS and parts[0].text in forms:
        for part in parts:
            part.breaks = 0
    inside = sum(part.size + _UNBOUNDED * part.breaks for part in parts)
    item.size += inside + max(len(parts), 1)


class _Writer:
    def __init__(self, forms: Mapping[str, type[Syntax]], width: int) -> None:
        self._forms = forms
        self._width = width
        self._outlines: dict[str, list[Slot]] = {}
        self._out: list[str] = []
        self._column = 0
        self._lines = 0

    def file(self, items: list[_Item]) -> str:
        crowded = False
        for number, item in enumerate(items):
            if number:
                fits = self._fits(item, 0)
                self._separate(item, 0, wants_line=crowded or not fits)
            crowded = self._write(item, 0)
        return "".join(self._out) + "\n" * bool(items)

    def _write(self, item: _Item, closers: int) -> bool:
        """Write an item that so many brackets will follow. Say whether it took several lines."""
        lines = self._lines
        is_flat = self._column + item.size + closers <= self._width
        self._emit(item.text)
        if item.closer and is_flat:
            for number, part in enumerate(item.items):
                self._emit(" " * bool(number))
                descend(self._write, part, 0)
        elif item.items:
            descend(self._write_broken, item, closers + 1)
        self._emit(item.closer)
        return self._lines > lines

    def _write_broken(self, item: _Item, closers: int) -> None:
        items, inside = item.items, self._column
        has_keyword = items[0].kind == "word" and item.text[-2:] not in ("'(", "#(")
        header = self._header(items) if has_keyword else 0
        hangs = has_keyword and len(items) > 1 and not (items[1].breaks or items[1].is_comment)
        aligned = inside + len(items[0].text) + 1 if hangs else inside
        body = inside + 1 if header or (items[0].text in self._forms and not hangs) else aligned
        is_stack = not any(part.breaks for part in items) and any(part.closer for part in items)
        operands, crowded = 0, False
        for number, part in enumerate(items):
            following = closers if part is items[-1] else 0
            in_header = operands <= header
            indent = (aligned if hangs else inside + 3) if in_header and header else body
            if number == 0 and part.breaks:
                self._separate(part, inside, wants_line=True)
            elif number == 1 and hangs:
                self._emit(" ")
            elif number:
                is_attached = part.text == "..." or items[number - 1].text == "."
                starts_row = is_stack and not in_header
                wants_line = starts_row or crowded or not self._fits(part, following)
                self._separate(part, indent, wants_line and not is_attached)
            crowded = self._write(part, following)
            operands += not part.is_comment
        if items[-1].kind == "comment":
            self._new_line(1, body)

    def _fits(self, item: _Item, closers: int) -> bool:
        return self._column + 1 + item.size + closers <= self._width

    def _separate(self, item: _Item, indent: int, wants_line: bool) -> None:
        if item.breaks or (wants_line and not item.is_comment):
            self._new_line(min(max(item.breaks, 1), 2), indent)
        else:
            # The gap before a comment is kept, since it may line comments up.
            self._emit(" " * (max(item.gap, 1) if item.kind == "comment" else 1))

    def _new_line(self, count: int, indent: int) -> None:
        self._emit("\n" * count + " " * min(indent, _DEEPEST_INDENT))

    def _emit(self, text: str) -> None:
        self._out.append(text)
        if "\n" in text:
            self._lines += 1
            self._column = len(text) - text.rindex("\n") - 1
        else:
            self._column += len(text)

    def _header(self, items: list[_Item]) -> int:
        """How many operands come before a form's body. With none, operands line up instead."""
        keyword, *operands = (item for item in items if not item.is_comment)
        if keyword.text == "syntax-rules":
            return 1 + bool(operands and not operands[0].closer)
        form = self._forms.get(keyword.text)
        if form is None:
            return 0
        if keyword.text not in self._outlines:
            self._outlines[keyword.text] = outlines(form)
        ways = [(way.parts or ())[1:] for way in self._outlines[keyword.text]]
        slots = max(ways, key=lambda way: _agreement(way, operands), default=())
        fewest = min((sum(not slot.repeats for slot in way) for way in ways), default=0)
        return min(_body_start(form, slots, operands), fewest) + _has_extra_name(slots, operands)


def _agreement(slots: tuple[Slot, ...], operands: list[_Item]) -> int:
    """How well a way to write a form accounts for some operands."""
    score = 0
    for slot, operand in zip(slots, operands, strict=False):
        if slot.parts is not None:
            score += 1 if operand.closer else -1
        elif slot.category is not None and slot.category.is_atom:
            score += -1 if operand.closer else 1
    return score


def _body_start(form: type[Syntax], slots: tuple[Slot, ...], operands: list[_Item]) -> int:
    """The body is the repeated operands, or else those from the first of the form's own kind."""
    kinds = [slot.field.kind if slot.field else None for slot in slots]
    compound = [(n, s) for n, s in enumerate(slots) if not (s.category and s.category.is_atom)]
    for number, slot in compound:
        if slot.repeats and slot.parts is not None and number and slots[0].parts is None:
            return 1  # a name, and then what is said of it, as in `define-record-type`
        if slot.repeats:
            # An untyped pattern says "one or more" as `first rest ...`.
            is_run = 1 < number <= len(operands) and kinds[number - 1 : number + 1] == [Datum] * 2
            return number - (is_run and bool(operands[number - 1].closer))
    for number, slot in compound:
        if slot.category is not None and slot.category.family is form.family:
            return number
    is_definition = not any(kinds) or kinds[-2:] == [Symbol, Datum]
    return max(len(operands) - 1, 0) if is_definition else 0


def _has_extra_name(slots: tuple[Slot, ...], operands: list[_Item]) -> bool:
    """Whether a name stands before a list of clauses, as in a named `let`."""
    takes_clauses = bool(slots) and any(part.parts for part in slots[0].parts or ())
    return takes_clauses and len(operands) > 1 and operands[0].kind == "word"

"""The shape of a file: its symbols and its folds. Also the symbols of a whole workspace."""

from __future__ import annotations

import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from ziggurat import (
    Binding,
    Invalid,
    Keyword,
    Language,
    MacroUse,
    Program,
    Reference,
    Span,
    Syntax,
    ZigguratError,
    tokenize,
)
from ziggurat.syntax.notation.lexing.tokens import COMMENT
from ziggurat.syntax.notation.reader import NotationReader
from ziggurat.tools.editing.names import Named
from ziggurat.tools.lsp.document import Document
from ziggurat.tools.lsp.jobs import Json
from ziggurat.tools.lsp.places import Places
from ziggurat.tools.lsp.workspace import Workspace

_BY_NOUN = {"macro": 12, "type": 23, "label": 20, "funclet": 12, "method": 6, "function": 12}
_NAMESPACE, _PACKAGE, _CLASS, _VARIABLE = 3, 4, 5, 13
_DEEPEST_SYMBOL = 32
_MOST_FOUND = 500
_PAIRS = {"(": ")", "[": "]", "{": "}", "#(": ")"}
_ONE_LINE_END = re.compile(r"\n?[ \t]*")

_Token = tuple[int, int, bool]
"""Its start, its end, and whether it is a comment."""


class _Symbol(NamedTuple):
    name: str
    noun: str
    kind: int
    span: Span
    extent: Span
    is_global: bool = False
    """Whether it belongs to the whole file, wherever it is first written."""


def symbols(document: Document, params: Json) -> list[Json]:
    """What a file defines, each within the definitions and the titled forms around it."""
    places, top = document.places, list[Json]()
    around: list[tuple[Span, Json]] = []
    found = [*_titled(document.checked), *_defined(document)]
    for each in sorted(found, key=lambda each: (each.extent.start, -each.extent.end)):
        while around and (around[-1][0].end < each.extent.end or len(around) > _DEEPEST_SYMBOL):
            around.pop()
        symbol: Json = {"name": each.name, "kind": each.kind}
        if places.setup.nested_symbols:
            symbol |= {"detail": each.noun, "children": [], "range": places.range(each.extent)}
            symbol |= {"selectionRange": places.range(each.span)}
            (around[-1][1]["children"] if around and not each.is_global else top).append(symbol)
        else:
            symbol |= {"containerName": around[-1][1]["name"]} if around else {}
            top.append(symbol | {"location": places.location(each.extent)})
        around.append((each.extent, symbol))
    return top


def _defined(document: Document) -> Iterator[_Symbol]:
    unresolved = document.program.context.unresolved
    unknown = {each.last_segment.span for each in unresolved if not each.binding.bound}
    for span, named in document.names.written:
        binder = document.names.binders.get(span)
        is_free = not (named.definition or named.form or named.built_in or named.is_word)
        kind = _kind(named.noun, named.binding)
        if is_free and span == named.spans[0] and span not in unknown:
            yield _Symbol(span.text, named.noun, kind, span, span, is_global=True)
        elif (binder or span == named.definition) and named.noun != "pattern variable":
            yield _Symbol(span.text, named.noun, kind, span, _extent(span, named, binder))


def _titled(program: Program) -> Iterator[_Symbol]:
    """The forms that start with a word or a string and hold a list, as `section "Costs" {...}`."""
    for node in program.nodes():
        if node.is_atom or node.origin is not None or isinstance(node, Invalid | MacroUse):
            continue
        fields = node.fields()
        holds_forms = any(f.depth and f.holds_syntax and not f.kind.is_atom for f in fields[1:])
        if holds_forms and (first := fields[0]).kind in (Keyword, str) and not first.depth:
            title = getattr(node, first.name, None)
            span = title.span if type(title) is Keyword else node.span
            name = span.text if type(title) is Keyword else title
            if isinstance(name, str) and name.strip():
                yield _Symbol(name, node.keyword or node.noun, _NAMESPACE, span, node.span)


def _kind(noun: str, binding: Binding | None) -> int:
    if binding is not None and binding.members is not None:
        return _PACKAGE if binding.reopens else _CLASS
    return next(filter(None, map(_BY_NOUN.get, noun.split())), _VARIABLE)


def _extent(name: Span, named: Named, binder: Reference | None) -> Span:
    """The whole of a definition. A form that binds several names is the first one's."""
    holder = binder.binding.holder_of(binder) if binder else named.owner
    if named.form is not None:
        whole: Span = named.form.definition.span  # type: ignore[attr-defined]
    elif holder is not None and name in _first_binder(holder):
        whole = holder.datum.site
    else:
        return name
    if whole.source is not name.source:
        return name
    return Span(name.source, min(name.start, whole.start), max(name.end, whole.end))


def _first_binder(owner: Syntax) -> list[Span]:
    """The segments of the first name that a form binds, unless that is one of a list."""
    for field in () if isinstance(owner, Invalid) else owner.fields():
        name = getattr(owner, field.name, None)
        if isinstance(name, Reference) and not isinstance(name, Invalid) and name.is_binder:
            return [each.span for each in (*name.qualifiers, name)]
    return []


class SymbolSearch:
    """Finds the top-level names and their members that have the letters of a query, in order."""

    def __init__(self, query: str, places: Places) -> None:
        self.found: list[Json] = []
        self._letters = query.casefold()
        self._places = places

    @property
    def is_full(self) -> bool:
        return len(self.found) >= _MOST_FOUND

    def look_in(self, workspace: Workspace, path: Path, language: Language) -> None:
        with suppress(OSError, ZigguratError):
            is_there = path in workspace.workbench.unsaved or path.is_file()
            words = workspace.workbench.read(path)[0].text.split() if is_there else ()
            if any(map(self._matches, set(words))):
                self._add(workspace.program(path.resolve(), language))

    def _matches(self, word: str) -> bool:
        letters = iter(word.casefold())
        return all(letter in letters for letter in self._letters)

    def _add(self, program: Program) -> None:
        assert program.env.members is not None
        pending, seen = [("", program.env.members)], set()
        for container, members in pending:  # it grows meanwhile
            for (_, name), meaning in members.defined.items():
                span, kind = _home(meaning)
                if not isinstance(name, str) or span is None or span.source is not program.source:
                    continue
                if self._matches(name) and not self.is_full:
                    symbol = {"name": name, "kind": kind, "location": self._places.location(span)}
                    self.found.append(symbol | ({"containerName": container} if container else {}))
                inner = meaning.members if isinstance(meaning, Binding) else None
                if inner is not None and inner not in seen:
                    seen.add(inner)
                    pending.append((f"{container}.{name}" if container else name, inner))


def _home(meaning: Any) -> tuple[Span | None, int]:
    if isinstance(meaning, Binding) and meaning.binder is not None:
        return meaning.binder.span, _kind(meaning.binder.noun, meaning)
    is_macro = isinstance(meaning, type) and issubclass(meaning, MacroUse)
    return meaning.definition.span if is_macro else None, _BY_NOUN["macro"]


def folds(document: Document, params: Json) -> list[Json]:
    """Brackets, comments and forms of several lines. A line that closes one stays in sight."""
    source = document.source
    ends: dict[int, tuple[int, str | None]] = {}

    def add(start: int, end: int, kind: str | None = None) -> None:
        first, (last, column) = source.position(start)[0], source.position(end)
        is_closer = kind is None and not source.line(last)[: column - 1].strip(" \t)]}")
        if (last := last - is_closer) > first:
            ends.setdefault(first - 1, (last - 1, kind))

    tokens = _tokens(document)
    for start, end in sorted(_brackets(source.text, tokens)):
        add(start, end)
    for node in () if document.is_s_expressions else document.program.nodes():
        if node is not document.program.root and node.span.source is document.program.source:
            add(node.span.start, node.span.end)
    for start, end in _comments(source.text, tokens):
        add(start, end, "comment")
    return [
        {"startLine": first, "endLine": last, **({"kind": kind} if kind else {})}
        for first, (last, kind) in sorted(ends.items())
    ]


def _tokens(document: Document) -> list[_Token]:
    if document.is_s_expressions:
        return [(t.start, t.end, t.is_comment) for t in tokenize(document.source.text)]
    reader = document.language.reader
    found = reader.tokens(document.source) if isinstance(reader, NotationReader) else ()
    return [(token.start, token.end, token.kind == COMMENT) for token in found]


def _brackets(text: str, tokens: list[_Token]) -> Iterator[tuple[int, int]]:
    opened: list[tuple[str, int]] = []
    for start, end, _ in tokens:
        if (mark := text[start:end]) in _PAIRS:
            opened.append((_PAIRS[mark], start))
        elif opened and mark == opened[-1][0]:
            yield opened.pop()[1], end


def _comments(text: str, tokens: list[_Token]) -> list[tuple[int, int]]:
    """Each run of comments that no code and no blank line breaks."""
    runs: list[tuple[int, int]] = []
    for start, end, _ in (token for token in tokens if token[2]):
        if runs and _ONE_LINE_END.fullmatch(text, runs[-1][1], start):
            runs[-1] = runs[-1][0], end
        elif not text[text.rfind("\n", 0, start) + 1 : start].strip():
            runs.append((start, end))
    return runs

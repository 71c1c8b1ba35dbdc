"""Definitions, references and the outline of a file."""

from __future__ import annotations

import inspect
import linecache
import os
import re
import sys
from collections.abc import Iterator
from pathlib import Path

from ziggurat import Invalid, MacroUse, Program, Source, Span, Syntax, ZigguratError
from ziggurat.tools.editing.names import Named, Names
from ziggurat.tools.lsp.diagnostics import library_uses
from ziggurat.tools.lsp.document import Document, nodes_around
from ziggurat.tools.lsp.jobs import Json

_SYMBOL_KINDS = {"macro": 12, "type": 23, "label": 20, "funclet": 12, "method": 6, "function": 12}
_VARIABLE = 13
_DEEPEST_SYMBOL = 32

Place = tuple[Path, int]
"""Where a name starts, in terms that hold across programs."""


def definition(document: Document, params: Json) -> Json | None:
    program, offset = document.checked, document.offset(params["position"])
    if found := document.names.near(offset):
        span = _definition(found[1])
        return None if span is None else document.places.location(span)
    for string, path in library_uses(program):
        if string.start <= offset < string.end:
            return document.places.location(Source("", str(path)).span)
    # A grammar's keywords and operators are not names, but each stands for a form.
    for node in nodes_around(program, offset)[:1]:
        if not (node.is_atom or isinstance(node, Invalid)) and (span := _python_home(type(node))):
            return document.places.location(span)
    return None


def _definition(named: Named) -> Span | None:
    if named.definition is not None:
        return named.definition
    if named.form is not None:
        return _python_home(named.form)
    return None if named.built_in else named.spans[0]


def _python_home(form: type[Syntax]) -> Span | None:
    """The `class` line of a form, or its keyword if the class is made by a call."""
    if issubclass(form, MacroUse):
        return form.definition.span
    path = getattr(sys.modules.get(form.__module__), "__file__", None)
    if path is None:
        return None
    source = Source("".join(linecache.getlines(path)), path)
    try:
        start = source.offset(inspect.getsourcelines(form)[1])
        pattern = rf"class ({re.escape(form.__name__)})\b"
    except (OSError, TypeError):
        start, pattern = 0, rf"""["']({re.escape(form.keyword or form.__name__)})["']"""
    match = re.compile(pattern).search(source.text, start)
    return Span(source, *(match.span(1) if match else (start, start)))


def references(document: Document, params: Json) -> list[Json] | None:
    found = document.name_at(params["position"])
    if found is None:
        return None
    named = found[1]
    spans, _ = occurrences(document, named)
    if not params.get("context", {}).get("includeDeclaration", True) and named.definition:
        spans.pop(place_of(named.definition), None)
    return list(filter(None, map(document.places.location, spans.values())))


def highlights(document: Document, params: Json) -> list[Json] | None:
    found = document.name_at(params["position"])
    if found is None:
        return None
    here = (span for span in found[1].spans if span.source is document.program.source)
    return [{"range": document.places.range(span)} for span in here]


def place_of(span: Span) -> Place:
    return Path(span.source.path).resolve(), span.start


def occurrences(document: Document, named: Named) -> tuple[dict[Place, Span], list[Program]]:
    """Every text of a name, in all the files that share it by a library; and those programs."""
    spans = {place_of(span): span for span in named.spans}
    programs = [document.program]
    shared = {path for path, _ in spans} & {*document.program.libraries, *_as_library(document)}
    for program in _users(document, shared, named.spans[0].text) if shared else ():
        program.check()
        same = {it for span, it in Names(program).at.items() if place_of(span) in spans}
        spans.update({place_of(span): span for it in same for span in it.spans})
        programs += [program] * bool(same)
    return spans, programs


def _as_library(document: Document) -> list[Path]:
    forms = document.program.forms
    return [document.path] * all(getattr(type(form), "defines_macros", False) for form in forms)


def _users(document: Document, libraries: set[Path], word: str) -> Iterator[Program]:
    """The other files, open or in the workspace, that have the word and one of the libraries."""
    workbench = document.workbench
    paths = dict.fromkeys([*workbench.unsaved, *document.program.libraries, *_siblings(document)])
    for path in paths:
        try:
            if path != document.path and word in (text := workbench.read(path)[0].text):
                program = workbench.loads(text, document.language, str(path))
                if libraries & {path, *program.libraries}:
                    yield program
        except (OSError, ZigguratError):
            continue


def _siblings(document: Document) -> Iterator[Path]:
    suffixes = {document.path.suffix, *document.language.suffixes}
    roots = document.places.setup.folders
    for root in roots or [document.path.parent]:
        for folder, folders, names in os.walk(root):
            folders[:] = sorted(name for name in folders if roots and name[0] != ".")
            paths = (Path(folder, name) for name in sorted(names))
            yield from (p.resolve() for p in paths if p.suffix in suffixes and p.is_file())


def symbols(document: Document, params: Json) -> list[Json]:
    """What a file defines: each binder, within the forms that bind others."""
    places, program = document.places, document.checked
    top: list[Json] = []
    around: list[tuple[Span, Json]] = []
    for span, named in document.names.written:
        is_first_use = named.definition is None and named.form is None and not named.built_in
        if span != (named.spans[0] if is_first_use else named.definition):
            continue
        if named.noun == "pattern variable":
            continue
        extent = _extent(program, span, named)
        while around and (around[-1][0].end < extent.end or len(around) > _DEEPEST_SYMBOL):
            around.pop()
        kinds = (_SYMBOL_KINDS.get(word) for word in named.noun.split())
        symbol: Json = {"name": span.text, "kind": next(filter(None, kinds), _VARIABLE)}
        if places.setup.nested_symbols:
            symbol |= {"detail": named.noun, "children": []}
            symbol |= {"range": places.range(extent), "selectionRange": places.range(span)}
            (around[-1][1]["children"] if around and not is_first_use else top).append(symbol)
        else:
            top.append(symbol | {"location": places.location(extent)})
        around.append((extent, symbol))
    return top


def _extent(program: Program, name: Span, named: Named) -> Span:
    """The whole of a definition. A form that binds several names is the first one's."""
    if named.form is not None:
        whole: Span = named.form.definition.span  # type: ignore[attr-defined]
    elif named.owner is not None and _first_binder(named.owner) == name:
        whole = named.owner.span
    else:
        return name
    if whole.source is not program.source:
        return name
    return Span(program.source, min(name.start, whole.start), max(name.end, whole.end))


def _first_binder(owner: Syntax) -> Span | None:
    fields = (field for field in owner.fields() if field.binder and not field.depth)
    return next((getattr(getattr(owner, field.name), "span", None) for field in fields), None)

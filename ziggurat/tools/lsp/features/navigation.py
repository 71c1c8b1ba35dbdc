"""Definitions and references."""

from __future__ import annotations

import inspect
import linecache
import re
import sys

from ziggurat import Invalid, MacroUse, Source, Span, Syntax
from ziggurat.tools.editing.names import Named
from ziggurat.tools.lsp.document import Document, nodes_around
from ziggurat.tools.lsp.features.occurrences import occurrences, place_of
from ziggurat.tools.lsp.jobs import Json


def definition(document: Document, params: Json) -> Json | None:
    program, offset = document.checked, document.offset(params["position"])
    if found := document.bound_name_at(offset):
        span = _definition(found[1])
        return None if span is None else document.places.location(span)
    for path, name in program.links.wanted.items():
        if name.span.source is program.source and name.span.start <= offset < name.span.end:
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

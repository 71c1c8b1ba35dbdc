"""Diagnostics as the protocol has them."""

from __future__ import annotations

import linecache
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from types import FrameType

import ziggurat
from ziggurat import Diagnostic, Note, Program, Source, Span, Syntax, error
from ziggurat.tools.lsp.document import Document
from ziggurat.tools.lsp.jobs import Json, general_error
from ziggurat.tools.lsp.places import Places

_SEVERITIES = {"error": 1, "warning": 2}
_MOST_PUBLISHED = 1000
_WORKBENCH = str(Path(ziggurat.__file__).parent)


def diagnostics(document: Document, params: Json) -> list[Json]:
    program = document.program
    found = program.check().diagnostics[:_MOST_PUBLISHED]
    return [published(document.places, _brought_home(program, each)) for each in found]


def published(places: Places, diagnostic: Diagnostic) -> Json:
    related = [(places.location(note.span), note.message) for note in diagnostic.notes]
    lines = [diagnostic.message, *(message for place, message in related if place is None)]
    return {
        "range": places.range(diagnostic.span),
        "severity": _SEVERITIES[diagnostic.severity],
        "code": diagnostic.code,
        "source": "zig",
        "message": "\n".join(lines + [f"help: {diagnostic.help}"] * bool(diagnostic.help)),
        "relatedInformation": [{"location": at, "message": text} for at, text in related if at],
    }


def _brought_home(program: Program, diagnostic: Diagnostic) -> Diagnostic:
    """An error in a library is shown where the file uses it."""
    if diagnostic.span.source is program.source:
        return diagnostic
    source, imported = diagnostic.span.source, program.links.imported
    indirect = (
        name
        for library, name in imported.items()
        if any(each.source is source for each in library.imports)
    )
    wanted = program.links.wanted.get(Path(source.path).resolve())
    name = wanted or next(indirect, None)
    return replace(
        diagnostic,
        span=name.site if name else Span(program.source, 0, 0),
        message=f"in {Path(source.path).name}: {diagnostic.message}",
        notes=(Note(diagnostic.message, diagnostic.span), *diagnostic.notes),
    )


def blame(places: Places, code: str, deed: str, frames: Iterable[FrameType]) -> Json:
    """A diagnostic at the form that some Python frames, outermost first, were working on."""
    culprit, notes = None, []
    for frame in frames:
        arguments = frame.f_code.co_varnames[: frame.f_code.co_argcount]
        nodes = [frame.f_locals.get(name) for name in arguments[:1]]
        if any(_is_from_here(node, places) for node in nodes):
            culprit = nodes[0]
            notes = [] if frame.f_code.co_filename.startswith(_WORKBENCH) else [_note_at(frame)]
    if culprit is None:
        return general_error(code, f"the check {deed}")
    message = f"the work on {culprit.describe()} {deed}"
    return published(places, error(code, message, culprit, notes=notes))


def _is_from_here(node: object, places: Places) -> bool:
    if not isinstance(node, Syntax) or node.datum is None or node.env is None:
        return False
    return node is not node.env.context.root and places.is_here(node.datum.site.source)


def _note_at(frame: FrameType) -> Note:
    path = frame.f_code.co_filename
    source = Source("".join(linecache.getlines(path)), path)
    start = source.offset(frame.f_lineno)
    return Note(f"in `{frame.f_code.co_qualname}`", Span(source, start, start))

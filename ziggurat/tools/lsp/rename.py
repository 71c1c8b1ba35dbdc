"""Rename. The result is loaded before it is offered, and must bind every name as before."""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from pathlib import Path

from ziggurat import Program, Span, services
from ziggurat.source.tokens import WORD
from ziggurat.tools.editing.names import Named, Names
from ziggurat.tools.lsp.document import Document
from ziggurat.tools.lsp.jobs import Json, RefusalError
from ziggurat.tools.lsp.navigation import occurrences


def prepare(document: Document, params: Json) -> Json | None:
    found = document.name_at(params["position"])
    if found is None:
        return None
    _require_own(document.program, *found)
    return {"range": document.places.range(found[0]), "placeholder": found[0].text}


def rename(document: Document, params: Json) -> Json | None:
    found = document.name_at(params["position"])
    if found is None:
        return None
    (span, named), new = found, params["newName"]
    _require_own(document.program, span, named)
    if reason := document.program.language.services(services.RESERVED).get(new):
        raise RefusalError(f"`{new}` is reserved: {reason}")
    if not re.fullmatch(WORD if document.is_s_expressions else r"\S+", new):
        raise RefusalError(f"`{new}` is not one word")
    spans, programs = occurrences(document, named)
    files: dict[Path, list[Span]] = defaultdict(list)
    for (path, _), each in sorted(spans.items(), key=lambda entry: entry[0]):
        files[path].append(each)
    texts = {path: _respelt(each, new) for path, each in files.items()}
    for program in programs:
        _require_same_meaning(document, program, texts, span.text, new)
    places = document.places
    edits = {places.uri(s[0].source): [places.edit(one, new) for one in s] for s in files.values()}
    return {"changes": edits}


def _require_own(program: Program, span: Span, named: Named) -> None:
    if reason := program.language.services(services.RESERVED).get(span.text):
        raise RefusalError(f"`{span.text}` is reserved: {reason}")
    if named.built_in:
        raise RefusalError(f"`{span.text}` belongs to the language")
    editable = {Path(program.source.path), *program.libraries}
    for other in named.spans:
        if other.source is not program.source and Path(other.source.path).resolve() not in editable:
            where = f"{Path(other.source.path).name}:{other.line}"
            raise RefusalError(f"`{span.text}` is also written by the template at {where}")


def _respelt(spans: list[Span], new: str) -> str:
    pieces: list[str] = []
    position, text = 0, spans[0].source.text
    for span in spans:
        pieces += text[position : span.start], new
        position = span.end
    return "".join(pieces) + text[position:]


def _require_same_meaning(
    document: Document, before: Program, texts: dict[Path, str], old: str, new: str
) -> None:
    names = Names(before)
    for unparsed in names.unparsed:
        if re.search(rf"(?<!\w){re.escape(old)}(?!\w)", unparsed.text):
            where = f"{Path(unparsed.source.path).name}:{unparsed.line}"
            raise RefusalError(f"`{old}` is also in the form at {where}, which has an error")
    workbench, path = document.workbench, Path(before.source.path)
    unsaved = workbench.unsaved
    workbench.unsaved = unsaved | texts
    try:
        after = workbench.loads(texts.get(path, before.source.text), document.language, str(path))
    finally:
        workbench.unsaved = unsaved
    old_errors = Counter(found.code for found in before.check().errors)
    for found in after.check().errors:
        old_errors[found.code] -= 1
        if old_errors[found.code] < 0:
            raise RefusalError(f"the name `{new}` would cause an error: {found.message}")
    if Names(after).structure() != names.structure():
        raise RefusalError(f"the name `{new}` would change what a name in {path.name} refers to")

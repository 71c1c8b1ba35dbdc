"""Rename. The result is loaded before it is offered, and must bind every name as before."""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from pathlib import Path

from ziggurat import Program, Span, services
from ziggurat.source.tokens import WORD
from ziggurat.tools.editing.names import Named, Names
from ziggurat.tools.lsp.document import Document
from ziggurat.tools.lsp.features.occurrences import neighbours, occurrences
from ziggurat.tools.lsp.jobs import Json, RefusalError


def prepare(document: Document, params: Json) -> Json | None:
    found = document.name_at(params["position"])
    if found is None:
        return None
    _require_own(document, *found)
    return {"range": document.places.range(found[0]), "placeholder": found[0].text}


def rename(document: Document, params: Json) -> Json | None:
    found = document.name_at(params["position"])
    if found is None:
        return None
    (span, named), new = found, params["newName"]
    _require_own(document, span, named)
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
        _require_whole(program, span.text)
    # The new name may also capture one in a file that does not have the old.
    _require_same_meaning(document, [*programs, *neighbours(document, named, new)], texts, new)
    places = document.places
    edits = {places.uri(s[0].source): [places.edit(one, new) for one in s] for s in files.values()}
    return {"changes": edits}


def _require_own(document: Document, span: Span, named: Named) -> None:
    program = document.program
    if not document.places.buffer.is_file and document.path.exists():
        raise RefusalError("this is only a view of the file; rename in the file itself")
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


def _require_whole(program: Program, old: str) -> None:
    """Text with an error may hold the name unseen."""
    word = re.compile(rf"(?<!\w){re.escape(old)}(?!\w)")
    unparsed = [span for span in Names(program).unparsed if word.search(span.text)]
    if old in program.context.lost_names or not program.readable:
        unparsed += [each.span for each in program.check().errors]
    if unparsed:
        where = f"{Path(unparsed[0].source.path).name}:{unparsed[0].line}"
        raise RefusalError(f"`{old}` is also in the form at {where}, which has an error")


def _require_same_meaning(
    document: Document, programs: list[Program], texts: dict[Path, str], new: str
) -> None:
    before = {
        program: (Counter(each.code for each in program.check().errors), Names(program).structure())
        for program in programs
    }
    is_file, workspace = document.places.buffer.is_file, document.workspace
    with workspace.trying({p: text for p, text in texts.items() if is_file or p != document.path}):
        for program, (old_errors, structure) in before.items():
            path = Path(program.source.path).resolve()
            if path == document.path and not is_file:
                after = document.variant(texts[path])
            else:
                after = workspace.program(path, program.first_language)
            for found in after.check().errors:
                old_errors[found.code] -= 1
                if old_errors[found.code] < 0:
                    raise RefusalError(f"the name `{new}` would cause an error: {found.message}")
            if Names(after).structure() != structure:
                message = f"the name `{new}` would change what a name in {path.name} refers to"
                raise RefusalError(message)

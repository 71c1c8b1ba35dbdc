"""Where a name is written, in all the files of a workspace and in whatever language."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from functools import lru_cache
from pathlib import Path

from ziggurat import Binding, Language, Program, Source, Span, Syntax, ZigguratError, reachable
from ziggurat.loading.toplevel import shares_names
from ziggurat.tools.editing.names import Named, Names
from ziggurat.tools.lsp.document import Document
from ziggurat.tools.lsp.workspace import files_under

Place = tuple[Path, int]
"""Where a name starts, in terms that hold across programs."""


def place_of(span: Span) -> Place:
    return _resolved(span.source), span.start


@lru_cache(maxsize=8)
def _resolved(source: Source) -> Path:
    return Path(source.path).resolve()


def occurrences(document: Document, named: Named) -> tuple[dict[Place, Span], list[Program]]:
    """Every text of a name, and the programs that hold them."""
    spans = {place_of(span): span for span in named.spans}
    known = {*spans, *map(place_of, filter(None, [named.definition]))}
    address = _address(named)
    programs = [document.program]
    for program in neighbours(document, named, named.spans[0].text):
        if not _may_use(program, named):
            continue
        program.check()
        same = {
            other
            for span, other in Names(program).at.items()
            if place_of(span) in known
            or (other.definition and place_of(other.definition) in known)
            or (address and _address(other) == address)
        }
        spans.update({place_of(span): span for other in same for span in other.spans})
        programs += [program] * bool(same)
    return spans, programs


def neighbours(document: Document, named: Named, word: str) -> Iterator[Program]:
    """The other programs that have a word in their text, and that may see a name."""
    homes = {_resolved(span.source) for span in (*named.spans, named.definition) if span}
    homes -= set() if _is_seen_outside(document.program, named) else {document.path}
    if not homes or named.built_in:
        return
    files = dict(_files(document))
    # A file that imports another, directly or not, has the name of one such file in its text.
    importers = reachable(homes, lambda home: [p for p in files if home.stem in files[p][1]])
    is_shared = shares_names(document.language)
    for path in files if is_shared else [path for path in importers if path in files]:
        language, text = files[path]
        if word in text:
            with suppress(OSError, ZigguratError):
                program = document.workspace.program(path, language)
                if (is_shared and shares_names(language)) or homes & {path, *program.libraries}:
                    yield program


def _may_use(program: Program, named: Named) -> bool:
    """Rules out, with no check, most files of a project that only have a name of that spelling."""
    shared, binding = program.context.shared, named.binding
    if shared is None or binding is None or binding.reopens or program.libraries:
        return True
    if any(form.rewrite is not Syntax.rewrite for form in program.language.vocabulary.forms):
        return True  # an expansion may make a name of any word
    if named.definition is not None and named.definition.source is program.source:
        return True
    alike = (use for use in program.context.unresolved if binding.text in use.span.text)
    return any(part.binding is binding for use in alike for part in (*use.qualifiers, use))


def _address(named: Named) -> object:
    binding = named.binding
    return binding.members.address if binding is not None and binding.reopens else None


def _is_seen_outside(program: Program, named: Named) -> bool:
    """Whether a name is among those of the file's top level, or their members at any depth."""

    def inside(meaning: object) -> list[object]:
        members = meaning.members if isinstance(meaning, Binding) else None
        return [] if members is None else list(members.public.values())

    if (meaning := named.binding or named.form) is None:
        return any(span.source is not program.source for span in named.spans)
    top = program.env.members
    return top is not None and meaning in set(reachable(top.public.values(), inside))


def _files(document: Document) -> Iterator[tuple[Path, tuple[Language, str]]]:
    """The language and the text of each other file that is open, imported or in the workspace."""
    workspace, folders = document.workspace, document.places.setup.folders
    imported = {_resolved(each.source): each.first_language for each in document.program.imports}
    roots = [(folder, True) for folder in folders]
    roots += [] if workspace.root in folders else [(workspace.root, workspace.is_deep)]
    found = (path for root in roots for path in files_under(*root))
    for path in dict.fromkeys([*workspace.workbench.unsaved, *imported, *found]):
        is_alike = path.suffix == document.path.suffix and not shares_names(document.language)
        language = imported.get(path) or (document.language if is_alike else None)
        language = language or workspace.language_for(path, document.language)
        if language is not None and (path := path.resolve()) != document.path:
            with suppress(OSError, ZigguratError):
                if path in workspace.workbench.unsaved or path.is_file():
                    yield path, (language, workspace.workbench.read(path)[0].text)

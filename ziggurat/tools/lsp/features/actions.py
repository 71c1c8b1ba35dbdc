"""Edits to a document: quick fixes, expanding a macro use, and formatting."""

from __future__ import annotations

import re

from ziggurat import Keyword, Listing, Program, Span, Syntax, ZigguratError, tokenize
from ziggurat.tools.editing.facts import expansion, title
from ziggurat.tools.editing.names import Names
from ziggurat.tools.formatter import WIDTH, formatted
from ziggurat.tools.lsp.document import Document, nodes_around
from ziggurat.tools.lsp.features.fixes import QUICK_FIX, quick_fixes
from ziggurat.tools.lsp.jobs import Json

_KIND = "refactor.inline"
_NARROWEST = 40


def formatting(document: Document, params: Json) -> list[Json] | None:
    source = document.program.source
    text = formatted(document.program)
    return [] if text == source.text else [document.places.edit(source.span, text)]


def code_actions(document: Document, params: Json) -> list[Json]:
    def is_wanted(kind: str) -> bool:
        only = params.get("context", {}).get("only")
        return not only or any(f"{kind}.".startswith(f"{wider}.") for wider in only)

    fixes = quick_fixes(document, params["range"]) if is_wanted(QUICK_FIX) else []
    return fixes + (_expansions(document, params["range"]["start"]) if is_wanted(_KIND) else [])


def _expansions(document: Document, position: Json) -> list[Json]:
    if (use := _use_at(document, position)) is None:
        return []
    buffer = document.places.buffer
    data = {"uri": buffer.uri, "version": buffer.version, "position": position}
    action = {"title": f"Expand `{title(use)}`", "kind": _KIND, "data": data}
    return [action if document.places.setup.resolves_edits else resolve(document, action)]


def resolve(document: Document, action: Json) -> Json:
    """Add the edit to an action. It takes two full expansions, so it waits until it is chosen."""
    buffer, data = document.places.buffer, action["data"]
    use = _use_at(document, data["position"]) if data["version"] == buffer.version else None
    if use is None:
        return action
    edit = _in_place(document, use) or _as_comment(document, use)
    return {**action, "edit": {"changes": {buffer.uri: [edit]}}}


def _use_at(document: Document, position: Json) -> Syntax | None:
    around = nodes_around(document.checked, document.offset(position))
    forms = (node for node in around if not getattr(type(node), "defines_macros", False))
    return next((node for node in forms if not node.is_atom and expansion(node)), None)


def _in_place(document: Document, use: Syntax) -> Json | None:
    """Text cannot say all that hygiene can, so the edit is tried before it is offered."""
    if not document.is_s_expressions:
        return None
    program, span = document.program, use.span
    comments = [token.text for token in tokenize(span.text) if token.is_comment]
    margin = span.column - 1
    code = formatted(program, max(WIDTH - margin, _NARROWEST), _expansion_text(program, use))
    text = "\n".join([*comments, *_dropped_data(span.text), code.rstrip()])
    text = _indented(text, margin)
    whole = program.source.text
    for _ in range(2):
        after = document.variant(whole[: span.start] + text + whole[span.end :])
        if _expand_alike(program, after):
            return document.places.edit(span, text)
        text = _with_data_as_written(text, span.start, after, whole)
    return None


def _with_data_as_written(text: str, start: int, program: Program, old: str) -> str:
    """A made-up spelling is wrong for a word that turns out to be no name, as a quoted one is."""
    program.check()
    names = {span.start - start for span, _ in Names(program).written}
    words = {token.text for token in tokenize(old)}
    for token in reversed(list(tokenize(text))):
        if token.kind == "word" and token.text not in words and token.start not in names:
            stem, _, number = token.text.rpartition(".")
            if stem in words and number.isdecimal():
                text = text[: token.start] + stem + text[token.end :]
    return text


def _expansion_text(program: Program, use: Syntax) -> str:
    """The names that the template makes up are spelt apart from every word in the file."""
    words = sorted({token.text for token in tokenize(program.source.text) if token.kind == "word"})
    listing = Listing([*(Keyword(word).at(use) for word in words), use.delegate])
    return listing.text[listing.places[use.delegate][0] :]


def _dropped_data(text: str) -> list[str]:
    """What `#;` comments out in a text."""
    found: list[str] = []
    start, depth = None, 0
    for token in tokenize(text):
        if start is None:
            start = token.start if token.text == "#;" else None
        elif token.kind != "prefix" and not token.is_comment:
            depth += (token.kind == "open") - (token.kind == "close")
            if depth == 0:
                found.append(text[start : token.end])
                start = None
    return found


def _indented(text: str, margin: int) -> str:
    """Indent all lines but the first. The printer writes no line end inside a string."""
    return re.sub(r"\n(?=.)", "\n" + " " * margin, text)


def _expand_alike(first: Program, second: Program) -> bool:
    """Whether two programs come to the same code, but for the spelling of names."""
    try:
        return _skeleton(first.expand()) == _skeleton(second.expand())
    except ZigguratError:
        return False


def _skeleton(text: str) -> list[int]:
    numbers: dict[str, int] = {}
    return [numbers.setdefault(token.text, len(numbers)) for token in tokenize(text)]


def _as_comment(document: Document, use: Syntax) -> Json:
    source, comment = use.span.source, document.program.language.comment
    line = source.line(use.span.line)
    margin = line[: len(line) - len(line.lstrip())]
    lines = [f"`{title(use)}` expands to:", *Listing([use.delegate]).text.split("\n")]
    start = source.offset(use.span.line)
    text = "".join(f"{margin}{comment} {each}\n" for each in lines)
    return document.places.edit(Span(source, start, start), text)

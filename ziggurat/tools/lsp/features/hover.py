"""Hover: how a form is written, what the analyses say of it, and what it becomes."""

from __future__ import annotations

import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from ziggurat import Invalid, List, Listing, Program, Reference, Span, Syntax
from ziggurat.tools.editing.facts import (
    Fact,
    clipped,
    comment_above,
    documentation,
    editor_types,
    expansion,
    facts,
    signature,
    title,
    type_text,
)
from ziggurat.tools.editing.names import Named
from ziggurat.tools.lsp.document import Document, nodes_around
from ziggurat.tools.lsp.jobs import Json

_WIDTH = 72
_ANSWER_LINES = 8
_EXPANSION_LINES = 20
_LONGEST_INLINE = 60


class _Code(NamedTuple):
    text: str
    language: str = ""


def hover(document: Document, params: Json) -> Json | None:
    program, offset = document.checked, document.offset(params["position"])
    chain = [node for node in nodes_around(program, offset) if not isinstance(node, Invalid)]
    span, named = document.bound_name_at(offset) or (None, None)
    if span is not None and offset == span.end:
        span = named = None
    headed = [node for node in chain if span and _keyword_span(node) == span]
    if named and named.form and headed:
        start = next((node for node in headed if type(node) is named.form), headed[0])
        blocks = list(_explanation(program, chain[chain.index(start) :]))
    elif named and named.form:
        blocks = list(_declaration(program, named.form))
    elif named and named.binding and type_text(program, named.binding):
        blocks = list(_name(program, span, named))
    elif chain:
        blocks = [*_name(program, span, named), *_explanation(program, chain)]
    else:
        return None
    markdown = document.places.setup.markdown
    value = "\n\n".join(_rendered(block, markdown) for block in blocks if block)
    contents = {"kind": "markdown" if markdown else "plaintext", "value": value}
    return {"contents": contents, "range": document.places.range(span or chain[0].span)}


def _keyword_span(node: Syntax) -> Span | None:
    return node.datum.head.span if isinstance(node.datum, List) and node.datum.head else None


def _name(program: Program, span: Span | None, named: Named | None) -> Iterator[str | _Code]:
    if span is None or named is None or named.form is not None:
        return
    place, bound = named.definition, ""
    if place is not None:
        file = "" if place.source is span.source else f" of {Path(place.source.path).name}"
        bound = f", bound on line {place.line}{file}"
    yield f"{named.noun} `{span.text}`{bound}"
    if named.binding is not None:
        if text := type_text(program, named.binding):
            yield _Code(f"{span.text} : {clipped(text, _ANSWER_LINES)}", program.language.name)
        yield editor_types(program).doc(named.binding)
    if named.owner is not None and _starts_its_line(named.owner.span):
        yield comment_above(named.owner.span, program.language.comment)


def _starts_its_line(span: Span) -> bool:
    return not span.source.line(span.line)[: span.column - 1].strip()


def _declaration(program: Program, form: type[Syntax]) -> Iterator[str | _Code]:
    yield _Code(signature(form, program.language), program.language.name)
    yield documentation(form, program.language.comment)


def _explanation(program: Program, chain: list[Syntax]) -> Iterator[str | _Code]:
    form = next((node for node in chain if not node.is_atom), chain[0])
    if isinstance(chain[0], Reference) and chain[0].binding.binder is not None:
        for fact in facts(program, chain[0].binding.binder):
            yield from _answer(fact)
    if chain[0].family is form.family:  # the form's answers cover its atoms
        chain = chain[chain.index(form) :]
    yield from _declaration(program, type(form))
    for node, found in _nearest_facts(program, chain):
        if chain.index(node) > chain.index(form):
            yield f"Of the `{title(node)}` around it:"
        for fact in found:
            yield from _answer(fact)
    if (delegate := expansion(form)) is not None:
        yield "Expands to:"
        text = Listing([delegate], width=_WIDTH).text
        yield _Code(clipped(text, _EXPANSION_LINES), program.language.name)


def _answer(fact: Fact) -> Iterator[str | _Code]:
    answer = clipped(fact.answer, _ANSWER_LINES)
    if len(answer) <= _LONGEST_INLINE and not re.search("[\n`]", answer):
        yield f"{fact.analysis}: `{answer or ' '}` ({fact.provenance})"
    else:
        yield f"{fact.analysis} ({fact.provenance}):"
        yield _Code(answer)


def _nearest_facts(program: Program, chain: list[Syntax]) -> Iterator[tuple[Syntax, list[Fact]]]:
    """An operand has few analyses of its own, so those of the form around it are shown too."""
    answered: set[str] = set()
    families: set[object] = set()
    for node in chain:
        if node.family not in families:
            families.add(node.family)
            if found := [fact for fact in facts(program, node) if fact.analysis not in answered]:
                answered.update(fact.analysis for fact in found)
                yield node, found


def _rendered(block: str | _Code, markdown: bool) -> str:
    if isinstance(block, str):
        return as_markdown(block) if markdown else block
    if not markdown:
        return block.text
    fence = "`" * max([3, *(len(run) + 1 for run in re.findall("`+", block.text))])
    return f"{fence}{block.language}\n{block.text}\n{fence}"


def as_markdown(prose: str) -> str:
    """Only backquotes are markup in docs; a comment must not make the editor fetch an image."""
    return re.sub(r"(`[^`\n]+`)|([\\`<>\[\]*_&#])", lambda m: m[1] or f"\\{m[2]}", prose)

"""Completion in a notation, whose parser says what may come next; and for other readers."""

from __future__ import annotations

import re
from collections.abc import Iterator

from ziggurat import Invalid, Keyword, Program, Reference, Source, Symbol, Syntax
from ziggurat.syntax.notation.lexing.tokens import keyword_of
from ziggurat.syntax.notation.reader import NotationReader
from ziggurat.tools.editing.facts import documentation, expansion
from ziggurat.tools.editing.outlines import keywords
from ziggurat.tools.lsp.completion.cursor import PLACEHOLDER, Cursor, Draft
from ziggurat.tools.lsp.completion.offers import (
    KEYWORD,
    MODULE,
    SNIPPET,
    VARIABLE,
    Offer,
    names_for,
    visible_names,
    words_for,
)
from ziggurat.tools.lsp.completion.snippets import Snippets


def in_notation(cursor: Cursor, reader: NotationReader) -> Iterator[Offer]:
    lexer = reader.grammar.lexer
    for draft in cursor.drafts():
        pattern, reserved = lexer.classes[draft.token].compiled, _reserved(cursor, reader)
        for offer in _names(cursor, draft, reader):
            is_writable = offer.kind == MODULE or pattern.fullmatch(offer.label)
            if is_writable and offer.label not in reserved:
                yield offer
    if "." not in cursor.typed.text:
        yield from _keywords_and_forms(cursor, Snippets(reader, cursor.document.language))


def _keywords_and_forms(cursor: Cursor, snippets: Snippets) -> Iterator[Offer]:
    for each in cursor.expected:
        position, rule = each.position, each.position.rule
        doc = documentation(rule.form, cursor.document.language.comment) if rule.form else ""
        is_start = position in rule.leading and not position.is_last
        if each.keyword and each.keyword.replace(" ", "").isidentifier():
            if is_start:
                yield Offer(each.keyword, KEYWORD, rule.signature, doc, snippet=snippets(position))
            else:
                yield Offer(each.keyword, KEYWORD)
        elif is_start and rule.form and not (each.keyword or rule.is_operator):
            title = rule.form.keyword or rule.form.noun
            yield Offer(title, SNIPPET, rule.signature, doc, snippet=snippets(position))


def _reserved(cursor: Cursor, reader: NotationReader) -> set[str]:
    """The keywords that cannot be names here. A soft one is among the kinds of a name's token."""
    kinds = {kind for each in cursor.expected if each.keyword is None for kind in each.kinds}
    return set(reader.keywords) - {keyword_of(kind) or "" for kind in kinds}


def _names(cursor: Cursor, draft: Draft, reader: NotationReader) -> Iterator[Offer]:
    takes_dots = bool(draft.program.env.vocabulary.qualifiers) and _takes_dots(draft, reader)
    node = next(iter(draft.around), None)
    if draft.reference is not None:
        yield from names_for(draft, draft.reference, takes_dots)
    elif isinstance(node, Keyword):
        yield from words_for(draft)
    elif node is not None and node.is_atom and not isinstance(node, Invalid):
        if not isinstance(node, Reference):  # a binder takes a new name
            yield from _free_names(cursor, draft, {type(node), type(expansion(node) or node)})
    elif not cursor.text[: cursor.start].rstrip().endswith("."):
        # Recovery has not kept the placeholder as a use, so only the notation can tell its kind.
        env = draft.program.env if node is None else node.env
        operands = _operands(cursor, draft)
        kinds = {atom for holds in operands for atom in env.vocabulary.atoms_of(holds)}
        for kind in kinds:
            if issubclass(kind, Reference) and not kind.binds:
                yield from visible_names(draft, kind, env, takes_dots)
        yield from _free_names(cursor, draft, {k for k in kinds if not issubclass(k, Reference)})


def _takes_dots(draft: Draft, reader: NotationReader) -> bool:
    """Whether the name at the cursor may be dotted: within its token, or by a rule."""
    if reader.grammar.lexer.classes[draft.token].compiled.fullmatch("Z.z"):
        return True
    start = Source(draft.program.source.text[: draft.offset + len(PLACEHOLDER)])
    return any(each.keyword == "." for each in reader.expected(start, len(start.text)))


def _operands(cursor: Cursor, draft: Draft) -> Iterator[type[Syntax]]:
    """The categories that a name at the cursor could be read as, unless it would be a binder."""
    for each in cursor.expected:
        form = each.position.rule.form
        binders = [field.name for field in form.fields() if field.binder] if form else []
        is_syntax = isinstance(each.holds, type) and issubclass(each.holds, Syntax)
        if draft.token in each.kinds and is_syntax and each.position.name not in binders:
            yield each.holds


def _free_names(cursor: Cursor, draft: Draft, kinds: set[type[Syntax]]) -> Iterator[Offer]:
    """Names that need no binder, as the variables of imp: those that the file has of that kind."""
    programs: list[Program] = [draft.program]
    if len(cursor.text) < len(cursor.document.source.text) and cursor.document.last_good:
        programs.append(cursor.document.last_good)
    kinds = kinds - {Keyword}
    for node in (node for program in programs if kinds for node in program.nodes()):
        is_name = type(node) in kinds and isinstance(node.datum, Symbol)
        if is_name and PLACEHOLDER not in node.span.text:
            yield Offer(node.span.text, VARIABLE, node.noun)


def in_other_syntax(cursor: Cursor) -> Iterator[Offer]:
    """The keywords that a grammar allows here; the names in scope, or failing that the file's."""
    document = cursor.document
    reader, before = document.language.reader, cursor.text[: cursor.start]
    (draft,) = cursor.drafts()
    reserved = getattr(reader, "keywords", None) or list(keywords(draft.program))
    after = getattr(reader, "keywords_after", None)
    yield from (Offer(word, KEYWORD) for word in (after(before) if after else reserved))
    if draft.reference is not None:
        yield from names_for(draft, draft.reference, takes_dots=True)
        return
    prose = rf'"(?:[^"\\\n]|\\.)*"|{re.escape(document.language.comment)}.*'
    code = re.sub(prose, " ", f"{before} {cursor.text[cursor.end :]}")
    names = set(re.findall(r"\b[^\W\d]\w*", code)) - set(reserved)
    yield from (Offer(name, VARIABLE) for name in names)

"""Signature help: the function that is being called, or else the form that is being written."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator

from ziggurat import List, Reference, Symbol, Syntax, ZigguratError
from ziggurat.syntax.notation.reader import NotationReader
from ziggurat.tools.editing.facts import documentation, editor_types
from ziggurat.tools.editing.outlines import keywords, outlines
from ziggurat.tools.lsp.completion.cursor import Cursor, Draft
from ziggurat.tools.lsp.document import Document
from ziggurat.tools.lsp.jobs import Json


def signature_help(document: Document, params: Json) -> Json | None:
    cursor = Cursor(document, params["position"])
    if cursor.is_in_comment:
        return None
    found = next(filter(None, (_of_call(document, draft) for draft in cursor.drafts())), None)
    if found is None:
        found = _of_list(cursor) if document.is_s_expressions else _of_phrase(cursor)
    return found and {"signatures": [found], "activeParameter": found.get("activeParameter")}


def _of_call(document: Document, draft: Draft) -> Json | None:
    """The innermost call of a function by name, if only operators lie between it and the cursor."""
    types = editor_types(draft.program)
    for node in (node for node in draft.around if not node.is_atom):
        try:
            call = types.call(node)
        except ZigguratError:
            call = None
        if call is None:
            return None
        callee = call.callee
        is_word = re.search(r"\w", callee.span.text) and callee.span.end < draft.offset
        is_first = all(callee.span.end <= each.span.start for each in call.arguments)
        if is_word and is_first and call.parameters:
            active = sum(argument.span.end <= draft.offset for argument in call.arguments)
            start = f"{callee.span.text} : "
            label = start + call.type
            places = _places(label, call.parameters, len(start))
            doc = types.doc(callee.binding) if isinstance(callee, Reference) else ""
            return _signature(document, label, places, active, doc)
    return None


def _of_list(cursor: Cursor) -> Json | None:
    for draft in cursor.drafts():
        forms = keywords(draft.program)
        lists = [each for each in draft.data_around if isinstance(each, List)]
        for datum, inner in reversed(list(zip(lists, draft.data_around[1:], strict=False))):
            form = forms.get(datum.head.text) if isinstance(datum.head, Symbol) else None
            if form is not None and inner is not datum.head and inner in datum.items:
                index = datum.items.index(inner)
                slots = (slot for way in outlines(form) for slot in way.candidates(index))
                word = next((slot.word for slot in slots), None)
                return _of_form(cursor, form, form.signature(), _operands(form), word)
    return None


def _operands(form: type[Syntax]) -> list[str]:
    return [slot.word for way in outlines(form)[:1] for slot in (way.parts or ())[1:] if slot.word]


def _of_phrase(cursor: Cursor) -> Json | None:
    if not isinstance(cursor.document.language.reader, NotationReader):
        return None
    program_form = cursor.document.language.program_form
    for position in (each.position for each in cursor.expected):
        rule = position.rule
        is_under_way = position not in rule.first and position not in rule.leading
        if is_under_way and not rule.passes_on and rule.category is not program_form:
            names = list(dict.fromkeys(each.name for each in rule.positions if each.name))
            return _of_form(cursor, rule.form, rule.signature, names, position.name)
    return None


def _of_form(
    cursor: Cursor, form: type[Syntax] | None, label: str, names: list[str], active: str | None
) -> Json:
    names = [name for name in names if _find(name, label, 0)]
    doc = documentation(form, cursor.document.language.comment) if form else ""
    index = names.index(active) if active in names else len(names)
    return _signature(cursor.document, label, _places(label, names, 0), index, doc)


def _places(label: str, parameters: Iterable[str], start: int) -> Iterator[tuple[int, int]]:
    for parameter in parameters:
        found = _find(parameter, label, start)
        start = found.end() if found else start
        yield found.span() if found else (start, start)


def _find(text: str, label: str, start: int) -> re.Match[str] | None:
    return re.compile(rf"(?<![\w-]){re.escape(text)}(?!\w)").search(label, start)


def _signature(
    document: Document, label: str, places: Iterator[tuple[int, int]], active: int, doc: str
) -> Json:
    units = document.places.units
    parameters = [{"label": [units(label[:end]) for end in place]} for place in places]
    signature = {"label": label, "parameters": parameters, "activeParameter": active}
    return signature | ({"documentation": doc} if doc else {})

"""Completion: the keywords, names and forms that may stand at the cursor, the likeliest first.

The word at the cursor is replaced by a placeholder, and that draft of the file is parsed. Where the
placeholder lands says which names are in scope there, and which type is needed.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import cache

from ziggurat import Binding, Span, ZigguratError, is_prelude
from ziggurat.syntax.notation.reader import NotationReader
from ziggurat.tools.editing.facts import editor_types, type_text
from ziggurat.tools.lsp.completion.cursor import Cursor, Draft
from ziggurat.tools.lsp.completion.lists import in_s_expressions
from ziggurat.tools.lsp.completion.offers import KEYWORD, SNIPPET, Offer
from ziggurat.tools.lsp.completion.phrases import in_notation, in_other_syntax
from ziggurat.tools.lsp.document import Document
from ziggurat.tools.lsp.jobs import Json

_MOST_OFFERED = 300
_AS_SNIPPET = 2


def completion(document: Document, params: Json) -> list[Json] | Json:
    cursor, reader = Cursor(document, params["position"]), document.language.reader
    if cursor.is_in_comment or cursor.is_in_constant:
        return []
    if isinstance(reader, NotationReader):
        found = in_notation(cursor, reader)
    else:
        found = (in_s_expressions if document.is_s_expressions else in_other_syntax)(cursor)
    offers = _distinct(found, document.places.setup.snippets)
    is_long = len(offers) > _MOST_OFFERED
    if is_long:  # the editor asks again with each letter, so it need not be sent them all
        offers = [each for each in offers if _has_letters(each.label, _typed(cursor, each).text)]
    fitting = cache(_fitting)
    comes_first = cache(lambda source: is_prelude(source, document.language))

    def is_standard(binding: Binding) -> bool:
        return binding.binder is None or comes_first(binding.binder.span.source)

    def rank(offer: Offer) -> tuple[bool, bool, int, str]:
        binding, typed = offer.binding, _typed(cursor, offer).text.casefold()
        is_start = not is_long or offer.label.casefold().startswith(typed)
        fits = binding is not None and fitting(offer.draft)(binding)
        is_word = offer.kind in (KEYWORD, SNIPPET)
        group = 2 if binding is not None and is_standard(binding) else 1 if is_word else 0
        return not is_start, not fits, group, offer.label

    ranked = sorted(offers, key=rank)
    if is_long:  # keywords are few, and must not be crowded out
        names = [each for each in ranked if each.binding is not None][:_MOST_OFFERED]
        others = [each for each in ranked if each.binding is None][:_MOST_OFFERED]
        ranked = sorted([*names, *others], key=rank)
    items = [_item(cursor, offer, number) for number, offer in enumerate(ranked)]
    return {"isIncomplete": True, "items": items} if is_long else items


def _distinct(offers: Iterable[Offer], takes_snippets: bool) -> list[Offer]:
    unique: dict[tuple[str, str | None], Offer] = {}
    for offer in offers:
        if takes_snippets:
            unique.setdefault((offer.label, offer.snippet), offer)
        elif offer.kind != SNIPPET:
            unique.setdefault((offer.label, None), offer._replace(snippet=None))
    return list(unique.values())


def _typed(cursor: Cursor, offer: Offer) -> Span:
    typed = cursor.typed
    if offer.is_member:
        return Span(typed.source, typed.start + typed.text.rfind(".") + 1, typed.end)
    return typed


def _has_letters(label: str, typed: str) -> bool:
    letters = iter(label.casefold())
    return all(letter in letters for letter in typed.casefold())


def _fitting(draft: Draft | None) -> Callable[[Binding], bool]:
    if draft is not None and draft.reference is not None:
        with suppress(ZigguratError):
            return editor_types(draft.program).fitting(draft.around or [draft.reference])
    return lambda binding: False


def _item(cursor: Cursor, offer: Offer, number: int) -> Json:
    detail, doc = offer.detail, offer.doc
    if offer.binding is not None and offer.draft is not None:
        detail = type_text(offer.draft.program, offer.binding) or detail
        doc = editor_types(offer.draft.program).doc(offer.binding)
    text = offer.snippet or offer.text or offer.label
    item = {
        "label": offer.label,
        "kind": offer.kind,
        "detail": detail,
        "documentation": doc,
        "sortText": f"{number:04}",
        "textEdit": cursor.document.places.edit(_typed(cursor, offer), text),
        "insertTextFormat": offer.snippet and _AS_SNIPPET,
    }
    return {key: value for key, value in item.items() if value}

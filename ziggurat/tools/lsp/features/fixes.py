"""Quick fixes: those that a diagnostic carries, and the suggestion in its message."""

from __future__ import annotations

import re
from collections.abc import Iterator
from difflib import SequenceMatcher

from ziggurat import Diagnostic, Fix, Span
from ziggurat.tools.lsp.document import Document
from ziggurat.tools.lsp.features.diagnostics import published
from ziggurat.tools.lsp.jobs import Json

QUICK_FIX = "quickfix"
_SUGGESTION = re.compile(r"; did you mean `([^`]+)`\?")
_MOST_FIXES = 100


def quick_fixes(document: Document, selection: Json) -> list[Json]:
    places, program = document.places, document.program
    start = document.offset(selection["start"])
    end = document.offset(selection.get("end") or selection["start"])
    actions = []
    for found in program.check().diagnostics:
        span = found.span
        if span.source is program.source and span.start <= end and start <= span.end:
            offered = (*found.fixes, *_suggested(found))
            fixes = [fix for fix in offered if places.uri(fix.span.source)]
            for fix in fixes:
                changes = {places.uri(fix.span.source): [places.edit(fix.span, fix.text)]}
                action = {"title": fix.title, "kind": QUICK_FIX, "edit": {"changes": changes}}
                about = {"diagnostics": [published(places, found)], "isPreferred": len(fixes) == 1}
                actions.append(action | about)
        if len(actions) >= _MOST_FIXES:
            break
    return actions


def _suggested(diagnostic: Diagnostic) -> Iterator[Fix]:
    """What `did_you_mean` offers, in place of the word of the message that is most like it."""
    if (suggestion := _SUGGESTION.search(diagnostic.message)) is None:
        return
    right, span = suggestion[1], diagnostic.span
    quoted = re.findall("`([^`]+)`", diagnostic.message[: suggestion.start()])
    wrong = max(quoted, key=lambda word: SequenceMatcher(None, word, right).ratio(), default=None)
    pattern = re.compile(rf"(?<!\w){re.escape(wrong or span.text)}(?!\w)")
    text = span.source.text
    # The blame for a missing field lies on the record, just before the field's name.
    rest_of_line = span.end + len(text[span.end : span.end + 200].partition("\n")[0])
    if found := pattern.search(text, span.start, rest_of_line):
        yield Fix(f"Change to `{right}`", Span(span.source, *found.span()), right)

"""Inlay hints: the type of each name where it is bound, unless the text says it already."""

from __future__ import annotations

from ziggurat import Invalid, Reference, Syntax, walk
from ziggurat.tools.editing.facts import editor_types, operands
from ziggurat.tools.lsp.document import Document
from ziggurat.tools.lsp.jobs import Json

_TYPE = 1
_LONGEST = 48


def inlay_hints(document: Document, params: Json) -> list[Json]:
    program, places = document.checked, document.places
    source, types = program.source, editor_types(program)
    start, end = (places.offset(source, params["range"][at], False) for at in ("start", "end"))

    def shown(node: Syntax) -> list[Syntax]:
        parts = operands(node)
        return [part for part in parts if part.span.start <= end and start <= part.span.end]

    hints = {}
    for node in walk(program.root, shown):
        if not isinstance(node, Reference) or isinstance(node, Invalid):
            continue
        if node.is_binder and node.span.source is source and node.span.text == str(node):
            holder = node.binding.holder_of(node)
            is_stated = holder is not None and types.is_stated(node, holder)
            if not is_stated and (text := types.type_text(program.root, node.binding)):
                hints[node.span.end] = " ".join(text.split())
    return [
        {
            "position": places.position(source, offset),
            "label": f": {text if len(text) <= _LONGEST else text[:_LONGEST] + '…'}",
            "kind": _TYPE,
            **({"tooltip": text} if len(text) > _LONGEST else {}),
        }
        for offset, text in sorted(hints.items())
    ]

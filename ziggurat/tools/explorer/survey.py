"""All that the page shows, as JSON. Places are offsets in code points."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from ziggurat import Diagnostic, Flow, Invalid, Listing, Program, Span, Syntax, ZigguratError
from ziggurat.tools.editing.colours import colours
from ziggurat.tools.editing.facts import (
    clipped,
    documentation,
    expansion,
    facts,
    operands,
    signature,
    title,
)
from ziggurat.tools.editing.names import Names

Json = dict[str, Any]

_WIDTH = 72
_MOST_LEVELS = 16
_ANSWER_LINES = 12
_EXCERPT_LINES = 8
_BUDGET = 4_000_000
"""Characters of expansion in a page. A form repeats those inside it, which is quadratic."""
_FORMS_PER_CHARACTER = 10
"""What to charge for the analyses of one form, some of which pass over the whole program."""


class Survey:
    def __init__(self, program: Program, lines: range | None) -> None:
        self._program = program
        self._report = program.check()
        self._lines = lines
        self._budget = _BUDGET
        self._kinds: dict[type[Syntax], int] = {}
        self._origins: dict[tuple[Span, str | None], int] = {}

    def to_json(self) -> Json:
        program = self._program
        forms = self._forms()
        return {
            "language": program.language.name,
            "text": program.source.text,
            "colours": [[s.start, s.end, kind] for s, kind in colours(program, Names(program))],
            "forms": forms,
            "kinds": [self._kind(form) for form in self._kinds],
            "origins": [{**self._place(span), "macro": macro} for span, macro in self._origins],
            "edges": list(self._edges()),
            "diagnostics": [self._diagnostic(found) for found in self._report.diagnostics],
        }

    def _forms(self) -> list[Json]:
        """The whole program, and then each form that the user wrote, outermost first."""
        root = self._program.root
        nodes, forms = [root], [self._form(root, None)]
        pending = [(node, 0) for node in reversed(self._program.forms)]
        while pending:
            node, parent = pending.pop()
            if not node.is_atom:
                if self._is_written(node):
                    nodes.append(node)
                    forms.append(self._form(node, parent))
                    parent = len(forms) - 1
                pending += ((part, parent) for part in reversed(operands(node)))
        forms[0] |= {"title": "whole program", "facts": self._facts(root), "levels": []}
        for node, form in zip(nodes[1:], forms[1:], strict=True):
            if self._budget > 0 and (self._lines is None or node.span.line in self._lines):
                self._budget -= len(forms) // _FORMS_PER_CHARACTER
                form |= {"facts": self._facts(node), **self._levels(node)}
        if not (root.splices or self._report.errors):
            forms[0] |= self._levels(root, descends=False)
        return forms

    def _is_written(self, node: Syntax) -> bool:
        """A node with no keyword that only wraps another is not a form that the user sees."""
        is_wrapper = node.keyword is None and any(p.span == node.span for p in operands(node))
        return node.origin is None and node.span.source is self._program.source and not is_wrapper

    def _form(self, node: Syntax, parent: int | None) -> Json:
        place = {"start": node.span.start, "end": node.span.end, "parent": parent}
        if parent is None or isinstance(node, Invalid):
            return {**place, "title": f"invalid {node.noun}"}
        kind = self._kinds.setdefault(type(node), len(self._kinds))
        return {**place, "title": title(node), "kind": kind}

    def _kind(self, form: type[Syntax]) -> Json:
        doc = documentation(form, self._program.language.comment)
        return {"signature": signature(form, self._program.language), "doc": doc}

    def _facts(self, node: Syntax) -> list[Json]:
        return [
            {**vars(fact), "answer": clipped(fact.answer, _ANSWER_LINES), "why": fact.provenance}
            for fact in facts(self._program, node)
        ]

    def _levels(self, form: Syntax, descends: bool = True) -> Json:
        """Each level rewrites what the one before wrote: all of it, or just the outermost form."""
        levels: list[Json] = []
        expanded: set[Syntax] = set()
        top, ripe = form, {form} if expansion(form) else set()
        while ripe and len(levels) < _MOST_LEVELS and self._budget > 0:
            expanded |= ripe
            top = top.delegate if top in ripe else top
            listing = Listing([form], expanded.__contains__, _WIDTH)
            self._budget -= len(listing.text)
            shown = {node: at for node, at in listing.places.items() if node not in expanded}
            pieces = sorted(shown.items(), key=lambda entry: (entry[1][0], -entry[1][1]))
            levels.append(
                {
                    "text": listing.text,
                    "rewritten": sorted(set(map(title, ripe))),
                    "pieces": [[*at, self._origin(node)] for node, at in pieces],
                }
            )
            made = (node for node in shown if node is top or (descends and node.origin))
            ripe = {node for node in made if expansion(node)}
        return {"levels": levels, "continues": bool(ripe)}

    def _origin(self, node: Syntax) -> int:
        key = node.span, None if node.origin is None else node.origin.keyword
        return self._origins.setdefault(key, len(self._origins))

    def _place(self, span: Span) -> Json:
        """A range of the page's source, or else an excerpt from another file."""
        if span.source is self._program.source:
            return {"start": span.start, "end": span.end}
        source = span.source
        last = min(source.position(span.end)[0], span.line + _EXCERPT_LINES - 1)
        start, end = source.offset(span.line), source.offset(last, len(source.text) + 1)
        cuts = start, span.start, min(span.end, end), end
        excerpt = [source.text[cuts[part] : cuts[part + 1]] for part in range(3)]
        excerpt[0] = excerpt[0].lstrip()
        return {"file": Path(source.path).name, "line": span.line, "excerpt": excerpt}

    def _edges(self) -> Iterator[Json]:
        flow = self._flow()
        for site in flow.sites if flow else ():
            if site.span.source is self._program.source:
                for target in (*site.targets, *["unknown"] * site.unknown):
                    end = {"name": target} if isinstance(target, str) else self._place(target)
                    yield {"from": self._place(site.span), "to": end, "explicit": site.explicit}

    def _flow(self) -> Flow | None:
        if "flow" not in self._program.language.analyses or self._program.context.exhausted:
            return None
        try:
            answer = self._program.analyze("flow")
        except ZigguratError:
            return None
        return answer if isinstance(answer, Flow) else None

    def _diagnostic(self, found: Diagnostic) -> Json:
        notes = [{**self._place(note.span), "message": note.message} for note in found.notes]
        words = {name: getattr(found, name) for name in ("severity", "code", "message", "help")}
        return {**self._place(found.span), **words, "notes": notes}

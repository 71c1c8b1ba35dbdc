"""Completion in s-expressions, by syntactic category.

The word at the cursor is replaced by a placeholder, and the text is mended until it reads. The
declarations of the forms around the placeholder then say which categories may stand there.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, cast

from ziggurat import (
    Binding,
    Datum,
    Environment,
    List,
    Program,
    Reference,
    Symbol,
    Syntax,
)
from ziggurat.tools.editing.facts import documentation
from ziggurat.tools.editing.outlines import Slot, is_form, keywords, outlines
from ziggurat.tools.lsp.completion.cursor import PLACEHOLDER, Cursor
from ziggurat.tools.lsp.completion.offers import (
    CATEGORY,
    KEYWORD,
    MODULE,
    VARIABLE,
    Offer,
    names_for,
    standard_names,
    words_for,
)
from ziggurat.tools.lsp.document import nodes_around

_ANY_CATEGORY = "any category"
_CATEGORIES = "categories"


def in_s_expressions(cursor: Cursor) -> Iterator[Offer]:
    (draft,) = cursor.drafts()
    program, use = draft.program, draft.reference
    if use is not None and use.qualifiers:
        yield from names_for(draft, use, True)
    elif draft.data_around:
        yield from names_for(draft, use, True) if use else words_for(draft)
        yield from _Completer(program, draft.offset).items(draft.data_around[:1])
    else:
        yield from (_form_item(program, *entry) for entry in keywords(program).items())


@dataclass
class _Expected:
    """What may stand at a place."""

    categories: set[type[Syntax]] = field(default_factory=set)
    lists: list[Slot] = field(default_factory=list)
    words: set[str] = field(default_factory=set)
    anything: bool = False

    def add(self, slot: Slot) -> None:
        if slot.parts is not None:
            self.lists.append(slot)
        elif slot.field is None:
            self.words.add(slot.word)
        elif slot.category is None:
            self.anything |= slot.field.kind is Datum
        elif not slot.field.binder:
            self.categories.add(slot.category)


class _Completer:
    def __init__(self, program: Program, offset: int) -> None:
        self._program = program
        self._offset = offset
        self._around = nodes_around(program, offset)
        self._env: Environment = self._around[0].env if self._around else program.env
        self._binders: list[tuple[Symbol, type[Syntax]]] = []
        """Names bound by the forms on the way, which an unfinished form has put in no scope."""

    def items(self, data: Sequence[Datum]) -> Iterator[Offer]:
        expected = _Expected({self._program.language.top_category})
        parsed = {node.span: node.family for node in self._around[::-1] if node.origin is None}
        datum, in_macro = self._containing(data), False
        while isinstance(datum, List):
            inner = self._containing(datum.items)
            head = datum.head.text if datum.head else ""
            in_macro |= head == "syntax-rules"
            if head == "use" and inner is not datum.head and datum in data:
                languages = self._program.workbench.languages()
                yield from (Offer(one.name, MODULE) for one in languages)
                return
            # A form that parses itself may take more than its declaration shows.
            family = parsed.get(datum.span)
            if family and not any(kind.family is family for kind in expected.categories):
                expected = _Expected({family})
            if isinstance(inner, Symbol) and inner is datum.head:
                yield from self._forms(expected, "{}")
            index = datum.items.index(inner) if inner else len(datum.items)
            expected, datum = self._operand(datum, index, expected, in_macro), inner
        if isinstance(taken := next(iter(self._around), None), Reference) and _is_use(taken):
            expected.categories.add(type(taken))
        yield from (Offer(word, KEYWORD) for word in expected.words - {"_"})
        yield from self._names(expected, data)
        if in_macro and expected.anything:
            yield from (Offer(n, CATEGORY) for n in self._env.visible(_CATEGORIES))
        if not any(self._env.vocabulary.atoms_of(category) for category in expected.categories):
            yield from self._forms(_Expected(expected.categories), "({}")

    def _containing(self, data: Sequence[Datum]) -> Datum | None:
        return next((d for d in data if d.span.start <= self._offset < d.span.end), None)

    def _operand(self, datum: List, index: int, expected: _Expected, in_macro: bool) -> _Expected:
        """What may stand at an index of a list, given what the list may be."""
        forms = self._visible_forms(expected)
        named = forms.get(datum.head.text) if datum.head and index else None
        plain = [named] if named else filter(None, map(self._plain_form, expected.categories))
        ways = [*(way for form in plain for way in outlines(form)), *expected.lists]
        inner = _Expected()
        for way in ways:
            self._collect_binders(datum, way)
            for slot in way.candidates(index):
                inner.add(slot)
        if named and not any(named.fields()):  # it parses itself, and its signature is only prose
            return _Expected(anything=bool(inner.words or inner.lists))
        inner.anything |= (expected.anything and not ways) or (in_macro and not inner.categories)
        return inner

    def _collect_binders(self, datum: List, way: Slot, depth: int = 3) -> None:
        for index, item in enumerate(datum.items):
            for slot in way.candidates(index)[:1]:
                category = slot.category
                if category and slot.field and slot.field.binder and isinstance(item, Symbol):
                    self._binders.append((item, category))
                elif isinstance(item, List) and depth:
                    is_clause = category is not None and category.is_record()
                    clauses = outlines(category) if category and is_clause else []
                    for part in [slot] if slot.parts else clauses:
                        self._collect_binders(item, part, depth - 1)

    def _plain_form(self, category: type[Syntax]) -> type[Syntax] | None:
        form = self._env.vocabulary.meanings.get((category.namespace, None))
        if form is not None and issubclass(form, category):
            return form  # type: ignore[no-any-return]
        return category if category.is_record() else None

    def _visible_forms(self, expected: _Expected) -> dict[str, type[Syntax]]:
        found = keywords(self._program) if expected.anything else {}
        for category in expected.categories:
            for name, form in self._env.visible(category.namespace).items():
                if is_form(form) and issubclass(form, category):
                    found[name] = form
            if category.recovers:
                found = self._env.visible(_ANY_CATEGORY) | found
        return found

    def _forms(self, expected: _Expected, spelling: str) -> Iterator[Offer]:
        for name, form in self._visible_forms(expected).items():
            yield _form_item(self._program, name, form)._replace(text=spelling.format(name))

    def _names(self, expected: _Expected, data: Sequence[Datum]) -> Iterator[Offer]:
        vocabulary = self._env.vocabulary
        atoms: Sequence[Any] = [
            atom for kind in expected.categories for atom in vocabulary.atoms_of(kind)
        ]
        atoms = vocabulary.atoms if expected.anything else atoms
        for atom in atoms:
            if issubclass(atom, Reference):
                visible = self._env.visible(cast(Reference, atom).scope()).items()
                names = {name for name, meaning in visible if isinstance(meaning, Binding)}
                names |= standard_names(self._program, atom)
                if not (self._around and self._around[0].is_atom):
                    names |= {name.text for name, kind in self._binders if issubclass(atom, kind)}
            else:
                names = self._free_names(atom, data)
            for name in (name for name in names if PLACEHOLDER not in name):
                yield Offer(name, VARIABLE, atom.noun)

    def _free_names(self, atom: type[Syntax], data: Sequence[Datum]) -> set[str]:
        """Names that need no binder, such as registers: those that the file has of that kind."""
        nodes = (node for node in self._program.nodes() if type(node) is atom)
        names = {node.datum.text for node in nodes if isinstance(node.datum, Symbol)}
        unfinished = self._containing(data)
        while isinstance(unfinished, List):
            if isinstance(inner := self._containing(unfinished.items), List):
                unfinished = inner
                continue
            beside = [item for item in unfinished.items[1:] if isinstance(item, Symbol)]
            return names | {s.text for s in beside if atom.read(s, self._env)}  # type: ignore[attr-defined]
        return names


def _is_use(reference: Reference) -> bool:
    return reference.binding.binder is not reference


def _form_item(program: Program, name: str, form: type[Syntax]) -> Offer:
    doc = documentation(form, program.language.comment)
    return Offer(name, KEYWORD, form.signature(), doc)

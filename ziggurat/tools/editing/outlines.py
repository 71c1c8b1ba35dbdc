"""Which operand goes where in a form, as its signature and its fields declare."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from ziggurat import Datum, Field, List, MacroUse, Program, SourceError, Symbol, Syntax, read


@dataclass(frozen=True)
class Slot:
    """A place in a form: a field, a literal word, or a list of further places."""

    word: str = ""
    field: Field | None = None
    parts: tuple[Slot, ...] | None = None
    repeats: bool = False

    @property
    def category(self) -> type[Syntax] | None:
        return self.field.kind if self.field and self.field.holds_syntax else None

    def candidates(self, index: int) -> tuple[Slot, ...]:
        """The parts that the item at an index may fill, in a list that may be unfinished."""
        parts = self.parts or ()
        first = next((number for number, part in enumerate(parts) if part.repeats), len(parts))
        if index < first:
            return (parts[index],)
        return parts[first : index + 2]


def outlines(form: type[Syntax]) -> list[Slot]:
    """Each way to write a form. The keyword, if there is one, is the first part."""
    try:
        ways = [datum for datum in read(form.signature()) if isinstance(datum, List)]
    except SourceError:  # a form that parses itself may describe itself in prose
        return []
    if issubclass(form, MacroUse):
        declared = [{str(name): field for name, field in r.fields.items()} for r in form.rules]
    else:
        declared = [{field.name: field for field in form.fields()}] * len(ways)
    return [_slot(way, fields) for way, fields in zip(ways, declared, strict=False)]


def _slot(datum: Datum, fields: Mapping[str, Field], repeats: bool = False) -> Slot:
    if not isinstance(datum, List):
        word = datum.span.text
        return Slot(word, fields.get(word), repeats=repeats)
    return Slot(parts=tuple(_parts(datum, fields)), repeats=repeats)


def _parts(datum: List, fields: Mapping[str, Field]) -> Iterator[Slot]:
    marks = [isinstance(item, Symbol) and item.text == "..." for item in datum.items]
    for item, is_mark, repeats in zip(datum.items, marks, [*marks[1:], False], strict=False):
        if not is_mark:
            yield _slot(item, fields, repeats)
    if datum.tail is not None:
        yield _slot(datum.tail, fields, repeats=True)


def keywords(program: Program) -> dict[str, type[Syntax]]:
    """The form that each keyword names at the end of a program, whatever its category."""
    meanings = (*program.env.vocabulary.meanings.items(), *program.env.definitions())
    return {
        name: form
        for (namespace, name), form in meanings
        if isinstance(name, str) and is_form(form) and namespace == form.namespace
    }


def is_form(meaning: object) -> bool:
    return isinstance(meaning, type) and issubclass(meaning, Syntax) and bool(meaning.keyword)

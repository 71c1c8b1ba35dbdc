"""What a language's declarations say about how its programs may be written."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cache
from typing import Any, NamedTuple

from ziggurat.graphs import reachable
from ziggurat.language import Language
from ziggurat.source.data import Datum, Symbol
from ziggurat.source.diagnostics import ZigguratError
from ziggurat.source.reader import read
from ziggurat.syntax.context import Context
from ziggurat.syntax.environment import Environment
from ziggurat.syntax.fields import Field
from ziggurat.syntax.leaves import Reference
from ziggurat.syntax.names import Binding
from ziggurat.syntax.nodes import Syntax
from ziggurat.syntax.patterns import Items
from ziggurat.syntax.rules import MacroUse

Form = type[Syntax]
Tree = Any
"""An s-expression: the text of a token, or a list of trees."""

NAMES = ("a", "b", "c", "d", "*a", "*b", "*c", "*d")
SMALL = ("0", "1", "2", "3", "-1", "-2", "7", "-5")
EDGES = tuple(
    str(number)
    for number in (
        *(2**63 - 1, -(2**63), 2**62, 2**63 - 2, 1 - 2**63, -(2**62) - 1, 3037000500),
        *(2**31 - 1, -(2**31), 2**32, 63, 64, 256),
    )
)
_OTHER_LITERALS = ('"a"', '""', '"{}"', '"ab"', "#t", "#f", "#\\a", "1.5")
_OPERATORS = ("+", "-", "*", "/", "%", "<", "<=", "=", "==", "!=", ">", ">=")


class Layout(NamedTuple):
    """One way to write a form, and the field that each variable of the pattern fills."""

    pattern: Items
    fields: dict[Any, Field]


class Tokens(NamedTuple):
    """Spellings that a kind of atom accepts."""

    names: list[str]
    small: list[str]
    edges: list[str]
    others: list[str]


def text_of(tree: Tree) -> str:
    return tree if isinstance(tree, str) else f"({' '.join(map(text_of, tree))})"


def tokens_in(tree: Tree) -> Iterator[str]:
    if isinstance(tree, str):
        yield tree
    else:
        for part in tree:
            yield from tokens_in(part)


class Catalogue:
    """The forms and atoms of a language, arranged for generating programs."""

    def __init__(self, language: Language) -> None:
        self.language = language
        self.top = language.top_category
        self._vocabulary = language.vocabulary
        self._env = Environment(language.vocabulary, Context())
        self._samples: dict[str, Any] = language.services("samples")
        plain = [form for (_, name), form in self._vocabulary.meanings.items() if name is None]
        declared = [form for form in (*language.forms, *plain) if isinstance(form, type)]
        self.forms: list[Form] = [
            form for form in declared if form.home and not getattr(form, "defines_macros", False)
        ]
        self.forms_of = cache(self._forms_of)
        self.layouts = cache(self._layouts)
        self.tokens = cache(self._tokens)
        self.within = cache(self._within)
        self.predefined = cache(self._predefined)

    def samples(self, form: Form) -> list[str]:
        """Texts that an author has given, where fields do not say enough."""
        return list(self._samples.get(form.keyword or form.noun, ()))

    def atoms_of(self, category: Form) -> list[Any]:
        return [
            atom
            for atom in self._vocabulary.atoms_of(category)
            if any(self.tokens(atom)) or self.samples(atom)
        ]

    def fields(self, form: Form) -> list[Field]:
        """The fields that hold syntax, in any of the form's layouts."""
        every = (field for layout in self.layouts(form) for field in layout.fields.values())
        return [field for field in every if field.holds_syntax]

    def needs(self, form: Form) -> list[object]:
        """The kinds of name that a form refers to."""
        kinds = (field.kind for field in self.fields(form) if not field.binder)
        return list(dict.fromkeys(kind.scope() for kind in kinds if issubclass(kind, Reference)))

    def binds(self, form: Form, seen: tuple[str, ...]) -> set[object]:
        """The kinds of name that some fields of a form bind."""
        fields = [field for field in self.fields(form) if field.name in seen]
        records = [field.kind for field in fields if field.kind.is_record()]
        fields += [field for record in records for field in self.fields(record)]
        return {field.kind.scope() for field in fields if field.binder}

    def is_leaf(self, form: Form) -> bool:
        """Whether a form holds no statement, and nothing of its own category."""
        inside = {kind for field in self.fields(form) for kind in self.within(field.kind)}
        return not any(kind.family in (form.family, self.top.family) for kind in inside)

    def _forms_of(self, category: Form) -> list[Form]:
        forms = [form for form in self.forms if issubclass(form, category)]
        has_own = category.is_record() and all(form.keyword for form in forms)
        return [category, *forms] if has_own else forms

    def _layouts(self, form: Form) -> list[Layout]:
        if issubclass(form, MacroUse):
            return [Layout(rule.pattern, rule.fields) for rule in form.rules]
        fields = {field.name: field for field in form.fields()}
        return [
            Layout(p, {v.name: fields[str(v.name)] for v, _ in p.variables()})
            for p in form.shape().patterns
        ]

    def _within(self, category: Form) -> list[Form]:
        """The category, and those of all that it may hold at any depth."""

        def held(kind: Form) -> list[Form]:
            return [field.kind for form in self.forms_of(kind) for field in self.fields(form)]

        return list(reachable([category], held))

    def _predefined(self, scope: object) -> list[str]:
        meanings = self._vocabulary.meanings.items()
        return [n for (space, n), meant in meanings if space == scope and type(meant) is Binding]

    def _tokens(self, kind: Any) -> Tokens:
        def accepted(texts: tuple[str, ...]) -> list[str]:
            return [text for text in texts if self.accepts(kind, text)]

        names = accepted(NAMES)[:4]
        others = accepted(_OTHER_LITERALS if names else _OTHER_LITERALS + _OPERATORS)
        return Tokens(names, accepted(SMALL), accepted(EDGES), others)

    def accepts(self, kind: Any, text: str) -> bool:
        """Whether a token can be an atom, or a plain field, of this kind."""
        try:
            (datum,) = read(text)
            if not issubclass(kind, Syntax):
                plain = type(getattr(datum, "value", None))
                return isinstance(datum, kind) if issubclass(kind, Datum) else plain is kind
            if issubclass(kind, Reference):
                return isinstance(datum, Symbol) and kind.spells(text)
            return kind.read(datum, self._env) is not None
        except (ZigguratError, ValueError):
            return False

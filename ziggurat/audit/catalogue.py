"""What a language's declarations say about how its programs may be written."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import wraps
from typing import Any, NamedTuple, TypeVar, cast

from ziggurat.delegation.graphs import reachable
from ziggurat.loading import services
from ziggurat.loading.language import Language
from ziggurat.source.data import Datum, Symbol
from ziggurat.source.diagnostics import ZigguratError
from ziggurat.source.reader import read, reads_brackets
from ziggurat.syntax.context import Context
from ziggurat.syntax.environment import Environment
from ziggurat.syntax.fields import Field
from ziggurat.syntax.leaves import Reference
from ziggurat.syntax.macros.rules import MacroUse
from ziggurat.syntax.names import Binding
from ziggurat.syntax.nodes import Syntax
from ziggurat.syntax.patterns.matching import Items

Form = type[Syntax]
Method = TypeVar("Method", bound=Callable[..., Any])
Tree = Any
"""An s-expression: the text of a token, or a list of trees."""

NAMES = ("a", "b", "c", "d", "*a", "*b", "*c", "*d")
SMALL = ("0", "1", "-1", "2", "0", "3", "-1", "7", "0", "-5")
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


def _remembered(method: Method) -> Method:
    """Keep a method's answers in its catalogue, so that they go when it does."""

    @wraps(method)
    def answer(self: Catalogue, *arguments: Any) -> Any:
        key = method, *arguments
        if key not in self._answers:
            self._answers[key] = method(self, *arguments)
        return self._answers[key]

    return cast(Method, answer)


class Catalogue:
    """The forms and atoms of a language, arranged for generating programs."""

    def __init__(self, language: Language) -> None:
        self.language = language
        self._answers: dict[object, Any] = {}
        self.top = language.top_category
        self._vocabulary = language.vocabulary
        self._env = Environment(language.vocabulary, Context())
        self.has_grammar = not reads_brackets(language.reader)
        """A grammar may keep strings and the like from places where fields would allow them."""
        self._samples = language.services(services.SAMPLES)
        plain = [form for (_, name), form in self._vocabulary.meanings.items() if name is None]
        declared: list[Any] = [form for form in (*language.forms, *plain) if isinstance(form, type)]
        self.forms: list[Form] = [
            form for form in declared if form.home and not getattr(form, "defines_macros", False)
        ]

    def samples(self, form: Form) -> list[str]:
        """Texts that an author has given, where fields do not say enough."""
        return list(self._samples.get(form.keyword or form.noun, ()))

    @_remembered
    def atoms_of(self, category: Form) -> list[Any]:
        atoms = self._vocabulary.atoms_of(category)
        usual = [atom for atom in atoms if any(self.tokens(atom)[:3]) or self.samples(atom)]
        if usual and self.has_grammar:
            return usual
        return [atom for atom in atoms if any(self.tokens(atom)) or self.samples(atom)]

    @_remembered
    def fields(self, form: Form) -> list[Field]:
        """The fields that hold syntax, in any of the form's layouts."""
        every = (field for layout in self.layouts(form) for field in layout.fields.values())
        return [field for field in every if field.holds_syntax]

    @_remembered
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

    @_remembered
    def is_bindable(self, scope: object) -> bool:
        """False for a kind of name that no field binds, which a form must deal with by itself."""
        seen = ((form, field.sees) for form in self.forms for field in self.fields(form))
        return any(scope in self.binds(form, names) for form, names in seen if names)

    @_remembered
    def is_leaf(self, form: Form) -> bool:
        """Whether a form holds no statement, and nothing of its own category."""
        inside = {kind for field in self.fields(form) for kind in self.within(field.kind)}
        return not any(kind.family in (form.family, self.top.family) for kind in inside)

    @_remembered
    def forms_of(self, category: Form) -> list[Form]:
        forms = [form for form in self.forms if issubclass(form, category)]
        has_own = category.is_record() and all(form.keyword for form in forms)
        return [category, *forms] if has_own else forms

    @_remembered
    def layouts(self, form: Form) -> list[Layout]:
        if issubclass(form, MacroUse):
            return [Layout(rule.pattern, rule.fields) for rule in form.rules]
        fields = {field.name: field for field in form.fields()}
        return [
            Layout(p, {v.name: fields[str(v.name)] for v, _ in p.variables()})
            for p in form.shape().patterns
        ]

    @_remembered
    def within(self, category: Form) -> list[Form]:
        """The category, and those of all that it may hold at any depth."""

        def held(kind: Any) -> list[Any]:
            return [field.kind for form in self.forms_of(kind) for field in self.fields(form)]

        return list(reachable([cast(Any, category)], held))

    @_remembered
    def predefined(self, scope: object) -> list[str]:
        meanings = self._vocabulary.meanings.items()
        return [n for (space, n), meant in meanings if space == scope and type(meant) is Binding]

    @_remembered
    def tokens(self, kind: Any) -> Tokens:
        def accepted(texts: tuple[str, ...]) -> list[str]:
            return [text for text in texts if self.accepts(kind, text)]

        names = accepted(NAMES)[:4]
        others = accepted(_OTHER_LITERALS if names else _OTHER_LITERALS + _OPERATORS)
        small = accepted(SMALL)
        return Tokens(names, small, accepted(EDGES), [] if small and self.has_grammar else others)

    @_remembered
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

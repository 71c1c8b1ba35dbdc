"""Declares the derived forms, which library/syntax.scm defines."""

from languages.scheme.bodies import standard_macro
from languages.scheme.expressions import internals, scheme
from languages.scheme.library import source_of
from ziggurat import List, Literal, Symbol, read


def _declare(definition: List) -> None:
    """A definition with a docstring is for programs. One without helps the others."""
    _, keyword, *doc, transformer = definition.items
    assert isinstance(keyword, Symbol)
    macro = standard_macro(keyword.name, transformer, scheme.environment)
    macro.__doc__ = next((str(text.value) for text in doc if isinstance(text, Literal)), None)
    (scheme if doc else internals).form(keyword.text)(macro)


for _definition in read(source_of("syntax")):
    assert isinstance(_definition, List)
    _declare(_definition)

"""Declares the derived forms, which library/syntax.scm defines."""

from languages.scheme.expressions import Expr, internals, scheme
from languages.scheme.library import source_of
from ziggurat import List, Literal, Symbol, read, syntax_rules


def _declare(definition: List) -> None:
    """A definition with a docstring is for programs. One without helps the others."""
    _, keyword, *doc, transformer = definition.items
    assert isinstance(keyword, Symbol)
    macro = syntax_rules(keyword.name, transformer, Expr, scheme.environment, standard=True)
    macro.__doc__ = next((str(text.value) for text in doc if isinstance(text, Literal)), None)
    (scheme if doc else internals).form(keyword.text)(macro)


for _definition in read(source_of("syntax")):
    assert isinstance(_definition, List)
    _declare(_definition)

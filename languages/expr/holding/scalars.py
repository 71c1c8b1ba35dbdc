"""For a language that has only a few types, under names of its own."""

from dataclasses import replace

from languages.expr.conventions import CONVENTIONS, conventions_of
from languages.expr.library.declaring import primitive
from languages.expr.types.names import define_type, parse_type
from languages.expr.types.spelling import Spelling
from languages.expr.types.terms import DECIMAL, FLOAT
from ziggurat import Language
from ziggurat.logic import Unknown


def limit_types(language: Language, /, **types: str) -> None:
    """Name the types of a language, as in `money="decimal"`. Its messages speak of no others.

    If it has decimals and no floats, a literal with a point is a decimal, and so is any quotient.
    """
    names = {parse_type(text, language, lambda _: Unknown()): name for name, text in types.items()}
    for meaning, name in names.items():
        define_type(language, name, meaning)
    conventions = replace(conventions_of(language), spelling=Spelling(names, has_others=False))
    if DECIMAL in names and FLOAT not in names:
        conventions = replace(conventions, fractions=DECIMAL)
        signature = "(-> decimal decimal decimal)"
        primitive(language, "/", signature, "{0} / {1}", "Divide.", rounds=True, spread="fold")
    language.offer(CONVENTIONS, conventions)

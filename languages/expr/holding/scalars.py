"""For a language that has only a few types, under names of its own."""

import re
from copy import copy
from dataclasses import replace

from languages.expr.builtins import Condition, Primitive
from languages.expr.conventions import CONVENTIONS, conventions_of
from languages.expr.forms.atoms import Variable
from languages.expr.library.declaring import primitive
from languages.expr.types.names import define_type, parse_type
from languages.expr.types.spelling import Spelling
from languages.expr.types.terms import DECIMAL, FLOAT, kind_of
from ziggurat import Language
from ziggurat.logic import Type, Unknown
from ziggurat.logic.polymorphism import Overloads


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


def limit_operands(language: Language, names: str, types: str) -> None:
    """Let some inherited primitives take only some types, as in `("< >", "integer date")`."""
    allowed = [parse_type(text, language, lambda _: Unknown()) for text in types.split()]
    for name in names.split():
        inherited = language.environment.lookup(Variable.scope(), name)
        if not isinstance(inherited, Primitive):
            raise TypeError(f"`{language.name}` has no primitive `{name}`")
        limited = copy(inherited)
        vars(limited).pop("scheme", None)
        if inherited.overloads is None:
            limited._where = _narrowed(inherited, allowed)
        elif rows := [r for r in inherited.overloads.rows if set(r[:-1]) <= set(allowed)]:
            limited.overloads = Overloads(name, rows)
        else:
            raise TypeError(f"`{name}` takes none of these types")
        language.predefine(Variable, limited)


def _narrowed(inherited: Primitive, allowed: list[Type]) -> dict[str, Condition]:
    """The conditions on a signature's variables. A list of types may only become shorter."""
    narrowed: dict[str, Condition] = {}
    for variable in re.findall(r"'(\w+)", str(inherited._signature)):
        before = inherited._where.get(variable)
        narrowed[variable] = [each for each in allowed if _meets(each, before)]
    if not narrowed or not all(narrowed.values()):
        raise TypeError(f"`{inherited}` has no choice among these types")
    return narrowed


def _meets(candidate: Type, condition: Condition | None) -> bool:
    if isinstance(condition, type):
        kind = kind_of(candidate)
        return kind is not None and condition(candidate).holds_for(kind)
    return condition is None or candidate in condition

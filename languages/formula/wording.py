"""Types, values and failures in Python's words."""

from __future__ import annotations

from decimal import Decimal
from typing import Any

from languages.expr import (
    ARRAY,
    BOOL,
    CONVENTIONS,
    DECIMAL,
    DICT,
    FLOAT,
    FUNCTION,
    INT,
    LIST,
    OPTION,
    STRING,
    TUPLE,
    Conventions,
    Spelling,
    kind_of,
)
from languages.expr.runtime import digits, weighed
from ziggurat import Syntax
from ziggurat.logic import Term, Type
from ziggurat.logic.polymorphism import TypeVariable, known

_NUMBERS = (INT, FLOAT, DECIMAL)
_LETTERS = "TUVW"
_LONGEST_KEY = 60


class PythonSpelling(Spelling):
    """Types as Python's annotations have them: `dict[str, int | None]`."""

    def variable(self, variable: TypeVariable, number: int) -> str:
        lap, letter = divmod(number, len(_LETTERS))
        return f"{_LETTERS[letter]}{lap or ''}"

    def constructed(self, term: Type, write: Any) -> str:
        kind = kind_of(term)
        if kind is None:
            return super().constructed(term, write)
        parts = [write(argument) for argument in term.arguments]
        if kind is OPTION:
            return f"{parts[0]} | None"
        if kind is FUNCTION:
            return f"Callable[[{', '.join(parts[:-1])}], {parts[-1]}]"
        if kind is TUPLE or parts:
            return f"{self.name(kind)}[{', '.join(parts) or '()'}]"
        return self.name(kind)

    def describe(self, term: Term, write: Any = None) -> str:
        whole = known(term)
        if kind_of(whole) is OPTION and _usual(whole.arguments[0]) is None:
            return "None"
        if type(whole) is TypeVariable and whole.options:
            # Formulas have no arrays; and a literal with a point is a float, unless it must not be.
            choices = {
                head: each for head, each in whole.options.items() if kind_of(each) is not ARRAY
            }
            if set(choices.values()) == {FLOAT, DECIMAL}:
                return "a float"
            whole = TypeVariable(0, 0)
            whole.options = choices
        if whole is TUPLE() or (kind_of(whole) and any(map(_usual, whole.arguments))):
            return f"`{(write or self.writer(shows_defaults=True))(whole)}`"
        return super().describe(whole, write)


def how_to_mend(operand: str, found: Term, wanted: Term) -> str:
    """Help for an operand that is of the wrong type."""
    choices = (getattr(known(wanted), "options", None) or {None: known(wanted)}).values()
    found, wanted = _usual(found), _usual(wanted)
    kind = kind_of(found)
    if wanted is BOOL:
        return _as_condition(operand, found)
    if kind is OPTION and (wanted is found or kind_of(wanted) is not OPTION):
        is_none = _usual(found.arguments[0]) is None
        return "" if is_none else f"test it first: `... if {operand} is not None else ...`"
    if wanted is STRING and found in _NUMBERS:
        return f"to make it text, write `str({operand})`"
    if found in (FLOAT, DECIMAL) and (FLOAT in choices) != (DECIMAL in choices):
        converted = f"Decimal(str({operand}))" if found is FLOAT else f"float({operand})"
        return f"a float and a Decimal do not mix; you could write `{converted}`"
    if wanted is INT and found in _NUMBERS:
        return f"write `round({operand})` or `int({operand})`; `//` divides to an int"
    return ""


def failure(error: Exception) -> str | None:
    """Python's own words for a missing item."""
    if isinstance(error, KeyError):
        return f"the dict has no key {_key(error.args[0])}"
    return str(error) if isinstance(error, IndexError) else None


def _usual(term: Term) -> Any:
    """A type; for one that is still open between some, the first; for any other, None."""
    term = known(term)
    return next(iter((term.options or {}).values()), None) if type(term) is TypeVariable else term


def _as_condition(operand: str, found: Any) -> str:
    if kind_of(found) is OPTION:
        test = f"{operand} is not None"
    elif found is STRING or kind_of(found) in (LIST, DICT):
        test = f"len({operand}) > 0"
    elif found in _NUMBERS:
        test = f"{operand} != 0"
    else:
        return ""
    return f"only a bool is true or false; you could write `{test}`"


def _key(key: Any) -> str:
    """A key that is made of others may be far longer as text than in memory."""
    if isinstance(key, str):
        return repr(key[:_LONGEST_KEY])
    return shown(key)[:_LONGEST_KEY] if isinstance(key, int | float | Decimal) else "like this"


def described(node: Syntax, its_type: Term) -> str:
    """A type in the words of a node's language, which may have changed formula's."""
    conventions = node.env.context.language.offered(CONVENTIONS) or CONVENTIONS_OF_PYTHON
    return conventions.spelling.describe(its_type)


def shown(value: Any) -> str:
    """A value as Python's own prompt shows it."""
    if callable(value):
        return "<function>"
    return digits(value) if type(value) is int else repr(weighed(value))


_NAMES: Any = {INT: "int", BOOL: "bool", STRING: "str", DECIMAL: "Decimal", DICT: "dict"}

CONVENTIONS_OF_PYTHON = Conventions(
    PythonSpelling(_NAMES),
    shown,
    operand="argument",
    advice=how_to_mend,
    failure=failure,
    lifts_options=True,
)
"""What `formula` offers as its conventions. To change one, use `dataclasses.replace`."""

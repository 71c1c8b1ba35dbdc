"""What instructions hold besides registers and constants: operators, labels and text."""

from typing import Self

from languages.asm import Exp, Label
from languages.tac.grammar import tac
from ziggurat import Atom, Binding, Datum, Environment, Literal, Name, Symbol

_SPELLINGS = {
    "add": "+",
    "sub": "-",
    "mul": "*",
    "div": "/",
    "rem": "% mod",
    "pow": "**",
    "and": "&",
    "or": "|",
    "xor": "^",
    "shl": "<<",
    "shr": ">>",
    "eq": "= ==",
    "ne": "!= <> \\=",
    "lt": "<",
    "le": "<= =<",
    "gt": ">",
    "ge": ">=",
}
_OPERATIONS = {word: name for name, words in _SPELLINGS.items() for word in words.split()}
_COMPARISONS = ("eq", "ne", "lt", "le", "gt", "ge")

OPERATORS = " | ".join(f'"{word}"' for word in _OPERATIONS)
RELATIONS = " | ".join(f'"{word}"' for word, name in _OPERATIONS.items() if name in _COMPARISONS)
"""Choices of keyword, for notations."""

tac.notation.rule(Exp, "NAME | NUMBER")


class Operator(Atom):
    """An arithmetic operator or a comparison, as it is spelt."""

    spelling: str

    @classmethod
    def read(cls, datum: Datum, env: Environment) -> Self | None:
        return cls(datum.text) if isinstance(datum, Symbol) and datum.text in _OPERATIONS else None

    @property
    def operation(self) -> str:
        """The keyword of an instruction of assembly, or else `pow`, `ne`, `gt` or `ge`."""
        return _OPERATIONS[self.spelling]

    @property
    def compares(self) -> bool:
        return self.operation in _COMPARISONS

    def written(self) -> Symbol:
        return Symbol(self.spelling, self.span)


class Target(Label):
    """A label, which is a number or a name. Its scope is the whole file."""

    @classmethod
    def read(cls, datum: Datum, env: Environment) -> Self | None:
        if not isinstance(datum, Literal | Symbol):
            return None
        name = str(datum.value) if isinstance(datum, Literal) else datum.text
        binding = env.lookup(Target, name)
        if binding is None:
            env.publish(Target, name, binding := Binding(Name(f"*{name}")))
        return cls(binding)


def label_name(label: Label) -> int | str:
    """A label as the user knows it."""
    name = label.binding.text.removeprefix("*")
    return int(name) if name.isdecimal() else name


@tac.atom
class Text(Atom, Exp):
    """A string, which only `println` takes."""

    noun = "string"

    value: str

    @classmethod
    def read(cls, datum: Datum, env: Environment) -> Self | None:
        if isinstance(datum, Literal) and isinstance(datum.value, str):
            return cls(datum.value)
        return None

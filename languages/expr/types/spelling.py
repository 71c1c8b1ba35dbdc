"""Types as text, in a language's own words."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import count
from string import ascii_lowercase
from typing import Any, Literal

from languages.expr.runtime.showing import shown
from languages.expr.runtime.values import Cell, Tag, parts_of
from languages.expr.types.constraints import HasField, Property
from languages.expr.types.terms import (
    MODULE_PATH,
    NUMBERS,
    UNIT,
    Kind,
    Named,
    is_anonymous_record,
    kind_of,
)
from ziggurat import indefinite, listed
from ziggurat.logic import Term, Type
from ziggurat.logic.polymorphism import (
    Choice,
    Constraint,
    TypeScheme,
    TypeVariable,
    known,
    variables_in,
)

_MOST_PARTS = 300
_DEEPEST = 40
_DEEPEST_VALUE = 100
_UNCOUNTED = ("cash", "data", "money", "text")
"""Nouns that take no article."""

Writer = Callable[[Term], str]
Role = Literal["expression", "pattern", "function"]
"""What has the wrong type: an operand, a pattern, or the first part of a call."""


class Spelling:
    """How a language writes types. `names` renames types and kinds, in messages too.

    Unless the language `has_others`, a message that lists what would fit lists only those types.
    For another syntax of types, override `constructed` and perhaps `variable`.
    """

    unfinished = '(fail "to be written")'
    """An expression of any type, for the body of a clause that a quick fix adds."""

    def __init__(
        self, names: Mapping[Kind | Type, str] | None = None, *, has_others: bool = True
    ) -> None:
        self.has_others = has_others
        self.names = {getattr(key, "tag", key): name for key, name in (names or {}).items()}

    def name(self, kind: Kind) -> str:
        modules = kind.definition and kind.definition.env.lookup(*MODULE_PATH)
        return self.names.get(kind, f"{modules or ''}{kind}")

    def variable(self, variable: TypeVariable, number: int) -> str:
        """The name of a variable that no annotation names, which is the `number`th, from 0."""
        lap, letter = divmod(number, len(ascii_lowercase))
        return f"'{ascii_lowercase[letter]}{lap or ''}"

    def constructed(self, term: Type, write: Writer) -> str:
        """The text of a type that is not a variable. `write` gives that of its arguments."""
        parts = [write(argument) for argument in term.arguments]
        if not isinstance(term, Named):
            return term.written(parts)
        if term is UNIT:
            return "unit"
        if is_anonymous_record(term.tag):
            parts = [f"({a} {b})" for a, b in zip(term.tag.fields or (), parts, strict=True)]
        return f"({self.name(term.tag)} {' '.join(parts)})" if parts else self.name(term.tag)

    def example(self, constructor: str, parts: Sequence[str]) -> str:
        """A value that a `match` misses. `constructor` may also be a literal, or the keyword of a
        pattern, or a field's name inside a `record`."""
        is_bare = not parts and constructor not in ("tuple", "list", "array")
        return constructor if is_bare else f"({' '.join([constructor, *parts])})"

    def signature(self, entries: Sequence[tuple[str, TypeScheme]]) -> str:
        """The names that a file or a definition defines, a line each.

        A variable that stands for one type, which is still unknown, is marked as weak.
        """
        numbers = count(1)
        for variable in variables_in(scheme.body for _, scheme in entries):
            if variable.level == 0 and not (variable.name or "").startswith("_"):
                variable.name = f"_{variable.name or f'weak{next(numbers)}'}"
        return "\n".join(self.entry(name, self.text(s.body, s.constraints)) for name, s in entries)

    def entry(self, name: str, text: str) -> str:
        """One line of a signature, given the text of the name's type."""
        return f"{name} : {text}"

    def value(self, value: Any, depth: int = _DEEPEST_VALUE) -> str:
        """A running program's value, written by `example`. It can serve as `Conventions.show`."""
        if not depth or callable(value):
            return "<fun>" if depth else "..."
        if not isinstance(value, tuple | list | Cell):
            return self.example(shown(value), ())
        inner = parts_of(value)
        tag = inner[0] if inner and isinstance(inner[0], Tag) else None
        parts = [self.value(part, depth - 1) for part in inner[bool(tag) :]]
        if (labels := getattr(value, "_fields", None)) is not None:
            return self.example("record", [*map(self.example, labels, zip(parts))])
        return self.example(str(tag or type(value).__name__.lower()), parts)

    def mismatch(self, role: Role, found: Term, wanted: Term) -> str | None:
        """The message for something of one type where another is needed; None for the usual one."""
        return None

    def writer(self, shows_defaults: bool = False, terms: Iterable[Term] = ()) -> Writer:
        """A function that writes types, with one set of names for their variables.

        Those in `terms` keep the names that annotations have given them.

        With `shows_defaults`, a variable that is open between some types is written as the first.
        """
        given = {f"'{each.name}": each for each in [*variables_in(terms)][::-1] if each.name}
        names, numbers = {variable: name for name, variable in given.items()}, count()
        parts = depth = 0

        stand_ins: dict[Term, TypeVariable] = {}

        def write(term: Term) -> str:
            nonlocal parts, depth
            term = known(term)
            if isinstance(term, TypeVariable) and term.options and shows_defaults:
                term = next(iter(term.options.values()))
            if not isinstance(term, Type | TypeVariable):  # a part of an option may be any type
                term = stand_ins.setdefault(term, TypeVariable(0, 0))
            if isinstance(term, TypeVariable):
                while term not in names:
                    if (name := self.variable(term, next(numbers))) not in given:
                        names[term] = name
                return names[term]
            parts = parts + 1 if depth else 0
            if parts > _MOST_PARTS or depth > _DEEPEST:
                return "..."
            depth += 1
            text = self.constructed(term, write)
            depth -= 1
            return text

        return write

    def text(self, term: Term, constraints: Iterable[Constraint] = ()) -> str:
        """A type, with what is required of its variables."""
        write = self.writer(terms=[term])
        text, unmet = write(term), [each for each in constraints if not each.is_met]
        conditions = [self._condition(each, write) for each in unmet]
        chosen = {known(part) for each in unmet if isinstance(each, Choice) for part in each.terms}
        for variable in variables_in([term, *(part for each in unmet for part in each.terms)]):
            if variable.options and variable not in chosen:
                choices = (self.name(each.tag) for each in variable.options.values())  # type: ignore[arg-type]
                is_number = variable.options.keys() == NUMBERS.keys()
                conditions.append(
                    f"{write(variable)} is {'a number' if is_number else listed(choices)}"
                )
        return f"{text} where {'; '.join(dict.fromkeys(conditions))}" if conditions else text

    def describe(self, term: Term, write: Writer | None = None) -> str:
        """How a message speaks of a value of a type: `an integer`, `a list (list int)`."""
        term, write = known(term), write or self.writer(shows_defaults=True)
        if isinstance(term, TypeVariable):
            options = dict(term.options or {})
            if not self.has_others:
                named = (each for each in options.values() if kind_of(each) in self.names)
                return listed(map(self._noun, named)) or "a value of another type"
            phrases = ["a number"] if sum(head in options for head in NUMBERS) > 2 else []
            others = (each for head, each in options.items() if not (phrases and head in NUMBERS))
            return listed([*phrases, *map(self._noun, others)]) or "a value of any type"
        has_parts = any(not isinstance(known(part), TypeVariable) for part in term.arguments)
        is_counted = isinstance(term, Named) and term.tag.arity is None and term is not UNIT
        if not (
            has_parts or is_counted or (isinstance(term, Named) and is_anonymous_record(term.tag))
        ):
            return self._noun(term)
        return f"`{write(term)}`"

    def _noun(self, term: Type) -> str:
        if term is UNIT:
            return "unit"
        if not isinstance(term, Named):
            return term.describe()
        if term.tag in self.names:
            name = self.names[term.tag]
            return name if name in _UNCOUNTED else indefinite(name)
        return term.describe() if term.tag.noun else f"`{term.tag}`"

    def _condition(self, constraint: Constraint, write: Writer) -> str:
        first, *others = map(write, constraint.terms)
        if isinstance(constraint, HasField):
            return f"{first}.{constraint.label} is {others[0]}"
        if isinstance(constraint, Property):
            return f"{first} is {constraint.adjective}"
        if isinstance(constraint, Choice) and (name := getattr(constraint.relation, "name", "")):
            return f"({name} {' '.join([first, *others[:-1]])}) is {others[-1]}"
        return f"a type rule holds of {', '.join([first, *others])}"

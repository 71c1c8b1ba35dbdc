"""Types as text, in a language's own words."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from string import ascii_lowercase

from languages.expr.types.constraints import HasField, Property
from languages.expr.types.terms import NUMBERS, UNIT, Kind, Named, is_anonymous_record, kind_of
from ziggurat import indefinite, listed
from ziggurat.logic import Term, Type
from ziggurat.logic.polymorphism import Choice, Constraint, TypeVariable, known, variables_in

_MOST_PARTS = 300
_DEEPEST = 40
_UNCOUNTED = ("cash", "data", "money", "text")
"""Nouns that take no article."""

Writer = Callable[[Term], str]


class Spelling:
    """How a language writes types. `names` renames types and kinds, in messages too.

    Unless the language `has_others`, a message that lists what would fit lists only those types.
    For another syntax of types, override `constructed` and perhaps `variable`.
    """

    def __init__(
        self, names: Mapping[Kind | Type, str] | None = None, *, has_others: bool = True
    ) -> None:
        self.has_others = has_others
        self.names = {getattr(key, "tag", key): name for key, name in (names or {}).items()}

    def name(self, kind: Kind) -> str:
        return self.names.get(kind, str(kind))

    def variable(self, variable: TypeVariable, number: int) -> str:
        """The name of a variable, which is the `number`th to appear, from 0."""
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
        """A value that a `match` misses. `constructor` may also be `tuple`, `list` or `record`."""
        is_bare = not parts and constructor not in ("tuple", "list")
        return constructor if is_bare else f"({' '.join([constructor, *parts])})"

    def writer(self, shows_defaults: bool = False) -> Writer:
        """A function that writes types, with one set of names for their variables.

        With `shows_defaults`, a variable that is open between some types is written as the first.
        """
        names: dict[TypeVariable, str] = {}
        parts = depth = 0

        def write(term: Term) -> str:
            nonlocal parts, depth
            term = known(term)
            if isinstance(term, TypeVariable) and term.options and shows_defaults:
                term = next(iter(term.options.values()))
            if isinstance(term, TypeVariable):
                return names.setdefault(term, self.variable(term, len(names)))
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
        write = self.writer()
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

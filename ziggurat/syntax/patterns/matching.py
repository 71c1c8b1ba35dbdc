"""Patterns over data. They serve both the layouts of forms and the rules of macros."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Protocol

from ziggurat.delegation.stack import descend
from ziggurat.source.atoms import write_literal
from ziggurat.source.data import (
    Broken,
    Datum,
    Identifier,
    List,
    Literal,
    LiteralValue,
    Symbol,
    Vector,
)
from ziggurat.source.diagnostics import AlreadyReportedError, SourceError
from ziggurat.source.wording import indefinite
from ziggurat.syntax.embedding import unwrapped
from ziggurat.syntax.names import plain_name
from ziggurat.syntax.patterns.tails import Run, as_run

Match = dict[Any, Any]
"""For each variable, a datum; or, under an ellipsis, a sequence of such values.

A list pattern that has an ellipsis is a key too, for the items that the ellipsis took.
"""


Category = type[Any]
"""A kind of syntax, which has a `noun`."""


class Setting(Protocol):
    """What a pattern asks of the environment in which it is read or matched."""

    def accepts(self, datum: Datum, category: Category, lenient: bool) -> bool: ...

    def lookup(self, namespace: object, name: Identifier) -> Any: ...

    def visible(self, namespace: object) -> dict[str, Any]: ...


class Matcher:
    """One attempt to match, which remembers the failure that came furthest."""

    def __init__(self, env: Setting, lenient: bool = False) -> None:
        self.env = env
        self.lenient = lenient
        self.progress = 0
        self._failure: tuple[int, Datum, Pattern] | None = None

    def fail(self, datum: Datum, pattern: Pattern) -> bool:
        if self._failure is None or self.progress > self._failure[0]:
            self._failure = self.progress, datum, pattern
        return False

    def error(self, use: List, name: str, usage: str) -> SourceError:
        """The error for a use that nothing matched. `usage` shows what would have."""
        assert self._failure is not None
        _, datum, pattern = self._failure
        if isinstance(datum, Broken):
            raise AlreadyReportedError
        if datum is use:
            message = f"{name} does not take these operands"
            return SourceError("bad-syntax", message, use, help=f"write {usage}")
        code = "wrong-category" if isinstance(pattern, Variable) else "bad-syntax"
        message = f"{name} expects {pattern.expectation()} here, but found {datum.describe()}"
        advice = f"write {usage}"
        if isinstance(pattern, Word) and pattern.may_be_meant_as_variable:
            advice = f"`{pattern}` is a literal keyword; a variable is written ({pattern} category)"
        return SourceError(code, message, datum, help=advice)


class Pattern:
    def match(self, datum: Datum, found: Match, matcher: Matcher) -> bool:
        raise NotImplementedError

    def variables(
        self, path: tuple[Items, ...] = ()
    ) -> Iterator[tuple[Variable, tuple[Items, ...]]]:
        """Each variable, with the lists whose ellipses it is under."""
        return iter(())

    def expectation(self) -> str:
        return f"`{self}`"

    @property
    def test(self) -> Any:
        """Equal for patterns that match the same data."""
        return self


@dataclass(eq=False)
class Variable(Pattern):
    """Matches a datum of the category, or any datum. With no name it binds nothing."""

    name: Identifier | None
    category: Category | None = None

    def match(self, datum: Datum, found: Match, matcher: Matcher) -> bool:
        if self.category and not matcher.env.accepts(datum, self.category, matcher.lenient):
            return matcher.fail(datum, self)
        matcher.progress += 1
        found[self.name] = datum
        return True

    def variables(
        self, path: tuple[Items, ...] = ()
    ) -> Iterator[tuple[Variable, tuple[Items, ...]]]:
        if self.name is not None:
            yield self, path

    def expectation(self) -> str:
        return indefinite(self.category.noun) if self.category else "a datum"

    @property
    def test(self) -> Any:
        return self.category

    def __str__(self) -> str:
        return str(self.name or "_")


@dataclass(eq=False)
class Word(Pattern):
    """A literal keyword. It is compared by spelling, or by meaning if `home` says where."""

    name: Identifier
    home: tuple[object, Setting] | None = None
    may_be_meant_as_variable: bool = False

    def match(self, datum: Datum, found: Match, matcher: Matcher) -> bool:
        datum = unwrapped(datum)
        if not (isinstance(datum, Symbol) and self._is(datum.name, matcher.env)):
            return matcher.fail(datum, self)
        matcher.progress += 1
        return True

    def _is(self, name: Identifier, env: Setting) -> bool:
        if self.home is not None:
            namespace, home = self.home
            ours, theirs = home.lookup(namespace, self.name), env.lookup(namespace, name)
            if ours is not None or theirs is not None:
                return ours is theirs
        return plain_name(name) == plain_name(self.name)

    def __str__(self) -> str:
        return str(self.name)


@dataclass(eq=False)
class Constant(Pattern):
    value: LiteralValue

    def match(self, datum: Datum, found: Match, matcher: Matcher) -> bool:
        datum = unwrapped(datum)
        same = isinstance(datum, Literal) and write_literal(datum.value) == str(self)
        return same or matcher.fail(datum, self)

    def __str__(self) -> str:
        return write_literal(self.value)


@dataclass(eq=False)
class Items(Pattern):
    """A list or a vector: `before`, any number of `repeated`, `after`, and a dotted `tail`."""

    before: list[Pattern] = field(default_factory=list)
    repeated: Pattern | None = None
    after: list[Pattern] = field(default_factory=list)
    tail: Pattern | None = None
    kind: type[List | Vector] = List

    def match(self, datum: Datum, found: Match, matcher: Matcher) -> bool:
        datum = unwrapped(datum)
        if not isinstance(datum, self.kind):
            if self.tail is None or self.before or self.after or self.kind is Vector:
                return matcher.fail(datum, self)
            datum = List((), datum.span, datum.origin, datum)
        assert isinstance(datum, List | Vector)
        items, dotted = datum.items, getattr(datum, "tail", None)
        spare = len(items) - len(self.before) - len(self.after)
        if spare < 0 or (self.tail is None and (dotted or (spare and not self.repeated))):
            return matcher.fail(datum, self)
        matcher.progress += 1
        if not _match_each(self.before, items, found, matcher):
            return False
        if self.repeated is None and self.tail is None:
            return True
        rest = as_run(items).drop(len(self.before))
        if self.repeated is not None:
            middle = Run(rest[:spare]) if self.after else rest
            if not self._match_repeated(middle, found, matcher):
                return False
            if self.after and not _match_each(self.after, rest[spare:], found, matcher):
                return False
            rest = Run(())
        if self.tail is None:
            return True
        remainder = List(rest, datum.span, datum.origin, dotted) if rest or not dotted else dotted
        return self.tail.match(remainder, found, matcher)

    def _match_repeated(self, items: Run, found: Match, matcher: Matcher) -> bool:
        assert self.repeated is not None
        if self.repeated.test is not None and not _all_match(self.repeated, items, matcher):
            return False
        found[self] = items
        repetition = Repetition(self.repeated, items, matcher.env)
        for name in self._repeated_names:
            found[name] = Column(repetition, name)
        return True

    @cached_property
    def _repeated_names(self) -> list[Identifier | None]:
        assert self.repeated is not None
        return [variable.name for variable, _ in self.repeated.variables()]

    def variables(
        self, path: tuple[Items, ...] = ()
    ) -> Iterator[tuple[Variable, tuple[Items, ...]]]:
        for part in (*self.before, self.repeated, *self.after, self.tail):
            if part is not None:
                inner = (*path, self) if part is self.repeated else path
                yield from descend(list, part.variables(inner))

    @cached_property
    def test(self) -> Any:
        parts = (*self.before, self.repeated, *self.after, self.tail)
        tests = [part and (descend(getattr, part, "test"),) for part in parts]
        return self.kind, len(self.before), *tests

    def __str__(self) -> str:
        words = [*self.before, *([self.repeated, "..."] if self.repeated else []), *self.after]
        words += [".", self.tail] if self.tail else []
        return "#" * (self.kind is Vector) + f"({' '.join(descend(str, w) for w in words)})"


class Repetition:
    """The items that an ellipsis matched. They are taken apart only if a template needs that."""

    def __init__(self, pattern: Pattern, items: Run, env: Setting) -> None:
        self.pattern = pattern
        self.items = items
        self._env = env

    @cached_property
    def matches(self) -> list[Match]:
        matcher = Matcher(self._env, lenient=True)
        matches: list[Match] = [{} for _ in range(len(self.items))]
        for item, found in zip(self.items, matches, strict=True):
            self.pattern.match(item, found, matcher)
        return matches


class Column(Sequence[Any]):
    """One variable's values in a repetition."""

    def __init__(self, repetition: Repetition, name: Identifier | None) -> None:
        self.repetition = repetition
        self._name = name

    def __len__(self) -> int:
        return len(self.repetition.items)

    def __iter__(self) -> Iterator[Any]:
        if isinstance(self.repetition.pattern, Variable):
            return iter(self.repetition.items)
        return (found[self._name] for found in self.repetition.matches)

    def __getitem__(self, index: Any) -> Any:
        return list(self)[index]


def _match_each(
    patterns: list[Pattern], items: Sequence[Datum], found: Match, matcher: Matcher
) -> bool:
    for pattern, item in zip(patterns, items, strict=False):
        if type(pattern) is Items:
            if not descend(pattern.match, item, found, matcher):
                return False
        elif not pattern.match(item, found, matcher):
            return False
    return True


def _all_match(pattern: Pattern, items: Run, matcher: Matcher) -> bool:
    """Test each item, unless an earlier use of a macro has tested the same tail."""
    test = pattern.test, matcher.lenient
    run: Run | None = items
    failure = 0
    while run is not None and not failure:
        if test in run.verdicts:
            failure = run.verdicts[test]
            if failure:
                pattern.match(run.drop(len(run) - failure)[0], {}, matcher)
            break
        for passed, item in enumerate(run.own_items()):
            if not descend(pattern.match, item, {}, matcher):
                failure = len(run) - passed
                break
        run = run.rest
    items.verdicts[test] = failure
    return not failure

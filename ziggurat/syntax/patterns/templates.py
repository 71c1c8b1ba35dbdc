"""Templates: data with holes, which each expansion fills and renames."""

from __future__ import annotations

from collections.abc import Collection, Hashable, Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any

from ziggurat.delegation.stack import descend
from ziggurat.source.data import Datum, Identifier, List, Literal, Origin, Symbol, Vector
from ziggurat.source.diagnostics import SourceError
from ziggurat.syntax.context import Context
from ziggurat.syntax.names import Alias
from ziggurat.syntax.patterns.code import Code, Tiered, UncompilableError
from ziggurat.syntax.patterns.matching import Items, Match, Pattern, Variable
from ziggurat.syntax.patterns.tails import joined

Paths = Mapping[Any, Sequence[Hashable] | None]
"""For each variable, the repetitions that it is under; None if any depth will do."""


class Expansion(Origin):
    """One use of a macro. Each name that its templates write gets one alias."""

    __slots__ = ("aliases", "context", "home", "piecewise")

    def __init__(
        self, use: Datum, keyword: str, context: Context, home: object, piecewise: bool = False
    ) -> None:
        Origin.__init__(self, use, keyword)
        self.context = context
        self.home = home
        self.piecewise = piecewise
        self.aliases: dict[Identifier, Alias] = {}

    def rename(self, name: Identifier) -> Alias:
        alias = self.aliases.get(name)
        if alias is None:
            alias = self.aliases[name] = Alias(name, self.home, self.piecewise, self)
        return alias

    def datum_for(self, value: Any, hole: Datum) -> Datum:
        """The datum that stands for a variable's value."""
        datum: Datum = value
        return datum


class _Part:
    def __init__(self, datum: Datum) -> None:
        self.datum = datum

    def fill(self, values: Match, expansion: Expansion) -> Datum:
        if isinstance(self.datum, Literal):
            return Literal(self.datum.value, self.datum.span, expansion)
        return self.datum

    def expression(self, code: Code) -> str:
        """Python for what `fill` gives, after any statements that it needs."""
        if isinstance(self.datum, Literal):
            return self._made(code, Literal, code.constant(self.datum.value))
        return code.constant(self.datum)

    def _made(self, code: Code, kind: type[Datum], content: str) -> str:
        return f"{code.constant(kind)}({content}, {code.constant(self.datum.span)}, expansion)"


class _Name(_Part):
    def __init__(self, symbol: Symbol, captured: bool) -> None:
        super().__init__(symbol)
        self.name = symbol.name
        self.captured = captured

    def fill(self, values: Match, expansion: Expansion) -> Datum:
        name = self.name if self.captured else expansion.rename(self.name)
        return Symbol(name, self.datum.span, expansion)

    def expression(self, code: Code) -> str:
        name = code.constant(self.name)
        return self._made(code, Symbol, name if self.captured else f"expansion.rename({name})")


class _Hole(_Part):
    def __init__(self, symbol: Symbol, around: tuple[_Repeat, ...]) -> None:
        super().__init__(symbol)
        self.name = symbol.name
        self.key: Hashable = symbol.name
        self.around = around

    def fill(self, values: Match, expansion: Expansion) -> Datum:
        return expansion.datum_for(values[self.key], self.datum)

    def expression(self, code: Code) -> str:
        value = f"values[{code.constant(self.key)}]"
        return f"expansion.datum_for({value}, {code.constant(self.datum)})"


class _Repeat:
    """A part followed by an ellipsis."""

    def __init__(self, ellipsis: Datum) -> None:
        self.ellipsis = ellipsis
        self.body: _Part | _Repeat = _Part(ellipsis)
        self.drivers: dict[Hashable, Hashable] = {}
        self.repetitions: set[Hashable] = set()
        self.mirrors: Items | None = None

    def fill_all(self, values: Match, expansion: Expansion) -> Iterator[Datum]:
        columns = [values[key] for key in self.drivers]
        if len({len(column) for column in columns}) > 1:
            lengths = " and ".join(map(str, sorted({len(column) for column in columns})))
            message = (
                f"`{expansion.keyword}` repeats lists of different lengths together: {lengths}"
            )
            at = Datum(self.ellipsis.span, expansion)
            raise SourceError("ellipsis-mismatch", message, at)
        inner = dict(values)
        for row in zip(*columns, strict=True):
            inner.update(zip(self.drivers.values(), row, strict=True))
            if isinstance(self.body, _Repeat):
                yield from self.body.fill_all(inner, expansion)
            else:
                yield self._filling.call(inner, expansion)

    @cached_property
    def _filling(self) -> Tiered:
        assert isinstance(self.body, _Part)
        return _filling(self.body)


class _Sequence(_Part):
    def __init__(self, datum: Datum, parts: list[_Part | _Repeat], tail: _Part | None) -> None:
        super().__init__(datum)
        self.parts = parts
        self.tail = tail
        self.flat = not any(isinstance(part, _Sequence | _Repeat) for part in (*parts, tail))

    def fill(self, values: Match, expansion: Expansion) -> Datum:
        if self.flat:
            return self._fill(values, expansion)
        return descend(self._fill, values, expansion)

    def _fill(self, values: Match, expansion: Expansion) -> Datum:
        written: list[Datum] = []
        shared: Sequence[Datum] | None = None
        for part in self.parts:
            if not isinstance(part, _Repeat):
                written.append(part.fill(values, expansion))
            elif self._is_shared(part):
                shared = values[part.mirrors]
            else:
                written.extend(part.fill_all(values, expansion))
        expansion.context.spend(len(written) + 1, expansion.use)
        tail = None if self.tail is None else self.tail.fill(values, expansion)
        if isinstance(tail, List):
            shared, tail = tail.items, tail.tail
        elif tail is not None and not written:
            return tail
        items = written if shared is None else joined(written, shared)
        if type(self.datum) is Vector:
            return Vector(items, self.datum.span, expansion)
        return List(items, self.datum.span, expansion, tail)

    def _is_shared(self, part: _Repeat) -> bool:
        """Whether a repetition gives the very items that a pattern matched, as the list's end."""
        return part.mirrors is not None and part is self.parts[-1] and self.tail is None

    def expression(self, code: Code) -> str:
        if self.tail is not None:
            raise UncompilableError
        items, size, shared = [], ["1"], None
        for part in self.parts:
            if not isinstance(part, _Repeat):
                items.append(code.variable(descend(part.expression, code)))
            elif self._is_shared(part):
                shared = f"values[{code.constant(part.mirrors)}]"
            else:
                many = code.variable(f"[*{code.constant(part.fill_all)}(values, expansion)]")
                items.append(f"*{many}")
                size.append(f"len({many})")
        size[0] = str(2 + len(items) - len(size))
        code.add(f"expansion.context.spend({' + '.join(size)}, expansion.use)")
        row = f"({''.join(f'{item}, ' for item in items)})"
        content = row if shared is None else f"{code.constant(joined)}({row}, {shared})"
        return self._made(code, Vector if type(self.datum) is Vector else List, content)


def _filling(part: _Part) -> Tiered:
    def write() -> Code:
        code = Code("values, expansion")
        code.add(f"return {part.expression(code)}")
        return code

    return Tiered(part.fill, write)


class Template:
    """A template whose ellipses have been checked against the depths of its variables."""

    def __init__(
        self,
        datum: Datum,
        paths: Paths,
        captured: Collection[Identifier] = (),
        ellipsis: str | None = "...",
    ) -> None:
        self.datum = datum
        self._paths = paths
        self._captured = captured
        self._holes: list[_Hole] = []
        self._repeats: list[tuple[_Repeat, bool]] = []
        self._root = self._read(datum, (), ellipsis)
        for hole in sorted(self._holes, key=self._depth, reverse=True):
            self._attach(hole)
        for repeat, outermost in self._repeats:
            if not repeat.drivers:
                message = "no variable before this `...` has anything left to repeat"
                raise SourceError("ellipsis-depth", message, repeat.ellipsis)
            if outermost and len(repeat.repetitions) == 1:
                (source,) = repeat.repetitions
                if isinstance(source, Items) and _mirrors(repeat.body, source.repeated):
                    repeat.mirrors = source
        self.variables = {hole.name for hole in self._holes}
        self._filling = _filling(self._root)

    def fill(self, values: Match, expansion: Expansion) -> Datum:
        filled: Datum = self._filling.call(values, expansion)
        return filled

    def _read(self, datum: Datum, around: tuple[_Repeat, ...], ellipsis: str | None) -> _Part:
        if isinstance(datum, Symbol):
            if datum.text == ellipsis:
                raise SourceError("ellipsis-depth", "`...` must follow something", datum)
            if datum.name not in self._paths:
                return _Name(datum, datum.name in self._captured)
            self._holes.append(hole := _Hole(datum, around))
            return hole
        if not isinstance(datum, List | Vector):
            return _Part(datum)
        items = list(datum.items)
        if isinstance(datum, List) and len(items) == 2 and _is(items[0], ellipsis):
            return descend(self._read, items[1], around, None)
        tail = getattr(datum, "tail", None)
        if isinstance(tail, Symbol) and self._is_plural(tail, around):
            # `(seq . more)` means `(seq more ...)`.
            items += [tail, Symbol(ellipsis or "...", tail.span, tail.origin)]
            tail = None
        parts: list[_Part | _Repeat] = []
        while items:
            repeats: list[_Repeat] = []
            while len(items) > 1 and _is(items[-1], ellipsis):
                repeats.append(_Repeat(items.pop()))
            part: _Part | _Repeat = descend(self._read, items.pop(), (*around, *repeats), ellipsis)
            for repeat in reversed(repeats):
                repeat.body, part = part, repeat
                self._repeats.append((repeat, not around and len(repeats) == 1))
            parts.append(part)
        last = None if tail is None else self._read(tail, around, ellipsis)
        return _Sequence(datum, parts[::-1], last)

    def _is_plural(self, variable: Symbol, around: tuple[_Repeat, ...]) -> bool:
        path = self._paths.get(variable.name, ())
        return path is None or len(path) > len(around)

    def _depth(self, hole: _Hole) -> int:
        path = self._paths[hole.name]
        return len(hole.around if path is None else path)

    def _attach(self, hole: _Hole) -> None:
        """Choose the ellipses that step through a variable, and tell them."""
        path = self._paths[hole.name]
        path = range(len(hole.around)) if path is None else path
        if len(path) > len(hole.around):
            name, missing = hole.datum.describe(), len(path) - len(hole.around)
            message = f"{name} stands for many items, so it needs {missing} more `...`"
            raise SourceError("ellipsis-depth", message, hole.datum)
        for repetition, repeat in zip(path, _drivers(path, hole.around), strict=True):
            repeat.repetitions.add(repetition)
            hole.key = repeat.drivers.setdefault(hole.key, object())


def _drivers(path: Sequence[Hashable], around: tuple[_Repeat, ...]) -> Sequence[_Repeat]:
    """The innermost ellipses, unless deeper variables already step through the same lists."""
    if path and all(repeat.drivers for repeat in around[-len(path) :]):
        for start in range(len(around) - len(path), -1, -1):
            window = around[start : start + len(path)]
            if all(step in repeat.repetitions for step, repeat in zip(path, window, strict=True)):
                return window
    return around[len(around) - len(path) :]


def _mirrors(part: _Part | _Repeat, pattern: Pattern | None) -> bool:
    """Whether filling the part would only rebuild what the pattern took apart."""
    if isinstance(part, _Hole):
        return isinstance(pattern, Variable) and pattern.name == part.name
    if not (isinstance(part, _Sequence) and isinstance(pattern, Items)):
        return False
    if part.tail or pattern.tail or pattern.after or type(part.datum) is not pattern.kind:
        return False
    parts, patterns = list(part.parts), list(pattern.before)
    if pattern.repeated and parts and isinstance(parts[-1], _Repeat):
        parts[-1] = parts[-1].body
        patterns.append(pattern.repeated)
    elif pattern.repeated:
        return False
    pairs = zip(parts, patterns, strict=False)
    return len(parts) == len(patterns) and all(descend(_mirrors, *pair) for pair in pairs)


def _is(datum: Datum, text: str | None) -> bool:
    return isinstance(datum, Symbol) and datum.text == text

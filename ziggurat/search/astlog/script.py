"""Scripts: linking names to their meanings, checking them, and running queries on trees."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cache, partial
from pathlib import Path
from typing import Any, NamedTuple

from ziggurat.search.astlog.c_types import Translation
from ziggurat.search.astlog.control import Traversal
from ziggurat.search.astlog.functions import Function
from ziggurat.search.astlog.machine import Machine, Run, Variable
from ziggurat.search.astlog.parser import Parser, Query
from ziggurat.search.astlog.primitives import PRIMITIVES, MatchPattern
from ziggurat.search.astlog.terms import Call, Clause, Compound, Constant, Operator, Slot
from ziggurat.search.astlog.values import detached, place_of, shown, to_json
from ziggurat.search.patterns.pattern import require_known
from ziggurat.search.trees.programs import WorkbenchDialect
from ziggurat.search.trees.protocol import Dialect, Node
from ziggurat.source.diagnostics import SourceError, did_you_mean
from ziggurat.source.text import Source, Span

_HERE = Path(__file__).parent
BASE_STEPS, STEPS_PER_CHARACTER = 1_000_000, 10

Operators = dict[str, list[tuple[Operator, Sequence[int]]]]
"""For each name its operators, the innermost first, with the arities that each takes."""


class Hit(NamedTuple):
    """One success of a query, or one message that it has emitted."""

    span: Span
    """The place in the searched text."""
    bindings: Mapping[str, Any]
    """The value of each of the query's variables, by name."""
    message: str | None = None
    """What was emitted, or None for a success."""

    def to_json(self) -> dict[str, Any]:
        """The hit as `zig query --format json` gives it."""
        span = self.span
        bindings = {name: to_json(value) for name, value in self.bindings.items()}
        found = {"path": span.source.path, "line": span.line, "column": span.column}
        return found | {"bindings": bindings} | ({"message": self.message} if self.message else {})

    def __str__(self) -> str:
        if self.message is not None:
            return self.message
        pairs = (f"{name} = {shown(value)}" for name, value in self.bindings.items())
        return ", ".join(pairs) or self.span.summary(100)


def builtin_scripts() -> dict[str, Source]:
    """The scripts that `zig query --builtin` runs, by name."""
    paths = sorted(_HERE.glob("builtins/*.astlog"))
    return {path.stem: Source(path.read_text("utf-8"), f"<{path.name}>") for path in paths}


class Script:
    """Clauses and queries. Raises SourceError for bad syntax or an unknown operator or arity.

    `include` holds scripts whose predicates this one may use. `primitives` adds Python functions.
    """

    def __init__(
        self,
        text: str | Source | Span,
        *,
        include: Sequence[Source] = (),
        primitives: Mapping[str, Callable[..., Any]] | None = None,
    ) -> None:
        text = Source(text, "<query>") if isinstance(text, str) else text
        whole = text if isinstance(text, Span) else text.span
        operators = dict(_library())
        for name, function in (primitives or {}).items():
            added = Function(function)
            operators[name] = [(added, (added.arity,)), *operators.get(name, [])]
        self._units = [Parser(source.span, is_library=True) for source in include]
        self._units.append(Parser(whole))
        for unit in self._units:
            operators = _linked(unit, operators)
        self._queries = self._units[-1].queries
        if not self._queries:
            end, advice = Span(whole.source, whole.end, whole.end), "write (x) <- TERM, ...;"
            raise SourceError("bad-syntax", "the script has no query", end, help=advice)

    def check(self, dialects: Sequence[Dialect]) -> None:
        """Raise SourceError for a kind, field or analysis that none of these languages has."""
        for unit in self._units:
            for constant in unit.constants:
                require_known(constant.value, constant.span, dialects)
            for compound in unit.compounds:
                if isinstance(compound.meaning, MatchPattern):
                    compound.meaning.check(dialects)
                elif compound.functor == ("analysis", 2) and not isinstance(compound.meaning, Call):
                    _require_analysis(compound, dialects)

    def run(
        self, root: Node, *, max_steps: int | None = None, clang_arguments: Sequence[str] = ()
    ) -> Iterator[Hit]:
        """The hits of each query, with `root` as the current object. May raise SourceError."""
        whole = root.span
        emitted: list[Hit] = []
        limit = max_steps or BASE_STEPS + STEPS_PER_CHARACTER * len(whole.source.text)
        run = Run(limit, lambda span, message: emitted.append(Hit(span or whole, {}, message)))
        run.context[Translation] = Translation(root, clang_arguments)
        for query in self._queries:
            for hit in _successes(query, run, root):
                # A query with no variables that emits has said all that it has to say.
                own = [hit] if hit.bindings or not emitted else []
                yield from (*emitted, *own)
                emitted.clear()
            yield from emitted
            emitted.clear()


def _successes(query: Query, run: Run, root: Node) -> Iterator[Hit]:
    clause, span = query
    names = [clause.names[term.index] for term in clause.head if isinstance(term, Slot)]
    head = [Variable() for _ in names]
    start = Call(span, [clause], [Slot(span, index) for index in range(len(head))])
    machine = Machine(run, start, head, root)
    while machine.advance():
        values = [detached(variable) for variable in head]
        places = map(place_of, (*values, machine.found.value))
        yield Hit(next(filter(None, places), root.span), dict(zip(names, values, strict=True)))


def _require_analysis(compound: Compound, dialects: Sequence[Dialect]) -> None:
    name = compound.operands[0]
    if isinstance(name, Constant) and dialects:
        own = [dialect for dialect in dialects if isinstance(dialect, WorkbenchDialect)]
        # A file may add any installed language by `use`.
        languages = [dialect.language for dialect in own]
        if own and not any(name.value in language.analyses for language in languages):
            languages += own[0].workbench.languages()
        known = {analysis for language in languages for analysis in language.analyses}
        if name.value not in known:
            where = " or ".join(dialect.name for dialect in dialects)
            message = (
                f"{where} has no analysis `{name.value}`{did_you_mean(str(name.value), known)}"
            )
            raise SourceError("unknown-kind", message, name.span)


@cache
def _library() -> Operators:
    source = Source((_HERE / "library.astlog").read_text("utf-8"), "<library.astlog>")
    operators: Operators = {name: [primitive] for name, primitive in PRIMITIVES.items()}
    return _linked(Parser(source.span, is_library=True), operators)


def _linked(unit: Parser, outer: Operators) -> Operators:
    """Give a unit's terms their meanings. Its predicates shadow those of the same arity outside."""
    operators = dict(outer)

    def lookup(name: str, arity: int) -> Operator | None:
        return next((each for each, arities in operators.get(name, []) if arity in arities), None)

    redefines_walk = {("or", 2), ("kid", 2)} & unit.predicates.keys()
    for (name, arity), clauses in unit.predicates.items():
        is_walk = not redefines_walk and Traversal.is_defined_by(name, clauses, lookup)
        operator: Operator = Traversal if is_walk else partial(_call, clauses)
        operators[name] = [(operator, (arity,)), *operators.get(name, [])]
    for compound in unit.compounds:
        found = lookup(compound.name, len(compound.operands))
        if found is None:
            raise _unknown(compound.name, len(compound.operands), compound.span, operators)
        compound.link(found)
    for quote in unit.quotes:
        quote.link(partial(lookup, quote.name))
        if not quote.arities():
            raise _unknown(quote.name, quote.arity, quote.span, operators)
    return operators


def _call(clauses: Sequence[Clause], written: Compound) -> Call:
    return Call(written.span, clauses, written.operands)


def _unknown(name: str, arity: int | None, span: Span, operators: Operators) -> SourceError:
    if name not in operators:
        message = f"unknown operator `{name}`{did_you_mean(name, operators)}"
        return SourceError("unknown-operator", message, span)
    takes = sorted(
        {f"{each[0]}{' or more' * isinstance(each, range)}" for _, each in operators[name]}
    )
    noun = "operand" if takes == ["1"] else "operands"
    message = f"`{name}` takes {' or '.join(takes)} {noun}, but is given {arity}"
    return SourceError("wrong-operand-count", message, span)

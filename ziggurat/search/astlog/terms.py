"""The essential terms: objects, variables, calls, lambdas and applications."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from typing import Any

from ziggurat.search.astlog.machine import (
    UNBOUND,
    Frame,
    Goal,
    Instance,
    Machine,
    Term,
    Variable,
    equal,
    resolved,
)
from ziggurat.search.trees.protocol import Node
from ziggurat.source.text import Span
from ziggurat.source.wording import indefinite


def described(value: Any) -> str:
    """How an error names a value."""
    if isinstance(value, Variable):
        return "an unbound variable"
    if isinstance(value, Instance):
        return f"the term `{value.term.span.summary()}`"
    if isinstance(value, Node):
        return f"the node at {value.span}"
    if isinstance(value, str | int | float):
        return f"`{value!r:.48}`"
    return "the null object" if value is None else indefinite(type(value).__name__.lower())


class Constant(Term):
    def __init__(self, span: Span, value: Any) -> None:
        super().__init__(span)
        self.value = value

    def match(self, machine: Machine, frame: Frame, current: Any, then: Goal) -> Goal | None:
        return then if equal(self.value, current) else None

    def instance(self, frame: Frame) -> Any:
        return self.value


class Wildcard(Term):
    """`_` where it is only ever matched, so that it needs no binding."""

    def match(self, machine: Machine, frame: Frame, current: Any, then: Goal) -> Goal | None:
        return then

    def instance(self, frame: Frame) -> Any:
        return Variable()


class Slot(Term):
    """An occurrence of a variable."""

    def __init__(self, span: Span, index: int) -> None:
        super().__init__(span)
        self.index = index

    def match(self, machine: Machine, frame: Frame, current: Any, then: Goal) -> Goal | None:
        value = frame[self.index]
        while type(value) is Variable:
            if value.value is UNBOUND:
                machine.bind(value, current)
                return then
            value = value.value
        if type(value) is Instance:
            return value.term, value.frame, current, then
        return then if equal(value, current) else None

    def instance(self, frame: Frame) -> Any:
        return frame[self.index]

    def slots(self) -> Iterator[int]:
        yield self.index


class Compound(Term):
    """`name(operand, ...)`. It means nothing until `link` has looked up its operator."""

    def __init__(self, span: Span, name: str, operands: Sequence[Term]) -> None:
        super().__init__(span)
        self.name = name
        self.operands = tuple(operands)
        self.functor = name, len(operands)
        self.meaning: Term = self

    def link(self, operator: Operator) -> None:
        self.meaning = operator(self)
        self.match = self.meaning.match  # type: ignore[method-assign]

    def opcodes(self) -> frozenset[str] | None:
        return self.meaning.opcodes()


Operator = Callable[[Compound], Term]
"""Gives the meaning of a compound term."""


class Clause:
    """A frame holds a clause's imports first, and then its other variables."""

    def __init__(self, head: Sequence[Term], body: Sequence[Term], names: Sequence[str]) -> None:
        self.head = tuple(head)
        self.body = tuple(body)
        self.names = names
        self._reversed_rest = self.body[:0:-1]
        slots = [term.index if isinstance(term, Slot) else -1 for term in head]
        self._first_slot = slots[0] if slots else None
        self._takes_all = not slots or (
            slots[0] >= 0 and slots == list(range(slots[0], slots[0] + len(slots)))
        )

    def enter(
        self, machine: Machine, imports: Frame, arguments: Frame, current: Any, then: Goal
    ) -> Goal | None:
        # A head of distinct variables, which is usual, needs no unification.
        is_plain = self._takes_all and self._first_slot in (None, len(imports))
        frame = imports + arguments if is_plain else list(imports)
        for _ in range(len(self.names) - len(frame)):
            frame.append(Variable())
        if not is_plain:
            for term, argument in zip(self.head, arguments, strict=True):
                if not machine.unify(argument, term.instance(frame)):
                    return None
        if not self.body:
            return then
        for term in self._reversed_rest:
            then = term, frame, current, then
        return self.body[0], frame, current, then


class Call(Term):
    """Tries a predicate's clauses in turn."""

    def __init__(self, span: Span, clauses: Sequence[Clause], operands: Sequence[Term]) -> None:
        super().__init__(span)
        self.clauses = clauses
        self.operands = tuple(operands)

    def match(self, machine: Machine, frame: Frame, current: Any, then: Goal) -> Goal | None:
        arguments = [operand.instance(frame) for operand in self.operands]
        return _first_of(self, self.clauses, machine, [], arguments, current, then)


class _Retry(Term):
    """Goes on with the clauses that a call has not tried yet. Its frame is the call's state."""

    def match(self, machine: Machine, frame: Frame, current: Any, then: Goal) -> Goal | None:
        clauses, imports, arguments = frame
        return _first_of(self, clauses, machine, imports, arguments, current, then)


def _first_of(
    term: Term,
    clauses: Sequence[Clause],
    machine: Machine,
    imports: Frame,
    arguments: Frame,
    current: Any,
    then: Goal,
) -> Goal | None:
    if len(clauses) > 1:
        machine.choose((_Retry(term.span), [clauses[1:], imports, arguments], current, then))
    return clauses[0].enter(machine, imports, arguments, current, then)


class OperatorTerm(Term):
    """A term whose value is a predicate."""

    def match(self, machine: Machine, frame: Frame, current: Any, then: Goal) -> Goal | None:
        raise self.fault("an operator is not a predicate; apply it, as in `(f)(x)`")

    def arities(self) -> list[int]:
        raise NotImplementedError

    def apply(
        self, machine: Machine, frame: Frame, arguments: Frame, current: Any, then: Goal
    ) -> Goal | None:
        raise NotImplementedError


class Lambda(OperatorTerm):
    """`FN{imports}(clauses)`. Its operands are the imported variables."""

    def __init__(self, span: Span, imports: Sequence[Term], clauses: Sequence[Clause]) -> None:
        super().__init__(span)
        self.operands = tuple(imports)
        self.functor = self
        self._clauses: dict[int, list[Clause]] = {}
        for clause in clauses:
            self._clauses.setdefault(len(clause.head), []).append(clause)

    def arities(self) -> list[int]:
        return list(self._clauses)

    def apply(
        self, machine: Machine, frame: Frame, arguments: Frame, current: Any, then: Goal
    ) -> Goal | None:
        imports = [operand.instance(frame) for operand in self.operands]
        clauses = self._clauses[len(arguments)]
        return _first_of(self, clauses, machine, imports, arguments, current, then)


class Quote(OperatorTerm):
    """`'name` or `'name/arity`."""

    def __init__(self, span: Span, name: str, arity: int | None) -> None:
        super().__init__(span)
        self.name, self.arity = name, arity
        self.functor = "'", name, arity
        self._operators: Callable[[int], Operator | None] = lambda _: None
        self._calls: dict[int, Compound] = {}

    def link(self, operators: Callable[[int], Operator | None]) -> None:
        self._operators = operators

    def arities(self) -> list[int]:
        possible = range(_MOST_OPERANDS) if self.arity is None else [self.arity]
        return [arity for arity in possible if self._operators(arity)]

    def apply(
        self, machine: Machine, frame: Frame, arguments: Frame, current: Any, then: Goal
    ) -> Goal | None:
        arity = len(arguments)
        if arity not in self._calls:
            call = Compound(self.span, self.name, [Slot(self.span, i) for i in range(arity)])
            operator = self._operators(arity)
            assert operator is not None
            call.link(operator)
            self._calls[arity] = call
        return self._calls[arity], arguments, current, then


_MOST_OPERANDS = 16


def operator_value(asker: Term, value: Any) -> tuple[OperatorTerm, Frame]:
    value = resolved(value)
    if not (isinstance(value, Instance) and isinstance(value.term, OperatorTerm)):
        raise asker.fault(f"an FN or a quoted operator is needed, but this is {described(value)}")
    return value.term, value.frame


class Application(Term):
    """`(operator)(operand, ...)`."""

    def __init__(self, span: Span, operator: Term, operands: Sequence[Term]) -> None:
        super().__init__(span)
        self.operands = (operator, *operands)
        self.functor = "()", len(operands)

    def match(self, machine: Machine, frame: Frame, current: Any, then: Goal) -> Goal | None:
        value, *arguments = [operand.instance(frame) for operand in self.operands]
        operator, its_frame = operator_value(self, value)
        if len(arguments) not in (arities := operator.arities()):
            takes = " or ".join(map(str, arities))
            raise self.fault(f"the operator is given {len(arguments)} operands, but takes {takes}")
        return operator.apply(machine, its_frame, arguments, current, then)

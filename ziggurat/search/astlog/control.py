"""The primitives that steer the machine: connectives, traversal and embedded queries."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from typing import Any, Self, TypeVar

from ziggurat.delegation.stack import descend
from ziggurat.search.astlog.machine import (
    UNBOUND,
    Frame,
    Goal,
    Instance,
    Machine,
    Term,
    Variable,
    copied,
    resolved,
)
from ziggurat.search.astlog.terms import (
    Clause,
    Compound,
    Constant,
    Slot,
    Wildcard,
    described,
    operator_value,
)
from ziggurat.search.trees.protocol import Node
from ziggurat.source.diagnostics import SourceError

Wanted = TypeVar("Wanted")
MAX_EMBEDDING = 10_000
_SKIPS_PER_STEP = 8


class Primitive(Term):
    """The meaning of a compound term whose operator is not defined by clauses."""

    def __init__(self, written: Compound) -> None:
        super().__init__(written.span)
        self.name = written.name
        self.operands = written.operands

    def object(self, index: int, frame: Frame) -> Any:
        """An operand that must be an object."""
        value = resolved(self.operands[index].instance(frame))
        if type(value) in (Variable, Instance):
            raise self.operands[index].fault(
                f"`{self.name}` needs an object here, but this is {described(value)}"
            )
        return value

    def require(self, current: Any, sort: type[Wanted], noun: str) -> Wanted:
        if not isinstance(current, sort):
            raise self.fault(f"`{self.name}` applies to {noun}, not to {described(current)}")
        return current


class And(Primitive):
    def match(self, machine: Machine, frame: Frame, current: Any, then: Goal) -> Goal | None:
        for operand in self.operands[:0:-1]:
            then = operand, frame, current, then
        return self.operands[0].match(machine, frame, current, then) if self.operands else then

    def opcodes(self) -> frozenset[str] | None:
        return self.operands[0].opcodes() if self.operands else None


class Or(Primitive):
    def match(self, machine: Machine, frame: Frame, current: Any, then: Goal) -> Goal | None:
        for operand in self.operands[:0:-1]:
            machine.choose((operand, frame, current, then))
        return self.operands[0].match(machine, frame, current, then) if self.operands else None

    def opcodes(self) -> frozenset[str] | None:
        each = [operand.opcodes() for operand in self.operands]
        return None if None in each else frozenset().union(*filter(None, each))


class _Cut(Term):
    """Forgets the choices that a test has left. Its current object is how many to keep."""

    def match(self, machine: Machine, frame: Frame, current: Any, then: Goal) -> Goal | None:
        del machine.choices[current:]
        return then


class Cond(Primitive):
    """`if`, and `cond` with any number of tests. With no last alternative it may fail."""

    def __init__(self, written: Compound, first: int = 0) -> None:
        super().__init__(written)
        self._test, self._consequent = self.operands[first : first + 2]
        self._cut = _Cut(self.span)
        self._written, self._next = written, first + 2
        self._alternative: Term | None = None

    def match(self, machine: Machine, frame: Frame, current: Any, then: Goal) -> Goal | None:
        kept, left = len(machine.choices), len(self.operands) - self._next
        if left:
            if self._alternative is None:
                is_last = left == 1
                self._alternative = (
                    self.operands[-1] if is_last else Cond(self._written, self._next)
                )
            machine.choose((self._alternative, frame, current, then))
        committed = self._cut, frame, kept, (self._consequent, frame, current, then)
        return self._test.match(machine, frame, current, committed)


class Not(Primitive):
    def __init__(self, written: Compound) -> None:
        super().__init__(written)
        self._cut = _Cut(self.span)

    def match(self, machine: Machine, frame: Frame, current: Any, then: Goal) -> Goal | None:
        refuted = self._cut, frame, len(machine.choices), None
        machine.choose(then)
        return self.operands[0].match(machine, frame, current, refuted)


class With(Primitive):
    def match(self, machine: Machine, frame: Frame, current: Any, then: Goal) -> Goal | None:
        return self.operands[1].match(machine, frame, self.object(0, frame), then)


class Cons(Primitive):
    """As a predicate, a list matches a sequence that an analysis or a primitive has given."""

    def match(self, machine: Machine, frame: Frame, current: Any, then: Goal) -> Goal | None:
        if not isinstance(current, list | tuple) or bool(current) != bool(self.operands):
            return None
        if not current:
            return then
        return self.operands[0], frame, current[0], (self.operands[1], frame, current[1:], then)


def _names(term: Term) -> frozenset[str] | None:
    """The strings that a term is, if it is one or a choice among some."""
    if isinstance(term, Constant):
        return frozenset([term.value]) if isinstance(term.value, str) else None
    if isinstance(term, Compound) and isinstance(term.meaning, Or):
        each = [_names(operand) for operand in term.operands]
        return None if None in each else frozenset().union(*filter(None, each))
    return None


class Op(Primitive):
    def __init__(self, written: Compound) -> None:
        super().__init__(written)
        self._wanted = _names(self.operands[0])

    def match(self, machine: Machine, frame: Frame, current: Any, then: Goal) -> Goal | None:
        opcode = self.require(current, Node, "a node").opcode
        if self._wanted is None:
            return self.operands[0].match(machine, frame, opcode, then)
        return None if self._wanted.isdisjoint(opcode.names) else then

    def opcodes(self) -> frozenset[str] | None:
        return self._wanted


class Index(int):
    """A kid's position, which also answers to the name of its field."""

    names: tuple[str | None]

    def __new__(cls, position: int, field: str | None) -> Self:
        index = super().__new__(cls, position)
        index.names = (field,)
        return index


class Kid(Primitive):
    def match(self, machine: Machine, frame: Frame, current: Any, then: Goal) -> Goal | None:
        node = self.require(current, Node, "a node")
        which, test = self.operands
        kids, position = node.kids, resolved(which.instance(frame))
        if isinstance(position, int):
            if not 0 <= position < len(kids):
                return None
            return test.match(machine, frame, kids[position], then)
        if isinstance(which, Wildcard):
            machine.choose((test, frame, kid, then) for kid in kids)
        elif isinstance(position, str):
            named = zip(kids, node.fields(), strict=True)
            machine.choose((test, frame, kid, then) for kid, field in named if field == position)
        else:
            machine.choose(
                (which, frame, Index(index, field), (test, frame, kid, then))
                for index, (kid, field) in enumerate(zip(kids, node.fields(), strict=True))
            )
        return None


class Traversal(Primitive):
    """A predicate `p(x) <- or(x, kid(_, p(x)))`, run as a loop that skips hopeless nodes."""

    def __init__(self, written: Compound) -> None:
        super().__init__(written)
        self._failure = Or(Compound(self.span, "or", ()))

    @staticmethod
    def is_defined_by(name: str, clauses: Sequence[Clause], lookup: Callable[..., Any]) -> bool:
        def shape(term: Term) -> object:
            if isinstance(term, Compound):
                return term.name, *map(shape, term.operands)
            return term.index if isinstance(term, Slot) else type(term)

        shapes = [[*map(shape, (*clause.head, *clause.body))] for clause in clauses]
        expected = [[0, ("or", 0, ("kid", Wildcard, (name, 0)))]]
        return shapes == expected and (lookup("or", 2), lookup("kid", 2)) == (Or, Kid)

    def match(self, machine: Machine, frame: Frame, current: Any, then: Goal) -> Goal | None:
        node = self.require(current, Node, "a node")
        machine.choose(self._goals(machine, frame, node, then))
        return None

    def _goals(self, machine: Machine, frame: Frame, root: Node, then: Goal) -> Iterator[Goal]:
        test, run = self.operands[0], machine.run
        if type(known := resolved(test.instance(frame))) is Instance:
            test, frame = known.term, known.frame
        trail, choices = machine.trail, machine.choices
        found = machine.found if machine.found.value is UNBOUND else Variable()
        level = len(trail) + 1, len(choices)
        # The nodes that are skipped are work too.
        run.steps_left -= root.size // _SKIPS_PER_STEP
        for node in root.descendants(test.opcodes()):
            run.steps_left -= 1
            if run.steps_left < 0:
                raise run.exceeded(self)
            found.value = node
            if len(trail) < level[0]:
                trail.append(found)
            goal = test.match(machine, frame, node, then)
            # Most nodes fail at once and leave nothing to undo; the machine need not hear of them.
            if goal is not None or level != (len(trail), len(choices)):
                yield goal or (self._failure, frame, node, then)


class QueryState:
    """An embedded query at one hit, or at its failure. Advancing it uses it up."""

    def __init__(self, machine: Machine, head: Frame, asker: Term) -> None:
        self.machine, self.head, self.is_spent = machine, head, False
        run = machine.run
        run.depth += 1
        try:
            if run.depth > MAX_EMBEDDING:
                message = f"queries may be embedded {MAX_EMBEDDING:,} deep"
                raise SourceError("limit-exceeded", message, asker.span)
            self.has_hit = descend(machine.advance)
        finally:
            run.depth -= 1


class _Start(Term):
    """Applies an operator to the head of an embedded query. Its frame holds all three."""

    def match(self, machine: Machine, frame: Frame, current: Any, then: Goal) -> Goal | None:
        operator, its_frame, head = frame
        goal: Goal | None = operator.apply(machine, its_frame, head, current, then)
        return goal


class Query(Primitive):
    def match(self, machine: Machine, frame: Frame, current: Any, then: Goal) -> Goal | None:
        # A copy keeps the bindings of the two queries, which backtrack apart, from each other.
        value = copied(self.operands[0].instance(frame))
        operator, its_frame = operator_value(self.operands[0], value)
        if len(arities := operator.arities()) != 1:
            raise self.operands[0].fault("the operator of a query must have one arity")
        head = [Variable() for _ in range(arities[0])]
        inner = Machine(machine.run, _Start(self.span), [operator, its_frame, head], current)
        return self.operands[1], frame, QueryState(inner, head, self), then


class _OnState(Primitive):
    def state(self, current: Any) -> QueryState:
        state = self.require(current, QueryState, "the state of a query")
        if state.is_spent:
            raise self.fault("this state of the query is lost, since `qnext` has advanced it")
        return state


class _Advance(_OnState):
    def match(self, machine: Machine, frame: Frame, current: Any, then: Goal) -> Goal | None:
        self.state(current).is_spent = True
        return self.operands[2], frame, QueryState(current.machine, current.head, self), then


class QNext(_OnState):
    def __init__(self, written: Compound) -> None:
        super().__init__(written)
        self._advance = _Advance(written)

    def match(self, machine: Machine, frame: Frame, current: Any, then: Goal) -> Goal | None:
        if not self.state(current).has_hit:
            return self.operands[0], frame, current, then
        return self.operands[1], frame, current, (self._advance, frame, current, then)


class QGet(_OnState):
    def match(self, machine: Machine, frame: Frame, current: Any, then: Goal) -> Goal | None:
        state = self.state(current)
        if not state.has_hit:
            raise self.fault("`qget` has nothing to get: the embedded query has failed")
        if len(self.operands) > len(state.head):
            raise self.fault(f"the head of the embedded query has only {len(state.head)} variables")
        values = [resolved(variable) for variable in state.head]
        for operand, value in reversed(list(zip(self.operands, values, strict=False))):
            if type(value) in (Variable, Instance):
                raise operand.fault(
                    f"`qget` needs an object, but the query gave {described(value)}"
                )
            then = operand, frame, value, then
        return then

"""The abstract state: a value for each register, and how the latest ones were computed."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Iterable, Iterator
from enum import IntEnum
from typing import Any, NamedTuple

from languages.asm.operands import Const, Exp, Register
from languages.asm.values.domain import Domain
from languages.asm.values.ranges import CONVERSE, NEGATION, Range, related
from languages.asm.words import BITS
from ziggurat import Identifier, SharedMap

Operand = Exp | Identifier | int
"""An operand of a statement, the name of a register, or a constant."""
Term = Identifier | int | None
"""An operand without its syntax. None is a label, whose value as a word is not known."""

_DEFINITIONS_KEPT = 8
_MOST_LABELS = 16
_BELOW_ALL_LABELS = 1 << 12
_ORDERINGS = {(-1,): "lt", (0,): "eq", (1,): "gt", (-1, 0): "le", (0, 1): "ge", (-1, 1): "ne"}


class Status(IntEnum):
    """How a register came by its value. Where paths meet, the greater holds."""

    INPUT = 0
    SET = 1
    UNSET = 2


class Cell(NamedTuple):
    """What is known of one register."""

    value: Any
    status: Status = Status.SET
    labels: frozenset[Any] | None = None
    """If given, the only labels that it may hold."""

    @property
    def unset(self) -> bool:
        return self.status is Status.UNSET


class Definition(NamedTuple):
    """`dest` holds the result of an operation on what its operands hold now. `mv` is a copy."""

    dest: Identifier
    operator: str | None
    left: Term = None
    right: Term = None
    bits: int = BITS


class Link(NamedTuple):
    """`name` + `sign` * `other` lies from `low` to `high`, in exact integers. None is no bound."""

    name: Identifier
    sign: int
    other: Identifier
    low: int | None
    high: int | None

    def holds(self, word: int, other_word: int) -> bool:
        total = word + self.sign * other_word
        return (self.low is None or self.low <= total) and (self.high is None or total <= self.high)

    def __str__(self) -> str:
        pair = f"{self.name}{'+' if self.sign > 0 else '-'}{self.other}"
        if self.low is None or self.high is None:
            return f"{pair}<={self.high}" if self.low is None else f"{pair}>={self.low}"
        return f"{pair}={self.low if self.low == self.high else [self.low, self.high]}"


class Relations(ABC):
    """What a relational domain knows besides each register's value. It is immutable."""

    @abstractmethod
    def links(self, state: State, name: Identifier) -> Iterator[Link]:
        """The bounds on a register and another that their values alone do not imply."""

    @abstractmethod
    def differences(self, other: Relations) -> Iterator[Identifier]:
        """The registers of which the two may know different things."""

    @abstractmethod
    def assigned(self, before: State, after: State, made: Definition) -> State:
        """`after`, with its relations brought up to date for an assignment."""

    @abstractmethod
    def assumed(self, state: State, relation: str, left: Term, right: Term) -> State | None:
        """A state whose values a condition has refined, with its relations refined as well."""

    @abstractmethod
    def joined(
        self, ours: State, theirs: State, both: State, names: Collection[Identifier], widens: bool
    ) -> Relations:
        """What holds of `names` in two states, whose values `both` covers. `self` if that does."""


class Condition(NamedTuple):
    """A relation that a traced state has been made to assume."""

    relation: str
    left: Term
    right: Term


Trace = tuple[tuple["State", Definition | Condition | None], ...]
"""What has been done to a traced state, each with the state before it."""


def term(operand: Operand | None) -> Term:
    if not isinstance(operand, Exp):
        return operand
    core = operand if operand.is_atom else operand.core
    if isinstance(core, Register):
        return core.name
    return core.value if isinstance(core, Const) else None


class State:
    """What may be in the registers. It is immutable; None stands for a place that is not reached.

    The definitions let a test of a comparison's result, or of a copy, refine the originals.
    """

    __slots__ = ("cells", "definitions", "domain", "relations", "rest", "trace")

    def __init__(
        self,
        domain: Domain[Any],
        rest: Cell,
        cells: SharedMap[Identifier, Cell] | None = None,
        definitions: tuple[Definition, ...] = (),
        writes: Trace | None = None,
        relations: Relations | None = None,
    ) -> None:
        self.domain = domain
        """The domain of its abstract values."""
        self.rest = rest
        """The cell of every register that has none of its own."""
        self.cells: SharedMap[Identifier, Cell] = cells or SharedMap()
        self.definitions = definitions
        """The instructions that gave some registers their present values."""
        self.trace = writes
        self.relations: Relations | None = relations or domain.relations()

    @property
    def writes(self) -> tuple[tuple[State, Definition | None], ...] | None:
        """In a traced state, each assignment with the state before it. None assigns everything."""
        if self.trace is None:
            return None
        return tuple((before, did) for before, did in self.trace if not isinstance(did, Condition))

    # Questions

    def __getitem__(self, operand: Operand | None) -> Any:
        """The abstract value of an operand."""
        name = term(operand)
        if isinstance(name, int):
            return self.domain.constant(name)
        return self.domain.top if name is None else (self.cells.get(name) or self.rest).value

    def bounds(self, operand: Operand | None) -> tuple[int, int]:
        """The least and the greatest word that an operand may be."""
        name = term(operand)
        return (name, name) if isinstance(name, int) else self.domain.bounds(self[name])

    def constant(self, operand: Operand) -> int | None:
        """The one word that an operand can be, if there is only one."""
        low, high = self.bounds(operand)
        return low if low == high else None

    def allows(self, operand: Operand, word: int) -> bool:
        """Whether an operand may be this word."""
        return self.domain.contains(self[operand], word)

    def cell(self, name: Identifier) -> Cell:
        """All that is known of a register: its value, whether it is set, and the labels that it may
        hold.
        """
        return self.cells.get(name) or self.rest

    def links(self, name: Identifier) -> Iterable[Link]:
        """How a register is related to others, in a relational domain."""
        return () if self.relations is None else self.relations.links(self, name)

    def definition(self, name: Term) -> Definition | None:
        """The instruction that gave a register its present value, if that is still known."""
        for known in self.definitions:
            if known.dest == name:
                return known
        return None

    def original(self, name: Term) -> Term:
        """What a register is a copy of, or else the register."""
        known = self.definition(name)
        return known.left if known is not None and known.operator == "mv" else name

    def _ranges(self, name: Term) -> list[Range]:
        """A literal says more than its abstraction does: `pos` - 1 cannot be negative."""
        word = self.original(name)
        return [(word, word)] if isinstance(word, int) else self.domain.ranges(self[name])

    # Assignments

    def set(self, dest: Operand, value: Any, labels: frozenset[Any] | None = None) -> State:
        """The state in which a register has been given an abstract value."""
        return self._write(Cell(value, Status.SET, labels), Definition(_name(dest), None))

    def copy(self, dest: Operand, source: Operand) -> State:
        """The state after `(mv dest source)`."""
        name = term(source)
        if name is None or isinstance(name, int):
            cell = Cell(self[name])
        else:
            value, _, labels = self.cell(name)
            cell = Cell(value, Status.SET, labels)
        made, original = Definition(_name(dest), "mv", name), self.original(name)
        return self._write(cell, made, made if original is name else made._replace(left=original))

    def compute(
        self, dest: Operand, operator: str, left: Operand, right: Operand, bits: int = BITS
    ) -> State | None:
        """The state after an operation on `bits`-bit integers, or None if it is sure to fail."""
        first, second = term(left), term(right)
        state = self.assume("ne", second, 0) if operator in ("div", "rem") else self
        if state is None:
            return None
        domain = self.domain
        value = domain.operate(operator, state[first], state[second], bits)
        if value is not None and not domain.keeps_constants:
            lefts, rights = state._ranges(first), state._ranges(second)
            value = _both(domain, value, domain.operate_on_ranges(operator, lefts, rights, bits))
        if value is None:
            return None
        # An operand that is overwritten lives on if it was a copy, as on an operand stack.
        made = Definition(name := _name(dest), operator, first, second, bits)
        if name not in (first, second):
            return state._write(Cell(value), made)
        first, second = (self.original(t) if t == name else t for t in (first, second))
        return state._write(Cell(value), made, Definition(name, operator, first, second, bits))

    def unset(self, register: Operand) -> State:
        """The state in which a register keeps its value but counts as unset, if it is no input."""
        cell = self.cell(name := _name(register))
        if cell.status is not Status.SET:
            return self
        return self._holding(name, cell._replace(status=Status.UNSET))

    def forget(self) -> State:
        """The state in which any register may hold anything."""
        return State(self.domain, Cell(self.domain.top), writes=self._after(None))

    def traced(self) -> State:
        """This state, made to record the assignments and conditions that follow."""
        return State(self.domain, self.rest, self.cells, self.definitions, (), self.relations)

    def relating(self, relations: Relations) -> State:
        """This state with other relations."""
        return State(self.domain, self.rest, self.cells, self.definitions, self.trace, relations)

    def _after(self, deed: Definition | Condition | None) -> Trace | None:
        return None if self.trace is None else (*self.trace, (self, deed))

    def _write(self, cell: Cell, made: Definition, remembered: Definition | None = None) -> State:
        dest, remembered = made.dest, remembered or made
        kept = [d for d in self.definitions if dest != d[0] and dest != d[2] and dest != d[3]]
        if remembered.left is not None and dest != remembered.left and dest != remembered.right:
            kept.append(remembered)
        trace = None if self.trace is None else self._after(made)
        cells, definitions = self.cells.set(dest, cell), tuple(kept[-_DEFINITIONS_KEPT:])
        state = State(self.domain, self.rest, cells, definitions, trace, self.relations)
        return state if self.relations is None else self.relations.assigned(self, state, made)

    def _holding(self, name: Identifier, cell: Cell) -> State:
        cells = self.cells.set(name, cell)
        return State(self.domain, self.rest, cells, self.definitions, self.trace, self.relations)

    # Conditions

    def assume(self, relation: str, left: Operand | None, right: Operand | None) -> State | None:
        """The part of the state where a relation holds: `eq`, `ne`, `lt`, `le`, `gt` or `ge`."""
        state = self._assume(relation, term(left), term(right))
        if state is None or self.trace is None:
            return state
        trace = self._after(Condition(relation, term(left), term(right)))
        return State(
            state.domain, state.rest, state.cells, state.definitions, trace, state.relations
        )

    def _assume(self, relation: str, left: Term, right: Term) -> State | None:
        first, second = self.original(left), self.original(right)
        if first is not None and first == second:
            return self if relation in ("eq", "le", "ge") else None
        if isinstance(first, int):
            if isinstance(second, int):
                return self if related(relation, (first, first), (second, second)) else None
            relation, first, second = CONVERSE[relation], second, first
        values = self.domain.assume(relation, self[first], self[second])
        if values is None:
            return None
        value = values[0]
        if isinstance(second, int) and not self.domain.keeps_constants:
            parts = (related(relation, part, (second, second)) for part in self._ranges(first))
            value = _both(self.domain, value, self.domain.covering(p[0] for p in parts if p))
            if value is None:
                return None
        state: State | None = self.narrowed(first, value).narrowed(second, values[1])
        if state is not None and self.relations is not None:
            state = self.relations.assumed(state, relation, first, second)
        if isinstance(second, int) and (known := self.definition(first)) is not None:
            for consequence in _consequences(known, relation, second):
                state = state and state._assume(*consequence)
        return state

    def narrowed(self, name: Term, value: Any) -> State:
        """The state in which a register, and each copy of it, has a narrower value."""
        if name is None or isinstance(name, int) or value == self[name]:
            return self
        state = self
        copies = (d.dest for d in self.definitions if d.operator == "mv" and d.left == name)
        for holder in (name, *copies):
            _, status, labels = self.cell(holder)
            state = state._holding(holder, Cell(value, status, labels))
        return state

    # Merging

    def differences(self, other: State) -> Iterator[Identifier]:
        """The registers whose cells are not shared, in time proportional to their number."""
        names = (name for name, _, _ in self.cells.differences(other.cells))
        if self.relations is None or other.relations is None:
            return names
        return iter({*names, *self.relations.differences(other.relations)})

    def join(
        self,
        other: State,
        names: Collection[Identifier] | None = None,
        combine: Callable[[Any, Any], Any] | None = None,
    ) -> State:
        """A state that covers both, or just the `names` of the other. It is `self` if that does."""
        if other is self:
            return self
        widens, combine = combine is not None, combine or self.domain.join
        rest = self._joined(self.rest, other.rest, combine)
        changes = []
        if names is None or rest is not self.rest:
            names = list(self.differences(other))
        for name in names:
            ours = self.cell(name)
            joined = self._joined(ours, other.cell(name), combine)
            if joined is not ours or rest is not self.rest:
                changes.append((name, joined))
        definitions = tuple(known for known in self.definitions if known in other.definitions)
        is_same = not changes and rest is self.rest and definitions == self.definitions
        if is_same and self.trace is None:  # one path's trace does not describe two
            both = self
        else:
            cells = self.cells.update(changes)
            both = State(self.domain, rest, cells, definitions, None, self.relations)
        if self.relations is None:
            return both
        relations = self.relations.joined(self, other, both, names, widens)
        return both if relations is self.relations else both.relating(relations)

    def _joined(self, ours: Cell, theirs: Cell, combine: Callable[[Any, Any], Any]) -> Cell:
        if ours == theirs:
            return ours
        labels = None
        if ours.labels is not None or theirs.labels is not None:
            first, second = self.labels_in(ours), self.labels_in(theirs)
            if first is not None and second is not None and len(first | second) <= _MOST_LABELS:
                labels = first | second
        value = ours.value if ours.value == theirs.value else combine(ours.value, theirs.value)
        joined = Cell(value, max(ours.status, theirs.status), labels)
        return ours if joined == ours else joined

    def labels_in(self, cell: Cell) -> frozenset[Any] | None:
        """The labels that a cell may hold, or None if it may hold any."""
        if cell.labels is None and self.domain.bounds(cell.value)[1] < _BELOW_ALL_LABELS:
            return frozenset()
        return cell.labels


def join_all(states: Iterable[State | None]) -> State | None:
    """A state that covers all of these."""
    joined = None
    for state in states:
        if state is not None:
            joined = state if joined is None else joined.join(state)
    return joined


def _both(domain: Domain[Any], first: Any, second: Any) -> Any:
    return None if second is None else domain.meet(first, second)


def _name(register: Operand) -> Identifier:
    name = term(register)
    if name is None or isinstance(name, int):
        raise TypeError(f"only a register can be assigned, not {register!r}")
    return name


def _consequences(known: Definition, relation: str, word: int) -> list[tuple[str, Term, Term]]:
    """What follows for an operation's operands if its result is so related to a word."""
    _, operator, left, right, _ = known
    if operator == "cmp" or operator in NEGATION:
        results = (-1, 0, 1) if operator == "cmp" else (0, 1)
        possible = tuple(n for n in results if related(relation, (n, n), (word, word)))
        if operator == "cmp":
            return [(_ORDERINGS[possible], left, right)] if possible in _ORDERINGS else []
        if len(possible) == 1:
            return [(operator if possible[0] else NEGATION[operator], left, right)]
    elif word == 0 and relation in ("eq", "ne"):
        if operator in ("sub", "xor"):
            return [(relation, left, right)]
        if (operator, relation) in (("or", "eq"), ("and", "ne")):
            return [(relation, left, 0), (relation, right, 0)]
    return []

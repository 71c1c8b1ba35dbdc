"""A statement as a graph of the steps that `transfer` answers for. It suits every domain."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterator
from typing import Any

from languages.asm import base
from languages.asm.forms.failures import Fail
from languages.asm.forms.memory import Alloc
from languages.asm.forms.sequence import Seq
from languages.asm.operands import MALLOC, NEXT, Exp, Label, Register
from languages.asm.values.rules import END, destinations, through_parts, transfer
from languages.asm.values.state import State
from ziggurat import Binding, Invalid, SharedMap, SourceError, Syntax, lower, walk

_PRIMITIVES = (
    *(base.Mv, base.Ld, base.St, base.Print, base.Putc, base.Getc, base.Halt, base.Jmp, base.Bez),
    *base.ARITHMETIC.values(),
    *(*base.FLOATING.values(), base.Sys, base.Rejoin),
    Alloc,
    Fail,
)
_RETURN_ADDRESS = Register("rp")
Replacement = Callable[[Syntax], Syntax | None]
"""Gives an expansion to use in place of a node's delegate and overrides, or None."""
Labels = SharedMap[Binding, "Step"]


class Step:
    """One statement that has its own `transfer`, or a place that only passes control on."""

    __slots__ = ("after", "allowed", "graph", "number", "rule", "statement", "targets")

    def __init__(self, graph: Graph) -> None:
        self.graph = graph
        self.number = -1
        """Its place in the order of the source. The steps of one statement are consecutive."""
        self.statement: Any = None
        self.rule: Callable[[Any, State], Any] | None = None
        self.after: Step | None = None
        self.targets: dict[Binding | None, Step] | None = None
        """For a jump, the step that each label names. None is the key of a computed jump."""
        self.allowed: frozenset[Binding] | None = None

    def successors(self) -> list[Step]:
        if self is self.graph.anywhere:
            return [*self.graph.taken, self.graph.elsewhere]
        if self.targets is not None:
            return list(self.targets.values())
        return [] if self.after is None else [self.after]

    def follow(self, outcome: Any) -> Iterator[tuple[Step, State]]:
        """The steps that the result of `transfer` leads to."""
        if isinstance(outcome, State):
            outcome = [(NEXT, outcome)]
        for target, state in outcome or ():
            if state is None:
                continue
            if isinstance(target, Exp):
                target = target.core.binding if isinstance(target.core, Label) else target.core
            if not isinstance(target, Binding):
                yield from ((step, state) for step in self._computed(target, state))
            elif self.targets is None and target is NEXT and self.after is not None:
                yield self.after, state
            elif self.targets is not None and target in self.targets:
                yield self.targets[target], state
            else:
                raise self._stray(f"goes to `{target}`")

    def _stray(self, deed: str) -> SourceError:
        message = f"`transfer` of {self.statement.describe()} {deed}, but its expansion does not"
        return SourceError("macro-fault", message, self.statement)

    def _computed(self, target: Exp, state: State) -> list[Step]:
        graph = self.graph
        if self.targets is None or None not in self.targets:
            raise self._stray("makes a computed jump")
        if self.allowed is not None and self.allowed <= graph.named.keys():
            named = (step for label in self.allowed for step in graph.named[label])
            return sorted((s for s in named if s in graph.taken), key=lambda step: step.number)
        held = state.labels_in(state.cell(target.name)) if isinstance(target, Register) else None
        if held is None or any(step.graph is not graph for step in held):
            return [graph.anywhere]
        return sorted(held, key=lambda step: step.number)


class Graph:
    """The steps of a statement."""

    def __init__(self, root: Syntax, replacement: Replacement | None = None) -> None:
        self.root = root
        self._replacement = replacement
        self.steps: list[Step] = []
        self.first: dict[Syntax, Step] = {}
        """Where each statement starts, at every level of the expansion."""
        self.opaque: list[Syntax] = []
        """The forms whose overrides stand for their expansions."""
        self.extent: dict[Syntax, range] = {}
        """The numbers of the steps of each `letrec`."""
        self.named: dict[Binding, list[Step]] = defaultdict(list)
        self.taken: dict[Step, None] = {}
        """The steps whose labels are used as values."""
        self.exits: dict[Binding, Step] = defaultdict(lambda: Step(self))
        """A step outside for each free label."""
        self.anywhere = Step(self)
        """Where a jump to an unknown word goes: on to every label that is taken."""
        self.elsewhere = Step(self)
        """Where it goes if the label is not in this graph."""
        self.entry = Step(self)
        self._pending: list[Any] = [(root, self.entry, SharedMap(), self.exits[NEXT])]
        while self._pending:
            task = self._pending.pop()
            if len(task) == 2:
                self.extent[task[0]] = range(task[1], len(self.steps))
            else:
                self._add(*task)
        for step in (self.anywhere, self.elsewhere, *self.exits.values()):
            self._number(step)

    def statements(self) -> Iterator[Syntax]:
        """The statements of every level, and those that are written inside opaque ones."""
        yield from self.first
        for form in self.opaque:
            yield from (s for s in walk(form) if s is not form and isinstance(s, base.Stmt))

    def start_of(self, statement: Syntax) -> Step | None:
        """The step at which a statement starts, unless an override hides the statement."""
        # A `seq` is added part by part, so the `let`s of its expansion are not listed.
        while statement not in self.first:
            if isinstance(statement, base.Let):
                statement = statement.body
            elif isinstance(statement, Seq) and statement.statements:
                statement = statement.statements[0]
            else:
                return None
        return self.first[statement]

    def _number(self, step: Step) -> None:
        step.number = len(self.steps)
        self.steps.append(step)

    def _add(
        self,
        statement: Any,
        step: Step,
        labels: Labels,
        after: Step,
        allowed: frozenset[Binding] | None = None,
    ) -> None:
        while True:
            self.first[statement] = step
            if self._replacement is not None and (other := self._replacement(statement)):
                statement = other
                continue
            if destinations.method_for(type(statement)) is not None:
                allowed = frozenset(destinations(statement))
            rule = transfer.method_for(type(statement))
            if rule is not None or statement.delegate is None:
                break
            statement = statement.delegate
        if rule is not through_parts:
            self._number(step)
            step.statement, step.after, step.allowed = statement, after, allowed
            # The generic is slower than its method, but places a fault in an author's override.
            step.rule = rule if rule is not None and type(statement) in _PRIMITIVES else transfer
            self._connect(step, labels)
        elif not isinstance(statement, Seq):
            self._add_let(statement, step, labels, after, allowed)
        elif statement.statements:
            for part in statement.statements[:0:-1]:
                start = Step(self)
                self._pending.append((part, start, labels, after, allowed))
                after = start
            self._pending.append((statement.statements[0], step, labels, after, allowed))
        else:
            self._number(step)
            step.after = after

    def _add_let(self, form: Any, step: Step, labels: Labels, after: Step, allowed: Any) -> None:
        bodies = base.labelled(form)
        starts = {label: Step(self) for label in bodies}
        named = [(label, start) for label, start in starts.items() if label is not NEXT]
        for label, start in named:
            self.named[label].append(start)
        inner = labels.update(named), starts.get(NEXT, after)
        around = labels, after
        if isinstance(form, base.Letrec):
            around = inner
            self._pending.append((form, len(self.steps)))
        self._pending += [(bodies[n], starts[n], *around, allowed) for n in reversed(bodies)]
        self._pending.append((form.body, step, *inner, allowed))

    def _connect(self, step: Step, labels: Labels) -> None:
        """Find where a step may go. An override may go wherever its form's expansion does."""
        statement = step.statement
        if isinstance(statement, Invalid):
            return
        is_primitive = isinstance(statement, _PRIMITIVES)
        parts = [statement] if is_primitive else _primitives(statement)
        if not is_primitive:
            self.opaque.append(statement)
        targets: dict[Binding | None, Step] = {}
        for part in parts:
            goal = part.target if isinstance(part, base.Jmp | base.Bez) else None
            if isinstance(part, base.Halt):
                targets[END] = self.exits[END]
            for operand in part.children():
                core = operand if operand.is_atom else operand.core
                if isinstance(core, Label):
                    target = self._target(core.binding, step, labels, is_primitive)
                    if target is not None and operand is goal:
                        targets[core.binding] = target
                        if core.binding is MALLOC and not is_primitive:
                            targets[None] = self.anywhere
                    elif target is not None:
                        self.taken[target] = None
                        if isinstance(statement, base.Mv):
                            step.rule = _taking(target)
                elif operand is goal:
                    targets[None] = self.anywhere
        if targets:
            if not isinstance(statement, base.Jmp | base.Halt) and step.after is not None:
                targets[NEXT] = step.after
            step.targets = targets

    def _target(self, label: Binding, at: Step, labels: Labels, is_free: bool) -> Step | None:
        if label is NEXT:
            return at.after
        if label is MALLOC:
            allocator = Step(self)
            allocator.statement, allocator.rule = at.statement, _allocate
            allocator.targets = {None: self.anywhere}
            self._number(allocator)
            return allocator
        return labels.get(label) or (self.exits[label] if is_free else None)


def without_value_rules(node: Syntax) -> Syntax | None:
    """A Replacement for a graph of base-level steps, which no override of `transfer` hides."""
    if transfer.method_for(type(node)) is None or isinstance(node, Invalid | Seq):
        return None
    return None if type(node) is Alloc else node.delegate


def _primitives(statement: Syntax) -> list[Syntax]:
    def below(node: Syntax) -> list[Syntax]:
        return [] if isinstance(node, _PRIMITIVES) else lower(node)

    return [node for node in walk(statement, below) if isinstance(node, _PRIMITIVES)]


def _taking(target: Step) -> Callable[[base.Mv, State], State]:
    return lambda mv, state: state.set(mv.dest, state.domain.top, frozenset([target]))


def _allocate(_: Syntax, state: State) -> Any:
    return [(_RETURN_ADDRESS, state.set("rv", state.domain.top))]

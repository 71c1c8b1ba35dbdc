"""The two matchers. Each unparses a tree, one level at a time, against a pattern's text.

A configuration is a position in the pattern and a forest. The forest is a linked list of
(siblings, index, rest), so that unparsing a node copies nothing.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import zip_longest
from typing import Any, NamedTuple

from ziggurat.search.patterns.scanning import Mark, Scanned
from ziggurat.search.trees.protocol import Node, Role

Forest = Any
Bindings = dict[str, Sequence[Node]]

_GROUP_END = (None,)
"""The siblings of a forest that starts where a metaparenthesis must close."""
_SEPARATORS = (Role.LINE_END, Role.BLOCK_END)
_DEPTH = {"(": 1, "[": 1, "{": 1, ")": -1, "]": -1, "}": -1}


class State(NamedTuple):
    rule: str
    """The rule that led here."""
    position: int
    forest: Forest
    bindings: Bindings
    groups: tuple[int, ...]
    """Identifies the nodes whose metaparentheses are open."""
    run: tuple[int, int] | None
    """While a `%*` grows: the index of its first sibling, and how many brackets it has open."""
    previous: State | None

    def to(self, rule: str, position: int, forest: Forest) -> State:
        return State(rule, position, forest, self.bindings, self.groups, None, self)

    @property
    def head(self) -> Node | None:
        return None if self.forest is None else self.forest[0][self.forest[1]]

    def history(self) -> list[State]:
        states: list[State] = [self]
        while (previous := states[-1].previous) is not None:
            states.append(previous)
        return states[::-1]


def _after(forest: Forest) -> Forest:
    siblings, index, rest = forest
    return (siblings, index + 1, rest) if index + 1 < len(siblings) else rest


def _unparsed(forest: Forest, node: Node) -> Forest:
    children = node.children
    return (children, 0, _after(forest)) if children else _after(forest)


def same_code(these: Sequence[Node], those: Sequence[Node]) -> bool:
    """Whether two runs of nodes are the same tokens."""
    first, second = ((word for node in run for word in node.lexemes()) for run in (these, those))
    return all(one == other for one, other in zip_longest(first, second))


class Matcher:
    """What the two algorithms share. Each says in `moves` what may follow a state."""

    unparse = "UNPAR"

    def __init__(self, pattern: Scanned) -> None:
        self.pattern = pattern

    def moves(self, state: State, node: Node | None) -> Iterator[State]:
        raise NotImplementedError

    def run(self, siblings: Sequence[Node], first: int = 0) -> tuple[bool, State]:
        """Match some siblings from `first` on: the final state, or the one that got furthest."""
        pattern = self.pattern
        furthest = State("", pattern.start, (siblings, first, None), {}, (), None, None)
        pending, seen = [furthest], set()
        while pending:
            state = pending.pop()
            position, forest = state.position, state.forest
            if position == pattern.end and (
                forest is None or (forest[0] is siblings and forest[1] > first)
            ):
                return True, state
            if position > furthest.position or state.previous is furthest:
                furthest = state
            node = None if forest is None else forest[0][forest[1]]
            if node and not node.role and position not in pattern.choices:
                if forced := self._forced(state, node):
                    pending.append(forced)
                continue
            # A forest is known by its first node, so this key keeps a choice from being retried.
            key = position, id(node), state.groups, self._commitments(state)
            if key not in seen:
                seen.add(key)
                pending += reversed([*self.moves(state, node)])
        return False, furthest

    def _forced(self, state: State, node: Node) -> State | None:
        """The only rule that can apply where the pattern has plain text."""
        position = state.position
        if (lexeme := node.lexeme) is None:
            is_over = position == self.pattern.end
            return (
                None if is_over else state.to(self.unparse, position, _unparsed(state.forest, node))
            )
        end = self.eliminated(position, node, lexeme)
        return None if end is None else state.to("ELIM", end, _after(state.forest))

    def _commitments(self, state: State) -> object:
        """What a state holds, beyond its position and forest, that decides whether it can match.

        That is a growing run's progress, and what each repeated metavariable is bound to.
        """
        if not self.pattern.repeated:
            return state.run and state.run[1]
        return state.run, *(_identity(state.bindings.get(name)) for name in self.pattern.repeated)

    def eliminated(self, position: int, node: Node, lexeme: str) -> int | None:
        """The position after a token, if the pattern spells it here."""
        pattern, end = self.pattern, position + len(lexeme)
        if not pattern.text.startswith(lexeme, position) or end in pattern.inside_word:
            return None
        operator = pattern.operators.get(position, "")
        # `&&` is not two `&` with a blank between them, but `>>` may close two templates.
        if len(operator) > len(lexeme) and lexeme != ">":
            span = node.span
            if not span.source.text.startswith(operator, span.start):
                return None
        return pattern.following[end]

    def may_skip(self, position: int, role: Role | None) -> bool:
        pattern = self.pattern
        if role is Role.MODIFIER:
            return position not in pattern.tight
        if role is Role.LINE_END:
            return position in pattern.line_starts
        if role is Role.SEMICOLON:
            return position in pattern.statement_ends
        if role is Role.BLOCK_END and (mark := pattern.marks.get(position)):
            return mark.sort != "one" or position in pattern.line_starts
        return role is not None

    def bound(
        self, rule: str, state: State, nodes: Sequence[Node], forest: Forest, at: int | None = None
    ) -> Iterator[State]:
        """Bind the metavariable at the state's position, or `at` another, unless that conflicts."""
        at = state.position if at is None else at
        name, bindings = self.pattern.marks[at].name, state.bindings
        if name in bindings:
            if not same_code(bindings[name], nodes):
                return
        elif name != "_":
            bindings = {**bindings, name: nodes}
        position = self.pattern.following[at + 1]
        yield State(rule, position, forest, bindings, state.groups, None, state)

    def opened(self, rule: str, state: State, node: Node) -> State:
        inside = node.children if node.lexeme is None and node.children else (node,)
        forest = inside, 0, (_GROUP_END, 0, _after(state.forest))
        position, groups = self.pattern.following[state.position + 1], (*state.groups, id(node))
        return State(rule, position, forest, state.bindings, groups, None, state)

    def closed(self, state: State) -> Iterator[State]:
        if state.forest is not None and state.forest[0] is _GROUP_END:
            position, groups = self.pattern.following[state.position + 1], state.groups[:-1]
            yield State("END", position, state.forest[2], state.bindings, groups, None, state)


def _identity(run: Sequence[Node] | None) -> object:
    """Tells apart the runs that a name may be bound to: unbound, empty, or some siblings."""
    if run is None:
        return None
    return (id(run[0]), len(run)) if run else ()


def _fits(mark: Mark, node: Node) -> bool:
    return node.bindable and (mark.kind is None or mark.kind in node.opcode.names)


class Backtracking(Matcher):
    """The complete matcher. It binds the largest tree that leads to a match."""

    def moves(self, state: State, node: Node | None) -> Iterator[State]:
        pattern, position, forest = self.pattern, state.position, state.forest
        if state.run is not None:
            assert node is not None
            yield from self._grow(state, node, *state.run)
            return
        mark = pattern.marks.get(position)
        lexeme = None if node is None else node.lexeme
        if mark is None:
            if node and lexeme and (end := self.eliminated(position, node, lexeme)) is not None:
                yield state.to("ELIM", end, _after(forest))
            if pattern.text.startswith(",", position):
                yield from self._without_comma(state)
        elif mark.sort == "run":
            yield from self._start_run(state, node)
        elif mark.sort == ")":
            yield from self.closed(state)
        elif node and mark.sort == "(" and node.bindable:
            yield self.opened("GROUP", state, node)
        elif node and mark.sort == "one" and _fits(mark, node):
            yield from self.bound("BIND", state, [node], _after(forest))
        if node and lexeme is None and position < pattern.end:
            yield state.to(self.unparse, position, _unparsed(forest, node))
        if node and node.role and self.may_skip(position, node.role):
            yield state.to("SKIP", position, _after(forest))

    def _without_comma(self, state: State) -> Iterator[State]:
        """Skip a comma of the pattern, if the `%*` after it is to match nothing."""
        at = self.pattern.following[state.position + 1]
        if at in self.pattern.marks and self.pattern.marks[at].sort == "run":
            yield from self.bound("RUN", state, [], state.forest, at)

    def _start_run(self, state: State, node: Node | None) -> Iterator[State]:
        for empty in self.bound("RUN", state, [], state.forest):
            yield empty
            if self.pattern.text.startswith(",", empty.position):
                yield empty._replace(position=self.pattern.following[empty.position + 1])
        if node and node.kind != "," and node.role not in _SEPARATORS:
            yield from self._grow(state, node, state.forest[1], 0)

    def _grow(self, state: State, node: Node, first: int, depth: int) -> Iterator[State]:
        """Take one more sibling into a run. It may end wherever its brackets are balanced."""
        siblings, index, _ = state.forest
        start = state if state.run is None else state.previous
        assert start is not None
        depth += 0 if node.bindable else _DEPTH.get(node.kind, 0)
        if depth == 0 and node.kind != "," and node.role not in _SEPARATORS:
            run = _Run(siblings, first, index + 1)
            yield from self.bound("RUN", start, run, _after(state.forest))
        if depth >= 0 and index + 1 < len(siblings):
            yield start._replace(forest=_after(state.forest), run=(first, depth), previous=start)


class _Run(Sequence[Node]):
    """A slice that is not copied, since a growing run offers each of its prefixes in turn."""

    def __init__(self, siblings: Sequence[Node], start: int, stop: int) -> None:
        self._siblings, self._indices = siblings, range(start, stop)

    def __len__(self) -> int:
        return len(self._indices)

    def __getitem__(self, index: Any) -> Any:
        return self._siblings[self._indices[index]]


class OneLookahead(Matcher):
    """ES(1): one token of lookahead chooses the only rule that is tried, so time is linear."""

    unparse = "UNPAR2"

    def moves(self, state: State, node: Node | None) -> Iterator[State]:
        position, forest = state.position, state.forest
        mark = self.pattern.marks.get(position)
        if node is None:
            if mark and mark.sort == ")":
                yield from self.closed(state)
        elif mark and mark.sort == "(" and node.bindable:
            yield self.opened("UNPAR1", state, node)
        elif mark and mark.sort == "one" and _fits(mark, node) and (rule := self._binds(state)):
            yield from self.bound(rule, state, [node], _after(forest))
        elif (lexeme := node.lexeme) and (end := self.eliminated(position, node, lexeme)):
            yield state.to("ELIM", end, _after(forest))
        elif self.may_skip(position, node.role) and not self._is_named(position, node):
            yield state.to("SKIP", position, _after(forest))
        elif lexeme is None and position < self.pattern.end:
            yield state.to(self.unparse, position, _unparsed(forest, node))

    def _binds(self, state: State) -> str | None:
        """The rule that binds the first tree, if the lookahead allows one."""
        pattern, rest = self.pattern, _after(state.forest)
        position = pattern.following[state.position + 1]
        while (second := rest and rest[0][rest[1]]) is not None:
            if second.bindable:
                return "BIND2"
            if second.lexeme and self.eliminated(position, second, second.lexeme):
                return "BIND1"
            if not self.may_skip(position, second.role):
                return None
            rest = _after(rest)
        mark = pattern.marks.get(position)
        return "BIND3" if position == pattern.end or (mark and mark.sort == ")") else None

    def _is_named(self, position: int, node: Node) -> bool:
        """Whether the pattern spells out this modifier of several tokens, as in `@Override`."""
        words = list(node.lexemes())[:2]
        return node.lexeme is None and self.pattern.text.startswith("".join(words), position)

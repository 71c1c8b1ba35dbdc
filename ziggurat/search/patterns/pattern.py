"""Unparsed patterns: matching one node, and searching a tree or a text."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from heapq import nlargest
from itertools import pairwise
from typing import NamedTuple

from ziggurat.answers.running import UsageError
from ziggurat.search.patterns.filters import Filter
from ziggurat.search.patterns.matching import Backtracking, Matcher, OneLookahead, State
from ziggurat.search.patterns.scanning import Mark, Scanned, pieces
from ziggurat.search.trees.protocol import Dialect, Lexicon, Node, Reach, Role
from ziggurat.source.diagnostics import Diagnostic, SourceError, did_you_mean
from ziggurat.source.text import Source, Span

_ALGORITHMS = {"backtracking": Backtracking, "es1": OneLookahead}
_NEAR_MISSES = 3


class Match(NamedTuple):
    """A place where a pattern fits."""

    span: Span
    """The text that matched."""
    nodes: Sequence[Node]
    """The node that matched, or the siblings if the pattern is several statements."""
    bindings: Mapping[str, Sequence[Node]]
    """One node for each `%x`, and any number for each `%*xs`."""
    skipped: Sequence[Node]
    """The modifiers within `span` that the pattern does not mention."""

    def span_of(self, name: str) -> Span:
        """The text that a metavariable stands for."""
        nodes = self.bindings[name]
        if not nodes:
            return Span(self.span.source, self.span.start, self.span.start)
        return Span(self.span.source, nodes[0].span.start, nodes[-1].span.end)

    def texts(self) -> dict[str, str]:
        """The text that each metavariable stands for, by name."""
        return {name: self.span_of(name).text for name in self.bindings}


class Pattern:
    """Concrete syntax with metavariables. It is never parsed, so it suits any language.

    >>> tree = parse("(mv a 1) (add a a 2) (add b a 2)", "zasm")
    >>> [match.texts() for match in Pattern("(add %r %r %n)").find(tree)]
    [{'r': 'a', 'n': '2'}]
    """

    def __init__(self, text: str, algorithm: str = "backtracking") -> None:
        if algorithm not in _ALGORITHMS:
            raise UsageError(f"unknown algorithm `{algorithm}`; there are backtracking and es1")
        self.source = Source(text, "<pattern>")
        self.algorithm = algorithm
        self._compiled: dict[Lexicon, tuple[Matcher, Filter]] = {}

    def _compile(self, lexicon: Lexicon) -> tuple[Matcher, Filter]:
        if lexicon not in self._compiled:
            scanned = Scanned(self.source, lexicon)
            runs = [mark for mark in scanned.marks.values() if mark.sort == "run"]
            if runs and self.algorithm == "es1":
                message = "ES(1) cannot match a run of siblings"
                advice = "use the backtracking matcher"
                raise SourceError("bad-search-pattern", message, runs[0].span, help=advice)
            self._compiled[lexicon] = _ALGORITHMS[self.algorithm](scanned), Filter(scanned)
        return self._compiled[lexicon]

    def marks(self, lexicon: Lexicon) -> list[Mark]:
        return list(self._compile(lexicon)[0].pattern.marks.values())

    def check(self, dialects: Sequence[Dialect]) -> list[Diagnostic]:
        """Give warnings. Raise SourceError for a fault, or a kind that none of these knows."""
        lexicons = dict.fromkeys(dialect.lexicon for dialect in dialects) or [Lexicon()]
        warnings: dict[Span, Diagnostic] = {}
        for lexicon in lexicons:
            scanned = self._compile(lexicon)[0].pattern
            warnings |= {warning.span: warning for warning in scanned.warnings}
            for mark in scanned.marks.values():
                if mark.kind is not None:
                    require_known(mark.kind, mark.span, dialects)
        return list(warnings.values())

    def match(self, node: Node) -> Match | None:
        """Match the whole of one node."""
        matched, state = self._compile(node.dialect.lexicon)[0].run([node])
        return _match(state, [node], 0) if matched else None

    def find(self, root: Node) -> list[Match]:
        """Every match in a tree, found by trying every node. Matches may nest."""
        return self._matches(root.dialect, root.walk())

    def search(self, source: Source, dialect: Dialect) -> list[Match]:
        """What `find` gives for a text's tree, while parsing and visiting as little as may be."""
        literals = self._compile(dialect.lexicon)[1]
        if not literals:
            return self.find(dialect.parse(source))
        clues = literals.clues(source.text)
        return [] if clues is None else self._matches(dialect, dialect.candidates(source, clues))

    def _attempts(
        self, matcher: Matcher, nodes: Iterable[Node]
    ) -> Iterator[tuple[bool, State, Sequence[Node], int]]:
        for node in nodes:
            if node.role not in (Role.LINE_END, Role.BLOCK_END):
                yield *matcher.run([node]), [node], 0
            if matcher.pattern.reach is Reach.SIBLINGS and node.lexeme is None:
                siblings = node.children
                for first, sibling in enumerate(siblings[:-1]):
                    if sibling.bindable:
                        yield *matcher.run(siblings, first), siblings, first

    def _matches(self, dialect: Dialect, nodes: Iterable[Node]) -> list[Match]:
        found: dict[tuple[int, int], Match] = {}
        matcher = self._compile(dialect.lexicon)[0]
        for matched, state, siblings, first in self._attempts(matcher, nodes):
            if matched and (match := _match(state, siblings, first)).span.text:
                # Of the nodes that have the same text, the innermost comes last and stays.
                found[match.span.start, -match.span.end] = match
        return [found[place] for place in sorted(found)]

    def trace(self, root: Node) -> Iterator[str]:
        """The rules applied for each match, and for the failures that came nearest to one."""
        matcher = self._compile(root.dialect.lexicon)[0]
        attempts = {}
        for matched, state, siblings, first in self._attempts(matcher, root.walk()):
            node = siblings[first]
            attempts[node.span, matched, state.position] = matched, state, node
        hits = [attempt for attempt in attempts.values() if attempt[0]]
        misses = (attempt for attempt in attempts.values() if not attempt[0])
        if hits:
            started = {node.span.start for _, _, node in hits}
            moved = (miss for miss in misses if miss[1].position > matcher.pattern.start)
            misses = (miss for miss in moved if miss[2].span.start not in started)
        nearest = nlargest(_NEAR_MISSES, misses, key=lambda miss: miss[1].position)
        nearest = [miss for miss in nearest if miss[1].position == nearest[0][1].position]
        for matched, state, node in sorted(hits + nearest, key=lambda each: each[2].span.start):
            yield f"{node.span}: trying {_shown(node)}"
            yield from _steps(state, matcher.pattern)
            if matched:
                yield "  END    matched"
                continue
            wanted = matcher.pattern.rest(state.position)
            wanted = f"`{wanted}`" if wanted else "nothing more"
            yield f"  FAIL   the pattern wants {wanted}, but the tree has {_shown(state.head)}"
            if self.algorithm == "es1" and Backtracking(matcher.pattern).run([node])[0]:
                yield "  note   backtracking matches this; for ES(1) add %( %) or a %<kind>"


def require_known(name: str, span: Span, dialects: Sequence[Dialect]) -> None:
    """Raise SourceError unless a kind, operator or field occurs in one of the dialects."""
    known: set[str] = set()
    for dialect in dialects:
        if (names := dialect.names()) is None or name in names:
            return
        known |= names
    if dialects:
        where = " or ".join(dialect.name for dialect in dialects)
        message = f"{where} has no node kind or field `{name}`{did_you_mean(name, known)}"
        advice = "`zig grep --tree` shows the kinds in a piece of code"
        raise SourceError("unknown-kind", message, span, help=advice)


def _match(final: State, siblings: Sequence[Node], first: int) -> Match:
    nodes = list(siblings[first : None if final.forest is None else final.forest[1]])
    while len(nodes) > 1 and nodes[-1].role in (Role.LINE_END, Role.BLOCK_END):
        nodes.pop()
    opening, skipped = nodes[0].span, []
    start, states = opening.start, final.history()
    for before, state in pairwise(states):
        if state.rule == "SKIP" and before.head and before.head.role is Role.MODIFIER:
            if state.position == states[0].position and state.head:
                start = state.head.span.start
            else:
                skipped.append(before.head)
    end = opening.end if len(nodes) == 1 else nodes[-1].span.end
    # A `;` that the pattern leaves out is no part of the match, so a rewrite keeps it.
    for before, state in pairwise(states):
        semicolon = before.head if state.rule == "SKIP" else None
        if semicolon and semicolon.role is Role.SEMICOLON and semicolon.span.end == end:
            assert semicolon.parent is not None
            end = semicolon.parent.children[-2].span.end
    bindings = {name: list(bound) for name, bound in final.bindings.items()}
    return Match(Span(opening.source, start, end), nodes, bindings, skipped)


def _steps(final: State, pattern: Scanned) -> Iterator[str]:
    states = final.history()
    for before, state in pairwise(states):
        mark = pattern.marks.get(before.position)
        what = _shown(before.head)
        if state.rule == "END":
            what = "%)"
        elif state.rule == "RUN":
            what = f"up to {_shown(state.head)}"
        if mark and state.rule.startswith(("BIND", "RUN")):
            what = f"{mark.span.text} <- {what}"
        if state.run is None:
            yield f"  {state.rule:<6} {what}"


def _shown(node: Node | None) -> str:
    if node is None:
        return "nothing more"
    if node.role in (Role.LINE_END, Role.BLOCK_END):
        return "the end of a statement"
    return f"{node.kind} `{node.span.summary()}`".lstrip() if node.named else f"`{node.lexeme}`"


def tree_match(node: Node, pattern: str) -> dict[str, Node | list[Node]] | None:
    """What each metavariable stands for, if the pattern matches the whole node; else None."""
    compiled = Pattern(pattern)
    if (match := compiled.match(node)) is None:
        return None
    runs = {mark.name for mark in compiled.marks(node.dialect.lexicon) if mark.sort == "run"}
    bound = match.bindings.items()
    return {name: list(nodes) if name in runs else nodes[0] for name, nodes in bound}


def tree_scanf(node: Node, template: str, *names: str) -> tuple[Node, ...] | None:
    """The subtree for each `%t`, in order. Holes that are given equal `names` must be alike."""
    scanned = [piece for piece, _ in pieces(Source(template), node.dialect.lexicon)]
    holes = [piece for piece in scanned if isinstance(piece, Mark) and piece.sort not in "()"]
    if any(hole.name != "t" or hole.sort == "run" for hole in holes):
        raise UsageError("the holes of tree_scanf are written %t or %<kind>t")
    if names and len(names) != len(holes):
        raise UsageError(f"the template has {len(holes)} holes, but {len(names)} names are given")
    numbers = [names.index(name) for name in names] or range(len(holes))
    for hole, number in reversed(list(zip(holes, numbers, strict=True))):
        template = f"{template[: hole.span.end]}{number}{template[hole.span.end :]}"
    match = Pattern(template).match(node)
    return match and tuple(match.bindings[f"t{number}"][0] for number in dict.fromkeys(numbers))

"""A solution in the user's terms."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from functools import partial
from itertools import islice, pairwise
from typing import NamedTuple

from languages.asm.operands import NEXT, Register
from languages.asm.values.graph import Step
from languages.asm.values.rules import END
from languages.asm.values.solver import Solution
from languages.asm.values.state import Link, State, join_all
from languages.asm.values.views import View, view
from ziggurat import Facts, Identifier, MacroDefinition, Point, Span, Syntax, reachable, walk

_MOST_SHOWN = 8
_PLAIN = View()


class Place(NamedTuple):
    """A point of the user's source. A macro may have made several statements of it."""

    span: Span
    view: View
    statements: list[Syntax]
    state: State | None


def places(solution: Solution) -> list[Place]:
    """The points of a solution, in source order."""
    found: dict[Span, tuple[View, list[Syntax]]] = {}
    for statement in solution.graph.statements():
        if (seen := _view(statement)) is not None:
            found.setdefault(statement.datum.site, (seen, []))[1].append(statement)
    listed = [
        Place(span, seen, statements, join_all(map(solution.before, statements)))
        for span, (seen, statements) in found.items()
    ]
    return sorted(listed, key=lambda place: (place.span.start, -place.span.end))


def _view(statement: Syntax) -> View | None:
    if (method := view.method_for(type(statement))) is not None:
        return method(statement)
    is_hidden = statement is statement.env.context.root or isinstance(statement, MacroDefinition)
    return None if statement.origin is not None or is_hidden else _PLAIN


def _relations(state: State, variables: Mapping[str, Identifier]) -> list[Link]:
    """The links between variables, each once, by the names that the user knows."""
    names = {register: name for name, register in variables.items()}
    links = (
        link._replace(name=name, other=names[link.other])
        for register, name in names.items()
        for link in state.links(register)
        if name < names.get(link.other, "")
    )
    return sorted(links, key=lambda link: (link.name, link.other, link.sign))


class Report:
    """The points of one solution."""

    def __init__(self, solution: Solution) -> None:
        self.solution = solution
        self.places = places(solution)
        names = {
            operand.name
            for statement in solution.graph.statements()
            for operand in statement.children()
            if isinstance(operand, Register) and isinstance(operand.name, str)
        }
        self.variables: dict[str, Identifier] = {name: name for name in sorted(names)}
        previous = [None, *self.places]
        self.points = [self._point(*pair) for pair in zip(self.places, previous, strict=False)]
        state = join_all(state for to, state in solution.exits() if to is NEXT or to is END)
        span = solution.graph.root.span
        end = Place(Span(span.source, span.end, span.end), _PLAIN, [], state)
        facts = partial(self._facts, end)
        self.end = Point(end.span, None, state is not None, facts, facts)

    def _point(self, place: Place, previous: Place | None) -> Point:
        facts, highlights = partial(self._facts, place), partial(self._highlights, place, previous)
        return Point(place.span, place.view.label, place.state is not None, facts, highlights)

    def _facts(self, place: Place, variables: Mapping[str, Identifier] | None = None) -> Facts:
        if place.state is None:
            return Facts({})
        if variables is None:
            variables = self.variables if place.view.variables is None else place.view.variables
        cells = {name: place.state.cell(register) for name, register in variables.items()}
        return Facts(
            {name: cell.value for name, cell in cells.items()},
            [place.state[register] for register in place.view.stack],
            [name for name, cell in cells.items() if cell.unset],
            None if place.state.relations is None else _relations(place.state, variables),
        )

    def _highlights(self, place: Place, previous: Place | None) -> Facts:
        """Every variable in use if they are few; else those named here or lately changed."""
        state = place.state
        if state is None or place.view.variables is not None:
            return self._facts(place)
        if len(self.variables) <= _MOST_SHOWN:
            names = [name for name in self.variables if state.cell(name) is not state.rest]
        else:
            names = self._named_in(place.statements[0])
            if previous is not None and previous.state is not None:
                changed = state.differences(previous.state)
                names += sorted(n for n in changed if isinstance(n, str) and n in self.variables)
        return self._facts(place, {n: n for n in sorted([*dict.fromkeys(names)][:_MOST_SHOWN])})

    def _named_in(self, statement: Syntax) -> list[str]:
        """The variables that are spelt near the start of a statement."""
        atoms = (node for node in islice(walk(statement), 4 * _MOST_SHOWN) if node.is_atom)
        return [atom.span.text for atom in atoms if atom.span.text in self.variables]

    def edges(self) -> Iterator[tuple[Point, Point]]:
        """The feasible edges between points. Statements that start together form a chain."""
        graph = self.solution.graph
        starting: dict[Step, list[Point]] = {}
        for place, point in zip(self.places, self.points, strict=True):
            for step in dict.fromkeys(graph.first[s] for s in place.statements if s in graph.first):
                starting.setdefault(step, []).append(point)
        starting.update((graph.exits[to], [self.end]) for to in (NEXT, END) if to in graph.exits)

        def onward(step: Step) -> list[Step]:
            return [target for target, _ in self.solution.onward(step)]

        for step, chain in starting.items():
            yield from pairwise(chain)
            for target in reachable(onward(step), lambda s: () if s in starting else onward(s)):
                if target in starting:
                    yield chain[-1], starting[target][0]

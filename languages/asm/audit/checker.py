"""The checker of termination certificates. It looks only at the code that engines run.

Control can go round only inside a `letrec`, or through a register. So each `letrec`, or the form
around it that has a certificate, becomes a graph in which every cycle needs a ranking. A form that
passes is a single vertex in the graph around it, which keeps the work linear in nested loops.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, NamedTuple

from languages.asm.audit.certificates import Ranking, certificate
from languages.asm.audit.ranking import UnprovenError, Vertex, rank_cycles
from languages.asm.base import Bez, Jmp, Let, Letrec, Stmt, labelled
from languages.asm.memory import Alloc
from languages.asm.operands import MALLOC, NEXT, Label
from ziggurat import Binding, Identifier, SharedMap, Syntax, descend, whole_program

_Labels = SharedMap[Binding, Vertex]


class _Proven(NamedTuple):
    """All that the code around needs to know of a form that is sure to be left."""

    exits: set[Binding]
    writes: SharedMap[Identifier, bool]


def flaw_in(statement: Stmt) -> str:
    """Why the checker cannot confirm that control leaves a statement; empty if it can."""
    pending: list[Syntax] = [statement]
    has_certificate = certificate.method_for
    try:
        while pending:
            node = pending.pop()
            kind = type(node)
            if isinstance(node, Let):
                pending += [clause.body for clause in node.clauses]
                pending.append(node.body)
            elif isinstance(node, Letrec) or has_certificate(kind):
                _proven(node)
            elif (expansion := _expansion(node)) is not None:
                pending.append(expansion)
            elif isinstance(node, Jmp | Bez):
                _label(node)
    except UnprovenError as error:
        return str(error)
    return ""


def _expansion(node: Syntax) -> Syntax | None:
    """Engines run `alloc` as one instruction."""
    return None if isinstance(node, Alloc) else node.delegate  # type: ignore[no-any-return]


def _label(jump: Jmp | Bez) -> Binding:
    target = jump.target.core
    if not isinstance(target, Label) or target.binding is MALLOC:
        raise UnprovenError("a jump goes through a register", jump)
    return target.binding


@whole_program
def _verdicts(root: Syntax) -> dict[Syntax, _Proven | UnprovenError]:
    return {}


def _proven(form: Syntax) -> _Proven:
    verdicts = _verdicts(form)
    if form not in verdicts:
        try:
            graph = _Graph(form)
            rank_cycles(graph.entry, _rankings(form))
            verdicts[form] = _Proven(graph.exits, graph.writes)
        except UnprovenError as error:
            verdicts[form] = error
    verdict = verdicts[form]
    if isinstance(verdict, UnprovenError):
        raise verdict.with_traceback(None)
    return verdict


def _rankings(form: Any) -> list[Ranking]:
    offered = certificate(form) if certificate.method_for(type(form)) else None
    rankings = [offered] if isinstance(offered, Ranking) else offered or []
    if not (isinstance(rankings, list | tuple) and all(isinstance(r, Ranking) for r in rankings)):
        raise UnprovenError("a certificate is not a Ranking or a list of them", form)
    return list(rankings)


class _Graph:
    """The instructions of one form."""

    def __init__(self, form: Syntax) -> None:
        self.entry = Vertex()
        self.exits: set[Binding] = set()
        self.writes: SharedMap[Identifier, bool] = SharedMap()
        self._outside = Vertex()
        self._form = form
        pending: list[Any] = [(form, self.entry, SharedMap(), None)]
        while pending:
            pending += self._add(*pending.pop())

    def _add(
        self, node: Any, vertex: Vertex, labels: _Labels, after: Vertex | None
    ) -> Iterator[tuple[Syntax, Vertex, _Labels, Vertex | None]]:
        """Make `vertex` stand for a statement, or give the parts that are to be added instead."""
        while not (nested := node is not self._form and certificate.method_for(type(node))):
            if (expansion := _expansion(node)) is None:
                break
            node = expansion
        if not nested and isinstance(node, Let | Letrec):
            bodies = labelled(node)
            named = {label: Vertex() for label in bodies}
            inner = labels.update(entry for entry in named.items() if entry[0] is not NEXT)
            scope = inner, named.get(NEXT, after)
            around = scope if isinstance(node, Letrec) else (labels, after)
            for label, body in bodies.items():
                yield body, named[label], *around
            yield node.body, vertex, *scope
            return
        vertex.statement = node
        targets = [NEXT]
        if nested:
            exits, vertex.writes = descend(_proven, node)
            targets = list(exits)
            self.writes = vertex.writes.union(self.writes, lambda *_: True)
        elif isinstance(node, Jmp | Bez):
            targets = [_label(node)] if isinstance(node, Jmp) else [_label(node), NEXT]
        elif "dest" in node.__match_args__:
            vertex.dest = node.dest.name
            if not self.writes.get(node.dest.name):
                self.writes = self.writes.set(node.dest.name, True)
        for label in targets:
            target = after if label is NEXT else labels.get(label)
            if target is None:
                self.exits.add(label)
            vertex.successors.append(target or self._outside)

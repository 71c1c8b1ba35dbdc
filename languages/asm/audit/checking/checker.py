"""The checker of termination certificates. It looks only at the code that engines run.

Control can go round only inside a `letrec`, or through a register. So each `letrec`, or the form
around it that has a certificate, becomes a graph in which every cycle needs a ranking: the
form's own, or one that the prover of loops has found. A form that passes is a single vertex in the
graph around it, which keeps the work linear in nested loops.

For a small `letrec`, rankings are first guessed from its tests. That settles most loops, and the
prover, which analyses the whole program, is then never needed.
"""

from __future__ import annotations

from collections.abc import Iterable
from functools import cached_property
from typing import Any, NamedTuple

from languages.asm.audit.certificates import Ranking, certificate
from languages.asm.audit.checking.openings import openings
from languages.asm.audit.checking.ranking import rank_cycles
from languages.asm.audit.checking.vertices import (
    Scope,
    UnprovenError,
    Vertex,
    expansion_of,
    value_of,
)
from languages.asm.base import Arithmetic, Bez, Halt, Jmp, Let, Letrec, Stmt, labelled
from languages.asm.forms.failures import Fail
from languages.asm.forms.sequence import Seq
from languages.asm.operands import MALLOC, NEXT, Label
from ziggurat import Binding, Identifier, SharedMap, Syntax, descend, reachable, whole_program

_Labels = SharedMap[Binding, Vertex]
_Part = tuple[Syntax, Vertex, _Labels, Vertex | None]
"""A statement, its vertex, the labels that it sees, and its `*next` unless that is outside."""
_COMPUTED = Binding("a computed target")
_JUMPS = (Jmp, Bez)
_KEEPS_NO_LABEL = (Arithmetic, *_JUMPS)
_MOST_GUESSES = 4
_LARGEST_GUESSED = 200


class _Proven(NamedTuple):
    """All that the code around needs to know of a form that is sure to be left."""

    exits: dict[Binding, None]
    writes: SharedMap[Identifier, bool]
    takes_label: bool
    """Whether it uses a label as a value, by which control that has left may come back."""


def flaw_in(statement: Stmt) -> str:
    """Why the checker cannot confirm that control leaves a statement; empty if it can."""
    pending: list[Any] = [statement]
    try:
        while pending:
            node = pending.pop()
            if certificate.method_for(type(node)):
                _proven(node)
            elif type(node).rewrite is Seq.rewrite:
                pending += reversed(node.statements)
            elif (expansion := expansion_of(node)) is not None:
                pending.append(expansion)
            elif isinstance(node, Letrec):
                _proven(node)
            elif isinstance(node, Let):
                pending += [*labelled(node).values(), node.body]
            elif isinstance(node, _JUMPS):
                _label(node)
    except UnprovenError as error:
        return str(error)
    return ""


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
    if isinstance(form, Letrec) and (found := counted(form)):
        return found
    if form not in verdicts:
        try:
            graph = _Graph(form)
            rank_cycles(graph.vertices, _rankings(form), graph.flaw_in_proof)
            verdicts[form] = _Proven(graph.exits, graph.writes, graph.takes_label)
        except UnprovenError as error:
            verdicts[form] = error
    verdict = verdicts[form]
    if isinstance(verdict, UnprovenError):
        raise verdict.with_traceback(None)
    return verdict


@whole_program
def _counted(root: Syntax) -> dict[Letrec, _Proven | None]:
    return {}


def counted(letrec: Letrec) -> _Proven | None:
    """What is known of a `letrec` if guessed rankings end all its loops."""
    known = _counted(letrec)
    if letrec not in known:
        try:
            graph = _Graph(letrec, is_guess=True)
            _rank_by_guesses(letrec, graph.vertices)
            known[letrec] = None if graph.takes_label else _Proven(graph.exits, graph.writes, False)
        except UnprovenError:
            known[letrec] = None
    return known[letrec]


def _rank_by_guesses(letrec: Letrec, vertices: list[Vertex]) -> None:
    guesses = _guesses(vertices)
    try:
        rank_cycles(vertices, guesses, lambda _: None)
    except UnprovenError:
        # Finding the moves takes a walk of the program, so it is left until they are missed.
        if not (guesses and (moves := openings(letrec).get(letrec))):
            raise
        for move in reversed(moves):
            before = Vertex()
            before.statement, before.dest, before.successors = move, move.dest.name, vertices[:1]
            vertices = [before, *vertices]
        rank_cycles(vertices, guesses, lambda _: None)


def _guesses(vertices: list[Vertex]) -> list[Ranking]:
    """Each register that is stepped, with what it is compared to."""
    stepped = set()
    compared: list[tuple[Any, Any]] = []
    for vertex in vertices:
        instruction = vertex.instruction
        if isinstance(instruction, Bez):
            compared.append((value_of(instruction.test), 0))
        elif isinstance(instruction, Arithmetic):
            if instruction.keyword in ("add", "sub"):
                stepped.add(vertex.dest)
            elif instruction.keyword in ("eq", "lt", "le"):
                left, right = value_of(instruction.left), value_of(instruction.right)
                compared += (left, right), (right, left)
    pairs = [pair for pair in compared if pair[0] in stepped and pair[1] is not None]
    return [Ranking(*pair) for pair in dict.fromkeys(pairs)][:_MOST_GUESSES]


def _rankings(form: Any) -> list[Ranking]:
    offered = certificate(form) if certificate.method_for(type(form)) else None
    rankings = [offered] if isinstance(offered, Ranking) else offered or []
    if not (isinstance(rankings, list | tuple) and all(isinstance(r, Ranking) for r in rankings)):
        raise UnprovenError("a certificate is not a Ranking or a list of them", form)
    return list(rankings)


@whole_program
def _whole(root: Syntax) -> _Graph:
    return _Graph(root, is_whole=True)


class _Graph:
    """The instructions of one form.

    A whole program's graph ranks nothing itself, and shows what holds on entry to each loop. It
    has every form in full. A computed jump leads nowhere, and each label that is taken is an entry.
    A graph for a guess is small, and each `letrec` inside it must be settled by a guess as well.
    """

    def __init__(self, form: Syntax, is_whole: bool = False, is_guess: bool = False) -> None:
        self.exits: dict[Binding, None] = {}
        self.writes: SharedMap[Identifier, bool] = SharedMap()
        self.takes_label = False
        self._entries = [Vertex()]
        self._outside = Vertex()
        self._form = form
        self._is_whole = is_whole
        self._is_guess = is_guess
        self._scopes: dict[Letrec, Scope] = {}
        self._pending: list[_Part] = [(form, self._entries[0], SharedMap(), None)]
        added = 0
        while self._pending:
            self._add(*self._pending.pop())
            if is_guess and (added := added + 1) + len(self._pending) > _LARGEST_GUESSED:
                raise UnprovenError("the loop is too large for a guess", form)
        self.vertices = list(reachable(self._entries, lambda vertex: vertex.successors))

    def flaw_in_proof(self, scope: Scope) -> str | None:
        """Why the prover's ranking for a `letrec` is not confirmed; None if there is none."""
        letrec = scope.letrec
        is_own = letrec.origin is not None and letrec.origin.use is self._form.datum
        if (is_own and certificate.method_for(type(self._form))) or NEXT in labelled(letrec):
            return None
        if counted(letrec):
            return ""
        from languages.asm.termination.prover import proof

        if (found := proof(letrec)).doubt:
            return None
        # Most rankings need nothing but the loop's own tests.
        if not found.is_relational and self._paths.confirm(scope, found, with_claims=False):
            return ""
        whole = _whole(letrec)
        if letrec in whole._scopes and whole._paths.confirm(whole._scopes[letrec], found, True):
            return ""
        return "a loop's ranking rests on more than the base level shows"

    @cached_property
    def _paths(self) -> Any:
        from languages.asm.audit.checking.evidence import Paths

        return Paths(self.vertices, self._entries)

    def _add(self, node: Any, vertex: Vertex, labels: _Labels, after: Vertex | None) -> None:
        """Make `vertex` stand for the start of a statement."""
        vertex.start, scope = node, vertex.scope
        while self._is_whole or node is self._form or not certificate.method_for(type(node)):
            if type(node).rewrite is Seq.rewrite and node.statements:
                for part in node.statements[:0:-1]:
                    self._pending.append((part, start := Vertex(scope), labels, after))
                    after = start
                node = node.statements[0]
            elif (expansion := expansion_of(node)) is not None:
                node = expansion
            elif self._is_guess and isinstance(node, Letrec) and node is not self._form:
                if descend(counted, node) is None:
                    raise UnprovenError("no guess ends an inner loop", node)
                break
            elif isinstance(node, (Let, Letrec)):
                if isinstance(node, Letrec):
                    scope = self._scopes[node] = Scope(node, scope)
                bodies = labelled(node)
                named = {label: Vertex(scope) for label in bodies}
                seen = labels, after
                after = named.get(NEXT, after)
                labels = labels.update(entry for entry in named.items() if entry[0] is not NEXT)
                if isinstance(node, Letrec) and scope is not None:
                    seen, scope.labels = (labels, after), list(named.values())
                    for label in scope.labels:
                        label.is_label = True
                self._pending += [(body, named[label], *seen) for label, body in bodies.items()]
                node = node.body
            else:
                if self._is_whole or not isinstance(node, _KEEPS_NO_LABEL):
                    self._note_taken(node, labels, after)
                return self._connect(node, vertex, self._effects(node, vertex), labels, after)
        exits, vertex.writes, takes_label = descend(_proven, node)
        self.takes_label |= takes_label
        self.writes = vertex.writes.union(self.writes, lambda *_: True)
        return self._connect(node, vertex, exits, labels, after)

    def _note_taken(self, instruction: Any, labels: _Labels, after: Vertex | None) -> None:
        goal = instruction.target if isinstance(instruction, _JUMPS) else None
        for operand in instruction.children():
            if operand is not goal and isinstance(label := operand.core, Label):
                self.takes_label = True
                taken = after if label.binding is NEXT else labels.get(label.binding)
                self._entries += [taken] if taken and self._is_whole else []

    def _effects(self, instruction: Any, vertex: Vertex) -> list[Binding]:
        """Note what an instruction writes, and give the labels that it may go to."""
        if isinstance(instruction, _JUMPS):
            is_direct = isinstance(target := instruction.target.core, Label)
            if self._is_whole:
                label = target.binding if is_direct else _COMPUTED
            else:
                label = _label(instruction)
            return [label] if isinstance(instruction, Jmp) else [label, NEXT]
        if "dest" in instruction.__match_args__:
            name = vertex.dest = instruction.dest.name
            if not (self._is_whole or self.writes.get(name)):
                self.writes = self.writes.set(name, True)
        return [] if isinstance(instruction, (Halt, Fail)) else [NEXT]

    def _connect(
        self,
        node: Syntax,
        vertex: Vertex,
        targets: Iterable[Binding],
        labels: _Labels,
        after: Vertex | None,
    ) -> None:
        vertex.statement = node
        for label in targets:
            target = after if label is NEXT else labels.get(label)
            if target is None:
                self.exits[label] = None
            vertex.successors.append(target or self._outside)

"""Control-flow analysis, as Tsuriai goals.

Each instruction adds its targets to the site of the user's statement that it comes from. Jumps
inside one macro use are thereby hidden, and the answer is in the user's terms.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Mapping
from typing import Any

from languages.asm.base import Bez, Halt, Jmp, Let, Letrec, Stmt, is_next, labelled
from languages.asm.operands import NEXT, Exp, Label, asm
from ziggurat import Binding, Flow, Invalid, SharedMap, Site, Span, Syntax, generic, whole_program
from ziggurat.tsuriai import Goal, Variable, all_of, assign, fresh, run

_UNKNOWN, _EXPLICIT = object(), object()
Target = Syntax | str


@generic
def flow(statement: Stmt, scope: FlowScope) -> Goal:
    """The goal that says where a statement, and those inside it, may pass control."""
    raise NotImplementedError


@generic
def first_part(statement: Syntax) -> Stmt | None:
    """The statement inside this one that control reaches before anything is done, or None."""
    raise NotImplementedError


class _Graph:
    def __init__(self) -> None:
        self.sites: dict[Span, Variable[Any]] = defaultdict(fresh)
        self.targets: dict[Span, Syntax] = {}
        self.passed_over: set[Syntax] = set()


class FlowScope:
    """The statements that the labels around a statement name."""

    def __init__(
        self,
        graph: _Graph,
        labels: SharedMap[Binding, Target],
        after: Target = NEXT.text,
    ) -> None:
        self._graph = graph
        self._labels = labels
        self._after = after

    def bind(self, statements: Mapping[Binding, Stmt]) -> FlowScope:
        """The scope in which each label, which may be NEXT, names a statement."""
        targets: dict[Binding, Target] = dict(statements)
        for label, statement in statements.items():
            if type(label) is not Binding:
                raise TypeError(f"`bind` needs NEXT or a label's `binding`, not {label!r}")
            # A template names its `*next` in order to leave. The user never sees that jump.
            if type(statement) is Jmp and statement.origin and is_next(statement.target):
                targets[label] = self._after
                self._graph.passed_over.add(statement)
        labels = self._labels
        if any(label is not NEXT for label in targets):
            labels = labels.update(targets.items())
        return FlowScope(self._graph, labels, targets.get(NEXT, self._after))

    def continues(self, statement: Syntax) -> Goal:
        """The statement may go on to `*next`."""
        return self._adds(statement, [self._place(statement, self._after)])

    def jumps(self, statement: Syntax, *targets: Syntax) -> Goal:
        """The statement may go to each target: an operand, or another node of the program."""
        places = [self._place(statement, self._meaning(target)) for target in targets]
        return self._adds(statement, [_EXPLICIT, *places])

    def _adds(self, statement: Syntax, places: list[object]) -> Goal:
        if statement in self._graph.passed_over:
            return all_of([])
        return assign(self._graph.sites[statement.datum.site], places)

    def _meaning(self, target: Syntax) -> Target | None:
        if not isinstance(target, Syntax):
            raise TypeError(f"each target of `jumps` must be a node, not {target!r:.40}")
        if not isinstance(target, Exp):
            return target
        if not isinstance(target.core, Label):
            return None
        label = target.core.binding
        return self._after if label is NEXT else self._labels.get(label) or label.text

    def _place(self, source: Syntax, target: Target | None) -> object:
        """Where the user would say that a target is; None if it is inside the source's own form."""
        if not isinstance(target, Syntax):
            return target or _UNKNOWN
        while target.origin is not None and (inner := first_part(target)) is not None:
            target = inner
        site = target.datum.site
        self._graph.targets[site] = target
        return None if target.origin is not None and site == source.datum.site else site


flow.result_type = Callable


@flow.default
def _(instruction: Stmt, scope: FlowScope) -> Goal:
    return scope.continues(instruction)


@flow.override(Invalid)
def _(_: Stmt, scope: FlowScope) -> Goal:
    return all_of([])


@flow.override(Halt)
def _(halt: Halt, scope: FlowScope) -> Goal:
    return scope.jumps(halt)


@flow.override(Jmp)
def _(jmp: Jmp, scope: FlowScope) -> Goal:
    return scope.jumps(jmp, jmp.target)


@flow.override(Bez)
def _(bez: Bez, scope: FlowScope) -> Goal:
    return all_of([scope.jumps(bez, bez.target), scope.continues(bez)])


@flow.override(Let, Letrec)
def _(form: Let | Letrec, scope: FlowScope) -> Goal:
    bodies = labelled(form)
    inner = scope.bind(bodies)
    around = inner if isinstance(form, Letrec) else scope
    return all_of([flow(form.body, inner), *[flow(body, around) for body in bodies.values()]])


@first_part.default
@first_part.override(Invalid)
def _(_: Stmt) -> None:
    return None


@first_part.override(Let, Letrec)
def _(form: Let | Letrec) -> Stmt:
    return form.body


@whole_program
def _solved(root: Stmt) -> _Graph:
    graph = _Graph()
    run(flow(root, FlowScope(graph, SharedMap())))
    return graph


@whole_program
def _program_flow(root: Stmt) -> Flow:
    graph = _solved(root)
    sites = [
        Site(
            span,
            tuple(place for place in variable.value if isinstance(place, Span | str)),
            unknown=_UNKNOWN in variable.value,
            explicit=_EXPLICIT in variable.value,
        )
        for span, variable in graph.sites.items()
        if span is not root.span
    ]
    starts = ((span, _start(target).datum.site) for span, target in graph.targets.items())
    return Flow.of(sites, entries={span: [start] for span, start in starts if start != span})


def _start(node: Syntax) -> Syntax:
    while (inner := first_part(node)) is not None:
        node = inner
    return node


@asm.analysis("flow", Stmt, generic=flow)
def control_flow(statement: Stmt) -> Flow:
    """Where each statement within this one may pass control."""
    whole = _program_flow(statement)
    return whole if statement is statement.env.context.root else whole.within(statement.datum.site)


@asm.check("flow")
def _(root: Stmt) -> tuple[()]:
    """The analysis finds no errors of its own, but a fault in an override of it should show."""
    _solved(root)
    return ()

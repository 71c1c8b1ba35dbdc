"""0CFA for funclets, and the analyses of `asm` that it sharpens."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from functools import partial
from typing import Any

from languages.asm import (
    FlowScope,
    Mv,
    Register,
    St,
    Stmt,
    TypeScope,
    Typing,
    doubt,
    first_part,
    flow,
    halts,
    infer,
    type_rule,
)
from languages.funclets.forms import Cvar, Fcall, Fletrec, Funclet, enclosing_funclet
from languages.funclets.resuming import Taking
from ziggurat import (
    Binding,
    Syntax,
    error,
    logic,
    lower,
    note,
    on_cycles,
    reachable,
    walk,
    warning,
    whole_program,
)
from ziggurat.tsuriai import Goal, Variable, all_of, assign, fresh, maps, run


@whole_program
def _statements(root: Stmt) -> list[Stmt]:
    """Those of every level, but for the expansions of this one."""

    def below(node: Syntax) -> list[Syntax]:
        return [] if isinstance(node, Fcall | Taking) else _parts(node)

    return [node for node in walk(root, below) if isinstance(node, Stmt)]


def _parts(node: Syntax) -> list[Syntax]:
    return node.children() if isinstance(node, Fletrec) else lower(node)


@whole_program
def _calls(root: Stmt) -> dict[Fcall, list[Funclet]]:
    parameters: dict[Binding, Variable[Any]] = defaultdict(fresh)

    def values(cvar: Cvar) -> Any:
        return [cvar.funclet] if cvar.binding.bound and cvar.funclet else parameters[cvar.binding]

    def passes(call: Fcall, callee: Funclet) -> Goal | None:
        if len(call.arguments) != len(callee.parameters):
            return None
        pairs = zip(callee.parameters, call.arguments, strict=True)
        return all_of(assign(values(formal), values(actual)) for formal, actual in pairs)

    calls = (node for node in _statements(root) if isinstance(node, Fcall))
    found: dict[Fcall, Variable[Any]] = {call: fresh() for call in calls}
    run(
        *(assign(variable, values(call.callee)) for call, variable in found.items()),
        *(maps(variable, partial(passes, call)) for call, variable in found.items()),
    )
    return {call: list(variable.value) for call, variable in found.items()}


def callees(call: Fcall) -> list[Funclet]:
    """The funclets that a call may enter."""
    return _calls(call).get(call, [])


@flow.override(Fcall)
def _(call: Fcall, scope: FlowScope) -> Goal:
    return scope.jumps(call, *callees(call))


@flow.override(Fletrec)
def _(fletrec: Fletrec, scope: FlowScope) -> Goal:
    return all_of([flow(body, scope) for body in _bodies(fletrec)])


@first_part.override(Fletrec, Funclet)
def _(form: Fletrec | Funclet) -> Stmt:
    return form.body


@infer.override(Fletrec)
def _(fletrec: Fletrec, scope: TypeScope) -> logic.Scheme:
    _warn_of_shared_labels(fletrec)
    # The body is an equation too: a funclet that it defines may be passed to one of these.
    scope.solve({body: partial(scope.infer, body) for body in _bodies(fletrec)})
    return scope.solution(fletrec.body)


@type_rule(Fcall)
def _(call: Fcall, t: Typing) -> Iterator[logic.Goal]:
    yield t.stops()
    for callee in callees(call):
        if len(callee.parameters) == len(call.arguments):
            yield t.enters(t.scope.solution(callee.body))
        else:
            _report_arity(call, callee)


def _report_arity(call: Fcall, callee: Funclet) -> None:
    name, wanted = callee.name.describe(), len(callee.parameters)
    subject = name if call.callee.funclet else f"{call.callee.describe()} may be {name}, which"
    takes = f"{wanted} argument{'s' * (wanted != 1)}"
    message = f"{subject} takes {takes}, but this call passes {len(call.arguments)}"
    call.report(error("arity-mismatch", message, call, notes=[note("it is defined here", callee)]))


@whole_program
def _recursive(root: Stmt) -> set[Funclet]:
    graph: dict[Any, list[Funclet]] = defaultdict(list)
    for call, targets in _calls(root).items():
        graph[enclosing_funclet(call)] += targets
    return on_cycles(list(graph), graph.__getitem__)


@whole_program
def _warn_of_shared_labels(root: Stmt) -> None:
    """A label keeps one set of frames, so a copy that outlives the next taking of it is stale."""
    takings = [form for form in _statements(root) if isinstance(form, Taking)]
    if not takings:
        return
    sources = (form.source.core for form in _statements(root) if isinstance(form, Mv | St))
    # `call` copies `rp`, and has a check of its own.
    copied = {source.name for source in sources if isinstance(source, Register)} - {"rp"}
    entries = Counter(funclet for targets in _calls(root).values() for funclet in targets)
    for form in takings:
        if form.instruction is St or form.place.core.name in copied:
            around = reachable([enclosing_funclet(form)], lambda f: [f.around] if f else [])
            if again := next((f for f in around if f and entries[f] > 1), None):
                name = f"`{again.name.binding}`"
                message = f"every copy of this label sees the parameters of one entry to {name}"
                advice = "that is the last entry to take the label; a funclet is a true closure"
                form.report(warning("shared-label", message, form.label, help=advice))


@halts.override(Fcall)
def _(call: Fcall) -> bool:
    # A call on a cycle is left, but the labels around it cannot show that control comes back.
    return enclosing_funclet(call) not in _recursive(call)


@halts.override(Fletrec)
def _(fletrec: Fletrec) -> bool:
    return _recursive(fletrec).isdisjoint(fletrec.funclets) and all(map(halts, _bodies(fletrec)))


@doubt.override(Fcall, Fletrec)
def _(form: Fcall | Fletrec) -> str:
    around = [enclosing_funclet(form)] if isinstance(form, Fcall) else form.funclets
    funclet = next(each for each in around if each is not None and each in _recursive(form))
    return f"line {form.datum.site.line}: the funclet `{funclet.name.binding}` may call itself"


def _bodies(fletrec: Fletrec) -> list[Stmt]:
    return [fletrec.body, *(funclet.body for funclet in fletrec.funclets)]

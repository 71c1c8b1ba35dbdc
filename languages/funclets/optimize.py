"""With 0CFA, a call that has one target is a direct jump, and builds a closure only at need.

A parameter that can be only one funclet needs no code address. One whose funclets have no hosts
needs no environment. A funclet whose parameters need neither has no frame, and so hosts nothing.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterator

from languages.asm import Fail
from languages.asm.optimize import expanded
from languages.funclets.forms import Cvar, Fcall, Fletrec, Frames, Funclet, Passing, Source
from languages.funclets.zero_cfa import callees
from ziggurat import Binding, Improvement, Syntax, improve, reachable, walk, whole_program

_ALWAYS = object()


class _LeanFrames(Frames):
    def __init__(self, funclets: list[Funclet], calls: list[Fcall]) -> None:
        self._values = _parameter_values(funclets, calls)
        # What makes a frame needed, as edges. (f, "closure") means that f has a host.
        implies: dict[object, list[object]] = defaultdict(list)
        for funclet in funclets:
            if funclet.around is not None:
                implies[funclet.around].append((funclet, "closure"))
                implies[funclet.around, "closure"].append((funclet, "closure"))
            for parameter in funclet.parameters:
                values = self.values(parameter)
                for cause in [_ALWAYS] if len(values) > 1 else [(v, "closure") for v in values]:
                    implies[cause].append(funclet)
        for call in calls:
            # The funclets that one call may enter must all expect a frame, or none of them.
            for callee in callees(call):
                implies[callee].append(call)
                implies[call].append(callee)
        self._needed = set(reachable([_ALWAYS], implies.__getitem__))
        self._hosts: dict[Funclet, Funclet | None] = {}
        for funclet in funclets:  # outermost first
            around = funclet.around
            while around is not None and not self.has_frame(around):
                around = self._hosts[around]
            self._hosts[funclet] = around

    def values(self, cvar: Cvar) -> list[Funclet]:
        return [cvar.funclet] if cvar.funclet else self._values[cvar.binding]

    def has_frame(self, funclet: Funclet) -> bool:
        return funclet in self._needed

    def host(self, funclet: Funclet) -> Funclet | None:
        return self._hosts[funclet]

    def code(self, cvar: Cvar) -> Source:
        values = self.values(cvar)
        return values[0].label if len(values) == 1 else super().code(cvar)

    def environment(self, cvar: Cvar) -> Source:
        return super().environment(cvar) if self._is_closure(cvar) else 0

    def passing(self, call: Fcall) -> Passing:
        targets = callees(call)
        environment = self.environment(call.callee) if self._is_closure(call.callee) else None
        slots = tuple(self._slots(call, targets)) if self.has_frame(targets[0]) else None
        return Passing(self.code(call.callee), environment, slots)

    def _is_closure(self, cvar: Cvar) -> bool:
        return any(map(self.host, self.values(cvar)))

    def _slots(self, call: Fcall, targets: list[Funclet]) -> Iterator[Source | None]:
        for position, argument in enumerate(call.arguments):
            formals = [target.parameters[position] for target in targets]
            yield self.code(argument) if any(len(self.values(f)) > 1 for f in formals) else None
            yield self.environment(argument) if any(map(self._is_closure, formals)) else None


def _parameter_values(funclets: list[Funclet], calls: list[Fcall]) -> dict[Binding, list[Funclet]]:
    receivers: dict[Binding, list[Binding]] = defaultdict(list)
    for call in calls:
        for callee in callees(call):
            for formal, actual in zip(callee.parameters, call.arguments, strict=True):
                receivers[actual.binding].append(formal.binding)
    values = defaultdict(list)
    for funclet in funclets:
        for holder in reachable([funclet.name.binding], receivers.__getitem__):
            values[holder].append(funclet)
    return values


def _forms(root: Syntax, lowering: Callable[[Syntax], Syntax | None]) -> list[Fletrec | Fcall]:
    def below(node: Syntax) -> list[Syntax]:
        lower = None if isinstance(node, Fletrec | Fcall) else lowering(node)
        return node.children() if lower is None else [lower]

    return [node for node in walk(root, below) if isinstance(node, Fletrec | Fcall)]


@whole_program
def _lean_frames(root: Syntax) -> _LeanFrames | None:
    """None if 0CFA's answer does not cover all that the improved program may do."""
    forms = _forms(root, lambda node: node.delegate)
    calls = [form for form in forms if isinstance(form, Fcall)]
    if any(len(f.parameters) != len(call.arguments) for call in calls for f in callees(call)):
        return None
    if not set(forms).issuperset(_forms(root, expanded)):
        return None  # Another improvement has written calls that the analysis never saw.
    funclets = [funclet for form in forms if isinstance(form, Fletrec) for funclet in form.funclets]
    return _LeanFrames(funclets, calls)


@improve.override(Fletrec)
def _(fletrec: Fletrec) -> Improvement | None:
    if (lean := _lean_frames(fletrec)) is None:
        return None
    reasons = []
    for funclet in fletrec.funclets:
        if funclet.parameters and not lean.has_frame(funclet):
            reasons.append(f"`{funclet.name.binding}` needs no frame: its arguments are known")
    outer = reachable(fletrec.funclets[:1], lambda funclet: filter(None, [funclet.host]))
    if any(funclet.host is not lean.host(funclet) for funclet in outer):
        reasons.append("a funclet around these has no frame for them to close over")
    return Improvement(lean.definitions(fletrec), "; ".join(reasons)) if reasons else None


@improve.override(Fcall)
def _(call: Fcall) -> Improvement | None:
    if (lean := _lean_frames(call)) is None:
        return None
    if not all(map(lean.values, (call.callee, *call.arguments))):
        reason = "nothing calls the funclet that this is in"
        return Improvement(Fail("this call was thought unreachable", []), reason)
    passing, usual = lean.passing(call), Frames().passing(call)
    if passing == usual:
        return None
    reasons = [
        f"`{cvar.binding}` can only be `{values[0].name.binding}`"
        for cvar in (call.callee, *call.arguments)
        if cvar.funclet is None and len(values := lean.values(cvar)) == 1
    ]
    if passing.slots is None and passing.environment is None:
        reasons.append(f"`{call.callee.binding}` needs no closure")
    elif passing.slots is None and call.arguments:
        reasons.append(f"`{call.callee.binding}` needs no frame")
    reasons = reasons or ["the call passes only what its targets cannot know"]
    return Improvement(passing.statement(call), "; ".join(dict.fromkeys(reasons)))

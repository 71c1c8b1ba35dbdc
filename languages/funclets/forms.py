"""Funclets: procedures that never return, and whose arguments are funclets.

A call with arguments builds a frame: the callee's environment, then a code address and an
environment for each argument. An environment is the frame of the nearest enclosing funclet that has
parameters, its *host*. Each such funclet has a register for its current frame, and entering a
funclet reloads the registers of all its hosts, so that the labels around it work as well.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property
from typing import Annotated, NamedTuple

from languages.asm import (
    TAKES_LABEL,
    Clause,
    Const,
    Exp,
    Jmp,
    Label,
    Ld,
    Letrec,
    Mv,
    Register,
    Seq,
    Stmt,
    asm,
)
from languages.funclets.resuming import FRAMES_IN_SCOPE, taking
from ziggurat import (
    Binder,
    Binding,
    Environment,
    Language,
    Name,
    Reference,
    Rest,
    Sees,
    Syntax,
    reachable,
)

funclets = Language("funclets", extends=asm, doc="Procedures that never return, with closures")
"""The language that adds `fletrec` and `fcall` to assembly."""

_PASSED_FRAME = Name("frame")
_RESUME = Name("resume")
_ENCLOSING = "the enclosing funclet"


@funclets.atom
@funclets.category("asm-cvar", "cvar")
class Cvar(Reference):
    """The name of a funclet, or of a parameter. These are apart from registers and labels."""

    noun = "funclet variable"

    @classmethod
    def spells(cls, text: str) -> bool:
        return text[:1] != "*"

    @property
    def funclet(self) -> Funclet | None:
        """The funclet that this names, unless it is a parameter."""
        owner = self.binding.owner
        return owner if owner is not None and owner.name.binding is self.binding else None


@funclets.category("asm-funclet", "funclet")
class Funclet(Syntax):
    """A funclet's name, parameters and body."""

    layout = "(name parameters ...) body"

    name: Binder[Cvar]
    parameters: list[Binder[Cvar]]
    body: Annotated[Stmt, Sees("parameters")]

    def enter(self, field: str, env: Environment) -> Environment:
        if field == "body":
            env.define(_ENCLOSING, "", self)
            if self.parameters:
                env.define(TAKES_LABEL, "", taking)
                env.define(FRAMES_IN_SCOPE, "", self.frames)
        return env

    def frames(self) -> list[Name]:
        """The registers for its own frame and for those of its hosts."""
        return [each.frame for each in reachable([self], lambda f: filter(None, [f.host]))]

    @cached_property
    def around(self) -> Funclet | None:
        return enclosing_funclet(self)

    @cached_property
    def host(self) -> Funclet | None:
        around = self.around
        while around is not None and not around.parameters:
            around = around.around
        return around

    @cached_property
    def label(self) -> Binding:
        """The label of its code in the expansion."""
        return Binding(Name(f"*{self.name.binding}"))

    @cached_property
    def reload(self) -> Binding:
        """The label of the code that restores its hosts' frames, and then enters it."""
        return Binding(Name(f"*reload-{self.name.binding}"))

    @cached_property
    def frame(self) -> Name:
        return Name(f"{self.name.binding}-frame")


def enclosing_funclet(node: Syntax) -> Funclet | None:
    """The funclet in whose body a node is written."""
    found: Funclet | None = node.env.lookup(_ENCLOSING, "")
    return found


@funclets.form("fletrec")
class Fletrec(Stmt):
    """Define funclets, which may call one another, and run `body`."""

    definitions: Annotated[list[Funclet], Sees("definitions")]
    body: Annotated[Stmt, Sees("definitions")]

    @property
    def funclets(self) -> list[Funclet]:
        """The funclets that it defines, with any macros among them expanded."""
        return [definition.core for definition in self.definitions]

    def rewrite(self) -> Stmt:
        return Frames().definitions(self)


@funclets.form("fcall")
class Fcall(Stmt):
    """Enter a funclet, with funclets as its arguments. It does not come back."""

    callee: Cvar
    arguments: Rest[Cvar]

    def rewrite(self) -> Stmt:
        if not all(cvar.binding.bound for cvar in (self.callee, *self.arguments)):
            return self.invalid(self.datum, self.env)  # type: ignore[return-value]
        return Frames().passing(self).statement(self)


class Slot(NamedTuple):
    """A word of a frame."""

    frame: Name
    offset: int


Source = Binding | Name | Slot | int
"""Where a word comes from: a label, a frame's register, a slot or a constant."""


class Passing(NamedTuple):
    """What a call does. With `slots` it builds a frame; None in one leaves it empty."""

    code: Source
    environment: Source | None
    slots: tuple[Source | None, ...] | None

    def statement(self, call: Fcall) -> Stmt:
        steps: list[Stmt] = []

        def fetch(source: Source) -> Exp:
            if isinstance(source, Slot):
                load = "(seq (add loaded frame offset) (ld loaded loaded))"
                steps.append(call.template(load, frame=source.frame, offset=source.offset))
                return call.template("loaded", Exp)
            if isinstance(source, int):
                return Const(source)
            return Label(source) if isinstance(source, Binding) else Register(source)

        if self.slots is not None:
            steps.append(call.template("(alloc new size)", size=1 + len(self.slots)))
            store = "(seq (add slot new offset) (st slot value))"
            for offset, source in enumerate((self.environment, *self.slots)):
                if source is not None:
                    text = store if offset else "(st new value)"
                    steps.append(call.template(text, offset=offset, value=fetch(source)))
            steps.append(Mv(Register(_PASSED_FRAME), call.template("new", Exp)))
        elif self.environment is not None:
            steps.append(Mv(Register(_PASSED_FRAME), fetch(self.environment)))
        jump = Jmp(fetch(self.code))
        return Seq([*steps, jump]) if steps else jump


class Frames:
    """The translation that knows nothing of the calls. `-O` has a subclass that does."""

    def has_frame(self, funclet: Funclet) -> bool:
        return bool(funclet.parameters)

    def host(self, funclet: Funclet) -> Funclet | None:
        return funclet.host

    def code(self, cvar: Cvar) -> Source:
        return cvar.funclet.label if cvar.funclet else _slot(cvar, 1)

    def environment(self, cvar: Cvar) -> Source:
        if cvar.funclet is None:
            return _slot(cvar, 2)
        return host.frame if (host := self.host(cvar.funclet)) else 0

    def passing(self, call: Fcall) -> Passing:
        parts = (self.code, self.environment)
        slots = tuple(part(argument) for argument in call.arguments for part in parts)
        return Passing(self.code(call.callee), self.environment(call.callee), slots or None)

    def definitions(self, fletrec: Fletrec) -> Stmt:
        clauses = [clause for funclet in fletrec.funclets for clause in self._clauses(funclet)]
        return Letrec(clauses, fletrec.body)

    def _clauses(self, funclet: Funclet) -> Iterator[Clause]:
        """A funclet's code, and the code that reloads the frames of its hosts."""
        yield Clause(Label(funclet.label), self._entry(funclet))
        if self.has_frame(funclet) and (host := self.host(funclet)):
            onward = Label(host.reload) if self.host(host) else Register(_RESUME)
            load = Ld(Register(host.frame), Register(funclet.frame))
            yield Clause(Label(funclet.reload), Seq([load, Jmp(onward)]))

    def _entry(self, funclet: Funclet) -> Stmt:
        innermost = funclet if self.has_frame(funclet) else self.host(funclet)
        if innermost is None:
            return funclet.body
        steps: list[Stmt] = [Mv(Register(innermost.frame), Register(_PASSED_FRAME))]
        if host := self.host(innermost):
            steps.append(Ld(Register(host.frame), Register(innermost.frame)))
        if host is None or self.host(host) is None:
            return Seq([*steps, funclet.body])
        body = Binding(Name("*body"))
        steps += Mv(Register(_RESUME), Label(body)), Jmp(Label(host.reload))
        return Letrec([Clause(Label(body), funclet.body)], Seq(steps))


def _slot(parameter: Cvar, field: int) -> Slot:
    owner = parameter.binding.owner
    position = [other.binding for other in owner.parameters].index(parameter.binding)
    return Slot(owner.frame, field + 2 * position)

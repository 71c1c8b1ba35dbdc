"""Funclets: procedures that never return, and whose arguments are funclets.

A call with arguments builds a frame: the callee's environment, then a code address and an
environment for each argument. An environment is the frame of the nearest enclosing funclet that has
parameters, its *host*. Each such funclet has a register for its current frame, and entering a
funclet reloads the registers of all its hosts, so that the labels around it work as well.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property
from typing import Annotated

from languages.asm import Clause, Const, Exp, Jmp, Label, Ld, Letrec, Mv, Register, Seq, Stmt, asm
from ziggurat import Binder, Binding, Environment, Language, Name, Reference, Rest, Sees, Syntax

funclets = Language("funclets", extends=asm, doc="Procedures that never return, with closures")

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
        return env

    @cached_property
    def host(self) -> Funclet | None:
        around = enclosing_funclet(self)
        while around is not None and not around.parameters:
            around = enclosing_funclet(around)
        return around

    @cached_property
    def label(self) -> Binding:
        return Binding(Name(f"*{self.name.binding}"))

    @cached_property
    def _reload(self) -> Binding:
        return Binding(Name(f"*reload-{self.name.binding}"))

    @cached_property
    def frame(self) -> Name:
        return Name(f"{self.name.binding}-frame")

    def clauses(self) -> Iterator[Clause]:
        """The funclet's code, and the code that reloads the frames of its hosts."""
        yield Clause(Label(self.label), self._entry())
        if self.parameters and (host := self.host):
            onward = Label(host._reload) if host.host else Register(_RESUME)
            load = Ld(Register(host.frame), Register(self.frame))
            yield Clause(Label(self._reload), Seq([load, Jmp(onward)]))

    def _entry(self) -> Stmt:
        innermost = self if self.parameters else self.host
        if innermost is None:
            return self.body
        steps: list[Stmt] = [Mv(Register(innermost.frame), Register(_PASSED_FRAME))]
        if host := innermost.host:
            steps.append(Ld(Register(host.frame), Register(innermost.frame)))
        if host is None or host.host is None:
            return Seq([*steps, self.body])
        body = Binding(Name("*body"))
        steps += Mv(Register(_RESUME), Label(body)), Jmp(Label(host._reload))
        return Letrec([Clause(Label(body), self.body)], Seq(steps))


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
        return [definition.core for definition in self.definitions]

    def rewrite(self) -> Stmt:
        return Letrec([c for funclet in self.funclets for c in funclet.clauses()], self.body)


@funclets.form("fcall")
class Fcall(Stmt):
    """Enter a funclet, with funclets as its arguments. It does not come back."""

    callee: Cvar
    arguments: Rest[Cvar]

    def rewrite(self) -> Stmt:
        if not all(cvar.binding.bound for cvar in (self.callee, *self.arguments)):
            return self.invalid(self.datum, self.env)  # type: ignore[return-value]
        steps: list[Stmt] = []
        frame = self._environment(self.callee, steps)
        if self.arguments:
            steps += [self.template("(alloc new size)", size=1 + 2 * len(self.arguments))]
            steps += [self.template("(st new frame)", frame=frame)]
            store = "(seq (add slot new offset) (st slot value))"
            for number, argument in enumerate(self.arguments):
                for offset, fetch in enumerate((self._code, self._environment), 1 + 2 * number):
                    steps.append(self.template(store, offset=offset, value=fetch(argument, steps)))
            frame = self.template("new", Exp)
        steps.append(Mv(Register(_PASSED_FRAME), frame))
        target = self._code(self.callee, steps)
        return Seq([*steps, Jmp(target)])

    def _code(self, cvar: Cvar, steps: list[Stmt]) -> Exp:
        return Label(cvar.funclet.label) if cvar.funclet else self._load(cvar, 1, steps)

    def _environment(self, cvar: Cvar, steps: list[Stmt]) -> Exp:
        if cvar.funclet is None:
            return self._load(cvar, 2, steps)
        return Register(cvar.funclet.host.frame) if cvar.funclet.host else Const(0)

    def _load(self, parameter: Cvar, field: int, steps: list[Stmt]) -> Exp:
        owner = parameter.binding.owner
        offset = field + 2 * [p.binding for p in owner.parameters].index(parameter.binding)
        load = "(seq (add loaded frame offset) (ld loaded loaded))"
        steps.append(self.template(load, frame=owner.frame, offset=offset))
        loaded: Exp = self.template("loaded", Exp)
        return loaded

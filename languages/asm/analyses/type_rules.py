"""The type rules of the base level."""

from collections.abc import Iterator

from languages.asm import base
from languages.asm.analyses.inference import WORD, TypeScope, Typing, infer, type_rule
from languages.asm.operands import MALLOC, Exp, Label
from ziggurat.logic import Goal, Scheme, Unknown


@type_rule(base.Mv)
def _(mv: base.Mv, t: Typing) -> Iterator[Goal]:
    yield t.reads(mv.source, value := Unknown())
    yield t.writes(mv.dest, value)


@type_rule(base.Arithmetic)
def _(operation: base.Arithmetic, t: Typing) -> Iterator[Goal]:
    yield t.reads(operation.left, WORD)
    yield t.reads(operation.right, WORD)
    yield t.writes(operation.dest, WORD)


@type_rule(base.Intrinsic)
def _(step: base.Intrinsic, t: Typing) -> Iterator[Goal]:
    for operand in step.children()[1:]:
        yield t.reads(operand.view(Exp), WORD)
    yield t.writes(step.dest, WORD)


@type_rule(base.Ld)
def _(ld: base.Ld, t: Typing) -> Iterator[Goal]:
    yield t.reads(ld.address, WORD)
    yield t.writes(ld.dest, Unknown())


@type_rule(base.St)
def _(st: base.St, t: Typing) -> Iterator[Goal]:
    yield t.reads(st.address, WORD)
    yield t.continues()


@type_rule(base.Bez)
def _(bez: base.Bez, t: Typing) -> Iterator[Goal]:
    yield t.reads(bez.test, WORD)
    yield t.jumps(bez.target)
    yield t.continues()


@infer.override(base.Jmp)
def _(jmp: base.Jmp, scope: TypeScope) -> Scheme:
    target = jmp.target.core
    if isinstance(target, Label) and target.binding is not MALLOC:
        return scope.scheme(target.binding)
    return scope.conclude(jmp, lambda t: [t.jumps(jmp.target)])


@type_rule(base.Print, base.Putc)
def _(output: base.Print | base.Putc, t: Typing) -> Iterator[Goal]:
    yield t.reads(output.source, WORD)
    yield t.continues()


@type_rule(base.Getc)
def _(getc: base.Getc, t: Typing) -> Goal:
    return t.writes(getc.dest, WORD)


@type_rule(base.Halt)
def _(halt: base.Halt, t: Typing) -> Iterator[Goal]:
    yield t.reads(halt.status, WORD)
    yield t.stops()


@infer.override(base.Let)
def _(let: base.Let, scope: TypeScope) -> Scheme:
    return scope.let(base.labelled(let)).infer(let.body)


@infer.override(base.Letrec)
def _(letrec: base.Letrec, scope: TypeScope) -> Scheme:
    return scope.letrec(base.labelled(letrec)).infer(letrec.body)

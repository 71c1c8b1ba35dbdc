"""What each base statement does to an abstract state. Every other form inherits or overrides it."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from languages.asm import base, floats
from languages.asm.base import Stmt
from languages.asm.forms.failures import Fail
from languages.asm.forms.memory import Alloc
from languages.asm.forms.sequence import Seq
from languages.asm.operands import NEXT, Exp
from languages.asm.values.state import State
from ziggurat import Binding, Invalid, generic

END = Binding("the end of the program")

Exits = Sequence[tuple[Exp | Binding, State | None]]
"""Where control may go, as an operand or a label's binding, and the state in which it goes."""


@generic
def transfer(statement: Stmt, state: State) -> State | Exits | None:
    """The state at `*next`, or None if the statement cannot finish, or the exits of a jump."""
    raise NotImplementedError


@generic
def destinations(statement: Stmt) -> Iterable[Binding]:
    """Override this to name the only labels that computed jumps in a form's expansion go to."""
    raise NotImplementedError


@transfer.default
@transfer.override(Invalid)
def _(_: Stmt, state: State) -> State:
    return state.forget()


@transfer.override(base.Mv)
def _(mv: base.Mv, state: State) -> State:
    return state.copy(mv.dest, mv.source)


@transfer.override(base.Arithmetic)
def _(step: base.Arithmetic, state: State) -> State | None:
    return state.compute(step.dest, operator_of(step), step.left, step.right)


@transfer.override(*base.FLOATING.values())
def _(step: base.Intrinsic, state: State) -> State:
    keyword = str(step.keyword)
    words = [state.constant(operand.view(Exp)) for operand in step.children()[1:]]
    if None not in words:
        word = floats.OPERATIONS[keyword](*words)
        return state.set(step.dest, state.domain.between(word, word))
    is_test = keyword in floats.COMPARISONS
    return state.set(step.dest, state.domain.between(0, 1) if is_test else state.domain.top)


@transfer.override(base.Ld, base.Intrinsic, Alloc)
def _(load: base.Ld | base.Intrinsic | Alloc, state: State) -> State:
    return state.set(load.dest, state.domain.top)


@transfer.override(base.Getc)
def _(getc: base.Getc, state: State) -> State:
    return state.set(getc.dest, state.domain.between(-1, 255))


@transfer.override(base.St, base.Print, base.Putc)
def _(_: Stmt, state: State) -> State:
    return state


@transfer.override(Fail)
def _(_: Fail, state: State) -> None:
    return None


@transfer.override(base.Halt)
def _(_: base.Halt, state: State) -> Exits:
    return [(END, state)]


@transfer.override(base.Jmp)
def _(jmp: base.Jmp, state: State) -> Exits:
    return [(jmp.target, state)]


@transfer.override(base.Bez)
def _(bez: base.Bez, state: State) -> Exits:
    return [(bez.target, state.assume("eq", bez.test, 0)), (NEXT, state.assume("ne", bez.test, 0))]


@transfer.override(base.Let, base.Letrec, Seq)
def through_parts(statement: Stmt, state: State) -> State | Exits | None:
    """For an override that calls on its delegate. A program's own graph has these inlined."""
    from languages.asm.values.graph import Graph
    from languages.asm.values.solver import Solution

    exits = Solution(Graph(statement), state).exits()
    if any(target is not NEXT for target, _ in exits):
        return exits
    return exits[0][1] if exits else None


_OPERATORS: dict[type, str] = {form: keyword for keyword, form in base.ARITHMETIC.items()}


def operator_of(step: base.Arithmetic) -> str:
    kind = type(step)
    return _OPERATORS.get(kind) or next(_OPERATORS[k] for k in kind.__mro__ if k in _OPERATORS)

"""The warnings that follow from a solution."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterator

from languages.asm import base
from languages.asm.operands import Exp, Register
from languages.asm.values.ranges import NEGATION
from languages.asm.values.report import Place, places
from languages.asm.values.rules import operator_of
from languages.asm.values.solver import Solution
from languages.asm.values.state import State
from languages.asm.values.views import Uses, uses
from ziggurat import Diagnostic, Span, Syntax, warning

Copies = list[tuple[Syntax, Uses, State]]


def warnings_of(solution: Solution, codes: Collection[str]) -> list[Diagnostic]:
    """The warnings with these codes, in source order."""
    # A macro may copy a statement. What is said to be certain must hold of every copy.
    copies: dict[tuple[Span, Span, type], Copies] = defaultdict(list)
    for statement in solution.graph.first:
        if (used := _uses(statement)) and (state := solution.before(statement)):
            key = statement.datum.site, statement.span, type(statement)
            copies[key].append((statement, used, state))
    found = [*_unreachable(places(solution)), *_unset_reads(list(copies.values()))]
    for group in copies.values():
        found += _certainties(group)
    distinct = {(w.code, w.span, w.message): w for w in found if w.code in codes}
    return sorted(distinct.values(), key=lambda w: w.span.start)


def _uses(statement: Syntax) -> Uses | None:
    if (method := uses.method_for(type(statement))) is not None:
        return method(statement)
    return None


@uses.override(base.Mv, base.Ld, base.St, base.Print, base.Putc, base.Halt, base.Jmp)
@uses.override(base.Intrinsic)
def _(statement: base.Stmt) -> Uses:
    return Uses(_reads(statement))


@uses.override(base.Arithmetic)
def _(step: base.Arithmetic) -> Uses:
    return Uses(_reads(step), step.right if operator_of(step) in ("div", "rem") else None)


@uses.override(base.Bez)
def _(bez: base.Bez) -> Uses:
    if bez.test.origin is not None:
        return Uses(_reads(bez))
    # The user's own `bez` asks whether its operand is zero; `if` and `while`, whether it is not.
    return Uses(_reads(bez), condition=("eq" if bez.origin is None else "ne", bez.test, 0))


def _reads(statement: Syntax) -> list[Syntax]:
    """The registers that a statement reads where the user's own text names them."""
    operands = [getattr(statement, name) for name in statement.__match_args__ if name != "dest"]
    return [
        operand
        for operand in operands
        if isinstance(operand, Register)
        and isinstance(operand.name, str)
        and operand.datum.site.text == operand.name
    ]


def _unreachable(points: list[Place]) -> Iterator[Diagnostic]:
    """One warning for each stretch of code."""
    reached = True
    for place in points:
        if place.state is None and reached:
            yield warning("unreachable-code", "this code can never run", place.span)
        reached = place.state is not None


def _unset_reads(groups: list[Copies]) -> Iterator[Diagnostic]:
    """One warning for each variable, at its first such read."""
    reads = [
        read
        for group in groups
        for _, used, state in group
        for read in used.reads
        if isinstance(read, Register) and state.cell(read.name).unset
    ]
    reads.sort(key=lambda read: read.datum.site.start, reverse=True)
    for name, read in {read.name: read for read in reads}.items():
        message = f"`{name}` may be read before it is set"
        yield warning("unset-variable", message, read.datum.site)


def _certainties(copies: Copies) -> Iterator[Diagnostic]:
    statement, subject = copies[0][0], copies[0][1].subject
    if all(used.divisor is not None and s.constant(used.divisor) == 0 for _, used, s in copies):
        yield warning("division-by-zero", "this always divides by zero", statement)
    verdicts = {_verdict(used, state) for _, used, state in copies}
    if len(verdicts) == 1 and (verdict := verdicts.pop()):
        message = f"this condition is always {verdict}"
        yield warning("constant-condition", message, (subject or statement).datum.site)


def _verdict(used: Uses, state: State) -> str | None:
    if used.condition is None:
        return None
    relation, *operands = used.condition
    cores = [operand.core if isinstance(operand, Exp) else operand for operand in operands]
    if all(isinstance(core, int | Exp) and not isinstance(core, Register) for core in cores):
        return None  # a test of literals, such as `(while 1 ...)`, is meant to be constant
    if state.assume(relation, *operands) is None:
        return "false"
    return "true" if state.assume(NEGATION[relation], *operands) is None else None

"""Type inference. A statement's type is what it requires of the registers on entry.

It is found backward: each statement is solved alone, against the closed schemes of the labels
that it may go to. If that finds errors in a program that keeps labels in registers, it is done
again with the types of dead registers forgotten.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial, wraps
from typing import Any, NamedTuple

from languages.asm.analyses.type_errors import UsersOperands
from languages.asm.base import Stmt
from languages.asm.operands import MALLOC, NEXT, Const, Exp, Label, Register, asm
from ziggurat import (
    AlreadyReportedError,
    Binding,
    CycleError,
    Datum,
    Diagnostic,
    Identifier,
    Invalid,
    SharedMap,
    Syntax,
    error,
    generic,
    users_keyword,
    whole_program,
)
from ziggurat.logic import (
    Code,
    Equations,
    Goal,
    Journal,
    Row,
    Scheme,
    SchemeEquations,
    Substitution,
    Term,
    Type,
    Unknown,
    blame,
    generalize,
    solve,
    with_evidence,
)


class Word(Type):
    """A number, a character or a raw address."""

    symbol = noun = "word"


WORD = Word()
"""The type of a number, a character or a raw address."""
_ON_CYCLES = "a recursive data type needs a name: declare it with `typedef`"
_AT_JOINS = """\
a `ret`, a jump through a register or a call through a parameter has one type, so every path that
reaches it must agree on each register that may be read afterwards"""
Rule = Callable[["Typing"], Iterable[Goal]]
Change = tuple[Register, Term]
Deaths = Mapping[Syntax, Sequence[Identifier]]
"""For some statements, registers whose values on entry will never be read."""


@generic
def infer(statement: Stmt, scope: TypeScope) -> Scheme:
    """A statement's scheme. Most forms inherit it, and most others need only `type_rule`."""
    raise NotImplementedError


infer.result_type = Scheme


@infer.override(Invalid)
def _(_: Stmt, scope: TypeScope) -> Scheme:
    return Scheme()


@generic
def deaths(root: Stmt, schemes: dict[Syntax, Scheme]) -> Deaths:
    """Where registers die, among the statements that have schemes. See ../subroutines/."""
    raise NotImplementedError


class _Head(NamedTuple):
    loop: Stmt

    @property
    def datum(self) -> Datum:
        return self.loop.datum


class _Inference:
    def __init__(self, dead: Deaths | None = None, usual: Type | None = None) -> None:
        self.dead = dead or {}
        self.journal = Journal()
        self.equations = SchemeEquations(lambda *growth: self.growths.append(growth), usual)
        self.schemes: dict[Syntax, Scheme] = {}
        self.has_code_types = False
        self.growths: list[tuple[Any, Any, Term]] = []
        """Each loop, register and type that would not settle."""
        self.misfits: list[Stmt] = []
        """The statements that no branch of their rule fits."""

    @property
    def has_errors(self) -> bool:
        return bool(self.growths or self.misfits or self.journal.clashes)


class TypeScope:
    """The schemes of the labels that a statement can see."""

    def __init__(
        self, inference: _Inference, labels: SharedMap[Binding, Hashable], after: Hashable = None
    ) -> None:
        self._inference = inference
        self._labels = labels
        self._after = after

    def infer(self, statement: Stmt) -> Scheme:
        """The scheme of a statement in this scope."""
        inference, scheme = self._inference, infer(statement, self)
        if statement in inference.dead:
            scheme = scheme.forgetting(inference.dead[statement])
        inference.schemes[statement] = scheme
        return scheme

    def scheme(self, label: Binding) -> Scheme:
        """The scheme of the code that a label names. The label may be `NEXT`."""
        return self.solution(self._after if label is NEXT else self._labels.get(label))

    def let(self, statements: Mapping[Binding, Stmt]) -> TypeScope:
        """The scope in which labels name statements of this one."""
        for statement in statements.values():
            self._inference.equations.set(statement, self.infer(statement))
        return self.bind(statements)

    def letrec(self, statements: Mapping[Binding, Stmt]) -> TypeScope:
        """The scope in which labels name statements of that same scope."""
        inner = self.bind(statements)
        self.solve({body: partial(inner.infer, body) for body in statements.values()})
        return inner

    def loop(self, form: Stmt, head: Callable[[TypeScope], Scheme]) -> Scheme:
        """The scheme at the head of a loop. `head` gets a scope whose `*next` goes back there."""
        key = _Head(form)
        self.solve({key: partial(head, self.bind({NEXT: key}))})
        return self.solution(key)

    def bind(self, nodes: Mapping[Binding, Hashable]) -> TypeScope:
        """The scope in which each label has the `solution` for a node."""
        labels = self._labels
        if any(label is not NEXT for label in nodes):
            labels = labels.update(nodes.items())
        return TypeScope(self._inference, labels, nodes.get(NEXT, self._after))

    def solve(self, equations: Mapping[Any, Callable[[], Scheme]]) -> None:
        """Find a scheme for each of some nodes, by functions that may read one another's."""
        self._inference.equations.solve(equations)

    def solution(self, node: Hashable) -> Scheme:
        return self._inference.equations.get(node)

    def conclude(self, statement: Stmt, rule: Rule) -> Scheme:
        """The scheme that a rule gives a statement."""
        inference = self._inference
        for tolerating in (None, statement):
            typing = Typing(statement, self)
            state = solve(typing.goals(rule), Substitution(inference.journal, tolerating))
            if state is not None:
                return generalize(typing.entry, state)
        inference.misfits.append(statement)
        return Scheme()


class Typing:
    """Makes the goals of a type rule. `entry` is the row of the registers on entry."""

    def __init__(self, statement: Stmt, scope: TypeScope) -> None:
        self.statement = statement
        self.scope = scope
        self._registers: dict[Identifier, Term] = defaultdict(Unknown)
        self._exits: list[dict[Identifier, Term]] = []
        self.entry = Row(self._registers)

    def reads(self, operand: Exp, wanted: Term) -> Goal:
        """The operand has this type on entry."""
        needed = with_evidence(wanted, self.statement, operand, needed=True)
        value = operand.core
        if isinstance(value, Register):
            return Equations((needed, self._registers[value.name]))
        if isinstance(value, Invalid):
            return Equations()
        given = WORD if isinstance(value, Const) else Code(self._row_at(value))
        return Equations((needed, with_evidence(given, self.statement, operand, needed=False)))

    def writes(self, register: Register, given: Term) -> Goal:
        """Control goes on to `*next` with this type in the register, and no other change."""
        return self.continues((register, given))

    def continues(self, *changes: Change) -> Goal:
        """Control goes on to `*next`, with new types in some registers."""
        return self.enters(self.scope.scheme(NEXT), *changes)

    def jumps(self, target: Exp, *changes: Change) -> Goal:
        """Control goes to a label, or to one in a register, with new types in some registers."""
        if isinstance(target.core, Label):
            return self._leaves_for(self._row_at(target.core), changes)
        row, self.scope._inference.has_code_types = Unknown(), True
        goals = self.reads(target, Code(row)), self._leaves_for(row, changes)
        return Equations(*[pair for goal in goals for pair in goal.pairs])  # type: ignore[attr-defined]

    def stops(self) -> Goal:
        """Control goes nowhere. A rule that names no exit at all goes on to `*next`."""
        self._exits.append({})
        return Equations()

    def enters(self, scheme: Scheme, *changes: Change) -> Goal:
        """Control goes to code that has this scheme."""
        return self._leaves_for(scheme.instantiate(), changes)

    def _leaves_for(self, row: Term, changes: tuple[Change, ...]) -> Goal:
        given: dict[Identifier, Term] = {}
        for register, term in changes:
            self._registers.setdefault(register.name, Unknown())
            given[register.name] = with_evidence(term, self.statement, register, needed=False)
        self._exits.append(given)
        return Equations((Row(given, self.entry.tail), row))

    def goals(self, rule: Rule) -> list[Goal]:
        """Apply a rule. Each register that it names is on every exit too, unchanged by default."""
        goals = list(rule(self))
        if not self._exits:
            goals.append(self.continues())
        for registers in self._exits:
            for name, term in self._registers.items():
                registers.setdefault(name, term)
        return goals

    def _row_at(self, label: Label) -> Term:
        if label.binding is not MALLOC:
            return self.scope.scheme(label.binding).instantiate()
        size = with_evidence(WORD, self.statement, label, needed=True, nested=True)
        address = with_evidence(WORD, self.statement, label, needed=False)
        back, rest = with_evidence(Code(None), self.statement, label, True, True), Unknown()
        back.row = Row({"arg1": size, "rv": address, "rp": back}, rest)
        return Row({"arg1": size, "rv": Unknown(), "rp": back}, rest)


def type_rule(*forms: type[Syntax]) -> Callable[[Callable[[Any, Typing], Any]], Any]:
    """Decorate a function of a statement and a Typing that returns a goal, or yields several."""

    override = infer.override(*forms)

    def declare(rule: Callable[[Any, Typing], Any]) -> Any:
        def goals(typing: Typing) -> Iterable[Goal]:
            made = rule(typing.statement, typing)
            goals = list(made) if hasattr(made, "__iter__") else [made]
            if not all(map(callable, goals)):
                raise TypeError("a type rule must return or yield goals, such as `t.reads(...)`")
            return goals

        @override
        @wraps(rule)
        def method(statement: Stmt, scope: TypeScope) -> Scheme:
            try:
                return scope.conclude(statement, goals)
            except AlreadyReportedError:
                return Scheme()

        return rule

    return declare


@whole_program
def _inferred(root: Stmt) -> _Inference:
    inference = _from_start(root, None, WORD)
    if inference.has_errors and inference.equations.has_lost_evidence:
        inference = _from_start(root, None)
    if inference.has_errors and inference.has_code_types:
        with suppress(AlreadyReportedError, CycleError):  # some expansion is not to be had
            return _from_start(root, deaths(root, inference.schemes))
    return inference


def _from_start(root: Stmt, dead: Deaths | None, usual: Type | None = None) -> _Inference:
    inference = _Inference(dead, usual)
    scheme = TypeScope(inference, SharedMap()).infer(root)
    at_start = Row(dict.fromkeys(scheme.names(), WORD))
    Substitution(inference.journal, tolerating=root).equate(scheme.instantiate(), at_start)
    return inference


@asm.analysis("type", Stmt, on_check=True, generic=infer)
def statement_type(statement: Stmt) -> Scheme:
    """What a statement, and all that may follow it, requires of the registers on entry."""
    schemes = _inferred(statement).schemes
    node: Stmt | None = statement
    while node is not None and not isinstance(node, Invalid):
        if node in schemes:
            return schemes[node]
        node = node.delegate
    return TypeScope(_Inference(), SharedMap()).infer(statement)


def is_well_typed(node: Syntax) -> bool:
    """Whether inference finds no error in a node's program."""
    return not _inferred(node).has_errors


def scheme_before(root: Stmt, at_end: Scheme) -> Scheme:
    """What a program requires on entry if the code after its end has a scheme."""
    inference, end = _Inference(), object()
    inference.equations.set(end, at_end)
    return TypeScope(inference, SharedMap(), end).infer(root)


@asm.check("types")
def _(root: Stmt) -> Iterator[Diagnostic]:
    inference = _inferred(root)
    in_users_terms = UsersOperands(inference.schemes)
    for loop, register, term in inference.growths:
        yield _growth(loop, register, term)
    for statement in inference.misfits:
        form = users_keyword(statement) or statement.keyword
        message = f"no type rule of `{form}` fits its operands"
        yield error("type-mismatch", message, statement)
    for found in blame(inference.journal, _AT_JOINS, _ON_CYCLES, in_users_terms):
        is_misspelt_label = found.label.startswith("a code pointer") and not found.notes
        yield replace(found, help="a label starts with `*`") if is_misspelt_label else found


def _growth(loop: Any, register: Identifier, term: Term) -> Diagnostic:
    evidence = getattr(term, "evidence", None)
    place = evidence.operand if evidence else loop
    subject = f"the type of `{register}`"
    if not isinstance(register, str | Binding):
        form = users_keyword(place)
        subject = f"the type of a value that {f'`{form}`' if form else 'a macro'} keeps"
    message = f"{subject} grows each time round this loop"
    return error("recursive-type", message, place, help=_ON_CYCLES)

"""From syntax objects to terms. The linker adds what stands for the standard procedures."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from typing import Literal, TypeVar

from languages.scheme import bodies, expressions, library
from languages.scheme.data import COMPLEX, VOID, Data, number, parts
from languages.scheme.expressions import NO_COMPLEX_NUMBERS, Expr, Variable
from languages.scheme.generated import Generated
from languages.scheme.ordering import ordered
from languages.scheme.overrides import flow_as, overriding
from languages.scheme.terms import (
    Assign,
    Block,
    Call,
    Const,
    Failure,
    If,
    Lambda,
    Let,
    Place,
    Ref,
    Step,
    Term,
    Var,
    Watched,
    all_terms,
)
from ziggurat import Binding, SourceError, Syntax, descend

Result = TypeVar("Result")
Purpose = Literal["analysing", "running", "watching"]
"""Only the first has the forms' stand-ins. The last is a run that reports to the audit."""


class Translator:
    """`reassigned` are the standard names that the program assigns. It may find more."""

    def __init__(self, root: Syntax, purpose: Purpose, reassigned: set[str]) -> None:
        reader = root.env.context.reader
        self.generated = reader if isinstance(reader, Generated) else None
        self.shelf = self.generated.shelf if self.generated else library.Shelf()
        self.purpose = purpose
        self.claims: list[tuple[Syntax, Var]] = []
        self.open_claims = 0
        """How many stand-ins the present term is inside."""
        self.watched: list[Watched] = []
        self.variables: list[Var] = []
        """Those that have a binder in the user's program."""
        self.standard_calls: dict[Term, Place] = {}
        self.inside: Place | None = None
        """While the library's code is being translated, the place of all its terms."""
        self.refuses = False
        """Whether the innermost lambda so far has a failure that is its caller's fault."""
        self.reassigned = {name: Var(name, is_global=True) for name in sorted(reassigned)}
        self._found_reassigned = reassigned
        self._variables: dict[Binding, Var] = {}
        self._used: dict[Var, None] = {}

    def constant(self, place: Place, value: Data) -> Term:
        raise NotImplementedError

    def standard_value(self, name: str, place: Place, private: bool) -> Term | None:
        """The term for a name that the program does not bind, if the library has it."""
        raise NotImplementedError

    def standard_call(self, name: str, operands: Sequence[Expr], place: Place) -> Term:
        raise NotImplementedError

    def term(self, node: Syntax) -> Term:
        form = overriding(node) if self.purpose != "running" else None
        if form is None:
            return self._expansion(node)
        place = self._place(form)
        if self.purpose == "watching":
            start = self._observed(Watched("starts", form), Const(place, VOID))
            value = self._observed(Watched("gives", form), self._expansion(form))
            return Block(place, [Step(None, start)], value)
        self.claims.append((form, result := Var("claimed")))
        self.open_claims += 1
        stand_in = descend(self.term, flow_as(form))
        self.open_claims -= 1
        return Block(place, [Step(result, stand_in)], Ref(place, result))

    def _place(self, node: Syntax) -> Place:
        is_library = self.generated is not None and self.generated.is_library(node.span.source)
        return self.inside or Place(node, None, is_library)

    def _is_watched(self, node: Syntax) -> bool:
        return self.purpose == "watching" and not self.inside and node.origin is None

    def _observed(self, point: Watched, term: Term) -> Term:
        place = Place(point.node, in_library=True)
        observe = self.standard_value("%observe", place, True)
        assert observe is not None
        self.watched.append(point)
        return Call(place, observe, [Const(place, number(len(self.watched) - 1)), term])

    def _expansion(self, node: Syntax) -> Term:
        core, place = node.core, self._place(node)
        match core:
            case Variable():
                value = self._reference(core, place)
                is_watched = self._is_watched(core) and core.binding.binder is not None
                return self._observed(Watched("reads", core), value) if is_watched else value
            case expressions.Constant() | expressions.Quote():
                if COMPLEX in parts(core.value):
                    return Failure(place, NO_COMPLEX_NUMBERS)
                return self.constant(place, core.value)
        return descend(self._compound, core, self._place(core))

    def _compound(self, node: Syntax, place: Place) -> Term:
        match node:
            case expressions.Call():
                return self._call(node, place)
            case expressions.If():
                test, then = self.term(node.test), self.term(node.then)
                otherwise = self.term(node.otherwise) if node.otherwise else Const(place, VOID)
                return If(place, test, then, otherwise)
            case expressions.Begin():
                return self.body(node.expressions, place)
            case expressions.Set():
                return self._assignment(node.variable.core, self.term(node.value), place)
            case bodies.Lambda():
                return self._lambda(node, place)
            case bodies.Let() if node.variables:
                values = [self.term(value) for value in node.values]
                variables = self.bind(node.variables)
                for variable, value in zip(variables, values, strict=True):
                    _name(value, variable)
                return Let(place, variables, values, *self.scope(node.items, variables, place))
            case bodies.Let() | bodies.LetSyntax():
                return self.body(node.items, place)
        message = f"{node.describe()} cannot run: it has no rewrite"
        raise SourceError("unhandled-message", message, node)

    def _lambda(self, node: bodies.Lambda, place: Place) -> Lambda:
        outer, self.refuses = self.refuses, False
        formals = self.bind([*node.parameters, *filter(None, [node.rest])])
        body, free = self.scope(node.items, formals, place)
        if self.purpose == "watching" and not self.inside:
            entry = self._observed(Watched("enters", node), Const(place, VOID))
            body = Block(place, [Step(None, entry)], body)
        made = Lambda(place, formals, formals.pop() if node.rest else None, body, free)
        made.blames_caller, self.refuses = self.refuses, outer
        return made

    def bind(self, binders: Iterable[Variable], is_global: bool = False) -> list[Var]:
        variables = []
        for binder in binders:
            variable = Var(
                binder.binding.text, None if self.inside else binder, is_global=is_global
            )
            self._variables[binder.binding] = variable
            variables.append(variable)
        if not self.inside:
            self.variables += variables
        return variables

    def _tracked(self, convert: Callable[[], Result]) -> tuple[Result, dict[Var, None]]:
        """A conversion's result, and the variables that it mentions."""
        outer, self._used = self._used, {}
        result = convert()
        used, self._used = self._used, outer
        return result, used

    def scope(self, body: list[Expr], bound: list[Var], place: Place) -> tuple[Term, list[Var]]:
        """The term of a body, and its free variables."""
        term, used = self._tracked(lambda: self.body(body, place))
        for variable in bound:
            used.pop(variable, None)
        self._used.update(used)
        return term, [variable for variable in used if not variable.is_global]

    def body(self, items: Sequence[Expr], place: Place, is_global: bool = False) -> Term:
        binders = [item.variable for item in items if isinstance(item, bodies.Define)]
        if not binders:
            *effects, last = [self.term(item) for item in items] or [Const(place, VOID)]
            return Block(place, [Step(None, term) for term in effects], last) if effects else last
        firsts: dict[Binding, Variable] = {}
        again = [b.binding for b in binders if firsts.setdefault(b.binding, b) is not b]
        own = self.bind(firsts.values(), is_global)
        for binding in again:
            self._variables[binding].assigned = True
        steps = [self._tracked(lambda item=item: self._step(item)) for item in items]  # type: ignore[misc]
        for _, used in steps:
            self._used.update(used)
        for variable in own:
            self._used.pop(variable, None)
        if steps[-1][0].variable is not None:
            return Block(place, ordered(steps, ()), Const(place, VOID))
        last_step, uses = steps.pop()
        return Block(place, ordered(steps, uses), last_step.value)

    def _step(self, item: Expr) -> Step:
        if not isinstance(item, bodies.Define):
            return Step(None, self.term(item))
        variable = self._variables[item.variable.binding]
        return Step(variable, _name(self.term(item.value), variable))

    def _own_variable(self, node: Variable) -> Var | None:
        """The variable that a name stands for, unless it is the library's or unbound."""
        variable = self._variables.get(node.binding)
        if variable is None and not self._is_private(node):
            variable = self.reassigned.get(node.binding.text)
        return variable

    def _is_private(self, node: Variable) -> bool:
        return self.inside is not None or node.is_from_language

    def _reference(self, node: Variable, place: Place) -> Term:
        if variable := self._own_variable(node):
            variable.references += 1
            self._used[variable] = None
            return Ref(place, variable)
        name = node.binding.text
        standard = self.standard_value(name, place, self._is_private(node))
        return standard or Failure(place, library.why_unbound(name))

    def _assignment(self, node: Variable, value: Term, place: Place) -> Term:
        name = node.binding.text
        if not self._own_variable(node) and not self.inside and library.provides(name):
            self._found_reassigned.add(name)
        target = self._reference(node, place)
        if not isinstance(target, Ref):
            return Block(place, [Step(None, value)], target)
        target.variable.assigned = True
        return Assign(place, target.variable, _name(value, target.variable))

    def _call(self, node: expressions.Call, place: Place) -> Term:
        head = overriding(node.operator) or node.operator.core
        if isinstance(head, Variable) and not self._own_variable(head):
            name, private = head.binding.text, self._is_private(head)
            if self.shelf.provides(name, private=private):
                called = self.inside or place._replace(procedure=name)
                term = self.standard_call(name, node.operands, called)
                if not private or (
                    self.generated and self.generated.reports_calls and not called.in_library
                ):
                    term = Block(called, [], term)
                    self.standard_calls[term] = called
                return term
        operator, operands = self.term(node.operator), [self.term(o) for o in node.operands]
        if self._is_watched(node):  # the last thing before the call
            last = self._observed(Watched("calls", node), (operands or [operator])[-1])
            return Call(place, *((operator, [*operands[:-1], last]) if operands else (last, [])))
        if isinstance(operator, Block) and isinstance(operator.result, Ref):
            # A named `let`. With the call inside, the loop is seen never to escape.
            operator.result = Call(place, operator.result, operands)
            return operator
        return Call(place, operator, operands)


def _name(value: Term, variable: Var) -> Term:
    if isinstance(value, Lambda) and value.name is None:
        value.name = variable.text
        if value.place.in_library and value.place.procedure is None:
            # Another language's library has no place to show, so its functions go by their owner.
            for part in all_terms(value):
                if isinstance(part, Lambda) and part.name is None:
                    part.name = variable.text
    return value

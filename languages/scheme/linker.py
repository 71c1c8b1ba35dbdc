"""From syntax objects to terms, with as much of the library as the program needs."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from functools import reduce
from typing import TypeVar

from languages.scheme import bodies, expressions, library
from languages.scheme.data import (
    MULTIPLE,
    NULL,
    VOID,
    Data,
    Scalar,
    Structure,
    number,
    parts,
)
from languages.scheme.expressions import Expr, Variable, scheme
from languages.scheme.ordering import ordered
from languages.scheme.primitives import PRIMITIVES
from languages.scheme.terms import (
    Assign,
    Block,
    Call,
    Const,
    Failure,
    If,
    Lambda,
    Let,
    Module,
    Operation,
    Place,
    Procedures,
    Ref,
    Step,
    Term,
    Var,
)
from ziggurat import Binding, Environment, List, SourceError, Syntax, descend

Result = TypeVar("Result")

MESSAGE_CAPACITY = 500
"""How many bytes of an error's message are kept."""
_CAPTURING = ("call/cc", "call-with-current-continuation")


def link(root: Syntax, forms: Sequence[Expr], *, echo: bool = False) -> Module:
    """The module of a program's top-level forms. With `echo`, it writes the last one's value."""
    special: set[str] = set()
    while True:
        known = len(special)
        module = _Linker(root, special).module(forms, echo)
        if len(special) == known:
            return module


class _Linker:
    """`special` collects the standard names that change how others link: those that the program
    assigns, and `dynamic-wind`. A pass that finds a new one is repeated."""

    def __init__(self, root: Syntax, special: set[str]) -> None:
        self._top = Place(root)
        self._special = special
        self._module = Module(Const(self._top, VOID))
        self._variables: dict[Binding, Var] = {}
        self._used: dict[Var, None] = {}
        self._inside: Place | None = None
        """While the library's code is being converted, the place of all its terms."""
        self._library_env = Environment(scheme.vocabulary, root.env.context)
        self._parsed: dict[str, Expr] = {}
        self._standard: dict[str, Var] = {}
        self._wanted: list[tuple[str, Place]] = []
        self._reassigned = {name: Var(name, is_global=True) for name in sorted(special)}
        self._reassigned.pop("dynamic-wind", None)
        self._symbols = Structure([Scalar("symbol", "quote")], NULL)
        self._constants: list[Data] = []

    def module(self, forms: Sequence[Expr], echo: bool) -> Module:
        body = self._body(forms, self._top, is_global=True)
        if echo:
            body = Call(self._top, self._standard_value("%echo", self._top), [body])
        # Until a program's own definition of a standard name has run, the standard one holds.
        shadows = [v for v in self._module.variables if v.is_global and v.early]
        shadows = [v for v in shadows if library.provides(v.text)] + [*self._reassigned.values()]
        steps = [Step(v, self._standard_value(v.text, self._top)) for v in shadows]
        for variable in shadows:
            variable.assigned, variable.early = True, False
        self._module.body = Block(self._top, [*self._library_steps(), *steps], body)
        atoms = (part for constant in self._constants for part in parts(constant))
        self._symbols.items += dict.fromkeys(atom for atom in atoms if atom.kind == "symbol")
        return self._module

    # The user's forms

    def _term(self, node: Expr) -> Term:
        core, place = node.core, self._inside or Place(node)
        match core:
            case Variable():
                return self._reference(core, place)
            case expressions.Constant() | expressions.Quote():
                self._constants.append(core.value)
                return Const(place, core.value)
        return descend(self._compound, core, self._inside or Place(core))

    def _compound(self, node: Syntax, place: Place) -> Term:
        match node:
            case expressions.Call():
                return self._call(node, place)
            case expressions.If():
                test, then = self._term(node.test), self._term(node.then)
                otherwise = self._term(node.otherwise) if node.otherwise else Const(place, VOID)
                return If(place, test, then, otherwise)
            case expressions.Begin():
                return self._body(node.expressions, place)
            case expressions.Set():
                return self._assignment(node.variable.core, self._term(node.value), place)
            case bodies.Lambda():
                formals = self._bind([*node.parameters, *filter(None, [node.rest])])
                body, free = self._scope(node.items, formals, place)
                return Lambda(place, formals, formals.pop() if node.rest else None, body, free)
            case bodies.Let() if node.variables:
                values = [self._term(value) for value in node.values]
                variables = self._bind(node.variables)
                for variable, value in zip(variables, values, strict=True):
                    _name(value, variable)
                return Let(place, variables, values, *self._scope(node.items, variables, place))
            case bodies.Let() | bodies.LetSyntax():
                return self._body(node.items, place)
        message = f"{node.describe()} cannot run: it has no rewrite"
        raise SourceError("unhandled-message", message, node)

    def _bind(self, binders: Iterable[Variable], is_global: bool = False) -> list[Var]:
        variables = []
        for binder in binders:
            variable = Var(
                binder.binding.text, None if self._inside else binder, is_global=is_global
            )
            self._variables[binder.binding] = variable
            variables.append(variable)
        if not self._inside:
            self._module.variables += variables
        return variables

    def _tracked(self, convert: Callable[[], Result]) -> tuple[Result, dict[Var, None]]:
        """A conversion's result, and the variables that it mentions."""
        outer, self._used = self._used, {}
        result = convert()
        used, self._used = self._used, outer
        return result, used

    def _scope(self, body: list[Expr], bound: list[Var], place: Place) -> tuple[Term, list[Var]]:
        term, used = self._tracked(lambda: self._body(body, place))
        for variable in bound:
            used.pop(variable, None)
        self._used.update(used)
        return term, [variable for variable in used if not variable.is_global]

    def _body(self, items: Sequence[Expr], place: Place, is_global: bool = False) -> Term:
        binders = [item.variable for item in items if isinstance(item, bodies.Define)]
        if not binders:
            *effects, last = [self._term(item) for item in items] or [Const(place, VOID)]
            return Block(place, [Step(None, term) for term in effects], last) if effects else last
        firsts: dict[Binding, Variable] = {}
        again = [b.binding for b in binders if firsts.setdefault(b.binding, b) is not b]
        own = self._bind(firsts.values(), is_global)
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
            return Step(None, self._term(item))
        variable = self._variables[item.variable.binding]
        return Step(variable, _name(self._term(item.value), variable))

    def _own_variable(self, node: Variable) -> Var | None:
        """The variable that a name stands for, unless it is the library's or unbound."""
        variable = self._variables.get(node.binding)
        if variable is None and not self._is_private(node):
            variable = self._reassigned.get(node.binding.text)
        return variable

    def _is_private(self, node: Variable) -> bool:
        return self._inside is not None or node.is_from_language

    def _reference(self, node: Variable, place: Place) -> Term:
        if variable := self._own_variable(node):
            variable.references += 1
            self._used[variable] = None
            return Ref(place, variable)
        name = node.binding.text
        if self._inside and (value := self._linked_constant(name)):
            return Const(place, value)
        if library.provides(name, private=self._is_private(node)):
            return self._standard_value(name, place)
        return Failure(place, library.why_unbound(name))

    def _assignment(self, node: Variable, value: Term, place: Place) -> Term:
        name = node.binding.text
        if not self._own_variable(node) and not self._inside and library.provides(name):
            self._special.add(name)
        target = self._reference(node, place)
        if not isinstance(target, Ref):
            return Block(place, [Step(None, value)], target)
        target.variable.assigned = True
        return Assign(place, target.variable, _name(value, target.variable))

    def _call(self, node: expressions.Call, place: Place) -> Term:
        head = node.operator.core
        if isinstance(head, Variable) and not self._own_variable(head):
            name, private = head.binding.text, self._is_private(head)
            if library.provides(name, private=private):
                called = self._inside or Place(node, name)
                term = self._standard_call(name, [self._term(o) for o in node.operands], called)
                if not private:
                    term = Block(called, [], term)
                    self._module.standard_calls[term] = called
                return term
        operator, operands = self._term(node.operator), [self._term(o) for o in node.operands]
        if isinstance(operator, Block) and isinstance(operator.result, Ref):
            # A named `let`. With the call inside, the loop is seen never to escape.
            operator.result = Call(place, operator.result, operands)
            return operator
        return Call(place, operator, operands)

    # The library

    def _linked_constant(self, name: str) -> Data | None:
        constants: dict[str, Data] = {
            "%quoted-symbols": self._symbols,
            "%multiple-values": MULTIPLE,
            "%message-capacity": number(MESSAGE_CAPACITY),
        }
        return constants.get(name)

    def _standard_value(self, name: str, place: Place) -> Term:
        public = name.rpartition("/")[0] if name[-1].isdigit() else name
        if name == "dynamic-wind":
            self._special.add(name)
        elif name in _CAPTURING and "dynamic-wind" in self._special:
            name = "%winding-call/cc"
        if name not in self._standard:
            self._standard[name] = Var(name, is_global=True)
            shown = place.procedure if public[0] == "%" and place.procedure else public
            self._wanted.append((name, Place(place.node, shown, in_library=True)))
        self._standard[name].references += 1
        return Ref(place, self._standard[name])

    def _standard_call(self, name: str, operands: list[Term], place: Place) -> Term:
        count = len(operands)
        match name, operands:
            case "%fail", [Const(value=Scalar(value=str(message)))]:
                self._constants.pop()
                return Failure(place, message)
            case "%apply", [procedure, arguments]:
                return Call(place, procedure, [arguments], "apply")
            case "%call/cc", [receiver]:
                return Call(place, receiver, [], "capture")
            case "vector", _:
                return Operation(place, "%vector", operands)
            case "list", _:
                items: Term = Const(place, NULL)
                for item in reversed(operands):
                    items = Operation(place, "cons", [item, items])
                return items
            case "+" | "-" | "*", [_, _, *_]:
                return reduce(lambda left, right: Operation(place, name, [left, right]), operands)
        if name in PRIMITIVES and len(PRIMITIVES[name].takes) == count:
            return Operation(place, name, operands)
        if library.provides(f"{name}/{count}", private=True):
            name = f"{name}/{count}"
        if library.is_inline(name) and not (name in _CAPTURING and "dynamic-wind" in self._special):
            procedure_node = self._definition(name).view(bodies.Lambda)
            if len(procedure_node.parameters) == count:
                return self._inlined(procedure_node, operands, place)
        return Call(place, self._standard_value(name, place), operands)

    def _inlined(self, procedure: bodies.Lambda, operands: list[Term], place: Place) -> Term:
        outer, self._inside = self._inside, place
        parameters = self._bind(procedure.parameters)
        body, _ = self._scope(procedure.items, parameters, place)
        self._inside = outer
        return Block(place, [*map(Step, parameters, operands)], body)

    def _definition(self, name: str) -> Expr:
        if name not in self._parsed:
            datum, env = library.definition(name), self._library_env
            assert datum is not None
            header = datum.items[1]
            if isinstance(header, List):
                self._parsed[name] = bodies.Lambda.defined_by(datum, env)
            else:
                self._parsed[name] = env.parse(datum.items[2], Expr)
        return self._parsed[name]

    def _library_steps(self) -> list[Step | Procedures]:
        """The library's variables, whose values need no procedure, and then its procedures."""
        procedures: Procedures = {}
        steps: list[Step | Procedures] = []
        for name, place in self._wanted:  # it grows meanwhile
            self._inside, variable = place, self._standard[name]
            if library.defines(name):
                value = self._term(self._definition(name))
            else:
                parameters = [Var("x") for _ in PRIMITIVES[name].takes]
                body = Operation(place, name, [Ref(place, parameter) for parameter in parameters])
                value = Lambda(place, parameters, None, body, [])
            if isinstance(value, Lambda):
                procedures[variable], value.name = value, place.procedure
            else:
                steps.append(Step(variable, value))
        return [*steps, procedures]


def _name(value: Term, variable: Var) -> Term:
    if isinstance(value, Lambda) and value.name is None:
        value.name = variable.text
    return value

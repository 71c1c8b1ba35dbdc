"""One pass over a program's core forms, which finds who calls whom and under what conditions."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from languages.expr.forms.atoms import Variable
from languages.expr.forms.bodies import DefinePattern, Let
from languages.expr.forms.control import If, The
from languages.expr.forms.functions import Call, Lambda
from languages.expr.forms.matching import Clause, Match
from languages.expr.termination.holding import may_hold_function
from languages.expr.types.definitions import binders_of
from languages.expr.types.inference import Inference
from ziggurat import Binding, Reference, Syntax, lower, walk


class Condition(NamedTuple):
    """A test with the outcome that leads here, and the conditions around it."""

    test: Syntax
    outcome: bool
    outer: Condition | None


class Function:
    """A named function, or a definition that may hold one. Curried parameters count together."""

    def __init__(self, binders: Sequence[Reference], value: Syntax, outer: Function | None) -> None:
        self.binders = binders
        self.value = value
        self.outer = outer
        self.groups: list[Sequence[Syntax]] = []
        """The parameters of each `lambda` in the chain."""
        inner = bare(value)
        while isinstance(inner, Lambda):
            self.groups.append(inner.parameters)
            inner = bare(inner.body[0]) if len(inner.body) == 1 else None

    def chain(self) -> Iterator[Function]:
        """This function, and each one around it."""
        function: Function | None = self
        while function is not None:
            yield function
            function = function.outer


class Mention(NamedTuple):
    """A use of a variable inside a function. `groups` are the operands that it is applied to."""

    inside: Function
    variable: Variable
    groups: Sequence[Sequence[Syntax]]
    condition: Condition | None


class Survey:
    def __init__(self, inference: Inference) -> None:
        self.functions: dict[Binding, Function] = {}
        self.mentions: list[Mention] = []
        self.builtins: list[Variable] = []
        self.variables: list[Variable] = []
        self.matches: list[tuple[Syntax, Syntax]] = []
        """Each pattern that takes an expression apart, with that expression."""
        self.owners: dict[Binding, Function | None] = {}
        """The function in which each variable is bound."""
        self.classes: set[type[Syntax]] = set()
        self._inference = inference
        self._pending: list[tuple[Syntax, Function | None, Condition | None]] = []

    def add(self, root: Syntax) -> None:
        pending, classes = self._pending, self.classes
        pending.append((root, None, None))
        while pending:
            node, function, condition = pending.pop()
            classes.add(type(node))
            if node.is_atom:
                self._atom(node, (), function, condition)
            elif (delegate := node.delegate) is not None:
                pending.append((delegate, function, condition))
            else:
                self._form(node, function, condition)

    def _atom(
        self, node: Syntax, groups: Any, function: Function | None, condition: Condition | None
    ) -> None:
        if isinstance(node, Variable) and node.builtin is not None:
            self.builtins.append(node)
        elif isinstance(node, Variable):
            self.variables.append(node)
            if function is not None:
                self.mentions.append(Mention(function, node, groups, condition))

    def _bind(self, pattern: Syntax, function: Function | None) -> None:
        for part in [pattern] if pattern.is_atom else walk(pattern, lower):
            if isinstance(part, Variable) and part.builtin is not None:
                self.builtins.append(part)
            elif isinstance(part, Reference):
                self.owners[part.binding] = function

    def _form(self, node: Syntax, function: Function | None, condition: Condition | None) -> None:
        parts: Sequence[Syntax]
        if isinstance(node, Call):
            parts = self._call(node, function, condition)
        elif isinstance(node, If):
            parts = [node.test]
            for arm, outcome in ((node.then, True), (node.otherwise, False)):
                if arm is not None:
                    self._pending.append((arm, function, Condition(node.test, outcome, condition)))
        elif isinstance(node, Lambda):
            parts = node.body
            for parameter in node.parameters:
                self._bind(parameter, function)
        elif isinstance(node, Clause):
            self._bind(node.pattern, function)
            parts = [] if node.guard is None else [node.guard]
            guarded = Condition(parts[0], True, condition) if parts else condition
            self._pending += [(item, function, guarded) for item in node.body]
        elif isinstance(node, DefinePattern):
            parts = ()
            self._definition(node.pattern, node.value, True, function, condition)
        elif isinstance(node, Let):
            parts = node.body
            for pattern, value in zip(node.patterns, node.values, strict=True):
                self._definition(pattern, value, False, function, condition)
        else:
            parts = node.children()
            if isinstance(node, Match):
                self.matches += [(clause.pattern, node.subject) for clause in node.cases]
        self._pending += [(part, function, condition) for part in parts]

    def _call(self, call: Call, function: Any, condition: Condition | None) -> list[Syntax]:
        groups: list[Sequence[Syntax]] = []
        callee: Syntax = call
        while isinstance(callee, Call):
            groups.append(callee.operands)
            operator = callee.operator
            self.classes.add(type(operator))
            callee = operator.core
        parts = [operand for group in groups for operand in group]
        if not callee.is_atom:
            return [operator, *parts]
        self._atom(callee, groups[::-1], function, condition)
        return parts

    def _definition(
        self,
        pattern: Syntax,
        value: Syntax,
        may_recur: bool,
        outer: Function | None,
        condition: Condition | None,
    ) -> None:
        self._bind(pattern, outer)
        is_function = isinstance(bare(value), Lambda)
        if is_function or (may_recur and may_hold_function(self._inference.types.get(value))):
            function = Function(binders_of(pattern), value, outer)
            self.functions.update((binder.binding, function) for binder in function.binders)
            self._pending.append((value, function, condition))
        else:
            self.matches.append((pattern, value))
            self._pending.append((value, outer, condition))


def bare(node: Syntax) -> Any:
    """An expression's core form, without annotations."""
    core = node.core
    while isinstance(core, The):
        core = core.value.core
    return core

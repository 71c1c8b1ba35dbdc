"""Comprehensions, and generator expressions."""

from __future__ import annotations

from typing import Annotated, Any, Literal

from languages.expr import Expr, Pattern, primitive
from languages.expr.runtime import unwrap
from languages.formula.calls import Argument
from languages.formula.iterables import is_lazy, items_of
from languages.formula.language import Targets, formula, library, rule
from languages.formula.narrowing import guarded
from ziggurat import Datum, Environment, List, Sees, Syntax, descend

Goal = Literal["list", "option", "any?", "all?"]
"""What is wanted of the elements: all, or the one that there may be, or just to know of a True."""


def present(options: list[Any]) -> list[Any]:
    """The values of the options that have one."""
    return [unwrap(option) for option in options if option is not None]


primitive(library, "present", "(-> (list (option 'a)) (list 'a))", present, cost="linear")


class Clause(Syntax):
    """A part of a comprehension. Each holds the next, and the last holds the element."""

    def expansion(self, goal: Goal) -> Expr:
        raise NotImplementedError

    @property
    def has_loop(self) -> bool:
        """Whether this clause or a later one is a `for`."""
        clause = self
        while isinstance(clause, Filter):
            clause = clause.rest
        return isinstance(clause, For)


@formula.form()
class Element(Clause):
    """What a comprehension gives each time that it gets past all its clauses."""

    value: Expr

    def expansion(self, goal: Goal) -> Expr:
        return self.template("(some value)", Expr) if goal == "option" else self.value


@formula.form("for-clause")
class For(Clause):
    """`for pattern in items`: go through a list, a tuple, a string or a dict."""

    pattern: Pattern
    items: Expr
    rest: Annotated[Clause, Sees("pattern")]

    def expansion(self, goal: Goal) -> Expr:
        items = items_of(self, self.items)
        if goal == "list" and isinstance(self.rest, Element):
            text, body = "(map (lambda (pattern) body) each)", self.rest.value
        elif goal == "list" and not self.rest.has_loop:
            text, body = "(present (map (lambda (pattern) body) each))", self._inner("option")
        elif goal == "list":
            text, body = "(flatten (map (lambda (pattern) body) each))", self._inner(goal)
        else:
            text, body = f"({goal} (lambda (pattern) body) each)", self._inner(goal)
        return self.template(text, Expr, body=body, each=items)

    def _inner(self, goal: Goal) -> Expr:
        return descend(self.rest.expansion, goal)


@formula.form("if-clause")
class Filter(Clause):
    """`if test`: leave out the items for which a test does not hold."""

    test: Expr
    rest: Clause

    def enter(self, field: str, env: Environment) -> Environment:
        return guarded(env, self.test, True) if field == "rest" else env

    def expansion(self, goal: Goal) -> Expr:
        nothing = {"list": "(list)", "option": "none", "any?": "#f", "all?": "#t"}[goal]
        body = descend(self.rest.expansion, goal)
        return self.template(f"(if test body {nothing})", Expr, body=body)


class FirstClause(Clause):
    noun = "`for`"


rule(
    FirstClause,
    '"for" pattern "in" items@"if"',
    "(for-clause pattern items)",
    pattern=Targets,
    items=Expr,
)
rule(Clause, '"if" test@"if"', "(if-clause test)", test=Expr)


@formula.form("list-for")
class Comprehension(Expr):
    """`[element for x in items if test]`, with any number of further clauses."""

    first: Clause

    @classmethod
    def signature(cls) -> str:
        return f"({cls.keyword} element clause ...)"

    @classmethod
    def parse(cls, datum: List, env: Environment) -> Syntax:
        """The element is written first, but sees the names of all the clauses."""
        _, element, *clauses = datum.items
        nested = List([element], datum.span, datum.origin)
        for clause in reversed(clauses):
            if not isinstance(clause, List):
                return cls.invalid(datum, env)
            nested = List([*clause.items, nested], datum.span, datum.origin)
        node = cls.blank(datum, env)
        node.first = env.parse(nested, Clause)
        return node

    def written(self) -> Any:
        clause, clauses = self.first, []
        while isinstance(clause, For | Filter):
            clauses.append([_head(clause), *clause.children()[:-1]])
            clause = clause.rest
        return [_head(self), *clause.children(), *clauses]

    def rewrite(self) -> Expr:
        return self.first.expansion("list")


def _head(node: Syntax) -> Datum:
    return node.datum.items[0] if isinstance(node.datum, List) else node.datum


@formula.form("each-for")
class Generator(Comprehension):
    """`element for x in items`, as the argument of a function such as `sum` or `any`."""


is_lazy.register(Generator)(lambda _: True)

_CLAUSES: dict[str, Any] = {"first": FirstClause, "others": Clause, "called": "for"}
_GENERATOR = "(each-for element first others ...)"
rule(
    Expr,
    '"[" ~/> element /> first /> others ~/ "]"',
    "(list-for element first others ...)",
    **_CLAUSES,
)
rule(Expr, '"(" ~/> element /> first /> others ~/ ")"', _GENERATOR, **_CLAUSES)
rule(Argument, "element / first / others", _GENERATOR, element=Expr, **_CLAUSES)
rule(
    Expr,
    '"{" ~/> key ":" value /> first /> others ~/ "}"',
    "(list->dict (list-for (tuple key value) first others ...))",
    **_CLAUSES,
)

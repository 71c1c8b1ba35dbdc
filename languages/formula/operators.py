"""The operators that are more than templates: those that narrow, chain, or depend on a type."""

from __future__ import annotations

from functools import cached_property
from typing import Any, ClassVar

from languages.expr import (
    DECIMAL,
    DICT,
    FLOAT,
    INT,
    OPTION,
    STRING,
    Expr,
    If,
    ListOf,
    Tuple,
    expr,
    kind_of,
    primitive,
)
from languages.formula.iterables import items_of, require_plain, type_so_far
from languages.formula.language import formula, library
from languages.formula.narrowing import NOTHING, Paths, guarded, paths_of, predefined, shown_by
from ziggurat import Environment, List, Rest, SourceError, Syntax, descend

primitive(
    library,
    "positive",
    "(-> 'a 'a)",
    "+{0}",
    "The number as it is.",
    where={"a": [INT, FLOAT, DECIMAL]},
    widens="no",
    rounds=True,
)


@formula.form("is-none", notation='value "is" nothing', binds_like="<")
class Is(Expr):
    """`value is None`. Where that has been ruled out, the value is no longer optional."""

    is_none_when: ClassVar[bool] = True

    value: Expr
    nothing: Expr

    def rewrite(self) -> Expr:
        if predefined(self.nothing) != "none":
            message = "only `None` can stand after `is`"
            raise SourceError("bad-syntax", message, self.nothing, help="write `==` or `!=`")
        return self.template("(none? value)" if self.is_none_when else "(some? value)")


@formula.form("is-not-none", notation='value "is not" nothing', binds_like="<")
class IsNot(Is):
    """`value is not None`. Where that holds, the value is no longer optional."""

    is_none_when = False


@shown_by.register(Is)
def _(test: Is, outcome: bool) -> Paths:
    return NOTHING if outcome is test.is_none_when else paths_of(test.value)


@formula.form("if", notation='then "if" test@"if" "else" otherwise@"lambda"')
class Conditional(If):
    """Give `then` if `test` holds, and else `otherwise`. Each knows what the test has shown."""

    def enter(self, field: str, env: Environment) -> Environment:
        return env if field == "test" else guarded(env, self.test, field == "then")


class Connective(Expr):
    """An operator that looks at its right operand only if its left has the value `goes_on`."""

    goes_on: ClassVar[bool]

    left: Expr
    right: Expr

    @classmethod
    def parse(cls, datum: List, env: Environment) -> Syntax:
        if len(datum.items) == 3:
            return super().parse(datum, env)
        any_number: type[Syntax] = expr.environment.lookup(Expr, cls.keyword or "")
        return any_number.parse(datum, env)

    def enter(self, field: str, env: Environment) -> Environment:
        return guarded(env, self.left, self.goes_on) if field == "right" else env

    @cached_property
    def shown(self) -> dict[bool, Paths]:
        """What each outcome shows. If the left operand may have decided it, either may have."""
        found = {}
        for outcome in (True, False):
            left, right = (descend(shown_by, each, outcome) for each in (self.left, self.right))
            found[outcome] = left | right if outcome is self.goes_on else left & right
        return found


@shown_by.register(Connective)
def _(connective: Connective, outcome: bool) -> Paths:
    return connective.shown[outcome]


@formula.form("and", notation='left "and" right')
class And(Connective):
    """Whether both hold. `right` is evaluated only if `left` does."""

    goes_on = True

    def rewrite(self) -> Expr:
        return self.template("(if left (the bool right) #f)")


@formula.form("or", notation='left "or" right')
class Or(Connective):
    """Whether either holds. `right` is evaluated only if `left` does not."""

    goes_on = False

    def rewrite(self) -> Expr:
        if kind_of(type_so_far(self.left)) is OPTION:
            left, right = self.left.span.summary(), self.right.span.summary()
            message = f"`or` needs a bool, but {self.left.datum.describe()} may be None"
            advice = f"for a default, write `{left} if {left} is not None else {right}`"
            raise SourceError("type-mismatch", message, self.left, help=advice)
        return self.template("(if left #t (the bool right))")


_COMPARISONS = '"==" | "!=" | "<" | "<=" | ">" | ">=" | "in" | "not in"'


@formula.form(
    "comparison-chain", notation=f"first (operators:({_COMPARISONS}) others){{2,}}", binds_like="<"
)
class Chain(Expr):
    """`a < b < c` is `a < b and b < c`, with `b` evaluated once."""

    layout = "first (operators others) ..."

    first: Expr
    operators: list[str]
    others: list[Expr]

    def rewrite(self) -> Expr:
        operands = [self.first, *self.others]
        names = [self.fresh("operand") for _ in operands]
        rest = None
        for number, operator in reversed(list(enumerate(self.operators))):
            if not operator.endswith("in"):
                require_plain(*operands[number : number + 2])
            head = {"==": "=", "in": "is-in", "not in": "is-not-in"}.get(operator, operator)
            test: Expr = self.template(f"({head} a b)", a=names[number], b=names[number + 1])
            test = (
                test if rest is None else self.template("(if test rest #f)", test=test, rest=rest)
            )
            rest = self._bound(names[number + 1], operands[number + 1], test)
        return self._bound(names[0], self.first, rest)

    def _bound(self, name: object, value: Expr, body: Expr | None) -> Expr:
        return self.template("(let ((name value)) body)", name=name, value=value, body=body)


_SEARCH: Any = {"doc": "Whether a list has an item.", "widens": "as is", "cost": "deep"}
primitive(library, "has-item", "(-> (list 'a) 'a bool)", "{1} in {0}", **_SEARCH)
primitive(library, "is-item", "(-> 'a (list 'a) bool)", "{0} in {1}", **_SEARCH)


@formula.form("is-in", notation='value "in" whole', binds_like="<")
class In(Expr):
    """Whether a list or a tuple has an item, a string a part, or a dict a key."""

    value: Expr
    whole: Expr

    def rewrite(self) -> Expr:
        if isinstance(self.whole, Tuple | ListOf | SetOf):
            # The operand that is typed first says what the other must be.
            if kind_of(type_so_far(self.value)) is OPTION:
                return self.template("(is-item value (list each ...))", each=self.whole.items)
            return self.template("(has-item (list each ...) value)", each=self.whole.items)
        whole = type_so_far(self.whole)
        if whole is STRING or kind_of(whole) in (DICT, None):
            return self.template("(contains? whole value)")
        return self.template("(has-item items value)", items=items_of(self, self.whole))


@formula.form("is-not-in", notation='value "not in" whole', binds_like="<")
class NotIn(In):
    """The opposite of `in`."""

    def rewrite(self) -> Expr:
        return self.template("(not found)", found=super().rewrite())


@formula.form("set-of", notation='"{" ",".items+ [","] "}"', called="{}")
class SetOf(Expr):
    """`{a, b}`, which may stand only after `in`."""

    items: Rest[Expr]

    def rewrite(self) -> Expr:
        advice = "write a list, in square brackets"
        raise SourceError("bad-syntax", "a set can stand only after `in`", self, help=advice)

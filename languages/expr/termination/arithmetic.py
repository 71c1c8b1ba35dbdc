"""What is known of the integers and the sizes of values at a call."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from languages.expr.categories import expr
from languages.expr.compiler.translation import Translation
from languages.expr.forms.atoms import Constant, Variable
from languages.expr.forms.bodies import Let
from languages.expr.forms.compound_patterns import (
    Alias,
    ListPattern,
    RecordPattern,
    TuplePattern,
    TypedPattern,
)
from languages.expr.forms.control import If
from languages.expr.forms.data import FieldOf, Tuple
from languages.expr.forms.functions import Call
from languages.expr.forms.patterns import Destructure
from languages.expr.termination.survey import Condition, Survey, bare
from languages.expr.types.terms import INT, RecordKind, kind_of
from ziggurat import Binding, Reference, Syntax, descend

Atom = tuple[str, Binding]
"""The "value" or the "length" of a variable."""

_MOST_CONDITIONS = 32
_OPPOSITES = {"<": ">=", "<=": ">", ">": "<=", ">=": "<", "=": "!=", "!=": "="}


class Linear(NamedTuple):
    """A constant, and a multiple of each of some atoms."""

    terms: frozenset[tuple[Atom, int]] = frozenset()
    constant: int = 0

    @classmethod
    def of(cls, atom: Atom) -> Linear:
        return cls(frozenset([(atom, 1)]))

    def plus(self, other: Linear, times: int = 1) -> Linear:
        terms = dict(self.terms)
        for atom, multiple in other.terms:
            terms[atom] = terms.get(atom, 0) + times * multiple
        kept = frozenset(term for term in terms.items() if term[1])
        return Linear(kept, self.constant + times * other.constant)


ZERO, ONE = Linear(), Linear(constant=1)
Facts = Mapping[frozenset[tuple[Atom, int]], int]
"""For some sums of atoms, the least value that each can have."""


class Arithmetic:
    """Variables never change, so whatever is known of one holds wherever it is in scope."""

    def __init__(self, survey: Survey, translation: Translation) -> None:
        self._translation = translation
        self._inference = translation.inference
        self._wholes: dict[Binding, Syntax] = {}
        """The expression that each variable stands for."""
        self._parts: dict[Binding, Syntax] = {}
        """The expression of which each variable is a proper part."""
        self._integers: dict[Syntax, Linear | None] = {}
        for pattern, subject in survey.matches:
            self._take_apart(pattern, subject, self._wholes)

    def add_parameter(self, pattern: Syntax) -> Binding:
        """The variable for the whole of a parameter. One with no name is given one."""
        if isinstance(name := unannotated(pattern), Reference):
            return name.binding
        whole = Variable(Binding("parameter"))
        self._take_apart(pattern, whole, self._wholes)
        return whole.binding

    def _take_apart(self, pattern: Syntax, subject: Syntax, found: dict[Binding, Syntax]) -> None:
        pattern, whole = unannotated(pattern), bare(subject)
        if isinstance(pattern, Reference):
            found[pattern.binding] = subject
        elif (
            isinstance(pattern, TuplePattern) and isinstance(whole, Tuple) and found is self._wholes
        ):
            for part, item in zip(pattern.parts, whole.items, strict=True):
                descend(self._take_apart, part, item, found)
        elif isinstance(pattern, Alias) or (isinstance(pattern, ListPattern) and not pattern.parts):
            for same in pattern.children():
                descend(self._take_apart, same, subject, found)
        elif isinstance(pattern, TuplePattern | ListPattern | Destructure) or (
            isinstance(pattern, RecordPattern) and self._is_own_record(pattern)
        ):
            for part in [*pattern.parts, *filter(None, [getattr(pattern, "rest", None)])]:
                descend(self._take_apart, part, subject, self._parts)

    def _is_own_record(self, node: Syntax) -> bool:
        """A host's objects may hold themselves, so their fields are no smaller than they are."""
        return isinstance(kind_of(self._inference.types.get(node)), RecordKind)

    # Sizes

    def no_larger_than(self, node: Syntax, facts: Facts) -> dict[Binding, bool]:
        """The variables that bound an expression's size, each with whether it is surely larger.

        The size of an integer is its magnitude.
        """
        found: dict[Binding, bool] = {}
        whole: Syntax | None = node
        is_smaller = False
        while whole is not None and not self._inference.conversions.get(whole):
            whole = bare(whole)
            if not isinstance(whole, Variable):
                whole, is_proper = self._enclosing(whole, facts)
                is_smaller |= is_proper
            elif whole.binding in found:
                break
            else:
                found[binding := whole.binding] = is_smaller
                is_smaller |= binding in self._parts
                whole = self._parts.get(binding) or self._wholes.get(binding)
        return found

    def _enclosing(self, node: Syntax, facts: Facts) -> tuple[Syntax | None, bool]:
        """An operand that is at least as large as an expression, and whether it is larger."""
        if isinstance(node, FieldOf) and self._is_own_record(node.record):
            return node.record, True
        match _operation(node):
            case (("first" | "last"), [items]):
                return items, True
            case "rest", [items]:
                return items, _is_positive(self.length(items), facts)
            case "drop", [items, count] if _is_positive(self.integer(count), facts):
                return items, _is_positive(self.length(items), facts)
            case "filter", [_, items]:
                return items, False
            case "%", [_, divisor] if self.is_integer(node):
                return divisor, True
            case "//", [number, divisor] if self.is_integer(node):
                is_halved = _is_positive((self.integer(divisor) or ZERO).plus(ONE, -1), facts)
                if is_halved and _is_positive(self.integer(number), facts):
                    return number, True
        return None, False

    # Integers

    def is_integer(self, node: Syntax) -> bool:
        """A float may be too large for a step to change it."""
        its_type = self._inference.types.get(node)
        return its_type is not None and self._translation.concrete(its_type) is INT

    def integer(self, node: Syntax) -> Linear | None:
        """An expression as a sum, if it is an integer and is that simple."""
        if node not in self._integers:
            self._integers[node] = None
            targets = (target for _, target in self._inference.conversions.get(node, ()))
            if self.is_integer(node) and all(self._translation.concrete(t) is INT for t in targets):
                self._integers[node] = descend(self._sum, bare(node))
        return self._integers[node]

    def _sum(self, node: Syntax) -> Linear | None:
        if isinstance(node, Constant) and type(node.value) is int:
            return Linear(constant=node.value)
        if isinstance(node, Variable):
            whole = self._wholes.get(node.binding)
            return (whole and self.integer(whole)) or Linear.of(("value", node.binding))
        name, operands = _operation(node)
        if name == "length":
            return self.length(operands[0])
        match name, [self.integer(operand) for operand in operands]:
            case (("+" | "-"), [Linear() as left, Linear() as right]):
                return left.plus(right, 1 if name == "+" else -1)
            case "*", [Linear() as left, Linear() as right] if not (left.terms and right.terms):
                factor, other = (right, left) if left.terms else (left, right)
                return ZERO.plus(other, factor.constant)
            case "negate", [Linear() as only]:
                return ZERO.plus(only, -1)
        return None

    def length(self, node: Syntax) -> Linear | None:
        core, seen = bare(node), set()
        while isinstance(core, Variable) and core.binding not in seen:
            seen.add(core.binding)
            inner = bare(self._wholes.get(core.binding, core))
            core = inner if isinstance(inner, Variable) else core
        return Linear.of(("length", core.binding)) if isinstance(core, Variable) else None

    # Conditions

    def facts(self, condition: Condition | None) -> Facts:
        """What the innermost conditions around a call say."""
        least: dict[Any, int] = {}
        unequal: list[Linear] = []
        for _ in range(_MOST_CONDITIONS):
            if condition is None:
                break
            for relation, gap in self._relations(condition.test, condition.outcome):
                if relation == "!=":
                    unequal += gap, ZERO.plus(gap, -1)
                else:
                    least[gap.terms] = max(-gap.constant, least.get(gap.terms, -gap.constant))
            condition = condition.outer
        for gap in unequal:
            if _least(gap, least) == 0:
                least[gap.terms] = 1 - gap.constant
        return least

    def _relations(self, test: Syntax, outcome: bool) -> Iterator[tuple[str, Linear]]:
        """Sums that an outcome shows to be ">=" or "!=" zero."""
        pending = [(test, outcome)]
        while pending:
            test, outcome = pending.pop()
            test = bare(test)
            name, operands = _operation(test)
            if isinstance(test, Let) and len(test.body) == 1:
                pending.append((test.body[0], outcome))
            elif isinstance(test, If) and test.otherwise is not None:
                arms = (test.then, test.otherwise, True), (test.otherwise, test.then, False)
                for taken, other, way in arms:
                    if isinstance(bare(other), Constant) and bare(other).value is not outcome:
                        pending += (test.test, way), (taken, outcome)
            elif name == "not":
                pending.append((operands[0], not outcome))
            elif name == "empty?" and not outcome and (length := self.length(operands[0])):
                yield "!=", length
            elif name in _OPPOSITES:
                left, right = map(self.integer, operands)
                if left is not None and right is not None:
                    yield from _compared(name if outcome else _OPPOSITES[name], left, right)


def _compared(relation: str, left: Linear, right: Linear) -> Iterator[tuple[str, Linear]]:
    if relation == "!=":
        yield "!=", left.plus(right, -1)
        return
    margin = ONE if relation in ("<", ">") else ZERO
    if relation in (">", ">=", "="):
        yield ">=", left.plus(right, -1).plus(margin, -1)
    if relation in ("<", "<=", "="):
        yield ">=", right.plus(left, -1).plus(margin, -1)


def _least(sum_: Linear, facts: Facts) -> int | None:
    is_of_lengths = all(kind == "length" and times > 0 for (kind, _), times in sum_.terms)
    bounds = [
        *([0] if is_of_lengths else []),
        *([facts[sum_.terms]] if sum_.terms in facts else []),
    ]
    return max(bounds) + sum_.constant if bounds else None


def _is_positive(sum_: Linear | None, facts: Facts) -> bool:
    return sum_ is not None and (_least(sum_, facts) or 0) > 0


def _operation(node: Syntax) -> tuple[str, list[Any]]:
    """The name and the operands, if an expression is a call of one of `expr`'s own primitives."""
    builtin = node.builtin if isinstance(node, Call) else None
    if builtin is None or expr.environment.lookup(Variable.scope(), builtin.text) is not builtin:
        return "", []
    return builtin.text, node.view(Call).operands


def unannotated(pattern: Syntax) -> Any:
    core = pattern.core
    while isinstance(core, TypedPattern):
        core = core.pattern.core
    return core

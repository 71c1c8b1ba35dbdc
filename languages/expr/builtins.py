"""Names whose meaning the compiler knows: primitives, operators and constructors."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from functools import cached_property
from typing import Any, Literal, NamedTuple

from languages.expr.compiler.terms import (
    Bounded,
    Function,
    Part,
    Python,
    Read,
    Scanned,
    Slot,
    Term,
    Value,
)
from languages.expr.compiler.translation import Translation, holes, tuple_of
from languages.expr.runtime import Tag
from languages.expr.types.constraints import Property
from languages.expr.types.names import parse_type
from languages.expr.types.terms import (
    ARRAY,
    BOOL,
    DATE,
    DECIMAL,
    DICT,
    FLOAT,
    FUNCTION,
    INT,
    LIST,
    STRING,
    generic_variables,
    kind_of,
    options_of,
    python_name,
)
from ziggurat import Binding, Language, Span, logic
from ziggurat.logic.polymorphism import (
    Choice,
    Constraint,
    Overloads,
    TypeScheme,
    TypeVariable,
    known,
    variables_in,
)

Condition = Sequence[logic.Type] | type[Property]
"""What a signature requires of a type variable: to be one of some types, or to have a property."""


class Use(NamedTuple):
    """One use of a built-in name. `type` is what its scheme has become there."""

    at: Span
    type: logic.Term
    translation: Translation

    def concrete(self, position: int) -> logic.Type | None:
        """The type of an operand, or at -1 of the result, if it is the same in every run."""
        return self.translation.concrete(known(self.type).arguments[position])


class Builtin(Binding):
    """A name with a type, for whose uses the compiler writes code in place."""

    doc = ""
    overloads: Overloads | None = None
    widens: Literal["converting", "as is", "no"] = "converting"
    """What becomes of an integer operand where the signature has a variable: it may be converted
    to another operand's type; it may stand for such a number as it is; or it stays an integer."""
    spread: Literal["fold", "chain"] | None = None
    """How a call with other than two operands is read: as `(+ (+ a b) c)`, or as `a < b < c`."""

    @property
    def scheme(self) -> TypeScheme:
        """The name's type. A subclass must give it."""
        raise NotImplementedError

    @property
    def arity(self) -> int | None:
        """How many operands a call takes, or None if the name is no function."""
        whole = known(self.scheme.body)
        return len(whole.arguments) - 1 if kind_of(whole) is FUNCTION else None

    def applied(self, operands: Sequence[Term], use: Use) -> Term:
        """The term for a call; or, with no operands and no arity, for the name itself."""
        raise NotImplementedError

    def value(self, use: Use) -> Term:
        """The term for a use that is not a call."""
        if self.arity is None:
            return self.applied((), use)
        slots = [Slot("operand") for _ in range(self.arity)]
        return Function(use.at, slots, self.applied([Read(use.at, each) for each in slots], use))


class Primitive(Builtin):
    """A function or a constant that is written in Python, on values as the runtime has them.

    `signature` is a type as programs write it, or a list of them for an overloaded function.
    `python` is a function, or an expression in which `{0}` is the first operand, or a constant.
    `where` gives conditions on the signature's variables, by name.

    Under limits, `cost` says what a call is charged for: a pass over its strings and collections,
    or over all that its operands hold. `rounds` marks one that may round a decimal, and
    `takes_class` one that is also given `int`, `float` or `Decimal`, whichever is its result.
    """

    def __init__(
        self,
        language: Language,
        name: str,
        signature: str | Sequence[str],
        python: Any,
        doc: str = "",
        *,
        where: Mapping[str, Condition] | None = None,
        cost: Literal["constant", "linear", "deep"] = "constant",
        widens: Literal["converting", "as is", "no"] = "converting",
        spread: Literal["fold", "chain"] | None = None,
        rounds: bool = False,
        takes_class: bool = False,
    ) -> None:
        super().__init__(name)
        self.doc, self.python, self.cost, self.spread = doc, python, cost, spread
        self.widens = widens if isinstance(signature, str) else "no"
        self._language, self._signature, self._where = language, signature, where or {}
        self._rounds, self._takes_class = rounds, takes_class

    @cached_property
    def overloads(self) -> Overloads | None:  # type: ignore[override]
        if isinstance(self._signature, str):
            return None
        rows = [self._parsed(text, {}, logic.Unknown).arguments for text in self._signature]
        return Overloads(self.text, rows)

    @cached_property
    def scheme(self) -> TypeScheme:
        if self.overloads is not None:
            terms = generic_variables(len(self.overloads.terms))
            return TypeScheme(FUNCTION(*terms), [Choice(self.overloads, *terms)])
        assert isinstance(self._signature, str)
        named: dict[str, Any] = {}
        body = self._parsed(self._signature, named, lambda: generic_variables(1)[0])
        constraints: list[Constraint] = []
        for name, condition in self._where.items():
            if isinstance(condition, type):
                constraints.append(condition(named[name]))
            else:
                named[name].options = options_of(*condition)
        if self._takes_class:
            body.arguments[-1].reified = True
        return TypeScheme(body, constraints)

    def _parsed(self, text: str, named: dict[str, Any], make: Callable[[], Any]) -> Any:
        return parse_type(text, self._language, lambda name: named.setdefault(name, make()))

    def applied(self, operands: Sequence[Term], use: Use) -> Term:
        at, translation = use.at, use.translation
        if self.arity is None:
            return Value(at, self.python, python_name(self.text))
        if self._rounds and may_be_decimal(use):
            translation.needs_decimal_context = True
        is_charged = translation.is_metered and self.cost != "constant"
        if is_charged:
            operands = [
                self.charged(each, use.concrete(n), self.cost) for n, each in enumerate(operands)
            ]
        if self._takes_class:
            operands = [*operands, translation.number_class(known(use.type).arguments[-1], at)]
        if isinstance(self.python, str):
            term: Term = Python(at, self.python, *operands)
        else:
            term = call_of(self.python, operands, at)
        result = use.concrete(-1)
        if not is_charged or result in (BOOL, FLOAT, DECIMAL, DATE):
            return term
        measure = "length" if result is STRING else "digits" if result is INT else None
        return Bounded(at, term, measure, grows_fast=self.cost == "linear" or measure is None)

    def charged(self, operand: Term, its_type: logic.Type | None, cost: str) -> Term:
        """An operand, with what it takes to count a pass over it."""
        if its_type in (INT, BOOL, FLOAT, DECIMAL, DATE) or kind_of(its_type) is FUNCTION:
            return operand
        if cost == "deep":
            is_flat = its_type is STRING
            return operand if is_flat else Python(operand.at, "weighed({0})", operand)
        if its_type is STRING:
            return Scanned(operand)
        is_sized = kind_of(its_type) in (LIST, ARRAY, DICT)
        return Python(operand.at, "scanned({0})", operand) if is_sized else operand


class Constructor(Builtin):
    """Makes the values of one case of a type, and takes them apart in patterns."""

    def __init__(self, name: str, result: logic.Type, operands: Sequence[logic.Term]) -> None:
        super().__init__(name)
        self.result = result
        self.operands = operands

    @cached_property
    def scheme(self) -> TypeScheme:
        return TypeScheme(FUNCTION(*self.operands, self.result) if self.operands else self.result)

    def test(self, value: Term) -> Term | None:
        """Whether a value is of this case; None if every value of the type is."""
        raise NotImplementedError

    def parts(self, value: Term, types: Sequence[logic.Type | None]) -> list[Term]:
        """The operands that a value was made from. `types` are theirs, where known."""
        raise NotImplementedError


class Case(Constructor):
    """A case of a declared variant, or an exception."""

    def __init__(self, tag: Tag, result: logic.Type, operands: Sequence[logic.Term]) -> None:
        super().__init__(tag.name, result, operands)
        self.tag = tag
        self._alone = (tag,)

    def applied(self, operands: Sequence[Term], use: Use) -> Term:
        if not operands:
            return Value(use.at, self._alone, python_name(self.text))
        return tuple_of(use.at, [self._tag(use.at), *operands])

    def test(self, value: Term) -> Term | None:
        if len(self.result.tag.constructors or ()) == 1:  # type: ignore[attr-defined]
            return None
        return Python(value.at, "{0}[0] is {1}", value, self._tag(value.at))

    def parts(self, value: Term, types: Sequence[logic.Type | None]) -> list[Term]:
        return [Part(value, number + 1, len(types) + 1) for number in range(len(types))]

    def _tag(self, at: Span) -> Term:
        return Value(at, self.tag, python_name(self.text).upper())


class Provider:
    """A form that gives the names that it binds a built-in meaning, as a type's cases have."""

    @property
    def builtin(self) -> Builtin:
        raise NotImplementedError


def builtin_of(binding: Binding) -> Builtin | None:
    """What a name means to the compiler, or None if it is an ordinary variable."""
    if isinstance(binding, Builtin):
        return binding
    return owner.builtin if isinstance(owner := binding.owner, Provider) else None


def call_of(function: Callable[..., Any], operands: Sequence[Term], at: Span) -> Term:
    """A call of a Python function that makes no tail calls of the program's."""
    callee = Value(at, function, python_name(function.__name__.lstrip("_<").rstrip(">")))
    return Python(at, f"{{0}}({holes(len(operands), first=1)})", callee, *operands)


def may_be_decimal(use: Use) -> bool:
    """Whether a use's operands or result may be decimals, or lists of them."""
    parts = [known(part) for part in known(use.type).arguments]
    parts += [known(part.arguments[0]) for part in parts if kind_of(part) is LIST]
    open_types: list[TypeVariable] = list(variables_in(parts))
    return DECIMAL in parts or any(
        each.options and use.translation.concrete(each) in (None, DECIMAL) for each in open_types
    )

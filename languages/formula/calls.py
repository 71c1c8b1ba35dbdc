"""Calls. Those of built-in functions and methods are expanded; any other is `expr`'s own."""

from __future__ import annotations

from typing import Any

from languages.expr import FUNCTION, LIST, STRING, Call, Expr, kind_of
from languages.formula.iterables import is_lazy, require_plain, type_so_far
from languages.formula.language import formula, rule
from languages.formula.members import METHODS, Attribute, Postponed, no_attribute, qualified_names
from languages.formula.names import BuiltinName, Routine
from languages.formula.narrowing import primitive_in
from ziggurat import Environment, Keyword, List, Rest, SourceError, Syntax

_ON_LISTS = ("=", "!=", "<", "<=", ">", ">=", "+")


class Argument(Syntax):
    """What a call is given: an expression, or a keyword with one."""

    noun = Expr.noun


rule(
    Expr, 'function "(" [",".arguments+ [","]] ")"', "(function arguments ...)", arguments=Argument
)
rule(Argument, "value", value=Expr)
rule(Argument, 'name:NAME ~"=" ~value', "(keyword-argument name value)", value=Expr)


@formula.form("keyword-argument")
class KeywordArgument(Expr):
    """`name=value`, in a call of a built-in function or method."""

    name: Keyword
    value: Expr

    def rewrite(self) -> Expr:
        message = "only the built-in functions and methods take keyword arguments"
        advice = f"pass `{self.value.span.summary()}` by its position; to compare, write `==`"
        raise SourceError("bad-syntax", message, self, help=advice)


@formula.form()
class FormulaCall(Call):
    """Call a function. The function and then the arguments are evaluated from left to right."""

    @classmethod
    def parse(cls, datum: List, env: Environment) -> Syntax:
        if env.context.root is None and datum.items and qualified_names(datum.items[0], env):
            return Postponed.blank(datum, env)
        call = super().parse(datum, env)
        if not isinstance(call, Call):
            return call
        operator, builtin = call.operator, primitive_in(call)
        if isinstance(operator, BuiltinName):
            node: Syntax = BuiltinCall(operator, call.operands)
        elif isinstance(operator, Attribute) and operator.origin is None:
            node = method = MethodCall(operator.value, operator.name, call.operands)
            method.attribute = operator
        elif builtin == "*" and datum.origin is None:
            node = Product(operator, call.operands)
        else:
            require_plain(*call.operands if builtin in _ON_LISTS and datum.origin is None else ())
            return call
        node.datum, node.env = datum, env
        # Errors in the expansion call the form by its noun.
        node.noun = operator.label if isinstance(operator, Attribute) else str(operator)  # type: ignore[misc]
        return node


class _Special(Expr):
    """A call that has a rewrite."""

    noun = "call"
    home = formula

    @classmethod
    def parse(cls, datum: List, env: Environment) -> Syntax:
        return FormulaCall.parse(datum, env)

    def expanded(self, routine: Routine, operands: list[Expr]) -> Expr:
        """Give a routine its arguments, as Python would."""
        positional: list[Expr] = []
        named: dict[str, Expr] = {}
        for operand in operands:
            if not isinstance(operand, KeywordArgument):
                if named:
                    message = "a positional argument cannot follow a keyword argument"
                    raise SourceError("bad-syntax", message, operand)
                positional.append(operand)
            elif named.setdefault(str(operand.name.name), operand.value) is not operand.value:
                message = f"the argument {operand.name.describe()} is given twice"
                raise SourceError("bad-syntax", message, operand.name)
        if mismatch := routine.mismatch(len(positional), named):
            usage = f"it is called as `{routine.usage}`"
            raise SourceError("arity-mismatch", mismatch, self, help=usage)
        return routine.expand(self, *positional, **named)


class BuiltinCall(_Special):
    """A call of one of Python's built-in functions."""

    operator: BuiltinName
    operands: Rest[Expr]

    def rewrite(self) -> Expr:
        if not isinstance(routine := self.operator.binding, Routine):
            return self.operator.rewrite()
        return self.expanded(routine, self.operands)


class _AfterDot:
    attribute: Attribute
    """How the method was named. It is no operand, since alone it has no value."""


class MethodCall(_Special, _AfterDot):
    """A call of a method of a string, a list, a dict or a date; or of a function in a field."""

    receiver: Expr
    name: Keyword
    operands: Rest[Expr]

    def written(self) -> list[Any]:
        return [self.attribute, *self.operands]

    def rewrite(self) -> Expr:
        if (module := self.attribute.module) is not None:
            if self.noun not in module.functions:
                raise no_attribute(self.receiver, self.name)
            return self.expanded(module.functions[self.noun], self.operands)
        kind = kind_of(type_so_far(self.receiver))
        owners = [each for each in METHODS if self.noun in METHODS[each] and kind in (each, None)]
        if owners:
            # Strings and lists both have `count`. If it may be either, the argument tells.
            seeks_text = len(owners) > 1 and STRING in map(type_so_far, self.operands[:1])
            method = METHODS[kind_of(STRING) if seeks_text else owners[-1]][self.noun]
            return self.expanded(method, [self.receiver, *self.operands])
        field = (kind.fields or {}).get(self.noun) if kind else None
        if kind is not None and (field is None or kind_of(field) not in (FUNCTION, None)):
            raise no_attribute(self.receiver, self.name)
        return self.template("((field receiver name) operands ...)")


@is_lazy.register(BuiltinCall)
def _(call: BuiltinCall) -> bool:
    return getattr(call.operator.binding, "is_lazy", False)


@is_lazy.register(MethodCall)
def _(call: MethodCall) -> bool:
    return any(call.noun in each and each[call.noun].is_lazy for each in METHODS.values())


class Product(_Special):
    """`a * b` multiplies two numbers, or repeats a string or a list."""

    operator: Expr
    operands: Rest[Expr]

    def rewrite(self) -> Expr:
        require_plain(*self.operands)
        for items, times in (self.operands, self.operands[::-1]):
            whole = type_so_far(items)
            if whole is STRING or kind_of(whole) is LIST:
                return self.template("(repeat items times)", items=items, times=times)
        return Call(self.operator, self.operands)

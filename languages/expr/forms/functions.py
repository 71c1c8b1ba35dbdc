"""Making functions, and calling them."""

from __future__ import annotations

from functools import reduce
from typing import Annotated

from languages.expr.builtins import Builtin, Constructor, Use
from languages.expr.categories import Expr, Items, Pattern, expr
from languages.expr.compiler.terms import Apply, Function, Read, Slot, Step, Steps, Term, after
from languages.expr.compiler.translation import Translation, translate
from languages.expr.forms.atoms import Variable
from languages.expr.forms.bodies import infer_body, result_of, translate_body
from languages.expr.forms.compound_patterns import CellPattern
from languages.expr.forms.externals import Curried
from languages.expr.types.blame import Need
from languages.expr.types.inference import Inference, infer, is_free, is_value
from languages.expr.types.terms import CELL, FUNCTION, kind_of
from ziggurat import (
    Diagnostic,
    Environment,
    List,
    Reference,
    Rest,
    Sees,
    SourceError,
    Syntax,
    counted,
    descend,
    error,
    logic,
    lower,
    note,
    users_keyword,
    walk,
)
from ziggurat.logic.polymorphism import TypeVariable, known

_MOST_CURRIED = 8


@expr.form("lambda")
class Lambda(Expr):
    """A function. Each parameter is a pattern, and is usually just a name."""

    parameters: list[Pattern]
    body: Annotated[Items, Sees("parameters")]


@infer.override(Lambda)
def _(function: Lambda, inference: Inference, need: Need | None) -> logic.Term:
    if not function.body:
        raise SourceError("bad-syntax", "a function needs a body", function)
    count = len(function.parameters) + 1
    whole = known(need.type) if need else None
    if need and whole and kind_of(whole) is FUNCTION and len(whole.arguments) == count:
        gives = need._replace(type=whole.arguments[-1], verb="needs the function to give")
    else:
        whole = FUNCTION(*(inference.solver.fresh() for _ in range(count)))
        gives = Need(whole.arguments[-1], function, "must give", name="the function")
        if need and is_free(need.type):
            inference.agree(function, whole, need)  # so that recursive calls see the parameters
    for parameter, its_type in zip(function.parameters, whole.arguments, strict=False):
        inference.match(parameter, Need(its_type, function))
    found = infer_body(function.body, inference, gives)
    if last := result_of(function.body):
        inference.take(last[0], gives)
    else:
        inference.agree(function, found, gives)
    return whole


@translate.override(Lambda)
def _(function: Lambda, translation: Translation) -> Term:
    at = function.datum.site
    slots: list[Slot] = []
    steps: list[Step] = []
    for parameter in function.parameters:
        if isinstance(name := parameter.core, Reference):
            slots.append(translation.slot(name.binding))
        else:
            slots.append(Slot("argument"))
            steps += translation.bind(parameter, Read(parameter.datum.site, slots[-1]))
    body = translate_body(function.body, at, translation)
    if steps and isinstance(body, Function) and _may_wait(steps, function):
        return Function(at, slots, _innermost_after(steps, body))
    return Function(at, slots, after(steps, body))


def _may_wait(steps: list[Step], function: Lambda) -> bool:
    """Whether the parameters can be taken apart later: that cannot fail, and reads no cell."""
    parts = (part for parameter in function.parameters for part in walk(parameter, lower))
    return all(step.slot for step in steps) and not any(isinstance(p, CellPattern) for p in parts)


def _innermost_after(steps: list[Step], function: Function) -> Function:
    """With nothing between them, the functions of a curried one can be called as one."""
    body = function.body
    inner = descend(_innermost_after, steps, body) if isinstance(body, Function) else None
    return Function(function.at, function.parameters, inner or after(steps, body))


@is_value.override(Lambda)
def _(function: Lambda) -> bool:
    return True


@expr.form()
class Call(Expr):
    """Call a function. The function and then the operands are evaluated from left to right."""

    operator: Expr
    operands: Rest[Expr]

    @classmethod
    def parse(cls, datum: List, env: Environment) -> Syntax:
        if not datum.items or datum.tail is not None:
            message = "a call is a function and its operands, with no dot"
            raise SourceError("bad-syntax", message, datum, help="unit is written (tuple)")
        operator, *operands = [env.parse(item, Expr) for item in datum.items]
        binding = operator.binding if isinstance(operator, Variable) else None
        is_spread = isinstance(binding, Builtin) and binding.spread and len(operands) != 2
        call = (Spread if is_spread else cls).blank(datum, env)
        call.operator, call.operands = operator, operands
        return call

    @property
    def builtin(self) -> Builtin | None:
        """The primitive or the constructor that it calls, if that is what it does."""
        return self.operator.builtin if isinstance(self.operator, Variable) else None

    def describe(self) -> str:
        return self.operator.datum.describe()


class Spread(Expr):
    """An operator with more or fewer operands than two, such as `(+ a b c)` or `(< a b c)`."""

    operator: Variable
    operands: Rest[Expr]

    @property
    def noun(self) -> str:  # type: ignore[override]
        """What errors in the expansion call the form."""
        return str(self.operator)

    def rewrite(self) -> Expr:
        builtin, operands = self.operator.builtin, self.operands
        assert builtin is not None
        if len(operands) > 2 and builtin.spread == "fold":
            return reduce(lambda a, b: self.template("(operator a b)", a=a, b=b), operands)
        if len(operands) > 2:
            names = [self.fresh("operand") for _ in operands]
            return self.template(
                "(let ((name operands) ...) (and (operator left right) ...))",
                name=names,
                left=names[:-1],
                right=names[1:],
            )
        match builtin.text, operands:
            case "-", [only]:
                return self.template("(negate only)", only=only)
            case "/", [only]:
                return self.template("(operator 1 only)", only=only)
            case "+" | "*", [only]:
                return self.template("(* only 1)", only=only)
            case "+" | "*", []:
                return self.template("nothing", nothing=int(builtin.text == "*"))
        message = f"{self.operator.describe()} takes two operands or more"
        raise SourceError("arity-mismatch", message, self)


@infer.override(Call)
def _(call: Call, inference: Inference, need: Need | None) -> logic.Term:
    builtin = call.builtin
    if builtin and builtin.overloads:
        types = [known(inference.of(operand)) for operand in call.operands]
        if (result := builtin.overloads.result_for(types)) is not None:
            inference.types[call.operator] = FUNCTION(*types, result)
            return result
    *parameters, result = _signature(call, inference)
    widens = "converting" if builtin is None else builtin.widens
    if need and builtin and _wraps_operands(builtin, result, need):
        inference.agree(call, result, need)  # so that a mistake is found in the operand that has it
    pairs = list(zip(call.operands, parameters, strict=True))
    if len(pairs) > 1:
        # Functions come last, so that the other operands can tell them their parameters' types.
        pairs.sort(key=lambda pair: kind_of(pair[1]) is FUNCTION)
    for operand, parameter in pairs:
        wanted = Need(parameter, call)
        if widens == "no" and type(known(parameter)) is TypeVariable:
            inference.agree(operand, inference.of(operand), wanted)
        else:
            inference.fit(operand, wanted, converts=widens != "as is")
    return result


def _wraps_operands(builtin: Builtin, result: logic.Term, need: Need) -> bool:
    """Whether a call only builds a value around its operands, of the kind that is needed."""
    is_maker = isinstance(builtin, Constructor) or kind_of(result) is CELL
    return is_maker and (kind := kind_of(result)) is not None and kind is kind_of(need.type)


def _signature(call: Call, inference: Inference) -> list[logic.Term]:
    """The types of the parameters and of the result; after an error, ones that fit anything."""
    found, count = inference.of(call.operator), len(call.operands)
    function = known(found)
    if kind_of(function) is FUNCTION and len(function.arguments) == count + 1:
        return list(function.arguments)
    if kind_of(function) is FUNCTION:
        inference.report(_wrong_count(call, len(function.arguments) - 1, inference))
        return [inference.solver.fresh() for _ in range(count + 1)]
    wanted = FUNCTION(*map(inference.of, call.operands), inference.solver.fresh())
    inference.agree(call.operator, found, Need(wanted, call, name="a call", role="function"))
    return list(wanted.arguments)


def _wrong_count(call: Call, wanted: int, inference: Inference) -> Diagnostic:
    operator = call.operator
    binder = operator.binding.binder if isinstance(operator, Variable) else None
    notes = [note("it is bound here", binder)] if binder and not users_keyword(binder) else []
    given = len(call.operands)
    taken = counted(wanted, inference.conventions.operand)
    message = f"{call.describe()} takes {taken}, but is given {given}"
    return error("arity-mismatch", message, call, notes=notes)


@translate.override(Call)
def _(call: Call, translation: Translation) -> Term:
    at = call.datum.site
    if (builtin := call.builtin) is not None and builtin.arity is not None:
        use = Use(at, translation.inference.of(call.operator), translation)
        return builtin.applied([translation.term(each) for each in call.operands], use)
    if (saturated := _saturated(call, translation)) is not None:
        return saturated
    callee = translation.term(call.operator)
    arguments = [translation.term(operand) for operand in call.operands]
    if isinstance(callee, Steps):
        # A loop. With the call moved inside, its function is known and never escapes.
        return after(callee.steps, Apply(at, callee.result, arguments))
    return Apply(at, callee, arguments)


def _saturated(call: Call, translation: Translation) -> Term | None:
    """The term for `((f a) b)`, if `f` is a curried primitive and these are all its operands."""
    at, operands = call.datum.site, [*call.operands]
    while isinstance(call.operator, Call) and len(operands) < _MOST_CURRIED:
        call = call.operator
        operands[:0] = call.operands
    if not (isinstance(builtin := call.builtin, Curried) and builtin.count == len(operands)):
        return None
    use = Use(at, translation.inference.of(call.operator), translation)
    return builtin.applied([translation.term(each) for each in operands], use)


@is_value.override(Call)
def _(call: Call) -> bool:
    return isinstance(call.builtin, Constructor) and all(map(is_value, call.operands))
